"""What a point of a ring costs: its offset d from the nearest knot, a near sum, and an expansion.

The factor x^N + 1 cancels the pole of the nearest knot j, so a point may lie on or beside it:
    Q = φ(w) · (v_j + d·G̃),    w = 2πi·d,    φ(w) = (e^w − 1)/w,
where G̃ is the cotangent sum without 1/d. The derivative is that of the same formula.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Floats
from fastevalhss.core.doubled import Pair, modulus, taxicab, times, times_plus
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.rows import get, get_pair, put, put_pair
from fastevalhss.core.simd import (
    LANES,
    Lanes,
    floor,
    fma,
    load,
    load_strided,
    maximum,
    minimum,
    select,
    splat,
    store,
    total,
)
from fastevalhss.evaluation.farfield import HALO
from fastevalhss.evaluation.knots import knots_at, offset_from
from fastevalhss.evaluation.worksheet import ERROR, POINT, RAMP, SLOPE, SLOPE_ERROR, TURN, VALUE

_BATCH = 64
_CACHED = 1 << 18  # A ring with more doubles of values than this is seldom in the cache.
# The rows of a batch: the leaf and the place in it, w, x and x^8 in the leaf, v_j, the near sums,
# and −1 for a point that was reflected in the real axis.
_LEAF, _PLACE, _PHASE, _X, _EIGHTH, _OWN, _NEAR, _SQUARES, _SIGN = 0, 1, 2, 4, 6, 8, 10, 12, 14
_ROWS = _SIGN + 1
_PER_TURN = 0.5 / math.pi


class Circle(NamedTuple):
    knots: int
    fine: float  # Of the table of 2N roots of unity, whose odd powers are the knots.
    octave: float
    shrink: float
    direction: float
    anchor: float
    real: bool  # Then only the first half of the knots serve.
    log_terms: int
    halvings: int  # That bring every w within 1/2.


class Bounds(NamedTuple):
    """The ring's share of each error bound, for |x| ≤ 1. See docs/theory/evaluation.md."""

    given: float  # Terms that were rounded or dropped, and the errors of the v_j.
    dropped_slope: float
    largest: float  # Bounds |Q|.
    cotangent_sum: float
    cotangent_slope: float


@cache
def _knot_offsets(leaf: int) -> Floats:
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
    slopes: bool,
    rows: Floats,
) -> None:
    offsets = _knot_offsets(values.shape[2])
    batch, folded = np.zeros((_ROWS, _BATCH)), np.zeros((_BATCH, 4, LANES))
    _evaluate(circle, bounds, table, values, local, offsets, RAMP, slopes, batch, folded, rows)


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
def _phi(w: Pair, halvings: int) -> tuple[Pair, Pair, Lanes, Lanes]:
    """φ(w) and ψ(w) = (φ(w) − 1)/w, by a series at w/2^halvings and the doubling formulas.

    Then running bounds on their errors, over u.
    """
    one, scale = (splat(1.0), splat(0.0)), 1.0 / (1 << halvings)
    w, psi = (w[0] * scale, w[1] * scale), (splat(_SERIES[0]), splat(0.0))
    for coefficient in _SERIES[1:]:
        psi = times_plus(psi, w, (splat(coefficient), splat(0.0)))
    phi, phi_error, psi_error = times_plus(psi, w, one), splat(5.0), splat(4.0)
    for _ in range(halvings):
        quarter = times((0.5 * phi[0], 0.5 * phi[1]), (0.5 * phi[0], 0.5 * phi[1]))
        psi_error = 0.5 * fma(taxicab(phi), phi_error, psi_error)
        phi_error = phi_error * taxicab(times_plus(w, phi, one))
        w = (2.0 * w[0], 2.0 * w[1])
        phi = times_plus(quarter, w, phi)
        psi = (fma(psi[0], 0.5, quarter[0]), fma(psi[1], 0.5, quarter[1]))
        phi_error = fma(3.0 * taxicab(w), taxicab(quarter), fma(taxicab(phi), 2.0, phi_error))
        psi_error = fma(taxicab(quarter), 2.0, psi_error + taxicab(psi))
    return phi, psi, phi_error, psi_error


_SERIES = tuple(1 / math.factorial(k) for k in range(14, 1, -1))


@inline
def _offset(w: Pair) -> Pair:
    return w[1] * _PER_TURN, w[0] * -_PER_TURN


