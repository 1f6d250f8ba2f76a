"""Horner's rule in multi-limb fixed point, for eight points at once and without the GIL.

A limb is a whole number of about 48 bits held in a double. Each point is scaled by a power of two
to 1/4 ≤ |z| ≤ 1/2 and has 48 fractional bits, so that fused operations split limb · z exactly into
a whole part, which stays in its limb, and a fraction, which goes to the limb below. Limbs shrink
as fast as they are fed, so no carry ever runs upwards. Each step keeps only the limbs between the
leading one and the last that can still change the result.
docs/theory/multiprecision.md derives the bound.
"""

from itertools import pairwise

import numpy as np
from flint import acb

from fastevalhss.core.arrays import Complexes, Floats, Ints, ldexp
from fastevalhss.core.balls import SLACK
from fastevalhss.core.doubled import Pair
from fastevalhss.core.extended import Extended
from fastevalhss.core.gaussian import IntegerPolynomial
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.limits import MAX_EVALUATION_BITS, MAX_PRECISION, BeyondLimitsError
from fastevalhss.core.rows import get, get_pair
from fastevalhss.core.simd import LANES, Lanes, any_lane, fma, load, smallest, splat, store
from fastevalhss.core.threads import run_chunks

_BITS = 48
_BASE = 2.0**_BITS
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds any number below 2^51 to a whole one.
_STRIDE = 8  # Steps between two choices of the lowest limb.


def shortened(points: Extended) -> Extended:
    """The nearest points that the kernel takes as they are; the relative change is below 2^−46."""
    octaves = _octaves(points.mantissas)
    grid = np.ldexp(1.0, octaves - _BITS)
    return Extended(np.rint(points.mantissas / grid) * grid, points.exponents)


