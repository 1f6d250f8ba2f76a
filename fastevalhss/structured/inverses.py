"""Inverses for any displacement: those of the Cauchy-like matrix that it maps to."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.linalg import LinAlgError

from fastevalhss.cauchy.plan import CauchyPlan
from fastevalhss.core.arrays import Array, ldexp
from fastevalhss.hss import HSSMatrix
from fastevalhss.hss.arcs import Circle
from fastevalhss.hss.mirror import mirrored_inverse
from fastevalhss.hss.skeletons import Knots
from fastevalhss.linalg import determinants
from fastevalhss.linalg.columns import in_own_field
from fastevalhss.linalg.determinants import Determinant
from fastevalhss.linalg.operator import LinearMap, chain, transpose
from fastevalhss.structured.displacement import Displacement
from fastevalhss.structured.grids import Grid, unit_corner
from fastevalhss.structured.operators import Diagonal, Shift


def hss_inverse(
    displacement: Displacement, tol: float | None = None, damping: float = 0.0
) -> LinearMap:
    """Q N⁺ P, where N = P M Q is Cauchy-like and compressed to the given tolerance.

    None asks for full accuracy and for the unitary factorisation, which is slower.

    It is the pseudo-inverse of M if the multiplier on the longer side is unitary. With
    ``damping`` M may lack full rank, and then both must be. A corner of modulus 1 makes one so.
    """
    displacement = displacement.separated()
    A, B = sides = displacement.A, displacement.B
    if A.size < B.size:
        return transpose(hss_inverse(displacement.transpose(), tol, damping))
    if isinstance(A, Shift) and abs(A.corner) != 1 and (damping or A.size > B.size):
        A = replace(A, corner=unit_corner(B.powers(A.size)))
    if isinstance(B, Shift) and abs(B.corner) != 1 and damping:
        B = replace(B, corner=unit_corner(A.powers(B.size)))
    if sides != (A, B):
        displacement = displacement.moved(A, B).recompressed()
    P, (s, t, F, G), Qt = _cauchy_form(displacement)
    if tol and displacement.dtype.kind != "c" and isinstance(s, Circle) and isinstance(t, Circle):
        inverse = chain(transpose(Qt), mirrored_inverse(s, t, F, G, tol), P)
        return partial(in_own_field, inverse, displacement.dtype)
    N = HSSMatrix(s, t, F, G, tol=tol)  # type: ignore[arg-type]  # Knots are a private way in.
    return chain(transpose(Qt), N._quick_inverse() if tol else N._pseudo_inverse(damping), P)


def hss_determinant(displacement: Displacement) -> Determinant:
    """det N / (det P · det Q), where each operator is a shift or diagonal."""
    displacement = displacement.separated()
    factors = [HSSMatrix(*_cauchy_form(displacement)[1])._determinant()]  # type: ignore[arg-type]
    for side in displacement.A, displacement.B.transpose():
        if isinstance(side, Shift):
            factors.append(Grid(side.size, side.corner).determinant().reciprocal())
            factors += [determinants.of_reversal(side.size)] * side.transposed
    return determinants.product(factors)


def _cauchy_form(d: Displacement) -> tuple[LinearMap, tuple[Knots, Knots, Array, Array], LinearMap]:
    """P, the knots and the generator of N, and Qᵀ."""
    (P, s), (Qt, t) = d.A.eigenbasis(), d.B.transpose().eigenbasis()
    return P, (s, t, P(d.F, False), Qt(d.G, False)), Qt


def closed_form_inverse(displacement: Displacement) -> LinearMap:
    """For a generator of length 1, N is a scaled Cauchy matrix, and so is N⁻¹.

    With s(x) = Π (x − s_i) and t(x) = Π (x − t_j), C(s, t)⁻¹ = D(s(t)/t′(t)) C(t, s) D(t(s)/s′(s)).
    """
    displacement = displacement.separated()
    if displacement.F.shape[1] > 1:
        raise LinAlgError("the generator is longer than 1")
    P, (s, t, F, G), Qt = _cauchy_form(displacement)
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
