"""Checking what an evaluator returns, since it may be a user's own."""

from typing import Any, TypeGuard

import numpy as np

from fastevalhss.core.arrays import Array, Bools, Complexes, Floats
from fastevalhss.core.kernels import jit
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
    error, derivative_error = (_field(result, name, np.float64, size) for name in _BOUNDS)
    if not all(each_piece(_are_sound, value, derivative, error, derivative_error, threads=threads)):
        for name, array in zip(_SUMS, (value, derivative), strict=True):
            if not np.isfinite(array).all():
                failure = NotFiniteError(
                    f"the evaluator returned {'NaN' if np.isnan(array).any() else 'infinity'} as a "
                    f"{name}; if that comes from an overflow, scale the results and give the scale "
                    "in Evaluation.exponent"
                )
                failure.points = ~(np.isfinite(value) & np.isfinite(derivative))
                raise failure
        raise ValueError(
            f"the evaluator's {_BOUNDS[bool(error.min() >= 0)]} bound is NaN or negative"
        )
    return Evaluation(value, derivative, error, derivative_error, _exponents(result, size))


@jit()
def _are_sound(
    value: Complexes, derivative: Complexes, error: Floats, derivative_error: Floats
) -> bool:
    faults = 0
    for i in range(value.size):
        zero = 0 * value[i].real + 0 * value[i].imag
        zero += 0 * derivative[i].real + 0 * derivative[i].imag
        faults += not ((error[i] >= zero) & (derivative_error[i] >= zero))
    return faults == 0


def _is_ready(field: Any, dtype: type, size: int) -> TypeGuard[Array]:
    """As our own evaluators' are. Converting them would take a third of a sweep at low degree."""
    plain = type(field) is np.ndarray and field.dtype == dtype
    return plain and field.shape == (size,) and field.flags.carray


def _field(result: Any, name: str, dtype: type, size: int) -> Array:
    field = getattr(result, name, None)
    if _is_ready(field, dtype, size):
        return field
    array = _shaped(np.inf if field is None and name in _BOUNDS else field, name, size)
    if array.dtype.kind not in ("iuf" if name in _BOUNDS else "iufc"):
        raise TypeError(f"the evaluator's {name} has the wrong type, {array.dtype}")
    return np.require(array, dtype, ["C", "A", "W"])


def _exponents(result: Any, size: int) -> Array:
    if _is_ready(field := getattr(result, "exponent", 0), np.int64, size):
        return field
    array = _shaped(field, "exponent", size)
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
