"""The Aberth sums Σ_{j≠i} 1/(z_i − z_j), in near-linear time."""

from contextlib import suppress

import numpy as np

from fastevalhss.cauchy import LEAF, Multipoles, Pairs, TooManyPairs, Tree
from fastevalhss.core import (
    LANES,
    Complexes,
    Floats,
    Ints,
    add_pair,
    any_lane,
    fma,
    for_pieces,
    jit,
    joined,
    load,
    maximum,
    minimum,
    reciprocal,
    run_chunks,
    splat,
    taken,
)

_ORDER = 16
_LOOSEST, _STRICTEST = 0.65, 0.15  # The separation θ. The error is about θ^_ORDER at worst.
_DIRECT_TERMS = 5 << 18  # Up to here the plain sum costs less than the calls that avoid it.
_LEAST_BLOCK, _BLOCK = 1 << 10, 1 << 14  # Late sweeps take small ones, for threads to share.
_LARGE = 1 << 17  # Among so many points, a target costs enough for blocks a quarter as large.
_SORT_COST = 3.0  # Rows of pair lists, for each point, that must be wasted before a new sort pays.
_TAME = 2.0**100  # Between this modulus and its inverse, fourth powers of distances are doubles.


class Repulsion:
    """The sums of one solve. Between calls, only the points that were active may have moved.

    While most points are active a rough sum serves, because its error enters a step only to
    second order. For a straggler far from its root the sum nearly cancels p′/p, so the accuracy
    rises to that of a direct sum as the active set shrinks.
    """

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._field: _Field | None = None

    def sums(self, z: Complexes, active: Ints, others: Ints | None = None) -> Complexes:
        """Σ_j 1/(z_i − z_j) over the z_j ≠ z_i, for each i in ``active``. Points must be finite.

        The ``others`` may move too, but their sums are not wanted.
        """
        if not active.size:
            return np.empty(0, np.complex128)
        if (active.size + 8 * LANES) * z.size <= _DIRECT_TERMS:
            self._field = None
            return _sum_directly(z, active)
        if self._field and self._field.waste < _SORT_COST * z.size:
            with suppress(TooManyPairs):
                return self._field.sums(z, active, others)
        self._field = None  # Free the old tree first.
        self._field = _Field(z, self._threads)
        return self._field.sums(z, active, others)


class _Field:
    """A tree that follows the points: only the nodes in which one moved are formed again.

    ``waste`` counts the rows of pair lists that its growing disorder has cost.
    """

    def __init__(self, z: Complexes, threads: int) -> None:
        self._multipoles = Multipoles(Tree(z, threads=threads), _ORDER)
        self._by_slot = np.empty(z.size, np.complex128)
        self._moved: list[Ints] = []  # Their slots.
        self._fresh_rate, self.waste = np.inf, 0.0

    def sums(self, z: Complexes, active: Ints, others: Ints | None) -> Complexes:
        """Raises TooManyPairs as soon as it is plain that sorting again would be cheaper."""
        multipoles, tree = self._multipoles, self._multipoles.tree
        if self._moved:
            multipoles.update(tree.follow(z, *self._moved))
        self._moved = [
            taken(tree.slots, x, tree.threads) for x in (active, others) if x is not None
        ]
        slots = self._moved[0]
        targets = _sorted(slots, z.size, tree.threads)

        share = sum(map(len, self._moved)) / z.size
        theta = min(max(0.9 * share**0.15, _STRICTEST), _LOOSEST)
        tame = bool(np.abs(tree.boxes[1]).max() < _TAME)
        scale = np.sqrt(active.size * z.size)  # On a fresh tree the rows are about proportional.
        budget = self._fresh_rate * scale + 2 * _SORT_COST * z.size
        rows: list[int] = []

        def sum_block(start: int, stop: int) -> None:
            block_slots = targets[start:stop]
            block = Tree(z, tree.order[block_slots])
            pairs = Pairs(block, tree, theta, budget - sum(rows))
            rows.append(pairs.count)
            field = multipoles.field(pairs, 1)
            _add_near(pairs.near, block.x, block.y, tree.x, tree.y, tree.size, LEAF, tame, field)
            self._by_slot[block_slots] = joined(field[:, : block.size])

        split = 4 if z.size >= _LARGE else 1
        block_size = min(max(active.size // 4, _LEAST_BLOCK) // split + 1, _BLOCK)
        run_chunks(sum_block, active.size, block_size, tree.threads)
        if sum(rows) > budget:  # Threads may have passed it together; one thread would not have.
            raise TooManyPairs
        self._fresh_rate = min(self._fresh_rate, sum(rows) / scale)
        self.waste += sum(rows) - self._fresh_rate * scale
        return taken(self._by_slot, slots, tree.threads)


def _sorted(slots: Ints, size: int, threads: int) -> Ints:
    """Distinct slots below ``size``, in order."""
    if 8 * slots.size < size:
        return np.sort(slots)
    used = np.zeros(size, np.bool_)
    for_pieces(lambda part: used.__setitem__(slots[part], True), slots.size, threads)
    return np.flatnonzero(used)


def _sum_directly(z: Complexes, active: Ints) -> Complexes:
    x, y = z.real.copy(), z.imag.copy()
    targets = active.take(np.arange(active.size + -active.size % LANES), mode="clip")
    near = np.zeros((targets.size // LANES, 2), np.int64)
    near[:, 0] = np.arange(0, targets.size, LANES)
    field, tame = np.zeros((2, targets.size)), bool(np.abs(z).max() < _TAME)
    _add_near(near, x[targets], y[targets], x, y, z.size, z.size, tame, field)
    return joined(field)[: active.size]


@jit(near=2, field=2)
def _add_near(
    near: Ints,
    x: Floats,
    y: Floats,
    source_x: Floats,
    source_y: Floats,
    size: int,
    span: int,
    tame: bool,
    field: Floats,
) -> None:
    """For each row, add the terms of up to ``span`` sources to the sums of LANES targets."""
    for pair in range(len(near)):
        slot, start = near[pair, 0], near[pair, 1]
        stop = min(start + span, size)
        tx, ty = load(x, slot), load(y, slot)
        re = im = splat(0.0)
        if tame and not any_lane(maximum(abs(tx), abs(ty)) < 1 / _TAME):
            # Two terms share a division. The tiny addend makes a point's own term 0.
            for half in range(np.uint64(start // 2), np.uint64(stop // 2)):
                j = half + half
                k = j + np.uint64(1)
                ax, ay = tx - source_x[j], source_y[j] - ty
                bx, by = tx - source_x[k], source_y[k] - ty
                a, b = fma(ax, ax, fma(ay, ay, _TAME**-5)), fma(bx, bx, fma(by, by, _TAME**-5))
                shared = 1.0 / (a * b)
                a, b = shared * b, shared * a
                re, im = fma(ax, a, fma(bx, b, re)), fma(ay, a, fma(by, b, im))
            start = stop - stop % 2
        for j in range(start, stop):
            (qx, qy), scale = reciprocal(tx - source_x[j], ty - source_y[j])
            scale = minimum(scale, 2.0**990)  # A sum must not overflow.
            re, im = fma(qx, scale, re), fma(qy, scale, im)
        add_pair(field, slot, x.size, (re, im))
