"""One point at a time, in python-flint's balls, at the precision that the caller has set."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import acb, acb_poly, arb, ctx, fmpz_poly

from fastevalhss.core.arrays import Ints
from fastevalhss.core.balls import SLACK, ball_exp2, log2_size
from fastevalhss.core.gaussian import IntegerPolynomial
from fastevalhss.core.heartbeat import pulsing
from fastevalhss.core.limits import MAX_EVALUATION_BITS, BeyondLimitsError
from fastevalhss.core.precision import working_precision
from fastevalhss.core.vector import Vector

_RUN = 32  # Horner's rule on complex balls loses half a bit a term, so it is kept to short runs.
_MANY_RUNS = 16  # From here it pays to look for runs that are too small to count.
_SPARE_BITS = 16
_EXACT_PRODUCT = 128  # Bits that hold a double times a power.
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
            return [self.real(point) for point in pulsing(points)]
        return [self.real(point) + _I * self.imag(point) for point in pulsing(points)]

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        return self._derivative.values(points)

    @cached_property
    def _derivative(self) -> IntegerSums:
        return IntegerSums(self.real.derivative(), self.imag.derivative())


class TermSums:
    """Σ vector[j] · x^powers[j], for rising powers, where expanding to integers would be waste."""

    def __init__(self, powers: Ints, vector: Vector) -> None:
        self._powers, self._vector = powers, vector
        breaks = (np.diff(powers, prepend=-2) > 1) | (powers % _RUN == 0)
        self._ends = np.append(np.flatnonzero(breaks), powers.size)  # Of consecutive powers.
        self._runs: dict[tuple[int, bool], tuple[int, acb_poly]] = {}

    def leading(self) -> acb:
        return self._vector[-1:].balls()[0]

    def values(self, points: Sequence[acb]) -> list[acb]:
        return [self._sum(z, False) for z in pulsing(points)]

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        return [self._sum(z, True) for z in pulsing(points)]

    def _sum(self, z: acb, derivative: bool) -> acb:
        runs, total = self._runs_that_count(z, derivative)
        for run in runs:
            power = max(int(self._powers[self._ends[run]]) - derivative, 0)
            total += self._run(run, derivative)(z) * z**power
        return total

    def _runs_that_count(self, z: acb, derivative: bool) -> tuple[Sequence[int], acb]:
        """The runs that the working precision can see, and a ball for the sum of the others."""
        count = self._ends.size - 1
        if count < _MANY_RUNS or not math.isfinite(log_modulus := log2_size(z)):
            return range(count), acb(0)
        powers = np.maximum(self._powers - derivative, 0)
        sizes = self._vector.rounded.exponents + powers * (log_modulus + SLACK)
        sizes[: int(derivative and not self._powers[0])] = -np.inf
        sizes = np.maximum.reduceat(sizes, self._ends[:-1])
        # A coefficient is below twice 2^exponent, and the count and the powers are at most n + 1.
        margin = 2 + 2 * math.log2(self._powers[-1] + 1)
        seen = sizes + margin > sizes.max() - ctx.prec - _SPARE_BITS
        rest = arb(0, ball_exp2(sizes.max(where=~seen, initial=-np.inf) + margin))
        return np.flatnonzero(seen).tolist(), acb(rest, rest)

    def _run(self, run: int, derivative: bool) -> acb_poly:
        # The bits must not depend on earlier calls, which another worker has not seen.
        wanted = 0 if self._vector.is_double else 1 << (ctx.prec - 1).bit_length()
        precision, terms = self._runs.get((run, derivative), (-1, None))
        if precision != wanted:
            part = slice(*self._ends[run : run + 2])
            with working_precision(wanted + _EXACT_PRODUCT):
                balls = self._vector[part].balls()
                if derivative:
                    powers = self._powers[part].tolist()
                    balls = [k * a for k, a in zip(powers, balls, strict=True) if k]
            terms = acb_poly(balls)
            self._runs[run, derivative] = wanted, terms
        return terms
