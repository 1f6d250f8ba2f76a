"""Vandermonde and Cauchy determinants: products of differences of knots, in near-linear time.

No difference is more than rounded, so they are accurate at any condition number.
"""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from fastevalhss.cauchy.plan import CauchyPlan
from fastevalhss.core.arrays import Array, ldexp
from fastevalhss.linalg import determinants
from fastevalhss.linalg.determinants import Determinant

_DIRECT = 256  # Up to so many knots, the differences are formed.
_LARGEST = 2.0**1020  # Beyond this a difference may overflow.


def vandermonde_determinant(s: Array, counts: Array | int = 1) -> Determinant | None:
    """Π (s_j − s_i) over i < j, where each node stands ``counts`` times. None: out of range."""
    if len(np.unique(s)) < len(s):
        return determinants.ZERO
    if np.abs(s).max() >= _LARGEST:
        return None
    return _quotient(_within(np.repeat(s, counts)), [])


def cauchy_determinant(s: Array, t: Array, F: Array, G: Array) -> Determinant | None:
    """det D(F) C(s, t) D(G), for a generator of length 1. None: out of range."""
    knots = np.concatenate([s, t])
    if len(np.unique(knots)) < len(knots):
        return determinants.ZERO
    if np.abs(knots).max() >= _LARGEST:
        return None
    cauchy = _quotient(chain(_within(s), _within(t[::-1])), [_between(s, t)])
    return determinants.product([cauchy, *map(determinants.of_diagonal, (F, G))])


def _quotient(above: Iterable[tuple[Array, int]], below: list[tuple[Array, int]]) -> Determinant:
    """Of products (mantissas, exponent). The exponents are of order n², and cancel exactly."""
    terms = [*above, *((1 / mantissas, -exponent) for mantissas, exponent in below)]
    mantissas, exponents = zip(*terms, strict=True)
    return determinants.of_diagonal(np.concatenate(mantissas), sum(exponents))


def _within(z: Array) -> Iterator[tuple[Array, int]]:
    """The factors of Π (z_j − z_i) over i < j, leaving out zeros."""
    if len(z) > _DIRECT:
        early, late = np.array_split(z, 2)
        yield from chain(_within(early), _within(late), [_between(late, early)])
        return
    differences = np.tril(z[:, None] - z)
    differences[differences == 0] = 1
    exponents = np.frexp(np.abs(differences))[1]
    yield ldexp(differences, -exponents).prod(axis=1), int(exponents.sum())


def _between(z: Array, poles: Array) -> tuple[Array, int]:
    """Π (z_i − poles_j) over all i and j, leaving out zeros."""
    products = CauchyPlan(poles.astype(complex)).products(z.astype(complex))
    return products.mantissa, int(products.exponent.sum())
