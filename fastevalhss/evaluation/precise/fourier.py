"""The fast Fourier transform in fixed point.

The remainder modulo x^2m − c² splits into those modulo x^m ∓ c, down to the values at the roots of
unity. All the butterflies of one remainder share c, so the lanes take neighbouring terms. In the
last three stages they take neighbouring remainders instead.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from fastevalhss.core.arrays import Complexes, Floats
from fastevalhss.core.extended import ZERO_EXPONENT
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.simd import LANES, gather, load_strided, scatter_pairs, splat, store
from fastevalhss.core.threads import run_chunks
from fastevalhss.evaluation.knots import bit_reversal
from fastevalhss.evaluation.precise.fixed import (
    BITS,
    LIMB,
    blocks,
    broadcast,
    carried,
    deliver,
    fetch,
    flat,
    get_limb,
    lanes_from,
    multiply_add,
    product_error,
    put_limb,
)
from fastevalhss.evaluation.precise.limb_balls import LimbBalls, log_sum, log_total

LEAST_SIZE = LANES * LANES
_CACHED_LIMBS = 2048  # A remainder with this many limbs of blocks is finished while in the cache.


class Samples(NamedTuple):
    """Numbers in fixed point, times 2^exponent. The true ones are at most 1 on that scale."""

    limbs: Complexes
    exponent: int
    log_error: float  # On that scale too.


def transform(terms: LimbBalls, lowest: int, roots: LimbBalls, real: bool, threads: int) -> Samples:
    """Σ_k terms[k] · ω^((lowest + k)·j) for each j below N, where ``roots`` holds ω^k below N/2.

    N is a power of two, at least ``LEAST_SIZE`` and the number of terms, and ``lowest`` is ≤ 0.
    """
    size, count = 2 * len(roots), terms.count
    exponent = math.ceil(log_total(np.maximum(terms.log_sizes(), ZERO_EXPONENT)))
    twiddles, twiddle_errors = roots.in_fixed_point(0, count)
    limbs, log_errors = terms.in_fixed_point(exponent, count)
    data = blocks(size // LANES, count)
    first, lane = divmod(lowest, LANES)
    padded = np.pad(limbs.view(np.float64), [(lane, -(lane + len(terms)) % LANES), (0, 0)])
    for part in np.split(np.arange(len(padded) // LANES), [-first]):  # Negative powers wrap around.
        if part.size:
            start, rows = (first + part[0]) % (size // LANES), padded[LANES * part[0] :]
            target = data.reshape(-1, 2 * count, LANES)[start : start + part.size]
            target += rows[: LANES * part.size].reshape(-1, LANES, 2 * count).transpose(0, 2, 1)
    del limbs, padded
    values = np.empty((size, count), np.complex128)
    shared = data, flat(twiddles), bit_reversal(size).astype(np.float64), count
    span = min(max(1 << int(math.log2(_CACHED_LIMBS / count)), LANES), size // LANES)

    def is_mirror_image(remainder: int) -> bool:
        """Of real terms, the remainders 2^k + i and 2^(k+1) − 1 − i are conjugates."""
        return real and remainder >= 2 and remainder >> remainder.bit_length() - 2 == 3

    def stage(half: int, start: int, stop: int) -> None:
        if not is_mirror_image(start // max(half, 8 * span)):
            _butterflies(*shared, blocks(2, count), half, start, stop)

    def finish(start: int, stop: int) -> None:
        if is_mirror_image(start // span):
            return
        work = blocks(2 + LANES, count)
        for depth in range(1, span.bit_length()):
            _butterflies(*shared, work, span >> depth, start // 2, stop // 2)
        _last_stages(*shared, work, start, stop, real and start >= 2 * span, flat(values))

    half = size // LANES // 2
    while half >= span:
        run_chunks(partial(stage, half), size // LANES // 2, 8 * span, threads)
        half //= 2
    run_chunks(finish, size // LANES, span, threads)
    log_error = log_sum(
        log_total(log_errors),
        math.log2(size * product_error(count)) - BITS * count,
        math.log2(size.bit_length()) + twiddle_errors.max(),
    )
    return Samples(values, exponent, float(log_error) + 1)


@inline
def _butterfly(data: Floats, a: int, b: int, work: Floats, limbs: int) -> None:
    """a, b = a + c·b, a − c·b, where c is the first block of ``work``. The second is scratch."""
    total = LIMB * limbs
    multiply_add(data, b, a, work, 0, total, limbs, False)
    re_carry = im_carry = splat(0.0)
    for at in range(total - LIMB, -1, -LIMB):
        (re, im), (re_sum, im_sum) = get_limb(data, a + at), get_limb(work, total + at)
        re, im = re + re - re_sum + re_carry, im + im - im_sum + im_carry
        if at:
            (re, re_carry), (im, im_carry) = carried(re), carried(im)
        put_limb(data, a + at, re_sum, im_sum)
        put_limb(data, b + at, re, im)


@jit()
def _butterflies(
    data: Floats,
    twiddles: Floats,
    reversal: Floats,
    limbs: int,
    work: Floats,
    half: int,
    start: int,
    stop: int,
) -> None:
    """Some butterflies of the stage whose remainders have 2·half blocks."""
    block = LIMB * limbs
    for group in range(start // half, (stop - 1) // half + 1):
        broadcast(twiddles, 2 * limbs * int(reversal[2 * group]), limbs, work, 0)
        for i in range(max(start, group * half), min(stop, (group + 1) * half)):
            a = (i + group * half) * block
            _butterfly(data, a, a + half * block, work, limbs)


@jit()
def _last_stages(
    data: Floats,
    twiddles: Floats,
    reversal: Floats,
    limbs: int,
    work: Floats,
    start: int,
    stop: int,
    mirrored: bool,
    values: Floats,
) -> None:
    """From the remainders of one block each to their values, in the natural order."""
    row, block = 2 * limbs, LIMB * limbs
    for first in range(start, stop, LANES):
        groups = lanes_from(first, stop)
        for term in range(LANES):
            for at in range(0, block, LANES):
                lanes = load_strided(data, first * block + at + term, block)
                store(work, (2 + term) * block + at, lanes)
        for depth in range(3):
            half = 4 >> depth
            for group in range(1 << depth):
                indices = gather(reversal, 2 * (groups * (1 << depth) + group), 0)
                fetch(twiddles, row * indices, limbs, work, 0)
                for term in range(2 + 2 * half * group, 2 + 2 * half * group + half):
                    _butterfly(work, term * block, (term + half) * block, work, limbs)
        for term in range(LANES):
            places = row * gather(reversal, LANES * groups, term)
            deliver(work, (2 + term) * block, limbs, values, places)
            for limb in range(limbs if mirrored else 0):
                re, im = get_limb(work, (2 + term) * block + LIMB * limb)
                scatter_pairs(values, values.size - places, 2 * limb, re, -im)
