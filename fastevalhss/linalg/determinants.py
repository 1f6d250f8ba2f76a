"""Determinants, as a sign and a logarithm, so that they neither overflow nor underflow."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fastevalhss.core.arrays import Array, Ints


class Determinant(NamedTuple):
    """The number sign · exp(logabsdet), with the fields of ``numpy.linalg.slogdet``."""

    sign: Any
    logabsdet: float

    def conjugate(self) -> Determinant:
        return Determinant(np.conj(self.sign), self.logabsdet)

    def reciprocal(self) -> Determinant:
        return Determinant(np.conj(self.sign), -self.logabsdet)

    def of_type(self, dtype: np.dtype) -> Determinant:
        """Without the rounding errors in the sign's modulus, or in its imaginary part."""
        sign = self.sign / (abs(self.sign) or 1) if dtype.kind == "c" else np.sign(self.sign.real)
        return Determinant(dtype.type(sign), np.float64(self.logabsdet))


ZERO = Determinant(0.0, -math.inf)


@runtime_checkable
class Pivoted(Protocol):
    """An inverse, to working accuracy, whose pivots give the determinant of what it inverts."""

    def determinant(self) -> Determinant:
        """Raises LinAlgError if the pivots cannot be trusted."""


def product(factors: Iterable[Determinant]) -> Determinant:
    signs, logarithms = zip(Determinant(1.0, 0.0), *factors, strict=True)
    return Determinant(math.prod(signs), math.fsum(logarithms)) if all(signs) else ZERO


def of_diagonal(entries: Array, exponent: int = 0) -> Determinant:
    """The product of the entries, times 2**exponent."""
    if not entries.all():
        return ZERO
    sign = np.prod(np.exp(1j * np.angle(entries)) if np.iscomplexobj(entries) else np.sign(entries))
    return Determinant(sign, np.log(np.abs(entries)).sum() + exponent * math.log(2))


def of_swaps(count: int) -> Determinant:
    return Determinant(-1.0 if count % 2 else 1.0, 0.0)


def of_reversal(n: int) -> Determinant:
    return of_swaps(n // 2)


def of_permutation(order: Ints) -> Determinant:
    n = len(order)
    cycles = connected_components(csr_array((np.ones(n), (np.arange(n), order)), (n, n)))[0]
    return of_swaps(n - cycles)
