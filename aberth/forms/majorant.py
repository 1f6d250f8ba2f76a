"""Upper bounds of Σ w_k |φ_k| over discs, in a form's own basis: docs/theory/uncertain.md."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from aberth.forms.base import Form
from aberth.forms.series.families import IDENTITY, Variable, monic_recurrence
from aberth.forms.series.form import Series
from fastevalhss.core import (
    ROUNDOFF,
    TINY,
    Coefficients,
    Complexes,
    Evaluator,
    Floats,
    Vector,
    log2,
)

_UP = 1 + 16 * ROUNDOFF
_SLACK = 2.0**-12  # Covers the roundings of a few logarithms up to 2^32.
_FEW_TERMS = 2**18  # Points times terms, up to which NumPy sums them all.
_COARSE = 128.0  # Steps of a radius r in which r^n doubles.
_SAG = 2.0**-7  # How far a chord may lie above the logarithm of a sum.
_RECURRENCE_DEGREE = 1024  # Above it, a Chebyshev series takes the near-linear bound.


class Basis(NamedTuple):
    """A polynomial as Σ vector[k] · φ_k(t)."""

    vector: Vector
    family: str = "Polynomial"
    variable: Variable = IDENTITY

    @classmethod
    def of(cls, form: Form) -> Basis | None:
        """None for a form that is not given by coefficients."""
        if isinstance(form, Series):
            return cls(form.vector, form.family, form.variable)
        if (terms := form.terms()) is None:
            return None
        powers, vector = terms
        return cls(vector if powers.size > form.degree else vector.scattered(powers))

    @property
    def is_monomial(self) -> bool:
        return self.family == "Polynomial" and self.variable.is_identity

    def log2_tops(self) -> Floats:
        """log2 of the top coefficient of each φ_k, in t."""
        if self.family == "Polynomial":
            return np.zeros(len(self.vector))
        return np.append(0, log2(monic_recurrence(self.family, len(self.vector) - 1)[0]).cumsum())

    def log2_scale(self) -> float:
        return float(self.variable.pair.rounded.log_moduli()[1])

    def log2_leading(self) -> float:
        """log2 of the top coefficient in x."""
        top = self.vector[-1:].rounded.log_moduli()[0] + self.log2_tops()[-1]
        return float(top + (len(self.vector) - 1) * self.log2_scale())


class Majorant:
    """Σ 2^log_weights[k] · |φ_k|, over the modulus of the polynomial's top coefficient in x.

    The bounds give away about 1% for speed. A ``fine`` one is closer, but only for ``log2_near``.
    """

    def __init__(self, basis: Basis, log_weights: Floats, threads: int, fine: bool = False) -> None:
        self._fine, self._density = fine, 2.0**24 if fine else _COARSE
        self._basis, self._threads, self._degree = basis, threads, log_weights.size - 1
        self._log_weights = log_weights - basis.log2_leading()
        self._monic_weights = self._log_weights + basis.log2_tops()
        self._monic_sums = _PowerSums(self._monic_weights, self._density, threads)

    def log2_near(self, points: Complexes) -> Floats:
        """log2 of the sum at each point, as an estimate."""
        return self.log2_over(points, np.zeros(points.size)) - _SLACK

    @np.errstate(all="ignore")
    def log2_over(self, centres: Complexes, radii: Floats) -> Floats:
        """log2 of an upper bound over each disc. It may be infinite or NaN."""
        basis, t = self._basis, centres
        if not basis.variable.is_identity:
            t = basis.variable.near_t(centres)
            shift = 2.0 ** (basis.variable.pair.rounded.log_moduli()[0] - 100)
            radii = (radii + shift) * 2.0 ** (basis.log2_scale() + _SLACK) + 8 * ROUNDOFF * abs(t)
        if basis.family == "Polynomial":
            return self._monic_sums.log2_at(log2((np.abs(t) + radii) * _UP + TINY)) + _SLACK
        if basis.family == "Chebyshev" and self._degree > _RECURRENCE_DEGREE:
            return self._on_ellipses(t, radii) + _SLACK
        _, beta, above, below = monic_recurrence(basis.family, self._degree)
        gamma = above / below
        norm = (np.abs(beta).max() + 2 * np.sqrt(gamma.max())) * _UP
        bounds = self._monic_sums.log2_at(log2((np.abs(t) + radii + norm) * _UP))
        n = self._degree
        lifts = np.array(
            [64 * n, 2 * n, 2] if t.size * n <= _FEW_TERMS and radii.any() else [16 * n]
        )
        heights = np.maximum(np.abs(t.imag), lifts[:, None] * radii)
        heights += 2**12 * n * ROUNDOFF * (np.abs(t) + norm)
        lifted = t.real + 1j * heights
        rounding = 16 * ROUNDOFF * (np.abs(lifted) + norm)
        growth = log2((heights + radii) / (heights - rounding)) * (not self._fine)
        sums = self._by_recurrence(lifted, growth, beta, gamma)
        return np.fmin(bounds, np.fmin.reduce(sums)) + _SLACK + n * n * 2.0**-40

    def _by_recurrence(self, t: Complexes, growth: Floats, beta: Floats, gamma: Floats) -> Floats:
        """log2 Σ w_k |π_k(t)| 2^(k·growth), from the ratios π_{k+1}/π_k."""
        weights = self._monic_weights
        ratio, level, total = np.ones_like(t), np.zeros(t.shape), np.zeros(t.shape)
        total[:] = weights[0]
        for k in range(self._degree):
            ratio = (t - beta[k]) - gamma[k] / ratio
            level += np.log2(np.abs(ratio)) + growth
            total = np.logaddexp2(total, level + weights[k + 1])
        return total + self._degree * 4 * ROUNDOFF * np.abs(weights[weights > -np.inf]).max()

    def _on_ellipses(self, t: Complexes, radii: Floats) -> Floats:
        """|T_k| ≤ cosh(kL) within the ellipse whose half-axes are cosh L and sinh L."""
        major = ((np.abs(t - 1) + np.abs(t + 1)) / 2 + radii) * _UP
        across = (np.abs(t.real) + radii) * _UP
        minor = (np.abs(t.imag) + radii) / np.sqrt((1 - across) * (1 + across))
        rates = np.fmin(np.arccosh(major), np.arcsinh(minor * _UP)) * (_UP / np.log(2))
        sums = self._chebyshev_sums
        return np.logaddexp2(sums.log2_at(rates), sums.log2_at(-rates)) - 1

    @cached_property
    def _chebyshev_sums(self) -> _PowerSums:
        return _PowerSums(self._log_weights, self._density, self._threads)


class _PowerSums:
    """Upper bounds of Σ w_k r^k. Everything is a base-2 logarithm."""

    def __init__(self, log_weights: Floats, density: float, threads: int) -> None:
        self._log_weights, self._density, self._threads = log_weights, density, threads
        self._knots = np.empty((3, 0))
        self._powers = np.flatnonzero(log_weights > -np.inf)

    def log2_at(self, log_radii: Floats) -> Floats:
        powers = self._powers
        if powers.size * log_radii.size <= _FEW_TERMS:
            terms = self._log_weights[powers] + log_radii[:, None] * powers
            peaks = terms.max(axis=1)
            return peaks + np.log2(np.exp2(terms - peaks[:, None]).sum(axis=1))
        # Most roots of a high degree share a few circles, if each may grow a little.
        density = self._density * powers[-1]
        usable = log_radii < 1000
        steps = np.floor(np.where(usable, np.maximum(log_radii, -1000), 0) * density) + 1
        steps, places = np.unique(steps, return_inverse=True)
        x = steps / density
        sums = self._by_chords(x) if self._density == _COARSE else self._evaluated(x)[1]
        return np.where(usable, sums[places], np.inf)

    def _evaluated(self, x: Floats) -> Floats:
        """Rows of x, the bound at r = 2^x, and about its slope in x."""
        r = np.exp2(x)
        at = self._evaluator.evaluate(r.astype(np.complex128))
        sums = np.abs(at.value) + at.error
        return np.array([x, log2(sums) + at.exponent, r * np.abs(at.derivative) / sums])

    def _by_chords(self, x: Floats) -> Floats:
        """For rising x. The logarithm of the sum is convex in x, so its chords lie above it."""
        new = x[[0, -1]] if self._knots.size else x[np.linspace(0, x.size - 1, 16).astype(int)]
        while (new := np.setdiff1d(new, self._knots[0])).size:
            knots = np.hstack([self._knots, self._evaluated(new)])
            self._knots = places, _, slopes = knots[:, np.argsort(knots[0])]
            firsts, stops = x.searchsorted(places[:-1], "right"), x.searchsorted(places[1:])
            loose = (np.diff(places) * np.diff(slopes) / 4 > _SAG) & (firsts < stops)
            shares = np.arange(1, 8)[:, None] / 8
            new = x[(firsts[loose] + shares * (stops - firsts)[loose]).astype(int)]
        return np.interp(x, self._knots[0], self._knots[1])

    @cached_property
    def _evaluator(self) -> Evaluator:
        from fastevalhss.evaluation import HSS

        return HSS(Coefficients.of_logs(self._log_weights), tol=2.0**-30, threads=self._threads)
