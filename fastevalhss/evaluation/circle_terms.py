"""The terms of a polynomial on a circle |z| = r: a_k · r^k, without k·u of error or overflow."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np

from fastevalhss.core.arrays import Floats
from fastevalhss.core.doubled import doubled_power, doubled_times, modulus, scaled, size_exponent
from fastevalhss.core.extended import ZERO_EXPONENT
from fastevalhss.core.kernels import jit
from fastevalhss.core.pieces import for_pieces
from fastevalhss.core.rows import get, get_pair, put, put_pair
from fastevalhss.core.simd import (
    LANES,
    floor,
    fma,
    largest,
    load,
    maximum,
    power_of_two,
    select,
    splat,
    total,
)
from fastevalhss.evaluation.terms import EXPONENT, RE, RE_TAIL, Terms
from fastevalhss.evaluation.worksheet import RAMP


@dataclass(frozen=True, eq=False)
class CircleTerms:
    """b_k = a_k · r^(k − anchor) · 2**−scale for low ≤ k ≤ high, with max |b_k| near 1.

    Then p(z) = z^anchor · 2**scale · Σ b_k (z/r)^(k − anchor), and 1/r = shrink · 2**−octave.
    """

    parts: Floats  # Rows of real and imaginary parts, then their tails; zeros fill the last vector.
    scale: float
    octave: float
    shrink: float
    mass: float  # Σ|b_k|, rounded up.


def terms_on_circle(
    terms: Terms, low: int, high: int, anchor: int, log_radius: float, rows: int, threads: int
) -> CircleTerms:
    """The b_k for log2 r ≈ ``log_radius``, each within 128u² · (high + 1) before rounding.

    The parts have 4 ``rows``, or 2 for no tails, or 1 for real terms without them.
    """
    octave = float(round(log_radius))
    shrink = 2.0 ** (octave - log_radius)
    radius = 1 / Fraction(shrink)
    head = float(radius)
    parts = np.empty((rows, (high - low) // LANES * LANES + LANES))
    circle = octave, shrink, head, float(radius - Fraction(head))

    def top_of(part: slice) -> float:
        return _top(terms.table, low + part.start, low + part.stop - 1, anchor, log_radius, RAMP)

    def fill(part: slice) -> float:
        ends = low, low + part.start, low + part.stop - 1
        return _scale_terms(terms.table, *ends, anchor, scale, *circle, RAMP, parts)

    scale = float(math.floor(max(for_pieces(top_of, high + 1 - low, threads))))
    mass = sum(for_pieces(fill, high + 1 - low, threads))
    return CircleTerms(parts, scale, octave, shrink, mass * (1 + 1e-7))


def log2_mass(terms: Terms, log_radius: float) -> float:
    """log2 Σ|a_k||z|^k, to about a hundredth."""
    [(low, high)] = terms.windows_at(log_radius)

    def mass_of(part: slice) -> float:
        return _log2_mass(terms.table, low + part.start, low + part.stop - 1, log_radius, RAMP)

    return reduce(np.logaddexp2, for_pieces(mass_of, high + 1 - low, terms.threads))


@jit(table=2)
def _top(table: Floats, low: int, high: int, anchor: int, log_radius: float, ramp: Floats) -> float:
    lanes, tops = load(ramp, 0), splat(float(ZERO_EXPONENT))
    for k in range(low, high + 1, LANES):
        heights = fma(lanes + (k - anchor), log_radius, get(table, EXPONENT, k))
        tops = select(lanes + k <= high, maximum(tops, heights), tops)
    return largest(tops)


@jit(table=2, parts=2)
def _scale_terms(
    table: Floats,
    origin: int,
    low: int,
    high: int,
    anchor: int,
    scale: float,
    octave: float,
    shrink: float,
    radius: float,
    radius_tail: float,
    ramp: Floats,
    parts: Floats,
) -> float:
    """Put b_low…b_high in the columns from low − ``origin`` on, and return their mass."""
    zero, lanes = splat(0.0), load(ramp, 0)
    r = (splat(radius), zero, splat(radius_tail), zero)
    base = r if low > anchor else (splat(shrink), zero, zero, zero)
    power, exponent = doubled_power(base, splat(float(abs(anchor - low))))
    step = (zero + 1.0, zero, zero, zero)
    for lane in range(LANES):
        step = doubled_times(step, r)
        later = lanes > lane
        one_more = (select(later, radius, 1.0), zero, select(later, radius_tail, 0.0), zero)
        power = doubled_times(power, one_more)
    mass = zero
    for k in range(low, high + 1, LANES):
        tail = get_pair(table, RE_TAIL, k) if table.shape[0] > RE_TAIL else (zero, zero)
        term = get_pair(table, RE, k) + tail
        shift = fma(lanes + (k - anchor), octave, get(table, EXPONENT, k)) + (exponent - scale)
        if radius != 1.0:
            term, power = doubled_times(term, power), doubled_times(power, step)
            excess = size_exponent((power[0], power[1]))
            power, exponent = scaled(power, power_of_two(-excess)), exponent + excess
        term = scaled(term, select(lanes + k <= high, power_of_two(shift), 0.0))
        put(parts, 0, k - origin, term[0])
        if parts.shape[0] > 1:
            put(parts, 1, k - origin, term[1])
        if parts.shape[0] > 2:
            put_pair(parts, 2, k - origin, (term[2], term[3]))
        mass = mass + modulus((term[0], term[1]))
    return total(mass)


@jit(table=2)
def _log2_mass(table: Floats, low: int, high: int, log_radius: float, ramp: Floats) -> float:
    lanes = load(ramp, 0)
    tops, sums = splat(float(ZERO_EXPONENT)), splat(0.0)
    for k in range(low, high + 1, LANES):
        tops = maximum(tops, fma(lanes + k, log_radius, get(table, EXPONENT, k)))
    top = largest(tops)
    for k in range(low, high + 1, LANES):
        heights = fma(lanes + k, log_radius, get(table, EXPONENT, k)) - top
        rest = heights - floor(heights)
        sizes = power_of_two(heights - rest) * fma(rest, fma(rest, 0.34, 0.66), 1.0)
        sums = fma(sizes, modulus(get_pair(table, RE, k)), sums)
    return top + math.log2(total(sums) + 2.0**-1000)
