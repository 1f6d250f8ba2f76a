"""Sums and products that have no short generator, and so are kept as their two operands."""

from functools import partial

import numpy as np

from fastevalhss.core.arrays import Array
from fastevalhss.linalg.columns import in_own_field
from fastevalhss.linalg.dense import LAST_RESORT_ORDER, lu_inverse, svd_inverse
from fastevalhss.linalg.operator import LinearMap, Operator, chain
from fastevalhss.linalg.reflected import Reflected
from fastevalhss.linalg.solvable import Factorization, Method, Solvable

_MAX_ENTRIES = 8192**2  # Of a matrix that a solve forms without being asked to.


class _Composite(Solvable):
    """Products are as fast as those of the operands. Solves form the matrix."""

    def __init__(self, left: Operator, right: Operator) -> None:
        super().__init__(np.result_type(left.dtype, right.dtype), (left.shape[0], right.shape[1]))
        self._left, self._right = left, right

    def _reflected(self, conjugate: bool) -> Solvable:
        return Reflected(self, conjugate)

    def _methods(self) -> list[Method]:
        self._require_small()
        return [partial(lu_inverse, self)]

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        self._require_small()
        return svd_inverse(self.toarray(), regularised=damping > 0)

    def _require_small(self) -> None:
        if self.shape[0] * self.shape[1] > _MAX_ENTRIES:
            raise ValueError(
                f"{self!r} has no short generator, and is too large to solve as a dense matrix; "
                "use scipy.sparse.linalg.gmres or lsqr"
            )


class Sum(_Composite):
    def toarray(self) -> Array:
        return self._left.toarray() + self._right.toarray()

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._left._product(x, transposed) + self._right._product(x, transposed)


class Product(_Composite):
    def _multiply(self, x: Array, transposed: bool) -> Array:
        return chain(self._left._product, self._right._product)(x, transposed)

    def _methods(self) -> list[Method]:
        if len(self._square_factors()) < 2:
            return super()._methods()
        dense = [partial(lu_inverse, self)] * (self.shape[0] <= LAST_RESORT_ORDER)
        return [self._inverse_by_factors, *dense]

    def _inverse_by_factors(self) -> LinearMap:
        factors = reversed(self._square_factors())
        return chain(*(partial(in_own_field, Factorization(M)._solve, M.dtype) for M in factors))

    def _is_singular(self) -> bool | None:
        narrow = self._left.shape[1] < self.shape[0]
        return narrow or any(M._is_singular() for M in self._square_factors()) or None

    def _square_factors(self) -> list[Solvable]:
        factors = self._left, self._right
        return [M for M in factors if isinstance(M, Solvable) and M.shape == self.shape]


class Scalar(Solvable):
    """A multiple of the identity."""

    def __init__(self, factor: Array, size: int) -> None:
        super().__init__(factor.dtype, (size, size))
        self._factor = factor

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._factor * x

    def _methods(self) -> list[Method]:
        return [lambda: Scalar(1 / self._factor, self.shape[0])._multiply]

    def _is_singular(self) -> bool:
        return not self._factor
