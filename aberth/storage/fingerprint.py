"""Whether two runs are of the same polynomial. Stored files rest on it: never change it."""

from __future__ import annotations

import hashlib
import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flint import nmod

from aberth.forms.base import Form
from aberth.forms.recurrence.form import Traced
from aberth.forms.secular.form import Secular
from aberth.forms.series.form import Series
from fastevalhss.core import (
    Array,
    Complexes,
    Evaluator,
    Exact,
    Floats,
    Ints,
    Rational,
    Vector,
    checked,
)

_PRIMES = 2_147_483_629, 2_147_483_587  # Products of residues fit in a word.
_LONG_PRIME, _MODULAR_POINT = 2**64 - 59, 0x9E37_79B9_7F4A_7C15
_IRRATIONAL_BITS = 192  # So far short of the midpoint's that its own error does not show.
# Each modulus shows other terms. A routine may overflow at the second half.
_POINTS = np.array([2.0**-12, 0.125, 0.75, 1, 1.5, 8, 2**12, 2**30]) * np.exp(1j * np.arange(1, 9))
SAMPLES = _POINTS.size
_NOISE, _TOLERANCE = 2.0**-26, 2.0**-20


class Fingerprint(NamedTuple):
    """A user's evaluator has no exact data: it is known by its degree and some of its values."""

    digest: str
    samples: Complexes  # The logarithms of those values; NaN where there is none to go by.

    @classmethod
    def of(cls, form: Form) -> Fingerprint:
        rational = form.with_rational_midpoint()
        residues = _residues if rational is form else _rounded_residues
        form, kind, data = getattr(rational, "midpoint", rational), "Function", []
        samples = np.full(SAMPLES, np.nan, np.complex128)
        if isinstance(form, Series):
            kind, data = form.family, residues(form.vector) + _residues(form.variable.pair)
        elif isinstance(form, Secular):
            kind, data = "Secular", _residues(Vector.of(form.a)) + _residues(Vector.of(form.b))
        elif terms := form.terms():
            kind, data = "Terms", [terms[0], *residues(terms[1])]
        elif isinstance(form, Traced):
            kind, data = "Recurrence", [_modular_value(form)]
        elif form.degree:
            evaluator = form.evaluator("auto", 1)[1]
            pieces = np.split(_POINTS, range(SAMPLES // 2, SAMPLES))
            samples = np.concatenate([_samples(evaluator, points) for points in pieces])
        digest = hashlib.sha256(f"{kind} {form.degree}\n".encode())
        for array in data:
            digest.update(array.astype("<i8").tobytes())
        return cls(digest.hexdigest(), samples)

    @np.errstate(all="ignore")
    def matches(self, other: Fingerprint) -> bool:
        differences = np.abs(np.expm1(self.samples - other.samples))
        both = np.isfinite(self.samples) & np.isfinite(other.samples)
        return self.digest == other.digest and bool((differences[both] <= _TOLERANCE).all())


def _residues(vector: Vector) -> list[Array]:
    """They depend on the numbers alone, not on how those were written."""
    if vector.is_double:
        sides = vector.values.real, vector.values.imag
        return [_of_doubles(side, q) for side in sides for q in _PRIMES]
    parts = [[number[side] for number in vector.exact()] for side in (0, 1)]
    return [np.array([_of_rational(x, q) for x in side]) for side in parts for q in _PRIMES]


def _of_doubles(values: Floats, q: int) -> Ints:
    fractions, exponents = np.frexp(values)
    least = int(exponents.min(initial=0))
    powers = np.array([pow(2, k - 53, q) for k in range(least, exponents.max(initial=0) + 1)])
    return (fractions * 2.0**53).astype(np.int64) % q * powers[exponents - least] % q


def _of_rational(x: Rational, q: int) -> int:
    inverse = 1 if x.denominator == 1 else pow(x.denominator % q, q - 2, q)
    return int(x.numerator % q * inverse * pow(2, x.twos, q) * pow(5, x.fives, q) % q)


def _modular_value(form: Traced) -> Array:
    """Two polynomials of degree n have the same value at no more than n of the residues."""
    q = _LONG_PRIME
    i = nmod(2, q) ** (q // 4)  # Its square is −1, since q is 5 modulo 8.
    value = form.value(
        nmod(_MODULAR_POINT, q), lambda x: i * _of_rational(x.imag, q) + _of_rational(x.real, q)
    )
    return np.array(divmod(int(value), 2**32))


def _rounded_residues(midpoints: Vector) -> list[Array]:
    """The last bits of an irrational number's midpoint depend on how it was evaluated."""

    def rounded(number: Exact) -> Exact:
        size = max((x.log2() for x in number if x.numerator), default=0)
        unit = math.floor(size) - _IRRATIONAL_BITS
        scaled = (x._replace(twos=x.twos - unit).fmpq() for x in number)
        return Exact(*(Rational(int(x.round()), 1, unit) for x in scaled))

    return _residues(Vector(np.fromiter(map(rounded, midpoints.exact()), object)))


@np.errstate(all="ignore")
def _samples(evaluator: Evaluator, points: Complexes) -> Complexes:
    with suppress(ValueError, ArithmeticError):  # The solve will say so, if it matters.
        at = checked(evaluator.evaluate(points.copy()), points.size)
        noisy = (at.error > _NOISE * np.abs(at.value)) & (at.error < np.inf)
        return np.where(noisy, np.nan, np.log(at.value) + at.exponent * math.log(2))
    return np.full(points.size, np.nan, np.complex128)
