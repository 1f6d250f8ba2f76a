"""Toeplitz, circulant and Hankel matrices."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from fastevalhss.core.arguments import as_vector
from fastevalhss.core.arrays import ROUNDOFF, TINY, Array
from fastevalhss.core.stored import State
from fastevalhss.linalg import determinants
from fastevalhss.linalg.composite import Product, scales_exactly, standing_for
from fastevalhss.linalg.determinants import Determinant
from fastevalhss.linalg.operator import LinearMap, Operator, chain, reverse
from fastevalhss.linalg.solvers import Factorization, Method
from fastevalhss.structured.convolution import ToeplitzProduct
from fastevalhss.structured.displacement import Displacement, separated, unit
from fastevalhss.structured.grids import Grid
from fastevalhss.structured.like import StructuredMatrix, as_corner
from fastevalhss.structured.matrix import LU_ORDER
from fastevalhss.structured.operators import Shift
from fastevalhss.structured.singularity import is_singular_hankel
from fastevalhss.structured.superfast import LevinsonInverse

_LEVINSON_ORDER = 100  # Below this, LU is quicker.
_NUDGE = 2.0**-24  # Of the largest entry: added to the diagonal, to get past a singular block.


class _Sequence(StructuredMatrix):
    """A matrix whose entries are the m + n − 1 terms of a sequence."""

    def __init__(self, terms: Array, rows: int) -> None:
        super().__init__(terms.dtype, (rows, len(terms) - rows + 1))
        self._terms = terms

    def _with(self, terms: Array, rows: int) -> _Sequence:
        """A matrix of the same family, Toeplitz or Hankel."""
        raise NotImplementedError

    def _plus(self, other: Operator) -> Operator:
        if isinstance(other, Hankel if isinstance(self, Hankel) else Toeplitz):
            total = self._with(self._terms + other._terms, self.shape[0])
            return total._rounded_from(self._uncertainty + other._uncertainty)
        return super()._plus(other)

    def _scaled(self, factor: Array) -> StructuredMatrix:
        return self._with(factor * self._terms, self.shape[0])._as_multiple(factor, self)

    def _as_multiple(self, factor: Array, original: _Sequence) -> Self:
        inherited = float(abs(factor)) * original._uncertainty
        return self._rounded_from(inherited, not factor or scales_exactly(factor, original._terms))

    def _rounded_from(self, uncertainty: float, exactly: bool = False) -> Self:
        """Record that the terms are the rounded ones of a matrix with this uncertainty."""
        rounding = 0 if exactly else (np.abs(ROUNDOFF * self._terms) + TINY).sum()
        self._uncertainty = uncertainty + float(rounding)
        return self

    def _is_singular(self) -> bool | None:
        return is_singular_hankel(self._terms)


class Toeplitz(_Sequence):
    """The matrix ``scipy.linalg.toeplitz(c, r)``, which is constant along each diagonal.

    Parameters
    ----------
    c : array_like, shape (m,)
        The first column.
    r : array_like, shape (n,), optional
        The first row, in which r[0] is ignored. The default is conj(c).

    Examples
    --------
    >>> from fastevalhss import Toeplitz
    >>> T = Toeplitz([0, 1], [0, 2])
    >>> T.toarray()
    array([[0., 2.],
           [1., 0.]])
    >>> T.solve([4, 3]).round(12)
    array([3., 2.])
    """

    def __init__(self, c: ArrayLike, r: ArrayLike | None = None) -> None:
        c = as_vector(c, "c")
        r = c.conj() if r is None else as_vector(r, "r")
        super().__init__(np.concatenate([r[:0:-1], c]), len(c))

    def _state(self) -> State:
        rows = self.shape[0]
        return {"c": self._terms[-rows:], "r": self._terms[-rows::-1]}

    def toarray(self) -> Array:
        return sliding_window_view(self._terms, self.shape[1])[:, ::-1].copy()

    def _with(self, terms: Array, rows: int) -> Toeplitz:
        return Toeplitz(terms[-rows:], terms[-rows::-1])

    def _reflected(self, conjugate: bool) -> StructuredMatrix:
        terms = (self._terms.conj() if conjugate else self._terms)[::-1]
        return self._with(terms, self.shape[1])._rounded_from(self._uncertainty, exactly=True)

    @cached_property
    def _displacement(self) -> Displacement:
        (m, n), terms = self.shape, self._terms
        A, B = separated(Shift(m, 1.0), Shift(n, -1.0))  # type: ignore[misc]
        assert isinstance(A, Shift) and isinstance(B, Shift)
        last_column = np.append(0, terms[: m - 1]) - B.corner * terms[n - 1 :]
        first_row = A.corner * terms[m - 1 :] - np.append(0, terms[: n - 1])
        F, G = (
            np.column_stack([unit(m, 0), last_column]),
            np.column_stack([first_row[::-1], unit(n, -1)]),
        )
        return Displacement(A, B, F, G)

    @cached_property
    def _convolution(self) -> ToeplitzProduct:
        return ToeplitzProduct(self._terms)

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._convolution(x, transposed)

    def _methods(self) -> list[Method]:
        recursion = [partial(LevinsonInverse, self._terms)] * (self.shape[0] >= _LEVINSON_ORDER)
        return [*recursion, *super()._methods()]

    def _fast_methods(self) -> list[Method]:
        # When the recursion fails twice, the matrix is seldom fit for a coarse tolerance.
        return [self._nudged_inverse, *self._accurate_methods()]

    def _nudged_inverse(self) -> LinearMap:
        terms = self._terms.copy()
        terms[self.shape[0] - 1] += _NUDGE * np.abs(terms).max()
        return chain(LevinsonInverse(terms))  # Not the object, whose pivots are another matrix's.

    def _determinant(self) -> Determinant:
        if self.shape[0] > LU_ORDER:
            with suppress(LinAlgError):
                return LevinsonInverse(self._terms).determinant()
        return super()._determinant()

    def _determinant_formula(self) -> Determinant | None:
        n, terms = self.shape[0], self._terms
        if self._uncertainty or (terms[: n - 1].any() and terms[n:].any()):
            return None
        return determinants.of_diagonal(np.full(n, terms[n - 1]))  # It is triangular.


class Circulant(Toeplitz):
    """The f-circulant matrix: each column is the one before it, rotated down.

    Parameters
    ----------
    c : array_like, shape (n,)
        The first column.
    f : complex, default 1
        What wraps round to the top is multiplied by f.

    Examples
    --------
    >>> from fastevalhss import Circulant
    >>> Circulant([1, 2, 3], f=-1).toarray()
    array([[ 1., -3., -2.],
           [ 2.,  1., -3.],
           [ 3.,  2.,  1.]])
    """

    def __init__(self, c: ArrayLike, f: complex = 1) -> None:
        self._column, self.f = as_vector(c, "c"), as_corner(f, "f")
        with np.errstate(over="ignore", invalid="ignore"):
            row = np.append(0, self.f * self._column[:0:-1])
        super().__init__(self._column, as_vector(row, "f times c"))

    def _state(self) -> State:
        return {"c": self._column, "f": self.f}

    def inv(self) -> Circulant:
        """Return the inverse.

        Returns
        -------
        Circulant
            It has the same f.

        Raises
        ------
        numpy.linalg.LinAlgError
            If the matrix is singular.

        Examples
        --------
        >>> from fastevalhss import Circulant
        >>> Circulant([3, 2]).inv().toarray().round(12)
        array([[ 0.6, -0.4],
               [-0.4,  0.6]])
        """
        factors = Factorization(self)
        inverse = Circulant(factors.solve(unit(self.shape[0], 0))[:, 0], self.f)
        factors._check_inverse(inverse)
        return inverse

    def _plus(self, other: Operator) -> Operator:
        if isinstance(other, Circulant) and other.f == self.f:
            total = Circulant(self._column + other._column, self.f)
            return total._rounded_from(self._uncertainty + other._uncertainty)
        return super()._plus(other)

    def _times(self, other: Operator) -> Operator:
        if isinstance(other, Circulant) and other.f == self.f:
            return standing_for(Product(self, other), Circulant(self @ other._column, self.f))
        return super()._times(other)

    def _scaled(self, factor: Array) -> Circulant:
        return Circulant(factor * self._column, self.f)._as_multiple(factor, self)

    def _methods(self) -> list[Method]:
        return [self._spectral_inverse, *super()._methods()]

    def _spectral_inverse(self) -> LinearMap:
        if not self.f:
            raise LinAlgError("a triangular matrix has no eigenbasis")
        return partial(_divide, *self._diagonalised())

    def _determinant(self) -> Determinant:
        if 0.5 <= abs(self.f) <= 2:  # Otherwise the eigenbasis is ill conditioned.
            return determinants.of_diagonal(self._diagonalised()[1])
        return super()._determinant()

    def _diagonalised(self) -> tuple[Grid, Array]:
        """The eigenbasis, and the eigenvalues in a column."""
        grid = Grid(self.shape[0], self.f)
        return grid, grid(self._column[:, None], False) * self.shape[0] ** 0.5


def _divide(grid: Grid, eigenvalues: Array, b: Array, transposed: bool) -> Array:
    order = slice(None, None, -1 if transposed else 1)  # Tᵀ = J T J.
    return grid.interpolate(grid(b[order], False) / eigenvalues)[order]


class Hankel(_Sequence):
    """The matrix ``scipy.linalg.hankel(c, r)``, which is constant along each antidiagonal.

    Parameters
    ----------
    c : array_like, shape (m,)
        The first column.
    r : array_like, shape (n,), optional
        The last row, in which r[0] is ignored. The default is m zeros.

    Examples
    --------
    >>> from fastevalhss import Hankel
    >>> Hankel([1, 2], [2, 3, 4]).toarray()
    array([[1., 2., 3.],
           [2., 3., 4.]])
    """

    def __init__(self, c: ArrayLike, r: ArrayLike | None = None) -> None:
        c = as_vector(c, "c")
        r = np.zeros(len(c)) if r is None else as_vector(r, "r")
        super().__init__(np.concatenate([c, r[1:]]), len(c))
        self._toeplitz = Toeplitz(self._terms[-len(c) :], self._terms[-len(c) :: -1])  # H J

    def _state(self) -> State:
        rows = self.shape[0]
        return {"c": self._terms[:rows], "r": self._terms[rows - 1 :]}

    def toarray(self) -> Array:
        return sliding_window_view(self._terms, self.shape[1]).copy()

    def _with(self, terms: Array, rows: int) -> Hankel:
        return Hankel(terms[:rows], terms[rows - 1 :])

    def _reflected(self, conjugate: bool) -> StructuredMatrix:
        terms = self._terms.conj() if conjugate else self._terms
        return self._with(terms, self.shape[1])._rounded_from(self._uncertainty, exactly=True)

    @cached_property
    def _displacement(self) -> Displacement:
        d = self._toeplitz._displacement
        return Displacement(d.A, d.B.transpose(), d.F, d.G[::-1])

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return chain(self._toeplitz._multiply, reverse)(x, transposed)

    def _methods(self) -> list[Method]:
        return [partial(_reversed_inverse, method) for method in self._toeplitz._methods()]

    def _determinant(self) -> Determinant:
        return self._reversed(self._toeplitz._determinant())

    def _determinant_formula(self) -> Determinant | None:
        formula = None if self._uncertainty else self._toeplitz._determinant_formula()
        return formula and self._reversed(formula)

    def _reversed(self, determinant: Determinant) -> Determinant:
        return determinants.product([determinant, determinants.of_reversal(self.shape[0])])


def _reversed_inverse(method: Method) -> LinearMap:
    return chain(reverse, method())
