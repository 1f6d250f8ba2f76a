"""Digits from an earlier run. They choose where p is evaluated, and prove nothing."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from flint import acb

from aberth.discs import Discs
from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.reduction import Reduction
from fastevalhss.core import (
    HIGH,
    Bools,
    Extended,
    Floats,
    Ints,
    exact_points,
    ldexp,
    log2,
    log2_size,
    working_precision,
)
from fastevalhss.evaluation import LimbBalls

_NODE_BITS = 48  # What a node holds of its offset from the origin.
_CLEAR_GAIN = 16  # Bits by which a guess must promise more than a disc, to be preferred to it.
_SECTOR_TURN = 0.2371  # Where the sector of one k-th root begins: no usual root lies there.


class Nodes(NamedTuple):
    """Where a regeneration has its members at present."""

    members: Ints
    points: Extended  # One for every root.
    origin: acb


class Guesses:
    """An earlier centre for each entry of ``roots``, with the radius that was claimed for it.

    The centre 0 stands for no guess.
    """

    def __init__(self, roots: Enclosures, earlier: Discs | None = None) -> None:
        fits = earlier is not None and earlier.centres.size == roots.size
        self._roots, self._earlier = roots, Enclosures(earlier) if earlier and fits else None
        self.nodes: Nodes | None = None

    @np.errstate(all="ignore")
    def place_nodes(self, points: Extended, members: Ints, origin: acb) -> None:
        """Move the members' nodes to those guesses that their discs allow."""
        if self._earlier is None:
            return
        then = self._earlier.seen_from(origin)[0][members]
        now, log_radii = self._roots.seen_from(origin)
        now, log_radii = now[members], log_radii[members]
        units = np.maximum(then.exponents, now.exponents)
        ends = [ldexp(x.mantissas, x.exponents - units) for x in (then, now)]
        allowed = log2(ends[0] - ends[1]) + units <= log_radii + 1
        allowed &= (then.mantissas != 0) & self._exist(members)
        points[members[allowed]] = then[allowed]

    def place_cluster(self, points: Extended, members: Ints, origin: acb) -> None:
        """The same for nodes that show the true size of a cluster, if the guesses share it."""
        if self._earlier is None:
            return
        then = self._earlier.seen_from(origin)[0][members]
        log_size, log_moduli = points[members].log_moduli().max(), then.log_moduli()
        are_apart = (then.mantissas != then.mantissas[0]).any() and then.mantissas.all()
        if are_apart and abs(log_moduli.max() - log_size) < 4:
            points[members] = then

    def promising(self, entries: Ints) -> Bools:
        """Which guesses claim far more digits than their discs have."""
        if self._earlier is None:
            return np.zeros(entries.size, np.bool_)
        gains = self._roots.log_radii[entries] - self._earlier.log_radii[entries]
        return gains > _CLEAR_GAIN

    def in_limbs(self, entries: Ints, centres: LimbBalls) -> tuple[Ints, LimbBalls, Floats]:
        """For Newton's method: the places of guesses within two radii, those, and their claims."""
        rows, earlier = np.flatnonzero(self.promising(entries)), self._earlier
        if earlier is not None:
            rows = rows[np.abs(log2(earlier.heads[entries[rows]])) < math.log2(HIGH)]
        if earlier is None or not rows.size:
            return rows, centres[rows], np.empty(0)
        guessed = earlier.limbs(entries[rows], centres.count)
        guessed = guessed.midpoints().flattened(self._roots.is_real[entries[rows]])
        near = (guessed - centres[rows]).log_sizes() <= self._roots.log_radii[entries[rows]] + 1
        return rows[near], guessed[near], earlier.log_radii[entries[rows[near]]]

    def in_balls(self, entries: Ints) -> tuple[list[acb], Floats]:
        """The same, with each of the other entries at its own centre and radius."""
        roots = self._roots
        centres, log_radii = roots.centres(entries), roots.log_radii[entries]
        rows = np.flatnonzero(self.promising(entries))
        if (earlier := self._earlier) is None:
            return centres, log_radii
        with working_precision(64):
            for i, z in zip(rows.tolist(), earlier.centres(entries[rows]), strict=True):
                z = acb(z.real) if roots.is_real[entries[i]] else z
                if log2_size(z - centres[i]) <= log_radii[i] + 0.9:
                    centres[i], log_radii[i] = z, earlier.log_radii[entries[i]]
        return centres, log_radii

    @np.errstate(all="ignore")
    def latest(self) -> Discs:
        """The best that is known of each root, for a later run to go on from."""
        best, earlier = self._roots.copy(), self._earlier
        if self.nodes:
            members, points, origin = self.nodes
            claims = points[members].log_moduli() - _NODE_BITS
            best.set(members, exact_points(points[members], origin), claims)
        if earlier is not None:
            gap = np.abs(earlier.heads - best.heads)
            kept = (earlier.log_radii < best.log_radii - _CLEAR_GAIN) & ~(
                gap > 2.0**-30 * np.abs(best.heads)
            )
            best.take(earlier, np.flatnonzero(kept))
        best.is_real[:] = False
        return best.discs()

    def _exist(self, entries: Ints) -> Bools:
        assert self._earlier is not None
        return (self._earlier.heads[entries] != 0) | self._earlier.precise.holds(entries)


def in_groups_of_size(guesses: Discs, tiny: int, huge: int) -> Discs:
    """Those of middling size, then the ``tiny`` smallest, then the ``huge`` largest."""
    order = np.argsort(Enclosures(guesses).log_moduli(), kind="stable")
    end = order.size - huge
    return guesses.reordered(np.concatenate([order[tiny:end], order[:tiny], order[end:]]))


def guesses_of_core(guesses: Discs, reduction: Reduction) -> Discs | None:
    """One for each root of the core, if the guesses of p's roots have that pattern."""
    k = reduction.stride
    if guesses.centres.size != k * reduction.core.degree:
        guesses = guesses.selected(np.unique(guesses.clusters, return_index=True)[1])
    if guesses.centres.size != k * reduction.core.degree:
        return None
    if k == 1:
        return guesses
    roots = Enclosures(guesses)
    points = roots.seen_from(acb(0))[0]
    rows = np.flatnonzero((np.angle(points.mantissas) * k / math.tau - _SECTOR_TURN) % k < 1)
    if rows.size != reduction.core.degree or not points.mantissas.all():
        return None
    centres, log_moduli = roots.centres(rows), points.log_moduli()[rows]
    with working_precision(max(z.bits() for z in centres) + 1024):
        powers = [(z**k).mid() for z in centres]
    core = Enclosures(Discs.unknown(rows.size))
    log_radii = roots.log_radii[rows] + (k - 1) * log_moduli + math.log2(k)
    core.set(np.arange(rows.size), powers, log_radii)
    return core.discs()
