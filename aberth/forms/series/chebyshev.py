"""Chebyshev series, which are Laurent polynomials in w, where t = (w + 1/w) / 2."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from aberth.forms.base import BallEvaluator, EvaluatorChoice, LimbEvaluator
from aberth.forms.monomial import log2_last
from aberth.forms.series.families import Variable, derivative_coefficients
from aberth.forms.series.form import Series
from fastevalhss.core import Evaluator, Vector, pulsing

if TYPE_CHECKING:
    from flint import acb

    from aberth.forms.series.joukowski import Laurent

_BALL_DEGREE = 256  # Below it, Horner's rule on the expanded integers is faster.


class Chebyshev(Series):
    """Σ c_k T_k(t). Its evaluators describe twice that, and any monomial evaluator can serve."""

    has_rings = True

    @cached_property
    def _laurent(self) -> Laurent:
        from aberth.forms.series.joukowski import Laurent

        return Laurent(self.vector, self.variable)

    def _screen(self) -> Evaluator:
        return self.evaluator("horner", 1)[1]

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        from aberth.forms.evaluators import monomial_evaluator

        name, inner = monomial_evaluator(choice, self._laurent.rounded(), threads)
        return name, self._laurent.evaluator(inner, threads)

    def precise_evaluator(self, threads: int, step_error: float) -> Evaluator:
        from fastevalhss.evaluation import Compensated

        # step_error is relative to x, and says nothing about the accuracy needed in w.
        inner = Compensated(*self._laurent.doubled(), threads)
        return self._laurent.evaluator(inner, threads)

    def log2_leading(self) -> float:
        log2_scale = 0.0 if self.variable.is_identity else log2_last(self.variable.pair)
        return log2_last(self.vector) + self.degree * (1 + log2_scale)

    def ball_evaluator(self) -> BallEvaluator | None:
        return _ChebyshevBalls(self.vector, self.variable) if self.degree >= _BALL_DEGREE else None

    def limb_evaluator(self, method: str, threads: int) -> LimbEvaluator:
        from aberth.forms.series.chebyshev_limbs import ChebyshevLimbs

        return ChebyshevLimbs(self.vector, self.variable, method, threads)


class _ChebyshevBalls(BallEvaluator):
    """g(w) + g(1/w), where g(w) = Σ c_k w^k is scaled to integers."""

    def __init__(self, vector: Vector, variable: Variable) -> None:
        from flint import fmpz_poly

        self._parts = [fmpz_poly(part) for part in vector.integers()]
        self._degree, self._variable = len(vector) - 1, variable

    @cached_property
    def _doubled_slopes(self) -> list[Any]:
        from flint import fmpq, fmpq_poly

        twice = ([fmpq(2 * c) for c in part.coeffs() or [0]] for part in self._parts)
        return [fmpq_poly(derivative_coefficients("Chebyshev", c)).numer() for c in twice]

    def leading(self) -> acb:
        from flint import acb

        n, scale = self._degree, self._variable.pair.balls()[1]
        return acb(self._parts[0][n], self._parts[1][n]) * (2 * scale) ** n

    def values(self, points: Sequence[acb]) -> list[acb]:
        return self._sums(self._parts, points)

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        half_scale = self._variable.pair.balls()[1] / 2
        return [half_scale * value for value in self._sums(self._doubled_slopes, points)]

    def _sums(self, parts: list[Any], points: Sequence[acb]) -> list[acb]:
        (real, imag), (centre, scale) = parts, self._variable.pair.balls()
        values = []
        for z in pulsing(points):
            t = (z - centre) * scale
            square = (t - 1) * (t + 1)
            # Either root will do: take one whose ball does not cross the branch cut.
            root = 1j * (-square).sqrt() if square.real.mid() < 0 else square.sqrt()
            w = t + root if (t * root.conjugate()).real.mid() >= 0 else t - root
            values.append(sum(real(v) + 1j * imag(v) for v in (w, 1 / w)))
        return values
