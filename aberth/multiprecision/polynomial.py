"""A form's values to any accuracy, by the cheapest arithmetic that it allows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from flint import acb, acb_poly, fmpz_poly

from aberth.forms.base import BallEvaluator, Form, LimbEvaluator
from aberth.forms.spread import SpreadBalls
from fastevalhss.core import (
    MAX_PRECISION,
    BeyondLimitsError,
    Exact,
    Floats,
    Ints,
    Rational,
    TooLargeError,
    Vector,
    counted,
    log2_size,
    pulsing,
    working_precision,
)
from fastevalhss.evaluation import IntegerSums, LimbHorner, PrecisePolynomial

_SHORT_DEGREE = 64  # Horner's rule in complex balls loses up to half a bit a term.
_CHEAP_DEGREE = 2048  # Up to here, any basis is expanded in less time than a few rounds take.


class Expansion(IntegerSums, BallEvaluator):
    """A constant multiple of a form, with integer coefficients."""

    def __reduce__(self) -> tuple[type, tuple[fmpz_poly, fmpz_poly]]:
        return Expansion, (self.real, self.imag)  # Without the derivative, which is as large.

    def values(self, points: Sequence[acb]) -> list[acb]:
        """A short complex polynomial takes one pass, where its two parts would take one each."""
        if not (self.imag and self.degree <= _SHORT_DEGREE):
            return super().values(points)
        return list(map(self._joined, pulsing(points)))

    @cached_property
    def _joined(self) -> acb_poly:
        return acb_poly(list(map(self.coefficient, range(self.degree + 1))))

    def taylor(self, order: int) -> Iterator[Expansion]:
        """p^(j)/j! for j from 0 to ``order``."""
        yield (term := self)
        for j in range(1, order + 1):
            yield (term := Expansion(term.real.derivative() // j, term.imag.derivative() // j))


class Polynomial:
    """A form, with its exact views made when they are first needed.

    ``method`` is "auto", or the evaluator that the user has named: "horner" or "hss".
    """

    def __init__(self, form: Form, threads: int = 1, method: str = "auto") -> None:
        self.threads, self.method = threads, method
        self.form, self.degree, self.real = form, form.degree, form.real
        self._own_basis = form.ball_evaluator()
        self.is_dense = self._own_basis is None
        self.expands_cheaply = self.is_dense or (
            form.degree <= _CHEAP_DEGREE and not form.prefers_balls
        )

    @cached_property
    def expansion(self) -> Expansion:
        try:
            exact = self.form.exact()
        except TooLargeError:
            raise BeyondLimitsError from None
        if self.real:  # One part is a multiple of the other.
            return Expansion(exact.real or exact.imag, fmpz_poly())
        return Expansion(exact.real, exact.imag)

    @cached_property
    def evaluator(self) -> BallEvaluator:
        evaluator = self._own_basis or self.expansion
        return evaluator if self.form.prefers_balls else SpreadBalls(evaluator)

    @cached_property
    def limbs(self) -> LimbEvaluator | None:
        """The evaluator for many points. A named one gets the monomials, as it does in doubles."""
        if self.form.prefers_balls or not self.form.has_exact:
            return None
        own = self.form.limb_evaluator(self.method, self.threads)
        if own or (self.method == "auto" and not self.is_dense):
            return own
        try:
            parts = self.expansion.real, self.expansion.imag
        except BeyondLimitsError:
            return None
        exact = [Exact(*(Rational(int(p[k])) for p in parts)) for k in range(self.degree + 1)]
        return PrecisePolynomial.of(Vector.of(exact), self.method, self.threads)

    @cached_property
    def horner(self) -> LimbHorner | None:
        """The fast evaluator of ``expansion``, where there is reason to have that."""
        if not self.expands_cheaply:
            return None
        try:
            return LimbHorner(self.expansion)
        except BeyondLimitsError:
            return None


def evaluate(
    function: Callable[[Sequence[acb]], list[acb]],
    points: Sequence[acb],
    precisions: Ints,
    bits: float,
    log_errors: Floats,
) -> list[acb]:
    """Values that have ``bits`` correct bits, or else a radius of at most 2^log_errors.

    Each point starts at its entry of ``precisions``, which is raised in place as far as it needs.
    """
    values: list[acb] = [acb()] * len(points)
    pending = list(range(len(points)))
    while pending:
        batches: dict[int, list[int]] = {}
        for i in pending:
            # Like precisions share a call, and words are whole anyway.
            grain = 1 << max((precision := int(precisions[i])).bit_length() - 4, 6)
            batches.setdefault(-(-precision // grain) * grain, []).append(i)
        if max(batches) > MAX_PRECISION:
            raise BeyondLimitsError
        pending = []
        for level, batch in pulsing(batches.items()):
            with working_precision(level), counted(len(batch)):
                for i, value in zip(batch, function([points[i] for i in batch]), strict=True):
                    values[i] = value
                    if (lack := _shortfall(value, bits, log_errors[i], level)) > 0:
                        precisions[i] = level + min(math.ceil(lack) + 8, MAX_PRECISION)
                        pending.append(i)
    return values


def _shortfall(value: acb, bits: float, log_error: float, precision: int) -> float:
    """An estimate of the working bits that ``value`` lacks."""
    accuracy = value.rel_accuracy_bits()
    if accuracy >= bits:
        return 0
    if not value.is_finite():
        return precision
    absolute = log2_size(value.rad()) - log_error
    return min(absolute, bits - accuracy if accuracy > 1 else max(precision, bits))
