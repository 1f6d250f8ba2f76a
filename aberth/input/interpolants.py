"""SciPy's interpolants, read exactly from their nodes, values and pieces."""

from __future__ import annotations

from collections.abc import Iterator
from math import comb
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

from aberth.forms.base import Form
from aberth.forms.monomial import Monomial
from fastevalhss.core import (
    ROUNDOFF,
    Bools,
    Gaussian,
    Vector,
    check_exact_bits,
    gaussians,
    log2,
    pairwise,
)


def _as_monomials(p: Gaussian) -> Form:
    whole = p.integers()
    return Monomial(
        [
            Gaussian(fmpq(whole.real[k]), fmpq(whole.imag[k])).exact()
            for k in range(max(whole.degree, 0) + 1)
        ]
    )


def barycentric_form(p: Any) -> Form:
    """Σ y_j w_j Π_{k≠j} (x − x_k), with the exact weights in place of SciPy's rounded ones."""
    if p.yi is None or p.yi.size != p.xi.size:
        raise ValueError("the interpolator must have one value at each node")
    nodes, values = gaussians(Vector.of(p.xi, "xi")), gaussians(Vector.of(p.yi.ravel(), "yi"))
    if len(set(nodes)) < len(nodes):
        raise ValueError("the nodes of the interpolator must differ")
    _check_weights(p)
    # Each coefficient has a denominator of about n²/2 differences of nodes.
    check_exact_bits(len(nodes) ** 2 * sum(node.bits() for node in nodes) / 2)
    x, one = Gaussian(fmpq_poly([0, 1]), fmpq_poly()), Gaussian(fmpq(1), fmpq(0))
    terms = []
    for j, (node, value) in enumerate(zip(nodes, values, strict=True)):
        differences = [one, *(node - other for other in nodes[:j] + nodes[j + 1 :])]
        terms.append((x * 0 + value / pairwise(differences, Gaussian.__mul__), x - node))
    return _as_monomials(pairwise(terms, lambda a, b: (a[0] * b[1] + b[0] * a[1], a[1] * b[1]))[0])


def _check_weights(p: Any) -> None:
    """Other weights than the polynomial's make the barycentric formula a rational function."""
    nodes, weights = np.asarray(p.xi), np.asarray(p.wi)
    logs = [log2(np.delete(nodes, j) - nodes[j]).sum() for j in range(nodes.size)]
    with np.errstate(invalid="ignore"):
        misfits = (log2(weights) + logs)[np.isfinite(weights) & (weights != 0)]
    if misfits.size and np.ptp(misfits) > 1e-6:
        raise ValueError("the weights wi are not those of the nodes, so p is not a polynomial")


class Piece(NamedTuple):
    form: Form
    left: float  # Its breakpoints, in rising order.
    right: float


def pieces_with_roots(p: Any, low: float, high: float) -> Iterator[Piece]:
    """From left to right, the pieces of a PPoly or BPoly that may be 0 within [low, high].

    The end pieces are never passed over if that interval reaches beyond them.
    """
    c, x = np.asarray(p.c), np.asarray(p.x, np.float64)
    if c.size != c.shape[0] * c.shape[1]:
        raise ValueError(f"each piece must be one polynomial, but c has the shape {c.shape}")
    if not (np.isfinite(c := c.reshape(c.shape[:2])).all() and np.isfinite(x).all()):
        raise np.linalg.LinAlgError("the coefficients and breakpoints must be finite")
    is_bernstein = any(base.__name__ == "BPoly" for base in type(p).__mro__)
    lefts, rights = np.minimum(x[:-1], x[1:]), np.maximum(x[:-1], x[1:])
    extended = ((lefts == x.min()) & (low < lefts)) | ((rights == x.max()) & (high > rights))
    wanted = (lefts <= high) & (rights >= low) & ~_keep_their_sign(c, rights - lefts, is_bernstein)
    for i in np.flatnonzero((wanted | extended) & (lefts < rights))[:: 1 if x[0] < x[-1] else -1]:
        if not c[:, i].any():
            raise ValueError(f"the piece on [{lefts[i]}, {rights[i]}] is zero throughout")
        a, b = (end.real for end in gaussians(Vector.of(x[i : i + 2])))
        numbers, t = gaussians(Vector.of(c[:, i])), fmpq_poly([-a, 1])
        parts = [[z.real for z in numbers], [z.imag for z in numbers]]
        if is_bernstein:
            parts, t = [_from_bernstein(part) for part in parts], t / (b - a)
        form = _as_monomials(Gaussian(*(fmpq_poly(part[::-1])(t) for part in parts)))
        yield Piece(form, lefts[i], rights[i])


def _from_bernstein(numbers: list[fmpq]) -> list[fmpq]:
    """The coefficient of t^k is C(n, k) times the k-th difference. The highest comes first."""
    n, powers = len(numbers) - 1, []
    for k in range(n + 1):
        powers.append(comb(n, k) * numbers[0])
        numbers = [numbers[j + 1] - numbers[j] for j in range(n - k)]
    return powers[::-1]


@np.errstate(all="ignore")
def _keep_their_sign(c: Any, widths: Any, is_bernstein: bool) -> Bools:
    """Which pieces plainly have no root."""
    if is_bernstein:
        return (c.real > 0).all(axis=0) | (c.real < 0).all(axis=0)
    rest = np.zeros(widths.size)
    for row in np.abs(c[:-1]):
        rest = (rest + row) * widths + 2.0**-1000
    return np.abs(c[-1]) > rest * (1 + 8 * len(c) * ROUNDOFF)
