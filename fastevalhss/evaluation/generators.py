"""The HSS generators of the CV matrix on evenly spaced knots, in the Chebyshev basis.

A box is an arc of the circle, mapped to [−1, 1]. Its moments are Σ v_j T_m(y_j) over its half
width, and its local expansion is Σ c_l T_l(x). Among B boxes, two whose centres are D half widths
apart interact through k(D + x − y), where k(t) = a·cot(a·t) and a = π/2B. So all the boxes of a
level share their generators, and those are real.

Points lie off the real axis, where T_l grows like ρ^l. Small entries must therefore be accurate
in their own right: they come from Taylor series with terms of one sign, never from samples.
"""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from fastevalhss.core.arrays import ROUNDOFF, Floats
from fastevalhss.core.simd import LANES
from fastevalhss.evaluation.knots import cotangents
from fastevalhss.evaluation.stencil import Stencil

_TAYLOR, _CHEBYSHEV = 76, 44
BEYOND = 2.0**-60  # The terms past those, for one pair of boxes, wherever points may lie.
_DECAY = 3 - math.sqrt(8)  # Of the coefficients of a local expansion.
_POWERS = np.arange(_TAYLOR)
_SERIES_ROUNDINGS = (_POWERS**2 + 5 * _POWERS + 2) / 2  # In a coefficient from ``_continued``.


def _times_x(series: Floats) -> Floats:
    """x · Σ c_l T_l along the first axis, by 2x·T_l = T_{l+1} + T_{|l−1|}."""
    product = np.zeros_like(series)
    product[1:] += series[:-1] / 2
    product[:-1] += series[1:] / 2
    product[1] += series[0] / 2
    return product


@cache
def _halves(order: int) -> Floats:
    """[half, l, m]: the coefficient of T_l in T_m((x ∓ 1)/2). All are exact in doubles."""
    right = np.zeros((order, order))
    right[0, 0], right[:2, 1] = 1.0, 0.5
    for m in range(2, order):
        right[:, m] = _times_x(right[:, m - 1]) + right[:, m - 1] - right[:, m - 2]
    signs = (-1.0) ** np.arange(order)
    return np.stack([signs[:, None] * right * signs, right])


@cache
def knots_to_moments(leaf: int, order: int) -> Stencil:
    places = (2 * np.arange(leaf) + 1) / leaf - 1
    values = np.asarray(chebyshev.chebvander(places, order - 1), np.float64)
    blocks = values[None, :, None, :] * (2 / leaf)
    return Stencil(blocks, 1, 2 * ROUNDOFF * np.arange(order) ** 2 * (2 / leaf))


@cache
def children_to_parent(order: int) -> Stencil:
    return Stencil(_halves(order)[:, :, None, :] / 2, 2)


@cache
def parent_to_children(order: int) -> Stencil:
    return Stencil(_halves(order).transpose(2, 0, 1)[None], 1, decay=_DECAY)


@cache
def chebyshev_to_powers(order: int) -> Stencil:
    powers = np.eye(order)
    for m in range(2, order):
        powers[m] = 2 * np.roll(powers[m - 1], 1) - powers[m - 2]
    return Stencil(powers[None, :, None, :], 1, decay=_DECAY)


@cache
def _differences() -> Floats:
    """[s, m, l]: the coefficient of T_m(y)·T_l(x) in (x − y)^s."""
    power, powers = np.zeros((_TAYLOR, _TAYLOR)), []
    power[0, 0] = 1.0
    for _ in range(_TAYLOR):
        powers.append(power[:_CHEBYSHEV, :_CHEBYSHEV])
        power = _times_x(power.T).T - _times_x(power)
    return np.array(powers)


def _continued(series: Floats, offset: int) -> Floats:
    """Fill the rows from 2 on by (s + offset)·c_s = −Σ c_i c_{s−1−i}, whose terms have one sign."""
    for s in range(2, _TAYLOR):
        series[s] = (series[:s] * series[s - 1 :: -1]).sum(axis=0) / -(s + offset)
    return series.T


