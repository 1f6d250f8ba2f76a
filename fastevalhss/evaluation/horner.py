"""Horner's rule, SIMD across points, on the window of terms that matter.

The window is cut into blocks. Plain Horner sums a block and keeps the running error bound of
Higham, "Accuracy and Stability of Numerical Algorithms", section 5.1. A second Horner, in
z**_BLOCK and in double-double, joins the blocks. It carries an exponent for each point, so no
point is inverted, nothing overflows, and the error does not grow with the degree.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fastevalhss.arrays import ROUNDOFF, Floats, Ints
from fastevalhss.coefficients import ZERO_EXPONENT
from fastevalhss.doubled import (
    Doubled,
    Pair,
    doubled_times,
    doubled_times_plus,
    scaled,
    shifted,
    stretched,
    times,
    times_plus,
)
from fastevalhss.evaluation.terms import DEEPEST, EXPONENT, PADDING, RE, RE_TAIL, Terms
from fastevalhss.evaluation.worksheet import (
    BASE,
    ERROR,
    LOG_RADIUS,
    POINT,
    RAMP,
    SCALE,
    SLOPE,
    SLOPE_ERROR,
    VALUE,
    Job,
    Worksheet,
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
    exponent_of,
    fma,
    largest,
    load,
    maximum,
    minimum,
    power_of_two,
    splat,
)

_BLOCK = PADDING
_OCTAVES = 4.0  # Points are scaled by a power of 2**_OCTAVES, so |z|**_BLOCK stays within 2^±256.
_PIECE_TERMS = 1 << 21  # About a millisecond.
_POINT_TERMS = 256  # The overhead of a point, in terms.
_VALUES, _SLOPES, _DOUBLED = range(3)


def horner_jobs(terms: Terms, sheet: Worksheet, points: Ints, doubled: bool) -> Iterator[Job]:
    """Jobs that evaluate at ``points``, which must be finite and not zero."""
    if not points.size:
        return
    # Sorted by radius, the points that share a vector have nearly the same window.
    points = points[np.argsort(sheet.log_radii[points])]
    mode = _DOUBLED if doubled else _SLOPES if sheet.slopes else _VALUES

    def run(piece: Ints) -> None:
        rows = sheet.rows(piece)
        ends = terms.windows(rows[LOG_RADIUS], sheet.slopes)
        block = np.zeros((RE_TAIL + 2, _BLOCK))
        _horner(terms.table, ends, mode, terms.rounding, terms.tolerance, RAMP, block, rows)
        sheet.collect(piece, rows)

    cuts = [0, points.size]
    if points.size * (terms.degree + _POINT_TERMS) > _PIECE_TERMS:
        low, high = terms.windows(sheet.log_radii[points[::LANES]], sheet.slopes).T
        pieces = np.cumsum(LANES * (high - low + _POINT_TERMS)) // _PIECE_TERMS
        cuts[1:1] = (LANES * (np.flatnonzero(np.diff(pieces)) + 1)).tolist()
    for start, stop in zip(cuts, cuts[1:], strict=False):
        yield partial(run, points[start:stop])


@inline
def _load_block(
    table: Floats, first: int, count: int, octave: float, ramp: Floats, block: Floats
) -> float:
    """Put a_k · 2**(k·octave − top) in ``block``, and return the top, which makes them ≤ 1."""
    tops = splat(float(ZERO_EXPONENT))
    for k in range(0, count, LANES):
        tops = maximum(tops, fma(load(ramp, k), octave, get(table, EXPONENT, first + k)))
    top = largest(tops)
    for k in range(0, count, LANES):
        factor = power_of_two(fma(load(ramp, k), octave, get(table, EXPONENT, first + k)) - top)
        for row in range(RE, table.shape[0], RE_TAIL):
            re, im = get_pair(table, row, first + k)
            put_pair(block, row, k, (re * factor, im * factor))
    return top + first * octave


@inline
def _coefficient(block: Floats, row: int, k: int) -> Pair:
    return splat(block[row, np.uint64(k)]), splat(block[row + 1, np.uint64(k)])


@inline
def _block_value(block: Floats, count: int, z: Pair, halfway: Pair) -> Pair:
    """Two independent half blocks hide the latency of one recurrence."""
    low = high = (splat(0.0), splat(0.0))
    half = _BLOCK // 2
    for k in range(min(count, half) - 1, max(count - half, 0) - 1, -1):
        low = times_plus(low, z, _coefficient(block, RE, k))
    for k in range(count - half - 1, -1, -1):
        low = times_plus(low, z, _coefficient(block, RE, k))
        high = times_plus(high, z, _coefficient(block, RE, k + half))
    return times_plus(high, halfway, low)


@inline
def _block_sums(
    block: Floats, count: int, z: Pair, doubled: bool
) -> tuple[Doubled, Doubled, Lanes, Lanes]:
    """A block's h and h′, with Σ|h_k||z|^k over its partial sums, from k = 0 and from k = 1."""
    zero, radius = splat(0.0), modulus(z)
    h = d = (zero, zero, zero, zero)
    running = before = zero
    if doubled:
        for k in range(count - 1, -1, -1):
            a = _coefficient(block, RE, k) + _coefficient(block, RE_TAIL, k)
            d = doubled_times_plus(d, (z[0], z[1], zero, zero), h)
            h = doubled_times_plus(h, (z[0], z[1], zero, zero), a)
            before, running = running, fma(running, radius, taxicab((h[0], h[1])))
        return h, d, running, before * radius
    value = slope = (zero, zero)
    for k in range(count - 1, -1, -1):
        slope = times_plus(slope, z, value)
        value = times_plus(value, z, _coefficient(block, RE, k))
        before, running = running, fma(running, radius, taxicab(value))
    return (
        (value[0], value[1], zero, zero),
        (slope[0], slope[1], zero, zero),
        running,
        before * radius,
    )


