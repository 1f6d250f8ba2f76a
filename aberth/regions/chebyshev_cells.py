"""Taylor models of a Chebyshev series in the angle, from FFTs: docs/theory/regions.md."""

from __future__ import annotations

import math

import numpy as np

from aberth.forms.series.chebyshev import Chebyshev
from aberth.regions.borders import rational
from aberth.regions.cells import Cells
from aberth.regions.shapes import Interval
from fastevalhss.core import ROUNDOFF, TINY, Floats, Ints, ldexp
from fastevalhss.evaluation import fill_values

_ORDER = 22  # (k·radius)^22/22! is at most 4e-15, since k·radius ≤ 2.
_TAIL = 2.0**_ORDER / math.factorial(_ORDER)
_ROUND_UP = 1 + 2.0**-26  # Covers the roundings in a bound that sums up to 2^25 + 1 terms.


@np.errstate(under="ignore")
def chebyshev_cells(form: Chebyshev, interval: Interval) -> Cells | None:
    """Cells that cover the domain; None if the interval reaches beyond them.

    With t = cos θ, cell l has θ = (l + 1/2 + s)·radius. The first and last are in t itself.
    """
    held = form.vector.rounded
    count = 1 << math.ceil(math.log2(math.pi * form.degree / 2))
    radius, end_radius = math.pi / count, 10 / count**2  # 10 > π², so the end cells reach the next.
    centre, scale = (number.real for number in form.variable.exact())
    if (
        math.inf in (-interval.a, interval.b)
        or max(centre.height_bits(), scale.height_bits()) > 900
    ):
        return None
    ends = (abs((rational(x) - centre) * scale) for x in (interval.a, interval.b))
    if max(ends) - 1 > rational(end_radius / 4):
        return None

    c = ldexp(held.mantissas.real, held.exponents - held.exponents.max())
    share = _TAIL + 4 * _ORDER * ROUNDOFF + held.rounding
    models, error = _models_in_angle(c, count, share)
    errors = np.full(count, error)
    models[:, [0, -1]], errors[[0, -1]] = _models_at_ends(c, end_radius, share)
    origin, unit = float(centre), float(1 / scale)

    def chart(numbers: Ints, s: Floats) -> tuple[Floats, Floats, Floats]:
        angles, is_end = (numbers + 0.5 + s) * radius, numbers % (count - 1) == 0
        t = np.where(is_end, np.where(numbers, -1, 1) * (1 + end_radius * s), np.cos(angles))
        slopes = np.where(is_end, end_radius, radius * np.abs(np.sin(angles))) * abs(unit)
        return origin + unit * t, slopes, np.full(s.size, 16 * ROUNDOFF * (abs(origin) + abs(unit)))

    return Cells(models.T, errors * _ROUND_UP + 8 * _ORDER * count * TINY, chart)


def _models_in_angle(c: Floats, count: int, share: float) -> tuple[Floats, float]:
    """A column for each cell, and their error. ``share`` is what the terms bring with them."""
    steps = np.arange(c.size) * (math.pi / count)
    mass = float(np.abs(c) @ np.exp(steps)) * _ROUND_UP
    models, error = np.empty((_ORDER, count)), share * mass
    terms, sums = np.zeros((1, 2 * count)), np.empty((1, 2, 2 * count))
    terms[0, : c.size] = c
    for j in range(_ORDER):
        error += fill_values(terms, mass, sums, 1)[1]  # Σ term_k · e^(ikθ)
        models[j] = sums[0, j % 2, :count] * (-1 if j % 4 in (1, 2) else 1)
        terms[0, : c.size] *= steps / (j + 1)
    return models, error


def _models_at_ends(c: Floats, radius: float, share: float) -> tuple[Floats, float]:
    """The same for the two cells t = ±(1 + radius·s)."""
    k, halvings = np.arange(c.size, dtype=float), (c.size - 1).bit_length()
    terms = np.zeros((_ORDER, 1 << halvings))
    terms[0, : c.size] = c
    for j in range(_ORDER - 1):
        factors = (k - j) * (k + j) * (radius / ((2 * j + 1) * (j + 1)))
        terms[j + 1, : c.size] = terms[j, : c.size] * factors
    while terms.shape[1] > 2:  # Summed in halves, so that a term is rounded once a halving.
        terms = np.add(*np.hsplit(terms, 2))
    even, odd = terms.T
    mass = float(np.abs(c) @ np.cosh(k * math.sqrt(2 * radius)))
    return np.column_stack([even + odd, even - odd]), (share + halvings * ROUNDOFF) * mass
