"""Array types and floating-point constants that both packages share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[np.bool_]
Complexes: TypeAlias = NDArray[np.complex128]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

ROUNDOFF = 2.0**-53  # The largest relative error of one rounding; u in the error bounds.
ROUND_UP = 1 + 8 * ROUNDOFF  # Covers the few roundings in a bound.
SLACK = 2.0**-16  # Covers the roundings in a bound that is a base-2 logarithm, up to 2^32.
TINY = 2.0**-1074  # The spacing of subnormal numbers, which bounds the error of an underflow.
WHOLE_LIMIT = 2**53  # Every integer below this size is a double.


def ldexp(values: Array, exponents: Array | int) -> Array:
    """Return values · 2**exponents for real or complex values; overflow gives infinity quietly."""
    shifts = np.minimum(np.maximum(exponents, -5000), 5000).astype(np.int32)  # Quicker than clip.
    with np.errstate(over="ignore", under="ignore"):
        if not np.iscomplexobj(values):
            return np.ldexp(values, shifts)
        result = np.empty(np.broadcast(values, shifts).shape, np.complex128)
        np.ldexp(values.real, shifts, out=result.real)
        np.ldexp(values.imag, shifts, out=result.imag)
    return result


def log2(values: Array) -> Floats:
    """log2 |values|, with −inf for zero."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.log2(np.abs(values))


def exp2(logarithms: Floats) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.exp2(logarithms)
