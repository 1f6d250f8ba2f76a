"""From Weierstrass corrections to isolated roots and well-separated clusters."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from aberth.multiprecision.nodes import Surroundings, discs_in_units, neighbourhoods, survey
from fastevalhss.core import SLACK, Extended, Floats, Ints, exp2, log2

_MAX_PERTURBATION = (
    10.0  # Past this, the discs of the other roots leave too little known of a weight.
)
_NODE_BITS = 44  # A weight this far below its node is mostly the rounding of the node.
_MARGINS = (8, 2**7, 2**11, 2**15)  # The empty space around a cluster, in units of its radius.
_NEIGHBOURHOOD_BITS = 5  # Few clusters are this much wider than their widest disc.


@dataclass(frozen=True, eq=False)
class Weights:
    """p(b_i) / (a_n · Π (b_i − b_j)) at some nodes, the product being over all other centres."""

    values: Extended
    log_errors: Floats
    surroundings: Surroundings


@dataclass(frozen=True, eq=False)
class Proof:
    """For each node, a disc about b_i − W_i if it has a clearance, and about b_i if not."""

    log_radii: Floats
    log_clearances: Floats
    clusters: Ints


@dataclass(frozen=True, eq=False)
class Refusal:
    """There is no proof yet. ``crowd`` lists the discs that lie too near the node at fault."""

    crowd: Ints


def prove(
    points: Extended,
    log_radii: Floats,
    members: Ints,
    weights: Weights,
    log_floor: float,
    max_coupling: float,
    threads: int,
) -> Proof | Refusal:
    """Enclose the roots that are left when each disc outside ``members`` has taken its own.

    A cluster is accepted if it is small beside its distance from the origin, so that a new origin
    will show more of it, or if it is below 2^log_floor. The clusters together may perturb one
    another's weights by a relative ``max_coupling``. If that is infinite, they need no margin.
    """
    log_sizes, perturbation = weights.values.log_moduli(), weights.surroundings.perturbation
    if perturbation.max() > _MAX_PERTURBATION:
        distances, radii = _seen_from(members[perturbation.argmax()], points, log_radii)
        return Refusal(
            np.flatnonzero(distances <= (1 + len(points) / _MAX_PERTURBATION) * 2 * radii)
        )
    log_bounds = np.logaddexp2(log_sizes, weights.log_errors) + perturbation / math.log(2) + SLACK
    log_moduli = points[members].log_moduli()
    log_radii = log_radii.copy()
    log_radii[members] = log_bounds - _log_shares(log_bounds - weights.surroundings.log_gaps)
    if (log_radii[members] > np.maximum(log_moduli - 2, log_floor)).any():
        return Refusal(members[:0])

    around = survey(points, log_radii, members, threads, products=False)
    seeds = members[~(around.log_gaps > log_radii[members] + 2)]
    grouped, clusters = np.zeros(members.size, np.bool_), members
    if seeds.size:
        grouping = _grouped(seeds, points, log_radii, members, log_floor, max_coupling, threads)
        if isinstance(grouping, Refusal):
            return grouping
        labels, log_radii = grouping
        grouped = labels[members] >= 0
        clusters = np.where(grouped, labels[members], members)

    # The root is b_i − W_i · Π (b_i − b_j)/(b_i − root j), and each root j is now enclosed.
    perturbation = (
        survey(points, log_radii, members, threads, products=False) if grouped.any() else around
    ).perturbation
    with np.errstate(over="ignore", invalid="ignore"):
        moved = log_sizes + log2(np.expm1(perturbation))
        sharp = np.logaddexp2(moved, weights.log_errors + perturbation / math.log(2)) + SLACK
    clear = ~grouped & (sharp + math.log2(16 * len(points)) < around.log_gaps)
    if max_coupling < np.inf and (~grouped & ~clear & (log_sizes > log_moduli - _NODE_BITS)).any():
        return Refusal(members[:0])  # Another round will do more for it than a new origin.
    return Proof(
        np.where(clear, sharp, log_radii[members]),
        np.where(clear, around.log_gaps - 1, -np.inf),
        clusters,
    )


def _log_shares(log_needs: Floats) -> Floats:
    """Shares θ_i that sum to less than 1. Any such give Gerschgorin radii |W_i|/θ_i.

    Half is dealt evenly and half by need, so that converged nodes do not widen a cluster.
    """
    needs = exp2(np.clip(log_needs, -500, 500))
    return np.log2((needs / needs.sum() + 1 / needs.size) / 2) - SLACK


def _seen_from(
    seed: int, points: Extended, log_radii: Floats, among: Ints | slice = slice(None)
) -> tuple[Floats, Floats]:
    """The distances from one point to some discs, and their radii, in units of its exponent."""
    centres, radii, _ = discs_in_units(points[among], log_radii[among], int(points.exponents[seed]))
    return np.abs(centres - points.mantissas[seed]), radii


def _grouped(
    seeds: Ints,
    points: Extended,
    log_radii: Floats,
    members: Ints,
    log_floor: float,
    max_coupling: float,
    threads: int,
) -> tuple[Ints, Floats] | Refusal:
    """Grow clusters from ``seeds``: their labels (−1 outside), and radii that cover each whole.

    Each cluster is next worked on alone, with the others divided out. So they must be weakly
    coupled, and are merged across wider and wider margins until they are.
    """
    crowded = max_coupling == np.inf
    for margin in (1,) if crowded else _MARGINS:
        clusters = _Clusters(points, log_radii, members, margin, log_floor)
        log_reaches = log_radii.copy()
        log_reaches[seeds] += math.log2(margin) + _NEIGHBOURHOOD_BITS
        near = neighbourhoods(points, log_reaches, seeds, threads)
        for seed in (seeds[np.argsort(-log_radii[seeds])] if near else seeds).tolist():
            if clusters.labels[seed] < 0 and (
                refusal := clusters.grow(seed, near.get(seed), log_reaches[seed])
            ):
                return refusal
        if crowded or clusters.are_weakly_coupled(max_coupling, threads):
            return clusters.labels, clusters.log_covers
    return Refusal(members[:0])


class _Clusters:
    """Groups of members. Each lies in a disc about its seed, with a margin of empty space."""

    def __init__(
        self, points: Extended, log_radii: Floats, members: Ints, margin: int, log_floor: float
    ) -> None:
        self.labels, self.log_covers = np.full(len(points), -1), log_radii.copy()
        self._points, self._margin, self._log_floor = points, margin, log_floor
        self._all, self._members = np.arange(len(points)), members
        self._is_member = np.isin(self._all, members, kind="table")

    def grow(self, seed: int, near: Ints | None, log_reach: float) -> Refusal | None:
        """Form the cluster of ``seed``. ``near`` has every disc within 2^log_reach of it."""
        among, exponent = self._all if near is None else near, int(self._points.exponents[seed])
        distances, radii = _seen_from(seed, self._points, self.log_covers, among)
        size = abs(self._points.mantissas[seed])
        widest = max(size / 4, 2 ** min(self._log_floor - exponent, math.log2(size) + 40))
        group, count = np.flatnonzero(among == seed), 0
        while group.size > count:
            count, cover = group.size, (distances[group] + radii[group]).max() * (1 + SLACK)
            if not cover <= widest:
                return Refusal(self._members[:0])
            if near is not None and log2(2 * self._margin * cover) + exponent > log_reach:
                return self.grow(seed, None, math.inf)
            group = np.flatnonzero(distances - radii <= self._margin * cover)
            if not self._is_member[among[group]].all():
                return Refusal(among[group])
        self.labels[among[group]] = seed
        self.log_covers[among[group]] = np.log2(distances[group] + cover) + exponent + SLACK
        return None

    def are_weakly_coupled(self, max_coupling: float, threads: int) -> bool:
        """Whether Σ 2·count·cover/distance, over the other clusters, is small at every member."""
        seeds, counts = np.unique(self.labels[self.labels >= 0], return_counts=True)
        targets = np.concatenate([seeds, self._members[self.labels[self._members] < 0]])
        # For discs this much smaller, the perturbation is that sum, as much smaller.
        log_radii = np.full(self.labels.size, -np.inf)
        log_radii[seeds] = self.log_covers[seeds] + np.log2(2 * counts) - 32
        around = survey(self._points, log_radii, targets, threads, products=False)
        coupling = around.perturbation * 2.0**32
        return bool(coupling[: seeds.size].max() <= max_coupling and coupling.max() <= 1)
