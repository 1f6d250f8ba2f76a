"""Choosing an evaluator for monomial coefficients: one of ours, or a user's."""

from typing import Any

import numpy as np

from aberth.forms.base import BallEvaluator, EvaluatorChoice, Form, has_balls
from aberth.forms.spread import SpreadBalls, SpreadEvaluator
from fastevalhss.core import (
    TINY,
    Coefficients,
    Complexes,
    Evaluation,
    Evaluator,
    IntegerPolynomial,
    Ints,
    Rational,
    Vector,
    checked,
    gaussians,
    ldexp,
)
from fastevalhss.evaluation import HSS, NAMED, SweepingHSS

_HSS_FROM_DEGREE = 2000  # The measured crossover for a whole solve.


def monomial_evaluator(
    choice: EvaluatorChoice, coefficients: Coefficients, threads: int, exact: Vector | None = None
) -> tuple[str, Evaluator]:
    """The evaluator's name, and the evaluator, with bounds that count the input's rounding.

    With the ``exact`` coefficients, a plug-in can go on beyond doubles: see ``plugged_in``.
    """
    if isinstance(choice, str):
        if choice == "auto":
            choice = "hss" if coefficients.degree >= _HSS_FROM_DEGREE else "horner"
        kind = SweepingHSS if choice == "hss" else NAMED[choice]
        return choice, kind(coefficients, threads=threads)
    for name, built_in in NAMED.items():
        if choice is built_in:
            return monomial_evaluator(name, coefficients, threads)
    plug_in = _PlugIn(choice, coefficients, threads, exact)
    return type(plug_in.evaluator).__name__, plug_in


def plugged_in(form: Form, evaluator: Evaluator) -> Form:
    """The form for the stages beyond doubles: on a plug-in's balls, if its evaluator has them."""
    if isinstance(evaluator, _PlugIn) and (balls := evaluator.balls()):
        return _OnBalls(form, balls)
    return form


class _OnBalls(Form):
    """A form with a user's ball arithmetic, which also takes the place of double-double."""

    prefers_balls = True

    def __init__(self, form: Form, balls: BallEvaluator) -> None:
        self._form, self._balls, self.degree, self.real = form, balls, form.degree, form.real

    def starts(self, threads: int) -> Complexes | None:
        return self._form.starts(threads)

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        return self._form.evaluator(choice, threads)

    def log2_leading(self) -> float:
        return self._form.log2_leading()

    def exact(self) -> IntegerPolynomial:
        return self._form.exact()

    def terms(self) -> tuple[Ints, Vector] | None:
        return self._form.terms()

    def ball_evaluator(self) -> BallEvaluator:
        return self._balls


class _PlugIn:
    """A user's evaluator, which sees only the coefficients as rounded to doubles."""

    def __init__(
        self, make: Any, coefficients: Coefficients, threads: int, exact: Vector | None
    ) -> None:
        self.degree, self._exact = coefficients.degree, exact
        self._doubles, self._shift = _as_doubles(coefficients)
        self.evaluator = make(self._doubles[::-1].copy())
        if not callable(getattr(self.evaluator, "evaluate", None)):
            found = type(self.evaluator).__name__
            raise TypeError(f"evaluator must return an object with evaluate(z), not {found}")
        self._rounding = coefficients.rounding
        if self._rounding:
            sizes = Coefficients.of(np.abs(coefficients.mantissas), coefficients.exponents)
            self._majorant = HSS(sizes, threads=threads)

    def evaluate(self, z: Complexes) -> Evaluation:
        radii = (np.abs(z) * (1 + 2.0**-51)).astype(np.complex128)
        result = checked(SpreadEvaluator(self.evaluator).evaluate(z), z.size)
        error, derivative_error = result.error, result.derivative_error
        exponent = result.exponent + self._shift
        if self._rounding:
            sums = self._majorant.evaluate(radii)
            share, shift = self._rounding * (1 + 2.0**-40), sums.exponent - exponent
            error = error + ldexp(share * (abs(sums.value) + sums.error), shift) + TINY
            slopes = abs(sums.derivative) + sums.derivative_error
            derivative_error = derivative_error + ldexp(share * slopes, shift) + TINY
        return Evaluation(result.value, result.derivative, error, derivative_error, exponent)

    def balls(self) -> BallEvaluator | None:
        """The plug-in's balls, plus ours of what the rounding of the coefficients left out."""
        if self._exact is None or not has_balls(self.evaluator):
            return None
        from aberth.forms.plug_in_balls import PlugInBalls
        from aberth.forms.term_balls import TermBalls

        scale, rest = Rational(1, 1, -self._shift).fmpq(), None
        (leading,) = gaussians(self._exact[-1:])
        if not self._exact.is_double:
            pairs = zip(gaussians(self._exact), gaussians(Vector.of(self._doubles)), strict=True)
            missed = Vector.of([(exact * scale - double).exact() for exact, double in pairs])
            if (support := missed.support()).size:
                rest = SpreadBalls(TermBalls(support, missed[support]))
        return PlugInBalls(self.evaluator, self.degree, (leading * scale).exact(), rest)


def _as_doubles(coefficients: Coefficients) -> tuple[Complexes, int]:
    """The coefficients over 2**shift, and that shift: 0 unless they would not fit."""
    for shift in 0, int(coefficients.exponents.max()) - 1000:
        doubles = ldexp(coefficients.mantissas, coefficients.exponents - shift)
        if np.array_equal(ldexp(doubles, shift - coefficients.exponents), coefficients.mantissas):
            return doubles, shift
    raise ValueError(
        "the coefficients span more than the range of doubles, so a plug-in evaluator cannot be "
        "given them; use a named evaluator"
    )
