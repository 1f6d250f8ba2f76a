"""Complex and double-double arithmetic for kernels, on scalars and on SIMD lanes alike.

A complex number is the tuple (re, im), and a complex double-double is (re, im, re_tail, im_tail).
"""

from typing import TypeAlias

from fastevalhss.jit import inline
from fastevalhss.simd import Lanes, fma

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
def doubled_times(a: Doubled, b: Doubled) -> Doubled:
    """a · b, with relative error at most 32u²."""
    rr, rr_lost = two_product(a[0], b[0])
    ii, ii_lost = two_product(a[1], b[1])
    ri, ri_lost = two_product(a[0], b[1])
    ir, ir_lost = two_product(a[1], b[0])
    re, re_lost = two_sum(rr, -ii)
    im, im_lost = two_sum(ri, ir)
    tail = (rr_lost - ii_lost + re_lost, ri_lost + ir_lost + im_lost)
    tail = times_plus((a[0], a[1]), (b[2], b[3]), tail)
    tail = times_plus((a[2], a[3]), (b[0], b[1]), tail)
    re, re_tail = two_sum(re, tail[0])
    im, im_tail = two_sum(im, tail[1])
    return re, im, re_tail, im_tail
