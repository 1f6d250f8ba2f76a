"""Horner's rule on the window of terms that matter, at any radius.

The window is cut into blocks. A second Horner's rule, in z**_BLOCK and in double-double, joins
them. It carries an exponent for each point, so no point is inverted, nothing overflows, and the
error does not grow with the degree.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Floats, Ints
from fastevalhss.core.doubled import (
    doubled_plus,
    doubled_times,
    doubled_times_plus,
    modulus,
    scaled,
    shifted,
    stretched,
)
from fastevalhss.core.extended import ZERO_EXPONENT
from fastevalhss.core.kernels import jit
from fastevalhss.core.rows import aligned, get_pair, put, put_pair
from fastevalhss.core.simd import LANES, exponent_of, fma, maximum, minimum, power_of_two, splat
from fastevalhss.core.threads import run_chunks
from fastevalhss.evaluation.blocks import RUN, doubled_sums, fill_powers, plain_sums, scale_block
from fastevalhss.evaluation.terms import DEEPEST, PADDING, RE_TAIL, Terms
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
)

_BLOCK = PADDING
_OCTAVES = 2.0  # Points are scaled by a power of 2**_OCTAVES, so |z|**_BLOCK stays within 2^±256.
_LONG = 8 * _BLOCK  # Such windows near |z| = 1 read blocks that are scaled once and for all.
_EXACT_POWERS = 4 * _BLOCK  # On longer windows, exact powers cost little and halve the bound.
_PIECE_TERMS = 1 << 21  # Half a millisecond; a tenth as many in double-double.
_PIECE_BLOCKS = 1 << 10
_POINT_TERMS = 512  # The overhead of a point, in terms.


class WindowedHorner:
    def __init__(self, terms: Terms, doubled: bool = False) -> None:
        self._terms, self._doubled = terms, doubled

    @cached_property
    def _scaled(self) -> tuple[Floats, Floats]:
        """The blocks for points that need no scaling, and their tops."""
        terms = self._terms
        count = 0 if self._doubled or terms.degree <= _LONG else terms.degree // _BLOCK + 1
        blocks, tops = np.empty((2, count * _BLOCK)), np.empty(count)
        scale = partial(_scale_blocks, terms.table[:RE_TAIL], RAMP, blocks, tops)
        run_chunks(scale, count, _PIECE_BLOCKS, terms.threads)
        return blocks, tops

    def jobs(self, sheet: Worksheet, points: Ints) -> Iterator[Job]:
        """Jobs that evaluate at ``points``, which must be finite and not zero."""
        if not points.size:
            return
        # Sorted by radius, the points that share a vector have nearly the same window.
        points = points[sheet.log_radii[points].argsort()]
        cuts, most = [0, points.size], _PIECE_TERMS // (10 if self._doubled else 1)
        if points.size * (self._terms.degree + _POINT_TERMS) > most:
            low, high = self._terms.windows(sheet.log_radii[points[::LANES]], sheet.slopes).T
            pieces = np.cumsum(LANES * (high - low + _POINT_TERMS)) // most
            cuts[1:1] = (LANES * (np.flatnonzero(np.diff(pieces)) + 1)).tolist()
        for start, stop in pairwise(cuts):
            yield partial(self._evaluate, self._scaled, sheet, points[start:stop])

    def _evaluate(self, scaled: tuple[Floats, Floats], sheet: Worksheet, piece: Ints) -> None:
        terms, rows = self._terms, sheet.rows(piece)
        ends = terms.windows(rows[LOG_RADIUS], sheet.slopes)
        (blocks, tops), errors = scaled, (terms.rounding, terms.tolerance)
        options = terms.real, sheet.slopes, self._doubled
        scratch = np.zeros((RE_TAIL + 2, _BLOCK)), aligned(3 * RUN)
        _horner(terms.table, blocks, tops, ends, *options, *errors, RAMP, *scratch, rows)
        sheet.collect(piece, rows)


@jit(table=2, blocks=2)
def _scale_blocks(
    table: Floats, ramp: Floats, blocks: Floats, tops: Floats, start: int, stop: int
) -> None:
    for index in range(start, stop):
        first = index * _BLOCK
        tops[index] = scale_block(table, first, _BLOCK, 0.0, ramp, blocks, first)


@jit(table=2, blocks=2, ends=2, block=2, rows=2)
def _horner(
    table: Floats,
    blocks: Floats,
    tops: Floats,
    ends: Ints,
    real: bool,
    slopes: bool,
    doubled: bool,
    rounding: float,
    dropped: float,
    ramp: Floats,
    block: Floats,
    powers: Floats,
    rows: Floats,
) -> None:
    zero, size, i = splat(0.0), rows.shape[1] - LANES, 0
    while i < size:
        octave = _OCTAVES * np.rint(rows[LOG_RADIUS, i] / _OCTAVES)
        last = min(i + LANES, size) - 1
        # Short windows far apart, as on the two sides of |z| = 1, do not share a vector.
        while rows[LOG_RADIUS, last] > octave + _OCTAVES / 2 or (
            ends[last, 0] - ends[i, 1]
            > ends[last, 1] - ends[last, 0] + ends[i, 1] - ends[i, 0] + _POINT_TERMS
        ):
            last -= 1
        low, high = ends[i, 0], ends[last, 1]
        ready = octave == 0 and tops.size > 0 and high - low > _LONG
        low -= low % _BLOCK if ready else 0
        source = blocks if ready else block

        plain_z = shifted(get_pair(rows, POINT, i), -octave)
        z = stride = (plain_z[0], plain_z[1], zero, zero)
        fill_powers(plain_z, slopes and high - low > _EXACT_POWERS, powers)
        step, power = plain_z, 1
        while power < min(high + 1 - low, _BLOCK):
            stride, power = doubled_times(stride, stride), 2 * power
            step = (stride[0], stride[1]) if power == RUN else step
        radius = modulus((stride[0], stride[1]))

        value = slope = (zero, zero, zero, zero)
        mass = slope_mass = zero  # At least half of Σ|a_k||z|^k and of Σk|a_k||z|^k.
        scale = splat(float(ZERO_EXPONENT))
        for first in range(high - (high - low) % _BLOCK, low - 1, -_BLOCK):
            needed = min(high + 1 - first, _BLOCK)
            count, at = (needed + RUN - 1) // RUN * RUN, first if ready else 0
            if ready:
                top = tops[first // _BLOCK]
            else:
                top = scale_block(table, first, count, octave, ramp, block, at)
            if top < ZERO_EXPONENT / 2:
                needed = count = 0
            if doubled:
                h, d, own_mass, upper = doubled_sums(block, needed, z)
            else:
                h, d, own_mass, upper = plain_sums(source, at, count, real, step, powers, slopes)

            new_scale = maximum(scale + exponent_of(mass * radius), top)
            old = power_of_two(minimum(scale - new_scale, 600.0))
            new, scale = power_of_two(top - new_scale), new_scale
            h, advance = scaled(h, new), scaled(stride, old)
            value = doubled_times_plus(value, advance, h)
            mass = fma(mass, radius * old, own_mass * new)
            if slopes:
                slope = doubled_times_plus(slope, advance, stretched(h, float(first)))
                slope = doubled_plus(slope, scaled(d, new))
                weighted = fma(own_mass, float(first), upper * (2.0 * needed))
                slope_mass = fma(slope_mass, radius * old, weighted * new)

        unit = 128 * ROUNDOFF**2 if doubled else 4 * ROUNDOFF
        common = 2 * rounding + 512 * (high + 1) * ROUNDOFF**2
        lost = 2 * dropped if high - low < table.shape[1] - PADDING - 1 else 0.0
        slope_unit = 16 * unit + common + lost * 2 * (high + 2)
        put_pair(rows, VALUE, i, (value[0], value[1]))
        put_pair(rows, SLOPE, i, (slope[0], slope[1]))
        put(rows, ERROR, i, (unit + common + lost) * mass)
        put(rows, SLOPE_ERROR, i, fma(slope_unit, slope_mass, (high + 2) * 2.0**-DEEPEST * mass))
        put(rows, SCALE, i, maximum(scale - low * octave, -(2.0**40)))
        put(rows, BASE, i, splat(float(low)))
        i = last + 1
