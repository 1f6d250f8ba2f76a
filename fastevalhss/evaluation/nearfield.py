"""What a point of a ring costs: its offset d from the nearest knot, a near sum, and an expansion.

The factor x^N − 1 cancels the pole of the nearest knot j, so a point may lie on or beside it:
    Q = φ(w) · (v_j + d·G̃),    w = 2πi·d,    φ(w) = (e^w − 1)/w,
where G̃ is the cotangent sum without 1/d. The derivative is that of the same formula.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fastevalhss.arrays import ROUNDOFF, Floats
from fastevalhss.doubled import Pair, times, times_plus
from fastevalhss.evaluation.farfield import HALO
from fastevalhss.evaluation.knots import SCRATCH_ROWS, knots_at, offset_from
from fastevalhss.evaluation.worksheet import (
    ERROR,
    POINT,
    RAMP,
    SLOPE,
    SLOPE_ERROR,
    TURN,
    VALUE,
    get,
    get_pair,
    modulus,
    put,
    put_pair,
    taxicab,
)
from fastevalhss.jit import inline, jit
from fastevalhss.simd import (
    LANES,
    Lanes,
    floor,
    fma,
    load,
    maximum,
    minimum,
    rint,
    select,
    splat,
    sqrt,
    total,
)

_BATCH = 64
_KNOT, _PHASE, _OWN, _SUM, _SUM_SLOPE, _ROWS = 0, 1, 3, 5, 7, 9  # Rows of a batch; w is _PHASE.
_PER_TURN = 0.5 / math.pi


class Circle(NamedTuple):
    knots: int
    bits: int  # Of the table of knots.
    octave: float
    shrink: float
    direction: float
    anchor: float
    log_terms: int
    halvings: int  # That bring every w within 1/2.


class Bounds(NamedTuple):
    """The ring's share of each error bound, for |x| ≤ 1. See docs/evaluator.md."""

    terms: float  # Terms that were rounded or dropped.
    dropped_slope: float
    fft_each: float  # The FFT's error, by the Lebesgue constant.
    fft_norm: float  # The same by Cauchy–Schwarz.
    cotangent_sum: float
    slope: float


@cache
def knot_offsets(leaf: int) -> Floats:
    """The distances j − k between knots, falling. The pole at k = j is put out of reach."""
    offsets = np.arange(2.0 * leaf, -2.0 * leaf, -1.0)
    offsets[2 * leaf] = 1e100
    return offsets


def evaluate_points(
    circle: Circle,
    bounds: Bounds,
    table: Floats,
    values: Floats,
    local: Floats,
    offsets: Floats,
    slopes: bool,
    rows: Floats,
) -> None:
    batch, scratch = np.zeros((_ROWS, _BATCH)), np.empty((SCRATCH_ROWS, LANES))
    _evaluate(circle, bounds, table, values, local, offsets, RAMP, slopes, batch, scratch, rows)


@inline
def _phase(y: Pair, circle: Circle) -> Pair:
    """w = ±N · log(1 + y), from log(1 + y) = 2 atanh(y/(2 + y))."""
    shifted = 2.0 + y[0]
    inverse = 1.0 / fma(shifted, shifted, y[1] * y[1])
    s = (fma(y[0], shifted, y[1] * y[1]) * inverse, 2.0 * y[1] * inverse)
    square, series = times(s, s), (splat(0.0), splat(0.0))
    for k in range(circle.log_terms, 0, -1):
        series = times((series[0] + 1.0 / (2 * k + 1), series[1]), square)
    log, factor = times_plus(series, s, s), 2.0 * circle.knots * circle.direction
    return log[0] * factor, log[1] * factor


@inline
def _phi(w: Pair, halvings: int) -> tuple[Pair, Pair]:
    """φ(w) and ψ(w) = (φ(w) − 1)/w, by a series at w/2^halvings and the doubling formulas."""
    one, scale = (splat(1.0), splat(0.0)), 1.0 / (1 << halvings)
    w, psi = (w[0] * scale, w[1] * scale), (splat(_SERIES[0]), splat(0.0))
    for coefficient in _SERIES[1:]:
        psi = times_plus(psi, w, (splat(coefficient), splat(0.0)))
    phi = times_plus(psi, w, one)
    for _ in range(halvings):
        quarter = times((0.5 * phi[0], 0.5 * phi[1]), (0.5 * phi[0], 0.5 * phi[1]))
        w = (2.0 * w[0], 2.0 * w[1])
        phi = times_plus(quarter, w, phi)
        psi = (fma(psi[0], 0.5, quarter[0]), fma(psi[1], 0.5, quarter[1]))
    return phi, psi


