"""What JAX's callback computes, in NumPy: the roots, and all that their derivatives need.

Horner's rule loses every digit of p′ at an ill-conditioned root, and is not 0 at a multiple one.
So all comes from p′(z_i) = a·Π(z_i − z_j), with exponents kept apart: docs/frameworks.md.
"""

import numpy as np

from aberth.api.roots import roots
from aberth.batches.all_roots import MISSING
from fastevalhss.core import Array, Bools, Complexes, Extended, ldexp

# Roots have 15 digits, so the difference of two that are this close, for their size, keeps 4.
_LEAST_GAP = 2.0**-36


def expansion(rows: Array, order: int, dtype: np.dtype) -> list[Array]:
    """What derivatives up to ``order`` need, for rows of degree n ≥ 1, highest power first.

    These are the roots z, of shape (rows, n); from order 1, the Jacobian, with ∂z_i/∂p_k at [k, i];
    and for r from 2 to ``order``, p⁽ʳ⁾(z)/(r!·p′(z)). All but the first are 0 where z is NaN, and
    NaN where z has no derivative.
    """
    finite = np.isfinite(rows).all(axis=1, keepdims=True)
    z = roots(rows if finite.all() else np.where(finite, rows, 0))
    with np.errstate(all="ignore"):
        if not order:
            return [z.astype(dtype, copy=False)]
        absent = np.isnan(z)
        slopes, ratios, multiple = _taylor_terms(rows, z, absent, order)
        # A root beyond the range of doubles leaves a factor of each p′ unknown.
        undefined = multiple | ~np.isfinite(slopes.mantissas)
        jacobian = _jacobian(z, slopes, dtype)
        real = (z.imag == 0) & ~rows.imag.any(axis=1, keepdims=True)
        for part in (jacobian.transpose(1, 0, 2), ratios):
            part.imag[:, real] = 0
            part[:, undefined], part[:, absent] = MISSING, 0
        return [z.astype(dtype, copy=False), jacobian, *ratios.astype(dtype, copy=False)]


def _taylor_terms(
    rows: Array, z: Complexes, absent: Bools, order: int
) -> tuple[Extended, Complexes, Bools]:
    """p′(z), the ratios of ``expansion``, and which roots cannot be told from another."""
    leading = np.take_along_axis(rows, (rows != 0).argmax(axis=1)[:, None], axis=1)
    slopes = Extended.banded(np.broadcast_to(leading, z.shape).astype(np.complex128))
    # p(z_i + h) = p′(z_i)·h·Π(1 + h/(z_i − z_j)), and these are the terms of that product.
    terms = np.zeros((order, *z.shape), np.complex128)
    terms[0], multiple, least = 1, np.zeros(z.shape, np.bool_), _LEAST_GAP * abs(z)
    for j in range(z.shape[1]):
        other = (np.arange(z.shape[1]) != j) & ~absent[:, j, None]
        gaps = np.where(other, z - z[:, j, None], 1)
        multiple |= other & (abs(gaps) <= least)
        slopes *= Extended.banded(gaps)
        if order > 1:
            terms[1:] += terms[:-1] * (other / gaps)
    return slopes, terms[1:], multiple


def _jacobian(z: Complexes, slopes: Extended, dtype: np.dtype) -> Array:
    """−z^m/p′(z) for each power m. No entry overflows or underflows unless its true value does."""
    count, degree = z.shape
    jacobian = np.empty((count, degree + 1, degree), dtype)
    base, entries = Extended.banded(z), Extended.banded(-1 / slopes.mantissas, -slopes.exponents)
    for k in range(degree, -1, -1):
        jacobian[:, k] = ldexp(entries.mantissas, entries.exponents)
        entries *= base
    return jacobian
