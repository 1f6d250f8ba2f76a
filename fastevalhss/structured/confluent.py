"""Confluent Vandermonde matrices, whose displacement operator is made of Jordan blocks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import spsolve
from scipy.special import binom

from fastevalhss.core.arguments import require_unmasked
from fastevalhss.core.arrays import Array, Ints
from fastevalhss.core.stored import State
from fastevalhss.hss.skeletons import Knots
from fastevalhss.linalg.determinants import Determinant
from fastevalhss.linalg.operator import LinearMap, dense_product
from fastevalhss.structured.differences import vandermonde_determinant
from fastevalhss.structured.displacement import Displacement, unit
from fastevalhss.structured.grids import free_corner, powers
from fastevalhss.structured.like import StructuredMatrix, as_knots
from fastevalhss.structured.operators import Shift, Triangular
from fastevalhss.structured.products import vandermonde_product

_SPLITTING_ERROR = 1e-7  # Balances the error of splitting a node against the cancellation after.


@dataclass(frozen=True, eq=False)
class Jordan(Triangular):
    """Blocks s_i I + Z_0, or their transposes. Each row has its node, order and block size."""

    orders: Ints
    sizes: Ints
    transposed: bool = False

    def transpose(self) -> Self:
        return replace(self, transposed=not self.transposed)

    def sparse(self) -> scipy.sparse.sparray:
        matrix = self._toeplitz_blocks(np.where(self.orders, self.orders == 1, self.knots))
        matrix.eliminate_zeros()
        return matrix.T if self.transposed else matrix

    def eigenbasis(self) -> tuple[LinearMap, Knots]:
        """Those of a matrix nearby: the blocks s_i I + Z_c with a tiny corner c."""
        radii = _SPLITTING_ERROR ** (1 / self.sizes) / self.size
        offsets = np.where(self.sizes > 1, radii * np.exp(2j * np.pi * self.orders / self.sizes), 0)
        rows, columns = self._pairs(self.sizes)
        entries = offsets[rows] ** self.orders[columns]
        basis = scipy.sparse.csr_array((entries, (rows, self._order[columns])))
        values = self.knots + offsets
        return partial(dense_product, basis), Knots(values, self.knots - values + offsets)

    def krylov(self, v: Array, n: int, corner: complex, x: Array, transposed: bool) -> Array:
        # A polynomial in A has Toeplitz blocks, which hold its Taylor coefficients at the nodes.
        resolved = self._toeplitz_blocks(self.top(n, corner)).astype(
            np.result_type(self.knots, v, corner)
        )
        weights = self._toeplitz_blocks(spsolve(resolved.tocsc(), v[self._order]))
        if transposed:
            return self.taylor(n, weights.T @ x[self._order], True)
        return (weights @ self.taylor(n, x, False))[self._order]

    def top(self, n: int, corner: complex) -> Array:
        """The Taylor coefficients of zⁿ − corner."""
        result = np.zeros(self.size, self.dtype)
        for order in range(min(self.orders.max(), n) + 1):
            rows = self.orders == order
            result[rows] = binom(n, order) * powers(self.knots[rows], n - order)
        return result - corner * (self.orders == 0)

    def taylor(self, n: int, x: Array, transposed: bool) -> Array:
        """The product with the confluent Vandermonde matrix of n columns, or its transpose."""
        result = np.zeros(
            (n if transposed else self.size, x.shape[1]), np.result_type(self.knots, x)
        )
        for order in range(min(self.orders.max() + 1, n)):
            rows, weights = self.orders == order, binom(np.arange(order, n), order)[:, None]
            product = partial(vandermonde_product, self.knots[rows], n - order)
            if transposed:
                result[order:] += weights * product(x[rows], True)
            else:
                result[rows] = product(weights * x[order:], False)
        return result

    @property
    def _order(self) -> Ints:
        """The permutation that turns each block into one with its ones below the diagonal."""
        return np.arange(self.size) + self.transposed * (self.sizes - 1 - 2 * self.orders)

    def _pairs(self, counts: Ints) -> tuple[Ints, Ints]:
        """Each row, with the first ``counts[row]`` columns of its block."""
        rows = np.repeat(np.arange(self.size), counts)
        return rows, rows - self.orders[rows] + _ramps(counts)

    def _toeplitz_blocks(self, v: Array) -> scipy.sparse.csr_array:
        """Lower triangular Toeplitz blocks, whose first columns are the pieces of v."""
        rows, columns = self._pairs(self.orders + 1)
        return scipy.sparse.csr_array((v[rows - self.orders[columns]], (rows, columns)))


class ConfluentVandermonde(StructuredMatrix):
    """The square matrix that takes ascending coefficients to p⁽ᵃ⁾(s[i]) / a!.

    Its ``solve`` is Hermite interpolation.

    Parameters
    ----------
    s : array_like, shape (m,)
        The nodes.
    multiplicities : int or array_like of int, shape (m,)
        Node i has a row for each a < multiplicities[i].

    Examples
    --------
    >>> from fastevalhss import ConfluentVandermonde
    >>> ConfluentVandermonde([2, 3], [2, 1]).toarray()  # p(2), p′(2) and p(3).
    array([[1., 2., 4.],
           [0., 1., 4.],
           [1., 3., 9.]])
    """

    def __init__(self, s: ArrayLike, multiplicities: ArrayLike) -> None:
        self.s, counts = as_knots(s, "s"), np.asarray(multiplicities)
        require_unmasked(multiplicities, "multiplicities")
        if counts.shape not in ((), self.s.shape):
            raise ValueError(f"multiplicities must have shape {self.s.shape}, not {counts.shape}")
        if counts.dtype.kind not in "iu" or (counts < 1).any():
            raise ValueError("multiplicities must be positive integers")
        counts = np.broadcast_to(counts, self.s.shape).astype(np.int64)
        self._jordan = Jordan(np.repeat(self.s, counts), _ramps(counts), np.repeat(counts, counts))
        super().__init__(self.s.dtype, (self._jordan.size,) * 2)

    def _state(self) -> State:
        return {"s": self.s, "multiplicities": self._jordan.sizes[self._jordan.orders == 0]}

    @cached_property
    def _displacement(self) -> Displacement:
        A, n = self._jordan, self.shape[0]
        B = Shift(n, free_corner(A.powers(n)))
        return Displacement(A, B, A.top(n, B.corner)[:, None], unit(n, -1))

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._jordan.taylor(self.shape[1], x, transposed)

    def _determinant_formula(self) -> Determinant | None:
        return vandermonde_determinant(self.s, self._state()["multiplicities"])

    def _is_singular(self) -> bool:
        return len(np.unique(self.s)) < len(self.s)


def _ramps(counts: Ints) -> Ints:
    """range(count) for each count, joined."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
