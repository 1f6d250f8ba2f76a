"""From Weierstrass corrections to isolated roots and well-separated clusters."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from aberth.precision.balls import SLACK, exp2, log2
from aberth.precision.points import Points, Surroundings, survey
from fastevalhss.arrays import Bools, Floats, Ints

_MAX_BLUR = 32.0  # Past this, the discs of the other roots leave too little known of a weight.


@dataclass(frozen=True, eq=False)
class Weights:
    """p(b_i) / (a_n · Π (b_i − b_j)) at some nodes, the product being over all other centres."""

    values: Points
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
    points: Points,
    log_radii: Floats,
    members: Ints,
    weights: Weights,
    log_floor: float,
    threads: int,
) -> Proof | Refusal:
    """Enclose the roots that are left when each disc outside ``members`` has taken its own.

    A cluster is accepted if it is small beside its distance from the origin, so that a new origin
    will show more of it, or if it is below 2^log_floor.
    """
    log_sizes, blur = weights.values.log_moduli(), weights.surroundings.blur
    if blur.max() > _MAX_BLUR:
        distances, radii, _ = _seen_from(members[blur.argmax()], points, log_radii)
        return Refusal(np.flatnonzero(distances <= (1 + len(points) / _MAX_BLUR) * 2 * radii))
    log_bounds = np.logaddexp2(log_sizes, weights.log_errors) + blur / math.log(2) + SLACK
    log_moduli = points[members].log_moduli()
    log_radii = log_radii.copy()
    log_radii[members] = log_bounds - _log_shares(log_bounds - weights.surroundings.log_gaps)
    if (log_radii[members] > np.maximum(log_moduli - 2, log_floor)).any():
        return Refusal(members[:0])

    around = survey(points, log_radii, members, threads)
    clusters = np.full(len(points), -1)
    clusters[members] = members
    grouped = np.zeros(len(points), np.bool_)
    for seed in members[~(around.log_gaps > log_radii[members] + 2)].tolist():
        if not grouped[seed]:
            group = _gather(seed, points, log_radii, log_floor, clusters >= 0)
            if isinstance(group, Refusal):
                return group
            clusters[group], grouped[group] = seed, True

    # The root is b_i − W_i · Π (b_i − b_j)/(b_i − root j), and each root j is now enclosed.
    blur = (survey(points, log_radii, members, threads) if grouped.any() else around).blur
    with np.errstate(over="ignore", invalid="ignore"):
        moved = log_sizes + log2(np.expm1(blur))
        sharp = np.logaddexp2(moved, weights.log_errors + blur / math.log(2)) + SLACK
    clear = ~grouped[members] & (sharp + math.log2(16 * len(points)) < around.log_gaps)
    return Proof(
        np.where(clear, sharp, log_radii[members]),
        np.where(clear, around.log_gaps - 1, -np.inf),
        clusters[members],
    )


def _log_shares(log_needs: Floats) -> Floats:
    """Shares θ_i that sum to less than 1. Any such give Gerschgorin radii |W_i|/θ_i.

    Half is dealt evenly and half by need, so that converged nodes do not widen a cluster.
    """
    needs = exp2(np.clip(log_needs, -500, 500))
    return np.log2((needs / needs.sum() + 1 / needs.size) / 2) - SLACK


def _seen_from(seed: int, points: Points, log_radii: Floats) -> tuple[Floats, Floats, int]:
    """The distances from one point and all the radii, in units of 2^(the returned exponent)."""
    exponent = int(points.exponents[seed])
    values, shifts = points.seen_from(exponent)
    radii = exp2(log_radii + SLACK - (points.exponents - shifts))
    return np.abs(values - values[seed]), radii, exponent


def _gather(
    seed: int, points: Points, log_radii: Floats, log_floor: float, is_member: Bools
) -> Ints | Refusal:
    """Grow a cluster from ``seed`` until it stands well apart, and widen its discs to cover it."""
    distances, radii, exponent = _seen_from(seed, points, log_radii)
    size = abs(points.values[seed])
    widest = max(size / 4, 2 ** min(log_floor - exponent, math.log2(size) + 16))
    group, count = np.array([seed]), 0
    while group.size > count:
        count, cover = group.size, (distances[group] + radii[group]).max() * (1 + SLACK)
        if not cover <= widest:
            return Refusal(group[:0])
        # The margin grows with the count, to bound the blur that this cluster casts on others.
        group = np.flatnonzero(distances - radii <= (8 + count) * cover)
        if not is_member[group].all():
            return Refusal(group)
    log_radii[group] = np.log2(distances[group] + cover) + exponent + SLACK
    return group
