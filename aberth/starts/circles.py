"""Starting points: on the circles of the Newton polygon, or made safe from the user's own.

D. A. Bini, "Numerical computation of polynomial zeros by means of Aberth's method", 1996.
"""

import numpy as np

from fastevalhss.core import (
    Coefficients,
    Complexes,
    Extended,
    Floats,
    Ints,
    for_pieces,
    hull_by_pieces,
    upper_hull,
)

LOG2_RANGE = 960  # Sweeps in doubles are for roots within 2^±LOG2_RANGE.
_MERGED_WIDTH = 6.0  # In log2 |z|, times the number of points. Wider merging slows filters.
GOLDEN_TURN = (5**0.5 - 1) / 2


def polygon_starts(
    coefficients: Coefficients, paired: bool = False, threads: int = 1
) -> Complexes | None:
    """Starts for a polynomial whose first and last coefficients are not zero."""

    def sizes_of(part: slice) -> Floats:
        return coefficients[part].log_moduli()

    powers, sizes = hull_by_pieces(sizes_of, len(coefficients), threads)
    return circle_starts(powers, sizes, paired, threads)


def circle_starts(
    powers: Ints, log2_magnitudes: Floats, paired: bool = False, threads: int = 1
) -> Complexes | None:
    """One point for each nonzero root of Σ a_k x^k, or None if one may be out of range.

    With ``paired``, the last points are the conjugates of the first, in reverse order, unless that
    would leave many of them single: a circle with an odd count has one that is.
    """
    counts, log_radii = polygon_circles(powers, log2_magnitudes)
    if np.abs(log_radii).max(initial=0.0) > LOG2_RANGE - 2:  # Fujiwara: a factor 2 at most.
        return None
    counts, log_radii = _merged(counts, log_radii)

    # Each circle has its own irrational turn, so no symmetry of p can trap the points.
    offsets, n = (0.11 + GOLDEN_TURN * np.arange(counts.size)) % 1, int(counts.sum())
    # Roots often lie exactly on a circle, and points on it could not pass one another.
    radii = np.exp2(log_radii) * (1 + 1.2 / max(n, 8))
    starts = np.empty(n, np.complex128)

    def put_arcs(points: Complexes, first: Ints | int, lengths: Ints, mirror: bool = False) -> None:
        """Of each circle, that many points from the rank ``first`` on."""
        ends = np.cumsum(lengths)
        origins = ends - lengths - first

        def put(part: slice) -> None:
            places = np.arange(part.start, part.stop)
            circles = ends.searchsorted(places, "right")
            turns = (places - origins[circles] + offsets[circles]) / counts[circles]
            points[part] = radii[circles] * np.exp(2j * np.pi * turns)
            if mirror:
                np.conjugate(points[part], out=points[::-1][part])

        for_pieces(put, int(lengths.sum()), threads)

    if not paired or np.count_nonzero(counts % 2) > n / 32:
        put_arcs(starts, 0, counts)
    else:
        put_arcs(starts, 0, counts // 2, mirror=True)
        put_arcs(starts[(counts // 2).sum() :], counts // 2, counts % 2)
    return starts


def polygon_points(log_sizes: Floats, log_least: float = -np.inf) -> Extended:
    """Starts of unlimited range, from log2 |a_k|, but no nearer than 2^log_least to 0.

    The last size is finite, and so is the first if ``log_least`` is not.
    """
    sizes = log_sizes.copy()
    if log_least > -np.inf:
        sizes[0] = (log_sizes + log_least * np.arange(sizes.size)).max()
    powers = np.flatnonzero(sizes > -np.inf)
    counts, log_radii = polygon_circles(powers, sizes[powers])
    circle = np.repeat(np.arange(counts.size), counts)
    turns = (np.arange(circle.size) + GOLDEN_TURN / 2) / counts[circle] + GOLDEN_TURN * circle
    return Extended.polar(log_radii[circle], turns)


def polygon_circles(powers: Ints, log2_magnitudes: Floats) -> tuple[Ints, Floats]:
    """For each edge of the Newton polygon, its count of roots and log2 of their radius."""
    places, heights = np.array(powers, np.float64), np.array(log2_magnitudes, np.float64)
    vertices = upper_hull(places, heights)
    counts = np.diff(places[vertices]).astype(np.int64)
    return counts, -np.diff(heights[vertices]) / counts


def _merged(counts: Ints, log_radii: Floats) -> tuple[Ints, Floats]:
    """Join neighbouring circles that are closer than the points on them would be."""
    firsts, first_radius, total = [0], log_radii[0], 0
    for circle, (count, radius) in enumerate(zip(counts.tolist(), log_radii.tolist(), strict=True)):
        total += count
        if (radius - first_radius) * total > _MERGED_WIDTH:
            firsts.append(circle)
            first_radius, total = radius, count
    totals = np.add.reduceat(counts, firsts)
    return totals, np.add.reduceat(counts * log_radii, firsts) / totals


def separated(points: Complexes) -> Complexes:
    """A copy of the user's starting points, in range and with near repeats spread apart."""
    sizes = np.abs(points)
    ordinary = (sizes > 2.0**-LOG2_RANGE) & (sizes < 2.0**LOG2_RANGE)
    typical = float(np.median(sizes[ordinary])) if ordinary.any() else 1.0
    spread = np.where(ordinary, points, 0)
    # Points that agree to 40 bits could both stop at one root.
    grid = np.exp2(np.frexp(np.abs(spread))[1] - 40.0)
    rounded = np.round(spread / grid) * grid
    _, group, copies = np.unique(rounded, return_inverse=True, return_counts=True)
    repeated = np.flatnonzero(copies[group] > 1)
    scales = np.where(ordinary[repeated], sizes[repeated], typical)
    radii = scales * np.minimum(1e-3 * copies[group[repeated]] ** 2.0, 0.5)
    spread[repeated] += radii * np.exp(2j * np.pi * GOLDEN_TURN * (repeated + 1))
    return spread
