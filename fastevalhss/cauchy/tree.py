"""A balanced binary tree of bounding boxes over points of the plane."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Array, Bools, Complexes, Floats, Ints
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.pieces import each_piece, for_pieces
from fastevalhss.core.safe_complex import SMALLEST, safe_modulus
from fastevalhss.core.simd import (
    LANES,
    largest,
    load,
    maximum,
    minimum,
    select,
    smallest,
    splat,
    total,
)
from fastevalhss.core.threads import run_chunks

LEAF = 4 * LANES  # Points in a leaf.
X, Y, HALF_WIDTH, HALF_HEIGHT, RADIUS = range(5)  # The columns of Tree.boxes.

_TASK_LEAVES = 512  # A power of two, so that a task is a subtree.
_MOST_TASKS = 32  # Of a climb, where most find little to do.
_GUESSES = 16  # At a median. Each costs about a twentieth of moving the points once.
_ROUND_UP = 1 + 8 * ROUNDOFF


class Tree:
    """The points ``z[order]``, cut into leaves of LEAF consecutive ones. Parts are below 2^1020.

    Node 1 is the root, node k has children 2k and 2k + 1, and the leaves begin at node
    ``first_leaf``. A point's place in ``order``, ``x`` and ``y`` is its slot; copies of the last
    point fill its leaf. Each box contains its children's, and lies in the disc of its RADIUS,
    which is 0 for an empty node and SMALLEST for one whose points all coincide.

    Any order gives a correct tree, and one that keeps neighbours together gives a fast one.
    Without ``order`` that of a k-d tree is found, in O(n log n).
    """

    def __init__(self, z: Complexes, order: Ints | None = None, threads: int = 1) -> None:
        self.order = np.arange(z.size) if order is None else order
        self.size, self.threads = self.order.size, threads
        leaves = -(-self.size // LEAF)
        self.first_leaf = 1 << (leaves - 1).bit_length()
        self.x, self.y = np.empty(leaves * LEAF), np.empty(leaves * LEAF)
        self.boxes = np.zeros((2 * self.first_leaf, 5))

        if order is None and leaves > 1:
            self._sort(z)
        self._fit(z, self.all_nodes())

    @cached_property
    def slots(self) -> Ints:
        """The slot of each point, for a tree of all the points."""
        slots = np.empty(self.size, np.int64)

        def invert(part: slice) -> None:
            slots[self.order[part]] = np.arange(part.start, part.stop)

        for_pieces(invert, self.size, self.threads)
        return slots

    def by_slot(self, values: Array, padding: float = 0.0) -> Floats:
        arranged = np.empty(self.x.size)
        arranged[self.size :] = padding

        def arrange(part: slice) -> None:
            arranged[part] = values[self.order[part]]

        for_pieces(arrange, self.size, self.threads)
        return arranged

    def reduce(self, operation: np.ufunc, by_slot: Floats) -> Floats:
        """The sum or the maximum, in each node, of values that are not negative."""
        nodes, first = np.zeros(len(self.boxes)), self.first_leaf
        with np.errstate(over="ignore"):
            leaves = operation.reduceat(by_slot, np.arange(0, by_slot.size, LEAF))
            nodes[first : first + leaves.size] = leaves
            while first > 1:
                level = nodes[first : 2 * first]
                operation(level[::2], level[1::2], out=nodes[first // 2 : first])
                first //= 2
        return nodes

    def all_nodes(self) -> Bools:
        return np.ones(2 * self.first_leaf, np.bool_)

    def follow(self, z: Complexes, *moved: Ints) -> Bools:
        """Fit the tree to ``z``, changed in the slots ``moved``, and mark the nodes affected."""
        stale = np.zeros(len(self.boxes), np.bool_)

        def mark(slots: Ints) -> None:
            stale[self.first_leaf :][slots // LEAF] = True

        for slots in moved:
            each_piece(mark, slots, threads=self.threads)
        self._fit(z, stale)
        return stale

    def climb(self, kernel: Callable[..., None], *arguments: object) -> None:
        """Cover the tree, children first, by calls of ``kernel(*arguments, start, stop)``.

        The kernel is to visit the nodes of that range and their ancestors, up to the common one.
        """
        first = self.first_leaf

        def subtree(start: int, stop: int) -> None:
            kernel(*arguments, first + start, first + stop)

        leaves = max(_TASK_LEAVES, first // _MOST_TASKS)
        run_chunks(subtree, first, leaves, self.threads)
        if (subtrees := first // leaves) > 1:
            kernel(*arguments, subtrees // 2, subtrees)

    def _fit(self, z: Complexes, stale: Bools) -> None:
        z = np.require(z, np.complex128, ["C", "W"])
        self.climb(_fit_boxes, z, self.order, self.x, self.y, self.boxes, stale)

    def _sort(self, z: Complexes) -> None:
        def copy(part: slice) -> None:
            self.x[part], self.y[part] = z[part].real, z[part].imag

        def split(start: int, stop: int) -> None:
            finest = span if span > _TASK_LEAVES * LEAF else 2 * LEAF
            _split(self.x, self.y, self.order, start, stop, span, finest)

        for_pieces(copy, self.size, self.threads)
        span = 2 * self.first_leaf * LEAF
        while True:
            span //= 2
            run_chunks(split, self.size, span, self.threads)
            if span <= _TASK_LEAVES * LEAF:
                return


@inline
def _extent(values: Floats, start: int, stop: int) -> tuple[float, float]:
    """The least and the greatest of values[start:stop], which must hold at least LANES."""
    low = high = load(values, stop - LANES)
    for slot in range(start, stop - LANES, LANES):
        low, high = minimum(low, load(values, slot)), maximum(high, load(values, slot))
    return smallest(low), largest(high)


@inline
def _count_below(keys: Floats, left: int, right: int, pivot: float) -> int:
    first = second = splat(0.0)
    whole = right - (right - left) % (2 * LANES)
    for slot in range(left, whole, 2 * LANES):
        first += select(load(keys, slot) < pivot, 1.0, 0.0)
        second += select(load(keys, slot + LANES) < pivot, 1.0, 0.0)
    count = int(total(first + second))
    for slot in range(whole, right):
        count += keys[slot] < pivot
    return count


@inline
def _divider(keys: Floats, left: int, cut: int, right: int, low: float, high: float) -> float:
    """A number that has ``cut − left`` of the keys below it, or as a rule nearly so many.

    It is the Illinois form of regula falsi on the count, which is far cheaper than a partition.
    """
    under, over, side, pivot = float(left - cut), float(right - cut), 0, low
    for _ in range(_GUESSES):
        pivot = low + (high - low) * (under / (under - over))
        excess = float(left + _count_below(keys, left, right, pivot) - cut)
        if excess == 0:
            break
        if excess < 0:
            low, under, over, side = pivot, excess, over * (0.5 if side < 0 else 1.0), -1
        else:
            high, over, under, side = pivot, excess, under * (0.5 if side > 0 else 1.0), 1
    return pivot


@inline
def _select(
    keys: Floats, others: Floats, order: Ints, left: int, cut: int, right: int, pivot: float
) -> None:
    """Permute slots left to right so that no key before ``cut`` exceeds one after.

    It is quickselect, with ``pivot`` as its first.
    """
    state, take_ties = cut, False
    while left < cut < right:
        # Swapping every entry avoids a branch that cannot be predicted. Unsigned indices spare
        # the test for a negative one.
        low = np.uint64(left)
        for slot in range(np.uint64(left), np.uint64(right)):
            key, other, index = keys[slot], others[slot], order[slot]
            keys[slot], others[slot], order[slot] = keys[low], others[low], order[low]
            keys[low], others[low], order[low] = key, other, index
            low += np.uint64(not key > pivot if take_ties else key < pivot)
        boundary = int(np.int64(low))
        if take_ties and boundary >= cut:
            return
        take_ties = boundary == left and not take_ties
        if boundary <= cut:
            left = boundary
        else:
            right = boundary
        if not take_ties:
            state = (state * 1103515245 + 12345) & 0x7FFFFFFF
            third = (right - left) // 3
            sample = left + (state * third >> 31)
            a, b, c = keys[sample], keys[sample + third], keys[sample + 2 * third]
            pivot = maximum(minimum(a, b), minimum(maximum(a, b), c))


@jit()
def _split(
    x: Floats, y: Floats, order: Ints, start: int, stop: int, span: int, finest: int
) -> None:
    """Halve each run of ``span`` slots across its longer side, and so on down to ``finest``."""
    while span >= finest:
        for left in range(start, stop - span // 2, span):
            right = min(left + span, stop)
            west, east = _extent(x, left, right)
            south, north = _extent(y, left, right)
            wide, cut = east - west >= north - south, left + span // 2
            keys, others, low, high = (x, y, west, east) if wide else (y, x, south, north)
            pivot = _divider(keys, left, cut, right, low, high)
            _select(keys, others, order, left, cut, right, pivot)
        span //= 2


@inline
def _span_of_points(values: Floats, start: int) -> tuple[float, float]:
    low, high = _extent(values, start, start + LEAF)
    centre = 0.5 * (low + high)
    return centre, maximum(high - centre, centre - low)


@inline
def _span_of_children(boxes: Floats, node: int, axis: int) -> tuple[float, float]:
    left = 2 * node
    right = left + 1 if boxes[left + 1, RADIUS] else left
    a, a_half = boxes[left, axis], boxes[left, axis + HALF_WIDTH]
    b, b_half = boxes[right, axis], boxes[right, axis + HALF_WIDTH]
    centre = 0.5 * (minimum(a - a_half, b - b_half) + maximum(a + a_half, b + b_half))
    return centre, maximum(abs(a - centre) + a_half, abs(b - centre) + b_half)


@jit(boxes=2)
def _fit_boxes(
    z: Complexes,
    order: Ints,
    x: Floats,
    y: Floats,
    boxes: Floats,
    stale: Bools,
    start: int,
    stop: int,
) -> None:
    """Read the points of the stale leaves, fit their boxes, and pass the marks upwards."""
    first_leaf, size = stale.size // 2, order.size
    while start < stop:
        for node in range(start, stop):
            if node >= first_leaf:
                slot = (node - first_leaf) * LEAF
                stale[node] &= slot < size
                if not stale[node]:
                    continue
                # A short last leaf borrows points, so that a lone point never passes as far.
                end, slot = slot + LEAF, max(0, min(slot, size - LEAF))
                for place in range(slot, end):
                    point = z[np.uint64(order[np.uint64(min(place, size - 1))])]
                    x[np.uint64(place)], y[np.uint64(place)] = point.real, point.imag
                across, up = _span_of_points(x, slot), _span_of_points(y, slot)
            else:
                stale[node] = stale[2 * node] | stale[2 * node + 1]
                if not stale[node]:
                    continue
                across, up = _span_of_children(boxes, node, X), _span_of_children(boxes, node, Y)
            half_width, half_height = across[1] * _ROUND_UP, up[1] * _ROUND_UP
            boxes[node, X], boxes[node, HALF_WIDTH] = across[0], half_width
            boxes[node, Y], boxes[node, HALF_HEIGHT] = up[0], half_height
            boxes[node, RADIUS] = safe_modulus(half_width, half_height) * _ROUND_UP + SMALLEST
        if stop - start == 1:
            return
        start, stop = start // 2, stop // 2
