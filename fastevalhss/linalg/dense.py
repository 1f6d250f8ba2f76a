"""Inverses from LAPACK, for matrices that are small or have no structure to use."""

from functools import partial

import numpy as np
import scipy.linalg
from numpy.linalg import LinAlgError

from fastevalhss.core.arrays import ROUNDOFF, Array
from fastevalhss.linalg.operator import LinearMap, chain, dense_product
from fastevalhss.linalg.solvable import Solvable

LAST_RESORT_ORDER = 4096  # Up to here LU is tried when the fast methods fail.


def lu_inverse(matrix: Solvable) -> LinearMap:
    dense = matrix.toarray()
    factors, pivots, info = scipy.linalg.get_lapack_funcs("getrf", (dense,))(dense)
    if info:
        if matrix._is_singular() is not False:
            raise LinAlgError("a pivot is zero")
        zeros = np.flatnonzero(factors.diagonal() == 0)  # Rounding's doing.
        factors[zeros, zeros] = ROUNDOFF * np.abs(dense).max()
    return partial(_lu_solve, factors, pivots)


def _lu_solve(factors: Array, pivots: Array, b: Array, transposed: bool) -> Array:
    # LAPACK's wrapper shifts the pivots in place while it runs, so threads cannot share them.
    return scipy.linalg.lu_solve((factors, pivots.copy()), b, transposed, check_finite=False)


def svd_inverse(dense: Array, regularised: bool) -> LinearMap:
    """The pseudo-inverse. Regularised, it drops the singular values that NumPy's lstsq drops."""
    U, singular, Vh = scipy.linalg.svd(dense, full_matrices=False)
    kept = singular > (2 * ROUNDOFF * max(dense.shape) * singular[0] if regularised else -1)
    left, right = Vh[kept].conj().T / singular[kept], U[:, kept].conj().T
    return chain(partial(dense_product, left), partial(dense_product, right))
