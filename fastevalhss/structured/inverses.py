"""Inverses for any displacement: dense ones, and those of the Cauchy-like matrix it maps to."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy.linalg
from numpy.linalg import LinAlgError

from fastevalhss.arrays import ROUNDOFF, Array, ldexp
from fastevalhss.cauchy.plan import CauchyPlan
from fastevalhss.hss import HSSMatrix
from fastevalhss.hss.operator import LinearMap, chain, transpose
from fastevalhss.hss.solvable import Solvable
from fastevalhss.structured.displacement import Displacement
from fastevalhss.structured.grids import unit_corner
from fastevalhss.structured.operators import Diagonal, Shift
from fastevalhss.structured.products import dense_product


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


def hss_inverse(displacement: Displacement, tol: float | None, damping: float = 0.0) -> LinearMap:
    """Q N⁺ P, where N = P M Q is Cauchy-like and compressed to the given tolerance.

    It is the pseudo-inverse of M if the multiplier on the longer side is unitary.
    """
    displacement = displacement.separated()
    A, B = displacement.A, displacement.B
    if A.size < B.size:
        return transpose(hss_inverse(displacement.transpose(), tol, damping))
    if A.size > B.size and isinstance(A, Shift) and abs(A.corner) != 1:
        unitary = replace(A, corner=unit_corner(B.powers(A.size)))
        displacement = displacement.moved(unitary, B).recompressed()
    (P, s), (Qt, t) = displacement.A.eigenbasis(), B.transpose().eigenbasis()
    N = HSSMatrix(s, t, P(displacement.F, False), Qt(displacement.G, False), tol=tol)
    return chain(transpose(Qt), N._pseudo_inverse(damping), P)


def closed_form_inverse(displacement: Displacement) -> LinearMap:
    """For a generator of length 1, N is a scaled Cauchy matrix, and so is N⁻¹.

    With s(x) = Π (x − s_i) and t(x) = Π (x − t_j), C(s, t)⁻¹ = D(s(t)/t′(t)) C(t, s) D(t(s)/s′(s)).
    """
    displacement = displacement.separated()
    (P, s), (Qt, t) = displacement.A.eigenbasis(), displacement.B.transpose().eigenbasis()
    F, G = P(displacement.F, False), Qt(displacement.G, False)
    if F.shape[1] > 1:
        raise LinAlgError("the generator is longer than 1")
    on_s, on_t = (CauchyPlan(knots.values.astype(complex)) for knots in (s, t))
    weights = []
    for z, own, other in (t.values, on_t, on_s), (s.values, on_s, on_t):
        top, bottom = other.products(z), own.products(z)  # A factor z − z is left out.
        ratio = ldexp(top.mantissa / bottom.mantissa, top.exponent - bottom.exponent)
        weights.append(ratio[:, None])
    inverse = Displacement(Diagonal(t.values), Diagonal(s.values), weights[0] / G, weights[1] / F)
    if not (np.isfinite(inverse.F).all() and np.isfinite(inverse.G).all()):
        raise LinAlgError("the inverse overflows")
    return chain(transpose(Qt), inverse, P)