@inline
def _locate(
    circle: Circle, table: Floats, leaf: int, rows: Floats, at: int, batch: Floats, i: int
) -> None:
    knots = float(circle.knots)
    nearest = minimum(floor(get(rows, TURN, at) * knots), knots - 1.0)
    knot = knots_at(table, circle.fine, 2.0 * nearest + 1.0)
    y = offset_from(get_pair(rows, POINT, at), knot, circle.octave, circle.shrink)
    w = _phase((y[0] + y[2], y[1] + y[3]), circle)
    index = nearest if circle.direction > 0 else knots - 1.0 - nearest
    sign = select(index >= (0.5 * knots if circle.real else knots), -1.0, 1.0)
    index, w = select(sign < 0.0, knots - 1.0 - index, index), (w[0], w[1] * sign)
    put(batch, _SIGN, i, sign)
    box = floor(index * (1.0 / leaf))
    place, d = index - box * float(leaf), _offset(w)
    x = ((place - 0.5 * (leaf - 1) + d[0]) * (2.0 / leaf), d[1] * (2.0 / leaf))
    put(batch, _LEAF, i, box + float(HALO))
    put(batch, _PLACE, i, place)
    put_pair(batch, _PHASE, i, w)
    put_pair(batch, _X, i, x)
    for _ in range(3):
        x = times(x, x)
    put_pair(batch, _EIGHTH, i, x)


@inline
def _fetch(values: Floats, local: Floats, batch: Floats, i: int) -> None:
    """Read each cache line of a point's leaf, so that the misses of a batch overlap."""
    box, unused = np.uint64(batch[_LEAF, i]), 0.0
    for k in range(0, values.shape[2], LANES):
        unused += values[box, 0, np.uint64(k)] + values[box, 1, np.uint64(k)]
    for k in range(0, local.shape[2], LANES):
        unused += local[box, 0, np.uint64(k)] + local[box, 1, np.uint64(k)]
    batch[_OWN, i] = unused  # Or the compiler would drop the reads.


@inline
def _near_sums(values: Floats, offsets: Floats, slopes: bool, batch: Floats, i: int) -> None:
    """Σ v_k/(u − k) and Σ v_k/(u − k)² over three leaves, SIMD across knots."""
    leaf, zero = values.shape[2], splat(0.0)
    box, place = np.int64(batch[_LEAF, i]), np.int64(batch[_PLACE, i])
    own = np.uint64(box), np.uint64(place)
    batch[_OWN, i], batch[_OWN + 1, i] = values[own[0], 0, own[1]], values[own[0], 1, own[1]]
    d = _offset((batch[_PHASE, i], batch[_PHASE + 1, i]))
    sums = others = (zero, zero)
    start, height = 2 * leaf * (box - 1), d[1] * d[1]
    if slopes:
        for k in range(0, 3 * leaf, LANES):
            at = start + k + (k & -leaf)
            x = load(offsets, leaf - place + k) + d[0]
            inverse = 1.0 / fma(x, x, height)
            q = (x * inverse, -d[1] * inverse)
            term = times((load(values, at), load(values, at + leaf)), q)
            sums, others = (sums[0] + term[0], sums[1] + term[1]), times_plus(term, q, others)
        batch[_SQUARES, i], batch[_SQUARES + 1, i] = total(others[0]), total(others[1])
    else:
        for k in range(0, 3 * leaf, LANES):
            at = start + k + (k & -leaf)
            x = load(offsets, leaf - place + k) + d[0]
            inverse = 1.0 / fma(x, x, height)
            re, im = load(values, at), load(values, at + leaf)
            sums = (fma(re, x * inverse, sums[0]), fma(im, x * inverse, sums[1]))
            others = (fma(re, inverse, others[0]), fma(im, inverse, others[1]))
        sums = (fma(others[1], d[1], sums[0]), fma(others[0], -d[1], sums[1]))
    batch[_NEAR, i], batch[_NEAR + 1, i] = total(sums[0]), total(sums[1])


@inline
def _fold(local: Floats, ramp: Floats, slopes: bool, batch: Floats, i: int, folded: Floats) -> None:
    """Reduce a point's expansion and its derivative to eight terms, by Horner's rule in x^8."""
    order, zero = local.shape[2], splat(0.0)
    start, last = 2 * order * np.int64(batch[_LEAF, i]), order - LANES
    eighth = (splat(batch[_EIGHTH, i]), splat(batch[_EIGHTH + 1, i]))
    far = (load(local, start + last), load(local, start + order + last))
    for m in range(last - LANES, -1, -LANES):
        far = times_plus(far, eighth, (load(local, start + m), load(local, start + order + m)))
    store(folded, 4 * LANES * i, far[0])
    store(folded, 4 * LANES * i + LANES, far[1])
    if slopes:
        far = (zero, zero)
        for m in range(last + 1, 0, -LANES):
            powers = load(ramp, m)
            powers = select(powers < order, powers, 0.0)
            re, im = load(local, start + m), load(local, start + order + m)
            far = times_plus(far, eighth, (re * powers, im * powers))
        store(folded, 4 * LANES * i + 2 * LANES, far[0])
        store(folded, 4 * LANES * i + 3 * LANES, far[1])


