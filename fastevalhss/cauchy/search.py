"""Nearest neighbours among discs, by branch and bound on a tree of their centres."""

import numpy as np

from fastevalhss.arrays import ROUNDOFF, TINY, Complexes, Floats, Ints
from fastevalhss.cauchy.lanes import modulus
from fastevalhss.cauchy.tree import HALF_HEIGHT, HALF_WIDTH, LEAF, RADIUS, Tree, X, Y
from fastevalhss.jit import inline, jit
from fastevalhss.simd import LANES, Lanes, any_lane, load, maximum, select, smallest, splat, store
from fastevalhss.threads import run_chunks

_ROUND_DOWN = 1 - 8 * ROUNDOFF
_CHUNK = 1 << 13


class DiscTree:
    """Discs about the points of a tree: ``radii`` by slot, and the largest in each node."""

    def __init__(self, tree: Tree, radii: Floats) -> None:
        self.tree, self.radii = tree, tree.by_slot(radii)
        self.reaches = tree.reduce(np.maximum, self.radii)

    def nearest(
        self, centres: Complexes, radii: Floats, skip: Ints, limit: float = np.inf
    ) -> tuple[Floats, Ints]:
        """For each query disc, the least gap to a disc not in slot ``skip``, and that disc's slot.

        The gap is a lower bound, within a factor 2, and −inf for discs that may meet. Where none
        is below ``limit`` the result is ``limit`` and −1. Keep neighbouring queries together.
        """
        tree = self.tree
        gaps, slots = np.empty(centres.size), np.empty(centres.size, np.int64)

        def search(start: int, stop: int) -> None:
            size = stop - start
            table = np.empty((6, size + -size % LANES))
            for row, values in enumerate([centres.real, centres.imag, radii, skip]):
                table[row, :size] = values[start:stop]
            table[:, size:] = table[:, size - 1 : size]
            stack = np.empty(64, np.int64)
            _search(
                tree.x, tree.y, tree.size, tree.boxes, self.radii, self.reaches, limit, stack, table
            )
            gaps[start:stop], slots[start:stop] = table[4:, :size]

        run_chunks(search, centres.size, _CHUNK, tree.threads)
        return gaps, slots


@inline
def box_offsets(x: Lanes, y: Lanes, boxes: Floats, node: int) -> tuple[Lanes, Lanes]:
    """Lower bounds of the distances, across and up, from a point to a node's box."""
    across = abs(x - boxes[node, X]) * _ROUND_DOWN - boxes[node, HALF_WIDTH]
    up = abs(y - boxes[node, Y]) * _ROUND_DOWN - boxes[node, HALF_HEIGHT]
    return maximum(across, 0.0), maximum(up, 0.0)


@inline
def gap(dx: Lanes, dy: Lanes, reach: Lanes) -> Lanes:
    """|dx + i dy| − reach, rounded down enough to cover a rounding in each argument."""
    return modulus(dx, dy) * _ROUND_DOWN - 2 * TINY - reach


@inline
def _rough_gap(across: Lanes, up: Lanes, reach: Lanes) -> Lanes:
    """A lower bound of the gap, within a factor 2. The larger offset mostly decides."""
    side = maximum(across, up)
    bound = side * _ROUND_DOWN - reach
    doubtful = (bound < reach) & (reach < 2.0 * side)
    return select(doubtful, gap(across, up, reach), bound) if any_lane(doubtful) else bound


@jit
def _search(
    x: Floats,
    y: Floats,
    size: int,
    boxes: Floats,
    radii: Floats,
    reaches: Floats,
    limit: float,
    stack: Ints,
    table: Floats,
) -> None:
    """The rows of ``table`` are the queries' x, y, radius and skip, then the two results."""
    first_leaf, width = len(boxes) // 2, table.shape[1]
    for query in range(0, width, LANES):
        qx, qy = load(table, query), load(table, width + query)
        radius, skip = load(table, 2 * width + query), load(table, 3 * width + query)
        best, found = splat(limit), splat(-1.0)
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            across, up = box_offsets(qx, qy, boxes, node)
            if not any_lane(_rough_gap(across, up, radius + reaches[node]) < best):
                continue
            if node >= first_leaf:
                start = (node - first_leaf) * LEAF
                for slot in range(np.uint64(start), np.uint64(min(start + LEAF, size))):
                    bound = _rough_gap(abs(qx - x[slot]), abs(qy - y[slot]), radius + radii[slot])
                    closer = select(skip == slot, np.inf, bound) < best
                    best, found = select(closer, bound, best), select(closer, slot, found)
                best = select(best > 0.0, best, -np.inf)  # A lane that has met a disc is done.
                continue
            first = 2 * node
            if boxes[first + 1, RADIUS]:
                left, right = (
                    box_offsets(qx, qy, boxes, first),
                    box_offsets(qx, qy, boxes, first + 1),
                )
                first += smallest(right[0] + right[1]) < smallest(left[0] + left[1])
                stack[depth] = first ^ 1
                depth += 1
            stack[depth] = first
            depth += 1
        store(table, 4 * width + query, best)
        store(table, 5 * width + query, found)
