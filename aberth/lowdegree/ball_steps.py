"""The kernel's Weierstrass steps and proof in ball arithmetic: docs/theory/low-degree.md.

They take its roots beyond 15 digits, or from a rounded polynomial to the exact one.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from flint import acb, acb_poly, arb

from aberth.lowdegree.records import APART, RANGE, RECORD, UP
from fastevalhss.core import ROUNDOFF, Array, working_precision

Balls: TypeAlias = dict[complex, Any]  # By the double nearest to each.

_MAX_STEPS = 12
_LEAST_GAIN = 2.5  # Points whose steps shrink by less are closing in on a cluster, or are lost.
_FLOOR = 2.0**-1000  # Covers any underflow in a radius, and is far below what the digits allow.
_SPARE_DIGITS = 22  # The least to work for, so that the nearest double is all but certain.


def refined(
    polynomial: Callable[[], acb_poly], starts: Array, real: bool, digits: int, guard: int = 0
) -> tuple[Array, Balls] | None:
    """Sorted RECORDs of a square-free polynomial, with balls if ``digits`` exceeds 15; or None.

    ``polynomial`` is called at the working precision, which has ``guard`` bits for cancellation.
    ``starts`` holds a RECORD for each root, in conjugate pairs if the polynomial is ``real``.
    """
    degree, tolerance = len(starts), 0.2 * 10.0 ** -max(digits, _SPARE_DIGITS)
    kept = [start for start in starts.tolist() if not real or start[0].imag >= 0]
    paired = [i for i, start in enumerate(kept) if real and start[0].imag]
    on_axis = [real and not start[0].imag for start in kept]
    if len(kept) + len(paired) != degree:
        return None
    with working_precision(128 + 2 * degree + guard - int(math.log2(tolerance))):
        p = polynomial()
        points = [(acb(centre) + tail).mid() if tail else acb(centre) for centre, tail, *_ in kept]
        doubles = [start[0] for start in kept]
        for step in range(1, _MAX_STEPS + 1):
            every = points + [points[i].conjugate() for i in paired]
            slope = acb_poly.from_roots(every).derivative() * p[degree]
            corrections = [p(z) / slope(z) for z in points]
            sizes = [float(w.abs_upper()) for w in corrections]
            crowding = _crowding(doubles + [doubles[i].conjugate() for i in paired], sizes)
            if not crowding < degree * _LEAST_GAIN ** (1 - step):
                return None
            moved = [
                acb(z.real - w.real) if is_real else z - w
                for z, w, is_real in zip(points, corrections, on_axis, strict=True)
            ]
            radii = [
                (float(z.rad()) + 2 * crowding * size) * UP + _FLOOR
                for z, size in zip(moved, sizes, strict=True)
            ]
            points = [z.mid() for z in moved]
            doubles = list(map(complex, points))
            if crowding <= 1 / 16 and all(
                radius <= tolerance * abs(z) for radius, z in zip(radii, doubles, strict=True)
            ):
                sweeps = [start[3] + step for start in kept]
                return _results(points, radii, sweeps, real, digits > 15)
    return None


def _crowding(points: list[complex], sizes: list[float]) -> float:
    """η = n·max w_i/d_i; infinite for points that doubles cannot hold apart."""
    worst = 0.0
    for i, size in enumerate(sizes):
        z = points[i]
        distance = min([abs(z - other) for other in points[:i] + points[i + 1 :]], default=math.inf)
        if not (1 / RANGE < abs(z) < RANGE and distance > APART * abs(z) and size < math.inf):
            return math.inf
        worst = max(worst, size / distance)
    return len(points) * worst


def _results(
    points: list[acb], radii: list[float], sweeps: list[float], real: bool, with_balls: bool
) -> tuple[Array, Balls]:
    records, balls = [], {}
    for z, radius, count in zip(points, radii, sweeps, strict=True):
        centre = complex(z)
        if abs(centre.imag) <= radius and not z.imag.is_zero():
            z, centre, radius = acb(z.real), complex(centre.real), 2 * radius * UP
        elif abs(centre.real) <= radius:
            z, centre, radius = acb(0, z.imag), complex(0, centre.imag), 2 * radius * UP
        tail = complex(z - centre)
        if with_balls:
            spread = arb(0, radius)
            ball = balls[centre] = z + (spread if real and not centre.imag else acb(spread, spread))
            if real and centre.imag:
                balls[centre.conjugate()] = ball.conjugate()
            tail, radius = 0j, (2 * radius + abs(tail)) * UP
        else:
            radius = (radius + 2 * ROUNDOFF * abs(tail)) * UP
        records.append((centre, tail, radius, count))
        if real and centre.imag:
            records.append((centre.conjugate(), tail.conjugate(), radius, count))
    records.sort(key=lambda record: (record[0].real, record[0].imag))
    return np.array(records, RECORD), balls
