"""The discs of all the roots while they are refined."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy

import numpy as np
from flint import acb

from aberth.ball_store import BallStore
from aberth.discs import Discs
from fastevalhss.core import (
    HIGH,
    LOW,
    SLACK,
    TINY,
    Bools,
    Complexes,
    Extended,
    Floats,
    Ints,
    exactly,
    exp2,
    head_and_tail,
    log2,
    log2_size,
    rounded_midpoints,
    working_precision,
)
from fastevalhss.evaluation import LimbBalls

_DOUBLED_ERROR = -102  # log2 of what a head and a tail can miss, relative to the number.


class Enclosures:
    """Discs that pair one to one with the roots, at every moment.

    A centre is heads + tails, or the exact number in ``precise``, which those then approximate.
    A cluster is labelled with the index of one of its entries, or with ``unsorted`` while its
    discs are small but have not been compared. A finite entry of ``log_clearances`` says that the
    root is simple, and that no other lies that near to any point within four radii of the centre;
    it is then at least 8n radii.
    """

    def __init__(self, discs: Discs, settled: Bools | bool = False) -> None:
        self.size = self.unsorted = discs.centres.size
        self.heads, self.tails = discs.centres.copy(), discs.tails.copy()
        self.radii = discs.radii.copy()  # Doubles, so that a disc left alone keeps every bit.
        self.log_radii = log2(discs.radii) + SLACK
        self.log_clearances = np.full(self.size, -np.inf)
        self.clusters = np.where(discs.cluster_sizes() == 1, np.arange(self.size), self.unsorted)
        self.is_real = discs.is_real.copy()
        self.settled = np.zeros(self.size, np.bool_)  # Came in small enough, and is unchanged.
        self.precise = BallStore()
        objects, compact = discs.balls.parted()
        log_radii = np.array([log2_size(ball.rad()) for ball in objects.values()]) + SLACK
        self.set(np.array(list(objects)), [ball.mid() for ball in objects.values()], log_radii)
        if compact:
            self.set_limbs(compact.entries, compact.limbs.midpoints(), compact.limbs.log_radii)
        self.settled[:] = settled

    def copy(self) -> Enclosures:
        twin = object.__new__(Enclosures)
        vars(twin).update({name: copy(x) for name, x in vars(self).items()})
        twin.precise = self.precise.selected(np.arange(self.size))
        return twin

    def take(self, other: Enclosures, entries: Ints) -> None:
        """Copy the centres and radii of ``entries``."""
        heads, tails = other.heads[entries], other.tails[entries]
        self.set_doubled(entries, heads, tails, other.log_radii[entries])
        self.precise.take(other.precise, entries)

    def set(self, entries: Ints, centres: Sequence[acb], log_radii: Floats) -> None:
        if entries.size:
            with working_precision(64):
                heads, tails = np.array([head_and_tail(centre) for centre in centres]).T
            self.set_doubled(entries, heads, tails, log_radii)
            self.precise.put(entries, list(centres))

    def set_limbs(self, entries: Ints, centres: LimbBalls, log_radii: Floats) -> None:
        """For exact centres between ``LOW`` and ``HIGH``."""
        self.set_doubled(entries, *centres.doubled(), log_radii)
        self.precise.put_limbs(entries, centres, self.is_real[entries])

    def set_doubled(
        self, entries: Ints, heads: Complexes, tails: Complexes, log_radii: Floats
    ) -> None:
        self.heads[entries], self.tails[entries], self.log_radii[entries] = heads, tails, log_radii
        self.radii[entries] = exp2(log_radii + SLACK) + np.where(log_radii > -np.inf, TINY, 0)
        self.settled[entries] = False
        self.precise.discard(entries)

    def precise_among(self, entries: Ints) -> list[int]:
        return entries[self.precise.holds(entries)].tolist()

    def centres(self, entries: Ints) -> list[acb]:
        held = self.precise.holds(entries)
        precise = self.precise.at(entries[held])
        pairs = list(
            zip(*(x[entries[~held]].tolist() for x in (self.heads, self.tails)), strict=True)
        )
        sources = iter(exactly(lambda: [acb(z) + tail for z, tail in pairs])), iter(precise)
        return [next(sources[is_held]) for is_held in held.tolist()]

    def limbs(self, entries: Ints, count: int) -> LimbBalls:
        """Balls about the centres, which lie between ``LOW`` and ``HIGH``."""
        heads, tails = (LimbBalls.of_doubles(x[entries], count) for x in (self.heads, self.tails))
        centres, held = heads + tails, self.precise.holds(entries)
        if held.any():
            centres[held] = self.precise.in_limbs(entries[held], count)
        return centres

    def log_moduli(self) -> Floats:
        """Estimates of log2 |centre|, within ``SLACK``."""
        logarithms = log2(self.heads)
        extreme = np.flatnonzero(~(np.abs(logarithms) < math.log2(HIGH)))
        logarithms[extreme] = [log2_size(centre) for centre in self.centres(extreme)]
        return logarithms

    def is_clear(self) -> Bools:
        return self.log_clearances > -np.inf

    def is_alone(self) -> Bools:
        sizes = np.bincount(self.clusters, minlength=self.size + 1)
        return (sizes[self.clusters] == 1) & (self.clusters != self.unsorted)

    def seen_from(self, origin: acb) -> tuple[Extended, Floats]:
        """The centres less ``origin`` as doubles, and log2 of radii that count that rounding."""
        with working_precision(64):
            head, tail = head_and_tail(origin)
            with np.errstate(over="ignore", invalid="ignore"):
                offsets = (self.heads - head) + (self.tails - tail)
                sizes = np.abs(offsets)
                least = max(LOW, 2.0**-48 * np.abs(head)) if np.abs(head) < HIGH / 4 else np.inf
                plain = (sizes > least) & (sizes < HIGH)
            offsets[~plain] = 1
            points = Extended.banded(offsets)
            if (others := np.flatnonzero(~plain)).size:
                points[others] = rounded_midpoints([z - origin for z in self.centres(others)])
        # Two roundings, and what the tails miss, come to less than 8u of the offset.
        return points, np.logaddexp2(self.log_radii, points.log_moduli() - 50) + SLACK

    def copy_conjugates(self, sources: Ints, targets: Ints) -> None:
        heads, tails = self.heads[sources].conj(), self.tails[sources].conj()
        self.set_doubled(targets, heads, tails, self.log_radii[sources])
        self.radii[targets] = self.radii[sources]
        self.log_clearances[targets] = self.log_clearances[sources]
        self.precise.copy_conjugates(sources, targets)

    def discs(self) -> Discs:
        tails, radii, entries = self.tails.copy(), self.radii.copy(), self.precise.entries()
        log_moduli, log_radii = log2(self.heads[entries]), self.log_radii[entries]
        plain = (np.abs(log_moduli) < math.log2(HIGH) - 1) & (log_radii > log_moduli - 90)
        radii[entries[plain]] += exp2(log_moduli[plain] + _DOUBLED_ERROR)
        entries = entries[~plain]
        balls = self.precise.around(entries, self.log_radii + SLACK, self.is_real)
        with np.errstate(over="ignore", invalid="ignore"):
            lost = np.abs(tails[entries]) + exp2(log_moduli[~plain] + _DOUBLED_ERROR)
            extreme = ~(np.abs(log_moduli[~plain]) < math.log2(HIGH) - 1)
            lost[extreme] = exp2(log_moduli[~plain][extreme] - 52) + 2 * TINY
            radii[entries] = (1.55 * radii[entries] + lost) * (1 + SLACK)
        tails[entries] = 0
        clusters = self.clusters.copy()
        unsorted = clusters == self.unsorted
        clusters[unsorted] = unsorted.argmax()
        return Discs(self.heads, tails, radii, clusters, self.is_real, balls)
