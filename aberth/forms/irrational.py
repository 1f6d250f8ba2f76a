"""Polynomials whose coefficients are exact, but can only be enclosed: sqrt(2), pi and the like."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from flint import acb, acb_poly, ctx

from aberth.forms.base import BallEvaluator, EvaluatorChoice, Form
from aberth.forms.inexact import Indirect, with_radii
from aberth.forms.monomial import Monomial
from fastevalhss.core import (
    MAX_PRECISION,
    Complexes,
    Evaluator,
    GivenCoefficients,
    IntegerPolynomial,
    TooLargeError,
    working_precision,
)

_BITS = 256  # Of every coefficient of the midpoint.

# Encloses a number at python-flint's precision. The ball is exactly 0 if the number is.
Constant = Callable[[], acb]


class Irrational(Form):
    """Σ constants[k]() · x^k, where the top one is not 0."""

    has_exact = False
    prefers_balls = True

    def __init__(self, constants: Sequence[Constant]) -> None:
        self.constants, self.degree = constants, len(constants) - 1
        self._given = GivenCoefficients.of([_sharp(constant) for constant in constants], True)
        self._midpoint, self.real = Monomial(self._given.exact), self._given.rounded.real

    def without_zero_roots(self) -> Irrational:
        zeros = self._given.exact.support()[0]
        return Irrational(self.constants[zeros:]) if zeros else self

    def with_rational_midpoint(self) -> Form:
        return with_radii(self._midpoint, self._given.log_radii, self.real)

    def starts(self, threads: int) -> Complexes:
        if (starts := self._midpoint.starts(threads)) is None:
            raise TooLargeError("with irrational coefficients, the roots must lie within 2^±960")
        return starts

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        from aberth.forms.evaluators import monomial_evaluator

        return monomial_evaluator(choice, self._given.rounded, threads)

    def log2_leading(self) -> float:
        return self._midpoint.log2_leading()

    def exact(self) -> IntegerPolynomial:
        raise TooLargeError("the coefficients of p are not rational numbers")

    def ball_evaluator(self) -> BallEvaluator:
        return _Balls(self.constants)


class Symbolic(Indirect):
    """An irrational polynomial that algebra may split, where its roots are not plainly simple.

    ``split`` gives factors with their multiplicities, or None if that is out of reach.
    """

    def __init__(self, whole: Irrational, split: Callable[[], list[tuple[Form, int]] | None]):
        self.whole, self._split = whole, split
        self.degree, self.real = whole.degree, whole.real

    @cached_property
    def factors(self) -> list[tuple[Form, int]] | None:
        """Without roots at 0."""
        if (factors := self._split()) is None:
            return None
        cores = ((factor.without_zero_roots(), count) for factor, count in factors)
        return [(core, count) for core, count in cores if core.degree]

    def without_zero_roots(self) -> Form:
        core = self.whole.without_zero_roots()
        return self if core is self.whole else Symbolic(core, lambda: self.factors)

    def with_rational_midpoint(self) -> Form:
        return self.whole.with_rational_midpoint()

    def ball_evaluator(self) -> BallEvaluator:
        return self.whole.ball_evaluator()


@dataclass(eq=False)
class _Balls(BallEvaluator):
    constants: Sequence[Constant]

    def __post_init__(self) -> None:
        self._at = lru_cache(4)(lambda _: acb_poly([constant() for constant in self.constants]))

    def leading(self) -> acb:
        return _sharp(self.constants[-1], ctx.prec)

    def values(self, points: Sequence[acb]) -> list[acb]:
        return list(map(self._at(ctx.prec), points))

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        return list(map(self._at(ctx.prec).derivative(), points))


def _sharp(constant: Constant, bits: int = _BITS) -> acb:
    """A ball with ``bits`` correct bits, whatever cancels."""
    precision = bits + 32
    while precision <= 2 * MAX_PRECISION:
        with working_precision(precision):
            if (ball := constant()).rel_accuracy_bits() >= bits:
                return ball
        precision *= 2
    raise TooLargeError("a coefficient cannot be evaluated within the limit of precision")
