"""``solve``: check the arguments, pick a path, and present the result."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from aberth.discs import Discs, Found
from aberth.forms.base import EvaluatorChoice, Form
from aberth.input.coercion import as_form
from aberth.input.source import Source
from aberth.lowdegree import short_row, solve_form, solve_numpy_series, solve_small
from aberth.lowdegree.single import Solved
from aberth.regions.shapes import checked_region
from aberth.regions.sifting import clearly_inside
from aberth.solution import ConvergenceWarning, Solution, low_degree_solution, solution_of
from aberth.sweeps.history import Monitor, Snapshot, untimed_sweeps
from fastevalhss.core import (
    MAX_DIGITS,
    Bools,
    Complexes,
    Ints,
    as_count,
    as_finite,
    check_digits,
    check_memory,
    overdue,
    public,
    spread_over,
    thread_count,
    time_limited,
    warn_caller,
)
from fastevalhss.evaluation import METHODS

if TYPE_CHECKING:
    from aberth.api.checkpoint import Checkpoint


@public
def solve(
    p: Any,
    *,
    digits: int | None = 15,
    region: Any = None,
    evaluator: EvaluatorChoice = "auto",
    start: Any = None,
    ascending: bool = False,
    max_sweeps: int | None = None,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool = False,
    callback: Callable[[Snapshot], object] | None = None,
) -> Solution:
    """Find all the roots of a polynomial, each with a proved error radius.

    Parameters
    ----------
    p : array_like, dict, polynomial, Secular, Recurrence, Uncertain or Evaluator
        The coefficients, highest power first; a dict {power: coefficient}; a NumPy,
        python-flint or SymPy polynomial; a secular equation; or an evaluator. Numbers are taken
        exactly: the float 0.1 means its binary value, and "0.1" means one tenth. For an
        `Uncertain`, or balls as coefficients, the radii hold for every polynomial in the bounds.
    digits : int or None, optional
        The significant digits of every root, whatever the conditioning. None stays in double
        precision, and the radii tell how good that is.
    region : Interval, Disc, HalfPlane or Box, optional
        Give the roots in this closed set, and no others. That is proved, on the border too, with
        more digits where it takes them. A root that cannot be placed is kept, as not converged.
    evaluator : {"auto", "horner", "hss", "one-level"} or callable, optional
        What evaluates `p` in the sweeps. A callable makes an evaluator from complex
        coefficients, highest power first; one with ``evaluate_balls`` serves at every precision.
    start : array_like or Solution, optional
        One starting point for each root. The result is then in their order, not sorted. A
        `Solution` is gone on from with all its digits, but its radii are proved again.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    max_sweeps : int, optional
        Stop after this many sweeps. None stops when there is no more progress.
    time_limit : float, optional
        Stop after about this many seconds, and give what is proved by then.
    checkpoint : str or path-like, optional
        A file that is written as the work goes on, on Ctrl-C and at the end. If it exists, the
        solve resumes from it.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Workers that share the evaluations in more than double-double, and those of your own
        evaluator, which must then pickle. The result has the same bits as without them, provided
        that your evaluator's result at a point does not depend on the other points.
    progress : bool, optional
        Whether to show a progress bar on standard error.
    callback : callable, optional
        Called after each sweep with an object that holds ``sweep``, ``roots`` and the mask
        ``active``.

    Returns
    -------
    Solution
        The roots, their radii and multiplicities, and which are proved real.

    Raises
    ------
    ValueError
        If `p` is empty or all zero, an argument is out of range, or `checkpoint` is damaged or
        is that of another polynomial.
    numpy.linalg.LinAlgError
        If a coefficient is NaN or infinite.
    MemoryError
        At once, if the machine or its container is sure to be too small for the degree.
    concurrent.futures.BrokenExecutor
        If `executor` fails, as a process pool does when one of its workers dies.

    Warns
    -----
    ConvergenceWarning
        If some roots fall short of `digits`. Their radii still hold.

    See Also
    --------
    roots : Just the roots, as an array, and batches of polynomials.
    count : How many roots lie in a region.

    Examples
    --------
    >>> import aberth
    >>> solution = aberth.solve([1, -4, 5, -2])  # (x − 1)²(x − 2)
    >>> solution.roots
    array([1.+0.j, 1.+0.j, 2.+0.j])
    >>> solution.multiplicities
    array([2, 2, 1])

    The roots of x² − 2, to 40 digits:

    >>> root = aberth.solve({2: 1, 0: -2}, digits=40).balls()[1]
    >>> root.real.str(35, radius=False)
    '1.4142135623730950488016887242096981'
    """
    digits = as_count(digits, "digits", 1, MAX_DIGITS, bools=False)
    max_sweeps = as_count(max_sweeps, "max_sweeps", 0, 2**62, bools=False)
    threads = as_count(threads, "threads")
    _check_callables(evaluator, callback)
    if checkpoint is not None and not isinstance(checkpoint, str | bytes | os.PathLike):
        raise TypeError(f"checkpoint must be a path or None, not {type(checkpoint).__name__}")
    seconds = None if time_limit is None else _seconds(time_limit)
    spreading = spread_over(executor)
    plain = evaluator == "auto" and start is max_sweeps is callback is None
    if plain and not progress and checkpoint is None:
        # For the commonest input of low degree, making a form would take most of the time.
        row, least = short_row(p, ascending), digits or 15
        solved = solve_numpy_series(p, least) if row is None else solve_small(row, least)
        if solved := solved if region is None else _clearly_in(solved, region):
            return low_degree_solution(solved, p, ascending)
    threads = thread_count(threads)
    find = partial(
        find_all,
        threads=threads,
        evaluator=evaluator,
        start=start,
        max_sweeps=max_sweeps,
        progress=progress,
        callback=callback,
    )
    with spreading, ExitStack() as stack:
        if seconds is not None:
            stack.enter_context(time_limited(seconds))
        form, kept, undecided = as_form(p, ascending), None, None
        if checkpoint is not None:
            from aberth.api.checkpoint import Checkpoint

            kept = stack.enter_context(Checkpoint(checkpoint, form))
            find = partial(find, checkpoint=kept)
        if region is None:
            found = find(form, digits)
        else:
            from aberth.regions.search import roots_in

            refine, plain = max_sweeps is None, plain and seconds is None
            found, undecided = roots_in(form, region, digits, threads, find, refine, plain)
        solution = presented(found, Source.of(p, form), max_sweeps, undecided)
        if kept:
            kept.finish(solution)
    return solution


def _clearly_in(solved: Solved | None, region: Any) -> Solved | None:
    """The kernel's roots that are in ``region``, unless one of them needs a closer look."""
    if solved is None:
        return None
    inside = clearly_inside(solved.records["centre"], solved.real, checked_region(region))
    if inside is None:
        return None
    return Solved(
        solved.records.take(inside), solved.real, solved.simple or not inside, solved.balls
    )


