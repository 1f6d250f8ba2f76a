"""First discs for the roots that lie beyond the range of doubles."""

import numpy as np

from aberth.discs import Discs
from aberth.forms.middle import Middle
from aberth.multiprecision.enclosures import Enclosures
from aberth.starts.circles import polygon_points
from fastevalhss.core import exact_points


def with_outer_roots(middle: Middle, discs: Discs) -> Discs:
    """The discs of the middle factor, then wide ones about starts for the other roots of p."""
    log_sizes = np.full(middle.whole.degree + 1, -np.inf)
    log_sizes[middle.powers] = middle.log_sizes
    starts, parts = polygon_points(log_sizes), [discs]
    for points in starts[: middle.tiny], starts[middle.tiny + middle.degree :]:
        if count := len(points):
            # The roots of each group are within 4 times the radius of its outermost circle.
            roots, log_radius = Enclosures(Discs.unknown(count)), points.log_moduli().max() + 3
            roots.set(np.arange(count), exact_points(points), np.full(count, log_radius))
            parts.append(roots.discs())
    return Discs.joined(parts)
