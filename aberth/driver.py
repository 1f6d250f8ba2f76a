"""The general path: sweeps in doubles, in double-double, then the ladder, each only as needed."""

from functools import cached_property

import numpy as np

from aberth.discs import Discs
from aberth.forms.base import EvaluatorChoice, Form
from aberth.multiprecision.settled import is_settled
from aberth.proof.certificate import Certificate, certify
from aberth.proof.tidying import mirrored, without_noise
from aberth.starts.circles import separated
from aberth.starts.matching import matching_order
from aberth.sweeps.history import Monitor
from aberth.sweeps.iteration import Iteration
from fastevalhss.core.arrays import Bools, Complexes, Ints
from fastevalhss.core.protocol import Evaluator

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
        self._strayed = False  # Some entry no longer descends from its own start.

    @np.errstate(under="ignore")
    def solve(self, choice: EvaluatorChoice, start: Complexes | None) -> tuple[Discs, Bools, str]:
        """The discs in the order of ``start``, which have converged, and the evaluator's name."""
        form, digits = self._form, self._digits
        name, evaluator = form.evaluator(choice, self._threads)
        if form.has_exact and self._cold is None:  # Only exact input can be out of range.
            self._strayed, unknown = True, Discs.unknown(np.zeros(form.degree, np.complex128))
            discs, converged = self._refined(unknown, digits or _DOUBLE_DIGITS, ordered=False)
        else:
            state, active = self._started(evaluator, start)
            active = self._sweep(state, evaluator, active, self._sweeps_left())
            del evaluator  # The rings take more memory than all the rest.
            if digits is None:
                discs, converged = self._in_doubles(state, active)
            else:
                discs, converged = self._to_digits(state, active, digits, start is not None)
        if start is not None and self._strayed:
            order = matching_order(start, discs.centres)
            discs, converged = discs.reordered(order), converged[order]
        return discs, converged, name

    @cached_property
    def _cold(self) -> Complexes | None:
        """Our own starts, which can be dear for a polynomial that is only a routine."""
        return self._form.starts()

    def _started(self, evaluator: Evaluator, start: Complexes | None) -> tuple[Iteration, Ints]:
        """The points to go on from, and the active ones. Starts that fail are replaced by ours."""
        active, limit = np.arange(self._form.degree), self._max_sweeps
        points = self._cold if start is None else separated(start)
        assert points is not None
        state = Iteration(points, self._threads)
        if start is None:
            return state, active
        self._strayed = not np.array_equal(points, start)
        if limit is not None and limit <= _WARM_SWEEPS:
            return state, active
        active = self._sweep(state, evaluator, active, _WARM_SWEEPS)
        if self._digits is None and np.count_nonzero(state.z == points) > 1:
            # Too many starts in the noise around one root all freeze there, and miss other roots.
            certificate, sizes = self._certify(state), np.abs(state.z)
            wide = (certificate.discs.radii > 0.01 * sizes) & (state.residual[1] < np.inf)
            active = np.union1d(active, np.flatnonzero(wide & (certificate.gaps < 1e-6 * sizes)))
        if active.size and (cold := self._cold) is not None:
            # All start again: which of our circles lack a root is not known.
            self._strayed = True
            return Iteration(cold, self._threads), np.arange(cold.size)
        return state, active

    def _in_doubles(self, state: Iteration, active: Ints) -> tuple[Discs, Bools]:
        certificate, converged = self._certify(state), np.ones(self._form.degree, np.bool_)
        converged[active] = False
        symmetric = self._form.real and not active.size
        discs = mirrored(certificate, self._threads) if symmetric else certificate.discs
        return without_noise(discs, None), converged

    def _to_digits(
        self, state: Iteration, active: Ints, digits: int, ordered: bool
    ) -> tuple[Discs, Bools]:
        certificate, active = self._polished(state, active, digits)
        finished = self._finished(certificate, digits)
        if finished.all() or self._ran_out(active):
            return without_noise(certificate.discs, digits), finished
        return self._refined(certificate.discs, digits, ordered)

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
        from aberth.multiprecision.ladder import refine

        discs = refine(self._form, discs, digits, self._threads, self._monitor.settled, ordered)
        return without_noise(discs, digits), is_settled(discs, digits)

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
        return certify(state, self._form.log2_leading(), self._form.real, self._digits is None)

    def _finished(self, certificate: Certificate, digits: int) -> Bools:
        return certificate.discs.within(digits) & certificate.decided
