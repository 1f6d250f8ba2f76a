"""The HSS generators of the CV matrix on evenly spaced knots, in the Chebyshev basis.

A box is an arc of the circle, mapped to [−1, 1]. Its moments are Σ v_j T_m(y_j) over its half
width, and its local expansion is Σ c_l T_l(x). Among B boxes, two whose centres are D half widths
apart interact through k(D + x − y), where k(t) = a·cot(a·t) and a = π/2B. So all the boxes of a
level share their generators, and those are real.

Points lie off the real axis, where T_l grows like ρ^l. Small entries must therefore be accurate
in their own right: they come from Taylor series with terms of one sign, never from samples.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import comb, zeta

from fastevalhss.core.arrays import ROUNDOFF, Floats
from fastevalhss.core.simd import LANES
from fastevalhss.evaluation.stencil import Stencil

# Coefficients past these are below 1e-20 in all, wherever points may lie.
_TAYLOR, _CHEBYSHEV = 76, 44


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
    return Stencil(_halves(order).transpose(2, 0, 1)[None], 1)


@cache
def chebyshev_to_powers(order: int) -> Stencil:
    powers = np.eye(order)
    for m in range(2, order):
        powers[m] = 2 * np.roll(powers[m - 1], 1) - powers[m - 2]
    return Stencil(powers[None, :, None, :], 1)


@cache
def _differences() -> Floats:
    """[s, m, l]: the coefficient of T_m(y)·T_l(x) in (x − y)^s."""
    power, powers = np.zeros((_TAYLOR, _TAYLOR)), []
    power[0, 0] = 1.0
    for _ in range(_TAYLOR):
        powers.append(power[:_CHEBYSHEV, :_CHEBYSHEV])
        power = _times_x(power.T).T - _times_x(power)
    return np.array(powers)


@lru_cache(maxsize=256)
def _far_series(boxes: int, farthest: int) -> Floats:
    """The Taylor coefficients of k at D = 4, 6, …, 2·farthest ≤ B, from k′ = −(a² + k²)."""
    distances = 2.0 * np.arange(2, farthest + 1)
    a = np.pi / (2 * boxes)
    series = np.empty((_TAYLOR, distances.size))
    close = distances <= boxes / 2
    series[0] = a * np.where(close, 1 / np.tan(a * distances), np.tan(a * (boxes - distances)))
    series[1] = -(a * a + series[0] ** 2)
    for s in range(2, _TAYLOR):
        series[s] = (series[:s] * series[s - 1 :: -1]).sum(axis=0) / -s
    return series.T


@lru_cache(maxsize=256)
def _rest_series(boxes: int) -> Floats:
    """Those of k(t) − 1/t = −2 Σ ζ(2i) t^(2i−1) / (2B)^2i at D = 0 and D = 2."""
    s = np.arange(_TAYLOR)
    at_zero = np.zeros(_TAYLOR)
    at_zero[1::2] = -2 * zeta(s[1::2] + 1.0) * (0.5 / boxes) ** (s[1::2] + 1)
    shift = comb(s[:, None], s) * 2.0 ** (s[:, None] - s)
    return np.array([at_zero, (at_zero[:, None] * shift).sum(axis=0)])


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
    far = _far_series(boxes, int(np.abs(offsets).max()))
    series = np.concatenate([_rest_series(boxes) if is_leaf else np.zeros((2, _TAYLOR)), far])
    s = np.arange(_TAYLOR)
    # einsum, unlike BLAS, sums in one order whatever the number of threads.
    blocks = np.einsum("ds,sml->dml", series, _differences())
    slack = np.abs(series) * ROUNDOFF * (s * s + 8 * s + _TAYLOR)
    inexact = np.einsum("ds,sml->dml", slack, np.abs(_differences()[:, :order, :order]))

    signs = (-1.0) ** np.arange(_CHEBYSHEV)  # k is odd.
    blocks = blocks[np.abs(offsets)]
    blocks[offsets < 0] *= -signs[:, None] * signs
    blocks = blocks.transpose(0, 2, 1, 3)
    kept = blocks[:, :order, :, :order].copy()
    weighed = (np.abs(kept) * growth ** np.arange(order)).reshape(-1, LANES).max(axis=1)
    kept.reshape(-1, LANES)[weighed < cutoff] = 0.0
    blocks[:, :order, :, :order] -= kept
    stencil = Stencil(kept, 1 if is_top else 2, inexact[np.abs(offsets)].transpose(0, 2, 1, 3))
    return stencil, np.abs(blocks).sum(axis=(0, 1)).max(axis=0)
