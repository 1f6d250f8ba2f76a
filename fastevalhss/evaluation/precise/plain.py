"""One point at a time, in python-flint's balls, at the precision that the caller has set."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import acb, acb_poly, ctx, fmpz_poly

from fastevalhss.core.arrays import Ints
from fastevalhss.core.gaussian import IntegerPolynomial
from fastevalhss.core.limits import MAX_EVALUATION_BITS, BeyondLimitsError
from fastevalhss.core.vector import Vector

_RUN = 32  # Horner's rule on complex balls loses half a bit a term, so it is kept to short runs.
_I = acb(0, 1)


class IntegerSums(IntegerPolynomial):
    """The polynomial real + i·imag. python-flint evaluates integer polynomials tightly."""

    @classmethod
    def of(cls, vector: Vector) -> IntegerSums:
        return cls(*map(fmpz_poly, vector.integers()))

    def coefficient(self, power: int) -> acb:
        return acb(self.real[power], self.imag[power])

    def leading(self) -> acb:
        return self.coefficient(self.degree)

    def values(self, points: Sequence[acb]) -> list[acb]:
        if self.degree * ctx.prec > MAX_EVALUATION_BITS:
            raise BeyondLimitsError
        if not self.imag:
            return [self.real(point) for point in points]
        return [self.real(point) + _I * self.imag(point) for point in points]

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        return self._derivative.values(points)

    @cached_property
    def _derivative(self) -> IntegerSums:
        return IntegerSums(self.real.derivative(), self.imag.derivative())


class TermSums:
    """Σ vector[j] · x^powers[j], for rising powers, where expanding to integers would be waste."""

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
        ends = zip(firsts, [*firsts[1:], len(balls)], strict=False)
        return [(int(powers[i]), acb_poly(balls[i:j])) for i, j in ends]
