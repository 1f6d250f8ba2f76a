"""Regeneration: the polynomial, rewritten again and again as a secular equation on its roots."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

import numpy as np
from flint import acb

from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.gerschgorin import Proof, Refusal, Weights, prove
from aberth.multiprecision.nodes import survey
from aberth.multiprecision.polynomial import Polynomial, evaluate
from aberth.multiprecision.secular_sweeps import solve_secular
from fastevalhss.core import (
    HIGH,
    MAX_PAIRS,
    ROUNDOFF,
    SLACK,
    BeyondLimitsError,
    Extended,
    Floats,
    Ints,
    exact_points,
    exactly,
    exp2,
    ldexp,
    rounded_midpoints,
)
from fastevalhss.evaluation import shortened

_WEIGHT_BITS = 72  # A weight is found to this many bits below the gap to the next node.
_VALUE_BITS = 58  # Or else to this many of its own, which makes its error less than u.
_MAX_STALLS = 64  # Proofs that may fail while every node is at rest.
_WEAK_COUPLING = 2.0**-10


class Regeneration:
    """Some roots, the members, as doubles about an exact origin.

    The other roots keep their discs, and are divided out.
    """

    def __init__(
        self, polynomial: Polynomial, roots: Enclosures, members: Ints, origin: acb, threads: int
    ) -> None:
        self.points, self._log_radii = roots.seen_from(origin)
        self._log_radii[members] = -np.inf
        self._polynomial, self._roots, self._members = polynomial, roots, members
        self._origin, self._threads = origin, threads
        self._horner = polynomial.horner if origin.is_zero() else None
        self._precisions = np.full(roots.size, 192)
        self._random = np.random.default_rng(0)  # Parts nodes that coincide.
        basis = polynomial.expansion if self._horner else polynomial.evaluator
        leading = evaluate(
            lambda _: [basis.leading()], [origin], np.array([64]), _VALUE_BITS, np.array([-np.inf])
        )
        self._leading = rounded_midpoints(leading)

    def run(self, log_floor: float, report: Callable[[int], None]) -> Ints:
        """Give the members new discs: isolated ones, or clusters that ``prove`` accepts.

        Returns the members, which may have grown. ``report`` is told how many are still moving.
        """
        chosen = awake = self._members
        stalls = 0
        due = stalled = False
        # A round lowers |p| at the nodes by about 45 bits, and a root accounts for at most 47.
        for _ in range(2 * self._members.size + 2 * _MAX_STALLS):
            if chosen.size * self._roots.size > MAX_PAIRS or stalls > _MAX_STALLS:
                break
            weights = self._weigh(chosen)
            nodes = self.points[chosen]
            log_moduli = nodes.log_moduli()
            looseness = (weights.values.log_moduli() - log_moduli).max()
            is_whole = chosen.size == self._members.size
            if is_whole and (due or looseness < -40 or log_moduli.max() < log_floor):
                outcome = self._prove(weights, log_floor, stalled)
                if isinstance(outcome, Proof):
                    self._record(outcome, weights.values)
                    return chosen
                if stalled:
                    stalls += 1
                    self._add_members(outcome)
            self.points[chosen], resting = solve_secular(
                nodes, weights.values, is_whole, self._threads
            )
            awake, before = chosen[~resting], awake
            report(awake.size)
            stalled = not awake.size
            # Nodes that shrink together, while none comes to rest, are likely to be a cluster.
            shrinking = awake.size >= before.size and awake.size * exp2(looseness) < 0.5
            due = bool(stalled or shrinking or log_moduli[~resting].max() < log_floor - 8)
            chosen = self._members if due else awake
        raise BeyondLimitsError

    def _prove(self, weights: Weights, log_floor: float, stalled: bool) -> Proof | Refusal:
        # A round on a cluster gains only the bits that the coupling leaves: wait until it is weak.
        max_coupling = 1.0 if stalled else _WEAK_COUPLING
        discs = self.points, self._log_radii
        return prove(*discs, self._members, weights, log_floor, max_coupling, self._threads)

    def _weigh(self, chosen: Ints) -> Weights:
        self.points[chosen] = shortened(self.points[chosen])
        around = survey(self.points, self._log_radii, chosen, self._threads)
        while (twins := chosen[around.products.mantissas == 0]).size:
            nudges = self._random.normal(size=(twins.size, 2)) @ [1, 1j] * 2.0**-42 * twins.size
            self.points.mantissas[twins] *= 1 + nudges
            self.points[twins] = shortened(self.points[twins])
            around = survey(self.points, self._log_radii, chosen, self._threads)
        divisors = around.products * self._leading
        log_gaps = np.maximum(around.log_gaps, self.points[chosen].log_moduli() - 48)
        log_errors = log_gaps - _WEIGHT_BITS
        values = self._values(chosen, log_errors + divisors.log_moduli() - SLACK)
        weights = values / divisors
        rounding = math.log2((6 * self._roots.size + 32) * ROUNDOFF)
        log_errors = np.logaddexp2(log_errors, weights.log_moduli() + rounding) + SLACK
        return Weights(weights, log_errors, around)

    def _values(self, chosen: Ints, log_errors: Floats) -> Extended:
        if self._horner:
            return self._horner.values(self.points[chosen], log_errors, self._threads)
        nodes, precisions = (
            exact_points(self.points[chosen], self._origin),
            self._precisions[chosen],
        )
        function = self._polynomial.evaluator.values
        values = evaluate(function, nodes, precisions, _VALUE_BITS, log_errors)
        self._precisions[chosen] = precisions + 32  # The next value will be smaller.
        return rounded_midpoints(values)

    def _add_members(self, refusal: Refusal) -> None:
        """Make members of the single roots whose discs are in the way."""
        roots, crowd = self._roots, refusal.crowd
        free = roots.is_alone()[crowd] | (roots.clusters[crowd] == roots.unsorted)
        self._members = np.union1d(self._members, crowd[free])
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
