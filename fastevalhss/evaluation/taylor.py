"""Near-linear evaluation in double-double, by a Taylor series at each point's nearest knot.

With z = r·ω^j·(1 + x) and κ = k − anchor, the window's sum is
    Q = Σ_k b_k (z/r)^κ = Σ_m x^m/m! · C_m(j),    C_m(j) = Σ_k b_k κ(κ − 1)…(κ − m + 1) ω^jκ,
and each C_m is one FFT. In double-double an FFT costs no more than a pass of the far field would,
and this needs no generators. The terms are used one at a time, so the memory is O(N + points).
"""

import math

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Floats, Ints
from fastevalhss.core.doubled import (
    doubled_plus,
    doubled_times,
    doubled_times_plus,
    stretched,
)
from fastevalhss.core.kernels import jit
from fastevalhss.core.rows import get, get_doubled, get_pair, put_doubled
from fastevalhss.core.simd import LANES, load, splat
from fastevalhss.core.threads import run_chunks
from fastevalhss.evaluation.circle_terms import terms_on_circle
from fastevalhss.evaluation.knots import (
    bit_reversal,
    doubled_knots,
    gather_doubled,
    knot_table,
    knots_at,
    offset_from,
    set_vector,
    vector_at,
)
from fastevalhss.evaluation.terms import Terms
from fastevalhss.evaluation.worksheet import (
    BASE,
    ERROR,
    LOG_RADIUS,
    POINT,
    RAMP,
    SCALE,
    SLOPE,
    SLOPE_ERROR,
    TURN,
    VALUE,
    Worksheet,
)

SPAN = 16 / math.log(2)  # The most that log2 |z|^N may vary in one ring.
_TRUNCATION = 1e-26
_MOST_TERMS = 64
_CHUNK = 1 << 13  # Vectors of knots, or points, in one piece: 2 MB of knots.
_KNOT, _OFFSET, _POWER, _SUM, _SLOPE_SUM, _ROWS = 0, 4, 8, 12, 16, 20  # The rows of the points.


def knot_count(width: int) -> int:
    return max(1 << (width + LANES).bit_length(), 16 * LANES)


def taylor_ring(terms: Terms, sheet: Worksheet, points: Ints, low: int, high: int) -> None:
    """Evaluate the terms low…high at ``points``, whose radii lie within one SPAN."""
    knots, threads = knot_count(high - low + 1), sheet.threads
    vectors, (table, fine) = knots // LANES, knot_table(knots)
    nearest = np.rint(sheet.turns[points] * knots).astype(np.int64)
    outputs = bit_reversal(vectors)[nearest % vectors]
    order = np.argsort(outputs)
    points, rows = points[order], sheet.rows(points[order])
    places = np.pad(outputs[order] * (4.0 * LANES), (0, LANES), "edge")
    rows[TURN] = np.pad(nearest[order], (0, LANES), "edge")

    below = (high - low + LANES) // (2 * LANES) * LANES  # The terms below the anchor.
    log_radius = (rows[LOG_RADIUS].min() + rows[LOG_RADIUS].max()) / 2
    on_circle = terms_on_circle(terms, low, high, low + below, log_radius, 4, threads)
    state = np.zeros((_ROWS, rows.shape[1]))
    _locate(rows, table, fine, on_circle.octave, on_circle.shrink, float(knots), state)
    offsets = (state[_OFFSET] + 1j * state[_OFFSET + 1]) / knots
    longest = max(below, high - low - below) + _MOST_TERMS  # Bounds each factor |κ − m|.
    reach = longest * float(np.abs(offsets).max()) * 1.001
    count = next(m for m in range(2, _MOST_TERMS) if _tail(reach, m) < _TRUNCATION)

    twiddles, work = _twiddles(knots), np.empty((vectors, 4, LANES))

    def add_terms(start: int, stop: int) -> None:
        _add_term(work, places, float(m), start, stop, state)

    for m in range(count + 1):
        _load(on_circle.parts, below, float(m), 1 / knots, RAMP, work)
        _transform(work, twiddles, threads)
        run_chunks(add_terms, points.size, _CHUNK, threads)

    value = (state[_SUM] + 1j * state[_SUM + 1]) / math.factorial(count)
    slope = (state[_SLOPE_SUM] + 1j * state[_SLOPE_SUM + 1]) * (knots / math.factorial(count - 1))
    slope *= 1 + offsets
    roundings = 168 * (high + 1) + 76 * math.log2(knots) + count * (count + 150) + 6300
    relative = ROUNDOFF**2 * roundings + terms.rounding + terms.tolerance
    error = on_circle.mass * (relative * math.exp(reach) + _tail(reach, count))
    rows[ERROR] = error + 3 * ROUNDOFF * np.abs(value)
    rows[SLOPE_ERROR] = 4 * (high + knots) * rows[ERROR] + 10 * ROUNDOFF * np.abs(slope)
    slope += (low + below) * value
    rows[VALUE : SLOPE + 2] = value.real, value.imag, slope.real, slope.imag
    rows[SCALE], rows[BASE] = on_circle.scale, low + below
    sheet.collect(points, rows)


