"""The Mandelbrot polynomials, evaluated by their recurrence p ← x·p² + 1 from p = 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from aberth.forms.base import BallEvaluator
from aberth.forms.monic import MonicForm
from fastevalhss.core import (
    LANES,
    Complexes,
    Evaluator,
    Floats,
    IntegerPolynomial,
    State,
    Stored,
    check_degree,
    check_exact_bits,
    jit,
    ldexp,
)
from fastevalhss.core import lane_balls as balls

if TYPE_CHECKING:
    from flint import acb

_LEVEL = -16.0  # Its square root is still outside the critical values, which lie near |q| ≤ 2.


class Mandelbrot(Stored, MonicForm):
    """The polynomial of degree 2^k − 1."""

    real = True
    method = "recurrence"

    def __init__(self, degree: int) -> None:
        if degree < 0 or degree & (degree + 1):
            raise ValueError(f"a Mandelbrot polynomial has degree 2^k - 1, not {degree}")
        check_degree(degree)
        self.degree = degree

    def _state(self) -> State:
        return {"degree": self.degree}

    def starts(self) -> Complexes:
        """The solutions of q = x·p = _LEVEL, which lie as densely as the roots, just outside them.

        The next q is q² + x, so each solution leads to two, along paths on which q turns by ±π/2.
        """
        z = -0.5 + np.array([1j, -1j]) * np.sqrt(-_LEVEL - 0.25)  # For q = x² + x.
        for steps in range(1, self.degree.bit_length()):
            turns = np.repeat([1j, -1j], z.size)
            z = np.tile(z, 2)
            for share in (0.25, 0.5, 0.75, 1.0, 1.0):
                goal = turns * np.sqrt(z - _LEVEL)
                z = _toward(z, steps, _LEVEL * (goal / _LEVEL) ** share)
        return np.delete(z, np.abs(z - 0.25).argmin())  # This one belongs to the factor x.

    def precise_evaluator(self, threads: int, step_error: float) -> Evaluator:
        return _evaluator(self.degree.bit_length(), threads)

    def exact(self) -> IntegerPolynomial:
        from flint import fmpz_poly

        check_exact_bits(self.degree**2 / 2)
        p = fmpz_poly([1])
        while p.degree() < self.degree:
            p = (p * p).left_shift(1) + 1
        return IntegerPolynomial(p, fmpz_poly())

    def ball_evaluator(self) -> BallEvaluator:
        return _MandelbrotBalls(self.degree.bit_length())


def _evaluator(steps: int, threads: int) -> Evaluator:
    return balls.KernelEvaluator(2**steps - 1, _evaluate, (steps,), 7 * steps + 2, threads)


def _toward(z: Complexes, steps: int, goal: Complexes) -> Complexes:
    """One Newton step on log(z·p(z) / goal)."""
    at = _evaluator(steps, 1).evaluate(z)
    return z - np.log(z * ldexp(at.value, at.exponent) / goal) / (1 / z + at.derivative / at.value)


@dataclass(frozen=True)
class _MandelbrotBalls(BallEvaluator):
    steps: int

    def values(self, points: Sequence[acb]) -> list[acb]:
        values = [self.leading()] * len(points)
        for _ in range(self.steps):
            values = [z * (p * p) + 1 for z, p in zip(points, values, strict=True)]
        return values

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        slopes = []
        for z in points:
            p, slope = self.leading(), 0 * z
            for _ in range(self.steps):
                p, slope = z * (p * p) + 1, p * (p + 2 * z * slope)
            slopes.append(slope)
        return slopes


@jit
def _evaluate(rows: Floats, steps: int, out: Floats) -> None:
    for start in range(0, rows.shape[1], LANES):
        z, one = balls.point(rows, 0, start), balls.number(1.0)
        p, slope = one, balls.number(0.0)
        for _ in range(steps):
            half = balls.times(z, slope)
            slope = balls.times(p, balls.plus(p, balls.plus(half, half)))
            p = balls.plus(balls.times(z, balls.times(p, p)), one)
        balls.deliver(out, start, p, slope)
