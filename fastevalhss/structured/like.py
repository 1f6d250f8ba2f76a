"""The four classes that are given by a generator, and the arithmetic that leads back to them."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.core.arguments import as_vector
from fastevalhss.core.arrays import ROUNDOFF, Array
from fastevalhss.core.stored import State
from fastevalhss.linalg.columns import as_generator, require_distinct
from fastevalhss.linalg.composite import Reflected
from fastevalhss.linalg.operator import Operator
from fastevalhss.linalg.solvable import Factorization, Solvable
from fastevalhss.structured.displacement import Displacement
from fastevalhss.structured.grids import clearance
from fastevalhss.structured.maps import transform
from fastevalhss.structured.matrix import Displaced
from fastevalhss.structured.operators import Diagonal, Shift, Side


class StructuredMatrix(Displaced):
    """Its inverse, sums and products are worked out on generators."""

    def inv(self) -> "StructuredMatrix":
        """Return the inverse, which has a generator of the same length for the pair (B, A)."""
        self._require_square("inv")
        old, factors = self._displacement, Factorization(self)
        F, G = factors._checked(old.F, False), factors._checked(old.G, True)
        inverse = classified(Displacement(old.B, old.A, -F, G))
        factors._check_inverse(inverse)
        return inverse

    def to(self, kind: str) -> tuple[Operator, "StructuredMatrix", Operator]:
        """Return (P, N, Q), where N = P M Q is Toeplitz-, Hankel-, Vandermonde- or Cauchy-like.

        ``kind`` is "toeplitz", "hankel", "vandermonde" or "cauchy". To solve M x = b, solve
        N y = P b and take x = Q y.
        """
        P, displacement, Q = transform(self._displacement, kind)
        return P, classified(displacement), Q

    def _plus(self, other: Operator) -> Operator:
        total = isinstance(other, StructuredMatrix) and self._displacement.plus(other._displacement)
        return classified(total) if total else super()._plus(other)

    def _times(self, other: Operator) -> Operator:
        if isinstance(other, StructuredMatrix) and (
            product := self._displacement.times(other._displacement)
        ):
            return classified(product)
        return super()._times(other)

    def _scaled(self, factor: Array) -> "StructuredMatrix":
        return classified(replace(self._displacement, F=factor * self._displacement.F))

    def _reflected(self, conjugate: bool) -> Solvable:
        return Transposed(self, conjugate)


class Generated(StructuredMatrix):
    """A matrix that is known only by its displacement."""

    def __init__(self, A: Side, B: Side, F: Array, G: Array) -> None:
        self._displacement = Displacement(A, B, F, G)
        super().__init__(self._displacement.dtype, (A.size, B.size))

    def _state(self) -> State:
        d = self._displacement
        return {"A": d.A, "B": d.B, "F": d.F, "G": d.G}


class Transposed(Reflected, StructuredMatrix):
    """The transpose or the adjoint of a structured matrix."""

    @cached_property
    def _displacement(self) -> Displacement:
        displacement = self._base._displacement.transpose()
        return displacement.conj() if self._conjugate else displacement


class _Shifted(Generated):
    _RIGHT_TRANSPOSED: bool

    def __init__(self, F: ArrayLike, G: ArrayLike, e: complex = 1, f: complex = -1) -> None:
        F, G = as_generator(F, G, None, None)
        self.e, self.f = as_corner(e, "e"), as_corner(f, "f")
        A, B = Shift(len(F), self.e), Shift(len(G), self.f, self._RIGHT_TRANSPOSED)
        if _meet(A, B) if A.size >= B.size else _meet(B, A):
            raise ValueError(
                f"e={e} and f={f} do not determine a matrix of shape {len(F), len(G)}: "
                "the two shifts share an eigenvalue; choose a different e or f"
            )
        super().__init__(A, B, F, G)

    def _state(self) -> State:
        d = self._displacement
        return {"F": d.F, "G": d.G, "e": self.e, "f": self.f}


class ToeplitzLike(_Shifted):
    """The matrix M with Z_e M − M Z_f = F Gᵀ.

    Z_f has ones below the diagonal and f in the top right corner.
    """

    _RIGHT_TRANSPOSED = False


class HankelLike(_Shifted):
    """The matrix M with Z_e M − M Z_fᵀ = F Gᵀ."""

    _RIGHT_TRANSPOSED = True


class VandermondeLike(Generated):
    """The matrix M with diag(s) M − M Z_e = F Gᵀ. It has as many columns as G has rows."""

    def __init__(self, s: ArrayLike, F: ArrayLike, G: ArrayLike, e: complex = 1) -> None:
        self.s, self.e = as_knots(s, "s"), as_corner(e, "e")
        F, G = as_generator(F, G, len(self.s), None)
        A, B = Diagonal(self.s), Shift(len(G), self.e)
        if _meet(A, B):
            raise ValueError(
                f"s[i]**{B.size} equals e={e} for some i, so F and G do not determine the matrix; "
                "choose a different e"
            )
        super().__init__(A, B, F, G)

    def _state(self) -> State:
        d = self._displacement
        return {"s": self.s, "F": d.F, "G": d.G, "e": self.e}


class CauchyLike(Generated):
    """M[i, j] = (F Gᵀ)[i, j] / (s[i] − t[j])."""

    def __init__(self, s: ArrayLike, t: ArrayLike, F: ArrayLike, G: ArrayLike) -> None:
        self.s, self.t = as_knots(s, "s"), as_knots(t, "t")
        require_distinct(self.s, self.t)
        F, G = as_generator(F, G, len(self.s), len(self.t))
        super().__init__(Diagonal(self.s), Diagonal(self.t), F, G)

    def _state(self) -> State:
        d = self._displacement
        return {"s": self.s, "t": self.t, "F": d.F, "G": d.G}

    def toarray(self) -> Array:
        F, G = self.generator
        # F Gᵀ alone may be out of range, as it is in an inverse with huge or tiny knots.
        scale = 2.0 ** (np.frexp(np.abs(F).max())[1] - 1)
        return (F / scale) @ G.T / (self.s[:, None] - self.t) * scale


def classified(d: Displacement) -> StructuredMatrix:
    """The matrix, as the class that its operators belong to."""
    if d.shifts_only and isinstance(d.A, Shift) and d.A.transposed:
        d = d.flipped()
    match d.A, d.B:
        case Shift(corner=e), Shift(corner=f, transposed=transposed):
            return (HankelLike if transposed else ToeplitzLike)(d.F, d.G, e, f)
        case Diagonal(knots=s), Shift(corner=e, transposed=False):
            return VandermondeLike(s, d.F, d.G, e)
        case Diagonal(knots=s), Diagonal(knots=t):
            return CauchyLike(s, t, d.F, d.G)
    return Generated(d.A, d.B, d.F, d.G)


def as_knots(values: ArrayLike, name: str) -> Array:
    """A vector that the user may read, but cannot change under the matrix."""
    knots = as_vector(values, name)
    knots.flags.writeable = False
    return knots


def as_corner(value: complex, name: str) -> complex:
    if np.ndim(value):
        raise ValueError(f"{name} must be a number, but has shape {np.shape(value)}")
    return as_vector(value, name).item()


def _meet(A: Side, B: Shift) -> bool:
    """Whether the operators share an eigenvalue, as far as rounded knots can tell."""
    return clearance(A.powers(B.size), B.corner) <= 16 * B.size * ROUNDOFF * abs(B.corner)
