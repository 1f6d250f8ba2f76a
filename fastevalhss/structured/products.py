"""Products with Vandermonde and Cauchy matrices: near-linear, or dense where that is quicker."""

from collections.abc import Callable

import numpy as np

from fastevalhss.cauchy.plan import CauchyPlan
from fastevalhss.core.arrays import Array
from fastevalhss.evaluation.evaluators import HSS
from fastevalhss.structured.grids import Grid, free_corner, powers

_BLOCK_ENTRIES = 1 << 18  # Of a dense matrix, held at one time.


def vandermonde_product(s: Array, n: int, x: Array, transposed: bool) -> Array:
    """V x or Vᵀx, where V[i, j] = s[i]**j has n columns."""
    if _dense_is_quicker(len(s), n, x):
        return _by_blocks(
            lambda rows: np.vander(s[rows], n, increasing=True), len(s), n, x, transposed
        )
    result = (
        _power_sums(s, n, x) if transposed else _columns(lambda p: HSS(p, ascending=True)(s), x)
    )
    return result if np.result_type(s, x).kind == "c" else result.real


def cauchy_product(s: Array, t: Array, x: Array) -> Array:
    if _dense_is_quicker(len(s), len(t), x):
        return _by_blocks(lambda rows: 1 / (s[rows, None] - t), len(s), len(t), x, False)
    plan = CauchyPlan(t.astype(complex))
    result = _columns(lambda weights: plan.with_weights(weights).values(s), x)
    return result if np.result_type(s, t, x).kind == "c" else result.real


def _power_sums(s: Array, n: int, x: Array) -> Array:
    """Σ_i x_i s_iʲ for j < n.

    Reversed, they are the coefficients of Σ_i x_i (zⁿ − s_iⁿ)/(z − s_i), a Cauchy sum on a grid.
    """
    tops = powers(s, n)
    corner = free_corner(tops)
    grid, plan = Grid(n, corner), CauchyPlan(s.astype(complex))
    z = grid.knots()

    def on_grid(column: Array) -> Array:
        sums = plan.with_weights(column * (corner - tops)).sums(z.values)
        return sums.value + z.tails * sums.derivative

    return grid.interpolate(_columns(on_grid, x) / np.sqrt(n))[::-1]


def _dense_is_quicker(m: int, n: int, x: Array) -> bool:
    """Compare rough costs in nanoseconds. The dense matrix is formed once for all columns."""
    k = x.shape[1]
    return m * n * (5 + k / 4) < k * (1e6 + 500 * (m + n))


def _by_blocks(
    block: Callable[[slice], Array], m: int, n: int, x: Array, transposed: bool
) -> Array:
    step = max(_BLOCK_ENTRIES // n, x.shape[1])
    pieces = [slice(start, start + step) for start in range(0, m or 1, step)]
    if transposed:
        return sum(block(rows).T @ x[rows] for rows in pieces)  # type: ignore[return-value]
    return np.vstack([block(rows) @ x for rows in pieces])


def _columns(function: Callable[[Array], Array], x: Array) -> Array:
    """Apply a function to each column. One that is not finite gives NaN, as in a dense product."""
    finite = np.isfinite(x).all(axis=0)
    result = np.column_stack([function(column) for column in np.where(finite, x, 0).T])
    result[:, ~finite] = np.nan
    return result
