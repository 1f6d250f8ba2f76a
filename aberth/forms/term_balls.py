"""Ball arithmetic on the terms of a polynomial, where expanding it to integers would be waste."""

from collections.abc import Sequence

import numpy as np
from flint import acb, acb_poly, ctx

from aberth.forms.base import BallEvaluator
from fastevalhss.core import Ints, Vector

_RUN = 32  # Horner's rule on complex balls loses half a bit a term, so it is kept to short runs.


class TermBalls(BallEvaluator):
    """Σ vector[j] · x^powers[j], for rising powers."""

    def __init__(self, powers: Ints, vector: Vector) -> None:
        self._powers, self._vector = powers, vector
        self._runs: dict[bool, tuple[int, list[tuple[int, acb_poly]]]] = {}

    def leading(self) -> acb:
        return self._vector[-1:].balls()[0]

    def values(self, points: Sequence[acb]) -> list[acb]:
        return self._sums(False, points)

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        return self._sums(True, points)

    def _sums(self, derivative: bool, points: Sequence[acb]) -> list[acb]:
        precision, runs = self._runs.get(derivative, (0, []))
        if precision < ctx.prec:
            runs = self._split(derivative)
            self._runs[derivative] = ctx.prec, runs
        return [sum((run(z) * z**k for k, run in runs), acb(0)) for z in points]

    def _split(self, derivative: bool) -> list[tuple[int, acb_poly]]:
        """Runs of consecutive powers, each with its first power."""
        powers, balls = self._powers, self._vector.balls()
        if derivative:
            balls = [k * a for k, a in zip(powers.tolist(), balls, strict=True) if k]
            powers = powers[powers > 0] - 1
        firsts = np.flatnonzero((np.diff(powers, prepend=-2) > 1) | (powers % _RUN == 0)).tolist()
        ends = zip(firsts, [*firsts[1:], len(balls)], strict=True)
        return [(int(powers[i]), acb_poly(balls[i:j])) for i, j in ends]
