"""A polynomial that is known only through a user's evaluator."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aberth.forms.base import BallEvaluator, EvaluatorChoice, Form, has_balls
from aberth.forms.monomial import Monomial, log2_last
from aberth.forms.spread import SpreadEvaluator
from fastevalhss.core import (
    ROUNDOFF,
    TINY,
    Complexes,
    Evaluation,
    Evaluator,
    Exact,
    GivenCoefficients,
    IntegerPolynomial,
    TooLargeError,
    Vector,
    check_degree,
    checked,
    exact_number,
    ldexp,
)
from fastevalhss.evaluation import NAMED


def form_of_evaluator(evaluator: Any) -> Form:
    """One of our own evaluators knows its coefficients. A subclass may compute anything."""
    if type(evaluator) not in NAMED.values():
        return Routine(evaluator)
    given = evaluator._given
    if given.log_radii is None:
        return Prepared(evaluator, given.exact) if evaluator.degree else Routine(evaluator)
    from aberth.forms.inexact import with_radii

    midpoint = type(evaluator)(GivenCoefficients(given.exact.rounded, given.exact))
    return with_radii(Prepared(midpoint, given.exact), given.log_radii, evaluator.real)


class Prepared(Monomial):
    """The exact coefficients of a ``Horner``, ``HSS`` or ``OneLevel``, which does the sweeps."""

    def __init__(self, evaluator: Any, ascending: Vector) -> None:
        super().__init__(ascending)
        self._evaluator = evaluator

    def detached(self) -> Form:
        return Monomial(self.vector)

    def without_zero_roots(self) -> Form:
        rest = self.vector[self.vector.support()[0] :]
        return self if len(rest) == len(self.vector) else Prepared(self._evaluator, rest)

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        _refuse_another(choice)
        kind, whole = type(self._evaluator), self._evaluator.degree == self.degree
        return kind.__name__, self._evaluator if whole else super().evaluator(kind, threads)[1]


class Routine(Form):
    """The evaluator's polynomial, over z^zeros."""

    has_exact = False
    prefers_balls = True

    def __init__(self, evaluator: Any, zeros: int = 0) -> None:
        if isinstance(evaluator, type):
            raise TypeError(f"p is the class {evaluator.__name__}; pass an instance of it")
        try:
            degree = operator.index(evaluator.degree)
        except (AttributeError, TypeError):
            raise TypeError("an evaluator needs an integer attribute `degree`") from None
        if degree < 0:
            raise ValueError(f"an evaluator's degree must not be negative, but is {degree}")
        check_degree(degree)
        self._evaluator, self.real = evaluator, bool(getattr(evaluator, "real", False))
        self.degree, self._zeros, self.any_precision = degree - zeros, zeros, has_balls(evaluator)
        self.leading = _leading(getattr(evaluator, "leading", None))

    def without_zero_roots(self) -> Form:
        """Balls that are exactly 0 prove a root at 0, and a second one, but no more."""
        if self._zeros or not (self.any_precision and self.degree):
            return self
        from flint import acb

        from aberth.forms.plug_in_balls import checked_balls

        (value,), (slope,) = checked_balls(self._evaluator, [acb(0)], 1024)
        zeros = min(1 + slope.is_zero(), self.degree)
        return Routine(self._evaluator, zeros) if value.is_zero() else self

    def starts(self, threads: int) -> Complexes:
        from aberth.starts.probing import probed_starts

        starts = probed_starts(SpreadEvaluator(self._evaluator), threads)
        return np.delete(starts, np.argsort(np.abs(starts))[: self._zeros])

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        _refuse_another(choice)
        evaluator: Any = SpreadEvaluator(self._evaluator)
        for _ in range(self._zeros):
            evaluator = _OverZ(evaluator.degree - 1, evaluator)
        return type(self._evaluator).__name__, evaluator

    def log2_leading(self) -> float:
        return log2_last(Vector.of([self.leading])) if self.leading else -np.inf

    def exact(self) -> IntegerPolynomial:
        raise TooLargeError("p is an evaluator, so its exact coefficients are out of reach")

    def ball_evaluator(self) -> BallEvaluator | None:
        return self._balls if self.any_precision else None

    @cached_property
    def _balls(self) -> BallEvaluator:
        from aberth.forms.plug_in_balls import PlugInBalls

        return PlugInBalls(self._evaluator, self.degree, self.leading, zeros=self._zeros)


def _refuse_another(choice: EvaluatorChoice) -> None:
    if choice != "auto":
        raise ValueError(f"evaluator={choice!r} needs coefficients, but p is itself an evaluator")


def _leading(leading: Any) -> Exact | None:
    if leading is None:
        return None
    try:
        return exact_number(leading) or None
    except np.linalg.LinAlgError:  # It overflowed, which leaves it unknown.
        return None
    except (TypeError, ValueError) as error:
        raise type(error)(f"the evaluator's `leading`: {error}") from None


@dataclass(eq=False)
class _OverZ:
    """p/z and its derivative (p′ − p/z)/z, for a p that is 0 at 0."""

    degree: int
    inner: Evaluator

    @np.errstate(all="ignore")
    def evaluate(self, z: Complexes) -> Evaluation:
        at = checked(self.inner.evaluate(z), z.size)
        shifts = -np.frexp(np.abs(z))[1].astype(np.int64)
        unit = ldexp(z, shifts)
        factor = unit.conj() * (1 / (unit.real**2 + unit.imag**2))

        def over_unit(value: Complexes, error: Any) -> tuple[Complexes, Any]:
            """1/unit and the product round by 7u together, and a difference before them by u."""
            spread = (error + 9 * ROUNDOFF * np.abs(value) + TINY) * np.abs(factor)
            return value * factor, spread * (1 + 16 * ROUNDOFF)

        value, error = over_unit(at.value, at.error)
        slope, slope_error = over_unit(
            at.derivative - ldexp(value, shifts), at.derivative_error + ldexp(error, shifts) + TINY
        )
        lost = ~(np.isfinite(value) & np.isfinite(slope))  # As at 0 itself.
        sums = (np.where(lost, 1.0, part) for part in (value, slope))
        bounds = (np.where(lost, np.inf, part) for part in (error, slope_error))
        return Evaluation(*sums, *bounds, exponent=at.exponent + shifts)  # type: ignore[misc]