@lru_cache(maxsize=256)
def _far_series(boxes: int, farthest: int) -> tuple[Floats, Floats]:
    """The Taylor coefficients of k at D = 4, 6, …, 2·farthest ≤ B, and their errors over u.

    They follow from k′ = −(a² + k²).
    """
    square, values = cotangents(boxes, farthest)
    series = np.empty((_TAYLOR, farthest - 1))
    series[0] = values[1:]
    series[1] = -(square + series[0] ** 2)
    series = _continued(series, 0)
    return series, np.abs(series) * _SERIES_ROUNDINGS


@lru_cache(maxsize=256)
def _rest_series(boxes: int) -> tuple[Floats, Floats]:
    """The same for r = k − 1/t at D = 0 and D = 2, from r′ + 2r/t = −(a² + r²)."""
    series = np.zeros((_TAYLOR, 1))
    series[1] = cotangents(boxes, 0)[0] / -3
    [at_zero], at_two = _continued(series, 2), np.zeros(_TAYLOR)
    for i in range(_TAYLOR - 1, 0, -2):
        at_two += at_zero[i] * _shift()[i]
    roundings = _SERIES_ROUNDINGS + _POWERS + 3  # Those of the shift and of the sum too.
    errors = -at_zero * _SERIES_ROUNDINGS, ((-at_zero * roundings)[:, None] * _shift()).sum(axis=0)
    return np.array([at_zero, at_two]), np.array(errors)


@cache
def _shift() -> Floats:
    """[i, s]: the coefficient of t^s in (2 + t)^i."""
    powers = range(_TAYLOR)
    return np.array([[math.comb(i, s) * 2.0 ** (i - s) for s in powers] for i in powers])


@lru_cache(maxsize=64)
def _couplings(boxes: int, farthest: int, is_leaf: bool) -> tuple[Floats, Floats]:
    """[D/2, m, l]: the coefficient of T_m(y)·T_l(x) in the kernel, and a bound on its error."""
    near = _rest_series(boxes) if is_leaf else np.zeros((2, 2, _TAYLOR))
    series, errors = map(np.concatenate, zip(near, _far_series(boxes, farthest), strict=True))
    blocks = np.zeros((farthest + 1, _CHEBYSHEV, _CHEBYSHEV))
    for s in range(_TAYLOR - 1, -1, -1):  # Term s meets s + 1 additions.
        blocks += series[:, s, None, None] * _differences()[s]
    slack = ROUNDOFF * (errors + np.abs(series) * (4 * _POWERS + 2))
    # einsum, unlike BLAS, sums in one order whatever the number of threads.
    return blocks, np.einsum("ds,sml->dml", slack, np.abs(_differences()))


@lru_cache(maxsize=256)
@np.errstate(under="ignore")
def interactions(
    boxes: int, is_top: bool, is_leaf: bool, order: int, growth: float, cutoff: float
) -> tuple[Stencil, Floats]:
    """From moments to local expansions, and the sizes of the coefficients that this leaves out.

    The top level joins each box to all but its neighbours, starting with itself. A lower level
    joins two siblings to the rest of their parent's neighbourhood, starting two boxes before.
    Leaves also take the smooth part of the kernel from their neighbours, which leaves only
    1/(u − j) to the near field. Entries that count for less than ``cutoff`` are left out.
    """
    if is_top:
        offsets = ((boxes // 2 - np.arange(boxes)) % boxes - boxes // 2)[:, None]
    else:
        offsets = np.arange(2) - np.arange(-2, 4)[:, None]
    blocks, inexact = _couplings(boxes, int(np.abs(offsets).max()), is_leaf)
    inexact = inexact[np.abs(offsets)].transpose(0, 2, 1, 3)

    signs = (-1.0) ** np.arange(_CHEBYSHEV)  # k is odd.
    blocks = blocks[np.abs(offsets)]
    blocks[offsets < 0] *= -signs[:, None] * signs
    blocks = blocks.transpose(0, 2, 1, 3)
    kept = blocks[:, :order, :, :order].copy()
    weighed = (np.abs(kept) * growth ** np.arange(order)).reshape(-1, LANES).max(axis=1)
    kept.reshape(-1, LANES)[weighed < cutoff] = 0.0
    blocks[:, :order, :, :order] -= kept
    stencil = Stencil(kept, 1 if is_top else 2, inexact[:, :order, :, :order].copy())
    inexact[:, :order, :, :order] = 0.0
    return stencil, (np.abs(blocks) + inexact).sum(axis=(0, 1)).max(axis=0)
