"""The Aberth sums Σ_{j≠i} 1/(z_i − z_j), in near-linear time."""

import numpy as np

from fastevalhss.arrays import Array, Bools, Complexes, Floats, Ints
from fastevalhss.cauchy.expansions import Multipoles
from fastevalhss.cauchy.lanes import add_pair, reciprocal
from fastevalhss.cauchy.pairs import Pairs, block_size
from fastevalhss.cauchy.tree import LEAF, Tree
from fastevalhss.jit import jit
from fastevalhss.simd import LANES, any_lane, fma, load, maximum, minimum, splat
from fastevalhss.threads import run_chunks

_ORDER = 16
_LOOSEST, _STRICTEST = 0.6, 0.15  # The separation θ. The error is about θ^_ORDER at worst.
_DIRECT_TERMS = 1 << 19  # Up to here the plain sum costs less than the calls that avoid it.
_SORT_COST = 1.0  # Rows of a pair list that cost as much as sorting one point.
_TAME = 2.0**100


class Repulsion:
    """The sums of one solve. Between calls, only the points that were active may have moved.

    While most points are active a rough sum serves, because its error enters a step only to
    second order. For a straggler far from its root the sum nearly cancels p′/p, so the accuracy
    rises to that of a direct sum as the active set shrinks.
    """

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._multipoles: Multipoles | None = None
        self._slots = self._moved = np.empty(0, np.int64)
        self._fresh_cost = self._waste = 0.0

    def sums(self, z: Complexes, active: Ints) -> Complexes:
        """Σ_j 1/(z_i − z_j) over the z_j ≠ z_i, for each i in ``active``. Points must be finite."""
        z, active = np.require(z, np.complex128, "CW"), np.require(active, np.int64, "CW")
        sums = np.empty(active.size, np.complex128)
        if not active.size:
            return sums
        if (active.size + LANES) * z.size <= _DIRECT_TERMS:
            self._multipoles = None
            return _sum_directly(z, active)

        multipoles = self._follow(z)
        tree = multipoles.tree
        self._moved = active.copy()
        targets, places = np.empty(active.size + 1, np.int64), np.empty(active.size + 1, np.int64)
        _in_tree_order(active, self._slots, np.zeros(z.size, np.int32), tree.order, targets, places)
        theta = min(max((active.size / z.size) ** 0.15 * 0.9, _STRICTEST), _LOOSEST)
        tame = bool(np.abs(tree.boxes[1]).max() < _TAME)
        rows = []

        def sum_block(start: int, stop: int) -> None:
            block = Tree(z, targets[start:stop])
            pairs = Pairs(block, tree, theta)
            field = multipoles.field(pairs, 1)
            _add_near(pairs.near, block.x, block.y, tree.x, tree.y, tree.size, LEAF, tame, field)
            _scatter(field, places[start:stop], sums)
            rows.append(len(pairs.far) + len(pairs.wide) + len(pairs.near))

        run_chunks(sum_block, active.size, block_size(z.size), self._threads)
        self.stats = sum(rows) / active.size
        return sums

    def _follow(self, z: Complexes) -> Multipoles:
        if self._multipoles is None:
            tree = Tree(z, threads=self._threads)
            self._slots = np.empty(z.size, np.int64)
            self._slots[tree.order] = np.arange(z.size)
            self._multipoles = Multipoles(tree, _ORDER)
            return self._multipoles
        tree = self._multipoles.tree
        stale = np.zeros(len(tree.boxes), np.bool_)

        def move(start: int, stop: int) -> None:
            _move(z, self._moved[start:stop], self._slots, tree.x, tree.y, stale)

        run_chunks(move, self._moved.size, 1 << 16, self._threads)
        tree.fit(stale)
        self._multipoles.update(stale)
        return self._multipoles


def _sum_directly(z: Complexes, active: Ints) -> Complexes:
    points = z.take(np.resize(active, active.size + -active.size % LANES))
    near = np.zeros((points.size // LANES, 2), np.int32)
    near[:, 0] = range(0, points.size, LANES)
    field = np.zeros((2, points.size))
    tame = bool(np.abs(z).max() < _TAME)
    _add_near(
        near,
        points.real.copy(),
        points.imag.copy(),
        z.real.copy(),
        z.imag.copy(),
        z.size,
        z.size,
        tame,
        field,
    )
    return (field[0] + 1j * field[1])[: active.size]


@jit
def _move(z: Complexes, moved: Ints, slots: Ints, x: Floats, y: Floats, stale: Bools) -> None:
    for index in moved:
        slot = slots[index]
        x[slot], y[slot] = z[index].real, z[index].imag
        stale[stale.size // 2 + slot // LEAF] = True


@jit
def _in_tree_order(
    active: Ints, slots: Ints, marks: Array, order: Ints, targets: Ints, places: Ints
) -> None:
    """List the active points by slot, with their places in ``active``. Needs one spare entry."""
    for place in range(active.size):
        marks[slots[active[place]]] = place + 1
    count = 0
    for slot in range(marks.size):
        targets[count], places[count] = order[slot], marks[slot] - 1
        count += marks[slot] > 0


@jit
def _scatter(field: Floats, places: Ints, sums: Complexes) -> None:
    for slot in range(places.size):
        sums[places[slot]] = complex(field[0, slot], field[1, slot])


@jit
def _add_near(
    near: Array,
    x: Floats,
    y: Floats,
    source_x: Floats,
    source_y: Floats,
    size: int,
    span: int,
    tame: bool,
    field: Floats,
) -> None:
    for pair in range(len(near)):
        slot, start = np.int64(near[pair, 0]), np.int64(near[pair, 1])
        stop = min(start + span, size)
        tx, ty = load(x, slot), load(y, slot)
        re = im = splat(0.0)
        if tame and not any_lane(maximum(abs(tx), abs(ty)) < 1 / _TAME):
            for j in range(np.uint64(start), np.uint64(stop - 1), np.uint64(2)):
                k = j + np.uint64(1)
                ax, ay, bx, by = (
                    tx - source_x[j],
                    source_y[j] - ty,
                    tx - source_x[k],
                    source_y[k] - ty,
                )
                a, b = fma(ax, ax, fma(ay, ay, _TAME**-5)), fma(bx, bx, fma(by, by, _TAME**-5))
                shared = 1.0 / (a * b)
                a, b = shared * b, shared * a
                re, im = fma(ax, a, fma(bx, b, re)), fma(ay, a, fma(by, b, im))
            start = stop - (stop - start) % 2
        for j in range(start, stop):
            (qx, qy), scale = reciprocal(tx - source_x[j], ty - source_y[j])
            scale = minimum(scale, 2.0**990)
            re, im = fma(qx, scale, re), fma(qy, scale, im)
        add_pair(field, slot, x.size, (re, im))
