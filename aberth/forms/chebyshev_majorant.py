"""Upper bounds of Σ w_k |T_k| over discs, in near-linear time: docs/theory/uncertain.md."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from aberth.forms.power_sums import PowerSums
from fastevalhss.core import ROUNDOFF, Complexes, Floats, Ints, log2

_UP = 1 + 16 * ROUNDOFF
_HEAVY = 16  # So many terms are taken one by one: the bound of the others is close only on average.


class ChebyshevSums:
    """The weights and the bounds are base-2 logarithms."""

    def __init__(self, log_weights: Floats, threads: int) -> None:
        self._degree, self._log_weights = log_weights.size - 1, log_weights
        self._heavy = np.argsort(log_weights)[-_HEAVY:]
        light = log_weights.copy()
        light[self._heavy] = -np.inf
        self._all = PowerSums(log_weights, False, threads)
        self._light = PowerSums(light, False, threads) if light.max() > -np.inf else None

    @np.errstate(all="ignore")
    def on_ellipses(self, t: Complexes, radii: Floats) -> Floats:
        """|T_k| ≤ cosh(kL) within the ellipse whose half-axes are cosh L and sinh L."""
        major = ((np.abs(t - 1) + np.abs(t + 1)) / 2 + radii) * _UP
        across = (np.abs(t.real) + radii) * _UP
        minor = (np.abs(t.imag) + radii) / np.sqrt((1 - across) * (1 + across))
        rates = np.fmin(np.arccosh(major), np.arcsinh(minor * _UP)) * (_UP / np.log(2))
        return np.logaddexp2(self._all.log2_at(rates), self._all.log2_at(-rates)) - 1

    def about(self, t: Complexes) -> Callable[[Ints, Floats], Floats]:
        """For discs about some places in ``t``: the sum near the centre, and what it can grow."""
        n, t = self._degree, t.real + 1j * np.abs(t.imag)
        # Any v would do, since the offset is measured.
        near = np.where(np.abs(t) < 2.0**1000, t, 0)
        v = 1 / (near + np.sqrt(near - 1) * np.sqrt(near + 1))
        offsets = np.abs(t - (v + 1 / v) / 2) + 16 * ROUNDOFF / np.abs(v)
        distinct, copies = np.unique(v, return_inverse=True)
        at_centres = self._at(distinct)[copies]

        @np.errstate(all="ignore")
        def over(places: Ints, radii: Floats) -> Floats:
            z, radii = t[places], (radii + offsets[places]) * _UP
            left, right = (np.maximum(np.abs(z + end) / _UP - radii, 0) for end in (1, -1))
            share = n * (radii * np.minimum(n, 1 / np.sqrt(left * right)) + 2**10 * ROUNDOFF)
            rough = self.on_ellipses(z, radii)
            return np.fmin(rough, np.logaddexp2(at_centres[places], rough + log2(share)))

        return over

    def _at(self, v: Complexes) -> Floats:
        """At t = (v + 1/v)/2, where 2|T_k| = |v|^−k · |1 + v^2k|, up to roundings."""
        r, logs, total = np.abs(v), np.log(v), np.full(v.size, -np.inf)
        for k in self._heavy.tolist():
            term = self._log_weights[k] - k * np.log2(r) + log2(1 + np.exp(2 * k * logs))
            total = np.logaddexp2(total, term)
        if self._light:
            # |1 + u| ≤ 1 + 7|u|²/18 − |u|⁴/18 + Re(u − u²/9 − 2u|u|²/9) in the unit disc.
            q = v * v
            points = np.array([1 / r, r**3, r**7, q / r, q * q / r, q * r**3])
            shares = np.array([18, 7, -1, 18, -2, -4])[:, None] / 18
            distinct, copies = np.unique(points.ravel(), return_inverse=True)
            at, copies = self._light.evaluator.evaluate(distinct), copies.reshape(points.shape)
            exponents = np.broadcast_to(at.exponent, distinct.shape)[copies]
            terms = shares * at.value.real[copies] + np.abs(shares) * np.asarray(at.error)[copies]
            top = exponents.max(axis=0)
            sums = (terms * np.exp2(exponents - top)).sum(axis=0)
            total = np.logaddexp2(total, log2(sums) + top)
        return total - 1
