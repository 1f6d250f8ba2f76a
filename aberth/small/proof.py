"""Compensated Weierstrass steps, and the discs that they prove. docs/batches.md has the bounds."""

import math

from aberth.small.table import (
    COEFFICIENT_IM,
    COEFFICIENT_RE,
    CORRECTION_IM,
    CORRECTION_RE,
    IM,
    INDEX,
    NEGLIGIBLE,
    OTHER_IM,
    OTHER_RE,
    RADIUS,
    RE,
    STRIDE,
    SWEEPS,
    TAIL_IM,
    TAIL_RE,
    in_range,
    largest_of_polynomial,
    publish_roots,
    slots_end,
)
from fastevalhss.arrays import ROUNDOFF, Floats
from fastevalhss.doubled import Pair, times, times_plus, two_product, two_sum
from fastevalhss.jit import inline
from fastevalhss.simd import (
    Lanes,
    any_lane,
    exponent_of,
    fma,
    load,
    maximum,
    minimum,
    power_of_two,
    select,
    splat,
    sqrt,
    store,
)

_MAX_STEPS = 30
_UP = 1 + 2.0**-20  # Covers the roundings made in computing a bound.
_TOLERANCE = 0.707e-15 / _UP  # Just inside Discs.within(15).
_SHARP = 2.0**-80  # A relative error that all but never changes how a root rounds.
_FINEST = 2.0**-110  # No relative radius is smaller, which covers any underflow in a quotient.
_RANGE = 2.0**400  # Squares of distances are normal numbers for roots from 1/_RANGE to _RANGE.


@inline
def _compensated_value(
    table: Floats, degree: int, y: Pair, modulus: Lanes, top: int
) -> tuple[Pair, Lanes]:
    """Return p(z)·t^n, and a bound on its error before the last rounding."""
    re, im = load(table, top + COEFFICIENT_RE), load(table, top + COEFFICIENT_IM)
    tail = splat(0.0), splat(0.0)
    error = 7 * ROUNDOFF * (abs(re) + abs(im))  # In units of u.
    for k in range(top + STRIDE, top + (degree + 1) * STRIDE, STRIDE):
        rr, rr_lost = two_product(re, y[0])
        ii, ii_lost = two_product(im, y[1])
        ri, ri_lost = two_product(re, y[1])
        ir, ir_lost = two_product(im, y[0])
        re, re_lost = two_sum(rr, -ii)
        im, im_lost = two_sum(ri, ir)
        re, re_dropped = two_sum(re, load(table, k + COEFFICIENT_RE))
        im, im_dropped = two_sum(im, load(table, k + COEFFICIENT_IM))
        re_lost = (rr_lost - ii_lost) + (re_lost + re_dropped)
        im_lost = (ri_lost + ir_lost) + (im_lost + im_dropped)
        tail = times_plus(tail, y, (re_lost, im_lost))
        fresh = fma(3.0, abs(tail[0]) + abs(tail[1]), NEGLIGIBLE)
        error = fma(error, modulus, fma(7 * ROUNDOFF, abs(re) + abs(im), fresh))
    return (re + tail[0], im + tail[1]), error * ROUNDOFF


@inline
def _correction(table: Floats, degree: int, z: Pair, index: Lanes) -> tuple[Pair, Lanes, Lanes]:
    """Return W = p(z) / (a_n·Π(z − z_j)), a bound on its error, and the least |z − z_j|."""
    y, modulus, t, top = in_range(table, degree, z)
    value, error = _compensated_value(table, degree, y, modulus, top)
    product = load(table, COEFFICIENT_RE), load(table, COEFFICIENT_IM)
    least, nearest = abs(product[0]) + abs(product[1]), splat(math.inf)
    for j in range(degree):
        re = z[0] - load(table, j * STRIDE + OTHER_RE)
        im = z[1] - load(table, j * STRIDE + OTHER_IM)
        itself = index == j
        nearest = minimum(nearest, select(itself, math.inf, fma(re, re, im * im)))
        product = times(product, (select(itself, 1.0, re * t), im * t))
        least = minimum(least, abs(product[0]) + abs(product[1]))

    unit = power_of_two(-exponent_of(abs(product[0]) + abs(product[1])))
    re, im = product[0] * unit, product[1] * unit
    square = fma(re, re, im * im)
    weight = 1.0 / (square * t)
    re, im = times((value[0] * unit, value[1] * unit), (re * weight, -im * weight))
    error = fma(error * unit, sqrt(square) * weight, _FINEST * (abs(z[0]) + abs(z[1])))
    error = fma((3 * degree + 8) * ROUNDOFF, abs(re) + abs(im), error)
    return (re, im), select(least > NEGLIGIBLE, error * _UP, math.nan), sqrt(nearest)


