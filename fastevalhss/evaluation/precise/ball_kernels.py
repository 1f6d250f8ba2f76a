"""Ball arithmetic on rows. A row holds an exponent, log2 of a radius, and a number of ``fixed``.

The number has a modulus of about ½ to 1, or is 0. The right operand may be a single row. ``work``
has room for four blocks of the longest operand.
"""

import math

from fastevalhss.core.arrays import Floats
from fastevalhss.core.balls import SLACK
from fastevalhss.core.doubled import Pair
from fastevalhss.core.extended import ZERO_EXPONENT
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.simd import (
    LANES,
    Lanes,
    exponent_of,
    floor,
    fma,
    gather_pairs,
    maximum,
    minimum,
    scatter_pairs,
    select,
    splat,
)
from fastevalhss.evaluation.precise.fixed import (
    BASE,
    BITS,
    LIMB,
    add_shifted,
    carry,
    clear,
    deliver,
    fetch,
    get_limb,
    lanes_from,
    multiply_add,
    product_error,
)

_ZERO = float(ZERO_EXPONENT)
_HALF_LOG2_E = 0.5 / math.log(2)


@inline
def _log_sum(a: Lanes, b: Lanes) -> Lanes:
    """An upper bound of log2(2^a + 2^b): the larger, plus (1 + |a − b|/8)^−4. ``a`` may be NaN."""
    base = minimum(fma(abs(a - b), 0.125, 1.0), 1024.0)
    square = base * base
    return maximum(a, b) + (1.0 / (square * square) + SLACK)


@inline
def _log_modulus(work: Floats, at: int) -> Lanes:
    """An upper bound of log2 of a number's modulus, from the tangents at its square's 1 and ½."""
    re, im = get_limb(work, at)
    square = fma(re, re, im * im) * (1 / BASE**2)
    return minimum((square - 1.0) * _HALF_LOG2_E, (square + square - 1.0) * _HALF_LOG2_E - 0.5)


@inline
def _read(rows: Floats, lanes: Lanes, limbs: int, work: Floats, at: int) -> Pair:
    places = minimum(lanes * (2 * limbs + 2), rows.size - 2 * limbs - 2)
    fetch(rows, places + 2.0, limbs, work, at)
    return gather_pairs(rows, places, 0)


@jit()
def multiply(a: Floats, b: Floats, limbs: int, work: Floats, out: Floats) -> None:
    block, size = LIMB * limbs, out.size // (2 * limbs + 2)
    rounding = math.log2(product_error(limbs)) - BITS * limbs
    clear(work, 2 * block, limbs)
    for start in range(0, size, LANES):
        lanes = lanes_from(start, size)
        a_exponent, a_radius = _read(a, lanes, limbs, work, 0)
        b_exponent, b_radius = _read(b, lanes, limbs, work, block)
        a_size, b_size = a_exponent + _log_modulus(work, 0), b_exponent + _log_modulus(work, block)
        exponent = maximum(a_exponent + b_exponent, _ZERO)
        radius = _log_sum(a_radius + _log_sum(b_radius, b_size), exponent + rounding)
        radius = _log_sum(b_radius + a_size, radius)
        multiply_add(work, 0, 2 * block, work, block, 0, limbs, False)
        re, im = get_limb(work, 0)
        doubled = select(fma(re, re, im * im) < BASE * BASE / 4, 1.0, 0.0)
        carry(work, 0, limbs, doubled + 1.0)
        deliver(work, 0, limbs, out, lanes * (2 * limbs + 2) + 2.0)
        scatter_pairs(out, lanes * (2 * limbs + 2), 0, exponent - doubled, radius)


@jit()
def add(a: Floats, b: Floats, limbs: int, b_limbs: int, work: Floats, out: Floats) -> None:
    """With no ``b``, normalise the rows ``a``, whose numbers may then be of any modulus."""
    block, size = LIMB * max(limbs, b_limbs), out.size // (2 * limbs + 2)
    for start in range(0, size, LANES):
        lanes, total = lanes_from(start, size), 0
        exponent, radius = _read(a, lanes, limbs, work, 0)
        if b.size:
            b_exponent, b_radius = _read(b, lanes, b_limbs, work, block)
            common, total = maximum(exponent, b_exponent) + 1.0, 2 * block
            clear(work, total, limbs)
            add_shifted(work, 0, limbs, exponent - common, total, limbs)
            add_shifted(work, block, b_limbs, b_exponent - common, total, limbs)
            carry(work, total, limbs, splat(1.0))
            radius = _log_sum(_log_sum(radius, b_radius), common + (2 - BITS * limbs))
            exponent = common
        square = shift = re_next = im_next = splat(0.0)
        for limb in range(limbs - 1, -1, -1):
            re, im = get_limb(work, total + LIMB * limb)
            x, y, used = (
                fma(re_next, 1 / BASE, re),
                fma(im_next, 1 / BASE, im),
                abs(re) + abs(im) > 0,
            )
            square = select(used, fma(x, x, y * y), square)
            shift, re_next, im_next = select(used, BITS * (limb + 1.0), shift), re, im
        shift -= floor(0.5 * exponent_of(square * (1 + 2.0**-40))) + 1.0
        shift = select(square > 0, shift, 0.0)
        exponent = select(square > 0, exponent - shift, _ZERO)
        radius = select(shift < 0, _log_sum(radius, exponent + (1 - BITS * limbs)), radius)
        clear(work, block, limbs)
        add_shifted(work, total, limbs, shift, block, limbs)
        carry(work, block, limbs, splat(1.0))
        deliver(work, block, limbs, out, lanes * (2 * limbs + 2) + 2.0)
        scatter_pairs(out, lanes * (2 * limbs + 2), 0, exponent, radius)


@jit()
def align(a: Floats, limbs: int, exponent: float, count: int, work: Floats, out: Floats) -> None:
    """The midpoints over 2^exponent, as bare numbers of ``count`` limbs."""
    block, size = LIMB * max(limbs, count), out.size // (2 * count)
    for start in range(0, size, LANES):
        lanes = lanes_from(start, size)
        shift = _read(a, lanes, limbs, work, 0)[0] - exponent
        clear(work, block, count)
        add_shifted(work, 0, limbs, shift, block, count)
        carry(work, block, count, splat(1.0))
        deliver(work, block, count, out, lanes * (2 * count))
