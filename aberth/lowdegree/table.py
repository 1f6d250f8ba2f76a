"""The working table of the low-degree kernel.

The kernel solves ``width`` polynomials at once: either one, with a root in each SIMD lane, or
LANES of them, with a polynomial in each lane. A lane does the same arithmetic both ways, and lanes
share nothing but maxima, so a row of a batch gets the same bits as a single call.

The table is a run of records, each with one vector for each field below.
"""

import math

from fastevalhss.core import (
    LANES,
    Floats,
    Lanes,
    Pair,
    any_lane,
    exponent_of,
    fma,
    inline,
    largest,
    load,
    power_of_two,
    select,
    splat,
    sqrt,
    store,
)

STRIDE = 17 * LANES  # An odd number of cache lines, so that records do not compete for cache sets.
(
    # Record k holds coefficient k (highest power first) and root k of each lane's polynomial.
    COEFFICIENT_RE,
    COEFFICIENT_IM,
    COEFFICIENT_SIZE,
    SCALED,  # The same three again, for ``in_range``.
    _,
    _,
    OTHER_RE,
    OTHER_IM,
    # Root i of polynomial r has slot i·width + r, and a record holds LANES slots.
    RE,
    IM,
    INDEX,  # i. Spare slots of the last record repeat the last root.
    SWEEPS,  # How many the root has taken part in.
    CORRECTION_RE,
    CORRECTION_IM,
    TAIL_RE,
    TAIL_IM,
    RADIUS,
) = range(0, STRIDE, LANES)
# Two fields serve another purpose before their own.
HEIGHT = SCALED  # About log2 of a coefficient's size.
RATIO = TAIL_RE  # A correction over the distance to the nearest other root.
NEGLIGIBLE = 2.0**-1000  # Far above any underflow, and far below anything the kernel accepts.


@inline
def slot_offset(slot: int) -> int:
    return slot // LANES * STRIDE + slot % LANES


@inline
def slots_end(degree: int, width: int) -> int:
    """The offset past the last record that holds roots."""
    return (degree * width + LANES - 1) // LANES * STRIDE


@inline
def largest_of_polynomial(values: Lanes, width: int) -> Lanes:
    """In each lane, the largest value among the lanes that work on the same polynomial."""
    return values if width == LANES else splat(largest(values))


@inline
def publish_roots(table: Floats, degree: int, width: int) -> None:
    """Copy the roots from their slots to where every lane of their polynomial sees them."""
    for i in range(degree):
        if width == LANES:
            re, im = load(table, i * STRIDE + RE), load(table, i * STRIDE + IM)
        else:
            re, im = splat(table[slot_offset(i) + RE]), splat(table[slot_offset(i) + IM])
        store(table, i * STRIDE + OTHER_RE, re)
        store(table, i * STRIDE + OTHER_IM, im)


@inline
def in_range(table: Floats, degree: int, z: Pair) -> tuple[Pair, Lanes, Lanes, int]:
    """Prepare Horner's rule to give p(z)·t^n, for a power of two t ≤ 1 that prevents overflow.

    Returns y = z·t, |y|, t, and the offset from each coefficient to the one to use with y.
    """
    modulus = sqrt(fma(z[0], z[0], fma(z[1], z[1], NEGLIGIBLE)))
    octaves = exponent_of(modulus * math.sqrt(2))
    too_large = octaves * degree > 400.0
    if not any_lane(too_large):
        return z, modulus, splat(1.0), 0
    t, power = select(too_large, power_of_two(-octaves), 1.0), splat(1.0)
    for at in range(0, (degree + 1) * STRIDE, STRIDE):
        for field in (COEFFICIENT_RE, COEFFICIENT_IM, COEFFICIENT_SIZE):
            store(table, at + SCALED + field, load(table, at + field) * power)
        power *= t
    return (z[0] * t, z[1] * t), modulus * t, t, SCALED
