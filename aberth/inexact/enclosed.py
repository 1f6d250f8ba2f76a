"""The roots of an enclosed polynomial, with their multiplicities: docs/theory/irrational.md."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce

import numpy as np
from flint import acb, fmpq

from aberth.ball_store import BallStore
from aberth.discs import Discs, Found
from aberth.forms.enclosed import Enclosed
from aberth.proof.tidying import without_noise
from fastevalhss.core import (
    MAX_DIGITS,
    SLACK,
    TINY,
    Bools,
    Complexes,
    Ints,
    exp2,
    log2_size,
    overdue,
    working_precision,
)

_MORE_DIGITS, _MORE_IN_ALL = 1000, 2**21  # Roots that agree this far are given up as a cluster.
_SPARE_BITS = 200  # For the conditioning of the roots, in the first try.


def enclosed_roots(
    form: Enclosed,
    digits: int | None,
    threads: int,
    find: Callable[..., Found],
    start: Complexes | None,
    may_repeat: bool,
) -> Found:
    """Narrower and narrower families settle the simple roots. The others need algebra."""
    working, best, history = digits, None, []
    while True:
        bits = math.ceil((working or 15) * math.log2(10))
        found = find(form.enclosed(bits + _SPARE_BITS), working, start=start)
        history += found.history
        if best and overdue():
            return best._replace(history=history, obstacle="the time limit was reached")
        if digits is None or working is None:
            return found._replace(discs=without_noise(found.discs, None, threads))
        discs, single = found.discs, found.discs.cluster_sizes() == 1
        if may_repeat and not overdue():
            discs, single = _with_algebra(form, discs, bits + 8)
        discs = without_noise(discs, digits, threads)
        done = single & discs.settled(digits)
        best = found._replace(discs=discs, converged=done, history=history)
        if done.all() or not may_repeat:
            return best
        if overdue():
            return best._replace(obstacle="the time limit was reached")
        if working >= (most := _most_digits(form.degree, digits)):
            if rational := form.rational():
                found = find(rational, digits, start=start)
                return found._replace(history=history + found.history)
            cause = "they may be multiple, and the algebra on these coefficients cannot tell"
            return best if single.all() else best._replace(obstacle=cause)
        working = min(4 * working, most)


def _most_digits(degree: int, digits: int) -> int:
    return min(digits + max(min(_MORE_DIGITS, _MORE_IN_ALL // degree), 45), MAX_DIGITS)


def _with_algebra(form: Enclosed, discs: Discs, bits: int) -> tuple[Discs, Bools]:
    """Settle what no family can: multiple roots, a root at 0, and real roots of a complex p."""
    single, reaches = discs.cluster_sizes() == 1, 2 * (discs.radii + np.abs(discs.tails))
    at_zero = ~(np.abs(discs.centres) > reaches)
    at_axis = ~(np.abs(discs.centres.imag) > reaches) & (not form.real)
    proved: list[tuple[Ints, acb]] = []
    for label in np.unique(discs.clusters[~single | at_zero | at_axis]):
        if overdue():
            break
        rows = np.flatnonzero(discs.clusters == label)
        balls = discs.as_balls(rows)
        with working_precision(max(ball.bits() for ball in balls) + 64):
            hull = reduce(acb.union, balls)
        if hull.is_zero():
            single[rows] = True
        elif (
            rows.size == 1 and at_zero.sum() == 1 and hull.contains(0) and form.vanishes_at(fmpq())
        ):
            proved.append((rows, acb(0)))
        elif (
            form.algebra
            and (rows.size > 1 or hull.contains(0) or (not form.real and hull.imag.contains(0)))
            and (root := form.algebra.only_root(hull, bits)) is not None
        ):
            is_real = form.real and hull.contains(root.conjugate())
            proved.append((rows, acb(root.real) if is_real else root))
    for rows, _ in proved:
        single[rows] = True
    return _replaced(discs, proved) if proved else discs, single


def _replaced(discs: Discs, roots: list[tuple[Ints, acb]]) -> Discs:
    centres, tails, radii = discs.centres.copy(), discs.tails.copy(), discs.radii.copy()
    is_real, balls = discs.is_real.copy(), dict(discs.balls.items())
    for rows, ball in roots:
        centres[rows], tails[rows], is_real[rows] = complex(ball), 0, ball.imag.is_zero()
        with working_precision(ball.bits() + 64):
            offset = ball - complex(ball)
        radii[rows] = 0 if offset.is_zero() else exp2(np.array(log2_size(offset) + SLACK)) + TINY
        balls.update(dict.fromkeys(rows.tolist(), ball))
    return Discs(centres, tails, radii, discs.clusters, is_real, BallStore(balls))
