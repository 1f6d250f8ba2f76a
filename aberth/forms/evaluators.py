"""Choosing an evaluator for monomial coefficients, and checking what any evaluator returns."""

from typing import Any

import numpy as np

from aberth.forms.base import EvaluatorChoice
from fastevalhss.core.arrays import TINY, Array, Bools, Complexes, ldexp
from fastevalhss.core.extended import Coefficients
from fastevalhss.core.protocol import Evaluation, Evaluator
from fastevalhss.evaluation.evaluators import HSS, Horner, OneLevel, SweepingHSS

_NAMED = {"horner": Horner, "hss": HSS, "one-level": OneLevel}
_HSS_FROM_DEGREE = 2000  # The measured crossover for a whole solve.
_SUMS, _BOUNDS = ("value", "derivative"), ("error", "derivative_error")


class NotFiniteError(ValueError):
    """An evaluator gave NaN or infinity at the points of the mask ``points``."""

    points: Bools


def monomial_evaluator(
    choice: EvaluatorChoice, coefficients: Coefficients, threads: int
) -> tuple[str, Evaluator]:
    """The evaluator's name, and the evaluator, with bounds that count the input's rounding."""
    if isinstance(choice, str):
        if choice == "auto":
            choice = "hss" if coefficients.degree >= _HSS_FROM_DEGREE else "horner"
        kind = SweepingHSS if choice == "hss" else _NAMED[choice]
        return choice, kind(coefficients, threads=threads)
    for name, built_in in _NAMED.items():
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


def checked(result: Any, size: int) -> Evaluation:
    """An evaluator's result as contiguous arrays, with infinity for a bound that is not given."""
    if not (hasattr(result, "value") and hasattr(result, "derivative")):
        found = type(result).__name__
        raise TypeError(f"the evaluator must return an Evaluation, not {found}")
    value, derivative = (_field(result, name, np.complex128, size) for name in _SUMS)
    for name, array in zip(_SUMS, (value, derivative), strict=True):
        if not np.isfinite(array.view(np.float64)).all():
            failure = NotFiniteError(
                f"the evaluator returned {'NaN' if np.isnan(array).any() else 'infinity'} as a "
                f"{name}; if that comes from an overflow, scale the results and give the scale in "
                "Evaluation.exponent"
            )
            failure.points = ~(np.isfinite(value) & np.isfinite(derivative))
            raise failure
    error, derivative_error = (_field(result, name, np.float64, size) for name in _BOUNDS)
    for name, array in zip(_BOUNDS, (error, derivative_error), strict=True):
        if not array.min() >= 0:
            raise ValueError(f"the evaluator's {name} bound is NaN or negative")
    return Evaluation(value, derivative, error, derivative_error, _exponents(result, size))


def _field(result: Any, name: str, dtype: type, size: int) -> Array:
    field = getattr(result, name, None)
    array = _shaped(np.inf if field is None and name in _BOUNDS else field, name, size)
    if array.dtype.kind not in ("iuf" if name in _BOUNDS else "iufc"):
        raise TypeError(f"the evaluator's {name} has the wrong type, {array.dtype}")
    return np.require(array, dtype, ["C", "A", "W"])


def _exponents(result: Any, size: int) -> Array:
    array = _shaped(getattr(result, "exponent", 0), "exponent", size)
    whole = array.dtype.kind == "f" and np.all((array == np.rint(array)) & (abs(array) < 2**62))
    if not (whole or array.dtype.kind in "iu"):
        raise ValueError("the evaluator returned an exponent that is not a 64-bit integer")
    return np.require(array, np.int64, ["C", "A", "W"])


def _shaped(field: Any, name: str, size: int) -> Array:
    array = np.asarray(field)
    if array.shape not in ((), (size,)):
        raise ValueError(
            f"the evaluator's {name} has shape {array.shape}, but z has shape {(size,)}"
        )
    return array if array.ndim else np.full(size, array)
