"""The four classes that are given by a generator, and the arithmetic that leads back to them."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.core.arguments import as_vector
from fastevalhss.core.arrays import ROUNDOFF, Array
from fastevalhss.core.stored import State
from fastevalhss.linalg.columns import as_generator, require_distinct
from fastevalhss.linalg.composite import (
    Product,
    Reflected,
    Scalar,
    Sum,
    scales_exactly,
    standing_for,
)
from fastevalhss.linalg.operator import Operator
from fastevalhss.linalg.solvable import Solvable
from fastevalhss.linalg.solvers import Factorization
from fastevalhss.structured.displacement import Displacement
from fastevalhss.structured.grids import clearance
from fastevalhss.structured.maps import transform
from fastevalhss.structured.matrix import Displaced
from fastevalhss.structured.operators import Diagonal, Shift, Side


class StructuredMatrix(Displaced):
    """Its inverse, sums and products are worked out on generators."""

    def inv(self) -> StructuredMatrix:
        """Return the inverse, as a structured matrix.

        Its error can grow with the square of the condition number, so prefer ``factor`` to solve.

        Returns
        -------
        LinearOperator
            A structured matrix, with a generator of the same length.

        Raises
        ------
        numpy.linalg.LinAlgError
            If the matrix is singular or not square.

        Warns
        -----
        scipy.linalg.LinAlgWarning
            If the matrix is ill conditioned, or the inverse has a relative error above 1e-3.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> Toeplitz([3, 2]).inv().toarray().round(12)
        array([[ 0.6, -0.4],
               [-0.4,  0.6]])
        """
        self._require_square("inv")
        old, factors = self._displacement, Factorization(self)
        F, G = factors._checked(old.F, False), factors._checked(old.G, True)
        inverse = classified(Displacement(old.B, old.A, -F, G))
        factors._check_inverse(inverse)
        return inverse

    def to(self, kind: str) -> tuple[Operator, StructuredMatrix, Operator]:
        """Map the matrix to another class of structure: N = P M Q.

        To solve M x = b, solve N y = P b and take x = Q y.

        Parameters
        ----------
        kind : {"toeplitz", "hankel", "vandermonde", "cauchy"}
            The class of N.

        Returns
        -------
        P : LinearOperator
        N : ToeplitzLike, HankelLike, VandermondeLike or CauchyLike
        Q : LinearOperator

        Notes
        -----
        From a Toeplitz or Hankel matrix, P and Q are FFTs and reversals. To turn knots into a
        shift, P or Q must be their Vandermonde matrix, which is usually very ill conditioned.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> P, N, Q = Toeplitz([2, 1]).to("cauchy")
        >>> (Q @ N.solve(P @ [4, 5])).real.round(12)
        array([1., 2.])
        """
        P, displacement, Q = transform(self._displacement, kind)
        return P, standing_for(Product(Product(P, self), Q), classified(displacement)), Q

    def _plus(self, other: Operator) -> Operator:
        total = isinstance(other, StructuredMatrix) and self._displacement.plus(other._displacement)
        return standing_for(Sum(self, other), classified(total)) if total else super()._plus(other)

    def _times(self, other: Operator) -> Operator:
        if isinstance(other, StructuredMatrix) and (
            product := self._displacement.times(other._displacement)
        ):
            return standing_for(Product(self, other), classified(product))
        return super()._times(other)

    def _scaled(self, factor: Array) -> StructuredMatrix:
        d = self._displacement
        result = classified(replace(d, F=factor * d.F))
        if isinstance(self, Generated) and scales_exactly(factor, d.F):
            result._uncertainty = float(abs(factor)) * self._uncertainty
            return result
        return standing_for(Product(self, Scalar(factor, self.shape[1])), result)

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

    Parameters
    ----------
    F : array_like, shape (m, d)
    G : array_like, shape (n, d)
        The generator. A vector counts as one column.
    e, f : complex, default 1 and -1
        The corners. The two shifts must share no eigenvalue, so the defaults do not suit every
        shape: a 2n×n matrix, for one.

    Examples
    --------
    >>> from fastevalhss import ToeplitzLike
    >>> ToeplitzLike([2, 4], [0, 1]).toarray().round(12)
    array([[1., 2.],
           [2., 1.]])
    """

    _RIGHT_TRANSPOSED = False


class HankelLike(_Shifted):
    """The matrix M with Z_e M − M Z_fᵀ = F Gᵀ.

    Z_f has ones below the diagonal and f in the top right corner.

    Parameters
    ----------
    F : array_like, shape (m, d)
    G : array_like, shape (n, d)
        The generator. A vector counts as one column.
    e, f : complex, default 1 and -1
        The corners. The two shifts must share no eigenvalue, so the defaults do not suit every
        shape: a 2n×n matrix, for one.

    Examples
    --------
    >>> from fastevalhss import HankelLike
    >>> HankelLike([2, 4], [1, 0]).toarray().round(12)
    array([[2., 1.],
           [1., 2.]])
    """

    _RIGHT_TRANSPOSED = True


class VandermondeLike(Generated):
    """The matrix M with diag(s) M − M Z_e = F Gᵀ.

    Z_e has ones below the diagonal and e in the top right corner.

    Parameters
    ----------
    s : array_like, shape (m,)
        The knots.
    F : array_like, shape (m, d)
    G : array_like, shape (n, d)
        The generator. A vector counts as one column.
    e : complex, default 1
        The corner. It must differ from every s[i]**n.

    Examples
    --------
    >>> from fastevalhss import VandermondeLike
    >>> VandermondeLike([2, 3], [3, 8], [0, 1]).toarray().round(12)
    array([[1., 2.],
           [1., 3.]])
    """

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
    """The matrix M[i, j] = (F Gᵀ)[i, j] / (s[i] − t[j]).

    Parameters
    ----------
    s : array_like, shape (m,)
    t : array_like, shape (n,)
        The knots of the rows and of the columns. No s[i] may equal a t[j].
    F : array_like, shape (m, d)
    G : array_like, shape (n, d)
        The generator. A vector counts as one column.

    Examples
    --------
    >>> from fastevalhss import CauchyLike
    >>> CauchyLike([2, 3], [0, 1], [2, 6], [1, 1]).toarray()
    array([[1., 2.],
           [2., 3.]])
    """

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