def _tail(reach: float, first: int) -> float:
    """A bound on Σ reach^m/m! from m = ``first`` on."""
    return 2 * reach**first / math.factorial(first) if first > 2 * reach else math.inf


def _twiddles(knots: int) -> Floats:
    """The factor of each block of each stage: the same list serves them all."""
    return doubled_knots(knots, LANES * bit_reversal(knots // (2 * LANES))).T.copy()


def _transform(work: Floats, twiddles: Floats, threads: int) -> None:
    """A radix-2 FFT of each lane, with its output in bit-reversed order.

    Lane e holds the powers κ ≡ e mod 8, so it is a polynomial in z^8. The points join the lanes.
    """
    size = len(work)

    def wide_stage(start: int, stop: int) -> None:
        _stages(work, twiddles, size // 2, size // 2, start, stop)

    while size > _CHUNK:
        run_chunks(wide_stage, len(work) // 2, _CHUNK // 2, threads)
        size //= 2

    def narrow_stages(start: int, stop: int) -> None:
        _stages(work, twiddles, size // 2, 1, start, stop)

    run_chunks(narrow_stages, len(work) // 2, size // 2, threads)


@jit(rows=2, table=2, state=2)
def _locate(
    rows: Floats,
    table: Floats,
    fine: float,
    octave: float,
    shrink: float,
    knots: float,
    state: Floats,
) -> None:
    """Each point's knot, and its offset x times N."""
    zero = splat(0.0)
    for i in range(0, rows.shape[1] - LANES, LANES):
        knot = knots_at(table, fine, get(rows, TURN, i))
        x = offset_from(get_pair(rows, POINT, i), knot, octave, shrink)
        x = doubled_plus((x[0], x[1], zero, zero), (x[2], x[3], zero, zero))
        put_doubled(state, _KNOT, i, knot)
        put_doubled(state, _OFFSET, i, stretched(x, knots))
        put_doubled(state, _POWER, i, (zero + 1.0, zero, zero, zero))


@jit(parts=2, work=3)
def _load(parts: Floats, below: int, m: float, unit: float, ramp: Floats, work: Floats) -> None:
    """Put the coefficients at their powers mod N, and advance them to C_{m+1} / N^{m+1}."""
    zero, vectors = splat(0.0), len(work)
    for index in range(vectors):
        k, term = LANES * index, (zero, zero, zero, zero)
        if k < parts.shape[1]:
            term = get_doubled(parts, 0, k)
            put_doubled(parts, 0, k, stretched(term, (load(ramp, 0) + (k - below - m)) * unit))
            term = doubled_plus(term, (zero, zero, zero, zero))
        set_vector(work, (index - below // LANES) & (vectors - 1), term)


@jit(work=3, twiddles=2)
def _stages(work: Floats, twiddles: Floats, first: int, last: int, start: int, stop: int) -> None:
    """Butterflies start…stop of the stages with half blocks of ``first`` down to ``last``."""
    half = first
    while half >= last:
        for block in range(start // half, (stop - 1) // half + 1):
            w = twiddles[block]
            twiddle = (splat(w[0]), splat(w[1]), splat(w[2]), splat(w[3]))
            for pair in range(max(start, block * half), min(stop, (block + 1) * half)):
                low = pair + block * half
                a, b = vector_at(work, low), doubled_times(vector_at(work, low + half), twiddle)
                set_vector(work, low, doubled_plus(a, b))
                set_vector(work, low + half, doubled_plus(a, (-b[0], -b[1], -b[2], -b[3])))
        half //= 2


@jit(work=3, state=2)
def _add_term(work: Floats, places: Floats, m: float, start: int, stop: int, state: Floats) -> None:
    """Add term m. The sums are kept times m! and (m − 1)!, so that nothing is divided."""
    for i in range(start, stop, LANES):
        place, knot = load(places, i), get_doubled(state, _KNOT, i)
        term = gather_doubled(work, place, LANES - 1, LANES)
        for residue in range(LANES - 2, -1, -1):
            term = doubled_times_plus(term, knot, gather_doubled(work, place, residue, LANES))
        power = get_doubled(state, _POWER, i)
        if m > 0:
            earlier = stretched(get_doubled(state, _SLOPE_SUM, i), m - 1)
            put_doubled(state, _SLOPE_SUM, i, doubled_times_plus(power, term, earlier))
            power = doubled_times(power, get_doubled(state, _OFFSET, i))
            put_doubled(state, _POWER, i, power)
        earlier = stretched(get_doubled(state, _SUM, i), m)
        put_doubled(state, _SUM, i, doubled_times_plus(power, term, earlier))
