"""The stages of a solve, in order. Each works only on the roots that the one before left."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from aberth.discs import Discs
from aberth.forms.base import EvaluatorChoice, Form
from aberth.forms.evaluators import plugged_in
from aberth.proof.certificate import Certificate, certify, sharpened_again
from aberth.proof.tidying import mirrored, without_noise
from aberth.starts.circles import separated
from aberth.starts.matching import matching_order
from aberth.sweeps.history import Monitor
from aberth.sweeps.iteration import Iteration
from fastevalhss.core import (
    BeyondLimitsError,
    Bools,
    Complexes,
    Evaluator,
    TooLargeError,
    interruptible,
    overdue,
    pulse,
)
from fastevalhss.evaluation import HSS, Horner, OneLevel

_DOUBLE_DIGITS = 15
_DOUBLED_DIGITS = 22  # More than double-double gives at a high degree.
_RING_DEGREE = 4096
_WARM_SWEEPS = 60  # A user's start that takes longer is worse than ours.
_LINGERING_SWEEPS = 80  # Points close in on a root of multiplicity m by 2/(m + 1) a sweep.
_SMALL_CLUSTER = 16  # Larger clusters mostly come of poor conditioning, not of multiple roots.
_POLISHED_DEGREE = 100  # Up to here double-double is cheap, and makes roots such as 2 or 1+i exact.


@dataclass(frozen=True, eq=False)
class Problem:
    """A polynomial of degree 1 or more with no root at 0, and what is asked of its roots."""

    form: Form
    digits: int | None
    threads: int
    monitor: Monitor
    choice: EvaluatorChoice = "auto"
    start: Complexes | None = None
    max_sweeps: int | None = None

    def sweeps_left(self) -> int | None:
        return None if self.max_sweeps is None else self.max_sweeps - len(self.monitor.history)


@np.errstate(under="ignore")
def find_roots(problem: Problem) -> tuple[Discs, Bools, str]:
    """The discs in the order of the starts, which have converged, and the evaluator's name."""
    form, digits = problem.form, problem.digits
    name, evaluator = form.evaluator(problem.choice, problem.threads)
    problem = replace(problem, form=plugged_in(form, evaluator))
    own_starts = cache(partial(form.starts, problem.threads))  # They can be dear.

    if form.has_exact and own_starts() is None:  # Some root may be beyond the range of doubles.
        del evaluator
        discs, converged = _beyond_range(problem, digits or _DOUBLE_DIGITS)
        return *_matched(problem, discs, converged), name

    points, follows_start = _start(problem, evaluator, own_starts)
    gave_way = _sweep_in_doubles(problem, points, evaluator)
    del evaluator  # The rings take more memory than all the rest.

    if digits is None:
        discs, converged = _certify_in_doubles(problem, points)
    else:
        certificate = (
            _certify(problem, points)
            if gave_way
            else _certify_in_double_double(problem, points, digits)
        )
        converged = certificate.finished(digits)
        if converged.all() or _ran_out(problem, points):
            discs = without_noise(certificate.discs, digits, problem.threads)
        else:
            discs, converged = _more_precision(problem, certificate.discs, digits)
    return *((discs, converged) if follows_start else _matched(problem, discs, converged)), name


def _start(
    problem: Problem, evaluator: Evaluator, own_starts: Callable[[], Complexes | None]
) -> tuple[Iteration, bool]:
    """The points to go on from, and whether each descends from the user's start of its place."""
    start, limit, monitor = problem.start, problem.max_sweeps, problem.monitor
    first = own_starts() if start is None else separated(start)
    assert first is not None
    points = Iteration(first, problem.threads, monitor, start is None and problem.form.real)
    if start is None or (limit is not None and limit <= _WARM_SWEEPS):
        return points, start is None or np.array_equal(first, start)
    points.run(evaluator, _WARM_SWEEPS)
    if problem.digits is None and np.count_nonzero(points.z == first) > 1:
        # Too many starts in the noise around one root all freeze there, and miss other roots.
        certificate, sizes = _certify(problem, points), np.abs(points.z)
        wide = (certificate.discs.radii > 0.01 * sizes) & (points.residual[1] < np.inf)
        crowded = np.flatnonzero(wide & (certificate.gaps < 1e-6 * sizes))
        points.active = np.union1d(points.active, crowded)
    if points.active.size and not overdue() and (own := own_starts()) is not None:
        # All start again: which of our circles lack a root is not known.
        return Iteration(own, problem.threads, monitor, problem.form.real), False
    return points, np.array_equal(first, start)


