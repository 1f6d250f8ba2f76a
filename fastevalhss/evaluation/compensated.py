"""An evaluator in double-double, for the roots that doubles cannot settle."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Bools, Complexes, Floats, Ints
from fastevalhss.core.extended import Coefficients
from fastevalhss.core.protocol import Evaluation
from fastevalhss.evaluation.horner import WindowedHorner
from fastevalhss.evaluation.special import fill_special
from fastevalhss.evaluation.taylor import SPAN, knot_count, taylor_ring
from fastevalhss.evaluation.terms import Terms
from fastevalhss.evaluation.worksheet import Job, Worksheet

# Measured costs, in units of one term of Horner's rule in doubles at one point.
_DOUBLED_TERM, _RING_EACH_KNOT, _RING_EACH_POINT, _RING_FIXED = 20, 5000, 6000, 6_000_000
_SHARED_TERMS = 1 << 15  # Less work than this is not worth a search for conjugate points.
_SHARED_WIDTH = 1 << 16  # Wider rings share out their own work. Narrower ones run side by side.


class Compensated:
    """p with errors of about 1e-24 · Σ|a_k||z|^k at worst, in near-linear time.

    ``tails`` are the low halves of the coefficients, on the scale of their mantissas. A point is
    left in plain doubles if its Newton step is then known within ``step_error`` · |z|: Horner's
    running bound is often that much tighter than a ring's.
    """

    def __init__(
        self,
        coefficients: Coefficients,
        tails: Complexes | None,
        threads: int,
        step_error: float = 0.0,
    ) -> None:
        self.degree, self.real, self._threads = coefficients.degree, coefficients.real, threads
        self._terms = Terms(coefficients, 64 * ROUNDOFF**2, tails, threads)
        self._step_error = step_error
        if step_error:
            rounding = coefficients.rounding + (0.0 if tails is None else 2 * ROUNDOFF)
            self._plain = WindowedHorner(self._terms.coarsened(ROUNDOFF / 4, rounding))

    def evaluate(self, z: Complexes) -> Evaluation:
        if not self.real or z.size * self.degree < _SHARED_TERMS:
            return self._evaluate(z)
        lower = z.imag < 0  # Conjugate points share one evaluation.
        upper, places = np.unique(
            np.where(lower, z.conj(), z), return_inverse=True, equal_nan=False
        )
        result = Evaluation(*(field[places] for field in vars(self._evaluate(upper)).values()))
        for field in result.value, result.derivative:
            np.conjugate(field, out=field, where=lower)
        return result

    def _evaluate(self, z: Complexes) -> Evaluation:
        sheet = Worksheet(np.require(z, np.complex128, ["C", "A", "W"]), True, self._threads)
        wanting = sheet.log_radii > -np.inf
        if self._step_error:
            tried = wanting.copy()
            for points, _, _ in self._crowded(sheet.log_radii, np.flatnonzero(wanting), 2):
                tried[points] = False
            points = np.flatnonzero(tried)
            sheet.run(self._plain.jobs(sheet, points))
            wanting[points] = ~self._suffices(sheet, points)
        jobs: list[Job] = []
        rings = self._crowded(sheet.log_radii, np.flatnonzero(wanting), _DOUBLED_TERM)
        for points, low, high in rings:
            wanting[points] = False
            if high - low < _SHARED_WIDTH:
                jobs.append(partial(taylor_ring, self._terms, sheet, points, low, high))
            else:
                taylor_ring(self._terms, sheet, points, low, high)
        jobs += WindowedHorner(self._terms, doubled=True).jobs(sheet, np.flatnonzero(wanting))
        sheet.run(jobs)
        fill_special(self._terms, sheet)
        return sheet.evaluation()

    @np.errstate(all="ignore")
    def _suffices(self, sheet: Worksheet, points: Ints) -> Bools:
        slopes = np.abs(sheet.derivative[points])
        error, slope_error = sheet.errors[:, points]
        allowed = self._step_error * np.abs(sheet.z[points]) * slopes
        return (error <= allowed) & (slope_error <= 1e-3 * slopes)

    def _crowded(
        self, log_radii: Floats, points: Ints, term_cost: float
    ) -> Iterator[tuple[Ints, int, int]]:
        """The rings that cost less than Horner's rule on their points, with their windows."""
        if points.size * self.degree * term_cost < _RING_FIXED + _RING_EACH_KNOT * self.degree:
            return
        points = points[np.argsort(log_radii[points])]
        radii = log_radii[points]
        windows = self._terms.windows(radii)
        widths = windows[:, 1] - windows[:, 0] + 1
        costs = np.concatenate([[0.0], np.cumsum(term_cost * widths - _RING_EACH_POINT)])
        if term_cost * widths.max() <= _RING_EACH_POINT:
            return
        start = 0
        while start < points.size:
            knots = knot_count(int(widths[start]))
            while True:  # A wider window needs more knots, and so a thinner ring.
                stop = int(np.searchsorted(radii, radii[start] + SPAN / knots, "right"))
                low, high = int(windows[start, 0]), int(windows[stop - 1, 1])
                if knot_count(high - low + 1) <= knots:
                    break
                knots *= 2
            if costs[stop] - costs[start] > _RING_FIXED + _RING_EACH_KNOT * knots:
                yield points[start:stop], low, high
            start = stop