def _octaves(values: Complexes) -> Ints:
    return np.frexp(np.abs(values))[1] + 1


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
        data = b"".join([abs(a).to_bytes(span, "little") for a, span in spans])
        padded = np.zeros((counts.sum() + 1, 8), np.uint8)
        padded[1:, : _BITS // 8] = np.frombuffer(data, np.uint8).reshape(-1, _BITS // 8)
        self._words = padded.view("<i8").ravel().astype(np.int64, copy=False)
        signs = np.array([-1 if a < 0 else 1 for a in numbers])
        table = np.stack([np.cumsum(counts) - counts + 1, counts - 1, signs], axis=1)
        self._table = np.ascontiguousarray(table.reshape(len(parts), size, 3))
        self._lengths = lengths.reshape(len(parts), size).max(axis=0)
        self._powers = np.flatnonzero(self._lengths)

    def values(self, points: Extended, log_errors: Floats, threads: int) -> Extended:
        """p at ``shortened`` points, each within 2^log_errors + 4u·|p|."""
        (top, middle, low), exponents = self._leading_limbs(points, log_errors, 3, threads)
        return Extended.banded(top + (middle + low / _BASE) / _BASE, exponents)

    def integers(self, points: Extended, log_units: Ints, bits: int, threads: int) -> list[acb]:
        """p / 2^log_units at ``shortened`` points, each within 4 if it is below 2^bits."""
        count = bits // _BITS + 2
        limbs, exponents = self._leading_limbs(points, log_units.astype(float), count, threads)
        shifts = (exponents - _BITS * (count - 1) - log_units).astype(object)
        parts = np.zeros((2, len(points)), object)
        for limb in limbs:
            parts = (parts << _BITS) + np.array([limb.real, limb.imag], np.int64).astype(object)
        return list(map(acb, *(parts << np.maximum(shifts, 0) >> np.maximum(-shifts, 0))))

    def _leading_limbs(
        self, points: Extended, log_errors: Floats, count: int, threads: int
    ) -> tuple[Complexes, Ints]:
        """The first ``count`` limbs of each value, and the exponent of the first one's unit.

        The first limb is at least 16, unless it is also the last. All later ones add less than 6.
        """
        # Rounding may have carried a point just across a power of two: either side will do.
        octaves = _octaves(points.mantissas)
        scaled = ldexp(points.mantissas, -octaves)
        too_fine = (np.rint(scaled * _BASE) != scaled * _BASE).astype(np.int64)
        scaled, octaves = scaled * (1 + too_fine), octaves - too_fine + points.exponents
        log_moduli = np.log2(np.abs(scaled)) + SLACK / self._lengths.size
        log_units = log_errors - np.log2(3 * self._lengths.size) - SLACK

        # A block holds points of one octave and of like modulus, and repeats its last to fill up.
        order = np.lexsort((log_moduli, octaves))
        edges = [0, *(np.flatnonzero(np.diff(octaves[order])) + 1).tolist(), order.size]
        lanes = order[np.concatenate([_filled(start, stop) for start, stop in pairwise(edges)])]
        rows = np.stack([scaled.real, scaled.imag, log_units, log_moduli]).take(lanes, axis=1)
        shifts = octaves[lanes[::LANES]]
        peaks = {
            shift: (self._lengths[self._powers] + shift * self._powers).max()
            for shift in set(shifts.tolist())
        }
        tops = np.array([peaks[shift] for shift in shifts.tolist()])
        # The scaling adds up to two bits a step to the span, but not to the limbs in use at once.
        spread = int((tops - rows[2].reshape(-1, LANES).min(axis=1)).max())
        bits = spread - 2 * self._lengths.size
        if bits > MAX_PRECISION or bits * self._lengths.size > MAX_EVALUATION_BITS:
            raise BeyondLimitsError

        results = np.zeros((count, lanes.size), np.complex128)

        def evaluate(start: int, stop: int) -> None:
            limbs = np.zeros(2 * LANES * (max(spread, 0) // _BITS + 4))
            _horner(self._words, self._table, shifts, rows, limbs, results, start, stop)

        chunk = max(2**18 // (self._lengths.size * (max(bits, 0) // _BITS + 8)), 1)
        run_chunks(evaluate, shifts.size, chunk, threads)
        places = np.empty(order.size, np.int64)
        places[lanes] = np.arange(lanes.size)
        return results[:, places] * self._turn, rows[0, places].astype(np.int64)


def _filled(start: int, stop: int) -> Ints:
    return np.minimum(np.arange(start, stop + (start - stop) % LANES), stop - 1)


@inline
def _split_sum(a: Lanes, x: Lanes, b: Lanes, y: Lanes, whole: float) -> Pair:
    """a·x + b·y + whole − _ROUNDER, exactly, as a whole part and a fraction of at most 1."""
    first = fma(a, x, whole)
    second = fma(b, y, first)
    return second - _ROUNDER, fma(a, x, whole - first) + fma(b, y, first - second)


@inline
def _limb(words: Ints, start: int, count: int, index: int) -> int:
    return words[np.uint64(start + min(max(index, -1), count))]


@jit
def _horner(
    words: Ints,
    table: Ints,
    shifts: Ints,
    rows: Floats,
    limbs: Floats,
    results: Complexes,
    start: int,
    stop: int,
) -> None:
    """Evaluate some blocks of the rows x, y, log2 unit, log2 |z|, and leave exponents in row 0.

    ``table[part, k]`` is the first word, the word count and the sign of that part of a_k. Limb ℓ
    counts in units of 2^(48·ℓ), and is stored at ℓ − base. ``limbs`` starts and ends as zeros.
    """
    last = table.shape[0] - 1
    for block in range(start, stop):
        first = block * LANES
        x, y = get_pair(rows, 0, first)
        log_unit, log_modulus = get(rows, 2, first), get(rows, 3, first)
        base = int(np.floor(smallest(log_unit) / _BITS))
        top = low = base - 1
        for k in range(table.shape[1] - 1, -1, -1):
            if k % _STRIDE == _STRIDE - 1 or k == table.shape[1] - 1:
                # What is dropped at step k is multiplied by z^k on its way to the result.
                low = int(np.floor(smallest(log_unit - log_modulus * (k - k % _STRIDE)) / _BITS))
            offset, shift = divmod(-shifts[block] * k, _BITS)
            re_at, re_count, re_sign = table[0, k, 0], table[0, k, 1], table[0, k, 2]
            im_at, im_count, im_sign = table[last, k, 0], table[last, k, 1], table[last, k, 2]
            count = max(re_count, im_count)
            if count and count - 1 - offset >= low:
                top = max(top, count - 1 - offset)
            re_above = _limb(words, re_at, re_count, top + offset + 1)
            im_above = _limb(words, im_at, im_count, top + offset + 1)
            re_carry = im_carry = splat(0.0)
            for limb in range(top, low - 1, -1):
                word = _limb(words, re_at, re_count, limb + offset)
                piece = (word >> shift | re_above << (_BITS - shift)) & (2**_BITS - 1)
                re_term, re_above, im_term = _ROUNDER + re_sign * piece, word, _ROUNDER
                if last:
                    word = _limb(words, im_at, im_count, limb + offset)
                    piece = (word >> shift | im_above << (_BITS - shift)) & (2**_BITS - 1)
                    im_term, im_above = _ROUNDER + im_sign * piece, word
                at = 2 * LANES * (limb - base)
                a, b = load(limbs, at), load(limbs, at + LANES)
                re, re_fraction = _split_sum(a, x, -b, y, re_term)
                im, im_fraction = _split_sum(a, y, b, x, im_term)
                store(limbs, at, fma(re_carry, _BASE, re))
                store(limbs, at + LANES, fma(im_carry, _BASE, im))
                re_carry, im_carry = re_fraction, im_fraction
            while top >= low:
                at = 2 * LANES * (top - base)
                if any_lane(abs(load(limbs, at)) + abs(load(limbs, at + LANES)) > 0.0):
                    break
                top -= 1
        for lane in range(LANES):
            # Leading limbs may cancel, so they are merged, exactly, until something is left.
            real = imag = 0.0
            limb = max(top + 1 - base, 0)
            while limb > 0 and max(abs(real), abs(imag)) < 16:
                limb -= 1
                at = 2 * LANES * limb + lane
                real, imag = real * _BASE + limbs[at], imag * _BASE + limbs[at + LANES]
            rows[0, first + lane], results[0, first + lane] = (
                _BITS * (base + limb),
                complex(real, imag),
            )
            for place in range(1, min(len(results), limb + 1)):
                at = 2 * LANES * (limb - place) + lane
                results[place, first + lane] = complex(limbs[at], limbs[at + LANES])
        for at in range(2 * LANES * (top + 1 - base)):
            limbs[at] = 0.0