def _sweep_in_doubles(problem: Problem, points: Iteration, evaluator: Evaluator) -> bool:
    """True if the sweeps have given way to exact algebra, with many points still moving."""
    may_restart = problem.start is None
    if problem.digits is None or problem.max_sweeps is not None or not problem.form.has_exact:
        points.run(evaluator, problem.sweeps_left(), may_restart)
        return False
    points.run(evaluator, _LINGERING_SWEEPS, may_restart)
    if overdue() or _algebra_pays(problem.form, points.active.size):
        return True
    points.run(evaluator, None)
    return False


def _algebra_pays(form: Form, suspects: int) -> bool:
    """Whether so many roots may be multiple, and some are. Then more sweeps would be wasted."""
    if 16 * suspects < form.degree:
        return False
    from fastevalhss.core import seems_to_have_multiple_roots

    with suppress(TooLargeError, BeyondLimitsError), interruptible():
        return seems_to_have_multiple_roots(form.exact())
    return False


def _certify(problem: Problem, points: Iteration) -> Certificate:
    return certify(points, problem.form.log2_leading(), problem.form.real, problem.digits is None)


def _certify_in_doubles(problem: Problem, points: Iteration) -> tuple[Discs, Bools]:
    certificate, converged = _certify(problem, points), np.ones(problem.form.degree, np.bool_)
    converged[points.active] = converged[points.blank] = False
    if points.blank.any():
        problem.monitor.obstacle = (
            "the evaluator gives 0 for both p and its derivative all around them; if that is an "
            "underflow, scale its results up and give the scale in Evaluation.exponent"
        )
    symmetric = problem.form.real and not points.active.size
    discs = mirrored(certificate, problem.threads) if symmetric else certificate.discs
    problem.monitor.bounded = bool((points.residual[1] < np.inf).any())
    return without_noise(discs, None, problem.threads), converged


def _certify_in_double_double(problem: Problem, points: Iteration, digits: int) -> Certificate:
    """Sweep again on the roots that doubles leave unfinished."""
    n = problem.form.degree
    if _ran_out(problem, points):
        return _certify(problem, points)
    certificate, wanting, step_error = None, np.arange(n), 0.0
    if n > _POLISHED_DEGREE and digits <= _DOUBLE_DIGITS:
        certificate, step_error = _certify(problem, points), 0.5 * 10.0**-digits
        wanting = np.flatnonzero(~certificate.finished(digits))
        if not wanting.size or overdue():
            return certificate
        sizes = certificate.discs.cluster_sizes()[wanting]
        suspects = int(np.count_nonzero((sizes > 1) & (sizes <= _SMALL_CLUSTER)))
        if problem.form.terms() and _algebra_pays(problem.form, suspects):
            return certificate
        # A step this short is certain to leave a sharpened disc that is small enough.
        room = certificate.gaps / (8 * n)
        points.reach = np.minimum(np.sqrt(step_error * abs(points.z)) * np.sqrt(room), room)
        points.reach[~certificate.decided & (points.newton_error == np.inf)] = 0.0
    elif n >= _RING_DEGREE and digits > _DOUBLED_DIGITS and problem.form.has_rings:
        # Newton's first step in limbs costs less than a sweep here, where a root is ready for it.
        certificate = _certify(problem, points)
        ready = certificate.discs.radii < np.minimum(
            certificate.gaps / (256 * n), 1e-11 * abs(points.z)
        )
        if not (wanting := np.flatnonzero(~(ready & certificate.decided))).size:
            return certificate
    evaluator = problem.form.precise_evaluator(problem.threads, step_error)
    if evaluator is None:
        return certificate or _certify(problem, points)
    before = points.z[wanting]
    if certificate:
        points.z[wanting] = certificate.discs.centres[wanting]
    points.active = wanting
    points.run(evaluator, problem.sweeps_left())
    again = certificate and sharpened_again(certificate, points, wanting, before)
    if again and again.finished(min(digits, _DOUBLE_DIGITS)).all():
        return again
    return _certify(problem, points)


