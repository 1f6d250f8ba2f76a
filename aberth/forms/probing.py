"""Starting points for a polynomial whose coefficients are unknown.

On a circle of radius r, the mean of z·p′/p counts the roots inside, k. By Jensen's formula the
mean of log|p|, less k·log r, then stands in for log|a_k| in the Newton polygon.

From circles, roots on a line or a fractal would take O(n) sweeps. For those the points follow the
n curves on which p has one fixed argument: each curve comes from infinity and ends at its own root.
"""

from typing import NamedTuple

import numpy as np

from aberth.evaluators import checked
from aberth.starts import circle_starts
from fastevalhss.arrays import Complexes, Floats, Ints
from fastevalhss.polygon import upper_hull
from fastevalhss.protocol import Evaluation, Evaluator

_TURNS = (np.arange(32) + 0.3819) / 32
_LOG_RADII = [0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512, 900]
_REFINEMENTS = 3
_EDGES = 4  # Each refinement splits this many of the longest edges.
_UNEVEN_BITS = 24  # If |p| varies more than this round the starting circles, they fit badly.
_RAY_STEPS = 100
_RAY_TOLERANCE = 0.02


class _Circle(NamedTuple):
    density: Floats  # Re z·p′/p, which is the rate at which the argument of p turns.
    log_sizes: Floats
    inside: int  # The count of roots.


def probed_starts(evaluator: Evaluator) -> Complexes:
    with np.errstate(all="ignore"):
        heights, outermost = _heights(evaluator)
        starts = circle_starts(*_vertices(heights)) if len(heights) > 1 else None
        if starts is None:  # The first sweep reports what is wrong with the evaluator.
            return np.exp(2j * np.pi * (np.arange(evaluator.degree) + 0.11) / evaluator.degree)
        typical = _circle(evaluator, np.log2(np.quantile(np.abs(starts), 0.75)))
        if typical is None or np.ptp(typical.log_sizes) < _UNEVEN_BITS:
            return starts
        ends = _ray_ends(evaluator, outermost + 0.5)
    return starts if ends is None else ends


def _evaluated(evaluator: Evaluator, z: Complexes) -> Evaluation | None:
    """None after an overflow, which is no fault at points that are only being tried."""
    result = evaluator.evaluate(z.copy())
    try:
        return checked(result, z.size)
    except ValueError:
        return None


def _circle(evaluator: Evaluator, log_radius: float) -> _Circle | None:
    z = 2.0**log_radius * np.exp(2j * np.pi * _TURNS)
    if (at := _evaluated(evaluator, z)) is None:
        return None
    density, sizes = (z * (at.derivative / at.value)).real, np.log2(np.abs(at.value)) + at.exponent
    if not np.isfinite(density + sizes).all():
        return None
    return _Circle(density, sizes, round(np.clip(density.mean(), 0, evaluator.degree)))


def _heights(evaluator: Evaluator) -> tuple[dict[int, float], float]:
    """Estimates of log2 |a_k| for some k, and log2 of the largest radius that was probed."""
    heights: dict[int, float] = {}
    outermost = 0.0
    for direction, end in (-1, 0), (1, evaluator.degree):
        for log_radius in direction * np.array(_LOG_RADII):
            if circle := _circle(evaluator, log_radius):
                outermost = max(outermost, log_radius)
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
    return heights, outermost


def _vertices(heights: dict[int, float]) -> tuple[Ints, Floats]:
    powers, sizes = np.array(sorted(heights.items()), np.float64).T.copy()
    hull = upper_hull(powers, sizes)
    return powers[hull].astype(np.int64), sizes[hull]


def _ray_ends(evaluator: Evaluator, log_radius: float) -> Complexes | None:
    """Integrate dz/d(log p) = p/p′ inward from a circle, by the Bogacki–Shampine pair."""
    n, circle = evaluator.degree, _circle(evaluator, log_radius)
    if circle is None or circle.inside < n or circle.density.min() <= 0:
        return None
    fine = np.fft.irfft(np.fft.rfft(circle.density)[:-1], 4096)
    passed = np.append(0, np.cumsum(fine + np.roll(fine, -1)))
    turns = np.interp((np.arange(n) + 0.11) / n, passed / passed[-1], np.linspace(0, 1, 4097))
    z = 2.0**log_radius * np.exp(2j * np.pi * (turns + _TURNS[0]))

    def newton(points: Complexes) -> Complexes:
        at = _evaluated(evaluator, np.where(np.isfinite(points), points, z[0]))
        return points * np.nan if at is None else at.value / at.derivative

    slopes, strides = newton(z), np.full(n, n / 4)
    for _ in range(_RAY_STEPS):
        # Within a root's own neighbourhood the strides in log p fall to about 1.
        if not (going := np.flatnonzero(strides > 2)).size:
            return z if np.unique(z).size == n else None
        h, first = strides[going], slopes[going]
        second = newton(z[going] - h * first / 2)
        third = newton(z[going] - 0.75 * h * second)
        moved = z[going] - h * (2 * first + 3 * second + 4 * third) / 9
        last = newton(moved)
        error = np.abs((6 * second + 8 * third - 5 * first - 9 * last) / (72 * first))
        room = np.nan_to_num(np.sqrt(_RAY_TOLERANCE / error), nan=0.0)
        taken = room >= 1
        z[going[taken]], slopes[going[taken]] = moved[taken], last[taken]
        strides[going] = h * np.clip(0.6 * room, 0.25, 1.5)
    return None
