"""Compensated Weierstrass steps, and the discs that they prove: docs/theory/low-degree.md."""

import math

from aberth.lowdegree.records import RANGE, TOLERANCE, UP
from aberth.lowdegree.table import (
    COEFFICIENT_RE,
    CORRECTION_IM,
    CORRECTION_RE,
    IM,
    INDEX,
    NEGLIGIBLE,
    OTHER_IM,
    OTHER_RE,
    RADIUS,
    RATIO,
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
from aberth.lowdegree.values import doubled_value, tripled_value
from fastevalhss.core import (
    ROUNDOFF,
    Floats,
    Lanes,
    Pair,
    any_lane,
    exponent_of,
    fma,
    inline,
    load,
    load_pair,
    maximum,
    minimum,
    power_of_two,
    select,
    splat,
    sqrt,
    store,
    taxicab,
    times,
    two_sum,
)

_MAX_STEPS = 60
# Steps are divided by 1 + ratio·_DAMPING. That stops long ones from overshooting, and turns them
# off the real axis, where two points would never find a pair of complex roots.
_DAMPING = (0.5, 0.25)
_SHARP = 2.0**-80  # A relative error that all but never changes how a root rounds.
_COARSE = 2.0**-64  # A relative error for which the value is worked out again, more precisely.
_FINEST = 2.0**-110  # No relative radius is smaller, which covers any underflow in a quotient.


@inline
def _correction(table: Floats, degree: int, z: Pair, index: Lanes) -> tuple[Pair, Lanes, Lanes]:
    """Return W = p(z) / (a_n·Π(z − z_j)), a bound on its error, and the least |z − z_j|."""
    y, modulus, t, top = in_range(table, degree, z)
    product = load_pair(table, COEFFICIENT_RE)
    least, nearest = taxicab(product), splat(math.inf)
    for j in range(degree):
        re = z[0] - load(table, j * STRIDE + OTHER_RE)
        im = z[1] - load(table, j * STRIDE + OTHER_IM)
        itself = index == j
        nearest = minimum(nearest, select(itself, math.inf, fma(re, re, im * im)))
        product = times(product, (select(itself, 1.0, re * t), im * t))
        least = minimum(least, taxicab(product))

    value, error = doubled_value(table, degree, y, modulus, top)
    too_coarse = error > _COARSE * taxicab(product) * modulus
    if any_lane(too_coarse):
        (re, im), finer = tripled_value(table, degree, y, modulus, top)
        value = select(too_coarse, re, value[0]), select(too_coarse, im, value[1])
        error = select(too_coarse, finer, error)

    unit = power_of_two(-exponent_of(taxicab(product)))
    re, im = product[0] * unit, product[1] * unit
    square = fma(re, re, im * im)
    weight = 1.0 / (square * t)
    re, im = times((value[0] * unit, value[1] * unit), (re * weight, -im * weight))
    error = fma(error * unit, sqrt(square) * weight, _FINEST * taxicab(z))
    error = fma((3 * degree + 8) * ROUNDOFF, abs(re) + abs(im), error)
    return (re, im), select(least > NEGLIGIBLE, error * UP, math.nan), sqrt(nearest)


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
            z = load_pair(table, at + RE)
            (re, im), error, distance = _correction(table, degree, z, load(table, at + INDEX))
            store(table, at + CORRECTION_RE, re)
            store(table, at + CORRECTION_IM, im)
            store(table, at + RADIUS, error)
            size, step = taxicab(z), abs(re) + abs(im)
            # Counting a few ulps more keeps the roots distinct after they are rounded.
            ratio = (step + fma(8 * ROUNDOFF, size, error)) / distance
            store(table, at + RATIO, ratio)
            usable = (size < RANGE) & (size > 1 / RANGE) & (ratio < math.inf)
            crowding = maximum(crowding, select(usable, degree * ratio, math.inf))
            above_noise = step > fma(2 * ROUNDOFF, size, 2.0 * error)
            unrest = maximum(unrest, select(above_noise, step / size, 0.0))
        crowding = largest_of_polynomial(crowding, width)
        moves = (crowding < math.inf) & (crowding * largest_of_polynomial(unrest, width) > _SHARP)
        if steps == _MAX_STEPS or not any_lane(moves):
            return crowding
        steps += 1
        for at in range(0, end, STRIDE):
            z, ratio = load_pair(table, at + RE), load(table, at + RATIO)
            re, im = fma(_DAMPING[0], ratio, 1.0), _DAMPING[1] * ratio
            weight = 1.0 / fma(re, re, im * im)
            re, im = times(load_pair(table, at + CORRECTION_RE), (re * weight, -im * weight))
            store(table, at + RE, select(moves, z[0] - re, z[0]))
            store(table, at + IM, select(moves, z[1] - im, z[1]))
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
        step_re, step_im = load_pair(table, at + CORRECTION_RE)
        error = load(table, at + RADIUS)
        radius = fma(2.0 * crowding, abs(step_re) + abs(step_im) + error, error) * UP
        re, re_tail, re_moved = _corrected(load(table, at + RE), step_re, radius)
        im, im_tail, im_moved = _corrected(load(table, at + IM), step_im, radius)
        radius = (radius + re_moved + im_moved) * UP
        proved = (crowding <= 1 / 16) & (radius <= TOLERANCE * sqrt(fma(re, re, im * im)))
        store(table, at + RE, re)
        store(table, at + IM, im)
        store(table, at + TAIL_RE, re_tail)
        store(table, at + TAIL_IM, im_tail)
        store(table, at + RADIUS, select(proved, radius, math.nan))