def _beyond_range(problem: Problem, digits: int) -> tuple[Discs, Bools]:
    """Sweep on the roots that doubles can hold, so that only the others need more precision."""
    from aberth.forms.middle import Middle
    from aberth.forms.sparse import Sparse
    from aberth.multiprecision.outer import with_outer_roots

    middle, terms = Middle.of(problem.form), problem.form.terms()
    if middle is None or terms is None or (starts := middle.starts(problem.threads)) is None:
        return _more_precision(problem, None, digits)
    points = Iteration(starts, problem.threads, problem.monitor)
    points.run(middle.evaluator(problem.choice, problem.threads)[1], problem.sweeps_left())
    certificate = _certify_in_double_double(replace(problem, form=middle), points, digits)
    if certificate.finished(digits).all() and not problem.form.prefers_balls:
        problem = replace(problem, form=Sparse(*terms))  # Far out, few terms count.
    return _more_precision(problem, with_outer_roots(middle, certificate.discs), digits)


def _more_precision(problem: Problem, rough: Discs | None, digits: int) -> tuple[Discs, Bools]:
    """A root that is beyond the limits comes back unconverged, with a true radius."""
    from aberth.multiprecision import refinement

    form, report = problem.form, problem.monitor.settled
    request = refinement.Request(
        digits, problem.threads, lambda x: report(round(x * form.degree)), _method(problem.choice)
    )
    discs = rough or Discs.unknown(form.degree)
    with suppress(BeyondLimitsError), interruptible():
        pulse()
        outcome = refinement.refine(form, discs, request)
        if isinstance(outcome, Discs):
            discs = outcome
        else:
            solve = partial(_afresh, problem, min(digits, _DOUBLE_DIGITS))
            discs = refinement.refine_reduced(outcome, request, solve)
            if rough and problem.start is not None:
                discs = discs.reordered(matching_order(rough.centres, discs.centres))
            return without_noise(discs, digits, problem.threads), discs.settled(digits)
    if form.prefers_balls and (balls := form.ball_evaluator()) and balls.obstacle:
        problem.monitor.obstacle = balls.obstacle
    converged = discs.settled(digits)
    if form.has_exact:  # A limit has left these clusters, so their multiplicities are not proved.
        converged &= discs.cluster_sizes() == 1
    return without_noise(discs, digits, problem.threads), converged


def _method(choice: EvaluatorChoice) -> str:
    """Ours for many digits. There a ring has no far field, so one level is the same as many."""
    if choice in ("horner", Horner):
        return "horner"
    return "hss" if choice in ("hss", "one-level", HSS, OneLevel) else "auto"


def _afresh(problem: Problem, digits: int, form: Form) -> Discs:
    silent = Monitor(np.ones(form.degree, np.bool_), progress=False, callback=None)
    return find_roots(Problem(form, digits, problem.threads, silent, _method(problem.choice)))[0]


def _matched(problem: Problem, discs: Discs, converged: Bools) -> tuple[Discs, Bools]:
    """Give each of the user's starts a root near it."""
    if problem.start is None:
        return discs, converged
    order = matching_order(problem.start, discs.centres)
    return discs.reordered(order), converged[order]


def _ran_out(problem: Problem, points: Iteration) -> bool:
    return overdue() or (points.active.size > 0 and problem.sweeps_left() == 0)
