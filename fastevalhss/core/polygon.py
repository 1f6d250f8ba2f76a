"""The Newton polygon: the upper convex hull of the points (k, log2 |a_k|)."""

import numpy as np

from fastevalhss.core.arrays import Floats, Ints
from fastevalhss.core.kernels import jit


def upper_hull(powers: Floats, heights: Floats) -> Ints:
    """The indices of the vertices, for rising powers. Points on an edge are left out."""
    vertices = np.empty(powers.size, np.int64)
    return vertices[: _scan(powers, heights, int(np.argmax(heights)), vertices)]


@jit
def _scan(powers: Floats, heights: Floats, peak: int, vertices: Ints) -> int:
    # Only a record height, seen from either end, can be a vertex. That spares most turn tests.
    candidates, record = 0, -np.inf
    for k in range(peak + 1):
        if heights[k] > record:
            vertices[candidates], record = k, heights[k]
            candidates += 1
    first_after, record = powers.size, -np.inf
    for k in range(powers.size - 1, peak, -1):
        if heights[k] > record:
            first_after -= 1
            vertices[first_after], record = k, heights[k]

    count = 0
    for place in range(candidates + powers.size - first_after):
        k = vertices[place if place < candidates else place - candidates + first_after]
        while count >= 2:
            i, j = vertices[count - 2], vertices[count - 1]
            rise = (heights[j] - heights[i]) * (powers[k] - powers[i])
            if rise > (heights[k] - heights[i]) * (powers[j] - powers[i]):
                break
            count -= 1
        vertices[count] = k
        count += 1
    return count
