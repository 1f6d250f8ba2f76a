"""The base of every matrix here: a SciPy ``LinearOperator`` that multiplies blocks of columns."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fastevalhss.core.arguments import as_doubles
from fastevalhss.core.arrays import Array
from fastevalhss.core.stored import Stored
from fastevalhss.linalg.columns import in_own_field

# (x, transposed) -> L x or Lᵀx, for columns x. The transpose never conjugates.
LinearMap: TypeAlias = Callable[[Array, bool], Array]


class Operator(Stored, LinearOperator):
    def __init__(self, dtype: np.dtype, shape: tuple[int, ...]) -> None:
        """The class describes its arguments."""  # Or help() would show SciPy's note to subclasses.
        super().__init__(dtype, shape)

    def _multiply(self, x: Array, transposed: bool) -> Array:
        """M x or Mᵀx, for one or more columns x of the matrix's own dtype."""
        raise NotImplementedError

    def _reflected(self, conjugate: bool) -> Operator:
        """The transpose, or the adjoint."""
        raise NotImplementedError

    def _transpose(self) -> Operator:
        return self._reflected(conjugate=False)

    def _adjoint(self) -> Operator:
        return self._reflected(conjugate=self.dtype.kind == "c")

    def _product(self, x: Array, transposed: bool = False) -> Array:
        """M x or Mᵀx, for any columns x."""
        if not x.shape[1]:
            return np.zeros((self.shape[transposed], 0), np.result_type(self.dtype, x))
        return in_own_field(self._multiply, self.dtype, x, transposed)

    def _matmat(self, x: Array) -> Array:
        return self._product(as_doubles(x, "x"))

    def _rmatmat(self, x: Array) -> Array:
        return self._product(as_doubles(x, "x").conj(), transposed=True).conj()

    def _rmatvec(self, x: Array) -> Array:
        return self._rmatmat(x.reshape(-1, 1))

    def toarray(self) -> Array:
        """Return the dense matrix.

        Returns
        -------
        ndarray, shape (m, n)
            A new array, real if the matrix is.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> Toeplitz([1, 2], [1, 3]).toarray()
        array([[1., 3.],
               [2., 1.]])
        """
        m, n = self.shape
        return self._product(np.eye(n)) if n <= m else self._product(np.eye(m), True).T


def chain(*factors: LinearMap) -> LinearMap:
    """The product of linear maps. Unlike a closure, it can be pickled."""
    return partial(_apply_chain, factors)


def transpose(linear: LinearMap, conjugate: bool = False) -> LinearMap:
    return partial(_apply_transpose, linear, conjugate)


def dense_product(matrix: Array, x: Array, transposed: bool) -> Array:
    return (matrix.T if transposed else matrix) @ x


def reverse(x: Array, _transposed: bool) -> Array:
    """The matrix J."""
    return x[::-1]


def _apply_chain(factors: tuple[LinearMap, ...], x: Array, transposed: bool) -> Array:
    for factor in factors if transposed else reversed(factors):
        x = factor(x, transposed)
    return x


def _apply_transpose(linear: LinearMap, conjugate: bool, x: Array, transposed: bool) -> Array:
    return linear(x.conj(), not transposed).conj() if conjugate else linear(x, not transposed)
