"""An evaluator in double-double, for the roots that doubles cannot settle."""

import numpy as np

from fastevalhss.arrays import ROUNDOFF, Complexes
from fastevalhss.coefficients import Coefficients
from fastevalhss.evaluation.horner import horner_jobs
from fastevalhss.evaluation.special import fill_special
from fastevalhss.evaluation.terms import Terms
from fastevalhss.evaluation.worksheet import Worksheet
from fastevalhss.protocol import Evaluation


class Compensated:
    def __init__(
        self,
        coefficients: Coefficients,
        tails: Complexes | None,
        threads: int,
        step_error: float = 0.0,
    ) -> None:
        self.degree, self.real, self._threads = coefficients.degree, coefficients.real, threads
        self._terms = Terms(coefficients, 64 * ROUNDOFF**2, tails)

    def evaluate(self, z: Complexes) -> Evaluation:
        sheet = Worksheet(np.require(z, np.complex128, "CAW"), True, self._threads)
        regular = np.flatnonzero(sheet.log_radii > -np.inf)
        sheet.run(horner_jobs(self._terms, sheet, regular, doubled=True))
        fill_special(self._terms, sheet)
        return sheet.evaluation()
