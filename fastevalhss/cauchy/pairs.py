"""Which sources act on which targets, and how: the dual traversal of two trees."""

from functools import cached_property

import numpy as np

from fastevalhss.cauchy.tree import LEAF, RADIUS, Tree, X, Y
from fastevalhss.core.arrays import Complexes, Floats, Ints
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.safe_complex import SMALLEST
from fastevalhss.core.simd import LANES, Lanes, any_lane, fma, load, maximum

_FAR, _WIDE, _NEAR = range(3)
_MANY_LEAVES = 8  # Fewer target leaves than this sum a source leaf faster directly.


class TooManyPairs(Exception):
    """The lists would have more rows than their budget."""


class Pairs:
    """Three lists of rows (target, source) that cover each pair of distinct points once.

    far:  a target node and a source node whose radii sum to less than θ times their distance.
          Sources numbered on from the last node are single points, by slot.
    wide: the slot that begins LANES targets, and a source node whose radius is less than θ times
          its distance from each.
    near: the slot that begins LANES targets, and the slot that begins a source leaf.

    Single points and the wide list keep the total near-linear where the scales of the two sides
    differ. Coincident points may be listed as near, or not at all.
    """

    def __init__(self, targets: Tree, sources: Tree, theta: float, budget: float = np.inf) -> None:
        self.targets, self.sources = targets, sources
        capacity = 4 * targets.size + 4096
        while True:
            rows = np.empty((3, capacity, 2), np.int64)
            counts = _pair_up(
                *(targets.x, targets.y, targets.size, targets.boxes),
                *(sources.x, sources.y, sources.size, sources.boxes),
                *(theta, float(budget), rows, np.empty((256, 2), np.int64)),
            )
            self.count = sum(counts)
            if self.count > budget:
                raise TooManyPairs
            if max(counts) <= capacity:
                break
            capacity = max(counts)
        self.far = rows[_FAR, : counts[_FAR]]
        self.wide = rows[_WIDE, : counts[_WIDE]]
        self.near = rows[_NEAR, : counts[_NEAR]]
        self.has_far_field = counts[_FAR] + counts[_WIDE] > 0

    @cached_property
    def separations(self) -> tuple[Ints, Complexes, Floats]:
        """(source node, target centre − source centre, sum of the radii).

        There is an entry for each far row, then one for each target of each wide row.
        """
        targets, sources, slots = self.targets, self.sources, self._wide_slots()
        points = np.array([targets.x[slots], targets.y[slots], np.zeros(slots.size)]).T
        nodes = np.concatenate([self.far[:, 1], self.wide[:, 1].repeat(LANES)])
        ours = np.concatenate([targets.boxes[:, [X, Y, RADIUS]][self.far[:, 0]], points])
        theirs = sources.boxes.take(nodes, axis=0, mode="clip")
        single = np.flatnonzero(nodes >= len(sources.boxes))
        slots = nodes[single] - len(sources.boxes)
        theirs[single, X], theirs[single, Y] = sources.x[slots], sources.y[slots]
        theirs[single, RADIUS] = 0
        differences = ours[:, 0] - theirs[:, X] + 1j * (ours[:, 1] - theirs[:, Y])
        return nodes, differences, ours[:, 2] + theirs[:, RADIUS]

    def spread(self, terms: Floats) -> Floats:
        """For each target slot, the sum of the terms that act on it, listed as ``separations``."""
        targets, split = self.targets, len(self.far)
        by_node = np.bincount(self.far[:, 0], terms[:split], len(targets.boxes))
        level = by_node[1:2]
        while (width := 2 * level.size) <= targets.first_leaf:
            level = level.repeat(2) + by_node[width : 2 * width]
        wide = np.bincount(self._wide_slots(), terms[split:], targets.x.size)
        return np.add(level.repeat(LEAF)[: targets.x.size], wide, dtype=np.float64)

    def roundings(self) -> tuple[int, int]:
        """The most roundings that a near term meets, and a far term on average over its series."""
        far, wide, near = (
            int(np.bincount(rows[:, 0]).max(initial=0)) for rows in (self.far, self.wide, self.near)
        )
        levels = self.targets.first_leaf.bit_length() + self.sources.first_leaf.bit_length()
        return min(LEAF, self.sources.size) + near + 18, 4 * levels + far + wide + 100

    def _wide_slots(self) -> Ints:
        return (self.wide[:, :1] + np.arange(LANES)).ravel()


