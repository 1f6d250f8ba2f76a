"""The factor of a polynomial that has the roots within the range of doubles.

It is never formed. Far from the other roots it is nearly p(z)/z^s, for s tiny roots, and
docs/theory/forms.md bounds the difference.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from aberth.forms.base import EvaluatorChoice, Form
from aberth.starts.circles import LOG2_RANGE, circle_starts, polygon_circles
from fastevalhss.core import (
    TINY,
    Complexes,
    Evaluation,
    Evaluator,
    Floats,
    IntegerPolynomial,
    Ints,
    checked,
    exp2,
    log2,
)

_GAP_BITS = 12  # Between two circles, beyond log2 of the count of roots that are cut off there.
_PELLET_BITS = 2  # No root lies further than this inside such a gap.
_LEAST_DEGREE = 32  # Fewer roots are refined with the others in less time than sweeps take.


@dataclass(frozen=True, repr=False, eq=False)
class Middle(Form):
    """p(z) / (Π (z − ζ) · Π (1 − z/ξ)), over the tiny roots ζ and the huge roots ξ of p."""

    whole: Form
    powers: Ints  # Those of p's terms.
    log_sizes: Floats
    tiny: int
    huge: int
    log_inner: float  # At least log2 |ζ|.
    log_outer: float  # At most log2 |ξ|.

    def __post_init__(self) -> None:
        degree = self.whole.degree - self.tiny - self.huge
        vars(self).update(degree=degree, real=self.whole.real, has_exact=False)

    @classmethod
    def of(cls, whole: Form) -> Middle | None:
        """Cut the Newton polygon at the outermost wide gaps that leave only circles in range."""
        if (terms := whole.terms()) is None:
            return None
        powers, log_sizes = terms[0], terms[1].rounded.log_moduli()
        counts, log_radii = polygon_circles(powers, log_sizes)
        within = np.append(0, np.cumsum(counts))
        below, above = np.append(-np.inf, log_radii), np.append(log_radii, np.inf)
        room, limit = above - below - _GAP_BITS, LOG2_RANGE - 2
        firsts = np.flatnonzero((room >= log2(within)) & (above >= -limit))
        lasts = np.flatnonzero((room >= log2(whole.degree - within)) & (below <= limit))
        first, last = firsts[0], lasts[-1]
        if within[last] - within[first] < _LEAST_DEGREE:
            return None
        counts_cut = int(within[first]), int(whole.degree - within[last])
        bounds = below[first] + _PELLET_BITS, above[last] - _PELLET_BITS
        return cls(whole, powers, log_sizes, *counts_cut, *bounds)

    def starts(self, threads: int) -> Complexes | None:
        kept = (self.powers >= self.tiny) & (self.powers <= self.tiny + self.degree)
        return circle_starts(self.powers[kept], self.log_sizes[kept])

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        name, evaluator = self.whole.evaluator(choice, threads)
        return name, _Quotient(self, evaluator)

    def precise_evaluator(self, threads: int, step_error: float) -> Evaluator | None:
        evaluator = self.whole.precise_evaluator(threads, step_error)
        return evaluator and _Quotient(self, evaluator)

    def log2_leading(self) -> float:
        top = np.searchsorted(self.powers, self.tiny + self.degree)
        return float(self.log_sizes[top]) - 2.0**-3

    def exact(self) -> IntegerPolynomial:
        raise TypeError("the factor with the roots in range has no exact coefficients")


class _Quotient:
    """An evaluator of the middle factor, from one of p."""

    def __init__(self, middle: Middle, whole: Evaluator) -> None:
        self.degree, self._middle, self._whole = middle.degree, middle, whole

    @np.errstate(all="ignore")
    def evaluate(self, z: Complexes) -> Evaluation:
        middle, p, moduli = self._middle, checked(self._whole.evaluate(z), z.size), np.abs(z)
        tiny, log_moduli = middle.tiny, np.log2(moduli)
        inner, outer = exp2(middle.log_inner - log_moduli), exp2(log_moduli - middle.log_outer)
        bend = 2 * (tiny * inner + middle.huge * outer) + 2.0**-100
        drift = 2 * (bend + (tiny + 1) * 2.0**-38)
        shifts = np.floor(-tiny * log_moduli)
        scale = exp2(-tiny * log_moduli - shifts) * np.exp(-1j * tiny * np.angle(z))

        size, growth = np.abs(p.value), np.abs(scale) * (1 + 2 * drift)
        error = p.error + drift * size
        slope_error = p.derivative_error + drift * np.abs(p.derivative)
        slope_error += (tiny * error + bend * (size + p.error)) / moduli
        errors = (
            np.where((drift <= 0.25) & (bound < np.inf), growth * bound + 8 * TINY, np.inf)
            for bound in (error, slope_error)
        )
        slope = p.derivative - tiny * (p.value / z) if tiny else p.derivative
        exponent = p.exponent + shifts.astype(np.int64)
        return Evaluation(p.value * scale, slope * scale, next(errors), next(errors), exponent)