@inline
def _unfold(folded: Floats, start: int, x: Pair) -> Pair:
    """Sum those eight terms, SIMD across points."""
    far, stride = (splat(0.0), splat(0.0)), 4 * LANES
    for m in range(start + LANES - 1, start - 1, -1):
        term = load_strided(folded, m, stride), load_strided(folded, m + LANES, stride)
        far = times_plus(far, x, term)
    return far


@inline
def _finish(
    circle: Circle,
    bounds: Bounds,
    leaf: int,
    slopes: bool,
    batch: Floats,
    folded: Floats,
    i: int,
    rows: Floats,
    at: int,
) -> None:
    w, x, own = get_pair(batch, _PHASE, i), get_pair(batch, _X, i), get_pair(batch, _OWN, i)
    near, far = get_pair(batch, _NEAR, i), _unfold(folded, 4 * LANES * i, x)
    d, rest = _offset(w), (near[0] + far[0], near[1] + far[1])
    bracket, sign = times_plus(d, rest, own), get(batch, _SIGN, i)
    if not slopes:  # On a path of its own, the compiler drops the running bounds.
        value = times(_phi(w, circle.halvings)[0], bracket)
        put_pair(rows, VALUE, at, (value[0], value[1] * sign))
        return
    phi, psi, phi_error, psi_error = _phi(w, circle.halvings)
    value = times(phi, bracket)
    put_pair(rows, VALUE, at, (value[0], value[1] * sign))
    # dQ/dw, with φ′ = φ − ψ. Then x·Q′(x) = N · dQ/dw.
    near, far = get_pair(batch, _SQUARES, i), _unfold(folded, 4 * LANES * i + 2 * LANES, x)
    rest_slope = (fma(far[0], 2.0 / leaf, -near[0]), fma(far[1], 2.0 / leaf, -near[1]))
    phi_slope, bracket_slope = (phi[0] - psi[0], phi[1] - psi[1]), times_plus(d, rest_slope, rest)
    rate = times_plus(phi_slope, bracket, _offset(times(phi, bracket_slope)))
    turns = circle.direction * circle.knots
    slope = (
        fma(value[0], circle.anchor, rate[0] * turns),
        fma(value[1], circle.anchor, rate[1] * turns),
    )
    put_pair(rows, SLOPE, at, (slope[0], slope[1] * sign))

    u, distance, gain = ROUNDOFF, modulus(d), modulus(phi)
    size, steepness, bend = taxicab(bracket), taxicab(phi_slope), taxicab(bracket_slope)
    # d was rounded from w, so φ and ψ were wanted up to 2u·|w| away.
    phi_error = u * (phi_error + 2.0 * taxicab(w) * steepness)
    psi_error = u * (psi_error + 2.0 * gain + 4.0 * taxicab(psi))
    rest_error = bounds.cotangent_sum + 2 * u * taxicab(rest)
    bracket_error = distance * rest_error + 2 * u * size
    bend_error = distance * (bounds.cotangent_slope + 2 * u * taxicab(rest_slope)) + rest_error
    growth = 1.001 * maximum(modulus(times_plus(w, phi, (splat(1.0), splat(0.0)))), 1.0)
    moved, depth = fma(taxicab(w), 16 * u, 100 * u**2 * circle.knots), maximum(-w[0], 0.0)
    rate_error = (
        (phi_error + psi_error + 2 * u * steepness) * size
        + steepness * bracket_error
        + _PER_TURN * (gain * bend_error + (phi_error + 6 * u * gain) * bend)
        + 4 * u * taxicab(rate)
        + growth * (bounds.given + moved * bounds.largest / maximum(0.5 * depth * depth, 1.0))
    )
    error = (
        gain * bracket_error
        + (phi_error + 2 * u * gain) * size
        + growth * bounds.given
        + moved * (taxicab(rate) + rate_error)
    )
    put(rows, ERROR, at, error)
    rounded = fma(taxicab(value), 2 * ROUNDOFF, error) * circle.anchor
    put(
        rows,
        SLOPE_ERROR,
        at,
        fma(rate_error, abs(turns), fma(growth, bounds.dropped_slope, rounded)),
    )


@jit(table=2, values=3, local=3, batch=2, folded=3, rows=2)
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
    folded: Floats,
    rows: Floats,
) -> None:
    # Short loops let the processor overlap the long chains of one point with the next.
    size, leaf = rows.shape[1] - LANES, values.shape[2]
    for start in range(0, size, _BATCH):
        count = min(size - start, _BATCH)
        for i in range(0, count, LANES):
            _locate(circle, table, leaf, rows, start + i, batch, i)
        for i in range(count if values.size > _CACHED else 0):
            _fetch(values, local, batch, i)
        for i in range(count):
            _near_sums(values, offsets, slopes, batch, i)
        for i in range(count):
            _fold(local, ramp, slopes, batch, i, folded)
        for i in range(0, count, LANES):
            _finish(circle, bounds, leaf, slopes, batch, folded, i, rows, start + i)
