"""The roots of every member of a family: solve its midpoint, then widen the discs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aberth.ball_store import BallStore
from aberth.discs import Discs, Found, means
from aberth.forms.base import Form
from aberth.forms.inexact import Family
from aberth.forms.majorant import Majorant
from aberth.inexact.rouche import Groups
from aberth.proof.geometry import DiscSet
from fastevalhss.core import MAX_DIGITS, ROUND_UP, TINY, Bools, Floats, exp2, log2

_DOMINANCE = 3  # The data limit a root once they move it 2^3 times as far as the arithmetic may.
_QUICK_DEGREE = 100  # Up to here, 15 digits cost no more than doubles.
_COARSE = -43  # log2 of a relative radius of coefficients that is far above the noise of doubles.
_ROUNDS = 64  # Of merging, before all the roots are taken as one group.
_LARGEST = 2.0**1000


def family_roots(
    family: Family,
    digits: int | None,
    threads: int,
    find: Callable[[Form, int | None], Found],
    may_repeat: bool,
) -> Found:
    """The midpoint gets more digits until the data limit every root, or ``digits`` are reached."""
    majorant, history = Majorant(family.basis, family.log_radii, threads), []
    for working in _precisions(family, digits) if may_repeat else [digits]:
        found = find(family.midpoint, working)
        history += found.history
        exact_clusters = working is not None and bool(found.converged.all())
        discs, limited = _widened(found.discs, family, majorant, exact_clusters, threads)
        converged = found.converged & (True if digits is None else limited | discs.settled(digits))
        if converged.all() or (working is not None and not exact_clusters):
            break
    obstacle = found.obstacle
    if found.converged.all():
        obstacle = "bounds on coefficients are carried to the roots within the range and the "
        obstacle += "resolution of doubles"
    return Found(discs, converged, history, found.evaluator, obstacle)


def _precisions(family: Family, digits: int | None) -> list[int | None]:
    if digits is None:
        return [None]
    coarse = family.log_radii.max() > family.log_moduli.max() + _COARSE
    doubles: list[int | None] = [None] if coarse and family.degree > _QUICK_DEGREE else []
    return [*doubles, 15] + [min(digits + 1, MAX_DIGITS)] * (digits >= 15)


@np.errstate(all="ignore")
def _widened(
    exact: Discs, family: Family, majorant: Majorant, exact_clusters: bool, threads: int
) -> tuple[Discs, Bools]:
    """The discs for every member, and which of them the data limit.

    ``exact_clusters`` says that each cluster of the midpoint's discs is one root.
    """
    n, sizes = family.degree, np.abs(exact.centres)
    reaches = (exact.radii + np.abs(exact.tails)) * ROUND_UP
    centres, tails, radii = exact.centres.copy(), exact.tails.copy(), np.full(n, np.inf)
    margins, in_place = np.full(n, np.inf), np.zeros(n, np.bool_)
    labels, is_apart = np.zeros(n, np.int64), False
    in_range = bool((sizes + reaches).max() < _LARGEST)
    if in_range:
        groups = Groups(exact.centres, reaches, exact.clusters, threads)
        margins = groups.log2_margins(np.arange(groups.sizes.size), majorant)[groups.labels]
        in_place = (margins < np.inf) & ((exact.cluster_sizes() == 1) | exact_clusters)
        radii[in_place] = ((exact.radii + exp2(margins)) * ROUND_UP + TINY)[in_place]
        widest = 3 * (groups.extents[groups.labels] + radii)  # Also for the corners of balls.
        is_apart = bool(in_place.all() and (widest < groups.clearances[groups.labels]).all())
        labels = groups.labels
        if not in_place.all():
            _enclose_groups(groups, majorant, margins, centres, radii)
            tails[~in_place] = 0
    if not in_place.all():
        radii = np.fmin(radii, (np.abs(centres) + np.abs(tails) + family.root_bound()) * ROUND_UP)
    if in_range and not is_apart:
        corners = np.where(exact.balls.holds(np.arange(n)), 1.5, ROUND_UP)
        labels = DiscSet(centres, threads).components((radii + np.abs(tails)) * corners)
    is_real = exact.is_real & in_place & family.real & (np.bincount(labels)[labels] == 1)
    discs = Discs(centres, tails, radii, labels, is_real)
    errors = log2(np.where(in_place, exact.radii, reaches))
    if exact.balls:
        discs = replace(discs, balls=_widened_balls(exact, discs, in_place, margins, errors))
    limited = (errors + _DOMINANCE <= margins) & (in_place | (reaches <= 2.0**-30 * sizes))
    return discs, limited & in_range


def _enclose_groups(
    groups: Groups, majorant: Majorant, margins: Floats, centres: np.ndarray, radii: Floats
) -> None:
    """Fill in each root that has no radius yet, from the first group about it that has a margin."""
    for round_ in range(_ROUNDS + 1):
        rows = np.flatnonzero((radii == np.inf) & (margins < np.inf))
        labels = groups.labels[rows]
        circles = (groups.extents[labels] + exp2(margins[rows])) * ROUND_UP + TINY
        middles = groups.middles[labels]
        # The mean is far better known than any one root, unless the circle says nothing at all.
        mean = means(centres[rows], labels, np.bincount(labels))[labels]
        centres[rows] = np.where(circles < np.abs(middles), mean, centres[rows])
        radii[rows] = (circles + np.abs(centres[rows] - middles)) * ROUND_UP
        left = np.flatnonzero(radii == np.inf)
        if not left.size or groups.sizes.size == 1:
            return
        if round_ < _ROUNDS - 1:
            groups.merge(np.unique(groups.labels[left]))
        else:
            groups.regroup(np.zeros_like(groups.labels))
        pending, places = np.unique(groups.labels[left], return_inverse=True)
        margins[left] = groups.log2_margins(pending, majorant)[places]


def _widened_balls(
    exact: Discs, discs: Discs, in_place: Bools, margins: Floats, errors: Floats
) -> BallStore:
    """Add each margin to the midpoint's ball, whose own radius goes into ``errors``."""
    from flint import acb, arb

    from fastevalhss.core import SLACK, ball_exp2, log2_size, working_precision

    rows, balls = exact.balls.entries(), {}
    # A radius that leaves few digits is kept as a disc, which is smaller than its square.
    sharp = ~(discs.radii > 2.0**-40 * np.abs(discs.centres) + 2.0**-1000)
    rows = rows[(in_place & sharp)[rows]]
    for row, ball in zip(rows.tolist(), exact.balls.at(rows), strict=True):
        errors[row] = log2_size(ball.rad())
        with working_precision(ball.bits() + 64):
            spread = arb(0, ball_exp2(margins[row] + SLACK))
            balls[row] = ball + (spread if discs.is_real[row] else acb(spread, spread))
    return BallStore(balls)