def find_all(
    whole: Form,
    digits: int | None,
    *,
    threads: int,
    evaluator: EvaluatorChoice = "auto",
    start: Any = None,
    max_sweeps: int | None = None,
    progress: bool = False,
    callback: Callable[[Snapshot], object] | None = None,
    checkpoint: Checkpoint | None = None,
) -> Found:
    """All the roots, for arguments that are checked already. It does not warn."""
    check_digits(whole.degree, digits or 0)
    form = whole.without_zero_roots()
    check_memory(whole.degree, whole.degree - form.degree)
    moving, start, guesses = _nonzero_starts(start, whole.degree, form.degree)
    steered = {"evaluator": evaluator, "max_sweeps": max_sweeps, "callback": callback}
    plain = evaluator == "auto" and start is max_sweeps is callback is None
    bookmark = checkpoint.bookmark(form) if checkpoint and form.is_direct else None

    with closing(Monitor(moving, progress and form.is_direct, callback, bookmark)) as monitor:
        if not form.degree:
            name = evaluator if isinstance(evaluator, str) and evaluator != "auto" else "horner"
            found = Found(Discs.unknown(0), np.empty(0, np.bool_), [], name)
        elif not form.is_direct:
            from aberth.inexact.dispatch import indirect_roots

            def find(part: Form, digits: int | None, start: Any = None) -> Found:
                start = guesses if guesses and part.degree == form.degree else start
                others: Any = steered | {"progress": progress, "checkpoint": checkpoint}
                return find_all(part, digits, threads=threads, start=start, **others)

            found = indirect_roots(form, digits, threads, find, start, max_sweeps is None)
        elif plain and (small := solve_form(form, digits or 15)):
            monitor.history += untimed_sweeps(small.active())
            found = Found(small.discs(), np.ones(form.degree, np.bool_), monitor.history, "horner")
        else:
            from aberth.driver import find_roots
            from aberth.stages.problem import Problem

            reachable = digits if form.any_precision else None
            bookmarks = checkpoint.bookmark if checkpoint else None
            steering = evaluator, start, max_sweeps, guesses, bookmarks
            found = find_roots(Problem(form, reachable, threads, monitor, *steering))
            found = _with_obstacle(found, form, digits)
        monitor.settled(int(found.converged.sum()))

    discs, converged = found.discs.with_zeros(moving), ~moving
    converged[moving] = found.converged
    if digits is not None and form.degree < whole.degree:
        # Zero roots that a wider disc has taken in have no proved multiplicity.
        converged[~moving] = not np.isin(discs.clusters[~moving][0], discs.clusters[moving])
    if start is None:
        order = discs.sorting_order(threads)
        discs, converged = discs.reordered(order, threads), converged[order]
    return found._replace(discs=discs, converged=converged)


