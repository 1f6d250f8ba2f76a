"""Sweeps under a time limit, which need not wait for the end of a long evaluation."""

from dataclasses import dataclass

import numpy as np

from aberth.sweeps.history import Monitor
from aberth.sweeps.iteration import Iteration
from fastevalhss.core import (
    BeyondLimitsError,
    Complexes,
    Evaluation,
    Evaluator,
    Ints,
    interruptible,
)

_GRACE = 0.25  # Seconds. An evaluation that ends this soon is worth its better radii.


class _CutShort(Exception):
    pass


@dataclass(eq=False)
class _Interruptible:
    degree: int
    evaluator: Evaluator

    def evaluate(self, z: Complexes) -> Evaluation:
        try:
            with interruptible(_GRACE):
                return self.evaluator.evaluate(z)
        except BeyondLimitsError:
            raise _CutShort from None


class TimedIteration(Iteration):
    """If an evaluation is dropped, the points go back to where the last one was made."""

    def __init__(self, starts: Complexes, threads: int, monitor: Monitor, real: bool) -> None:
        super().__init__(starts, threads, monitor, real)
        self.residual[:] = [[1.0], [np.inf]]  # Nothing is known yet.
        self._evaluated = self.z.copy()

    def _evaluate(self, evaluator: Evaluator, active: Ints) -> Ints:
        try:
            moving = super()._evaluate(_Interruptible(self.z.size, evaluator), active)
        except _CutShort:
            self.z[:] = self._evaluated
            return active
        self._evaluated[:] = self.z
        return moving
