"""SciPy's interpolants, read exactly from their nodes, values and pieces."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from math import comb
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, arb_poly, fmpq, fmpq_poly

from aberth.forms.base import Form
from aberth.forms.enclosed import Enclosed
from aberth.forms.monomial import Monomial
from fastevalhss.core import (
    ROUNDOFF,
    Bools,
    Gaussian,
    IntegerPolynomial,
    TooLargeError,
    Vector,
    check_exact_bits,
    gaussians,
    log2,
    pairwise,
    working_precision,
)

_SHORT_BITS = 2**22  # Exact coefficients up to this size cost less than their balls.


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
    is_real = not any(z.imag for z in nodes + values)
    if is_real and any(values) and _exact_bits(nodes) > _SHORT_BITS:
        with suppress(TooLargeError):  # Raised for a coefficient that may be 0.
            return _Interpolant(nodes, values)
    return _interpolated(nodes, values)


class _Interpolant(Enclosed):
    """Through real points. Its balls take about n² bits, and its exact coefficients n³."""

    def __init__(self, nodes: list[Gaussian], values: list[Gaussian]) -> None:
        self._nodes, self._values = nodes, values
        self._table = table = dict(zip(nodes, values, strict=True))
        xs, n = [node.real for node in nodes], len(nodes)
        # What powers of x lose on the span of the nodes, for each degree.
        self._loss = n * (3 + int(max(map(abs, xs)) / (max(xs) - min(xs))).bit_length())
        check_exact_bits(16 * n * self._loss)
        self._zeros = set() if table.get(nodes[0] * 0, True) else {0}
        for first, sign in (0, -1), (1, 1):  # Odd and even data lack every other power.
            if all(table.get(x * -1) == y * sign for x, y in table.items()):
                self._zeros |= set(range(first, n, 2))
        super().__init__(Monomial)

    def balls(self, bits: int) -> list[acb]:
        for precision in bits + 2 * self._loss, 2 * bits + 8 * self._loss:
            with working_precision(precision):
                xs, ys = ([arb(z.real) for z in part] for part in (self._nodes, self._values))
                p = arb_poly.interpolate(xs, ys, "newton")
                balls = [acb(0 if k in self._zeros else p[k]) for k in range(len(xs))]
            if all(ball.rel_accuracy_bits() >= bits + self._loss for ball in balls):
                return balls
        raise TooLargeError("a coefficient of the interpolant cannot be told from zero")

    def rational(self) -> Form | None:
        with suppress(TooLargeError):
            return self._rational
        return None

    def exact(self) -> IntegerPolynomial:
        return self._rational.exact()

    def vanishes_at(self, x: fmpq) -> bool:
        if (value := self._table.get(Gaussian(x, fmpq()))) is not None:
            return not value
        return super().vanishes_at(x) if x else 0 in self._zeros

    @cached_property
    def _rational(self) -> Form:
        return _interpolated(self._nodes, self._values)


def _exact_bits(nodes: list[Gaussian]) -> float:
    """Each coefficient has a denominator of about n²/2 differences of nodes."""
    return len(nodes) ** 2 * sum(node.bits() for node in nodes) / 2


def _interpolated(nodes: list[Gaussian], values: list[Gaussian]) -> Form:
    check_exact_bits(_exact_bits(nodes))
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
