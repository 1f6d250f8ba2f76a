"""Choosing an evaluator for monomial coefficients: one of ours, or a user's."""

from typing import Any

import numpy as np

from aberth.forms.base import EvaluatorChoice
from fastevalhss.core import TINY, Coefficients, Complexes, Evaluation, Evaluator, checked, ldexp
from fastevalhss.evaluation import HSS, NAMED, SweepingHSS

_HSS_FROM_DEGREE = 2000  # The measured crossover for a whole solve.


def monomial_evaluator(
    choice: EvaluatorChoice, coefficients: Coefficients, threads: int
) -> tuple[str, Evaluator]:
    """The evaluator's name, and the evaluator, with bounds that count the input's rounding."""
    if isinstance(choice, str):
        if choice == "auto":
            choice = "hss" if coefficients.degree >= _HSS_FROM_DEGREE else "horner"
        kind = SweepingHSS if choice == "hss" else NAMED[choice]
        return choice, kind(coefficients, threads=threads)
    for name, built_in in NAMED.items():
        if choice is built_in:
            return monomial_evaluator(name, coefficients, threads)
    plug_in = _PlugIn(choice, coefficients, threads)
    return type(plug_in.evaluator).__name__, plug_in


class _PlugIn:
    """A user's evaluator, which sees only the coefficients as rounded to doubles."""

    def __init__(self, make: Any, coefficients: Coefficients, threads: int) -> None:
        self.degree = coefficients.degree
        doubles, self._shift = _as_doubles(coefficients)
        self.evaluator = make(doubles[::-1].copy())
        if not callable(getattr(self.evaluator, "evaluate", None)):
            found = type(self.evaluator).__name__
            raise TypeError(f"evaluator must return an object with evaluate(z), not {found}")
        self._rounding = coefficients.rounding
        if self._rounding:
            sizes = Coefficients.of(np.abs(coefficients.mantissas), coefficients.exponents)
            self._majorant = HSS(sizes, threads=threads)

    def evaluate(self, z: Complexes) -> Evaluation:
        radii = (np.abs(z) * (1 + 2.0**-51)).astype(np.complex128)
        result = checked(self.evaluator.evaluate(z), z.size)
        error, derivative_error = result.error, result.derivative_error
        exponent = result.exponent + self._shift
        if self._rounding:
            sums = self._majorant.evaluate(radii)
            share, shift = self._rounding * (1 + 2.0**-40), sums.exponent - exponent
            error = error + ldexp(share * (abs(sums.value) + sums.error), shift) + TINY
            slopes = abs(sums.derivative) + sums.derivative_error
            derivative_error = derivative_error + ldexp(share * slopes, shift) + TINY
        return Evaluation(result.value, result.derivative, error, derivative_error, exponent)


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
