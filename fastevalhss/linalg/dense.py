"""Inverses from LAPACK, for matrices that are small or have no structure to use."""

from functools import partial

import numpy as np
import scipy.linalg
from numpy.linalg import LinAlgError

from fastevalhss.core.arrays import ROUNDOFF, Array
from fastevalhss.linalg import determinants
from fastevalhss.linalg.determinants import Determinant
from fastevalhss.linalg.operator import LinearMap, chain, dense_product
from fastevalhss.linalg.solvable import Solvable

LAST_RESORT_ORDER = 4096  # Up to here LU is tried when the fast methods fail.
_MAX_ENTRIES = 8192**2  # Of a matrix that is formed without being asked for.
_WHOLE_ORDER, _PANEL = 2048, 384  # A larger LU goes by panels, between which Ctrl-C is seen.


class DenseInverse:
    """By LU factorisation."""

    def __init__(self, matrix: Solvable) -> None:
        self._factors = factors = np.asfortranarray(matrix.toarray())
        self._pivots = _factor(factors)
        if (zeros := np.flatnonzero(factors.diagonal() == 0)).size:
            if matrix._is_singular() is not False:
                raise LinAlgError("a pivot is zero")
            factors[zeros, zeros] = ROUNDOFF * np.abs(np.triu(factors)).max()  # Rounding's doing.

    def __call__(self, b: Array, transposed: bool) -> Array:
        # LAPACK's wrapper shifts the pivots in place while it runs, so threads cannot share them.
        factors = self._factors, self._pivots.copy()
        return scipy.linalg.lu_solve(factors, b, transposed, check_finite=False)

    def determinant(self) -> Determinant:
        swaps = np.count_nonzero(self._pivots != np.arange(len(self._pivots)))
        diagonal = determinants.of_diagonal(self._factors.diagonal())
        return determinants.product([diagonal, determinants.of_swaps(int(swaps))])


def _factor(A: Array) -> Array:
    """Overwrite A, in Fortran order, as LAPACK's getrf does, and return the pivots."""
    n, pivots = len(A), np.zeros(len(A), np.int32)
    getrf, laswp = scipy.linalg.get_lapack_funcs(("getrf", "laswp"), (A,))
    trsm, gemm = scipy.linalg.get_blas_funcs(("trsm", "gemm"), (A,))
    width = n if n <= _WHOLE_ORDER else _PANEL
    for start in range(0, n, width):
        stop = min(start + width, n)
        panel, swaps, _ = getrf(A[start:, start:stop], overwrite_a=True)
        A[start:, start:stop], pivots[start:stop] = panel, swaps + start
        top, below = map(np.asfortranarray, np.split(panel, [stop - start]))
        for other in range(0, n, width):
            block = A[:, other : other + width]
            if other != start:
                laswp(block, pivots, start, stop - 1, overwrite_a=True)
            if other > start:
                block[start:stop] = row = trsm(1, top, block[start:stop], lower=1, diag=1)
                block[stop:] -= gemm(1, below, row)
    return pivots


def dense_determinant(matrix: Solvable) -> Determinant:
    require_small(matrix, "a determinant has no other method")
    try:
        return DenseInverse(matrix).determinant()
    except LinAlgError:
        return determinants.ZERO


def require_small(matrix: Solvable, advice: str) -> None:
    if matrix.shape[0] * matrix.shape[1] > _MAX_ENTRIES:
        raise ValueError(
            f"{matrix!r} has no structure to use, and is too large to treat as a dense matrix; "
            + advice
        )


def svd_inverse(dense: Array, regularised: bool) -> LinearMap:
    """The pseudo-inverse. Regularised, it drops the singular values that NumPy's lstsq drops."""
    U, singular, Vh = scipy.linalg.svd(dense, full_matrices=False)
    kept = singular > (2 * ROUNDOFF * max(dense.shape) * singular[0] if regularised else -1)
    left, right = Vh[kept].conj().T / singular[kept], U[:, kept].conj().T
    return chain(partial(dense_product, left), partial(dense_product, right))