_SERIES = tuple(1 / math.factorial(k) for k in range(14, 1, -1))


@inline
def _powers(x: Pair, lanes: Lanes) -> tuple[Pair, Pair]:
    """x^0 to x^7 across the lanes, and x^8."""
    square = times(x, x)
    fourth = times(square, square)
    half, quarter = floor(0.5 * lanes), floor(0.25 * lanes)
    odd, pair, high = lanes > 2.0 * half, half > 2.0 * quarter, quarter > 0.0
    low = (select(odd, x[0], 1.0), select(odd, x[1], 0.0))
    low = times(low, (select(pair, square[0], 1.0), select(pair, square[1], 0.0)))
    powers = times(low, (select(high, fourth[0], 1.0), select(high, fourth[1], 0.0)))
    eighth = times(fourth, fourth)
    return powers, (splat(eighth[0]), splat(eighth[1]))


@inline
def _near_sums(
    values: Floats, box: int, offsets: Floats, first: int, d: Pair, slopes: bool
) -> tuple[Pair, Pair]:
    """Σ v_k/(u − k) and Σ v_k/(u − k)², by lanes, over three leaves from ``box``."""
    leaf, zero, height = values.shape[2], splat(0.0), d[1] * d[1]
    across = up = squares = (zero, zero)
    start = 2 * leaf * box
    if slopes:
        for k in range(0, 3 * leaf, LANES):
            at = start + k + leaf * ((k >= leaf) + (k >= 2 * leaf))
            x = load(offsets, first + k) + d[0]
            inverse = 1.0 / fma(x, x, height)
            q = (x * inverse, -d[1] * inverse)
            term = times((load(values, at), load(values, at + leaf)), q)
            across, squares = (
                (across[0] + term[0], across[1] + term[1]),
                times_plus(term, q, squares),
            )
        return across, squares
    for k in range(0, 3 * leaf, LANES):
        at = start + k + leaf * ((k >= leaf) + (k >= 2 * leaf))
        x = load(offsets, first + k) + d[0]
        inverse = 1.0 / fma(x, x, height)
        re, im = load(values, at), load(values, at + leaf)
        across = (fma(re, x * inverse, across[0]), fma(im, x * inverse, across[1]))
        up = (fma(re, inverse, up[0]), fma(im, inverse, up[1]))
    return (fma(up[1], d[1], across[0]), fma(up[0], -d[1], across[1])), squares


@inline
def _cotangent_sums(
    values: Floats,
    local: Floats,
    offsets: Floats,
    ramp: Floats,
    slopes: bool,
    batch: Floats,
    i: int,
) -> None:
    """G̃ and its derivative at one point, SIMD across knots and across terms."""
    leaf, order, lanes = values.shape[2], local.shape[2], load(ramp, 0)
    per_leaf = 1.0 / leaf
    leaf_index = np.int64((batch[_KNOT, i] + 0.5) * per_leaf)
    box, place = leaf_index + HALO, np.int64(batch[_KNOT, i]) - leaf_index * leaf
    d = (batch[_PHASE + 1, i] * _PER_TURN, batch[_PHASE, i] * -_PER_TURN)
    own = np.uint64(box), np.uint64(place)
    batch[_OWN, i], batch[_OWN + 1, i] = values[own[0], 0, own[1]], values[own[0], 1, own[1]]
    near, squares = _near_sums(values, box - 1, offsets, leaf - place, d, slopes)

    x = ((place - 0.5 * (leaf - 1) + d[0]) * (2 * per_leaf), d[1] * (2 * per_leaf))
    powers, eighth = _powers(x, lanes)
    start, last = 2 * order * box, order - LANES
    far = (load(local, start + last), load(local, start + order + last))
    for m in range(last - LANES, -1, -LANES):
        far = times_plus(far, eighth, (load(local, start + m), load(local, start + order + m)))
    re, im = times_plus(far, powers, near)
    batch[_SUM, i], batch[_SUM + 1, i] = total(re), total(im)
    if slopes:
        far = (splat(0.0), splat(0.0))
        for m in range(last + 1, 0, -LANES):
            weights = select(lanes + m < order, (lanes + m) * (2 * per_leaf), 0.0)
            re, im = load(local, start + m), load(local, start + order + m)
            far = times_plus(far, eighth, (re * weights, im * weights))
        re, im = times_plus(far, powers, (-squares[0], -squares[1]))
        batch[_SUM_SLOPE, i], batch[_SUM_SLOPE + 1, i] = total(re), total(im)


