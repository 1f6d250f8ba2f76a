"""The working table of the low-degree kernel.

The kernel solves ``width`` polynomials at once: either one, with a root in each SIMD lane, or
LANES of them, with a polynomial in each lane. A lane does the same arithmetic both ways, and lanes
share nothing but maxima, so a row of a batch gets the same bits as a single call.

The table is a run of records, each with one vector for each field below.
"""

from fastevalhss.arrays import Floats
from fastevalhss.jit import inline
from fastevalhss.simd import LANES, Lanes, largest, load, splat, store

STRIDE = 15 * LANES  # An odd number of cache lines, so that records do not compete for cache sets.
(
    # Record k holds coefficient k (highest power first) and root k of each lane's polynomial.
    COEFFICIENT_RE,
    COEFFICIENT_IM,
    COEFFICIENT_SIZE,
    OTHER_RE,
    OTHER_IM,
    HEIGHT,  # About log2 of the size.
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
