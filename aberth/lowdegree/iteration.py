"""Starting points and Aberth sweeps in plain doubles. No proof rests on anything here."""

import math

import numpy as np

from aberth.lowdegree.table import (
    COEFFICIENT_RE,
    COEFFICIENT_SIZE,
    HEIGHT,
    IM,
    INDEX,
    NEGLIGIBLE,
    OTHER_IM,
    OTHER_RE,
    RE,
    STRIDE,
    SWEEPS,
    in_range,
    publish_roots,
    slots_end,
)
from fastevalhss.core import (
    LANES,
    ROUNDOFF,
    Floats,
    any_lane,
    exponent_of,
    floor,
    fma,
    inline,
    load,
    load_pair,
    power_of_two,
    select,
    splat,
    store,
    taxicab,
    times,
    times_plus,
)

_MAX_SWEEPS = 80
_LAST_STEP = 2.0**-19  # After a relative step under this over n, one compensated step will do.
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_TURN = (math.cos(_GOLDEN_ANGLE), math.sin(_GOLDEN_ANGLE))
_FIRST_DIRECTION = (math.cos(0.7), math.sin(0.7))  # No two starts are conjugates.
_LANE_NUMBERS = np.arange(float(LANES))
_BOW = 0.345  # On [0, 1], log2(1 + f) ≈ f + _BOW·f·(1 − f) and 2^f ≈ 1 + f − _BOW·f·(1 − f).


@inline
def place_starts(table: Floats, degree: int, width: int) -> None:
    """Take radii from the Newton polygon, and turn by the golden angle from each to the next."""
    for at in range(0, (degree + 1) * STRIDE, STRIDE):
        size = load(table, at + COEFFICIENT_SIZE)
        exponent = exponent_of(size)
        fraction = size * power_of_two(-exponent) - 1.0
        store(table, at + HEIGHT, exponent + fraction * fma(-_BOW, fraction, 1 + _BOW))

    height, slope, edge_end = load(table, HEIGHT), splat(0.0), splat(0.0)
    direction = _FIRST_DIRECTION
    for i in range(degree):
        at_vertex = edge_end <= i
        if any_lane(at_vertex):
            slope = select(at_vertex, -math.inf, slope)
            for k in range(i + 1, degree + 1):
                chord = (load(table, k * STRIDE + HEIGHT) - height) * (1.0 / (k - i))
                steeper = at_vertex & (chord >= slope)
                slope, edge_end = select(steeper, chord, slope), select(steeper, k, edge_end)
        height += slope
        fraction = slope - floor(slope)
        radius = power_of_two(floor(slope)) * fma(fraction, fma(_BOW, fraction, 1 - _BOW), 1.0)
        # With one polynomial this also fills the later slots, until their own roots come.
        at, mine = i * width // LANES * STRIDE, load(_LANE_NUMBERS, 0) >= i * width % LANES
        store(table, at + RE, select(mine, radius * direction[0], load(table, at + RE)))
        store(table, at + IM, select(mine, radius * direction[1], load(table, at + IM)))
        store(table, at + INDEX, select(mine, i, load(table, at + INDEX)))
        direction = times(direction, _TURN)


@inline
def sweep_until_still(table: Floats, degree: int, width: int) -> None:
    """Move each root until its step is tiny or its value is rounding noise."""
    end = slots_end(degree, width)
    for at in range(0, end, STRIDE):
        store(table, at + SWEEPS, splat(1.0))
    for sweep in range(1, _MAX_SWEEPS):
        publish_roots(table, degree, width)
        unfinished = False
        for at in range(0, end, STRIDE):
            sweeps = load(table, at + SWEEPS)
            active = sweeps == sweep
            if not any_lane(active):
                continue
            z = load_pair(table, at + RE)
            y, modulus, t, top = in_range(table, degree, z)

            value = load_pair(table, top + COEFFICIENT_RE)
            derivative = splat(0.0), splat(0.0)
            for k in range(top + STRIDE, top + (degree + 1) * STRIDE, STRIDE):
                coefficient = load_pair(table, k + COEFFICIENT_RE)
                derivative = times_plus(derivative, y, value)
                value = times_plus(value, y, coefficient)

            # Σ|a_k||y|^k is summed here because the loop above has no registers to spare.
            size = load(table, top + COEFFICIENT_SIZE)
            pull_re, pull_im = splat(0.0), splat(0.0)  # −Σ 1/(z − z_j); its own term is 0.
            for j in range(0, degree * STRIDE, STRIDE):
                re, im = z[0] - load(table, j + OTHER_RE), z[1] - load(table, j + OTHER_IM)
                weight = 1.0 / fma(re, re, fma(im, im, NEGLIGIBLE))
                pull_re, pull_im = fma(-re, weight, pull_re), fma(im, weight, pull_im)
                size = fma(size, modulus, load(table, top + STRIDE + j + COEFFICIENT_SIZE))

            unit = power_of_two(-exponent_of(size))  # Keeps the squares below in range.
            value = value[0] * unit, value[1] * unit
            residual = taxicab(value)
            reach = taxicab(derivative) * unit * modulus
            derivative = derivative[0] * unit * t, derivative[1] * unit * t
            re, im = times_plus(value, (pull_re, pull_im), derivative)
            step, weight = times(value, (re, -im)), -1.0 / fma(re, re, im * im)
            moves = active & (residual > 4 * ROUNDOFF)
            store(table, at + RE, select(moves, fma(step[0], weight, z[0]), z[0]))
            store(table, at + IM, select(moves, fma(step[1], weight, z[1]), z[1]))
            goes_on = moves & (residual * degree > _LAST_STEP * reach)
            store(table, at + SWEEPS, select(goes_on, sweep + 1, sweeps))
            unfinished |= any_lane(goes_on)
        if not unfinished:
            break
