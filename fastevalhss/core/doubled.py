"""Complex and double-double arithmetic for kernels, on scalars and on SIMD lanes alike.

A complex number is the tuple (re, im), and a complex double-double is (re, im, re_tail, im_tail).
"""

from typing import TypeAlias

from fastevalhss.core.kernels import inline
from fastevalhss.core.simd import (
    Lanes,
    any_lane,
    exponent_of,
    fma,
    largest,
    maximum,
    power_of_two,
    select,
    sqrt,
)

Pair: TypeAlias = tuple[Lanes, Lanes]
Doubled: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]


@inline
def times(a: Pair, b: Pair) -> Pair:
    """a · b, with relative error at most 2u."""
    return fma(a[0], b[0], -(a[1] * b[1])), fma(a[1], b[0], a[0] * b[1])


@inline
def times_plus(a: Pair, b: Pair, c: Pair) -> Pair:
    """a · b + c, with error at most u · (2|result| + |a||b|)."""
    return fma(a[0], b[0], fma(-a[1], b[1], c[0])), fma(a[1], b[0], fma(a[0], b[1], c[1]))


@inline
def taxicab(a: tuple[Lanes, ...]) -> Lanes:
    """|re| + |im| of the head: an upper bound of its modulus that needs no square root."""
    return abs(a[0]) + abs(a[1])


@inline
def modulus(a: tuple[Lanes, ...]) -> Lanes:
    """The modulus of the head, within 3u if its square is in the range of doubles."""
    return sqrt(fma(a[0], a[0], a[1] * a[1]))


@inline
def two_sum(a: Lanes, b: Lanes) -> Pair:
    """The rounded sum, and exactly what the rounding lost."""
    rounded = a + b
    b_share = rounded - a
    return rounded, (a - (rounded - b_share)) + (b - b_share)


@inline
def two_product(a: Lanes, b: Lanes) -> Pair:
    """The rounded product, and exactly what the rounding lost (barring underflow)."""
    rounded = a * b
    return rounded, fma(a, b, -rounded)


@inline
def doubled_plus(a: Doubled, b: Doubled) -> Doubled:
    """a + b, with error at most 4u² · (|a| + |b|)."""
    re, re_lost = two_sum(a[0], b[0])
    im, im_lost = two_sum(a[1], b[1])
    re, re_tail = two_sum(re, re_lost + (a[2] + b[2]))
    im, im_tail = two_sum(im, im_lost + (a[3] + b[3]))
    return re, im, re_tail, im_tail


@inline
def _exact_times(a: Doubled, b: Doubled) -> tuple[Pair, Pair, Pair]:
    """The rounded product of the heads, what its products lost, and what its sums lost."""
    rr, rr_lost = two_product(a[0], b[0])
    ii, ii_lost = two_product(a[1], b[1])
    ri, ri_lost = two_product(a[0], b[1])
    ir, ir_lost = two_product(a[1], b[0])
    re, re_lost = two_sum(rr, -ii)
    im, im_lost = two_sum(ri, ir)
    return (re, im), (rr_lost - ii_lost, ri_lost + ir_lost), (re_lost, im_lost)


@inline
def _with_cross_terms(a: Doubled, b: Doubled, head: Pair, tail: Pair) -> Doubled:
    """head + tail + the products of each head of a and b with the other's tail, normalised."""
    tail = times_plus((a[0], a[1]), (b[2], b[3]), tail)
    tail = times_plus((a[2], a[3]), (b[0], b[1]), tail)
    re, re_tail = two_sum(head[0], tail[0])
    im, im_tail = two_sum(head[1], tail[1])
    return re, im, re_tail, im_tail


@inline
def doubled_times(a: Doubled, b: Doubled) -> Doubled:
    """a · b, with relative error at most 32u²."""
    head, products, sums = _exact_times(a, b)
    return _with_cross_terms(a, b, head, (products[0] + sums[0], products[1] + sums[1]))


@inline
def doubled_times_plus(a: Doubled, b: Doubled, c: Doubled) -> Doubled:
    """a · b + c, with error at most 48u² · (|result| + |a||b|)."""
    head, products, sums = _exact_times(a, b)
    re, re_lost = two_sum(head[0], c[0])
    im, im_lost = two_sum(head[1], c[1])
    tail = (products[0] + c[2]) + (sums[0] + re_lost), (products[1] + c[3]) + (sums[1] + im_lost)
    return _with_cross_terms(a, b, (re, im), tail)


@inline
def scaled(a: Doubled, factor: Lanes) -> Doubled:
    """a · factor, which is exact for a power of two."""
    return a[0] * factor, a[1] * factor, a[2] * factor, a[3] * factor


@inline
def stretched(a: Doubled, factor: Lanes) -> Doubled:
    """a · factor for a real double, with relative error at most 3u²."""
    re, re_lost = two_product(a[0], factor)
    im, im_lost = two_product(a[1], factor)
    return re, im, fma(a[2], factor, re_lost), fma(a[3], factor, im_lost)


@inline
def shifted(a: Pair, exponent: Lanes) -> Pair:
    """a · 2**exponent, for exponents that one double cannot span."""
    half = power_of_two(select(exponent > 1000.0, 1000.0, maximum(exponent, -1000.0)))
    rest = exponent - exponent_of(half)
    rest = power_of_two(select(rest > 1023.0, 1023.0, rest))
    return a[0] * half * rest, a[1] * half * rest


@inline
def size_exponent(a: Pair) -> Lanes:
    """floor(log2) of the larger part."""
    return exponent_of(maximum(abs(a[0]), abs(a[1])))


@inline
def doubled_power(z: Doubled, powers: Lanes) -> tuple[Doubled, Lanes]:
    """z**powers as (mantissa, exponent), with relative error at most 64u² · powers.

    The powers are whole and not negative, and |z| lies within 2^±300.
    """
    zero = powers * 0.0
    result, exponent = (zero + 1.0, zero, zero, zero), zero
    bit = power_of_two(exponent_of(largest(powers)))
    while bit >= 1.0:
        result = doubled_times(result, result)
        on = powers >= bit
        if any_lane(on):
            powers = select(on, powers - bit, powers)
            re, im = select(on, z[0], 1.0), select(on, z[1], 0.0)
            result = doubled_times(result, (re, im, select(on, z[2], 0.0), select(on, z[3], 0.0)))
        shift = size_exponent((result[0], result[1]))
        result, exponent = scaled(result, power_of_two(-shift)), 2.0 * exponent + shift
        bit *= 0.5
    return result, exponent
