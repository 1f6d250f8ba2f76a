"""``real_roots`` of SciPy's piecewise polynomials."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aberth.input.interpolants import pieces_with_roots
from aberth.regions.borders import nearest_float
from aberth.regions.shapes import Interval
from fastevalhss.core import Floats

_SEAM = 2.0**-40  # Of a piece's width. Rounded pieces miss a shared root by less than this.


def piecewise_roots(
    p: Any, interval: Interval | None, real_roots: Callable[[Any, Interval], Floats]
) -> Floats:
    """Without an ``interval``, the end pieces stop at their breakpoints."""
    first, last = float(np.min(p.x)), float(np.max(p.x))
    a, b = (first, last) if interval is None else (interval.a, interval.b)
    low, high = nearest_float(a), nearest_float(b)
    found: list[float] = []
    seam = math.nan  # The last breakpoint that has had its root.
    bounds = (low, high) if interval is None else np.nextafter([low, high], [-np.inf, np.inf])
    for form, left, right in pieces_with_roots(p, *bounds):
        ends = (
            a if left == first else max(a, float(left)),
            b if right == last else min(b, float(right)),
        )
        if ends[0] > ends[1]:
            continue
        roots, near = real_roots(form, Interval(*ends)), _SEAM * (right - left)
        at_left = (abs(roots - left) <= near + math.ulp(left)) & (left != first)
        at_right = (abs(roots - right) <= near + math.ulp(right)) & (right != last) & ~at_left
        if at_left.any():  # A piece is exact at its own origin, so its root is the better one.
            found[len(found) - (seam == left) :] = roots[at_left][:1]
        found += [*roots[~(at_left | at_right)], *roots[at_right][-1:]]
        seam = right if at_right.any() else math.nan
    return np.array(found, np.float64)
