"""Products and solves for any matrix that supplies its displacement."""

from __future__ import annotations

from functools import cached_property, partial
from typing import NamedTuple

import scipy.sparse

from fastevalhss.core.arrays import Array
from fastevalhss.hss.matrix import FULL_ACCURACY
from fastevalhss.linalg.columns import has_dependent_rows
from fastevalhss.linalg.composite import Matrix
from fastevalhss.linalg.dense import LAST_RESORT_ORDER, DenseInverse, dense_determinant, svd_inverse
from fastevalhss.linalg.determinants import Determinant
from fastevalhss.linalg.operator import LinearMap
from fastevalhss.linalg.solvers import Method
from fastevalhss.structured.differences import cauchy_determinant
from fastevalhss.structured.displacement import Displacement
from fastevalhss.structured.inverses import closed_form_inverse, hss_determinant, hss_inverse
from fastevalhss.structured.operators import Diagonal, Shift

LU_ORDER = 700  # Up to here LAPACK's LU is quicker than the HSS solver.
_SVD_ORDER = 200  # Up to so many rows or columns, least squares use LAPACK's SVD.
_COARSE = 1e-10  # Refinement makes up for this tolerance unless the condition is near 1/tol.


class Generator(NamedTuple):
    """F and G in A M − M B = F Gᵀ."""

    F: Array
    G: Array


class Displaced(Matrix):
    """A matrix M with A M − M B = F Gᵀ for sparse A and B, where F and G have few columns."""

    @cached_property
    def _displacement(self) -> Displacement:
        raise NotImplementedError

    @property
    def generator(self) -> Generator:
        """Copies of (F, G) in A M − M B = F Gᵀ, for the pair (A, B) in ``operators``.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> F, G = Toeplitz([4, 3, 2, 1]).generator
        >>> F.shape, G.shape
        ((4, 2), (4, 2))
        """
        return Generator(self._displacement.F.copy(), self._displacement.G.copy())

    @property
    def operators(self) -> tuple[scipy.sparse.sparray, scipy.sparse.sparray]:
        """(A, B) in A M − M B = F Gᵀ, as sparse arrays.

        Examples
        --------
        >>> import numpy as np
        >>> from fastevalhss import Toeplitz
        >>> T = Toeplitz([4, 3, 2, 1])
        >>> (A, B), (F, G), M = T.operators, T.generator, T.toarray()
        >>> np.allclose(A @ M - M @ B, F @ G.T)
        True
        """
        return self._displacement.A.sparse(), self._displacement.B.sparse()

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._displacement(x, transposed)

    def _methods(self) -> list[Method]:
        n, dense = self.shape[0], partial(DenseInverse, self)
        if n <= LU_ORDER:
            return [dense]
        return self._fast_methods() + [dense] * (n <= LAST_RESORT_ORDER)

    def _fast_methods(self) -> list[Method]:
        cheap = partial(closed_form_inverse, self._displacement), self._hss_method(_COARSE)
        return [*cheap, *self._accurate_methods()]

    def _accurate_methods(self) -> list[Method]:
        return [self._hss_method(FULL_ACCURACY), self._hss_method(None)]

    def _hss_method(self, tol: float | None) -> Method:
        return lambda: hss_inverse(self._displacement, tol)

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        if self._compresses(_SVD_ORDER):
            return hss_inverse(self._displacement, None, damping)
        return svd_inverse(self.toarray(), regularised=damping > 0)

    def _coarse_pseudo_inverse(self, tol: float) -> LinearMap | None:
        return hss_inverse(self._displacement, tol) if self._compresses(LU_ORDER) else None

    def _determinant(self) -> Determinant:
        if self._compresses(LU_ORDER):
            return hss_determinant(self._displacement)
        return dense_determinant(self)

    def _determinant_formula(self) -> Determinant | None:
        d = self._displacement
        A, B = d.A, d.B
        if isinstance(A, Diagonal) and isinstance(B, Diagonal) and d.F.shape[1] == 1:
            return None if self._uncertainty else cauchy_determinant(A.knots, B.knots, d.F, d.G)
        return None

    def _compresses(self, order: int) -> bool:
        """Whether the matrix is larger than that, and has an HSS form up to rounding."""
        sides = self._displacement.A, self._displacement.B
        return min(self.shape) > order and all(isinstance(x, Shift | Diagonal) for x in sides)

    def _is_singular(self) -> bool | None:
        d = self._displacement
        dependent = (
            has_dependent_rows(side.knots, part) if isinstance(side, Diagonal) else not part.any()
            for side, part in [(d.A, d.F), (d.B, d.G)]
        )
        return any(dependent) or None
