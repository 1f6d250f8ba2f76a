"""More precision than double-double, and more range than doubles."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from aberth.discs import Discs, Found
from aberth.forms.base import Form
from aberth.forms.middle import Middle
from aberth.forms.sparse import Sparse
from aberth.multiprecision import refinement
from aberth.multiprecision.guesses import guesses_of_core, in_groups_of_size
from aberth.multiprecision.outer import with_outer_roots
from aberth.multiprecision.reduction import Reduction
from aberth.proof.tidying import without_noise
from aberth.stages.double_double import certificate_in_double_double
from aberth.stages.problem import DOUBLE_DIGITS, Problem
from aberth.stages.starting import first_points
from aberth.starts.circles import separated
from aberth.starts.matching import matching_order
from aberth.sweeps.history import Monitor
from fastevalhss.core import BeyondLimitsError, interruptible, pulse

Solver: TypeAlias = Callable[[Problem], Found]

_UNMOVED = 2.0**-30  # Sweeps that move a point further show that its guess was not of this root.


def beyond_range(problem: Problem, find_roots: Solver) -> Found:
    """Sweep on the roots that doubles can hold, so that only the others need more precision."""
    digits, threads = problem.digits or DOUBLE_DIGITS, problem.threads
    middle, terms = Middle.of(problem.form), problem.form.terms()
    if middle is None or terms is None or (starts := cache(middle.starts))(threads) is None:
        return more_precision(problem, None, digits, find_roots)
    guesses = problem.guesses and in_groups_of_size(problem.guesses, middle.tiny, middle.huge)
    start = None if guesses is None else guesses.centres[: middle.degree]
    inner = replace(problem, form=middle, start=start)
    evaluator = middle.evaluator(problem.choice, threads)[1]
    points = first_points(inner, evaluator, partial(starts, threads))[0]
    points.run(evaluator, problem.sweeps_left())
    del evaluator
    certificate = certificate_in_double_double(inner, points, digits)
    if certificate.finished(digits).all() and not problem.form.prefers_balls:
        problem = replace(problem, form=Sparse(*terms))  # Far out, few terms count.
    rough = with_outer_roots(middle, certificate.discs)
    return more_precision(replace(problem, guesses=guesses), rough, digits, find_roots)


def more_precision(problem: Problem, rough: Discs | None, digits: int, find_roots: Solver) -> Found:
    """A root that is beyond the limits comes back unconverged, with a true radius."""
    form, monitor = problem.form, problem.monitor
    request = refinement.Request(
        digits, problem.threads, lambda x: monitor.settled(round(x * form.degree)), problem.method
    )
    discs, is_reduced, obstacle = rough or Discs.unknown(form.degree), False, ""
    with suppress(BeyondLimitsError), interruptible():
        pulse()
        guesses = monitor.bookmark.guesses() or _standing_guesses(problem.guesses, rough)
        outcome = refinement.refine(problem.polynomial, discs, request, guesses, monitor.bookmark)
        if isinstance(outcome, Discs):
            discs = outcome
        else:
            discs, is_reduced = _reduced(problem, outcome, request, find_roots), True
            if rough and problem.start is not None:
                places = rough.centres if problem.guesses is None else problem.start
                discs = discs.reordered(matching_order(places, discs.centres))
    converged = discs.settled(digits)
    if not is_reduced and form.prefers_balls and (balls := form.ball_evaluator()):
        obstacle = balls.obstacle
    if not is_reduced and form.has_exact:  # A limit has left these clusters: they prove nothing.
        converged &= discs.cluster_sizes() == 1
    discs = without_noise(discs, digits, problem.threads)
    return Found(discs, converged, monitor.history, "", obstacle)


@np.errstate(all="ignore")
def _standing_guesses(guesses: Discs | None, rough: Discs | None) -> Discs | None:
    """Those that the sweeps have not bettered. Crowded ones were moved only to part them."""
    if guesses is None or rough is None:
        return guesses
    z = guesses.centres
    moved = ~(np.abs(rough.centres - z) <= _UNMOVED * np.abs(z))
    return guesses.forgetting(moved & (separated(z) == z)) if moved.any() else guesses


def _reduced(
    problem: Problem, reduction: Reduction, request: refinement.Request, find_roots: Solver
) -> Discs:
    def afresh(form: Form, guesses: Discs | None) -> Discs:
        silent = Monitor(np.ones(form.degree, np.bool_), False, None, problem.bookmark_of(form))
        start = None if guesses is None else guesses.centres
        digits = min(request.digits, DOUBLE_DIGITS)
        simpler = Problem(form, digits, problem.threads, silent, problem.method, start)
        return find_roots(replace(simpler, guesses=guesses, bookmarks=problem.bookmarks)).discs

    core = reduction.form()
    guesses = problem.guesses and guesses_of_core(problem.guesses, reduction)
    bookmark = problem.bookmark_of(core)
    return refinement.refine_reduced(reduction, core, request, afresh, guesses, bookmark)
