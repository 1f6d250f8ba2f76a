"""Starting points for a polynomial whose coefficients are unknown.

On a circle of radius r, the mean of z·p′/p counts the roots inside, k. By Jensen's formula the
mean of log|p|, less k·log r, then stands in for log|a_k| in the Newton polygon.

From circles, roots on a line or a fractal would take O(n) sweeps. For those, charges find where the
roots lie. They set out from the circles, or from where the evaluator is about to overflow.
"""

from typing import NamedTuple

import numpy as np

from aberth.starts.charges import charge_starts
from aberth.starts.circles import circle_starts
from fastevalhss.core import Complexes, Evaluator, Floats, Ints, checked, upper_hull

_TURNS = (np.arange(32) + 0.3819) / 32
_LOG_RADII = [0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512, 900]
_REFINEMENTS = 3
_EDGES = 4  # Each refinement splits this many of the longest edges.
_UNEVEN_BITS = 24  # If |p| varies more than this round the starting circles, they fit badly.
_CEILING = 2.0**1000  # A larger value or derivative counts as an overflow.
_RIM_SAMPLES = 512
_CHARGES_FROM_DEGREE = 64
_LAST_CHARGE = 4  # An evaluation in doubles costs little beside a sweep, so charges go on far.


class _Circle(NamedTuple):
    log_sizes: Floats
    inside: int  # The count of roots.


def probed_starts(evaluator: Evaluator, threads: int) -> Complexes:
    n, real = evaluator.degree, bool(getattr(evaluator, "real", False))

    with np.errstate(all="ignore"):
        heights = _heights(evaluator)
        starts = circle_starts(*_vertices(heights)) if len(heights) > 1 else None
        typical = largest = None
        if starts is not None:
            log_radii = np.log2(np.quantile(abs(starts), [0.75, 1]))
            typical, largest = (_circle(evaluator, log_radius) for log_radius in log_radii)
            if typical and largest and np.ptp(typical.log_sizes) < _UNEVEN_BITS:
                return starts
        if not (typical and largest) and (rim := _on_rim(evaluator)) is not None:
            starts = rim  # Unlike the circles, these are sure not to overflow.
    if starts is None:  # The first sweep reports what is wrong with the evaluator.
        return np.exp(2j * np.pi * (np.arange(n) + 0.11) / n)
    if n < _CHARGES_FROM_DEGREE:
        return starts
    return restarted(evaluator, starts, np.arange(n), threads, real)


def restarted(
    evaluator: Evaluator, points: Complexes, lost: Ints, threads: int, real: bool = False
) -> Complexes:
    """New places for ``points[lost]``, by charges; their old ones if those fail."""

    def probe(z: Complexes, spacing: Floats, floor: Floats) -> tuple[Complexes, Floats]:
        steps, sizes = _probe(evaluator, z)
        return 1 / steps, sizes

    rough, found = points[lost], np.delete(points, lost)
    better = charge_starts(probe, rough, found, real, _LAST_CHARGE, threads)
    return rough if better is None else better


def _probe(evaluator: Evaluator, z: Complexes) -> tuple[Complexes, Floats]:
    """p/p′ and log2 |p|. Both are NaN at an overflow, which is no fault at a point being tried."""
    result = evaluator.evaluate(z.copy())
    try:
        fields = result.value, result.derivative, getattr(result, "exponent", 0)
        value, derivative, exponent = (np.broadcast_to(field, z.shape) for field in fields)
        value = np.where(np.abs(value) + np.abs(derivative) < _CEILING, value, np.nan + 0j)
        return value / derivative, np.log2(np.abs(value)) + exponent
    except (AttributeError, TypeError, ValueError):
        checked(result, z.size)  # This says what is wrong with the result.
        raise


def _circle(evaluator: Evaluator, log_radius: float) -> _Circle | None:
    z = 2.0**log_radius * np.exp(2j * np.pi * _TURNS)
    steps, sizes = _probe(evaluator, z)
    density = np.where(np.isfinite(steps), (z / steps).real, 0.0)
    if not np.isfinite(density + sizes).all():
        return None
    return _Circle(sizes, round(np.clip(density.mean(), 0, evaluator.degree)))


def _heights(evaluator: Evaluator) -> dict[int, float]:
    """Estimates of log2 |a_k| for some k."""
    heights: dict[int, float] = {}
    for direction, end in (-1, 0), (1, evaluator.degree):
        for log_radius in direction * np.array(_LOG_RADII):
            if circle := _circle(evaluator, log_radius):
                for k in circle.inside, end:
                    heights[k] = circle.log_sizes.mean() - k * log_radius
                if circle.inside == end:
                    break
            elif direction > 0 or heights:  # An overflow on the way in may stop further in.
                heights.setdefault(end, heights.get(0, 0.0))
                break
    for _ in range(_REFINEMENTS if len(heights) > 1 else 0):
        powers, sizes = _vertices(heights)
        counts = np.diff(powers)
        for edge in np.argsort(-counts)[: min(_EDGES, np.count_nonzero(counts > 2))]:
            log_radius = np.clip((sizes[edge] - sizes[edge + 1]) / counts[edge], -900, 900)
            if circle := _circle(evaluator, log_radius):
                mean = circle.log_sizes.mean()
                heights.setdefault(circle.inside, mean - circle.inside * log_radius)
    return heights


def _vertices(heights: dict[int, float]) -> tuple[Ints, Floats]:
    powers, sizes = np.array(sorted(heights.items()), np.float64).T.copy()
    hull = upper_hull(powers, sizes)
    return powers[hull].astype(np.int64), sizes[hull]


def _shared_out(turning: Floats, count: int) -> Complexes:
    """Directions at equal shares of ``turning``, which is given over equal arcs of a full turn."""
    passed, arcs = np.append(0, np.cumsum(turning)), np.linspace(0, 1, turning.size + 1)
    turns = np.interp((np.arange(count) + 0.11) / count, passed / passed[-1], arcs)
    return np.exp(2j * np.pi * (turns + _TURNS[0]))


def _on_rim(evaluator: Evaluator) -> Complexes | None:
    """Points between which the argument of p makes one turn, on the rim of overflow."""
    tried = np.append(0, np.outer([1, -1, 1j, -1j], np.exp2(np.arange(-256, 512) / 16)))
    sizes = _probe(evaluator, tried)[1]
    if np.isnan(sizes).all() or not np.isnan(sizes).any():
        return None
    centre = tried[np.nanargmin(sizes)]
    directions = np.exp(2j * np.pi * (np.arange(_RIM_SAMPLES) / _RIM_SAMPLES + _TURNS[0]))
    for _ in range(3):
        centre = _rim(evaluator, centre, directions[::16]).mean()
    rim = _rim(evaluator, centre, directions)
    rates = np.abs(1 / _probe(evaluator, rim)[0])
    turning = np.abs(np.roll(rim, -1) - rim) * (rates + np.roll(rates, -1))
    if not 0 < turning.sum() < np.inf:
        return None
    return _rim(evaluator, centre, _shared_out(turning, evaluator.degree))


def _rim(evaluator: Evaluator, centre: complex, directions: Complexes) -> Complexes:
    """The last point in each direction before an overflow, by bisection of log2 of its distance."""
    reach = np.full(directions.size, -64.0)
    for stride in np.exp2(np.arange(6, -evaluator.degree.bit_length(), -1)):
        sizes = _probe(evaluator, centre + np.exp2(reach + stride) * directions)[1]
        reach[~np.isnan(sizes)] += stride
    return centre + np.exp2(reach) * directions
