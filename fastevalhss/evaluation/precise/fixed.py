"""Complex fixed-point arithmetic on limbs, for eight numbers at once.

A number is Σ d_l · BASE^−(l+1), where both parts of each limb d_l are whole, and after the first
limb at most BASE/2 in size. Its modulus is at most 4. A *unit* is the weight of its last limb.
In memory a number is a row of complex limbs. In a kernel, a *block* holds eight numbers: for each
limb, a vector of the real parts and one of the imaginary parts.
"""

import numpy as np

from fastevalhss.core.arrays import Complexes, Floats, Ints
from fastevalhss.core.doubled import Pair
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.simd import LANES, Lanes, fma, gather, load, minimum, select, splat, store

BITS = 44
BASE = 2.0**BITS
MAX_LIMBS = 192  # With more, the sum of a column of products may not be exact.
LIMB = 2 * LANES  # The doubles that one limb takes in a block.
RAMP = np.arange(float(LANES))
_ROUNDER = 1.5 * 2.0**52 * BASE  # Adding it rounds to a multiple of BASE.


def product_error(limbs: int) -> int:
    """A bound, in units, of the error of ``multiply_add``, even if a factor had more limbs."""
    return 3 * limbs + 3


def blocks(count: int, limbs: int) -> Floats:
    """Zeros for some blocks, aligned so that no vector straddles two cache lines."""
    size = count * limbs * LIMB
    room = np.zeros(size + LANES)
    return room[-room.ctypes.data // 8 % LANES :][:size]


def flat(numbers: Complexes) -> Floats:
    return np.ascontiguousarray(numbers).reshape(-1).view(np.float64)


@inline
def get_limb(array: Floats, at: int) -> Pair:
    return load(array, at), load(array, at + LANES)


@inline
def put_limb(array: Floats, at: int, real: Lanes, imag: Lanes) -> None:
    store(array, at, real)
    store(array, at + LANES, imag)


@inline
def fetch(numbers: Floats, places: Lanes, limbs: int, block: Floats, at: int) -> None:
    """Fill a block with the leading limbs of the numbers that begin at ``places``."""
    for part in range(2 * limbs):
        store(block, at + LANES * part, gather(numbers, places, part))


@inline
def broadcast(numbers: Floats, place: int, limbs: int, block: Floats, at: int) -> None:
    for part in range(2 * limbs):
        store(block, at + LANES * part, splat(numbers[np.uint64(place + part)]))


@inline
def deliver(block: Floats, at: int, lane: int, limbs: int, numbers: Floats, place: int) -> None:
    for part in range(2 * limbs):
        numbers[np.uint64(place + part)] = block[np.uint64(at + LANES * part + lane)]


@inline
def carried(whole: Lanes) -> Pair:
    """What stays in a limb, and what goes to the one above."""
    high = (whole + _ROUNDER) - _ROUNDER
    return whole - high, high * (1 / BASE)


@inline
def _accumulate(a: Lanes, b: Lanes, high: Lanes, low: Lanes) -> Pair:
    """Add a·b, exactly: the nearest multiple of BASE to ``high``, and the rest to ``low``."""
    higher = fma(a, b, high)
    return higher, low + fma(a, b, high - higher)


@inline
def multiply_add(
    source: Floats, a: int, c: int, work: Floats, b: int, out: int, limbs: int, real: bool
) -> None:
    """work[out] = source[a] · work[b] + source[c], for the blocks at those places.

    ``out`` may be ``a`` or ``c``. With ``real``, the imaginary part of b is taken to be 0.
    """
    re_high = im_high = splat(_ROUNDER)
    for i in range(limbs):  # Of the last column, only what it carries is wanted.
        x, y = get_limb(source, a + LIMB * i)
        u, v = get_limb(work, b + LIMB * (limbs - 1 - i))
        re_high, im_high = fma(x, u, re_high), fma(y, u, im_high)
        if not real:
            re_high, im_high = fma(-y, v, re_high), fma(x, v, im_high)
    for limb in range(limbs - 1, -1, -1):
        re, im = get_limb(source, c + LIMB * limb)
        re, im = fma(re_high - _ROUNDER, 1 / BASE, re), fma(im_high - _ROUNDER, 1 / BASE, im)
        if limb:
            re_high = im_high = splat(_ROUNDER)
            for i in range(limb):
                x, y = get_limb(source, a + LIMB * i)
                u, v = get_limb(work, b + LIMB * (limb - 1 - i))
                re_high, re = _accumulate(x, u, re_high, re)
                im_high, im = _accumulate(y, u, im_high, im)
                if not real:
                    re_high, re = _accumulate(-y, v, re_high, re)
                    im_high, im = _accumulate(x, v, im_high, im)
            re_higher, im_higher = re_high + re, im_high + im
            re, im = re + (re_high - re_higher), im + (im_high - im_higher)
            re_high, im_high = re_higher, im_higher
        put_limb(work, out + LIMB * limb, re, im)


@jit
def multiply(a: Floats, b: Floats, limbs: int, work: Floats, out: Floats, doubled: Floats) -> None:
    """Multiply number by number; ``b`` may be a single one. ``work`` is four blocks of zeros.

    A product below ½ is doubled. ``doubled`` tells which were, and is padded to whole vectors.
    """
    size, row, block = a.size // (2 * limbs), 2 * limbs, LIMB * limbs
    for start in range(0, size, LANES):
        places = minimum(load(RAMP, 0) + start, size - 1) * row
        fetch(a, places, limbs, work, block)
        if b.size > row or start == 0:
            fetch(b, minimum(places, b.size - row), limbs, work, 2 * block)
        multiply_add(work, block, 3 * block, work, 2 * block, block, limbs, False)
        re, im = get_limb(work, block)
        factor = select(fma(re, re, im * im) < BASE * BASE / 4, 2.0, 1.0)
        store(doubled, start, factor - 1.0)
        re_carry = im_carry = splat(0.0)
        for at in range(2 * block - LIMB, block - 1, -LIMB):
            re, im = get_limb(work, at)
            re, im = fma(re, factor, re_carry), fma(im, factor, im_carry)
            if at > block:
                (re, re_carry), (im, im_carry) = carried(re), carried(im)
            put_limb(work, at, re, im)
        for lane in range(min(LANES, size - start)):
            deliver(work, block, lane, limbs, out, (start + lane) * row)


@jit
def add_shifted(numbers: Floats, shifts: Ints, limbs: int, out: Floats) -> None:
    """Add each number times 2^shift to its place in ``out``, within one unit of the latter.

    The shifted number and the sum have a modulus of at most 4. There may be a single number.
    """
    count = out.size // (2 * shifts.size)
    for i in range(shifts.size):
        first, target = (2 * limbs * i if numbers.size > 2 * limbs else 0), 2 * count * i
        offset, shift = divmod(shifts[i], BITS)
        factor = float(1 << shift)
        re_carry = im_carry = re_rest = im_rest = 0.0
        # Limb −1 is above the first. It is 0, unless the limbs below it cancel it.
        for limb in range(count, -2, -1):
            re = im = 0.0
            if 0 <= limb + offset < limbs:
                at = np.uint64(first + 2 * (limb + offset))
                re, im = numbers[at] * factor, numbers[at + np.uint64(1)] * factor
            if limb < 0:
                out[target] += re * BASE
                out[target + 1] += im * BASE
                break
            re_up, im_up = re_rest, im_rest
            if limb:
                (re, re_rest), (im, im_rest) = carried(re), carried(im)
            if limb < count:
                at = np.uint64(target + 2 * limb)
                re += out[at] + re_up + re_carry
                im += out[at + np.uint64(1)] + im_up + im_carry
                if limb:
                    (re, re_carry), (im, im_carry) = carried(re), carried(im)
                out[at], out[at + np.uint64(1)] = re, im
