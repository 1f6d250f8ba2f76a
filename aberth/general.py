"""The general path: sweeps in doubles, in double-double, then the ladder, each only as needed."""

from dataclasses import replace

import numpy as np

from aberth.certificate import Certificate, certify
from aberth.discs import Discs
from aberth.forms.base import EvaluatorChoice, Form
from aberth.history import Monitor
from aberth.iteration import Iteration
from aberth.precision.settled import is_settled
from aberth.starts import separated
from fastevalhss.arrays import ROUNDOFF, Bools, Complexes, Ints
from fastevalhss.protocol import Evaluator

_DOUBLE_DIGITS = 15
_WARM_SWEEPS = 60  # A user's start that takes longer is worse than ours.
_POLISHED_DEGREE = 100  # Up to here double-double is cheap, and makes roots such as 2 or 1+i exact.


class Solver:
    """Finds the discs of a polynomial of degree 1 or more."""

    def __init__(
        self, form: Form, digits: int | None, max_sweeps: int | None, threads: int, monitor: Monitor
    ) -> None:
        self._form, self._digits, self._max_sweeps = form, digits, max_sweeps
        self._threads, self._monitor = threads, monitor

    @np.errstate(under="ignore")
    def solve(self, choice: EvaluatorChoice, start: Complexes | None) -> tuple[Discs, Bools, str]:
        """The discs in the order of ``start``, which have converged, and the evaluator's name."""
        form, digits = self._form, self._digits
        name, evaluator = form.evaluator(choice, self._threads)
        # Only exact input can be out of range, and for other input our starts can be dear.
        cold = form.starts() if form.has_exact or start is None else start
        if cold is None:
            unknown = Discs.unknown(np.zeros(form.degree, np.complex128))
            return *self._refined(unknown, digits or _DOUBLE_DIGITS, ordered=False), name

        state = Iteration(cold if start is None else separated(start), self._threads)
        active = np.arange(form.degree)
        if start is not None and self._max_sweeps is None:
            active = self._sweep(state, evaluator, active, _WARM_SWEEPS)
            if active.size and (cold := form.starts() if cold is start else cold) is not None:
                state.z[active] = cold[np.linspace(0, cold.size - 1, active.size).astype(np.int64)]
        active = self._sweep(state, evaluator, active, self._sweeps_left())
        del evaluator, cold  # The rings take more memory than all the rest.

        if digits is None:
            discs = self._certify(state).discs
            converged = np.ones(form.degree, np.bool_)
            converged[active] = False
            return _tidied(discs, None, form.real), converged, name
        certificate, active = self._polished(state, active, digits)
        finished = self._finished(certificate, digits)
        if finished.all() or self._ran_out(active):
            return _tidied(certificate.discs, digits, form.real), finished, name
        return *self._refined(certificate.discs, digits, ordered=start is not None), name

    def _polished(self, state: Iteration, active: Ints, digits: int) -> tuple[Certificate, Ints]:
        """Sweep in double-double on the roots that are not finished."""
        n = self._form.degree
        if self._ran_out(active):
            return self._certify(state), active
        certificate, wanting, step_error = None, np.arange(n), 0.0
        if n > _POLISHED_DEGREE and digits <= _DOUBLE_DIGITS:
            certificate, step_error = self._certify(state), 0.25 * 10.0**-digits
            wanting = np.flatnonzero(~self._finished(certificate, digits))
            if not wanting.size:
                return certificate, active
            # A step this short is certain to leave a sharpened disc that is small enough.
            room = certificate.gaps / (8 * n)
            state.reach = np.minimum(np.sqrt(step_error * abs(state.z)) * np.sqrt(room), room)
            state.reach[~certificate.decided & (state.newton_error == np.inf)] = 0.0
        evaluator = self._form.precise_evaluator(self._threads, step_error)
        if evaluator is None:
            return certificate or self._certify(state), active
        if certificate:
            state.z[wanting] = certificate.discs.centres[wanting]
        active = self._sweep(state, evaluator, wanting, self._sweeps_left())
        return self._certify(state), active

    def _refined(self, discs: Discs, digits: int, ordered: bool) -> tuple[Discs, Bools]:
        from aberth.precision.ladder import refine

        discs = refine(self._form, discs, digits, self._threads, self._monitor.settled, ordered)
        return _tidied(discs, digits, self._form.real), is_settled(discs, digits)

    def _sweep(
        self, state: Iteration, evaluator: Evaluator, active: Ints, limit: int | None
    ) -> Ints:
        if not active.size:
            return active
        swept = self._monitor.swept
        return state.run(evaluator, active, limit, lambda sweep, rest: swept(sweep, state.z, rest))

    def _sweeps_left(self) -> int | None:
        return None if self._max_sweeps is None else self._max_sweeps - len(self._monitor.history)

    def _ran_out(self, active: Ints) -> bool:
        return active.size > 0 and self._sweeps_left() == 0

    def _certify(self, state: Iteration) -> Certificate:
        return certify(state, self._form.log2_leading(), self._form.real)

    def _finished(self, certificate: Certificate, digits: int) -> Bools:
        return certificate.discs.within(digits) & certificate.decided


def _tidied(discs: Discs, digits: int | None, real: bool) -> Discs:
    """Set to zero the parts that cannot be told from zero, and widen the radii to match."""
    centres, tails, radii = discs.centres.copy(), discs.tails.copy(), discs.radii.copy()
    sizes = np.abs(centres)
    for name in "imag", "real":
        part = getattr(centres, name)
        rows = np.flatnonzero((np.abs(part) <= radii) & (part != 0))
        # A part well above the rounding of its root is a better guess than zero, except for the
        # imaginary noise around a multiple root of a real polynomial.
        limit = 0.01 if real and name == "imag" else 16 * ROUNDOFF
        rows = rows[(np.abs(part[rows]) <= limit * sizes[rows]) & (radii[rows] < 0.1 * sizes[rows])]
        wider = (radii[rows] + np.abs(part[rows])) * (1 + 4 * ROUNDOFF)
        allowed = np.ones(rows.size, np.bool_)
        if digits is not None:
            allowed = replace(discs, centres=centres[rows], radii=wider).within(digits)
        for place, row in enumerate(rows.tolist() if discs.balls else []):
            if row in discs.balls:
                allowed[place] = getattr(discs.balls[row], name).contains(0)
        rows = rows[allowed]
        part[rows], getattr(tails, name)[rows], radii[rows] = 0.0, 0.0, wider[allowed]
    return replace(discs, centres=centres, tails=tails, radii=radii)
