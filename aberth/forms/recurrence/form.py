"""A traced polynomial as the solver sees it: monic, and without its zero roots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb

from aberth.forms.base import BallEvaluator, Form, ZeroPolynomialError
from aberth.forms.monic import MonicForm
from aberth.forms.recurrence import expansion
from aberth.forms.recurrence.kernel import ProgramEvaluator
from aberth.forms.recurrence.program import INVERSE, MULTIPLY, Code, Program
from aberth.forms.recurrence.rough import SweepingEvaluator
from aberth.forms.recurrence.tracing import reciprocal
from fastevalhss.core import Complexes, Evaluator, Exact, IntegerPolynomial, TooLargeError

_BATCH = 256  # Points that go through the code together.
_STEPS_A_TERM = 1 / 8  # A step in Python costs as much as several terms of Horner's rule in C.
_FAR = 2.0**900


class Function(BallEvaluator):
    """One result of a program, in each of our arithmetics."""

    def __init__(self, program: Program, result: int) -> None:
        self.program, self.result = program, result

    @cached_property
    def code(self) -> Code:
        return self.program.compiled(self.result)

    @cached_property
    def code_with_derivative(self) -> Code:
        program, value, slope = self.program.with_derivative(self.result)
        return program.compiled(value, slope)

    def values(self, points: Sequence[acb]) -> list[acb]:
        return _in_balls(self.code, points)[0]

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        return self.both(points)[1]

    def both(self, points: Sequence[acb]) -> list[list[acb]]:
        return _in_balls(self.code_with_derivative, points)

    def divided(self, power: int, coefficient: Exact) -> Function:
        """This function over coefficient · z^power."""
        program = self.program.copy()
        factor = program.power(program.step(INVERSE), power)
        factor = program.step(MULTIPLY, factor, program.constant(reciprocal(coefficient)))
        return Function(program, program.step(MULTIPLY, self.result, factor))


def _in_balls(code: Code, points: Sequence[acb]) -> list[list[acb]]:
    def ball(number: Exact) -> acb:
        return acb(number.real.ball(), number.imag.ball())

    results: list[list[acb]] = [[] for _ in code.results]
    for start in range(0, len(points), _BATCH):
        z = np.fromiter(points[start : start + _BATCH], object)
        for result, part in zip(results, code.run(z, ball), strict=True):
            result += part.tolist() if isinstance(part, np.ndarray) else [part] * z.size
    return results


class Traced(MonicForm):
    """The polynomial of ``function``, over z^zeros."""

    method = "recurrence"

    def __init__(
        self, function: Function, degree: int, leading: Exact, real: bool, zeros: int = 0
    ) -> None:
        if not leading:
            raise ZeroPolynomialError("f is zero everywhere, so every number is a root")
        self.degree, self.real = degree - zeros, real
        self._function, self._leading, self._zeros = function, leading, zeros
        self._monic = function.divided(zeros, leading)

    def without_zero_roots(self) -> Form:
        if self._zeros or not self.may_vanish_at_zero(self.precise_evaluator(1, 0.0)):
            return self
        zeros = expansion.end_term(self._function.code, highest=False)[0]
        return Traced(self._function, self.degree, self._leading, self.real, zeros)

    def starts(self, threads: int) -> Complexes | None:
        from aberth.starts.probing import probed_starts

        within = _within_range(self.precise_evaluator(1, 0.0))
        return probed_starts(self.own_evaluator(threads), threads) if within else None

    def own_evaluator(self, threads: int) -> Evaluator:
        return SweepingEvaluator(self.precise_evaluator(threads, 0.0), self.real)

    def precise_evaluator(self, threads: int, step_error: float) -> ProgramEvaluator:
        return ProgramEvaluator(self._monic.code_with_derivative, self.degree, threads)

    def value(self, z: Any, number: Callable[[Exact], Any]) -> Any:
        """In the arithmetic of ``z``, into which ``number`` brings a constant."""
        return self._function.code.run(z, number)[0] / z**self._zeros

    def exact(self) -> IntegerPolynomial:
        p = expansion.coefficients(self._function.code, self.degree + self._zeros)
        return IntegerPolynomial(p.real.right_shift(self._zeros), p.imag.right_shift(self._zeros))

    def ball_evaluator(self) -> BallEvaluator | None:
        """A long program loses as many bits in balls as its coefficients do, and is slower."""
        code = self._function.code
        if len(code.lines) > _STEPS_A_TERM * self.degree:
            try:
                expansion.check_size(code, self.degree + self._zeros)
                return None
            except TooLargeError:
                pass
        return self._monic


@np.errstate(all="ignore")
def _within_range(evaluator: Evaluator) -> bool:
    """False if z·p′/p, which counts the roots inside, shows one outside 2^±900."""
    z = np.array([1 / _FAR, _FAR]) * (0.6 + 0.8j)
    at = evaluator.evaluate(z)
    known = at.error < 2.0**-40 * np.abs(at.value)
    return not np.any(known & (abs(z * at.derivative / at.value - [0, evaluator.degree]) > 0.25))
