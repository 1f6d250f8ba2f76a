"""The sweeps in doubles, and their result where no more digits are asked for."""

import numpy as np

from aberth.discs import Found
from aberth.proof.certificate import Certificate, certify
from aberth.proof.tidying import mirrored, without_noise
from aberth.stages.problem import Problem
from aberth.sweeps.iteration import Iteration
from fastevalhss.core import Evaluator, overdue

_LINGERING_SWEEPS = 80  # Points close in on a root of multiplicity m by 2/(m + 1) a sweep.
_UNDERFLOW = (
    "the evaluator gives 0 for both p and its derivative all around them; if that is an "
    "underflow, scale its results up and give the scale in Evaluation.exponent"
)


def sweep_in_doubles(problem: Problem, points: Iteration, evaluator: Evaluator) -> bool:
    """True if the sweeps have given way to exact algebra, with many points still moving."""
    may_restart = problem.start is None
    if problem.digits is None or problem.max_sweeps is not None or not problem.form.has_exact:
        points.run(evaluator, problem.sweeps_left(), may_restart)
        return False
    points.run(evaluator, _LINGERING_SWEEPS, may_restart)
    if overdue() or problem.algebra_pays(points.active.size):
        return True
    points.run(evaluator, None)
    return False


def certificate_of(problem: Problem, points: Iteration) -> Certificate:
    return certify(points, problem.form.log2_leading(), problem.form.real, problem.digits is None)


def found_in_doubles(problem: Problem, points: Iteration) -> Found:
    certificate, converged = certificate_of(problem, points), np.ones(problem.form.degree, np.bool_)
    converged[points.active] = converged[points.blank] = False
    symmetric = problem.form.real and not points.active.size
    discs = mirrored(certificate, problem.threads) if symmetric else certificate.discs
    discs = without_noise(discs, None, problem.threads)
    obstacle, bounded = _UNDERFLOW * bool(points.blank.any()), (points.residual[1] < np.inf).any()
    return Found(discs, converged, problem.monitor.history, "", obstacle, bool(bounded))
