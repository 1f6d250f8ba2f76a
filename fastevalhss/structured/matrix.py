"""What all structured matrices share. A subclass need only supply its displacement."""

from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import scipy.sparse

from fastevalhss.core.arrays import Array
from fastevalhss.linalg.columns import has_dependent_rows
from fastevalhss.linalg.dense import LAST_RESORT_ORDER, lu_inverse, svd_inverse
from fastevalhss.linalg.operator import LinearMap, Operator
from fastevalhss.linalg.reflected import Reflected
from fastevalhss.linalg.solvable import Factorization, Method, Solvable
from fastevalhss.structured.displacement import Displacement
from fastevalhss.structured.inverses import closed_form_inverse, hss_inverse
from fastevalhss.structured.operators import Diagonal, Shift

LU_ORDER = 700  # Up to here LAPACK's LU is quicker than the HSS solver.
_SVD_ORDER = 200  # Up to so many rows or columns, least squares use LAPACK's SVD.
_COARSE = 1e-10  # Refinement makes up for this tolerance unless the condition is near 1/tol.


class Generator(NamedTuple):
    """F and G in A M − M B = F Gᵀ."""

    F: Array
    G: Array


class StructuredMatrix(Solvable):
    """A matrix M with A M − M B = F Gᵀ for sparse A and B, where F and G have few columns."""

    @cached_property
    def _displacement(self) -> Displacement:
        raise NotImplementedError

    @property
    def generator(self) -> Generator:
        """Copies of (F, G), for the pair (A, B) in ``operators``."""
        return Generator(self._displacement.F.copy(), self._displacement.G.copy())

    @property
    def operators(self) -> tuple[scipy.sparse.sparray, scipy.sparse.sparray]:
        """(A, B), as sparse arrays."""
        return self._displacement.A.sparse(), self._displacement.B.sparse()

    def inv(self) -> "StructuredMatrix":
        """Return the inverse, which has a generator of the same length for the pair (B, A)."""
        self._require_square("inv")
        old, factors = self._displacement, Factorization(self)
        F, G = factors._checked(old.F, False), factors._checked(old.G, True)
        inverse = _structured(Displacement(old.B, old.A, -F, G))
        factors._check_inverse(inverse)
        return inverse

    def to(self, kind: str) -> tuple[Operator, "StructuredMatrix", Operator]:
        """Return (P, N, Q), where N = P M Q is Toeplitz-, Hankel-, Vandermonde- or Cauchy-like.

        ``kind`` is "toeplitz", "hankel", "vandermonde" or "cauchy". To solve M x = b, solve
        N y = P b and take x = Q y.
        """
        from fastevalhss.structured.maps import transform

        P, displacement, Q = transform(self._displacement, kind)
        return P, _structured(displacement), Q

    def _plus(self, other: Operator) -> Operator:
        total = isinstance(other, StructuredMatrix) and self._displacement.plus(other._displacement)
        return _structured(total) if total else super()._plus(other)

    def _times(self, other: Operator) -> Operator:
        if isinstance(other, StructuredMatrix) and (
            product := self._displacement.times(other._displacement)
        ):
            return _structured(product)
        return super()._times(other)

    def _scaled(self, factor: Array) -> "StructuredMatrix":
        return _structured(replace(self._displacement, F=factor * self._displacement.F))

    def _reflected(self, conjugate: bool) -> Solvable:
        return Transposed(self, conjugate)

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._displacement(x, transposed)

    def _methods(self) -> list[Method]:
        n, dense = self.shape[0], partial(lu_inverse, self)
        if n <= LU_ORDER:
            return [dense]
        return self._fast_methods() + [dense] * (n <= LAST_RESORT_ORDER)

    def _fast_methods(self) -> list[Method]:
        compressed = [partial(hss_inverse, self._displacement, tol) for tol in (_COARSE, None)]
        return [partial(closed_form_inverse, self._displacement), *compressed]

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        sides = self._displacement.A, self._displacement.B
        if min(self.shape) > _SVD_ORDER and all(isinstance(x, Shift | Diagonal) for x in sides):
            return hss_inverse(self._displacement, None, damping)
        return svd_inverse(self.toarray(), regularised=damping > 0)

    def _is_singular(self) -> bool | None:
        d = self._displacement
        dependent = (
            has_dependent_rows(side.knots, part) if isinstance(side, Diagonal) else not part.any()
            for side, part in [(d.A, d.F), (d.B, d.G)]
        )
        return any(dependent) or None


class Generated(StructuredMatrix):
    """A matrix that is known only by its displacement."""

    def __init__(self, displacement: Displacement) -> None:
        super().__init__(displacement.dtype, (displacement.A.size, displacement.B.size))
        self._displacement = displacement


class Transposed(Reflected, StructuredMatrix):
    """The transpose or the adjoint of a structured matrix."""

    @cached_property
    def _displacement(self) -> Displacement:
        displacement = self._base._displacement.transpose()
        return displacement.conj() if self._conjugate else displacement


def _structured(displacement: Displacement) -> StructuredMatrix:
    from fastevalhss.structured.like import classified  # Its classes derive from those here.

    return classified(displacement)
