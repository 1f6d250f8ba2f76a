"""The Levinson–Schur recursion for a Toeplitz matrix T, given as its 2n − 1 diagonals.

Step k holds polynomials a and b of degree k such that, on the leading block of order k + 1,
T a = e·(1, 0, …, 0) and T b = e·(0, …, 0, 1). The next step is a ← a − α z b, b ← z b − β a.
The recursion breaks down at a singular leading block and is unstable near one, so nothing here
is believed until its residual has been checked.
"""

import numpy as np

from fastevalhss.arrays import Array
from fastevalhss.jit import inline, jit

_CONVERGED = 2e-15  # Backward error at which refinement stops.
_MAX_REFINEMENTS = 4
_TRUSTED_CONDITION = 1e12


@inline
def _rotate(x: Array, y: Array, alpha: complex, beta: complex) -> None:
    for i in range(len(x)):
        x[i], y[i] = x[i] - alpha * y[i], y[i] - beta * x[i]


@jit
def recurse(u: Array, v: Array, a: Array, b: Array) -> complex:
    """Fill in a and b, which start as zeros, and return e, or 0 after a breakdown.

    u and v start as the diagonals, and hold the non-zero coefficients of t·a and t·b.
    Multiplying by z is a change of offset, so b grows to the left.
    """
    m = len(a) - 1
    a[0] = b[m] = 1
    for k in range(1, m + 1):
        if u[m] == 0 or v[m] == 0:
            return 0
        alpha, beta = u[m + k] / v[m], v[m - k] / u[m]
        _rotate(u[m + k :], v[m:], alpha, beta)
        _rotate(u[k : m + 1], v, alpha, beta)
        _rotate(a[: k + 1], b[m - k :], alpha, beta)
    return u[m]


@jit
def _add_product(total: Array, series: Array, shift: int, x: Array, factor: complex) -> None:
    """total[i] += factor · Σ_j series[i − j + shift] x[j], over the terms that exist."""
    for j in range(len(x)):
        weight = factor * x[j]
        target = total[max(j - shift, 0) : max(len(series) + j - shift, 0)]
        source = series[max(shift - j, 0) :]
        for i in range(len(target)):
            target[i] += weight * source[i]


@jit
def _sizes(x: Array) -> tuple[float, float]:
    """Roughly the 1-norm, and the 2-norm."""
    total = squares = 0.0
    for value in x:
        total += abs(value.real) + abs(value.imag)
        squares += value.real**2 + value.imag**2
    return total, squares**0.5


@jit
def _solve(t: Array, rhs: Array, x: Array, work: Array) -> bool:
    n = rhs.shape[1]
    a, b, residual, p, q = work[2, :n], work[3, :n], work[4, :n], work[5, :n], work[6, :n]
    e = recurse(work[0], work[1], a, b)
    total, norm = _sizes(t)  # The second is at most √2‖T‖.
    if e == 0 or not 1e-50 < norm < 1e50:
        return False
    one = t[0] * 0 + 1
    residual[0] = -e
    _add_product(residual, t, n - 1, a, one)
    noise = _sizes(residual)[1] / (norm * _sizes(a)[1])
    condition = 2 * total * _sizes(a)[0] * _sizes(b)[0] / abs(e)  # An upper bound.
    if not (condition < _TRUSTED_CONDITION and noise * condition < 1):
        return False
    for column in range(len(rhs)):
        for attempt in range(_MAX_REFINEMENTS + 1):
            for i in range(n):
                residual[i], p[i], q[i] = rhs[column, i], 0, 0
            if attempt:
                _add_product(residual, t, n - 1, x[column], -one)
                size = _sizes(x[column])[1]
                scale = max(norm * size, _sizes(rhs[column])[1])
                if 1e-50 < size < 1e50 and _sizes(residual)[1] <= _CONVERGED * scale:
                    break
            # The Gohberg–Semencul formula.
            _add_product(p, b, n - 1, residual, one)
            _add_product(q, a, n, residual, one)
            _add_product(x[column], a, 0, p, one / e)
            _add_product(x[column], b, -1, q, -one / e)
        else:
            return False
    return True


def solve_small(diagonals: Array, b: Array) -> Array | None:
    """Solve, refine and check in one compiled call. None: T may be ill conditioned, or worse."""
    rhs = np.ascontiguousarray(b.T, np.result_type(diagonals, b))
    t = diagonals.astype(rhs.dtype, copy=False)
    x, work = np.zeros(rhs.shape, rhs.dtype), np.zeros((7, len(t)), rhs.dtype)
    work[:2] = t
    return x.T if _solve(t, rhs, x, work) else None