@inline
def _finish(
    circle: Circle, bounds: Bounds, slopes: bool, batch: Floats, i: int, rows: Floats, at: int
) -> None:
    w, own, rest = get_pair(batch, _PHASE, i), get_pair(batch, _OWN, i), get_pair(batch, _SUM, i)
    d = (w[1] * _PER_TURN, w[0] * -_PER_TURN)
    phi, psi = _phi(w, circle.halvings)
    bracket = times_plus(d, rest, own)
    value = times(phi, bracket)
    put_pair(rows, VALUE, at, value)
    if not slopes:
        return
    # dQ/dw, with φ′ = φ − ψ. Then x·Q′(x) = N · dQ/dw.
    inner = times(phi, times_plus(d, get_pair(batch, _SUM_SLOPE, i), rest))
    inner = (inner[1] * _PER_TURN, inner[0] * -_PER_TURN)
    rate = times_plus((phi[0] - psi[0], phi[1] - psi[1]), bracket, inner)
    turns = circle.direction * circle.knots
    slope = (
        fma(value[0], circle.anchor, rate[0] * turns),
        fma(value[1], circle.anchor, rate[1] * turns),
    )
    put_pair(rows, SLOPE, at, slope)

    growth = 1.001 * maximum(modulus(times_plus(w, phi, (splat(1.0), splat(0.0)))), 1.0)
    spread = sqrt(0.7 / maximum(-w[0], 0.7))  # The 2-norm of the Lagrange basis, at most.
    given = growth * (bounds.terms + minimum(bounds.fft_each, bounds.fft_norm * spread))
    distance, gain = modulus(d), modulus(phi)
    summed = fma(
        distance, bounds.cotangent_sum, 200 * ROUNDOFF * fma(distance, taxicab(rest), taxicab(own))
    )
    moved = fma(taxicab(w), 16 * ROUNDOFF, 100 * ROUNDOFF**2 * circle.knots)
    rate_error = fma((gain + taxicab(psi)) * (1.0 + distance), bounds.slope, given)
    error = fma(gain, summed, fma(moved, taxicab(rate) + rate_error, given))
    put(rows, ERROR, at, error)
    rounded = fma(taxicab(value), 2 * ROUNDOFF, error) * circle.anchor
    put(
        rows,
        SLOPE_ERROR,
        at,
        fma(rate_error, abs(turns), fma(growth, bounds.dropped_slope, rounded)),
    )


@jit
def _evaluate(
    circle: Circle,
    bounds: Bounds,
    table: Floats,
    values: Floats,
    local: Floats,
    offsets: Floats,
    ramp: Floats,
    slopes: bool,
    batch: Floats,
    scratch: Floats,
    rows: Floats,
) -> None:
    size, knots = rows.shape[1] - LANES, float(circle.knots)
    for start in range(0, size, _BATCH):
        count = min(size - start, _BATCH)
        for i in range(0, count, LANES):
            nearest = rint(get(rows, TURN, start + i) * knots)
            put(batch, _KNOT, i, nearest)
            knot = knots_at(table, circle.bits, batch, _KNOT, i, scratch)
            y = offset_from(get_pair(rows, POINT, start + i), knot, circle.octave, circle.shrink)
            put_pair(batch, _PHASE, i, _phase((y[0] + y[2], y[1] + y[3]), circle))
            index = nearest if circle.direction > 0 else knots - nearest
            put(batch, _KNOT, i, select(index == knots, 0.0, index))
        for i in range(count):
            _cotangent_sums(values, local, offsets, ramp, slopes, batch, i)
        for i in range(0, count, LANES):
            _finish(circle, bounds, slopes, batch, i, rows, start + i)
