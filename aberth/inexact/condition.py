"""How far the roots move when the coefficients do."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.forms.majorant import Basis, Majorant
from fastevalhss.core import (
    MAX_PRECISION,
    ROUNDOFF,
    Floats,
    Ints,
    TooLargeError,
    exp2,
    log2,
    thread_count,
)

_BALL_DEGREE = 100  # Up to here, balls take less time than loading a compiled evaluator.
_BALL_TERMS = 2**18  # Roots times degree, up to which a summary may wait for balls.
_ACCURACY = 2.0**-20  # Of a derivative.


class Sensitivity:
    """Of some or all of the roots of ``form``, which has coefficients."""

    def __init__(self, form: Form, discs: Discs) -> None:
        basis = Basis.of(form)
        assert basis is not None
        self._form, self._basis, self._discs = form, basis, discs
        self._sizes, self._threads = discs.cluster_sizes(), thread_count(None)
        self._rows = np.flatnonzero(np.isfinite(discs.centres) & (discs.centres != 0))
        z = discs.centres[self._rows]
        weights = basis.vector.rounded.log_moduli()
        self._log_sums, self._log_moduli = np.full(self._sizes.size, np.nan), log2(discs.centres)
        if z.size:
            self._log_sums[self._rows] = Majorant(basis, weights, self._threads, True).log2_near(z)

    def condition(self) -> Floats:
        """Σ|a_k||φ_k(z)| / |z·p′(z)|. NaN beyond the range of doubles."""
        rows = self._rows[self._sizes[self._rows] == 1]
        slopes = self._log2_slopes(rows)
        lost = np.isnan(slopes)
        slopes[lost] = self._log2_by_balls(rows[lost])
        numbers = np.full(self._sizes.size, np.nan)
        numbers[rows] = exp2(self._log_sums[rows] - self._log_moduli[rows] - slopes)
        zeros = (self._discs.centres == 0) & (self._discs.radii == 0)
        numbers[zeros] = 1.0 if self._basis.is_monomial else np.inf  # The limits at 0.
        numbers[self._sizes > 1] = np.inf
        return numbers

    def rounding_shift(self) -> float:
        """About the largest relative move of a root under one rounding of the coefficients."""
        rows = self._rows[self._sizes[self._rows] == 1]
        slopes = self._log2_slopes(rows, estimate=True)
        firsts = np.unique(self._discs.clusters[self._rows], return_index=True)[1]
        crowded = self._rows[firsts][self._sizes[self._rows[firsts]] > 1]
        if self._sizes[crowded].sum() * self._form.degree <= _BALL_TERMS:
            rows, slopes = np.append(rows, crowded), np.append(slopes, self._log2_by_balls(crowded))
        shifts = (self._log_sums[rows] + math.log2(ROUNDOFF) - slopes) / self._sizes[rows]
        return float(exp2(np.fmax.reduce(shifts - self._log_moduli[rows], initial=-np.inf)))

    def _log2_slopes(self, rows: Ints, estimate: bool = False) -> Floats:
        """Of the monic p. Where double-double loses them: NaN, or as an ``estimate`` a bound."""
        form, slopes = self._form, np.full(rows.size, np.nan)
        if form.degree <= _BALL_DEGREE or not rows.size:
            return self._log2_by_balls(rows)
        # The evaluators describe p itself, twice a Chebyshev series, and any other series monic.
        basis, offset = self._basis, 0.0
        if basis.is_monomial or basis.family == "Chebyshev":
            offset = basis.log2_leading() + (not basis.is_monomial)
        left, accuracy = np.arange(rows.size), 0.1 if estimate else _ACCURACY
        for precise in False, True:
            doubles = None if precise else form.evaluator("auto", self._threads)[1]
            evaluator: Any = doubles or form.precise_evaluator(self._threads, 0.0)
            at = evaluator.evaluate(self._discs.centres[rows[left]])
            sizes = np.abs(at.derivative)
            slopes[left] = log2(sizes + estimate * at.derivative_error) + at.exponent - offset
            if not (left := left[~(at.derivative_error < accuracy * sizes)]).size:
                break
        if not estimate:
            slopes[left] = np.nan
        return slopes

    def _log2_by_balls(self, rows: Ints) -> Floats:
        """|p^(k)(z) / k!| of the monic p, where k is the size of the root's cluster."""
        from flint import acb, acb_poly

        from fastevalhss.core import log2_size, working_precision

        logs = np.full(rows.size, np.nan)
        try:
            p = self._form.exact() if rows.size else None
        except TooLargeError:
            p = None
        if p is None:
            return logs
        points, left, bits = self._discs.as_balls(rows), list(range(rows.size)), 128
        while left and bits <= min(MAX_PRECISION, 4096 + 64 * p.degree):
            with working_precision(bits):
                monic = acb_poly(p.real) + acb_poly(p.imag) * acb(0, 1)
                taylor = [monic * (1 / monic[p.degree])]
                for k in range(1, self._sizes[rows[left]].max() + 1):
                    taylor.append(taylor[-1].derivative() * (1 / acb(k)))
                for i in left:
                    value = taylor[self._sizes[rows[i]]](points[i].mid())
                    if value.rel_accuracy_bits() > 40:
                        logs[i] = log2_size(value)
            left, bits = [i for i in left if np.isnan(logs[i])], 4 * bits
        return logs
