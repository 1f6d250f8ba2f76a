"""Regeneration: the polynomial, rewritten again and again as a secular equation on its roots."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np
from flint import acb

from aberth.multiprecision.conjugates import paired
from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.gerschgorin import Proof, Refusal, Weights, prove
from aberth.multiprecision.guesses import Nodes
from aberth.multiprecision.nodes import survey
from aberth.multiprecision.polynomial import Expansion, Polynomial
from aberth.multiprecision.secular_sweeps import solve_secular
from aberth.multiprecision.surplus import without_surplus
from aberth.multiprecision.values import NodeValues, SecantProbe
from aberth.starts.charges import charge_starts
from fastevalhss.core import (
    HIGH,
    MAX_PAIRS,
    ROUNDOFF,
    SLACK,
    BeyondLimitsError,
    Extended,
    Ints,
    exact_points,
    exactly,
    exp2,
    ldexp,
)
from fastevalhss.evaluation import shortened

_WEIGHT_BITS = 72  # A weight is found to this many bits below the gap to the next node.
_MAX_STALLS = 64  # Proofs that may fail while every node is at rest.
_WEAK_COUPLING = 2.0**-10
_STRONG_BITS = 30  # A disc is taken in if its radius is not this many bits below its distance.
# Fewer lost points, or fewer of them times the degree, find their roots sooner without charges.
_MANY_LOST, _MANY_LOST_PAIRS = 128, 150_000
_LAST_CHARGE = 16  # Dividing the charges further costs more evaluations than it saves.
_CHARGES_RANGE = 448  # Charges are doubles, within this many binades of a common unit.
_MANY_MIRRORED = 2**17  # Nodes times the degree, from which pairing them saves more than it costs.


class Regeneration:
    """Some roots, the members, as doubles about an exact origin.

    The other roots keep their discs, and are divided out. ``shifted`` is p about the origin.
    """

    def __init__(
        self,
        polynomial: Polynomial,
        roots: Enclosures,
        members: Ints,
        origin: acb,
        threads: int,
        shifted: Expansion | None = None,
    ) -> None:
        self.points, self._log_radii = roots.seen_from(origin)
        self._log_radii[members] = -np.inf
        self._roots, self._members, self._origin, self._threads = roots, members, origin, threads
        self._values = NodeValues(polynomial, origin, threads, shifted)
        self._precisions = np.full(roots.size, 192)

    @cached_property
    def _random(self) -> np.random.Generator:
        """It parts nodes that coincide."""
        return np.random.default_rng(0)

    def nodes(self) -> Nodes:
        return Nodes(self._members, self.points, self._origin)

    def run(self, log_floor: float, report: Callable[[int], None]) -> Ints:
        """Give the members new discs: isolated ones, or clusters that ``prove`` accepts.

        Returns the members, which may have grown. ``report`` is told how many are still moving.
        """
        chosen = awake = self._members
        stalls, lost, lost_before, waiting = 0, chosen[:0], np.inf, 0
        many = max(_MANY_LOST, _MANY_LOST_PAIRS / self._roots.size)
        due = stalled = False
        # A round lowers |p| at the nodes by about 45 bits, and a root accounts for at most 47.
        for _ in range(2 * self._members.size + 2 * _MAX_STALLS):
            if chosen.size * self._roots.size > MAX_PAIRS or stalls > _MAX_STALLS:
                break
            # Once charges are needed, values cost far more than products, and every bit counts.
            weights = self._weigh(chosen, direct=lost_before < np.inf)
            nodes = self.points[chosen]
            log_moduli = nodes.log_moduli()
            looseness = (weights.values.log_moduli() - log_moduli).max()
            is_whole = chosen.size == self._members.size
            if is_whole and (due or looseness < -40 or log_moduli.max() < log_floor):
                outcome = self._prove(weights, log_floor, stalled * (1 + stalls))
                if isinstance(outcome, Proof):
                    self._record(outcome, weights.values)
                    return chosen
                if stalled:
                    stalls += 1
                    self._add_members(outcome)
            self.points[chosen], resting, located = solve_secular(
                nodes, weights.values, weights.surroundings.product_noise, is_whole, self._threads
            )
            awake, before = chosen[~resting], awake
            report(awake.size)
            stalled = not awake.size
            # Nodes that shrink together, while none comes to rest, are likely to be a cluster.
            shrinking = awake.size >= before.size and awake.size * exp2(looseness) < 0.5
            due = bool(stalled or shrinking or log_moduli[~resting].max() < log_floor - 8)
            # Charges would only scatter points that are finding their roots this quickly.
            settling = 2 * np.count_nonzero(~located) < lost.size
            lost, waiting = chosen[~located], waiting - 1
            # Charges that have not halved the lost points are not tried again.
            if not (due or settling) and waiting < 0 and many <= lost.size < lost_before / 2:
                self._restart(lost)
                lost_before, waiting = lost.size, 2
                report(awake.size)
            # Points rest sooner in a whole equation, which is worth a few more values.
            chosen = self._members if due or 4 * awake.size > 3 * self._members.size else awake
        raise BeyondLimitsError

    def take_in_crowd(self) -> None:
        """Make members of the roots whose discs would blur the weights around the origin."""
        roots, log_ratios = self._roots, self._log_radii - self.points.log_moduli()
        if log_ratios.max() > math.log2(_WEAK_COUPLING):
            wide = log_ratios > -_STRONG_BITS
            wide |= np.isin(roots.clusters, roots.clusters[wide]) & (
                roots.clusters != roots.unsorted
            )
            self._take_in(np.flatnonzero(wide))

    def _restart(self, lost: Ints) -> None:
        """Move points that are far from any root to where charges find the missing ones."""
        exponents = self.points.exponents[lost]
        unit = int(np.median(exponents))
        if (lost := lost[np.abs(exponents - unit) <= _CHARGES_RANGE]).size < _MANY_LOST:
            return
        z = ldexp(
            self.points.mantissas, np.minimum(self.points.exponents - unit, 2 * _CHARGES_RANGE)
        )
        probe, symmetric = SecantProbe(self._values, z.size, unit), self._values.symmetric
        found = np.delete(z, lost)
        with suppress(BeyondLimitsError):  # The points then go on from where they are.
            starts = charge_starts(probe, z[lost], found, symmetric, _LAST_CHARGE, self._threads)
            if starts is not None and starts.all():
                starts = without_surplus(probe, starts, z[lost], found, self._threads)
                self.points[lost] = Extended.banded(starts, unit)

    def _prove(self, weights: Weights, log_floor: float, stalls: int) -> Proof | Refusal:
        # A round on a cluster gains only the bits that the coupling leaves: wait until it is weak.
        # It never is where roots close in on a point at every scale, as 1 + 2^−k do.
        max_coupling = (_WEAK_COUPLING, 1.0, np.inf)[min(stalls, 2)]
        discs = self.points, self._log_radii
        return prove(*discs, self._members, weights, log_floor, max_coupling, self._threads)

    def _weigh(self, chosen: Ints, direct: bool) -> Weights:
        if self._values.symmetric and chosen.size * self._roots.size >= _MANY_MIRRORED:
            self.points[chosen] = paired(self.points, chosen, self._threads)
        self.points[chosen] = shortened(self.points[chosen])
        around = survey(self.points, self._log_radii, chosen, self._threads, direct=direct)
        while (twins := chosen[around.products.mantissas == 0]).size:
            nudges = self._random.normal(size=(twins.size, 2)) @ [1, 1j] * 2.0**-42 * twins.size
            self.points.mantissas[twins] *= 1 + nudges
            self.points[twins] = shortened(self.points[twins])
            around = survey(self.points, self._log_radii, chosen, self._threads, direct=direct)
        log_gaps = np.maximum(around.log_gaps, self.points[chosen].log_moduli() - 48)
        log_errors = log_gaps - _WEIGHT_BITS
        log_tolerances = log_errors + around.products.log_moduli() - SLACK
        precisions = self._precisions[chosen]
        weights = self._values(self.points[chosen], log_tolerances, precisions) / around.products
        self._precisions[chosen] = precisions + 32  # The next value will be smaller.
        rounding = np.log2(around.product_errors + 32 * ROUNDOFF)
        log_errors += np.log2(1 + around.product_errors)
        log_errors = np.logaddexp2(log_errors, weights.log_moduli() + rounding) + SLACK
        return Weights(weights, log_errors, around)

    def _add_members(self, refusal: Refusal) -> None:
        """Make members of the single roots whose discs are in the way."""
        roots, crowd = self._roots, refusal.crowd
        free = roots.is_alone()[crowd] | (roots.clusters[crowd] == roots.unsorted)
        self._take_in(crowd[free])

    def _take_in(self, entries: Ints) -> None:
        self._members = np.union1d(self._members, entries)
        self._log_radii[self._members] = -np.inf

    def _record(self, proof: Proof, weights: Extended) -> None:
        roots, members = self._roots, self._members
        nodes, clear = self.points[members], proof.log_clearances > -np.inf
        shifts = weights.exponents - nodes.exponents
        steps = np.where(clear, ldexp(weights.mantissas, shifts), 0)
        heads = nodes.mantissas - steps
        tails = (nodes.mantissas - heads) - steps  # Its error of 2u·|step| is within the weight's.
        if self._origin.is_zero() and np.abs(nodes.exponents).max() < math.log2(HIGH) - 64:
            heads, tails = ldexp(heads, nodes.exponents), ldexp(tails, nodes.exponents)
            roots.set_doubled(members, heads, tails, proof.log_radii)
        else:
            starts = exact_points(Extended(heads, nodes.exponents), self._origin)
            rests = exact_points(Extended(tails, nodes.exponents))
            centres = exactly(lambda: list(map(operator.add, starts, rests)))
            roots.set(members, centres, proof.log_radii)
        roots.log_clearances[members] = proof.log_clearances
        roots.clusters[members], roots.is_real[members] = proof.clusters, False
