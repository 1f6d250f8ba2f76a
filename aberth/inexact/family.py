"""The roots of every member of a family: solve its midpoint, then widen the discs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aberth.ball_store import BallStore
from aberth.discs import Discs, Found, means
from aberth.forms.base import Form
from aberth.forms.inexact import Family
from aberth.forms.majorant import Majorant
from aberth.inexact.rouche import Groups
from aberth.proof.geometry import DiscSet
from fastevalhss.core import MAX_DIGITS, ROUND_UP, SLACK, TINY, Bools, Floats, exp2, log2, overdue

_DOMINANCE = 4  # The data limit a root once they move it 2^4 times as far as the arithmetic may.
_SPARE_DIGITS = 9  # So many more than were asked are spent, if the data then limit a root.
_QUICK_DEGREE = 100  # Up to here, 15 digits cost no more than doubles.
_COARSE = -43  # log2 of a relative radius of coefficients that is far above the noise of doubles.
_ROUNDS = 64  # Of merging, before all the roots are taken as one group.
_LARGEST = 2.0**1000


class _Widened(NamedTuple):
    """The discs for every member."""

    discs: Discs
    margins: Floats  # log2 of how far the data move each root.
    limited: Bools  # By the data, and not by the arithmetic.
    resolved: Bools  # The geometry in doubles has cost it nothing.


def family_roots(
    family: Family,
    digits: int | None,
    threads: int,
    find: Callable[[Form, int | None], Found],
    may_repeat: bool,
) -> Found:
    """The midpoint gets more digits until the data limit every root, or ``digits`` are reached."""
    majorant, history = Majorant(family.basis, family.log_radii, threads), []
    working, best = digits, None
    if digits is not None and may_repeat:
        working = None if family.log2_width() > _COARSE and family.degree > _QUICK_DEGREE else 15
    while True:
        found = find(family.midpoint, working)
        history += found.history
        is_complete = bool(found.converged.all())
        if best and not is_complete and overdue():
            return best._replace(obstacle=found.obstacle)
        exact_clusters = working is not None and is_complete
        wide = _widened(found.discs, family, majorant, exact_clusters, threads)
        if exact_clusters and not wide.resolved.all():
            wide = _widened_in_balls(found.discs, family, majorant) or wide
        done = found.converged if digits is None else wide.limited | wide.discs.settled(digits)
        obstacle = found.obstacle
        if is_complete:
            obstacle = "bounds on coefficients are carried to the roots within the range and the "
            obstacle += "resolution of doubles"
        best = Found(wide.discs, found.converged & done, history, found.evaluator, obstacle)
        if digits is None or not may_repeat or (working is not None and not is_complete):
            return best
        if wide.limited.all() and is_complete:
            return best
        if overdue():
            return best._replace(obstacle="the time limit was reached")
        if (more := _digits_wanted(wide, done, digits)) <= (working or 0):
            return best
        working = more


@np.errstate(all="ignore")
def _digits_wanted(wide: _Widened, done: Bools, digits: int) -> int:
    """What the midpoint needs for the data to limit each root, as far as that is worth having."""
    bits = log2(wide.discs.centres) - wide.margins + _DOMINANCE + 1
    needed = np.ceil(np.where(np.isfinite(bits), bits, np.inf) * math.log10(2))
    # The margin of a root that the arithmetic has left vague is no guide.
    needed[~wide.resolved] = np.inf
    wanted = np.where(needed <= digits + _SPARE_DIGITS, needed, np.where(done, 0, digits + 1))
    return int(min(wanted[~wide.limited].max(initial=15), MAX_DIGITS))


def _widened_in_balls(exact: Discs, family: Family, majorant: Majorant) -> _Widened | None:
    from aberth.inexact.tight import MOST_ROOTS, widened_in_balls
    from fastevalhss.core import log2_size

    if family.degree > MOST_ROOTS or not (result := widened_in_balls(exact, family, majorant)):
        return None
    errors = np.array([log2_size(ball.rad()) for ball in exact.as_balls()])
    return _Widened(*result, errors + _DOMINANCE <= result[1], np.ones(errors.size, np.bool_))


@np.errstate(all="ignore")
def _widened(
    exact: Discs, family: Family, majorant: Majorant, exact_clusters: bool, threads: int
) -> _Widened:
    """``exact_clusters`` says that each cluster of the midpoint's discs is one root."""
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
    limited &= in_range
    # Below the range of doubles, the least radius is far larger than the root.
    underflows = (sizes < 1 / _LARGEST) & exact.balls.holds(np.arange(n))
    return _Widened(discs, margins, limited & ~underflows, (in_place | limited) & ~underflows)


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

    from fastevalhss.core import ball_exp2, log2_size, working_precision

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
