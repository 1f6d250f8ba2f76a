"""Secular equations, solved as the polynomial Π(z − b_j) · (1 − Σ a_j / (z − b_j))."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from aberth.forms.base import BallEvaluator, Form, ZeroPolynomialError
from aberth.forms.monic import MonicForm
from fastevalhss.core import (
    Complexes,
    Evaluator,
    Gaussian,
    IntegerPolynomial,
    Listed,
    State,
    Stored,
    TooLargeError,
    Vector,
    check_exact_bits,
    gaussians,
    pairwise,
    public,
    pulsing,
)

if TYPE_CHECKING:
    from flint import acb

_BALL_DEGREE = 2048  # Below it, Horner's rule on the expanded integers is faster.


@public
class Secular(Stored, MonicForm, metaclass=Listed):
    """The secular equation Σ a[i] / (z − b[i]) = 1, for `solve` and `roots`.

    Terms with the same pole are added and terms of weight zero are dropped, so there is one root
    for each pole that is left.

    Parameters
    ----------
    a, b : array_like
        The weights and the poles, of the same length: exact numbers of any kind.

    Attributes
    ----------
    degree : int
        The number of roots.

    Examples
    --------
    >>> import aberth
    >>> equation = aberth.Secular([1, 2, 1], [0, 0, 2])  # 3/z + 1/(z − 2) = 1
    >>> equation.a, equation.b
    ([3, 1], [0.0, 2.0])
    >>> aberth.roots(equation)  # 3 ± √3
    array([1.26794919, 4.73205081])
    """

    _listed = ("a", "b")
    method = "cauchy"

    def __init__(self, a: Any, b: Any) -> None:
        weights, poles = Vector.of(a, "a"), Vector.of(b, "b")
        if len(weights) != len(poles):
            raise ValueError(
                f"a and b must have the same length, but have {len(weights)} and {len(poles)}"
            )
        if not len(poles):
            raise ZeroPolynomialError("the secular equation is empty: it has no terms")
        if not (poles.is_double and np.unique(poles.values).size == len(poles)):
            weights, poles = _merged(weights, poles)
        support = weights.support()
        self._weights, self._poles = weights[support], poles[support]
        self.degree = support.size
        self.real = _is_own_conjugate(self._weights, self._poles)

    def _state(self) -> State:
        return {"a": self._weights, "b": self._poles, "real": self.real}

    def _restore(self, **state: Any) -> None:
        self._weights, self._poles, self.real = state["a"], state["b"], state["real"]
        self.degree = len(self._poles)

    @property
    def a(self) -> list[Any]:
        """The weights that are left."""
        return self._weights.plain()

    @property
    def b(self) -> list[Any]:
        """The poles that are left."""
        return self._poles.plain()

    def without_zero_roots(self) -> Form:
        equation = self
        with suppress(TooLargeError):
            while equation.degree and (quotient := equation._over_z()):
                equation = quotient
        return equation

    def _over_z(self) -> Secular | None:
        """If 0 is a root, the quotient: one pole c goes, and the weights become a·(1 − c/b)."""
        if len(self._poles.support()) < self.degree:
            return None
        if not self.may_vanish_at_zero(self.own_evaluator(1)):
            return None
        weights, poles = gaussians(self._weights), gaussians(self._poles)
        ratios = [a / b for a, b in zip(weights, poles, strict=True)]
        total = pairwise(ratios, Gaussian.__add__)
        if total.real != -1 or total.imag:
            return None
        least = poles[self._poles.rounded.exponents.argmin()]
        reduced = [(a - ratio * least).exact() for a, ratio in zip(weights, ratios, strict=True)]
        quotient = Secular(reduced, self._poles)
        quotient.real = self.real  # A complex pole may go, and leave its conjugate behind.
        return quotient

    def starts(self, threads: int) -> Complexes | None:
        from aberth.forms.secular.sums import pole_starts

        return pole_starts(self._weights, self._poles)

    def own_evaluator(self, threads: int) -> Evaluator:
        from aberth.forms.secular.sums import secular_evaluator

        return secular_evaluator(self._weights, self._poles, False, threads)

    def precise_evaluator(self, threads: int, step_error: float) -> Evaluator:
        from aberth.forms.secular.sums import secular_evaluator

        return secular_evaluator(self._weights, self._poles, True, threads)

    def exact(self) -> IntegerPolynomial:
        from flint import fmpq_poly

        weights, poles = gaussians(self._weights), gaussians(self._poles)
        check_exact_bits(self.degree * sum(pole.bits() for pole in poles))
        z = Gaussian(fmpq_poly([0, 1]), fmpq_poly())
        terms = [(a, z - b) for a, b in zip(weights, poles, strict=True)]
        return _polynomial(terms).integers()

    def ball_evaluator(self) -> BallEvaluator | None:
        return _SecularBalls(self._weights, self._poles) if self.degree >= _BALL_DEGREE else None


def _merged(weights: Vector, poles: Vector) -> tuple[Vector, Vector]:
    totals: dict[Gaussian, Gaussian] = {}
    firsts = []
    for index, (a, b) in enumerate(zip(gaussians(weights), gaussians(poles), strict=True)):
        if b in totals:
            totals[b] += a
        else:
            totals[b] = a
            firsts.append(index)
    if len(firsts) == len(poles):
        return weights, poles
    return Vector.of([total.exact() for total in totals.values()]), poles[np.array(firsts)]


def _is_own_conjugate(weights: Vector, poles: Vector) -> bool:
    if weights.real and poles.real:
        return True
    if weights.is_double and poles.is_double:
        a, b = weights.values, poles.values
        order, mirror = np.argsort(b), np.argsort(b.conj())
        return np.array_equal(b[order], b[mirror].conj()) and np.array_equal(
            a[order], a[mirror].conj()
        )
    terms = dict(zip(gaussians(poles), gaussians(weights), strict=True))
    return all(terms.get(b.conjugate()) == a.conjugate() for b, a in terms.items())


def _polynomial(terms: list[tuple[Any, Any]]) -> Any:
    """Π d · (1 − Σ a/d) over the terms (a, d), in any ring."""
    top, bottom = pairwise(terms, lambda x, y: (x[0] * y[1] + y[0] * x[1], x[1] * y[1]))
    return bottom - top


@dataclass(frozen=True)
class _SecularBalls(BallEvaluator):
    weights: Vector
    poles: Vector

    def values(self, points: Sequence[acb]) -> list[acb]:
        terms = list(zip(self.weights.balls(), self.poles.balls(), strict=True))
        return [_polynomial([(a, z - b) for a, b in terms]) for z in pulsing(points)]

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        from flint import acb_series

        terms = list(zip(self.weights.balls(), self.poles.balls(), strict=True))
        return [
            _polynomial([(a, acb_series([z - b, 1], 2)) for a, b in terms])[1]
            for z in pulsing(points)
        ]
