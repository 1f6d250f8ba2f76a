"""Arithmetic on matrices. A result that has no structure of its own keeps its operands."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fastevalhss.core.arrays import Array
from fastevalhss.core.stored import State
from fastevalhss.linalg.columns import as_finite, in_own_field
from fastevalhss.linalg.dense import LAST_RESORT_ORDER, lu_inverse, svd_inverse
from fastevalhss.linalg.operator import LinearMap, Operator, chain, transpose
from fastevalhss.linalg.solvable import Factorization, Method, Solvable

_MAX_ENTRIES = 8192**2  # Of a matrix that a solve forms without being asked to.


class Arithmetic(Operator):
    """Sums, products and scalar multiples that are again operators of this package."""

    def dot(self, x: Any) -> Any:
        """Multiply by an array, another matrix or a scalar. ``M @ x`` does the first two.

        Parameters
        ----------
        x : array_like, LinearOperator or scalar
            An array has shape (n,) or (n, k).

        Returns
        -------
        ndarray or LinearOperator
            An array for an array. A product of matrices keeps its structure where it can.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> Toeplitz([1, 2], [1, 3]).dot([1, 1]).round(12)
        array([4., 3.])
        """
        if np.isscalar(x):
            return self._scaled(as_finite(x, "a scalar factor"))
        if np.ndim(x) in (1, 2) and np.shape(x)[0] != self.shape[1]:
            raise ValueError(
                f"dimension mismatch: cannot multiply shapes {self.shape} and {np.shape(x)}"
            )
        return self._times(x) if isinstance(x, Operator) else super().dot(x)

    def __add__(self, other: Any) -> LinearOperator:
        if isinstance(other, Operator) and other.shape == self.shape:
            return self._plus(other)
        return super().__add__(other)

    def __rmul__(self, x: Any) -> Any:
        return self.dot(x) if np.isscalar(x) else super().__rmul__(x)

    def __truediv__(self, x: Any) -> Any:
        if np.isscalar(x):
            return self.dot(1 / as_finite(x, "a divisor").item())
        return super().__truediv__(x)

    def __neg__(self) -> Operator:
        return self.dot(-1)

    # A class overrides these three where it can keep its structure.

    def _plus(self, other: Operator) -> Operator:
        return Sum(self, other)

    def _times(self, other: Operator) -> Operator:
        return Product(self, other)

    def _scaled(self, factor: Array) -> Operator:
        return self._times(Scalar(factor, self.shape[1]))


class Matrix(Arithmetic, Solvable):
    """An operator with arithmetic, transposes and checked solves."""

    def _reflected(self, conjugate: bool) -> Solvable:
        return Reflected(self, conjugate)


class Reflected(Matrix):
    """The transpose or the adjoint of a matrix, through that matrix's own algorithms."""

    def __init__(self, base: Solvable, conjugate: bool) -> None:
        super().__init__(base.dtype, base.shape[::-1])
        self._base, self._conjugate = base, conjugate

    def _state(self) -> State:
        return {"base": self._base, "conjugate": self._conjugate}

    def toarray(self) -> Array:
        dense = self._base.toarray().T
        return dense.conj() if self._conjugate else dense

    def _reflected(self, conjugate: bool) -> Solvable:
        return self._base if conjugate == self._conjugate else type(self)(self, conjugate)

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return transpose(self._base._multiply, self._conjugate)(x, transposed)

    def _methods(self) -> list[Method]:
        return [partial(self._inverse_from, method) for method in self._base._methods()]

    def _inverse_from(self, method: Method) -> LinearMap:
        return transpose(method(), self._conjugate)

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        return transpose(self._base._pseudo_inverse(damping), self._conjugate)

    def _is_singular(self) -> bool | None:
        return self._base._is_singular()


class _Composite(Matrix):
    """Products are as fast as those of the operands. Solves form the matrix."""

    def __init__(self, left: Operator, right: Operator) -> None:
        super().__init__(np.result_type(left.dtype, right.dtype), (left.shape[0], right.shape[1]))
        self._left, self._right = left, right

    def _state(self) -> State:
        return {"left": self._left, "right": self._right}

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


class Scalar(Matrix):
    """A multiple of the identity."""

    def __init__(self, factor: Array, size: int) -> None:
        super().__init__(factor.dtype, (size, size))
        self._factor = factor

    def _state(self) -> State:
        return {"factor": self._factor, "size": self.shape[0]}

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._factor * x

    def _methods(self) -> list[Method]:
        return [lambda: Scalar(1 / self._factor, self.shape[0])._multiply]

    def _is_singular(self) -> bool:
        return not self._factor