def _with_obstacle(found: Found, form: Form, digits: int | None) -> Found:
    if (digits or 0) > 15 and not form.any_precision:
        found.converged[:] = False
        cause = (
            f"{digits} digits need a Recurrence, or an evaluator with evaluate_balls "
            "and coefficients that are known that well"
        )
        return found._replace(obstacle=found.obstacle or cause)
    return found._replace(obstacle="the time limit was reached") if overdue() else found


def presented(
    found: Found, source: Source, max_sweeps: int | None = None, undecided: Ints | None = None
) -> Solution:
    """The user's view, with its warnings. The roots ``undecided`` may lie outside their region."""
    _warn(found, max_sweeps, bool(source.form and source.form.is_uncertain))
    if undecided is not None and undecided.size:
        found.converged[undecided] = False
        message = (
            f"{undecided.size} of the roots may lie outside the region: their radii reach its "
            "border, and nothing proves their side. They are marked as not converged."
        )
        warn_caller(message, ConvergenceWarning)
    return solution_of(found.discs, found.converged, found.history, found.evaluator, source)


def _seconds(time_limit: Any) -> float:
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real):
        raise TypeError(f"time_limit must be a number of seconds or None, not {time_limit!r}")
    if not (seconds := float(time_limit)) >= 0:
        raise ValueError(f"time_limit must be at least 0, not {time_limit}")
    return seconds


def _check_callables(evaluator: Any, callback: Any) -> None:
    if callback is None and type(evaluator) is str and evaluator in METHODS:
        return
    choices = f"{', '.join(map(repr, METHODS))}, or a callable that takes the coefficients"
    if isinstance(evaluator, str):
        if evaluator not in METHODS:
            raise ValueError(f"unknown evaluator {evaluator!r}; choose {choices}")
    elif hasattr(evaluator, "evaluate") and not isinstance(evaluator, type):
        raise TypeError("evaluator is already prepared; pass its class, or pass it as p")
    elif not callable(evaluator):
        raise TypeError(f"evaluator must be {choices}, not {type(evaluator).__name__}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {type(callback).__name__}")


def _nonzero_starts(
    start: Any, degree: int, nonzero: int
) -> tuple[Bools, Complexes | None, Discs | None]:
    """Which entries are not exact zero roots, their starts, and their discs if they have any."""
    moving = np.arange(degree) < nonzero
    if start is None:
        return moving, None, None
    discs = start._discs if isinstance(start, Solution) else start
    if not isinstance(discs, Discs):
        discs, points = None, as_finite(start, "start").astype(np.complex128)
    elif (points := discs.centres).size != degree:
        raise ValueError(
            f"start is a solution with {points.size} roots, but needs one for each of {degree}"
        )
    if points.shape != (degree,):
        raise ValueError(
            f"start must hold one point for each of the {degree} roots, not shape {points.shape}"
        )
    if nonzero < degree:  # Zeros take the smallest starts. A tiny root is 0 with a radius.
        radii = discs.radii if discs else np.zeros(degree)
        moving[np.lexsort((-radii, -np.abs(points)))] = moving.copy()
        discs = discs and discs.selected(np.flatnonzero(moving))
    return moving, points[moving], discs


def _warn(found: Found, max_sweeps: int | None, uncertain: bool) -> None:
    discs, converged = found.discs, found.converged
    if not converged.all():
        cause = f"because {found.obstacle}" if found.obstacle else "within the limits"
        if len(found.history) == max_sweeps:
            cause = f"in {max_sweeps} sweeps; raise max_sweeps"
        missing = f"{np.count_nonzero(~converged)} of {converged.size} roots"
        message = f"{missing} did not converge {cause}. The radii still hold."
        warn_caller(message, ConvergenceWarning)
    elif found.bounded and (vague := np.count_nonzero(discs.without_digits())):
        cause = (
            "within the bounds of the coefficients"
            if uncertain
            else "in double precision; solve from exact coefficients or a Recurrence, with "
            "digits=15"
        )
        message = (
            f"{vague} of {converged.size} roots have no proved digit {cause}. The radii still hold."
        )
        warn_caller(message, ConvergenceWarning)
    lost = 0
    if discs.balls:
        rows = discs.balls.entries()
        rows = rows[np.isinf(discs.centres[rows]) | (discs.centres[rows] == 0)]
        lost = sum(not ball.contains(0) for ball in discs.balls.at(rows))
    if lost:
        message = (
            f"{lost} of the roots lie beyond the range of doubles, and show as 0 or infinity; "
            "solve(p).balls() has their values"
        )
        warn_caller(message, RuntimeWarning)
