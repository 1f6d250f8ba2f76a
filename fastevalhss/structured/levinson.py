"""The Levinson–Schur recursion for a Toeplitz matrix T, given as its 2n − 1 diagonals.

Step k holds polynomials a and b of degree k such that, on the leading block of order k + 1,
T a = e·(1, 0, …, 0) and T b = e·(0, …, 0, 1). The next step is a ← a − α z b, b ← z b − β a.
The recursion breaks down at a singular leading block and is unstable near one, so nothing here
is believed until its residual has been checked.
"""

import math

import numpy as np

from fastevalhss.core.arrays import Array
from fastevalhss.core.kernels import inline, jit, subroutine
from fastevalhss.core.simd import WIDE, fma, load_wide, store
from fastevalhss.linalg.solvers import FAINT, ILL_CONDITIONED

_CONVERGED = 2e-15  # Backward error at which refinement stops.
_MAX_REFINEMENTS = 4
_TRUSTED_CONDITION = ILL_CONDITIONED / 1000  # The estimate here is rough.
_SMALL_WORK = 2**30  # Up to this (bytes in a column)² · columns, quadratic work beats the FFTs.
_PROBE = np.random.default_rng(0).standard_normal(math.isqrt(_SMALL_WORK) // 8)
_BLOCK = 2 * WIDE  # Sums that are held in registers together.


@inline
def _rotate(x: Array, y: Array, alpha: complex, beta: complex) -> None:
    for i in range(len(x)):
        x[i], y[i] = x[i] - alpha * y[i], y[i] - beta * x[i]


@jit(dtypes=[float, complex])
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


@subroutine
def _add_product(
    total: Array, factor: complex, series: Array, end: int, x: Array, padded: Array
) -> None:
    """Add to ``total`` the len(x) coefficients of factor · series · x that come before ``end``.

    ``total`` has room for _BLOCK more. Complex arrays are read as real ones: the real part of
    x[j] multiplies the series, and its imaginary part i times the series.
    """
    width, span = x.itemsize // 8, len(series) + 2 * _BLOCK
    for i in range(width * span):
        padded[i] = 0
    for i in range(len(series)):
        padded[_BLOCK + i] = term = factor * series[i]
        if isinstance(term, complex):
            padded[span + _BLOCK + i] = 1j * term
    sums, terms, weights = total.view(np.float64), padded.view(np.float64), x.view(np.float64)
    for start in range(0, width * len(x), _BLOCK):
        low, high = load_wide(sums, start), load_wide(sums, start + WIDE)
        reach = start // width + end - len(x)
        for part in range(width):
            origin = width * (part * span + _BLOCK + reach)
            for j in range(max(reach - len(series), 0), min(reach + _BLOCK // width, len(x))):
                weight, at = weights[np.uint64(width * j + part)], origin - width * j
                low = fma(load_wide(terms, at), weight, low)
                high = fma(load_wide(terms, at + WIDE), weight, high)
        store(sums, start, low)
        store(sums, start + WIDE, high)


@inline
def _norm(x: Array) -> float:
    squares = 0.0
    for i in range(len(x)):
        squares += x[i].real * x[i].real + x[i].imag * x[i].imag
    return math.sqrt(squares)


@jit(rhs=2, solutions=2, work=2, dtypes=[float, complex])
def _solve(t: Array, rhs: Array, solutions: Array, work: Array, scratch: Array) -> bool:
    """Each row is a right-hand side. The first is a random probe, which tests T and its inverse."""
    n = rhs.shape[1]
    # Were both sides of a rotation cut from one array, LLVM would run complex ones without SIMD.
    u, a, v, b = work[0, : len(t)], work[1, :n], scratch[: len(t)], scratch[-n:]
    residual, p, q, step = work[2], work[3], work[4], work[5]
    for i in range(len(t)):
        u[i] = v[i] = t[i]
    e = recurse(u, v, a, b)
    norm, one = _norm(t), t[0] * 0 + 1  # The norm is at most √2‖T‖.
    if e == 0 or not 1e-50 < norm < 1e50:
        return False
    for row in range(len(rhs)):
        x = solutions[row]
        for attempt in range(_MAX_REFINEMENTS + 1):
            for i in range(n):
                residual[i], p[i], q[i], step[i] = rhs[row, i], 0, 0, 0
            if attempt:
                _add_product(residual, -one, t, 2 * n - 1, x, scratch)
                scale = max(norm * _norm(x), _norm(rhs[row]))
                if not 1e-100 < scale < (1e100 if row else _TRUSTED_CONDITION):
                    return False
                if _norm(residual[:n]) <= (_CONVERGED * scale if row else FAINT):
                    break
            # The Gohberg–Semencul formula.
            _add_product(p, one, b, 2 * n - 1, residual[:n], scratch)
            _add_product(q, one, a, 2 * n, residual[:n], scratch)
            _add_product(step, one / e, a, n, p[:n], scratch)
            _add_product(step, -one / e, b, n - 1, q[:n], scratch)
            for i in range(n):
                x[i] += step[i]
        else:
            return False
    return True


def solve_small(diagonals: Array, b: Array) -> Array | None:
    """Solve, refine and check in one compiled call.

    None: the system is too large for this to pay, or T may be ill conditioned, or worse.
    """
    (n, k), dtype = b.shape, np.result_type(diagonals, b)
    if (n * dtype.itemsize) ** 2 * (k + 1) > _SMALL_WORK:
        return None
    rhs, x = np.zeros((2, k + 1, n), dtype)
    rhs[0], rhs[1:] = _PROBE[:n], b.T
    work = np.zeros((9, 2 * (n + _BLOCK)), dtype)
    solved = _solve(diagonals.astype(dtype, copy=False), rhs, x, work, work[6:].ravel())
    return x[1:].T if solved else None
