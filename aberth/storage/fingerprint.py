"""Whether two runs are of the same polynomial. Stored files rest on it: never change it."""

from __future__ import annotations

import hashlib
import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from aberth.forms.base import Form
from aberth.forms.secular.form import Secular
from aberth.forms.series.form import Series
from fastevalhss.core import Array, Complexes, Floats, Ints, Rational, Vector, checked

_PRIMES = 2_147_483_629, 2_147_483_587  # Products of residues fit in a word.
_POINTS = np.array([0.125, 0.75, 1, 1]) * np.exp([1j, 2j, 3j, 5j])  # No routine overflows there.
_NOISE, _TOLERANCE = 2.0**-26, 2.0**-20


class Fingerprint(NamedTuple):
    """A polynomial with no rational data is known by its degree and by some of its values."""

    digest: str
    samples: Complexes  # The logarithms of those values; NaN where there is none to go by.

    @classmethod
    def of(cls, form: Form) -> Fingerprint:
        form, kind, data = getattr(form, "midpoint", form), "Function", []
        samples = np.full(_POINTS.size, np.nan, np.complex128)
        if isinstance(form, Series):
            kind, data = form.family, _residues(form.vector) + _residues(form.variable.pair)
        elif isinstance(form, Secular):
            kind, data = "Secular", _residues(Vector.of(form.a)) + _residues(Vector.of(form.b))
        elif terms := form.terms():
            kind, data = "Terms", [terms[0], *_residues(terms[1])]
        elif form.degree:
            samples = _samples(form)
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


@np.errstate(all="ignore")
def _samples(form: Form) -> Complexes:
    form = form.with_rational_midpoint()
    form = getattr(form, "midpoint", form)
    evaluator = form.precise_evaluator(1, 0.0) or form.evaluator("auto", 1)[1]
    with suppress(ValueError, ArithmeticError):  # The solve will say so, if it matters.
        at = checked(evaluator.evaluate(_POINTS.copy()), _POINTS.size)
        noisy = (at.error > _NOISE * np.abs(at.value)) & (at.error < np.inf)
        return np.where(noisy, np.nan, np.log(at.value) + at.exponent * math.log(2))
    return np.full(_POINTS.size, np.nan, np.complex128)
