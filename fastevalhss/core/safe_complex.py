"""Complex operations for kernels that neither overflow nor underflow on the way.

They take scalars or SIMD lanes below 2^1023 in each part.
"""

import numpy as np

from fastevalhss.core.arrays import Complexes, Floats
from fastevalhss.core.doubled import Pair, size_exponent
from fastevalhss.core.kernels import inline
from fastevalhss.core.simd import (
    LANES,
    Lanes,
    fma,
    power_of_two,
    sqrt,
)

LANE_NUMBERS = np.arange(float(LANES))
SMALLEST = 2.0**-1022  # The least normal number.


def joined(rows: Floats) -> Complexes:
    """The complex numbers whose parts are the first two rows."""
    values = np.empty(rows.shape[1], np.complex128)
    values.real, values.imag = rows[:2]
    return values


@inline
def split_exponent(x: Lanes, y: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """(a, b, e) with x + iy = (a + ib) · 2^e, where the larger of |a| and |b| is in [1, 2).

    Zero and subnormal numbers get e = −1023, and so smaller parts.
    """
    exponent = size_exponent((x, y))
    scale = power_of_two(-exponent)
    return x * scale, y * scale, exponent


@inline
def safe_modulus(x: Lanes, y: Lanes) -> Lanes:
    """|x + iy|, with relative error at most 2u if it is a normal number."""
    a, b, exponent = split_exponent(x, y)
    return sqrt(fma(a, a, b * b)) * 0.5 * power_of_two(exponent + 1.0)


@inline
def reciprocal(x: Lanes, y: Lanes) -> tuple[Pair, Lanes]:
    """(q, s) with 1/(x + iy) = q · s to within 4u, where s is a power of two. q is 0 at 0."""
    a, b, exponent = split_exponent(x, y)
    inverse_norm = 1.0 / fma(a, a, fma(b, b, SMALLEST))
    return (a * inverse_norm, -b * inverse_norm), power_of_two(-exponent)


@inline
def scaled_pair(value: Pair, factor: Lanes) -> Pair:
    return value[0] * factor, value[1] * factor
