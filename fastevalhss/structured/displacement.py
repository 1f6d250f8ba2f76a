"""A matrix given by its displacement A M − M B = F Gᵀ: products, and generator arithmetic."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Array
from fastevalhss.linalg.columns import in_own_field, norms
from fastevalhss.structured.convolution import Circulants
from fastevalhss.structured.grids import free_corner
from fastevalhss.structured.operators import Diagonal, Shift, Side, Triangular
from fastevalhss.structured.products import cauchy_product

_NEGLIGIBLE = 32 * ROUNDOFF  # Of Σ‖f_k‖‖g_k‖: what rounding leaves of a column that cancels.


def unit(size: int, index: int) -> Array:
    """The column that is 1 at ``index``."""
    return np.eye(size, 1, -(index % size))


def separated(A: Side, B: Side) -> tuple[Side, Side] | None:
    """The operators, with corners of modulus near 1 that keep their eigenvalues well apart.

    The larger shift gets a corner of modulus 1. None: the two do not determine a matrix here.
    """
    if _leads(A, B):
        assert isinstance(B, Shift)
        if isinstance(A, Shift) and abs(A.corner) != 1:
            A = replace(A, corner=1.0)
        return A, replace(B, corner=free_corner(A.powers(B.size), B.corner))
    if isinstance(A, Shift):
        pair = separated(B, A)
        return pair and pair[::-1]
    if isinstance(A, Diagonal) and isinstance(B, Diagonal) and not np.isin(A.knots, B.knots).any():
        return A, B
    return None


def _leads(A: Side, B: Side) -> bool:
    """Whether B is the shift whose n-th power is used to undo the displacement."""
    return isinstance(B, Shift) and not (isinstance(A, Shift) and A.size < B.size)


@dataclass(frozen=True, eq=False)
class Displacement:
    A: Side
    B: Side
    F: Array
    G: Array

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(self.A.dtype, self.B.dtype, self.F, self.G)

    @property
    def shifts_only(self) -> bool:
        return isinstance(self.A, Shift) and isinstance(self.B, Shift)

    def transpose(self) -> "Displacement":
        return Displacement(self.B.transpose(), self.A.transpose(), -self.G, self.F)

    def conj(self) -> "Displacement":
        return Displacement(self.A.conj(), self.B.conj(), self.F.conj(), self.G.conj())

    def __call__(self, x: Array, transposed: bool) -> Array:
        """M x or Mᵀx."""
        A, B, F, G = self.A, self.B, self.F, self.G
        if isinstance(A, Diagonal) and isinstance(B, Diagonal):
            if transposed:
                return self.transpose()(x, False)
            weights = (G[:, :, None] * x[:, None, :]).reshape(len(x), -1)
            sums = cauchy_product(A.knots, B.knots, weights).reshape(*F.shape, -1)
            return np.einsum("ik,ikj->ij", F, sums)
        if not _leads(A, B):
            return self._transposed(x, not transposed)
        return in_own_field(self._by_circulants, self.dtype, x, transposed)

    def _by_circulants(self, x: Array, transposed: bool) -> Array:
        """With B = Z_f, (Aⁿ − f) M = Σ_k [f_k, A f_k, …, Aⁿ⁻¹f_k] Z_f(J g_k). And Zᵀ = J Z J."""
        A, B = self.A, self.B
        assert isinstance(B, Shift)
        if isinstance(A, Shift):
            if not transposed:
                return self._left.summed(self._right.each(x[B.order].T)).T[A.order]
            moments = self._left.each(x[A.order][::-1].T)[..., -B.size :]
        else:
            assert isinstance(A, Triangular)
            krylov = [partial(A.krylov, f, B.size, B.corner) for f in self.F.T]
            if not transposed:
                terms = zip(krylov, self._right.each(x[B.order].T), strict=True)
                return np.sum([product(y.T, False) for product, y in terms], axis=0)
            moments = np.array([product(x, True)[::-1].T for product in krylov])
        return self._right.summed(moments).T[::-1][B.order]

    @cached_property
    def _transposed(self) -> "Displacement":
        return self.transpose()

    @cached_property
    def _left(self) -> Circulants:
        A, B = self.A, self.B
        assert isinstance(A, Shift) and isinstance(B, Shift)
        resolved = A.resolve(self.F.astype(self.dtype), B.size, B.corner)
        return Circulants(resolved[A.order].T, A.corner)

    @cached_property
    def _right(self) -> Circulants:
        assert isinstance(self.B, Shift)
        return Circulants(self.G[self.B.order][::-1].T.astype(self.dtype), self.B.corner)

    def __getstate__(self) -> dict[str, object]:
        """The maps between classes hold one. Its caches stay out of their pickles."""
        return {"A": self.A, "B": self.B, "F": self.F, "G": self.G}

    def moved(self, A: Side, B: Side) -> "Displacement":
        """The generator for operators with other corners. Each change adds a column."""
        Fs, Gs = [self.F], [self.G]
        if isinstance(A, Shift) and isinstance(self.A, Shift) and A != self.A:
            row, column = (-1, 0) if A.transposed else (0, -1)
            Fs.append((A.corner - self.A.corner) * unit(A.size, row))
            Gs.append(self(unit(A.size, column), True))
        if isinstance(B, Shift) and isinstance(self.B, Shift) and B != self.B:
            row, column = (-1, 0) if B.transposed else (0, -1)
            Fs.append((self.B.corner - B.corner) * self(unit(B.size, row), False))
            Gs.append(unit(B.size, column))
        return Displacement(A, B, np.hstack(Fs), np.hstack(Gs))

    def separated(self) -> "Displacement":
        pair = separated(self.A, self.B) or (self.A, self.B)
        return self if pair == (self.A, self.B) else self.moved(*pair).recompressed()

    def flipped(self) -> "Displacement":
        """The generator for the inverses of two shifts, which are shifts of the other kind."""
        old = self.separated()
        assert isinstance(old.A, Shift) and isinstance(old.B, Shift)
        A, B = (Shift(Z.size, 1 / Z.corner, not Z.transposed) for Z in (old.A, old.B))
        return Displacement(A, B, -(A.sparse() @ old.F), B.sparse().T @ old.G)

    def plus(self, other: "Displacement") -> "Displacement | None":
        """The sum, or None if its displacement rank need not be small."""
        if other.shifts_only and not _alike(self.A, other.A):
            other = other.flipped()
        if not (_alike(self.A, other.A) and _alike(self.B, other.B)):
            return None
        other = other.moved(self.A, self.B)
        F, G = np.hstack([self.F, other.F]), np.hstack([self.G, other.G])
        return Displacement(self.A, self.B, F, G).recompressed()

    def times(self, other: "Displacement") -> "Displacement | None":
        """The product, or None if its displacement rank need not be small."""
        if not _alike(self.B, other.A):
            if other.shifts_only:
                other = other.flipped()
            elif self.shifts_only and _alike(self.B.transpose(), other.A):
                return self.flipped().times(other)
        if not _alike(self.B, other.A) or not (outer := separated(self.A, other.B)):
            return None
        left, right = self.moved(outer[0], self.B), other.moved(self.B, outer[1])
        F = np.hstack([left.F, self(right.F, False)])
        G = np.hstack([other(left.G, True), right.G])
        return Displacement(*outer, F, G).recompressed()

    def recompressed(self) -> "Displacement":
        """The shortest generator that gives the same F Gᵀ up to rounding."""
        F_sizes, G_sizes = norms(self.F), norms(self.G)
        weights = np.sqrt(F_sizes) * np.sqrt(G_sizes)
        factors = []
        for side, part, sizes in (self.A, self.F, F_sizes), (self.B, self.G, G_sizes):
            balanced = part * (weights / np.where(sizes, sizes, 1))
            # Each row of a diagonal operator's generator keeps its own relative accuracy.
            scale = np.abs(balanced).max(None if isinstance(side, Shift) else 1, keepdims=True)
            Q, R = np.linalg.qr(balanced / np.where(scale, scale, 1))
            factors.append((scale * Q, R))
        (Q1, R1), (Q2, R2) = factors
        U, singular, Yh = np.linalg.svd(R1 @ R2.T)
        rank = max(1, np.count_nonzero(singular > _NEGLIGIBLE * (norms(R1) @ norms(R2))))
        if rank == self.F.shape[1]:
            return self
        return replace(self, F=Q1 @ (U[:, :rank] * singular[:rank]), G=Q2 @ Yh[:rank].T)


def _alike(first: Side, second: Side) -> bool:
    """Whether two operators are equal, but for a corner."""
    if isinstance(first, Shift) and isinstance(second, Shift):
        return first == replace(second, corner=first.corner)
    return first == second
