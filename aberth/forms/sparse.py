"""Polynomials of high degree with few terms, evaluated through those terms alone."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from aberth.forms.base import BallEvaluator, EvaluatorChoice, Form
from aberth.forms.monomial import Monomial, log2_last
from fastevalhss.core import (
    LANES,
    Complexes,
    Evaluator,
    Floats,
    IntegerPolynomial,
    Ints,
    State,
    Stored,
    Vector,
    jit,
)
from fastevalhss.core import lane_balls as balls

# With more terms the dense evaluators, whose cost a point is nearly constant, are faster.
_FEW_TERMS = 8
_FEW_PRECISE_TERMS = 64


class Sparse(Stored, Form):
    """Σ vector[j] · x^powers[j], for rising powers and coefficients that are not zero."""

    def __init__(self, powers: Ints, vector: Vector) -> None:
        self.powers, self.vector = powers, vector
        self.degree, self.real = int(powers[-1]), vector.real

    def _state(self) -> State:
        return {"powers": self.powers, "vector": self.vector}

    @cached_property
    def _dense(self) -> Monomial:
        return Monomial(self.vector.scattered(self.powers))

    @property
    def coefficients(self) -> list[Any]:
        """The exact coefficients, highest power first, zeros included."""
        coefficients = [0] * (self.degree + 1)
        for power, value in zip(self.powers, self.vector.plain(), strict=True):
            coefficients[self.degree - power] = value
        return coefficients

    def without_zero_roots(self) -> Form:
        return Sparse(self.powers - self.powers[0], self.vector) if self.powers[0] else self

    def starts(self, threads: int) -> Complexes | None:
        from aberth.starts.circles import circle_starts

        held = self.vector.rounded
        return circle_starts(self.powers, np.log2(np.abs(held.mantissas)) + held.exponents)

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        if choice == "auto" and self.powers.size <= _FEW_TERMS:
            return "sparse", self.precise_evaluator(threads, 0.0)
        return self._dense.evaluator(choice, threads)

    def precise_evaluator(self, threads: int, step_error: float) -> Evaluator:
        if self.powers.size > _FEW_PRECISE_TERMS:
            return self._dense.precise_evaluator(threads, step_error)
        table = balls.ball_table(*self.vector.doubled)
        operations = sum(int(gap).bit_length() + 5 for gap in np.diff(self.powers, prepend=0))
        data = (np.ascontiguousarray(self.powers), table)
        return balls.KernelEvaluator(self.degree, _evaluate, data, operations, threads)

    def log2_leading(self) -> float:
        return log2_last(self.vector)

    def exact(self) -> IntegerPolynomial:
        from flint import fmpz_poly

        polynomials = fmpz_poly(), fmpz_poly()
        for polynomial, parts in zip(polynomials, self.vector.integers(), strict=True):
            for power, part in zip(self.powers.tolist(), parts, strict=True):
                polynomial[power] = part
        return IntegerPolynomial(*polynomials)

    def terms(self) -> tuple[Ints, Vector]:
        return self.powers, self.vector

    def ball_evaluator(self) -> BallEvaluator:
        from aberth.forms.term_balls import TermBalls

        return TermBalls(self.powers, self.vector)


@jit(rows=2, table=2, out=2)
def _evaluate(rows: Floats, powers: Ints, table: Floats, out: Floats) -> None:
    for start in range(0, rows.shape[1], LANES):
        z = balls.point(rows, 0, start)
        total = slope = balls.number(0.0)  # Σ a z^(k−1) and Σ k a z^(k−1), over k > 0.
        z_power, reached = balls.number(1.0), 1
        for j in range(1 if powers[0] == 0 else 0, powers.size):
            if powers[j] > reached:
                z_power = balls.times(z_power, balls.power(z, powers[j] - reached))
                reached = powers[j]
            term = balls.times(balls.constant(table, j), z_power)
            total = balls.plus(total, term)
            slope = balls.plus(slope, balls.times(term, balls.number(float(reached))))
        value = balls.times(total, z)
        if powers[0] == 0:
            value = balls.plus(value, balls.constant(table, 0))
        balls.deliver(out, start, value, slope)
