"""Starting points for a series, from the Newton polygon of its coefficients.

With t = β + √γ·(W + 1/W), an orthonormal polynomial grows by about W at each step of its
recurrence. So the series behaves as a polynomial in W, of which only |W| ≥ 1 counts.
"""

import numpy as np

from aberth.forms.series.families import monic_recurrence
from aberth.starts.circles import circle_starts, polygon_starts
from fastevalhss.core import Complexes, Floats, Vector

_NEAR = 1.1  # Roots with a smaller |W| are spread like the zeros of the basis itself.
_SAMPLES = 256


def series_starts(family: str, vector: Vector) -> Complexes | None:
    """One point in t for each root, or None if they are out of range."""
    if family == "Polynomial":
        first = vector.support()[0]
        outer = polygon_starts(vector[first:].rounded) if first < len(vector) - 1 else np.zeros(0)
        if outer is None:
            return None
        radius = 2.0**-10 * np.abs(outer).min(initial=1.0)
        return np.append(outer, radius * np.exp(2j * np.pi * (np.arange(first) + 0.3) / first))

    held, n = vector.rounded, len(vector) - 1
    alpha, beta, above, below = monic_recurrence(family, n + 1)
    reach = np.sqrt(above / below)[1:]
    heights: Floats = np.log2(np.abs(held.mantissas)) + held.exponents
    heights[1:] += np.cumsum(np.log2(np.abs(alpha[:-1]) * reach))
    # Raising the low coefficients to the highest one moves the roots with |W| < 1 to the circle.
    heights = np.maximum.accumulate(heights[::-1])[::-1].copy()
    w = circle_starts(np.arange(n + 1), heights)
    if w is None:
        return None
    if family in ("Chebyshev", "Legendre"):
        return (w + 1 / w) / 2
    w = w[np.argsort(np.abs(w), kind="stable")]
    t = beta[:-1] + reach * (w + 1 / w)
    if count := np.count_nonzero(np.abs(w) < _NEAR):
        t[:count] = _along_support(w[:count], beta[:count], reach[:count])
    return t


def _along_support(w: Complexes, beta: Floats, reach: Floats) -> Complexes:
    """Move points near the unit circle to the real axis, with the density of the zeros there.

    That is the mean of the arcsine laws on the intervals β_k ± 2√γ_k.
    """
    chosen = ((np.arange(_SAMPLES) + 0.5) * w.size / _SAMPLES).astype(np.int64)
    beta, width = beta[chosen], 2 * reach[chosen]
    low, high = (beta - width).min(), (beta + width).max()
    grid = np.linspace(0, np.pi, _SAMPLES)
    middle, half = (high + low) / 2, (high - low) / 2
    cosines = (middle + half * np.cos(grid)[:, None] - beta) / width
    phases = np.arccos(np.clip(cosines, -1, 1)).mean(axis=1)
    angles = np.angle(w)
    lift = np.log(np.abs(w)) * np.sign(angles)
    return middle + half * np.cos(np.interp(np.abs(angles), phases, grid) - 1j * lift)
