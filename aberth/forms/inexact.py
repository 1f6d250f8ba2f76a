"""Forms that are solved by way of others: above all, a family about a midpoint."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from aberth.forms.base import EvaluatorChoice, Form
from aberth.forms.majorant import Basis
from aberth.forms.monomial import Monomial
from aberth.forms.sparse import Sparse
from fastevalhss.core import (
    SLACK,
    Complexes,
    Evaluator,
    Floats,
    Gaussian,
    IntegerPolynomial,
    TooLargeError,
)

if TYPE_CHECKING:
    from flint import acb

_NARROW = -60  # log2 of a relative radius of coefficients below which more than doubles can pay.

# The conjugate of z's mirror image: (a, b) is a + bz, and 1/z stands between two of them.
Mirror: TypeAlias = list[tuple[Gaussian, Gaussian]]


class Indirect(Form):
    """A form on which no sweeps are made. ``aberth.inexact`` solves its parts."""

    has_exact = is_direct = False

    def starts(self, threads: int) -> Complexes | None:
        raise NotImplementedError

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        raise NotImplementedError

    def log2_leading(self) -> float:
        return -np.inf

    def exact(self) -> IntegerPolynomial:
        raise TooLargeError("the coefficients of p are not rational numbers")

    def root_is_on(self, mirror: Mirror, ball: acb) -> bool:
        """Whether algebra proves that the root in ``ball`` is its own mirror image."""
        return False


class Family(Indirect):
    """Every polynomial whose k-th coefficient is within 2^log_radii[k] of the midpoint's."""

    is_uncertain = True

    def __init__(self, midpoint: Form, log_radii: Floats, real: bool) -> None:
        basis = Basis.of(midpoint)
        assert basis is not None
        self.midpoint, self.basis, self.degree = midpoint, basis, midpoint.degree
        self.log_radii, self.real = log_radii[: self.degree + 1], real and midpoint.real
        self.log_moduli = basis.vector.rounded.log_moduli()
        lost = (log_radii[self.degree + 1 :] > -np.inf).any()
        if lost or not self.log_radii[-1] < self.log_moduli[-1] - SLACK:
            raise top_may_vanish()
        self.any_precision = self.log2_width() < _NARROW

    def log2_width(self) -> float:
        """The largest radius over the largest coefficient."""
        return float(self.log_radii.max() - self.log_moduli.max())

    def without_zero_roots(self) -> Form:
        """Only the roots at 0 that every member has."""
        zeros = int(np.argmax(np.maximum(self.log_radii, self.log_moduli) > -np.inf))
        if not (zeros and self.basis.is_monomial):
            return self
        rest = self.basis.vector[zeros:]
        support = rest.support()
        is_sparse = isinstance(self.midpoint, Sparse)
        midpoint = Sparse(support, rest[support]) if is_sparse else Monomial(rest)
        return Family(midpoint, self.log_radii[zeros:], self.real)

    @np.errstate(over="ignore", under="ignore")
    def root_bound(self) -> float:
        """Fujiwara's bound of the moduli of the roots of every member; infinite for a series."""
        if not self.basis.is_monomial:
            return np.inf
        share = np.exp2(self.log_radii[-1] - self.log_moduli[-1] + SLACK / 2)
        ratios = np.logaddexp2(self.log_moduli, self.log_radii)[:-1] - self.log_moduli[-1]
        rates = (ratios - np.log2(1 - share)) / np.arange(self.degree, 0, -1)
        return float(np.exp2(max(rates.max(), -1000) + 1 + SLACK))


def with_radii(midpoint: Form, log_radii: Floats | None, real: bool) -> Form:
    """The family, or its midpoint if that is its only member."""
    if log_radii is None or log_radii.max() == -np.inf:
        return midpoint
    return Family(midpoint, log_radii, real)


def top_may_vanish() -> ValueError:
    return ValueError(
        "the top coefficient may be 0 within its bound, so a root may be anywhere; "
        "leave that coefficient out, or give it a smaller bound"
    )
