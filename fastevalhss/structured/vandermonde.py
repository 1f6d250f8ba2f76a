"""Vandermonde matrices, and the Björck–Pereyra algorithm for real nodes."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.core.arguments import as_count
from fastevalhss.core.arrays import Array, Floats
from fastevalhss.core.doubled import two_sum
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.stored import State
from fastevalhss.linalg.determinants import Determinant
from fastevalhss.linalg.solvers import Method
from fastevalhss.structured.differences import vandermonde_determinant
from fastevalhss.structured.displacement import Displacement, unit
from fastevalhss.structured.grids import free_corner, powers
from fastevalhss.structured.like import StructuredMatrix, as_knots
from fastevalhss.structured.matrix import LU_ORDER
from fastevalhss.structured.operators import Diagonal, Shift
from fastevalhss.structured.pairs import multiplier, update
from fastevalhss.structured.products import vandermonde_product


class Vandermonde(StructuredMatrix):
    """The matrix V[i, j] = s[i]**j, in ascending powers, unlike ``numpy.vander``.

    Parameters
    ----------
    s : array_like, shape (m,)
        The nodes.
    columns : int, optional
        The number of powers. The default makes the matrix square.

    Examples
    --------
    >>> from fastevalhss import Vandermonde
    >>> Vandermonde([2, 3], columns=3).toarray()
    array([[1., 2., 4.],
           [1., 3., 9.]])
    """

    def __init__(self, s: ArrayLike, columns: int | None = None) -> None:
        self.s = as_knots(s, "s")
        n = as_count(columns, "columns") or len(self.s)
        super().__init__(self.s.dtype, (len(self.s), n))

    def _state(self) -> State:
        return {"s": self.s, "columns": self.shape[1]}

    def toarray(self) -> Array:
        return np.vander(self.s, self.shape[1], increasing=True)

    @cached_property
    def _displacement(self) -> Displacement:
        n = self.shape[1]
        if not np.isfinite(tops := powers(self.s, n)).all():
            raise np.linalg.LinAlgError(f"s[i]**{n} overflows double precision")
        B = Shift(n, free_corner(tops))
        return Displacement(Diagonal(self.s), B, (tops - B.corner)[:, None], unit(n, -1))

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return vandermonde_product(self.s, self.shape[1], x, transposed)

    def _methods(self) -> list[Method]:
        if self.dtype.kind == "c" or len(self.s) > LU_ORDER:
            return super()._methods()
        return [lambda: partial(_bjorck_pereyra, self.s), *super()._methods()]

    def _determinant_formula(self) -> Determinant | None:
        return vandermonde_determinant(self.s)

    def _is_singular(self) -> bool:
        return len(np.unique(self.s)) < len(self.s)


def _bjorck_pereyra(nodes: Floats, b: Floats, transposed: bool) -> Floats:
    """V⁻¹b or V⁻ᵀb in O(n²), in twice the working precision: exact data give the right answer."""
    order = np.argsort(np.abs(nodes))
    x = np.zeros((b.shape[1], len(b), 2))
    x[..., 0] = (b if transposed else b[order]).T
    for column in x:
        _sweep(nodes[order], column, transposed)
    return x.sum(axis=2).T[np.argsort(order) if transposed else slice(None)]


@jit(x=2)
def _sweep(nodes: Floats, x: Floats, transposed: bool) -> None:
    """Apply the bidiagonal factors of V⁻¹, or their transposes, to (head, tail) pairs."""
    n = len(nodes)
    for k in range(n - 1):
        for i in range(n - 1, k, -1):
            if transposed:
                _subtract(x, i, nodes[k], i - 1)
            else:  # Divided differences.
                _subtract(x, i, 1.0, i - 1)
                _divide(x, i, nodes[i], nodes[i - k - 1])
    for k in range(n - 2, -1, -1):
        for i in range(k, n - 1):
            if transposed:
                _divide(x, i + 1, nodes[i + 1], nodes[i - k])
                _subtract(x, i, 1.0, i + 1)
            else:  # From Newton's form to the powers.
                _subtract(x, i, nodes[k], i + 1)


@inline
def _subtract(x: Floats, i: int, factor: float, j: int) -> None:
    x[i, 0], x[i, 1] = update((x[i, 0], x[i, 1]), (-factor, 0.0), (x[j, 0], x[j, 1]))


@inline
def _divide(x: Floats, i: int, node: float, other: float) -> None:
    x[i, 0], x[i, 1] = multiplier((x[i, 0], x[i, 1]), two_sum(other, -node))
