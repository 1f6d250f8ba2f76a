"""The base of every matrix here: a SciPy ``LinearOperator`` that multiplies blocks of columns."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fastevalhss.core.arguments import as_doubles
from fastevalhss.core.arrays import Array
from fastevalhss.core.stored import State, Stored
from fastevalhss.linalg.columns import in_own_field, norms, probe

# (x, transposed) -> L x or Lᵀx, for columns x. The transpose never conjugates.
LinearMap: TypeAlias = Callable[[Array, bool], Array]

_BLOCK_ENTRIES = 1 << 20  # Of a dense matrix, formed by one product. Ctrl-C is seen between them.


class Operator(Stored, LinearOperator):
    # An estimate of the 2-norm of the error that arithmetic on other matrices left in this one.
    _uncertainty: float = 0.0

    def __init__(self, dtype: np.dtype, shape: tuple[int, ...]) -> None:
        """The class describes its arguments."""  # Or help() would show SciPy's note to subclasses.
        super().__init__(dtype, shape)

    def _others(self, attributes: State, state: State) -> State:
        kept = {name: value for name, value in attributes.items() if name == "_uncertainty"}
        return super()._others(attributes, state) | kept

    @cached_property
    def _norm_estimate(self) -> float:
        """A lower bound of the 2-norm, nearly always within a factor 2, by the power method."""
        x = probe(self.shape[1])
        size = norms(x)[0]
        with np.errstate(all="ignore"):
            for transposed in (False, True, False):
                x = self._product(x / size, transposed).conj()
                if not 0 < (size := norms(x)[0]) < np.inf:
                    break
        return float(size)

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

    def _batched(self, x: Array, transposed: bool) -> Array:
        """M x or Mᵀx, for each block of columns in the last two axes."""
        if x.ndim == 2:
            return self._product(x, transposed)
        rows_first = np.moveaxis(x, -2, 0)
        result = self._product(rows_first.reshape(len(rows_first), -1), transposed)
        return np.moveaxis(result.reshape(len(result), *rows_first.shape[1:]), 0, -2)

    def _matmat(self, x: Array) -> Array:
        return self._batched(as_doubles(x, "x"), False)

    def _rmatmat(self, x: Array) -> Array:
        return self._batched(as_doubles(x, "x").conj(), True).conj()

    # SciPy passes one column, or vectors along the last axis.

    def _matvec(self, x: Array) -> Array:
        return self._matmat(x if x.shape == (self.shape[1], 1) else x[..., None])[..., 0]

    def _rmatvec(self, x: Array) -> Array:
        return self._rmatmat(x if x.shape == (self.shape[0], 1) else x[..., None])[..., 0]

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
        wide = self.shape[0] < self.shape[1]
        short, long = sorted(self.shape)
        dense, step = np.empty((long, short), self.dtype), max(_BLOCK_ENTRIES // long, 1)
        for start in range(0, short, step):
            identity = np.eye(short, min(step, short - start), -start)
            dense[:, start : start + step] = self._product(identity, wide)
        return dense.T if wide else dense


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
