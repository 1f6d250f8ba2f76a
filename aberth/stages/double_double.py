"""Sweeps in double-double, on the roots for which they are the cheapest way on."""

from typing import NamedTuple

import numpy as np

from aberth.proof.certificate import Certificate, sharpened_again
from aberth.stages.doubles import certificate_of
from aberth.stages.problem import DOUBLE_DIGITS, Problem
from aberth.sweeps.iteration import Iteration
from fastevalhss.core import Ints, overdue

_DOUBLED_DIGITS = 22  # More than double-double gives at a high degree.
_RING_DEGREE = 4096
_SMALL_CLUSTER = 16  # Larger clusters mostly come of poor conditioning, not of multiple roots.
_POLISHED_DEGREE = 100  # Up to here double-double is cheap, and makes roots such as 2 or 1+i exact.


class _Plan(NamedTuple):
    rows: Ints  # The roots to sweep on.
    certificate: Certificate | None = None  # That of the doubles, if the choice needed it.
    step_error: float = 0.0  # The relative error that a Newton step may have.


def certificate_in_double_double(problem: Problem, points: Iteration, digits: int) -> Certificate:
    if problem.ran_out(points):
        return certificate_of(problem, points)
    n = problem.form.degree
    if n > _POLISHED_DEGREE and digits <= DOUBLE_DIGITS:
        plan = _unfinished_roots(problem, points, digits)
    elif n >= _RING_DEGREE and digits > _DOUBLED_DIGITS and problem.form.has_rings:
        plan = _roots_unready_for_limbs(problem, points)
    else:
        plan = _Plan(np.arange(n))
    rows, certificate, step_error = plan
    wanted = rows.size and not overdue()
    evaluator = problem.form.precise_evaluator(problem.threads, step_error) if wanted else None
    if evaluator is None:
        return certificate or certificate_of(problem, points)
    before = points.z[rows]
    if certificate:
        points.z[rows] = certificate.discs.centres[rows]
    points.active = rows
    points.run(evaluator, problem.sweeps_left())
    again = certificate and sharpened_again(certificate, points, rows, before)
    if again and again.finished(min(digits, DOUBLE_DIGITS), problem.threads).all():
        return again
    return certificate_of(problem, points)


def _unfinished_roots(problem: Problem, points: Iteration, digits: int) -> _Plan:
    """For digits that doubles give as a rule. None is taken if exact algebra will do better."""
    certificate, step_error = certificate_of(problem, points), 0.5 * 10.0**-digits
    rows = np.flatnonzero(~certificate.finished(digits, problem.threads))
    if not rows.size or overdue():
        return _Plan(rows[:0], certificate)
    sizes = certificate.discs.cluster_sizes()[rows]
    suspects = int(np.count_nonzero((sizes > 1) & (sizes <= _SMALL_CLUSTER)))
    if suspects and problem.form.terms() and problem.algebra_pays(suspects):
        return _Plan(rows[:0], certificate)
    # A step this short is certain to leave a sharpened disc that is small enough.
    room = certificate.gaps[rows] / (8 * problem.form.degree)
    reach = np.minimum(np.sqrt(step_error * abs(points.z[rows])) * np.sqrt(room), room)
    unbounded = ~certificate.decided[rows] & (points.newton_error[rows] == np.inf)
    points.reach[rows] = np.where(unbounded, 0.0, reach)
    return _Plan(rows, certificate, step_error)


def _roots_unready_for_limbs(problem: Problem, points: Iteration) -> _Plan:
    """For many digits. Newton's first step in limbs then costs less than a sweep here."""
    certificate = certificate_of(problem, points)
    limits = np.minimum(certificate.gaps / (256 * problem.form.degree), 1e-11 * abs(points.z))
    ready = (certificate.discs.radii < limits) & certificate.decided
    return _Plan(np.flatnonzero(~ready), certificate)
