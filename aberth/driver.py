"""The stages of a solve, in order. Each works only on the roots that the one before left."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from aberth.discs import Found
from aberth.forms.evaluators import plugged_in
from aberth.proof.tidying import without_noise
from aberth.stages.double_double import certificate_in_double_double
from aberth.stages.doubles import certificate_of, found_in_doubles, sweep_in_doubles
from aberth.stages.problem import Problem
from aberth.stages.starting import first_points, in_order_of_start, is_in_range
from aberth.sweeps.iteration import Iteration


@np.errstate(under="ignore")
def find_roots(problem: Problem) -> Found:
    """The roots, in the order of the user's start if there is one."""
    own_starts = cache(partial(problem.form.starts, problem.threads))  # They can be dear.
    name, evaluator = problem.form.evaluator(problem.choice, problem.threads)
    problem = replace(problem, form=plugged_in(problem.form, evaluator))

    if not is_in_range(problem, own_starts):
        from aberth.stages.precision import beyond_range

        del evaluator
        found, in_order = beyond_range(problem, find_roots), False
    else:
        points, in_order = first_points(problem, evaluator, own_starts)
        gave_way = sweep_in_doubles(problem, points, evaluator)
        del evaluator  # The rings take more memory than all the rest.
        found = _proved(problem, points, gave_way)
    return (found if in_order else in_order_of_start(problem, found))._replace(evaluator=name)


def _proved(problem: Problem, points: Iteration, gave_way: bool) -> Found:
    if (digits := problem.digits) is None:
        return found_in_doubles(problem, points)
    if gave_way:
        certificate = certificate_of(problem, points)
    else:
        certificate = certificate_in_double_double(problem, points, digits)
    converged = certificate.finished(digits, problem.threads)
    if converged.all() or problem.ran_out(points):
        discs = without_noise(certificate.discs, digits, problem.threads)
        return Found(discs, converged, problem.monitor.history, "")
    from aberth.stages.precision import more_precision

    return more_precision(problem, certificate.discs, digits, find_roots)
