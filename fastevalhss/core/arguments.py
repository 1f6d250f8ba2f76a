"""The checks of users' arguments, for both packages. Each error names the argument."""

import numbers
import operator
import sys
from typing import Any

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, WHOLE_LIMIT, Array
from fastevalhss.core.caller import warn_caller

FINEST_TOLERANCE = 1e-16
_BUILT_IN = {int, float, complex}
_DOUBLES = {float, complex, np.float64, np.complex128}
_FLOATS = _DOUBLES | {np.float16, np.float32, np.complex64}
_INTEGERS = {int, bool, np.bool_, np.int8, np.int16, np.int32, np.int64}


def as_doubles(values: Any, name: str, *, masked: bool = False) -> Array:
    """``values`` as float64 or complex128, in any shape, and not always a copy.

    Masked entries are refused unless ``masked``, for where each spoils only its own result.
    """
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array is not values and not masked:
        require_unmasked(values, name, array.ndim)
    if array.dtype.char in "dD" and array.dtype.isnative:
        return array
    if array.dtype.kind in "biufc":
        with np.errstate(over="ignore", under="ignore"):  # Long doubles have a wider range.
            return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64)
    if array.dtype.kind == "O" and not any(isinstance(x, str | bytes | None) for x in array.flat):
        try:
            array = np.array([complex(x) for x in array.flat]).reshape(array.shape)
        except (TypeError, OverflowError) as error:
            raise type(error)(f"{name} must hold numbers that fit a double: {error}") from None
        return array if array.imag.any() else array.real
    raise TypeError(f"{name} must hold numbers, not {array.dtype.name.rstrip('0123456789')}")


def require_unmasked(values: Any, name: str, ndim: int = 1) -> None:
    """NumPy's conversions drop a mask, also that of a row in a list, and expose what it hid."""
    if hasattr(values, "_mask") and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries: fill them or leave them out")
    if ndim > 1 and isinstance(values, list | tuple):
        for row in values:
            require_unmasked(row, name, ndim - 1)


def as_finite(values: Any, name: str) -> Array:
    """A float64 or complex128 copy, in any shape, with no NaN or infinity."""
    array = np.array(as_doubles(values, name), order="C")
    if not (finite := np.isfinite(array)).all():
        index = np.unravel_index(finite.argmin(), array.shape)
        entry = f"{name}[{', '.join(map(str, index))}]" if name.isidentifier() else "an entry"
        found = f"{entry if index else 'it'} is {array[index]}"
        raise ValueError(f"{name} must be finite (no NaN or infinity), but {found}")
    return array


def as_vector(values: Any, name: str, size: int | None = None, *, empty: bool = False) -> Array:
    """A finite 1-D copy, which may have no entries only if ``empty``. A number is one entry."""
    vector = np.atleast_1d(as_finite(values, name))
    if vector.ndim != 1 or not (vector.size or empty):
        wanted = "1-D" if empty else "non-empty 1-D"
        raise ValueError(f"{name} must be a {wanted} array, but has shape {vector.shape}")
    if size not in (None, vector.size):
        raise ValueError(f"{name} must have length {size}, but has shape {vector.shape}")
    return vector


def lossless_doubles(entries: Any, *, large_integers: bool = True) -> Array | None:
    """A new float64 or complex128 array of a flat list or array, if that is plainly exact.

    Without ``large_integers``, an integer from 2^53 on gives None even if a double holds it.
    """
    is_array = isinstance(entries, np.ndarray)
    kinds = {entries.dtype.type} if is_array else set(map(type, entries))
    try:
        if not is_array:
            # The commonest lists come first: at low degree, the rest takes as long as the solve.
            if kinds <= _DOUBLES:
                return np.array(entries)
            if kinds <= _BUILT_IN and max(map(abs, entries)) < WHOLE_LIMIT:
                return np.array(entries, complex if complex in kinds else float)
    except OverflowError:  # Of abs, for a complex number near the largest double.
        pass
    if not is_array and not kinds <= _FLOATS | _INTEGERS:
        return None
    is_complex = any(issubclass(kind, complex | np.complexfloating) for kind in kinds)
    try:
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            doubles = np.array(entries, np.complex128 if is_complex else np.float64)
    except OverflowError:
        return None
    if kinds <= _FLOATS:
        return doubles
    if is_array and entries.dtype.kind in "fc":  # Long doubles.
        return doubles if (doubles == entries).all() else None
    # Python compares an integer with a float exactly; NumPy rounds the integer first.
    large = np.flatnonzero(np.abs(doubles.real) >= WHOLE_LIMIT)
    integers = (k for k in large if isinstance(entries[k], int | np.integer))
    held = all(large_integers and int(entries[k]) == doubles[k].item() for k in integers)
    return doubles if held else None


def as_count(
    value: Any, name: str, least: int = 1, most: float = np.inf, *, bools: bool = True
) -> int | None:
    """An integer within the bounds, or None. True and False count only if ``bools``."""
    if value is None:
        return None
    try:
        count = operator.index(value)
    except TypeError:
        count = None
    if count is None or (isinstance(value, bool) and not bools):
        raise TypeError(f"{name} must be an integer or None, not {value!r}")
    if not least <= count <= most:
        limit = f"at least {least}" if count < least else f"at most {most:,}"
        raise ValueError(f"{name} must be {limit}, not {value}")
    return count


def as_axis(axis: Any, dimensions: int) -> int:
    try:
        index = operator.index(axis)
    except TypeError:
        raise TypeError(f"axis must be an integer, not {axis!r}") from None
    if not -dimensions <= index < dimensions:
        raise np.exceptions.AxisError(index, dimensions)
    return index


def is_lazy(values: Any) -> bool:
    """Whether ``values`` is a Dask array. This does not import Dask."""
    return "dask.array" in sys.modules and isinstance(values, sys.modules["dask.array"].Array)


def as_tolerance(tol: Any) -> float:
    """The accuracy to aim for, relative to Σ|a_k||z|^k."""
    if tol is None:
        return ROUNDOFF
    if not isinstance(tol, numbers.Real):
        raise TypeError(f"tol must be a number or None, not {type(tol).__name__}")
    if not 0 <= float(tol) < 1:
        raise ValueError(f"tol must lie between 0 and 1, not {tol}")
    if tol < FINEST_TOLERANCE:
        message = f"tol={tol} is out of reach in double precision; using full double accuracy"
        warn_caller(message, RuntimeWarning)
    return max(float(tol), ROUNDOFF)
