"""Where the sweeps begin: at a checkpoint, at the user's start, or at the form's own points."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from aberth.discs import Discs, Found
from aberth.stages.doubles import certificate_of
from aberth.stages.problem import Problem
from aberth.starts.circles import separated
from aberth.starts.matching import matching_order
from aberth.sweeps.iteration import Iteration
from aberth.sweeps.timed import TimedIteration
from fastevalhss.core import Complexes, Evaluator, Ints, has_deadline, overdue

_WARM_SWEEPS = 60  # A user's start that takes longer is worse than ours.

OwnStarts: TypeAlias = Callable[[], Complexes | None]


def is_in_range(problem: Problem, own_starts: OwnStarts) -> bool:
    """False if some root may be beyond the range of doubles."""
    return not problem.form.has_exact or _saved(problem) is not None or own_starts() is not None


def first_points(
    problem: Problem, evaluator: Evaluator, own_starts: OwnStarts
) -> tuple[Iteration, bool]:
    """The points to go on from, and whether each descends from the user's start of its place."""
    start, limit = problem.start, problem.max_sweeps
    if (saved := _saved(problem)) is not None:
        return _iteration(problem, saved, False), start is None
    first = own_starts() if start is None else separated(start)
    assert first is not None
    points = _iteration(problem, first, start is None and problem.form.real)
    if start is None or (limit is not None and limit <= _WARM_SWEEPS):
        return points, start is None or np.array_equal(first, start)
    points.run(evaluator, _WARM_SWEEPS)
    if problem.digits is None and np.count_nonzero(points.z == first) > 1:
        # Too many starts in the noise around one root all freeze there, and miss other roots.
        certificate, sizes = certificate_of(problem, points), np.abs(points.z)
        wide = (certificate.discs.radii > 0.01 * sizes) & (points.residual[1] < np.inf)
        crowded = np.flatnonzero(wide & (certificate.gaps < 1e-6 * sizes))
        points.active = np.union1d(points.active, crowded)
    if points.active.size and not overdue() and (own := own_starts()) is not None:
        # All start again: which of our circles lack a root is not known.
        return _iteration(problem, own, problem.form.real), False
    return points, np.array_equal(first, start)


def _saved(problem: Problem) -> Complexes | None:
    points = problem.monitor.bookmark.points
    return points if points is not None and points.size == problem.form.degree else None


def _iteration(problem: Problem, starts: Complexes, real: bool) -> Iteration:
    kind = TimedIteration if has_deadline() else Iteration
    return kind(starts, problem.threads, problem.monitor, real)


def in_order_of_start(problem: Problem, found: Found) -> Found:
    """Give each of the user's starts a root near it."""
    if problem.start is None:
        return found
    order = matching_order(problem.start, found.discs.centres)
    if problem.guesses is not None:
        crowded = np.flatnonzero(separated(problem.start) != problem.start)
        order[crowded] = order[crowded][_by_balls(problem.guesses, crowded, found.discs, order)]
    return found._replace(discs=found.discs.reordered(order), converged=found.converged[order])


def _by_balls(old: Discs, rows: Ints, new: Discs, order: Ints) -> Ints:
    """Doubles cannot tell these rows apart. If they are the same roots, all their digits can."""
    from flint import acb

    from fastevalhss.core import working_precision

    def ranked(balls: list[acb]) -> list[int]:
        with working_precision(max((ball.bits() for ball in balls), default=0) + 64):
            # Along a slanting line, since conjugates agree in their real parts.
            heights = [(z.real.mid() + 0.6180339887 * z.imag.mid()).mid() for z in balls]
        return sorted(range(rows.size), key=heights.__getitem__)

    before, after = old.as_balls(rows), new.as_balls(order[rows])
    partners = np.empty(rows.size, np.int64)
    partners[ranked(before)] = ranked(after)
    same = all(ball.overlaps(after[j]) for ball, j in zip(before, partners, strict=True))
    return partners if same else np.arange(rows.size)
