"""Taylor models of a Chebyshev series in the angle, from FFTs: docs/theory/regions.md."""

from __future__ import annotations

import math

import numpy as np
import scipy.fft

from aberth.forms.series.chebyshev import Chebyshev
from aberth.regions.borders import rational
from aberth.regions.cells import Cells
from aberth.regions.shapes import Interval
from fastevalhss.core import ROUNDOFF, TINY, Floats, Ints, ldexp

_ORDER = 22  # (k·radius)^22/22! is at most 4e-15, since k·radius ≤ 2.


@np.errstate(under="ignore")
def chebyshev_cells(form: Chebyshev, interval: Interval) -> Cells | None:
    """Cells that cover the domain; None if the interval reaches beyond them.

    With t = cos θ, cell l has θ = (l + s)·radius. The first and last are in t itself.
    """
    n, held = form.degree, form.vector.rounded
    count = 1 << math.ceil(math.log2(math.pi * n / 2))
    radius = math.pi / count
    end_radius = 1.01 * radius**2 / 4
    centre, scale = (number.real for number in form.variable.exact())
    if (
        math.inf in (-interval.a, interval.b)
        or max(centre.height_bits(), scale.height_bits()) > 900
    ):
        return None
    ends = (abs((rational(x) - centre) * scale) for x in (interval.a, interval.b))
    if max(ends) - 1 > rational(end_radius / 4):
        return None

    c, k = ldexp(held.mantissas.real, held.exponents - held.exponents.max()), np.arange(n + 1.0)
    models, term, end_term = np.empty((_ORDER, count + 1)), c, c
    alternating = 1 - 2 * (k % 2)
    for j in range(_ORDER):
        sums = scipy.fft.rfft(term, 2 * count)  # Σ term_k · e^(−ikθ)
        models[j] = (sums.imag if j % 2 else sums.real) * (1 if j % 4 < 2 else -1)
        models[j, 0], models[j, -1] = end_term.sum(), (end_term * alternating).sum()
        term = term * (k * (radius / (j + 1)))
        end_term = end_term * ((k - j) * (k + j) * (end_radius / ((2 * j + 1) * (j + 1))))
    share = (4 * math.log2(2 * count) + 8 + 6 * _ORDER) * ROUNDOFF + held.rounding
    share += 2.0**_ORDER / math.factorial(_ORDER)
    error = 1.01 * share * float(np.abs(c) @ np.exp(k * radius)) + 8 * _ORDER * count * TINY
    origin, unit = float(centre), float(1 / scale)

    def chart(numbers: Ints, s: Floats) -> tuple[Floats, Floats, Floats]:
        angles, is_end = (numbers + s) * radius, numbers % count == 0
        t = np.where(is_end, np.where(numbers, -1, 1) * (1 + end_radius * s), np.cos(angles))
        slopes = np.where(is_end, end_radius, radius * np.abs(np.sin(angles))) * abs(unit)
        return origin + unit * t, slopes, np.full(s.size, 16 * ROUNDOFF * (abs(origin) + abs(unit)))

    return Cells(models.T, np.full(count + 1, error), chart)
