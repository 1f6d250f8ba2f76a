"""Upper bounds of Σ w_k r^k, for weights that are not negative: docs/theory/uncertain.md."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fastevalhss.core import Coefficients, Evaluator, Floats, log2

FEW_TERMS = 2**18  # Points times terms, up to which NumPy sums them all.
_COARSE, _FINE = 128.0, 2.0**24  # Steps of a radius r in which r^n doubles.
_SAG = 2.0**-7  # How far a chord may lie above the logarithm of a sum.


class PowerSums:
    """Everything is a base-2 logarithm. Unless they are ``fine``, the bounds give away about 1%."""

    def __init__(self, log_weights: Floats, fine: bool, threads: int) -> None:
        self._log_weights, self._fine, self._threads = log_weights, fine, threads
        self._knots = np.empty((3, 0))
        self._powers = np.flatnonzero(log_weights > -np.inf)

    def log2_at(self, log_radii: Floats) -> Floats:
        powers = self._powers
        if powers.size == 1 or powers.size * log_radii.size <= FEW_TERMS:
            terms = self._log_weights[powers] + log_radii[:, None] * powers
            peaks = terms.max(axis=1)
            return peaks + np.log2(np.exp2(terms - peaks[:, None]).sum(axis=1))
        # Most roots of a high degree share a few circles, if each may grow a little.
        density = (_FINE if self._fine else _COARSE) * powers[-1]
        usable = log_radii < 1000
        steps = np.floor(np.where(usable, np.maximum(log_radii, -1000), 0) * density) + 1
        steps, places = np.unique(steps, return_inverse=True)
        x = steps / density
        sums = self._evaluated(x)[1] if self._fine else self._by_chords(x)
        return np.where(usable, sums[places], np.inf)

    def _evaluated(self, x: Floats) -> Floats:
        """Rows of x, the bound at r = 2^x, and about its slope in x."""
        r = np.exp2(x)
        at = self.evaluator.evaluate(r.astype(np.complex128))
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
    def evaluator(self) -> Evaluator:
        from fastevalhss.evaluation import HSS

        return HSS(Coefficients.of_logs(self._log_weights), tol=2.0**-30, threads=self._threads)