@jit
def _horner(
    table: Floats,
    ends: Ints,
    mode: int,
    rounding: float,
    dropped: float,
    ramp: Floats,
    block: Floats,
    rows: Floats,
) -> None:
    zero, size, i = splat(0.0), rows.shape[1] - LANES, 0
    while i < size:
        octave = _OCTAVES * np.rint(rows[LOG_RADIUS, i] / _OCTAVES)
        last = min(i + LANES, size) - 1
        while rows[LOG_RADIUS, last] > octave + _OCTAVES / 2:
            last -= 1
        low, high = ends[i, 0], ends[last, 1]
        z = shifted(get_pair(rows, POINT, i), -octave)
        stride = exact_z = (z[0], z[1], zero, zero)
        halfway = (zero, zero)
        if high - low >= _BLOCK // 2:
            for _ in range(7):
                halfway, stride = (stride[0], stride[1]), doubled_times(stride, stride)
        stride_size = taxicab((stride[0], stride[1]))
        stride_radius = modulus((stride[0], stride[1]))

        value = slope = (zero, zero, zero, zero)
        mass = slope_mass = zero  # Half of Σ|a_k||z|^k and of Σk|a_k||z|^k, or more.
        scale = splat(float(ZERO_EXPONENT))
        for first in range(high - (high - low) % _BLOCK, low - 1, -_BLOCK):
            count = min(high + 1 - first, _BLOCK)
            top = _load_block(table, first, count, octave, ramp, block)
            if top < ZERO_EXPONENT / 2:
                count = 0
            if mode == _VALUES:
                plain = _block_value(block, count, z, halfway)
                h = d = (plain[0], plain[1], zero, zero)
                running, upper = taxicab(plain), zero
            else:
                h, d, running, upper = _block_sums(block, count, z, mode == _DOUBLED)

            new_scale = maximum(scale + exponent_of(mass * stride_size), top)
            old = power_of_two(minimum(scale - new_scale, 600.0))
            new, scale = power_of_two(top - new_scale), new_scale
            h, step = scaled(h, new), scaled(stride, old)
            value = doubled_times_plus(value, step, h)
            mass = fma(mass, stride_radius * old, running * new)
            if mode == _VALUES:
                continue
            own = stretched(h, splat(float(first)))
            if mode == _DOUBLED:
                own = doubled_times_plus(scaled(d, new), exact_z, own)
            else:
                part = times((d[0] * new, d[1] * new), z)
                own = (own[0] + part[0], own[1] + part[1], zero, zero)
            slope = doubled_times_plus(slope, step, own)
            weighted = fma(running, float(first), upper * (2.0 * count))
            slope_mass = fma(slope_mass, stride_radius * old, weighted * new)

        unit = 128 * ROUNDOFF**2 if mode == _DOUBLED else 3 * ROUNDOFF
        common = 2 * rounding + 256 * (high + 1) * ROUNDOFF**2
        lost = 2 * dropped if high - low < table.shape[1] - PADDING - 1 else 0.0
        slope_unit = 2 * unit + common + lost * 2 * (high + 2)
        put_pair(rows, VALUE, i, (value[0], value[1]))
        put_pair(rows, SLOPE, i, (slope[0], slope[1]))
        put(rows, ERROR, i, (unit + common + lost) * mass)
        put(rows, SLOPE_ERROR, i, fma(slope_unit, slope_mass, (high + 2) * 2.0**-DEEPEST * mass))
        put(rows, SCALE, i, maximum(scale - low * octave, -(2.0**40)))
        put(rows, BASE, i, splat(float(low)))
        i = last + 1
