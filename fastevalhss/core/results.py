"""Checking what an evaluator returns, since it may be a user's own."""

from typing import Any

import numpy as np

from fastevalhss.core.arrays import Array, Bools
from fastevalhss.core.pieces import each_piece
from fastevalhss.core.protocol import Evaluation

_SUMS, _BOUNDS = ("value", "derivative"), ("error", "derivative_error")


class NotFiniteError(ValueError):
    """An evaluator gave NaN or infinity at the points of the mask ``points``."""

    points: Bools


def checked(result: Any, size: int, threads: int = 1) -> Evaluation:
    """An evaluator's result as contiguous arrays, with infinity for a bound that is not given."""
    if not (hasattr(result, "value") and hasattr(result, "derivative")):
        found = type(result).__name__
        raise TypeError(f"the evaluator must return an Evaluation, not {found}")
    value, derivative = (_field(result, name, np.complex128, size) for name in _SUMS)
    for name, array in zip(_SUMS, (value, derivative), strict=True):
        if not all(each_piece(_is_finite, array, threads=threads)):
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


def _is_finite(values: Array) -> bool:
    return bool(np.isfinite(values.view(np.float64)).all())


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
