"""A polynomial's values at the roots of x^N = −1, by an FFT that is exact but for one rounding.

A number is a head and a tail. All the heads lie on one grid, 2^−50 of the coefficients' mass, so
they add without rounding, and a product sends what is off the grid to its tail. That takes a third
of the work of double-double. See docs/theory/evaluation.md.

Knot j is ω^(j + 1/2). Lane e of the vectors holds Q(ω^(e + 1/2)·y) mod y^M − 1, with M = N/8.
A block of m vectors holds it mod y^m − c, and is split into two, three or five blocks until each is
one vector: eight adjacent knots. For a real Q, M = N/16 gives every other eight, and the rest are
their conjugates.
"""

import math
from functools import lru_cache

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Floats, Ints
from fastevalhss.core.doubled import Doubled, Pair, doubled_times, times_plus
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.rows import store_pair
from fastevalhss.core.simd import LANES, Lanes, fma, largest, load_strided, maximum, splat
from fastevalhss.core.threads import run_chunks
from fastevalhss.evaluation.knots import doubled_knots, set_vector, vector_at

_CHUNK = 1 << 11  # Vectors in one piece: half a megabyte.


def fill_values(parts: Floats, mass: float, values: Floats, threads: int) -> tuple[float, float]:
    """Put Q at the knots in ``values``. Return bounds on the modulus and on the error of each.

    ``parts`` has N columns: the real parts of the b_k, and a second row if they are complex.
    ``values`` has the shape (leaves, 2, leaf), and ``mass`` is at least Σ|b_k|. If the b_k are
    real, half of the leaves are enough.
    """
    knots = parts.shape[1]
    vectors = knots * len(parts) // (2 * LANES)
    shifter = 6 * 2.0 ** math.frexp(mass)[1]  # Its last place is the grid.
    radices, outputs, twiddles, folds, twists = _plan(knots, vectors)
    work, peaks = np.empty((vectors, 4, LANES)), [0.0]

    def load(start: int, stop: int) -> None:
        _load(parts, folds, twists[0], twists[1 + start // _CHUNK], shifter, start, stop, work)

    def split(size: int, radix: int, start: int, stop: int) -> None:
        _split(work, outputs, twiddles, shifter, size, radix, start, stop, np.empty((5, 4, LANES)))

    def wide_stage(start: int, stop: int) -> None:
        split(size, radices[0], start, stop)

    def narrow_stages(start: int, stop: int) -> None:
        block = size
        for radix in radices:
            split(block, radix, start // radix, stop // radix)
            block //= radix
        peaks.append(_round(work, outputs, knots, start, stop, values))

    run_chunks(load, vectors, _CHUNK, threads)
    size = vectors
    while size > _CHUNK:
        run_chunks(wide_stage, vectors // radices[0], _CHUNK, threads)
        size, radices = size // radices[0], radices[1:]
    run_chunks(narrow_stages, vectors, size, threads)
    peak = math.sqrt(max(peaks)) * (1 + 4 * ROUNDOFF)
    return peak, ROUNDOFF * (peak + 2**12 * knots * math.log2(knots) * ROUNDOFF * mass)


@lru_cache(maxsize=16)
def _plan(knots: int, vectors: int) -> tuple[list[int], Ints, Floats, Floats, Floats]:
    """The radices, each vector's place in the output, and the roots of unity of each step."""
    odd, spacing = 2 * np.arange(LANES) + 1, knots // vectors
    radices, outputs = [], np.zeros(1, np.int64)
    for radix in 5, 3, 2:
        while vectors // outputs.size % radix == 0:
            radices.append(radix)
            outputs = (outputs[:, None] + outputs.size * np.arange(radix)).ravel()

    def by_lane(powers: Ints) -> Floats:
        table = doubled_knots(2 * knots, (powers[:, None] * odd % (2 * knots)).ravel())
        return table.reshape(4, -1, LANES).transpose(1, 0, 2).copy()

    twiddles = doubled_knots(2 * knots, 2 * spacing * np.arange(vectors)).T.copy()
    twists = by_lane(np.r_[1, 0:vectors:_CHUNK])  # A step, then the start of each piece.
    return radices, outputs, twiddles, by_lane(vectors * np.arange(spacing)), twists


@inline
def _products(a: Lanes, b: Lanes, c: Lanes, d: Lanes, shifter: float) -> Pair:
    """a·b + c·d on the grid, and the rest."""
    first = fma(a, b, shifter)
    second = fma(c, d, first)
    return second - shifter, fma(a, b, shifter - first) + fma(c, d, first - second)


@inline
def _rotated(x: Doubled, w: Doubled, shifter: float) -> Doubled:
    """x times the root of unity w, with its head on the grid."""
    re, re_rest = _products(x[0], w[0], x[1], -w[1], shifter)
    im, im_rest = _products(x[0], w[1], x[1], w[0], shifter)
    tail = times_plus((x[0], x[1]), (w[2], w[3]), (re_rest, im_rest))
    tail = times_plus((x[2], x[3]), (w[0], w[1]), tail)
    return re, im, tail[0], tail[1]


@inline
def _plus(a: Doubled, b: Doubled) -> Doubled:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inline
def _twiddle(twiddles: Floats, power: int) -> Doubled:
    w = twiddles[np.uint64(power)]
    return splat(w[0]), splat(w[1]), splat(w[2]), splat(w[3])


@inline
def _folded(row: Floats, k: int, folds: Floats, shifter: float) -> Doubled:
    """In lane e, Σ_r b_{k + rM} ω^{rM(e + 1/2)} for the real b in one row."""
    zero, vectors = splat(0.0), row.size // len(folds)
    total = (zero, zero, zero, zero)
    for r in range(len(folds)):
        b, w = row[np.uint64(k + r * vectors)], vector_at(folds, r)
        re, im = fma(w[0], b, shifter) - shifter, fma(w[1], b, shifter) - shifter
        tails = fma(w[2], b, fma(w[0], b, -re)), fma(w[3], b, fma(w[1], b, -im))
        total = _plus(total, (re, im, tails[0], tails[1]))
    return total


@jit(parts=2, folds=3, step=2, first=2, work=3)
def _load(
    parts: Floats,
    folds: Floats,
    step: Floats,
    first: Floats,
    shifter: float,
    start: int,
    stop: int,
    work: Floats,
) -> None:
    twist, advance = vector_at(first, 0), vector_at(step, 0)
    for k in range(start, stop):
        total = _folded(parts[0], k, folds, shifter)
        if len(parts) > 1:
            other = _folded(parts[1], k, folds, shifter)
            total = _plus(total, (-other[1], other[0], -other[3], other[2]))
        set_vector(work, k, _rotated(total, twist, shifter))
        twist = doubled_times(twist, advance)


@jit(work=3, twiddles=2, spare=3)
def _split(
    work: Floats,
    outputs: Ints,
    twiddles: Floats,
    shifter: float,
    size: int,
    radix: int,
    start: int,
    stop: int,
    spare: Floats,
) -> None:
    """Butterflies start…stop of the stage that splits each block of ``size`` vectors."""
    part, vectors = size // radix, len(work)
    for block in range(start // part, (stop - 1) // part + 1):
        base = block * size
        low, high = base + max(start - block * part, 0), base + min(stop - block * part, part)
        if radix == 2:
            w = _twiddle(twiddles, outputs[base] * part)
            for i in range(low, high):
                a, b = vector_at(work, i), _rotated(vector_at(work, i + part), w, shifter)
                set_vector(work, i, _plus(a, b))
                set_vector(work, i + part, _plus(a, (-b[0], -b[1], -b[2], -b[3])))
            continue
        for i in range(low, high):
            for r in range(radix):
                set_vector(spare, r, vector_at(work, i + r * part))
            for child in range(radix):
                total, power, step = vector_at(spare, 0), 0, outputs[base + child * part] * part
                for r in range(1, radix):
                    power += step - (vectors if power + step >= vectors else 0)
                    term = _rotated(vector_at(spare, r), _twiddle(twiddles, power), shifter)
                    total = _plus(total, term)
                set_vector(work, i + child * part, total)


@jit(work=3, values=3)
def _round(work: Floats, outputs: Ints, knots: int, start: int, stop: int, values: Floats) -> float:
    """Store the finished vectors, and return their largest squared modulus."""
    leaf, squares, room = values.shape[2], splat(0.0), values.size // 2
    spacing = knots // len(work)
    for i in range(start, stop):
        x, j = vector_at(work, i), spacing * outputs[i]
        re, im, image = x[0] + x[2], x[1] + x[3], knots - LANES - j
        j = j if j < room else image
        store_pair(values, j + (j & -leaf), leaf, (re, im))
        if spacing > LANES and image < room:
            last = j + (j & -leaf) + LANES - 1
            turned = load_strided(values, last, -1), -load_strided(values, last + leaf, -1)
            store_pair(values, image + (image & -leaf), leaf, turned)
        squares = maximum(squares, fma(re, re, im * im))
    return largest(squares)
