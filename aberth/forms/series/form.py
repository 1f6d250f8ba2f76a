"""The series of numpy.polynomial, each solved in its own basis."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from aberth.forms.base import Form
from aberth.forms.monic import MonicForm
from aberth.forms.monomial import trimmed
from aberth.forms.series.families import IDENTITY, RECURRENCES, Variable
from fastevalhss.core import (
    Complexes,
    Evaluator,
    Floats,
    Gaussian,
    IntegerPolynomial,
    State,
    Stored,
    TooLargeError,
    Vector,
    check_exact_bits,
    gaussians,
    pairwise,
    pulsing,
)


class Series(Stored, MonicForm):
    """Σ c_k φ_k(t), from the exact c_0, c_1, …; zeros at the top are dropped."""

    method = "clenshaw"

    def __init__(
        self, ascending: Any, variable: Variable = IDENTITY, family: str = "Chebyshev"
    ) -> None:
        self.vector = trimmed(Vector.of(ascending, "coef"))
        self.variable, self.family = variable, family
        self.degree = len(self.vector) - 1
        self.real = self.vector.real and variable.pair.real

    def _state(self) -> State:
        return {"ascending": self.vector, "variable": self.variable, "family": self.family}

    @property
    def coefficients(self) -> list[Any]:
        """The exact coefficients, c_0 first."""
        return self.vector.plain()

    def without_zero_roots(self) -> Form:
        if not self.degree or not self.may_vanish_at_zero(self._screen()):
            return self
        try:
            (centre, scale), coefficients = self.variable.exact(), gaussians(self.vector)
            while quotient := _quotient(self.family, coefficients, centre * scale * -1):
                coefficients = quotient
        except TooLargeError:
            return self
        if len(coefficients) > self.degree:
            return self
        return type(self)([c.exact() for c in coefficients], self.variable, self.family)

    def vanishes_at(self, x: Any) -> bool:
        centre, scale = self.variable.exact()
        t = (Gaussian(x, 0 * x) - centre) * scale
        return _quotient(self.family, gaussians(self.vector), t) is not None

    def _screen(self) -> Evaluator:
        """The cheapest evaluator for one point."""
        return self.own_evaluator(1)

    def starts(self, threads: int) -> Complexes | None:
        from aberth.forms.series.starts import series_starts

        with np.errstate(all="ignore"):
            t = series_starts(self.family, self.vector)
            x = None if t is None else self.variable.near_x(t)
        if x is None or not np.all(np.abs(x) < 2.0**960):
            return None
        return x if self.variable.is_identity or np.unique(x).size == x.size else None

    @cached_property
    def _tables(self) -> tuple[Floats, ...]:
        from aberth.forms.series.clenshaw import clenshaw_tables

        return clenshaw_tables(self.family, self.vector, self.variable)

    def own_evaluator(self, threads: int) -> Evaluator:
        from aberth.forms.series.clenshaw import clenshaw_evaluator

        return clenshaw_evaluator(self._tables, False, threads)

    def precise_evaluator(self, threads: int, step_error: float) -> Evaluator:
        from aberth.forms.series.clenshaw import clenshaw_evaluator

        return clenshaw_evaluator(self._tables, True, threads)

    def exact(self) -> IntegerPolynomial:
        from flint import fmpq_poly

        centre, scale = self.variable.exact()
        growth = self.degree.bit_length() + centre.bits() + scale.bits()
        check_exact_bits(self.degree**2 * growth + self.degree * np.ptp(self._log2_sizes()))
        p = _in_powers(self.family, gaussians(self.vector))
        if not self.variable.is_identity:
            t = (Gaussian(fmpq_poly([0, 1]), fmpq_poly()) - centre) * scale
            terms = [(Gaussian(p.real[k], p.imag[k]), t) for k in range(self.degree + 1)]
            p = pairwise(terms, lambda low, high: (low[0] + high[0] * low[1], low[1] * high[1]))[0]
        return Gaussian(fmpq_poly(p.real), fmpq_poly(p.imag)).integers()

    def _log2_sizes(self) -> Floats:
        return self.vector.rounded.exponents[self.vector.support()].astype(np.float64)


def _in_powers(family: str, coefficients: list[Gaussian]) -> Gaussian:
    """The series as a polynomial in t, by binary splitting.

    A run of terms from k on is (v, M). Its sum is v·(φ_k, φ_{k−1}), and the matrix M takes that
    pair past the run.
    """
    from flint import fmpq_poly

    def times(row: Any, matrix: Any) -> Any:
        return [row[0] * matrix[k] + row[1] * matrix[k + 2] for k in pulsing(range(2))]

    def join(low: Any, high: Any) -> Any:
        ((p, q), first), (row, second) = low, high
        r, s = times(row, first)
        return (p + r, q + s), second and times(second[:2], first) + times(second[2:], first)

    runs: list[Any] = []
    for k, coefficient in enumerate(coefficients):
        a, b, c, d = RECURRENCES[family](k)
        step = fmpq_poly([b, a], d), fmpq_poly([-c], d), 1, 0
        runs.append(((coefficient, coefficient * 0), step))
    runs[-1] = runs[-1][0], None  # Nothing follows the last run, which saves the longest products.
    return pairwise(runs, join)[0][0]


def _quotient(family: str, coefficients: list[Gaussian], root: Gaussian) -> list[Gaussian] | None:
    """The series divided by t − root, in the same basis; None if that leaves a remainder."""
    from flint import fmpq

    recurrence, zero = RECURRENCES[family], root * 0
    quotient = [zero, zero]  # Highest first.
    for k in reversed(range(len(coefficients))):
        (a, b, _, _), (next_a, _, next_c, _) = recurrence(k), recurrence(k + 1)
        rest = coefficients[k] - quotient[-2] * fmpq(next_c, next_a)
        if b or root:
            rest += quotient[-1] * Gaussian(root.real + fmpq(b, a), root.imag)
        if k:
            check_exact_bits(rest.bits() * len(coefficients))
            a, _, _, d = recurrence(k - 1)
            quotient.append(rest * fmpq(a, d))
    return None if rest else quotient[:1:-1]
