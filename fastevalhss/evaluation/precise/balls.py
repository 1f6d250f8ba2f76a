"""What users get at any precision: python-flint's balls, at some bits or to some digits."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb

from fastevalhss.core.arrays import ROUNDOFF, Bools, Floats, Ints
from fastevalhss.core.balls import SLACK, ball_exp2, log2_size
from fastevalhss.core.caller import warn_caller
from fastevalhss.core.coefficients import GivenCoefficients
from fastevalhss.core.extended import Coefficients
from fastevalhss.core.limits import check_evaluation
from fastevalhss.core.numbers import Exact
from fastevalhss.core.precision import working_precision
from fastevalhss.core.vector import Vector
from fastevalhss.evaluation.precise.conversions import balls_of_limbs
from fastevalhss.evaluation.precise.points import ExactPoints
from fastevalhss.evaluation.precise.polynomial import PrecisePolynomial
from fastevalhss.evaluation.precise.zeros import ZeroTest
from fastevalhss.evaluation.terms import Terms

_FLAT_BITS = 16  # Where z·p′ has only terms this far below those of p, p′ is evaluated by itself.


class Balls:
    def __init__(self, given: GivenCoefficients, terms: Terms, method: str, threads: int) -> None:
        self._given, self._method, self._threads = given, method, threads
        self._polynomial = PrecisePolynomial(given.exact, terms, method, threads)

    @np.errstate(under="ignore")
    def enclose(self, z: Any, bits: int) -> tuple[list[acb], list[acb]]:
        points = ExactPoints(z)
        check_evaluation(self._polynomial.degree, len(points), bits)
        chosen = np.arange(len(points))
        values, slopes, _ = self._at(points, chosen, np.full(chosen.size, bits), True)
        return self._widened(values, points, 0), self._widened(slopes, points, 1)

    @np.errstate(under="ignore")
    def to_digits(self, z: Any, digits: int) -> list[acb]:
        """Raise each point's precision until its ball is narrow, or is shown to be 0."""
        points, polynomial = ExactPoints(z), self._polynomial
        goal = digits * math.log2(10) + 1  # A ball is the square around a disc.
        check_evaluation(polynomial.degree, len(points), math.ceil(goal))
        values, pending = [acb(0)] * len(points), np.arange(len(points))
        bits, first = np.full(len(points), math.ceil(goal) + 12), True
        spreads = np.full(len(points), np.inf)
        while pending.size:
            check_evaluation(polynomial.degree, pending.size, int(bits[pending].max()))
            found, _, spreads[pending] = self._at(points, pending, bits[pending], False)
            for i, value in zip(pending.tolist(), found, strict=True):
                values[i] = value
            pending = pending[spreads[pending] > -goal]
            # More bits do not help a point that is itself a ball, once they pass its own.
            pending = pending[bits[pending] < points.accuracies(pending) + 64]
            lost = spreads[pending] > -2
            for place in np.flatnonzero(lost & (not first)).tolist():
                if self._vanishes(points, i := int(pending[place])):
                    values[i], spreads[i] = acb(0), -np.inf
            more = np.where(lost, bits[pending], np.minimum(spreads[pending], 0) + goal + 48)
            bits[pending] += np.maximum(more, 0).astype(np.int64)
            pending, first = pending[spreads[pending] > -goal], False
        if self._given.log_radii is not None:
            values = self._widened(values, points, 0)
            spreads = _log_spreads(values)
        if wide := np.count_nonzero(spreads > -goal):
            message = (
                f"{wide} of {len(points)} values have fewer than {digits} digits, because the "
                "coefficients or the points are not known well enough. The balls still hold."
            )
            warn_caller(message, RuntimeWarning)
        return values

    def _at(
        self, points: ExactPoints, chosen: Ints, bits: Ints, slopes: bool
    ) -> tuple[list[acb], list[acb], Floats]:
        """p, perhaps p′, and log2 of the relative radii of p."""
        polynomial, most = self._polynomial, int(bits.max(initial=0))
        results = np.empty((2, chosen.size), object)
        spreads, plain = np.empty(chosen.size), np.ones(chosen.size, np.bool_)
        if chosen.size and polynomial.prefers_limbs(chosen.size, most):
            z = points.limbs(chosen, polynomial.point_limbs(most))
            plain, real = ~polynomial.in_range(z), polynomial.exact.real and points.real(chosen)
            values, derivatives = polynomial.enclose(z, bits, 0 if slopes else None)
            results[0], spreads = balls_of_limbs(values, real), values.log_spreads() + 0.2
            if derivatives is not None:
                if (flat := np.flatnonzero(self._is_flat(z.log_moduli()) & ~plain)).size:
                    derivatives[flat] = self._derivative.enclose(z[flat], bits[flat])[0]
                results[1] = balls_of_limbs(derivatives, real)
        for level in np.unique(levels := np.where(plain, -(-bits // 64) * 64, 0)).tolist():
            if level:
                batch = np.flatnonzero(levels == level)
                precision = polynomial.plain_precision(level)
                check_evaluation(polynomial.degree, 1, precision)
                with working_precision(precision):
                    found = polynomial.plain(points.balls(chosen[batch]), level, slopes)
                for row, balls in zip(results, found[: 1 + slopes], strict=False):
                    row[batch] = np.fromiter(balls, object)
                spreads[batch] = _log_spreads(found[0])
        return results[0].tolist(), results[1].tolist(), spreads

    def _is_flat(self, log_radii: Floats) -> Bools:
        finite = np.where(np.isfinite(log_radii), log_radii, 0.0)
        log_peaks = self._polynomial.terms.log_peaks(finite)
        return log_peaks - finite - self._slope_terms.log_peaks(finite) > _FLAT_BITS

    @cached_property
    def _slope_terms(self) -> Terms:
        rounded = self._given.rounded[1:]
        slopes = rounded.mantissas * np.arange(1, len(rounded) + 1)
        return Terms(Coefficients.of(slopes, rounded.exponents), ROUNDOFF)

    @cached_property
    def _derivative(self) -> PrecisePolynomial:
        exact = [
            Exact(*(part._replace(numerator=k * part.numerator) for part in number))
            for k, number in enumerate(self._given.exact.exact())
        ]
        vector = Vector(np.fromiter(exact[1:], object))
        return PrecisePolynomial(vector, self._slope_terms, self._method, self._threads)

    def _vanishes(self, points: ExactPoints, index: int) -> bool:
        exact = points.exact(index)
        return exact is not None and self._zero_test.vanishes_at(exact)

    @cached_property
    def _zero_test(self) -> ZeroTest:
        return ZeroTest(self._given.exact)

    def _widened(self, values: list[acb], points: ExactPoints, order: int) -> list[acb]:
        """Add what the radii of the coefficients can make of p, or of p′ for an order of 1."""
        if self._given.log_radii is None or not (log_radii := self._given.log_radii[order:]).size:
            return values
        wide = log_radii > -np.inf
        if not wide.any():
            return values
        sizes = np.where(wide, np.arange(order, order + wide.size) ** order, 0.0)
        exponents = np.ceil(np.where(wide, log_radii, 0)).astype(np.int64)
        radii = Terms(Coefficients.of(sizes, exponents), ROUNDOFF)
        with working_precision(64):
            moduli = np.array([log2_size(z) for z in points.balls(np.arange(len(points)))]) + SLACK
        bounds = radii.log_peaks(np.maximum(moduli, -(2.0**24))) + math.log2(wide.sum()) + 1
        with working_precision(max([value.bits() for value in values], default=0) + 64):
            errors = (arb(0, ball_exp2(bound)) for bound in bounds.tolist())
            return [value + acb(error, error) for value, error in zip(values, errors, strict=True)]


def _log_spreads(balls: list[acb]) -> Floats:
    """log2 of each radius over the midpoint's modulus; −∞ for an exact ball."""
    spreads = (log2_size(b.rad()) - log2_size(b.mid()) if b.rad() else -math.inf for b in balls)
    return np.fromiter(spreads, np.float64, len(balls))
