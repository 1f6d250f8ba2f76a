"""Doubles that are right to some digits, and the warning for those that have none."""

import math
from typing import Any

import numpy as np

from fastevalhss.core.arguments import as_doubles
from fastevalhss.core.arrays import ROUNDOFF, WHOLE_LIMIT, Array, ldexp, log2
from fastevalhss.core.caller import warn_caller
from fastevalhss.evaluation.evaluators import HSS, Horner


def exact_points(z: Any) -> Array:
    """``z`` as doubles if they hold it, or else as an array of the objects that were given."""
    array = np.asarray(z)
    if array.dtype.kind in "OUS" or array.dtype.char in "gG":
        return np.array(z, object)
    points = as_doubles(array, "z")
    if isinstance(z, np.ndarray | np.generic) and array.dtype.kind in "fc":
        return points
    objects = np.array(z, object)
    large = objects[np.abs(points.real) >= WHOLE_LIMIT]
    return objects if any(isinstance(x, int | np.integer) for x in large) else points


@np.errstate(under="ignore")
def values_to_digits(evaluator: Horner | HSS, points: Array, digits: int) -> Any:
    """Doubles where their bounds suffice, and balls elsewhere."""
    z = points.ravel()
    if z.dtype == object:
        from fastevalhss.evaluation.precise.points import ExactPoints

        values, doubtful = np.empty(z.size, np.complex128), np.ones(z.size, np.bool_)
        is_real = bool(ExactPoints(z).real(np.arange(z.size)).all())
    else:
        result, is_real = evaluator.evaluate(z), z.dtype.kind == "f"
        values = ldexp(result.value, result.exponent)
        doubtful = ~(result.error <= 0.9 * 10.0**-digits * np.abs(result.value)) & np.isfinite(z)
    if doubtful.any():
        values[doubtful] = list(map(complex, evaluator.balls(z[doubtful], digits + 1)))
    return (values.real.copy() if evaluator.real and is_real else values).reshape(points.shape)[()]


@np.errstate(under="ignore")
def warn_if_rounding_ruined(evaluator: Horner | HSS, points: Array, values: Any) -> None:
    """Check exactly those values that rounding the coefficients is likeliest to have swamped."""
    terms = evaluator._terms
    if terms.rounding < ROUNDOFF or evaluator._given.log_radii is not None:
        return
    usual = np.isfinite(points) & (points != 0)
    z, values = points[usual], np.asarray(values)[usual]
    log_noise = terms.log_peaks(log2(z)) + math.log2(terms.rounding * (terms.degree + 1))
    infinite = np.isinf(values)
    excess = log_noise - np.where(infinite, 1024.0, log2(values))
    suspects = np.flatnonzero((excess > -3) & (log_noise > -1074))
    # An infinite value is least likely to be right where the terms are smallest.
    order = np.argsort(np.where(infinite, excess, -excess)[suspects])
    chosen = np.unique(
        np.append(suspects[order[:2]], suspects[order[infinite[suspects][order]]][:1])
    )
    for i in chosen.tolist():
        (ball,) = Horner(evaluator._given, threads=1).balls(z[i : i + 1], 2)
        truth, value = complex(ball), complex(values[i])
        if truth != 0 and math.isfinite(abs(truth / 2)) and not abs(value - truth) < abs(truth) / 2:
            message = (
                f"rounding the coefficients to doubles has left no correct digit at z = {z[i]}; "
                "pass digits= to evaluate from the exact ones"
            )
            warn_caller(message, RuntimeWarning)
            return