@inline
def _within(dx: Lanes, dy: Lanes, reach: float) -> Lanes:
    """Whether |dx + i dy| ≤ reach. A square that overflows or underflows still decides rightly."""
    inverse = 1.0 / reach
    dx, dy = dx * inverse, dy * inverse
    return fma(dx, dx, dy * dy) <= 1.0


@inline
def _any_within(x: Floats, y: Floats, slot: int, boxes: Floats, node: int, theta: float) -> bool:
    dx, dy = load(x, slot) - boxes[node, X], load(y, slot) - boxes[node, Y]
    return any_lane(_within(dx, dy, boxes[node, RADIUS] / theta))


@inline
def _append(rows: Ints, kind: int, count: int, target: int, source: int) -> int:
    """Rows that do not fit are only counted."""
    row = min(count, rows.shape[1] - 1)
    rows[kind, row, 0], rows[kind, row, 1] = target, source
    return count + 1


@inline
def _push(stack: Ints, depth: int, target: int, source: int) -> int:
    stack[depth, 0], stack[depth, 1] = target, source
    return depth + 1


@jit(boxes=2, source_boxes=2, rows=3, stack=2)
def _pair_up(
    x: Floats,
    y: Floats,
    size: int,
    boxes: Floats,
    source_x: Floats,
    source_y: Floats,
    source_size: int,
    source_boxes: Floats,
    theta: float,
    budget: float,
    rows: Ints,
    stack: Ints,
) -> tuple[int, int, int]:
    """Open the larger node of each pair until it is separated. Target ~slot is LANES points."""
    first_leaf, first_source_leaf = len(boxes) // 2, len(source_boxes) // 2
    far = wide = near = size - size  # A literal 0 would compile each helper twice.
    depth = _push(stack, far, far + 1, far + 1)
    while depth and far + wide + near <= budget:
        depth -= 1
        target, source = stack[depth, 0], stack[depth, 1]
        source_radius, source_slot = (
            source_boxes[source, RADIUS],
            (source - first_source_leaf) * LEAF,
        )
        if source_radius == 0:
            continue
        if target < 0:
            if not _any_within(x, y, ~target, source_boxes, source, theta):
                wide = _append(rows, _WIDE, wide, ~target, source)
            elif source_slot >= 0:
                near = _append(rows, _NEAR, near, ~target, source_slot)
            else:
                depth = _push(
                    stack, _push(stack, depth, target, 2 * source + 1), target, 2 * source
                )
            continue

        radius = boxes[target, RADIUS]
        dx, dy = (
            boxes[target, X] - source_boxes[source, X],
            boxes[target, Y] - source_boxes[source, Y],
        )
        if radius == 0 or (maximum(radius, source_radius) == SMALLEST and dx == 0 and dy == 0):
            continue
        if not _within(dx, dy, (radius + source_radius) / theta):
            far = _append(rows, _FAR, far, target, source)
        elif source_radius > radius and source_slot < 0:
            depth = _push(stack, _push(stack, depth, target, 2 * source + 1), target, 2 * source)
        elif target >= first_leaf:
            start = (target - first_leaf) * LEAF
            for slot in range(start, min(start + LEAF, size), LANES):
                depth = _push(stack, depth, ~slot, source)
        else:
            # A leaf that sprawls around many targets may hold only points that are far from them.
            singly = source_radius > radius and target * _MANY_LEAVES < 2 * first_leaf
            for slot in range(source_slot, source_slot + LEAF * singly, LANES):
                singly &= not _any_within(source_x, source_y, slot, boxes, target, theta)
            if singly:
                for slot in range(source_slot, min(source_slot + LEAF, source_size)):
                    far = _append(rows, _FAR, far, target, len(source_boxes) + slot)
            else:
                depth = _push(stack, depth, 2 * target + 1, source)
                depth = _push(stack, depth, 2 * target, source)
    return far, wide, near