@inline
def polish(table: Floats, degree: int, width: int) -> Lanes:
    """Step until a further step would gain nothing, and leave that one in CORRECTION.

    RADIUS gets the error of each correction. Returns η = n·max |W_i|/d_i, infinite on failure.
    """
    end, steps = slots_end(degree, width), 0
    while True:
        publish_roots(table, degree, width)
        crowding, unrest = splat(0.0), splat(0.0)
        for at in range(0, end, STRIDE):
            z = load(table, at + RE), load(table, at + IM)
            (re, im), error, distance = _correction(table, degree, z, load(table, at + INDEX))
            store(table, at + CORRECTION_RE, re)
            store(table, at + CORRECTION_IM, im)
            store(table, at + RADIUS, error)
            size, step = abs(z[0]) + abs(z[1]), abs(re) + abs(im)
            # Counting a few ulps more keeps the roots distinct after they are rounded.
            ratio = (step + fma(8 * ROUNDOFF, size, error)) / distance
            usable = (size < _RANGE) & (size > 1 / _RANGE) & (ratio < math.inf)
            crowding = maximum(crowding, select(usable, degree * ratio, math.inf))
            above_noise = step > fma(2 * ROUNDOFF, size, 2.0 * error)
            unrest = maximum(unrest, select(above_noise, step / size, 0.0))
        crowding = largest_of_polynomial(crowding, width)
        moves = (crowding < math.inf) & (crowding * largest_of_polynomial(unrest, width) > _SHARP)
        if steps == _MAX_STEPS or not any_lane(moves):
            return crowding
        steps += 1
        for at in range(0, end, STRIDE):
            re, im = load(table, at + RE), load(table, at + IM)
            store(table, at + RE, select(moves, re - load(table, at + CORRECTION_RE), re))
            store(table, at + IM, select(moves, im - load(table, at + CORRECTION_IM), im))
            store(table, at + SWEEPS, load(table, at + SWEEPS) + select(moves, 1.0, 0.0))


@inline
def _corrected(part: Lanes, correction: Lanes, radius: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return part − correction, its tail, and how far it moved if it was small enough to zero."""
    head, tail = two_sum(part, -correction)
    is_zero = abs(head) <= radius
    return select(is_zero, 0.0, head), select(is_zero, 0.0, tail), select(is_zero, abs(head), 0.0)


@inline
def enclose(table: Floats, degree: int, width: int, crowding: Lanes) -> None:
    """Turn the corrections into centres, tails and radii; a radius is NaN where the proof fails."""
    for at in range(0, slots_end(degree, width), STRIDE):
        step_re, step_im = load(table, at + CORRECTION_RE), load(table, at + CORRECTION_IM)
        error = load(table, at + RADIUS)
        radius = fma(2.0 * crowding, abs(step_re) + abs(step_im) + error, error) * _UP
        re, re_tail, re_moved = _corrected(load(table, at + RE), step_re, radius)
        im, im_tail, im_moved = _corrected(load(table, at + IM), step_im, radius)
        radius = (radius + re_moved + im_moved) * _UP
        proved = (crowding <= 1 / 16) & (radius <= _TOLERANCE * sqrt(fma(re, re, im * im)))
        store(table, at + RE, re)
        store(table, at + IM, im)
        store(table, at + TAIL_RE, re_tail)
        store(table, at + TAIL_IM, im_tail)
        store(table, at + RADIUS, select(proved, radius, math.nan))
