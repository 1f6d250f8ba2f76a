"""Upper bounds of Σ w_k |φ_k| over discs, in a form's own basis: docs/theory/uncertain.md."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aberth.forms.base import Form
from aberth.forms.chebyshev_majorant import ChebyshevSums
from aberth.forms.power_sums import FEW_TERMS, PowerSums
from aberth.forms.series.families import IDENTITY, Variable, monic_recurrence
from aberth.forms.series.form import Series
from fastevalhss.core import ROUNDOFF, TINY, Complexes, Floats, Ints, Vector, exp2, log2

_UP = 1 + 16 * ROUNDOFF
_SLACK = 2.0**-12  # Covers the roundings of a few logarithms up to 2^32.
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
        self._basis, self._threads, self._fine = basis, threads, fine
        self._degree = log_weights.size - 1
        self._log_weights = log_weights - basis.log2_leading()
        self._monic_weights = self._log_weights + basis.log2_tops()
        self._monic_sums = PowerSums(self._monic_weights, fine, threads)

    def log2_near(self, points: Complexes) -> Floats:
        """log2 of the sum at each point, as an estimate."""
        return self.about(points)(np.arange(points.size), np.zeros(points.size)) - _SLACK

    @np.errstate(all="ignore")
    def about(self, centres: Complexes) -> Callable[[Ints, Floats], Floats]:
        """``log2_over`` for small discs about some places in ``centres``, where it is closer."""
        if not (chebyshev := self._chebyshev):
            return lambda places, radii: self.log2_over(centres[places], radii)
        near = chebyshev.about(self._mapped(centres, np.zeros(centres.size))[0])
        return lambda places, radii: near(places, self._mapped(centres[places], radii)[1]) + _SLACK

    def log2_within(self, log_moduli: Floats) -> Floats:
        """For powers of x: log2 of an upper bound over discs about 0, of any size."""
        return self._monic_sums.log2_at(log_moduli) + _SLACK

    @np.errstate(all="ignore")
    def log2_over(self, centres: Complexes, radii: Floats) -> Floats:
        """log2 of an upper bound over each disc. It may be infinite or NaN."""
        basis, (t, radii) = self._basis, self._mapped(centres, radii)
        if basis.family == "Polynomial":
            return self.log2_within(log2((np.abs(t) + radii) * _UP + TINY))
        if self._chebyshev:
            return self._chebyshev.on_ellipses(t, radii) + _SLACK
        _, beta, above, below = monic_recurrence(basis.family, self._degree)
        gamma = above / below
        norm = (np.abs(beta).max() + 2 * np.sqrt(gamma.max())) * _UP
        bounds = self._monic_sums.log2_at(log2((np.abs(t) + radii + norm) * _UP))
        n = self._degree
        lifts = np.array(
            [64 * n, 2 * n, 2] if t.size * n <= FEW_TERMS and radii.any() else [16 * n]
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

    @np.errstate(all="ignore")
    def _mapped(self, centres: Complexes, radii: Floats) -> tuple[Complexes, Floats]:
        """Discs in the variable of the series that hold these."""
        basis = self._basis
        if basis.variable.is_identity:
            return centres, radii
        t = basis.variable.near_t(centres)
        shift, scale = exp2(basis.variable.pair.rounded.log_moduli() + np.array([-100, _SLACK]))
        return t, (radii + shift + TINY) * (scale + TINY) + 8 * ROUNDOFF * np.abs(t) + TINY

    @cached_property
    def _chebyshev(self) -> ChebyshevSums | None:
        if self._basis.family != "Chebyshev" or self._degree <= _RECURRENCE_DEGREE:
            return None
        return ChebyshevSums(self._log_weights, self._threads)
