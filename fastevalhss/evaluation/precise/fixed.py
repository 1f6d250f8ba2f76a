"""Complex fixed-point arithmetic on limbs, for eight numbers at once.

A number is Σ d_l · BASE^−(l+1), where both parts of each limb d_l are whole, and after the first
limb at most BASE/2 in size. Its modulus is at most 4. A *unit* is the weight of its last limb.
In memory a number is a row of complex limbs. In a kernel, a *block* holds eight numbers: for each
limb, a vector of the real parts and one of the imaginary parts.
"""

import numpy as np

from fastevalhss.core.arrays import Complexes, Floats
from fastevalhss.core.doubled import Pair
from fastevalhss.core.kernels import inline
from fastevalhss.core.rows import aligned
from fastevalhss.core.simd import (
    LANES,
    Lanes,
    floor,
    fma,
    gather_pairs,
    load,
    maximum,
    minimum,
    power_of_two,
    scatter_pairs,
    select,
    smallest,
    splat,
    store,
)

BITS = 44
BASE = 2.0**BITS
MAX_LIMBS = 192  # With more, the sum of a column of products may not be exact.
LIMB = 2 * LANES  # The doubles that one limb takes in a block.
_RAMP = np.arange(float(LANES))
_ROUNDER = 1.5 * 2.0**52 * BASE  # Adding it rounds to a multiple of BASE.


@inline
def product_error(limbs: int) -> int:
    """A bound, in units, of the error of ``multiply_add``, even if a factor had more limbs."""
    return 3 * limbs + 3


def blocks(count: int, limbs: int) -> Floats:
    """Zeros for some blocks."""
    room = aligned(2 * count * limbs)
    room[:] = 0
    return room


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
    for limb in range(limbs):
        re, im = gather_pairs(numbers, places, 2 * limb)
        put_limb(block, at + LIMB * limb, re, im)


@inline
def broadcast(numbers: Floats, place: int, limbs: int, block: Floats, at: int) -> None:
    for part in range(2 * limbs):
        store(block, at + LANES * part, splat(numbers[np.uint64(place + part)]))


@inline
def deliver(block: Floats, at: int, limbs: int, numbers: Floats, places: Lanes) -> None:
    for limb in range(limbs):
        re, im = get_limb(block, at + LIMB * limb)
        scatter_pairs(numbers, places, 2 * limb, re, im)


@inline
def clear(block: Floats, at: int, limbs: int) -> None:
    for part in range(2 * limbs):
        store(block, at + LANES * part, splat(0.0))


@inline
def lanes_from(start: int, size: int) -> Lanes:
    """The next indices below ``size``. The last one is repeated to fill the lanes."""
    return minimum(load(_RAMP, 0) + start, size - 1)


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


@inline
def carry(work: Floats, at: int, limbs: int, factor: Lanes) -> None:
    """Multiply a block by a small whole factor, and bring its limbs back to BASE/2 at most."""
    re_carry = im_carry = splat(0.0)
    for place in range(at + LIMB * (limbs - 1), at - 1, -LIMB):
        re, im = get_limb(work, place)
        re, im = fma(re, factor, re_carry), fma(im, factor, im_carry)
        if place > at:
            (re, re_carry), (im, im_carry) = carried(re), carried(im)
        put_limb(work, place, re, im)


@inline
def _add_to_limb(work: Floats, at: int, re: Lanes, im: Lanes) -> None:
    put_limb(work, at, load(work, at) + re, load(work, at + LANES) + im)


@inline
def add_shifted(work: Floats, at: int, limbs: int, shifts: Lanes, out: int, count: int) -> None:
    """Add a block times 2^shifts to one of ``count`` limbs, within two units, and without carries.

    The shifted numbers have a modulus of at most 4.
    """
    shifts = maximum(shifts, -BITS * (count + 2.0))
    offsets = floor((shifts + 0.5) * (1 / BITS))
    factors = power_of_two(shifts - BITS * offsets)
    for _ in range(LANES):  # Lanes seldom differ by a whole limb.
        offset = smallest(offsets)
        if offset == np.inf:
            break
        factor = select(offsets == offset, factors, 0.0)
        offsets, moved = select(offsets == offset, np.inf, offsets), int(offset)
        # Limb −1 is above the first. It is 0, unless the limbs below it cancel it.
        for limb in range(max(-moved, -1), min(limbs - moved, count + 1)):
            re, im = get_limb(work, at + LIMB * (limb + moved))
            re, im = re * factor, im * factor
            if limb <= 0:
                weight = BASE if limb else 1.0
                _add_to_limb(work, out, re * weight, im * weight)
                continue
            (re, re_up), (im, im_up) = carried(re), carried(im)
            _add_to_limb(work, out + LIMB * (limb - 1), re_up, im_up)
            if limb < count:
                _add_to_limb(work, out + LIMB * limb, re, im)
