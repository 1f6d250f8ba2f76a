"""Where to look at a cluster from, and where its roots are likely to lie."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from flint import acb

from aberth.precision.balls import EXACT, log2_size, power_of_two
from aberth.precision.context import working_precision
from aberth.precision.points import Points
from aberth.precision.polynomial import Expansion, evaluate
from fastevalhss.arrays import Floats
from fastevalhss.polygon import upper_hull

_ASIDE = acb(0.53125, 0.28125)  # An origin is moved this way, because no root may lie on it.
_DEPTH = 8  # How many binades of a cluster its starting points span.
_GOLDEN = (math.sqrt(5) - 1) / 2


def polygon_points(log_sizes: Floats, log_least: float = -math.inf) -> Points:
    """Starting points on the circles of the Newton polygon, but no nearer than 2^log_least to 0.

    ``log_sizes`` has log2 |a_k|. The last is finite, and so is the first if ``log_least`` is not.
    """
    degree = log_sizes.size - 1
    sizes = log_sizes.copy()
    if log_least > -math.inf:
        sizes[0] = (log_sizes + log_least * np.arange(degree + 1)).max()
    powers = np.flatnonzero(sizes > -np.inf)
    hull = powers[upper_hull(powers.astype(np.float64), sizes[powers])]
    counts = np.diff(hull)
    log_moduli = np.repeat(-np.diff(sizes[hull]) / counts, counts)
    circles = np.repeat(np.arange(counts.size), counts)
    turns = (np.arange(degree) + _GOLDEN / 2) / counts[circles] + _GOLDEN * circles
    return Points.polar(log_moduli, turns)


def beside(centre: acb, log_distance: float) -> acb:
    with working_precision(EXACT):
        return centre + _ASIDE * power_of_two(math.floor(log_distance))


def zoom(
    polynomial: Expansion, count: int, centre: acb, log_cover: float, log_floor: float
) -> tuple[acb, Points] | None:
    """An origin amid a cluster of ``count`` roots, and starting points at the cluster's true size.

    The cluster lies within 2^log_cover of ``centre``, and is not followed below 2^log_floor. Its
    mean is close to a simple root of the derivative of order count − 1, which Newton's method
    finds however tight the cluster is. None means that it went astray. Nothing here is trusted.
    """
    last, top = deque(polynomial.taylor(count), 2)
    log_modulus, log_step = log2_size(centre), log_cover
    precisions = np.full(3, 128)

    def value(term: Expansion, slot: int, bits: float, log_error: float = -math.inf) -> acb:
        slots = precisions[slot : slot + 1]
        return evaluate(term.values, [centre], slots, bits, np.array([log_error]))[0]

    while True:
        log_aim = max(2 * log_step - log_cover - 64, log_floor - _DEPTH - 16)
        slope = value(top, 0, log_step - log_aim)
        if slope.is_zero():
            return None
        log_top = log2_size(slope)
        residual = value(last, 1, log_step - log_aim, log_top + log_aim)
        with working_precision(math.ceil(max(log_modulus, log_cover) - log_aim)):
            step = residual / (slope * count)
            centre = (centre - step).mid()
        previous, log_step = log_step, max(log2_size(step), log_aim)
        if log_step > previous + (1 if previous == log_cover else -1):
            return None
        # The geometric mean of the distances to the roots: no more than the cluster's radius.
        log_least = max(log_step, log_floor)
        constant = value(polynomial, 2, 4, log_top + count * (log_least - 1))
        log_mean = max((log2_size(constant) - log_top) / count, log_floor)
        if log_step < log_mean - 2:
            break

    log_least = max(log_mean - _DEPTH, log_floor)
    log_sizes = [
        log2_size(value(term, 2, 4, log_top + (count - j) * log_least - 4))
        for j, term in enumerate(polynomial.taylor(count - 1))
    ]
    log_sizes.append(log_top)
    log_outer = max((size - log_top) / (count - j) for j, size in enumerate(log_sizes[:-1]))
    log_least = max(log_outer - _DEPTH, log_least)
    return beside(centre, log_least - 2), polygon_points(np.array(log_sizes), log_least)
