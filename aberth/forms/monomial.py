"""Polynomials given by all their coefficients in the powers of x."""

from __future__ import annotations

from typing import Any

import numpy as np

from aberth.forms.base import (
    BallEvaluator,
    EvaluatorChoice,
    Form,
    LimbEvaluator,
    ZeroPolynomialError,
)
from fastevalhss.core import (
    Complexes,
    Evaluator,
    IntegerPolynomial,
    Ints,
    State,
    Stored,
    Vector,
)

_PAIRED_DEGREE = 2000  # Below it, the sweeps that pairs add cost more than the halved ones save.


class Monomial(Stored, Form):
    """Σ a_k x^k, from the exact a_0, a_1, …; zeros at the top are dropped."""

    has_rings = True

    def __init__(self, ascending: Any) -> None:
        self.vector = trimmed(Vector.of(ascending))
        self.degree = len(self.vector) - 1
        self.real = self.vector.real

    def _state(self) -> State:
        return {"ascending": self.vector}

    @property
    def coefficients(self) -> list[Any]:
        """The exact coefficients, highest power first."""
        return self.vector[::-1].plain()

    def without_zero_roots(self) -> Form:
        if self.vector.values[0]:
            return self
        return Monomial(self.vector[self.vector.support()[0] :])

    def starts(self, threads: int) -> Complexes | None:
        from aberth.starts.circles import polygon_starts

        paired = self.real and self.degree >= _PAIRED_DEGREE
        return polygon_starts(self.vector.rounded, paired, threads)

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        from aberth.forms.evaluators import monomial_evaluator

        return monomial_evaluator(choice, self.vector.rounded, threads, self.vector)

    def precise_evaluator(self, threads: int, step_error: float) -> Evaluator:
        from fastevalhss.evaluation import Compensated

        return Compensated(*self.vector.doubled, threads, step_error)

    def log2_leading(self) -> float:
        return log2_last(self.vector)

    def exact(self) -> IntegerPolynomial:
        from flint import fmpz_poly

        return IntegerPolynomial(*map(fmpz_poly, self.vector.integers()))

    def terms(self) -> tuple[Ints, Vector]:
        support = self.vector.support()
        return support, self.vector if support.size > self.degree else self.vector[support]

    def ball_evaluator(self) -> BallEvaluator | None:
        from aberth.forms.term_balls import TermBalls

        if self.vector.suits_integers():
            return None
        return TermBalls(*self.terms())

    def limb_evaluator(self, method: str, threads: int) -> LimbEvaluator:
        from fastevalhss.evaluation import PrecisePolynomial

        return PrecisePolynomial.of(self.vector, method, threads)


def trimmed(vector: Vector) -> Vector:
    """The coefficients up to the last that is not zero."""
    if not len(vector):
        raise ZeroPolynomialError("the polynomial is empty: it has no coefficients")
    if vector.values[-1]:
        return vector
    support = vector.support()
    if not support.size:
        raise ZeroPolynomialError("all the coefficients are zero, so every number is a root")
    return vector[: support[-1] + 1]


def log2_last(vector: Vector) -> float:
    """A lower bound of log2 |last entry|."""
    last = vector[-1:].rounded
    return float(np.log2(np.abs(last.mantissas[0])) + last.exponents[0]) - 2.0**-20
