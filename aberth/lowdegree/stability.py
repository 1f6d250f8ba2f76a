"""Counts in the left half-plane and the unit disc without any root: docs/theory/low-degree.md.

Routh's rule and that of Schur and Cohn run in ball arithmetic, with a real row in each lane.
"""

import math

import numpy as np

from aberth.lowdegree.records import UP
from fastevalhss.core import (
    LANES,
    ROUNDOFF,
    Floats,
    Pair,
    fma,
    inline,
    jit,
    load_pair,
    select,
    splat,
    store,
)

_STRIDE = 2 * LANES  # The midpoints of a coefficient, and then its radii.
_FLOOR = 2.0**-1000  # Far above any underflow.


def stable_counts(rows: Floats, in_disc: bool) -> Floats:
    """How many roots of each row lie inside; none then lies on the border. NaN where in doubt."""
    counts, table = np.empty(len(rows) + LANES), np.empty(2 * rows.shape[1] * _STRIDE)
    _count(np.require(rows, np.float64, ["C", "A", "W"]), in_disc, table, counts)
    return counts[: len(rows)]


@inline
def _quotient(a: Pair, b: Pair) -> Pair:
    """The radius is NaN if ``b`` may be 0."""
    middle, least = a[0] / b[0], abs(b[0]) - b[1]
    spread = (fma(abs(middle), b[1], a[1]) + _FLOOR * (1.0 + b[1])) / least
    radius = (fma(ROUNDOFF, abs(middle), spread) + _FLOOR) * UP
    return middle, select((least > 0.0) & (least < math.inf), radius, math.nan)


@inline
def _minus_product(a: Pair, m: Pair, b: Pair) -> Pair:
    middle = fma(-m[0], b[0], a[0])
    radius = fma(abs(m[0]), b[1], fma(m[1], abs(b[0]) + b[1], a[1]))
    return middle, (fma(ROUNDOFF, abs(middle), radius) + _FLOOR) * UP


@jit(rows=2)
def _count(rows: Floats, in_disc: bool, table: Floats, counts: Floats) -> None:
    length = rows.shape[1]
    for first in range(0, len(rows), LANES):
        for lane in range(LANES):
            row = min(first + lane, len(rows) - 1)
            for k in range(length):
                table[k * _STRIDE + lane], table[k * _STRIDE + LANES + lane] = rows[row, k], 0.0
        # The count is inside + sign · (that of the polynomial which is left).
        old, new, inside, sign = 0, length * _STRIDE, splat(0.0), splat(1.0)
        for degree in range(length - 1, 0, -1):
            top = load_pair(table, old)
            if in_disc:
                m = _quotient(load_pair(table, old + degree * _STRIDE), top)
                margin = 1.0 - abs(m[0])
                inside += sign * select(margin > 0.0, 1.0, degree - 1.0)
                sign = select(margin > 0.0, sign, -sign)
            else:
                m = _quotient(top, load_pair(table, old + _STRIDE))
                margin = m[0]
                inside += select(margin > 0.0, 1.0, 0.0)
            inside = select(abs(margin) > m[1] * UP, inside, math.nan)
            for k in range(degree):
                own, other = (k, degree - k) if in_disc else (k + 1, k + 2)
                ball = load_pair(table, old + own * _STRIDE)
                if in_disc or (k % 2 and other <= degree):
                    ball = _minus_product(ball, m, load_pair(table, old + other * _STRIDE))
                store(table, new + k * _STRIDE, ball[0])
                store(table, new + k * _STRIDE + LANES, ball[1])
            old, new = new, old
        store(counts, first, inside)
