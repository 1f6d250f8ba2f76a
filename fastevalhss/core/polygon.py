"""The Newton polygon: the upper convex hull of the points (k, log2 |a_k|)."""

from collections.abc import Callable

import numpy as np

from fastevalhss.core.arrays import Floats, Ints
from fastevalhss.core.kernels import jit
from fastevalhss.core.pieces import for_pieces


def upper_hull(powers: Floats, heights: Floats) -> Ints:
    """The indices of the vertices, for rising powers. Points on an edge are left out."""
    vertices = np.empty(powers.size, np.int64)
    return vertices[: _scan(powers, heights, int(np.argmax(heights)), vertices)]


def hull_by_pieces(
    heights_of: Callable[[slice], Floats], size: int, threads: int
) -> tuple[Ints, Floats]:
    """The powers and heights of the vertices, given the heights of any slice of ``range(size)``.

    A height of −inf is no point. A vertex of the whole is also one of its own piece.
    """

    def vertices_of(part: slice) -> tuple[Ints, Floats]:
        heights = heights_of(part)
        vertices = upper_hull(np.arange(float(heights.size)), heights)
        vertices = vertices[heights[vertices] > -np.inf]
        return vertices + part.start, heights[vertices]

    pieces = for_pieces(vertices_of, size, threads)
    if len(pieces) == 1:
        return pieces[0]
    powers, heights = map(np.concatenate, zip(*pieces, strict=True))
    vertices = upper_hull(powers.astype(np.float64), heights)
    return powers[vertices], heights[vertices]


@jit()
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
