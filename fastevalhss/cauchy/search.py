"""Nearest neighbours among discs, by branch and bound on a tree of their centres."""

import numpy as np

from fastevalhss.cauchy.tree import HALF_HEIGHT, HALF_WIDTH, LEAF, RADIUS, Tree, X, Y
from fastevalhss.core.arrays import ROUNDOFF, TINY, Complexes, Floats, Ints
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.rows import get, get_pair, put
from fastevalhss.core.safe_complex import safe_modulus
from fastevalhss.core.simd import (
    LANES,
    Lanes,
    any_lane,
    maximum,
    minimum,
    select,
    smallest,
    splat,
)
from fastevalhss.core.threads import run_chunks

_ROUND_DOWN = 1 - 8 * ROUNDOFF
_CHUNK = 1 << 13


class DiscTree:
    """Discs about the points of a tree: ``radii`` by slot, and the largest in each node."""

    def __init__(self, tree: Tree, radii: Floats | None = None) -> None:
        self.tree = tree
        if radii is None:
            self.radii, self.reaches = np.zeros(tree.x.size), np.zeros(len(tree.boxes))
        else:
            self.radii = _known(tree.by_slot(radii))
            self.reaches = tree.reduce(np.maximum, self.radii)

    def nearest(
        self,
        centres: Complexes,
        order: Ints,
        radii: Floats | None = None,
        skip: Ints | None = None,
        limit: float = np.inf,
        rank: int = 1,
    ) -> tuple[Floats, Ints]:
        """For each query disc, the least gap to a disc (or the second least, for rank 2), and the
        index of the nearest disc. The disc in slot ``skip`` is passed over.

        A gap is a lower bound, within a factor 2, and −inf for discs that may meet. Discs beyond
        ``limit`` are ignored, which leaves that gap and the index −1. The queries are taken in
        ``order``, which should keep neighbours together.
        """
        tree = self.tree
        gaps, indices = np.empty(centres.size), np.empty(centres.size, np.int64)

        def search(start: int, stop: int) -> None:
            queries, size = order[start:stop], stop - start
            table, points = np.empty((6, size + -size % LANES)), centres[queries]
            table[0, :size], table[1, :size] = points.real, points.imag
            table[2, :size] = 0 if radii is None else _known(radii[queries])
            table[3, :size] = -1 if skip is None else skip[queries]
            table[:, size:] = table[:, size - 1 : size]
            _search(
                *(tree.x, tree.y, tree.size, tree.boxes, self.radii, self.reaches),
                *(limit, rank, np.empty(128, np.int64), table),
            )
            gaps[queries], slots = table[4, :size], table[5, :size].astype(np.int64)
            indices[queries] = np.where(slots < 0, -1, tree.order[slots])

        run_chunks(search, centres.size, _CHUNK, tree.threads)
        return gaps, indices


def _known(radii: Floats) -> Floats:
    """Turn NaN into infinity, in place: a NaN would fail every test for overlap."""
    return np.fmin(radii, np.inf, out=radii)


@inline
def box_offsets(x: Lanes, y: Lanes, boxes: Floats, node: int) -> tuple[Lanes, Lanes]:
    """Lower bounds of the distances, across and up, from a point to a node's box."""
    across = abs(x - boxes[node, X]) * _ROUND_DOWN - boxes[node, HALF_WIDTH]
    up = abs(y - boxes[node, Y]) * _ROUND_DOWN - boxes[node, HALF_HEIGHT]
    return maximum(across, 0.0), maximum(up, 0.0)


@inline
def gap(dx: Lanes, dy: Lanes, reach: Lanes) -> Lanes:
    """|dx + i dy| − reach, rounded down enough to cover a rounding in each argument."""
    return safe_modulus(dx, dy) * _ROUND_DOWN - 2 * TINY - reach


@inline
def _rough_gap(across: Lanes, up: Lanes, reach: Lanes) -> Lanes:
    """A lower bound of the gap, within a factor 2. The larger offset mostly decides."""
    side = maximum(across, up)
    bound = side * _ROUND_DOWN - reach
    doubtful = (bound < reach) & (reach < 2.0 * side)
    return select(doubtful, gap(across, up, reach), bound) if any_lane(doubtful) else bound


@jit(boxes=2, table=2)
def _search(
    x: Floats,
    y: Floats,
    size: int,
    boxes: Floats,
    radii: Floats,
    reaches: Floats,
    limit: float,
    rank: int,
    stack: Ints,
    table: Floats,
) -> None:
    """The rows of ``table`` are the queries' x, y, radius and skip, then the two results."""
    first_leaf, hint = len(boxes) // 2, 1
    for query in range(0, table.shape[1], LANES):
        qx, qy = get_pair(table, 0, query)
        radius, skip = get(table, 2, query), get(table, 3, query)
        best = second = horizon = splat(limit)
        found = splat(-1.0)
        # Begin where the last search ended, and work outwards through the siblings of ancestors.
        node, ancestor, depth = hint, hint, 0
        while depth or node:
            if not node:
                depth -= 1
                node = stack[depth]
            across, up = box_offsets(qx, qy, boxes, node)
            bound = _rough_gap(across, up, radius + reaches[node])
            if boxes[node, RADIUS] == 0 or not any_lane(bound < horizon):
                node = 0
            elif node < first_leaf:
                node *= 2
                left, right = box_offsets(qx, qy, boxes, node), box_offsets(qx, qy, boxes, node + 1)
                node += smallest(right[0] + right[1]) < smallest(left[0] + left[1])
                stack[depth] = node ^ 1
                depth += 1
            else:
                start, node = (node - first_leaf) * LEAF, 0
                for slot in range(np.uint64(start), np.uint64(min(start + LEAF, size))):
                    bound = _rough_gap(abs(qx - x[slot]), abs(qy - y[slot]), radius + radii[slot])
                    bound = select(skip == slot, np.inf, bound)
                    found = select(bound < best, slot, found)
                    best, second = minimum(bound, best), minimum(maximum(bound, best), second)
                horizon = best if rank == 1 else second
                horizon = select(horizon > 0.0, horizon, -np.inf)  # Such a lane is done.
            if not (node or depth) and ancestor > 1:
                node, ancestor = ancestor ^ 1, ancestor // 2
        put(table, 4, query, horizon)
        put(table, 5, query, found)
        latest = int(table[5, query + LANES - 1])
        if latest >= 0:
            hint = first_leaf + latest // LEAF
