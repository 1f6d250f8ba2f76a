"""Horner's rule in multi-limb fixed point, for eight points at once and without the GIL.

A limb is a whole number of about 48 bits held in a double. Each point is scaled by a power of two
to 1/4 ≤ |z| ≤ 1/2 and has 48 fractional bits, so that fused operations split limb · z exactly into
a whole part, which stays in its limb, and a fraction, which goes to the limb below. Limbs shrink
as fast as they are fed, so no carry ever runs upwards. Each step keeps only the limbs between the
leading one and the last that can still change the result.
docs/theory/multiprecision.md derives the bound.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from fastevalhss.core.arrays import Complexes, Floats, Ints, ldexp
from fastevalhss.core.balls import SLACK, ball_exp2
from fastevalhss.core.doubled import Pair
from fastevalhss.core.extended import Extended
from fastevalhss.core.gaussian import IntegerPolynomial
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.limits import MAX_EVALUATION_BITS, MAX_PRECISION, BeyondLimitsError
from fastevalhss.core.rows import get, get_pair, load_pair, store_pair
from fastevalhss.core.simd import (
    LANES,
    Lanes,
    any_lane,
    fma,
    load,
    power_of_two,
    smallest,
    splat,
    store,
)
from fastevalhss.core.spreading import current_session
from fastevalhss.core.tally import counted
from fastevalhss.core.threads import run_chunks

_BITS = 48
_BASE = 2.0**_BITS
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds any number below 2^51 to a whole one.
_STRIDE = 8  # Steps between two choices of the lowest limb.
_GROUP = 4  # Blocks of LANES points that go through the coefficients together.
_END = bytes(6 * LANES + 2)  # Loads run past the last limb.
_STEP_SECONDS = 2.5e-9  # One real step on one limb of a block, roughly.


def shortened(points: Extended) -> Extended:
    """The nearest points that the kernel takes as they are; the relative change is below 2^−46."""
    octaves = _octaves(points.mantissas)
    grid = np.ldexp(1.0, octaves - _BITS)
    return Extended(np.rint(points.mantissas / grid) * grid, points.exponents)


def _octaves(values: Complexes) -> Ints:
    return np.frexp(np.abs(values))[1] + 1


class _Blocks(NamedTuple):
    """Points as the kernel takes them."""

    kinds: Ints
    rows: Floats
    width: int  # Room for the limbs of one point.
    work: int  # The steps times the limbs of the dearest block.
    depth: int  # The leading limbs that are wanted of each value.

    def part(self, chosen: Ints) -> "_Blocks":
        return self._replace(kinds=self.kinds[chosen], rows=self.rows.take(_lanes_of(chosen), 1))

    def seconds(self) -> float:
        return _STEP_SECONDS * self.work * float(np.sum(1 + (self.kinds & 1)))


def _lanes_of(blocks: Ints) -> Ints:
    return (LANES * blocks[:, None] + np.arange(LANES)).ravel()


class LimbHorner:
    """A polynomial with integer coefficients, cut into limbs."""

    def __init__(self, polynomial: IntegerPolynomial) -> None:
        parts = [part.coeffs() for part in (polynomial.real, polynomial.imag) if part]
        self._turn = 1 if polynomial.real else 1j
        size = max(map(len, parts))
        numbers = [int(a) for part in parts for a in part + [0] * (size - len(part))]
        lengths = np.array([a.bit_length() for a in numbers])
        counts = -(-lengths // _BITS) + 1  # A zero limb ends each number, and so begins the next.
        spans = zip(numbers, (counts * _BITS // 8).tolist(), strict=True)
        data = b"".join([bytes(6), *(abs(a).to_bytes(span, "little") for a, span in spans), _END])
        overlapping = np.ndarray(counts.sum() + 1 + LANES, "<i8", data, strides=_BITS // 8)
        self._words = np.bitwise_and(overlapping, 2**_BITS - 1, out=np.empty(overlapping.size))
        signs = np.array([-1 if a < 0 else 1 for a in numbers])
        table = np.stack([np.cumsum(counts) - counts + 1, counts - 1, signs], axis=1)
        self._table = np.zeros((len(parts), size + -size % _STRIDE, 3), np.int64)
        self._table[:, :, 0] = 1
        self._table[:, :size] = table.reshape(len(parts), size, 3)
        self._lengths = lengths.reshape(len(parts), size).max(axis=0)
        self._powers = np.flatnonzero(self._lengths)
        self._peaks: dict[int, int] = {}

    def values(self, points: Extended, log_errors: Floats, threads: int) -> Extended:
        """p at ``shortened`` points, each within 2^log_errors + 4u·|p|."""
        (top, middle, low), exponents = self._leading_limbs(points, log_errors, threads)
        return Extended.banded(top + (middle + low / _BASE) / _BASE, exponents)

    def balls(self, points: Extended, log_errors: Floats, bits: float, threads: int) -> list[acb]:
        """The same as balls, with radii of about 2^log_errors + 2^−bits·|p|."""
        depth = math.ceil(bits / _BITS) + 2
        limbs, exponents = self._leading_limbs(points, log_errors, threads, depth)
        exponents -= _BITS * (depth - 1)
        log_radii = np.logaddexp2(log_errors, exponents + 3) + SLACK
        weights = np.array([1 << _BITS * k for k in reversed(range(depth))], object)
        parts = (weights @ x.astype(np.int64).astype(object) for x in (limbs.real, limbs.imag))
        rows = zip(*parts, exponents.tolist(), map(ball_exp2, log_radii), strict=True)
        return [acb(arb((x, e), radius), arb((y, e), radius)) for x, y, e, radius in rows]

    @staticmethod
    def cost(degree: int, bits: Ints) -> float:
        """Estimated nanoseconds for errors that are ``bits`` below the largest terms."""
        return degree * float(np.sum(2 + np.maximum(bits, 0) / _BITS))

    def _leading_limbs(
        self, points: Extended, log_errors: Floats, threads: int, depth: int = 3
    ) -> tuple[Complexes, Ints]:
        """The first limbs of each value, and the exponent of the first one's unit.

        The first limb is at least 16, unless it is also the last. All later ones add less than 6.
        """
        # Rounding may have carried a point just across a power of two: either side will do.
        octaves = _octaves(points.mantissas)
        scaled = ldexp(points.mantissas, -octaves)
        too_fine = (np.rint(scaled * _BASE) != scaled * _BASE).astype(np.int64)
        scaled, octaves = scaled * (1 + too_fine), octaves - too_fine + points.exponents
        log_moduli = np.log2(np.abs(scaled)) + SLACK / self._lengths.size
        log_units = log_errors - np.log2(3 * self._lengths.size) - SLACK

        # A block holds points of one kind and of like modulus, and repeats its last to fill up.
        kinds = 2 * octaves + ((scaled.imag != 0) | (len(self._table) > 1))
        order = np.lexsort((log_moduli, kinds))
        edges = [0, *(np.flatnonzero(np.diff(kinds[order])) + 1).tolist(), order.size]
        lanes = order[np.concatenate([_filled(start, stop) for start, stop in pairwise(edges)])]
        rows = np.stack([scaled.real, scaled.imag, log_units, log_moduli]).take(lanes, axis=1)
        kinds = kinds[lanes[::LANES]]
        tops = np.array([self._peak(kind >> 1) for kind in kinds.tolist()])
        # The scaling adds up to two bits a step to the span, but not to the limbs in use at once.
        spread = int((tops - rows[2].reshape(-1, LANES).min(axis=1)).max())
        bits = spread - 2 * self._lengths.size
        if bits > MAX_PRECISION or bits * self._lengths.size > MAX_EVALUATION_BITS:
            raise BeyondLimitsError

        work = self._lengths.size * (max(bits, 0) // _BITS + 8)
        blocks = _Blocks(kinds, rows, max(spread, 0) // _BITS + 4 + LANES, work, depth)
        with counted(len(points)):
            spread_out = self._on_workers(blocks, threads)
            results, exponents = spread_out or self._evaluate(blocks, threads)
        places = np.empty(order.size, np.int64)
        places[lanes] = np.arange(lanes.size)
        return results[:, places] * self._turn, exponents[places].astype(np.int64)

    def _evaluate(self, blocks: _Blocks, threads: int = 1) -> tuple[Complexes, Floats]:
        kinds, rows, width, work, depth = blocks
        results = np.zeros((depth, rows.shape[1]), np.complex128)
        spare: list[tuple[Floats, Floats, Ints]] = []

        def evaluate(start: int, stop: int) -> None:
            try:  # Dask's workers give freed memory back at once, and fresh pages are slow.
                scratch = spare.pop()
            except IndexError:
                limbs = np.zeros((min(kinds.size, _GROUP), 2 * LANES * width))
                pieces = np.full((2 * _STRIDE, width), _ROUNDER)
                scratch = limbs, pieces, np.empty((3, _GROUP), np.int64)
            _horner(self._words, self._table, kinds, rows, *scratch, results, start, stop)
            spare.append(scratch)

        chunk = _GROUP * max(2**20 // (_GROUP * work), 1)
        if threads > 1 and kinds.size < 2 * chunk * threads:  # Too few groups to go round.
            chunk = min(chunk, max(2**17 // work, 1))
        run_chunks(evaluate, kinds.size, chunk, threads)
        return results, rows[0]

    def _on_workers(self, blocks: _Blocks, threads: int) -> tuple[Complexes, Floats] | None:
        """The same from an executor. Blocks go whole, since the points of one affect each other."""
        if (session := current_session()) is None:
            return None
        size, seconds = blocks.kinds.size, blocks.seconds() / threads
        pieces = session.spread(
            LimbHorner._evaluate, self, size, lambda some: (blocks.part(some),), seconds
        )
        if pieces is None:
            return None
        results = np.empty((blocks.depth, size * LANES), np.complex128)
        exponents = np.empty(size * LANES)
        for some, piece in pieces:
            results[:, _lanes_of(some)], exponents[_lanes_of(some)] = piece
        return results, exponents

    def _peak(self, octave: int) -> int:
        """The length of the largest term a_k · 2^(k · octave)."""
        if octave not in self._peaks:
            self._peaks[octave] = (self._lengths[self._powers] + octave * self._powers).max()
        return self._peaks[octave]


def _filled(start: int, stop: int) -> Ints:
    return np.minimum(np.arange(start, stop + (start - stop) % LANES), stop - 1)


@inline
def _cut(
    words: Floats, entry: Ints, shift: int, low: int, top: int, pieces: Floats, row: int
) -> None:
    """Write _ROUNDER plus each limb of a · 2^shift, from ``low`` to ``top``, to a row."""
    at, count, sign = entry[0], entry[1], entry[2]
    offset, bits = divmod(-shift, _BITS)
    scale, here = splat(sign * power_of_two(-float(bits))), row * pieces.shape[1] - low
    start = min(max(-1 - offset, low), top + 1)
    stop = max(min(count - offset, top + 1), start)
    for limb in range(low, start, LANES):
        store(pieces, here + limb, splat(_ROUNDER))
    for limb in range(start, stop, LANES):
        word, above = load(words, at + offset + limb), load(words, at + offset + limb + 1)
        fraction = fma(above, scale, _ROUNDER - fma(above, scale, _ROUNDER))
        store(pieces, here + limb, fma(fraction, _BASE, fma(word, scale, _ROUNDER)))
    for limb in range(stop, top + 1, LANES):
        store(pieces, here + limb, splat(_ROUNDER))


@inline
def _real_step(a: Lanes, x: Lanes, piece: float, carry: Lanes) -> Pair:
    """One limb of a·x + coefficient, and the fraction that it passes down."""
    whole = fma(a, x, piece)
    return whole + fma(carry, _BASE, -_ROUNDER), fma(a, x, piece - whole)


@inline
def _part_step(a: Lanes, x: Lanes, b: Lanes, y: Lanes, piece: float, carry: Lanes) -> Pair:
    """The same for a·x + b·y + coefficient. The fraction is at most 1."""
    first = fma(a, x, piece)
    second = fma(b, y, first)
    fraction = fma(a, x, piece - first) + fma(b, y, first - second)
    return second + fma(carry, _BASE, -_ROUNDER), fraction


@inline
def _real_steps(limbs: Floats, at: int, count: int, x: Lanes, pieces: Floats, first: int) -> None:
    """_STRIDE steps on ``count`` limbs, two steps to each pass from the top."""
    for row in range(_STRIDE - 1, 0, -2):
        early = late = splat(0.0)
        for limb in range(count - 1, -1, -1):
            column, place = np.uint64(first + limb), at + 2 * LANES * limb
            a, early = _real_step(load(limbs, place), x, pieces[row, column], early)
            a, late = _real_step(a, x, pieces[row - 1, column], late)
            store(limbs, place, a)


@inline
def _complex_steps(limbs: Floats, at: int, count: int, z: Pair, pieces: Floats, first: int) -> None:
    x, y, minus_y = z[0], z[1], -z[1]
    for row in range(_STRIDE - 1, -1, -1):
        re_carry = im_carry = splat(0.0)
        for limb in range(count - 1, -1, -1):
            column, place = np.uint64(first + limb), at + 2 * LANES * limb
            a, b = load_pair(limbs, place)
            re, re_carry = _part_step(a, x, b, minus_y, pieces[row, column], re_carry)
            im, im_carry = _part_step(a, y, b, x, pieces[_STRIDE + row, column], im_carry)
            store_pair(limbs, place, LANES, (re, im))


@jit(table=3, rows=2, limbs=2, pieces=2, windows=2, results=2)
def _horner(
    words: Floats,
    table: Ints,
    kinds: Ints,
    rows: Floats,
    limbs: Floats,
    pieces: Floats,
    windows: Ints,
    results: Complexes,
    start: int,
    stop: int,
) -> None:
    """Evaluate some blocks of the rows x, y, log2 unit, log2 |z|, and leave exponents in row 0.

    ``table[part, k]`` is the first word, the word count and the sign of that part of a_k. A
    block's kind is twice its octave, plus 1 if it needs complex arithmetic. Limb ℓ counts in units
    of 2^(48·ℓ), and is stored at ℓ − base. ``limbs`` starts and ends as zeros.
    """
    bases, lows, tops, size = windows[0], windows[1], windows[2], table.shape[1]
    while start < stop:
        # Blocks of one kind share the work of cutting the scaled coefficients into limbs.
        kind, count = kinds[start], 0
        while count < _GROUP and start + count < stop and kinds[start + count] == kind:
            bases[count] = _limb_of(get(rows, 2, LANES * (start + count)))
            tops[count] = bases[count] - 1
            count += 1
        for k in range(size - _STRIDE, -1, -_STRIDE):
            peak = -(2**62)
            for part in range(len(table)):
                for j in range(k, k + _STRIDE):
                    if table[part, j, 1]:
                        peak = max(peak, table[part, j, 1] - 1 - -(kind >> 1) * j // _BITS)
            low, top = 2**62, -(2**62)
            for block in range(count):
                # What is dropped at step k is multiplied by z^k on its way to the result.
                first = LANES * (start + block)
                lows[block] = _limb_of(get(rows, 2, first) - get(rows, 3, first) * k)
                if peak >= lows[block]:
                    tops[block] = max(tops[block], peak)
                if tops[block] >= lows[block]:
                    low, top = min(low, lows[block]), max(top, tops[block])
            if top < low:
                continue
            for part in range(len(table)):
                for j in range(k, k + _STRIDE):
                    row = part * _STRIDE + j - k
                    _cut(words, table[part, j], (kind >> 1) * j, low, top, pieces, row)
            for block in range(count):
                z = get_pair(rows, 0, LANES * (start + block))
                origin = block * limbs.shape[1] - 2 * LANES * bases[block]
                at, used = origin + 2 * LANES * lows[block], tops[block] + 1 - lows[block]
                if kind & 1:
                    _complex_steps(limbs, at, used, z, pieces, lows[block] - low)
                else:
                    _real_steps(limbs, at, used, z[0], pieces, lows[block] - low)
                while tops[block] >= lows[block]:
                    re, im = load_pair(limbs, origin + 2 * LANES * tops[block])
                    if any_lane(abs(re) + abs(im) > 0.0):
                        break
                    tops[block] -= 1
        for block in range(count):
            _deliver(limbs[block], bases[block], tops[block], rows, results, start + block)
        start += count


@inline
def _limb_of(log_units: Lanes) -> int:
    return int(np.floor(smallest(log_units) / _BITS))


@inline
def _deliver(limbs: Floats, base: int, top: int, rows: Floats, out: Complexes, block: int) -> None:
    for lane in range(LANES):
        # Leading limbs may cancel, so they are merged, exactly, until something is left.
        real = imag = 0.0
        limb, point = max(top + 1 - base, 0), LANES * block + lane
        while limb > 0 and max(abs(real), abs(imag)) < 16:
            limb -= 1
            at = 2 * LANES * limb + lane
            real, imag = real * _BASE + limbs[at], imag * _BASE + limbs[at + LANES]
        rows[0, point], out[0, point] = _BITS * (base + limb), complex(real, imag)
        for place in range(1, min(len(out), limb + 1)):
            at = 2 * LANES * (limb - place) + lane
            out[place, point] = complex(limbs[at], limbs[at + LANES])
    for at in range(2 * LANES * (top + 1 - base)):
        limbs[at] = 0.0
