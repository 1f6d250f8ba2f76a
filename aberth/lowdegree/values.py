"""Horner's rule in twice and three times the precision of doubles, with running error bounds.

Both take ``y``, ``modulus`` and ``top`` from ``table.in_range``. Their bounds leave out a relative
error of 2u in the value.
"""

from aberth.lowdegree.table import COEFFICIENT_RE, NEGLIGIBLE, STRIDE
from fastevalhss.core import (
    ROUNDOFF,
    Floats,
    Lanes,
    Pair,
    fma,
    inline,
    load_pair,
    splat,
    taxicab,
    times_plus,
    two_product,
    two_sum,
)


@inline
def _plus(a: Pair, b: Pair) -> Pair:
    return a[0] + b[0], a[1] + b[1]


@inline
def _exact_plus(a: Pair, b: Pair) -> tuple[Pair, Pair]:
    (re, re_lost), (im, im_lost) = two_sum(a[0], b[0]), two_sum(a[1], b[1])
    return (re, im), (re_lost, im_lost)


@inline
def _exact_times_plus(a: Pair, b: Pair, c: Pair) -> tuple[Pair, tuple[Pair, Pair, Pair, Pair]]:
    """The rounded a·b + c, and four terms whose sum is exactly what the roundings lost."""
    (rr, rr_lost), (ri, ri_lost) = two_product(a[0], b[0]), two_product(a[0], b[1])
    (ii, ii_lost), (ir, ir_lost) = two_product(a[1], b[1]), two_product(a[1], b[0])
    product, product_lost = _exact_plus((rr, ri), (-ii, ir))
    result, result_lost = _exact_plus(product, c)
    return result, ((rr_lost, ri_lost), (-ii_lost, ir_lost), product_lost, result_lost)


@inline
def _sum(terms: tuple[Pair, Pair, Pair, Pair]) -> Pair:
    return _plus(_plus(terms[0], terms[1]), _plus(terms[2], terms[3]))


@inline
def doubled_value(
    table: Floats, degree: int, y: Pair, modulus: Lanes, top: int
) -> tuple[Pair, Lanes]:
    head, tail = load_pair(table, top + COEFFICIENT_RE), (splat(0.0), splat(0.0))
    error = 7 * ROUNDOFF * taxicab(head)  # In units of u.
    for k in range(top + STRIDE, top + (degree + 1) * STRIDE, STRIDE):
        head, lost = _exact_times_plus(head, y, load_pair(table, k + COEFFICIENT_RE))
        tail = times_plus(tail, y, _sum(lost))
        fresh = fma(7 * ROUNDOFF, taxicab(head), fma(3.0, taxicab(tail), NEGLIGIBLE))
        error = fma(error, modulus, fresh)
    return _plus(head, tail), error * ROUNDOFF


@inline
def tripled_value(
    table: Floats, degree: int, y: Pair, modulus: Lanes, top: int
) -> tuple[Pair, Lanes]:
    head = load_pair(table, top + COEFFICIENT_RE)
    middle = tail = splat(0.0), splat(0.0)
    error = 96 * ROUNDOFF * ROUNDOFF * taxicab(head)  # In units of u.
    for k in range(top + STRIDE, top + (degree + 1) * STRIDE, STRIDE):
        head, lost = _exact_times_plus(head, y, load_pair(table, k + COEFFICIENT_RE))
        middle, lost_again = _exact_times_plus(middle, y, lost[0])
        middle, first = _exact_plus(middle, lost[1])
        middle, second = _exact_plus(middle, lost[2])
        middle, third = _exact_plus(middle, lost[3])
        tail = times_plus(tail, y, _sum((_sum(lost_again), first, second, third)))
        fresh = 48 * ROUNDOFF * fma(2 * ROUNDOFF, taxicab(head), taxicab(middle))
        error = fma(error, modulus, fresh + fma(4.0, taxicab(tail), NEGLIGIBLE))
    return _plus(_plus(head, middle), tail), error * ROUNDOFF
