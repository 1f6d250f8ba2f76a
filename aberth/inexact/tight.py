"""Narrow families whose roots doubles cannot hold or tell apart: docs/theory/uncertain.md."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from aberth.ball_store import BallStore
from aberth.discs import Discs
from aberth.forms.inexact import Family
from aberth.forms.majorant import Majorant
from fastevalhss.core import (
    LOW,
    ROUNDOFF,
    SLACK,
    TINY,
    Bools,
    Floats,
    Ints,
    ball_exp2,
    exp2,
    log2,
    log2_size,
    pulsing,
    working_precision,
)

MOST_ROOTS = 2**15  # Every distance is taken.
_MOST_CLOSE = 2**16  # Pairs whose distance needs balls.
_ROUNDS = 16  # Of merging.
_TIGHT = -30  # log2 of the largest relative extent of a group. Doubles resolve wider ones.


class _Distances(NamedTuple):
    """From each group to the roots of the others: log2 of lower bounds."""

    products: Floats
    least: Floats
    nearest: Ints


@np.errstate(all="ignore")
def widened_in_balls(
    exact: Discs, family: Family, majorant: Majorant
) -> tuple[Discs, Floats] | None:
    """The discs for every member, and log2 of their margins; None unless all are far apart.

    Each cluster of ``exact`` is one root.
    """
    balls, n = exact.as_balls(), family.degree
    labels = np.unique(exact.clusters, return_inverse=True)[1]
    for _ in range(_ROUNDS):
        sizes = np.bincount(labels)
        members = np.split(np.argsort(labels, kind="stable"), sizes.cumsum()[:-1])
        groups = [_union([balls[i] for i in rows]) for rows in members]
        extents = np.array([log2_size(group.rad()) for group in groups]) + SLACK
        moduli = np.array([log2_size(group) for group in groups])
        if not (extents < moduli + _TIGHT)[moduli > -np.inf].all():
            return None
        if (distances := _distances(groups, sizes)) is None:
            return None
        # Within 1/64n of the least gap, the product over the other roots loses under 1/64.
        products = distances.products + math.log2(63 / 64)
        limits = np.full(sizes.size, -np.inf)
        for _ in range(3):
            if family.basis.is_monomial:
                above = majorant.log2_within(np.logaddexp2(moduli, limits) + SLACK / n)
            else:
                centres = np.array([complex(group) for group in groups])
                radii = exp2(np.logaddexp2(extents, limits)) + 4 * ROUNDOFF * np.abs(centres) + LOW
                above = majorant.log2_over(centres, radii * (1 + SLACK))
            margins = (above - products) / sizes + SLACK
            if (fits := margins <= limits).all():
                break
            limits = margins + 1
        failed = np.flatnonzero(~(fits & (margins < distances.least - math.log2(64 * n))))
        if not failed.size:
            radii = np.logaddexp2(extents, margins) + SLACK
            return _discs(groups, radii, labels, exact.is_real & family.real), margins[labels]
        if sizes.size == 1:
            return None
        labels = _merged(failed, distances.nearest[failed], sizes.size)[labels]
    return None


def _union(balls: list[acb]) -> acb:
    """A ball about their mean."""
    if len(balls) == 1:
        return balls[0]
    with working_precision(max(ball.bits() for ball in balls) + 64):
        mean = (sum((ball.mid() for ball in balls), acb()) / len(balls)).mid()
        offsets = acb(0)
        for ball in balls:
            offsets = offsets.union(ball - mean).union(mean - ball)
        return mean + offsets


def _distances(balls: list[acb], sizes: Ints) -> _Distances | None:
    """Between the discs around the balls, which stand for ``sizes`` roots."""
    centres, n = np.array([complex(ball) for ball in balls]), len(balls)
    reaches = np.array([float(ball.rad()) for ball in balls]) + 2 * ROUNDOFF * np.abs(centres) + LOW
    result, spare = _Distances(np.empty(n), np.empty(n), np.empty(n, np.int64)), _MOST_CLOSE
    for i, a in enumerate(pulsing(balls)):
        distances, errors = np.abs(centres - centres[i]), reaches + reaches[i]
        close = np.flatnonzero(~((distances > 4 * errors) & (distances < np.inf)))
        gaps, close = log2(distances - errors), close[close != i]
        if (spare := spare - close.size) < 0:
            return None
        with working_precision(64):
            for j in close.tolist():
                gap = (abs(a.mid() - balls[j].mid()) - a.rad() - balls[j].rad()).lower()
                gaps[j] = log2_size(gap) if gap > 0 else -np.inf
        gaps[i] = 0
        result.products[i] = (gaps * sizes).sum() - SLACK
        gaps[i] = np.inf
        result.least[i], result.nearest[i] = gaps.min() - SLACK, gaps.argmin()
    return result


def _merged(sources: Ints, targets: Ints, count: int) -> Ints:
    labels = np.arange(count)
    for source, target in zip(sources, targets, strict=True):
        labels[labels == labels[source]] = labels[target]
    return np.unique(labels, return_inverse=True)[1]


def _discs(groups: list[acb], log_radii: Floats, labels: Ints, is_real: Bools) -> Discs:
    is_real = is_real & (np.bincount(labels)[labels] == 1)
    centres, radii, balls = np.array([complex(groups[k]) for k in labels]), log_radii[labels], {}
    for row, label in enumerate(labels.tolist()):
        middle, spread = groups[label].mid(), arb(0, ball_exp2(log_radii[label] + SLACK))
        with working_precision(middle.bits() + 64):
            balls[row] = middle + (spread if is_real[row] else acb(spread, spread))
            radii[row] = np.logaddexp2(radii[row], log2_size(middle - acb(centres[row])))
    radii = exp2(radii + SLACK) + TINY
    return Discs(centres, np.zeros_like(centres), radii, labels, is_real, BallStore(balls))
