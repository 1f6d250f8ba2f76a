"""``solve``: check the arguments, pick a path, and present the result."""

from collections.abc import Callable
from contextlib import closing, nullcontext
from functools import partial
from numbers import Real
from typing import Any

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
    start : array_like, optional
        One starting point for each root. The result is then in their order, not sorted.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    max_sweeps : int, optional
        Stop after this many sweeps. None stops when there is no more progress.
    time_limit : float, optional
        Stop after about this many seconds, and give what is proved by then.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Workers that share the evaluations in more than double-double, and those of your own
        evaluator, which must then pickle. The result has the same bits as without them.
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
        If `p` is empty or all zero, or an argument is out of range.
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
    seconds = None if time_limit is None else _seconds(time_limit)
    spreading = spread_over(executor)
    plain = evaluator == "auto" and start is max_sweeps is callback is None
    if plain and not progress:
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
    with spreading, nullcontext() if seconds is None else time_limited(seconds):
        form = as_form(p, ascending)
        if region is None:
            return presented(find(form, digits), Source.of(p, form), max_sweeps)
        from aberth.regions.search import roots_in

        plain &= seconds is None
        found, undecided = roots_in(form, region, digits, threads, find, max_sweeps is None, plain)
    return presented(found, Source.of(p, form), max_sweeps, undecided)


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
) -> Found:
    """All the roots, for arguments that are checked already. It does not warn."""
    check_digits(whole.degree, digits or 0)
    form = whole.without_zero_roots()
    check_memory(form.degree)
    moving, start = _nonzero_starts(start, whole.degree, form.degree)

    with closing(Monitor(moving, progress and form.is_direct, callback)) as monitor:
        plain = evaluator == "auto" and start is max_sweeps is callback is None
        if not form.degree:
            name = evaluator if isinstance(evaluator, str) and evaluator != "auto" else "horner"
            discs, found = Discs.unknown(0), np.empty(0, np.bool_)
        elif not form.is_direct:
            from aberth.inexact.dispatch import indirect_roots

            watched: Any = {"max_sweeps": max_sweeps, "progress": progress, "callback": callback}
            find = partial(find_all, threads=threads, evaluator=evaluator, **watched)
            whole_run = indirect_roots(form, digits, threads, find, start, max_sweeps is None)
            discs, found, monitor.history, name, monitor.obstacle, _ = whole_run
        elif plain and (small := _solve_small(form, digits, monitor)):
            discs, found, name = small, np.ones(form.degree, np.bool_), "horner"
        else:
            from aberth.driver import Problem, find_roots

            reachable = digits if form.any_precision else None
            problem = Problem(form, reachable, threads, monitor, evaluator, start, max_sweeps)
            discs, found, name = find_roots(problem)
            if (digits or 0) > 15 and not form.any_precision:
                found[:] = False
                monitor.obstacle = monitor.obstacle or (
                    f"{digits} digits need a Recurrence, or an evaluator with evaluate_balls "
                    "and coefficients that are known that well"
                )
            elif overdue():
                monitor.obstacle = "the time limit was reached"
        monitor.settled(int(found.sum()))

    discs, converged = discs.with_zeros(moving), ~moving
    converged[moving] = found
    if digits is not None and form.degree < whole.degree:
        # Zero roots that a wider disc has taken in have no proved multiplicity.
        converged[~moving] = not np.isin(discs.clusters[~moving][0], discs.clusters[moving])
    if start is None:
        order = discs.sorting_order()
        discs, converged = discs.reordered(order), converged[order]
    return Found(discs, converged, monitor.history, name, monitor.obstacle, monitor.bounded)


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


def _nonzero_starts(start: Any, degree: int, nonzero: int) -> tuple[Bools, Complexes | None]:
    """Which entries are not exact zero roots, and their starts. Zeros take the smallest starts."""
    moving = np.arange(degree) < nonzero
    if start is None:
        return moving, None
    points = as_finite(start, "start").astype(np.complex128)
    if points.shape != (degree,):
        raise ValueError(
            f"start must hold one point for each of the {degree} roots, not shape {points.shape}"
        )
    if nonzero < degree:
        moving[np.argsort(-np.abs(points), kind="stable")] = moving.copy()
    return moving, points[moving]


def _solve_small(form: Form, digits: int | None, monitor: Monitor) -> Discs | None:
    if not (solved := solve_form(form, digits or 15)):
        return None
    monitor.history += untimed_sweeps(solved.active())
    return solved.discs()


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
