"""A program's exact coefficients: all of them, or only those at one end."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from flint import fmpq, fmpz, fmpz_poly, nmod

from aberth.forms.recurrence.program import Code
from fastevalhss.core import (
    MAX_DEGREE,
    Exact,
    Gaussian,
    IntegerPolynomial,
    TooLargeError,
    check_degree,
    check_exact_bits,
    imaginary_units,
    modular_number,
)

_MAX_WORK = 2.0**41  # The bits of all the partial results together: a few minutes.
_ALL = 4 * MAX_DEGREE


def end_term(code: Code, highest: bool) -> tuple[int, Exact]:
    """The power and coefficient of the highest or the lowest term; (0, 0) if there is none.

    Only the terms nearest that end are formed: twice as many each time that they all cancel.
    """
    sign, count = 1 if highest else -1, 1
    if highest:
        _check_top_power(code)
    while not (terms := _expanded(code, sign, count)).length and terms.cut:
        count *= 2
        check_degree(count)
    last = max(terms.length - 1, 0)
    parts = (fmpq(part[last], terms.denominator) for part in (terms.real, terms.imag))
    return sign * terms.top if terms.length else 0, Gaussian(*parts).exact()


def coefficients(code: Code, degree: int) -> IntegerPolynomial:
    """A positive multiple of the polynomial, whose degree is known."""
    check_size(code, degree)
    terms = _expanded(code, 1, _ALL)
    if terms.cut:
        raise TooLargeError("a partial result of f has too high a degree to be expanded")
    return IntegerPolynomial(*terms.parts_from(0))


def check_size(code: Code, degree: int) -> None:
    """Refuse an expansion that is too large or too long, before it is begun."""
    (size,) = code.run(_Size(1.0, 0.0, 0.0, work := [0.0]), partial(_Size.of, work=work))
    if size.degree <= 4 * degree + 64:  # Or else so much cancels that the estimate means nothing.
        check_exact_bits(size.bits)
        if work[0] > _MAX_WORK:
            raise TooLargeError("the exact coefficients of f would take too long to find")


def _check_top_power(code: Code) -> None:
    """Refuse a degree beyond the limit before its coefficient is formed, which may be vast."""
    for i in imaginary_units():
        with suppress(ZeroDivisionError):  # The prime divides a constant's denominator.
            (top,) = code.run(_TopTerm(1, nmod(1, i.modulus())), partial(_TopTerm.of, i=i))
            if top.residue:
                check_degree(top.power)
            return


def _expanded(code: Code, sign: int, count: int) -> _Terms:
    """The first ``count`` terms in falling powers of w, for z = w^sign."""
    variable = _Terms(fmpz_poly([1]), fmpz_poly(), fmpz(1), sign, False, count)
    return code.run(variable, partial(_Terms.of, count=count))[0]


@dataclass(slots=True)
class _TopTerm:
    """The highest power that can occur, and its coefficient modulo a prime."""

    power: int
    residue: nmod

    @staticmethod
    def of(number: Exact, i: nmod) -> _TopTerm:
        return _TopTerm(0, modular_number(number, i))

    def __add__(self, other: _TopTerm) -> _TopTerm:
        if self.power != other.power:
            return self if self.power > other.power else other
        return _TopTerm(self.power, self.residue + other.residue)

    def __sub__(self, other: _TopTerm) -> _TopTerm:
        return self + _TopTerm(other.power, -other.residue)

    def __mul__(self, other: _TopTerm) -> _TopTerm:
        return _TopTerm(self.power + other.power, self.residue * other.residue)


@dataclass(slots=True)
class _Terms:
    """(real + i·imag)(w) · w^shift / denominator, plus unknown lower powers if it has been cut."""

    real: fmpz_poly
    imag: fmpz_poly
    denominator: fmpz
    shift: int
    cut: bool
    count: int  # The most terms to keep.

    @staticmethod
    def of(number: Exact, count: int) -> _Terms:
        real, imag = number.real.fmpq(), number.imag.fmpq()
        common = real.q.lcm(imag.q)
        parts = fmpz_poly([(real * common).p]), fmpz_poly([(imag * common).p])
        return _Terms(*parts, common, 0, False, count)

    @property
    def length(self) -> int:
        return max(self.real.length(), self.imag.length())

    @property
    def top(self) -> int:
        """No power is higher."""
        return self.shift + self.length - 1

    def __bool__(self) -> bool:
        return self.cut or self.length > 0

    def parts_from(self, shift: int) -> tuple[fmpz_poly, fmpz_poly]:
        """The terms from the power ``shift`` up."""
        gap = self.shift - shift
        if gap <= -self.length or not self.length:
            return fmpz_poly(), fmpz_poly()
        if gap > 0:
            return self.real.left_shift(gap), self.imag.left_shift(gap)
        if gap < 0:
            return self.real.right_shift(-gap), self.imag.right_shift(-gap)
        return self.real, self.imag

    def __add__(self, other: _Terms) -> _Terms:
        return self._sum(other, 1)

    def __sub__(self, other: _Terms) -> _Terms:
        return self._sum(other, -1)

    def _sum(self, other: _Terms, sign: int) -> _Terms:
        if not other:
            return self
        if not self:
            return replace(other, real=sign * other.real, imag=sign * other.imag)
        lowest = min(self.shift, other.shift)
        floors = [x.shift for x in (self, other) if x.cut]
        shift = max(lowest, max(self.top, other.top) + 1 - self.count, *floors)
        # A side that is cut away must not leave its denominator behind.
        da, db = (x.denominator if x.top >= shift else fmpz(1) for x in (self, other))
        common = da.lcm(db)
        left, right = self.parts_from(shift), other.parts_from(shift)
        real, imag = (
            _times(a, common // da) + _times(b, sign * common // db)
            for a, b in zip(left, right, strict=True)
        )
        return _Terms(real, imag, common, shift, bool(floors) or shift > lowest, self.count)

    def __mul__(self, other: _Terms) -> _Terms:
        if not (self and other):
            return other if self else self
        a, b, c, d = self.real, self.imag, other.real, other.imag
        top, lowest = self.top + other.top, self.shift + other.shift
        height = max(a.height_bits(), b.height_bits()) + max(c.height_bits(), d.height_bits())
        denominator = self.denominator * other.denominator
        check_exact_bits(max((self.length + other.length) * height, 4 * denominator.bit_length()))
        real, imag = (a * c - b * d, a * d + b * c) if b or d else (a * c, b)
        floors = [x.shift + y.top for x, y in ((self, other), (other, self)) if x.cut]
        shift = max(lowest, top + 1 - self.count, *floors)
        parts = _Terms(real, imag, denominator, lowest, False, self.count).parts_from(shift)
        return _Terms(*parts, denominator, shift, bool(floors) or shift > lowest, self.count)


def _times(polynomial: fmpz_poly, factor: fmpz) -> fmpz_poly:
    return polynomial if factor == 1 else polynomial * factor


@dataclass(slots=True)
class _Size:
    """An estimate of a partial result. All of them add their bits to the one entry of ``work``."""

    degree: float
    log_norm: float
    log_denominator: float
    work: list[float]

    def __post_init__(self) -> None:
        self.work[0] += self.bits

    @staticmethod
    def of(number: Exact, work: list[float]) -> _Size:
        real, imag = number.real.fmpq(), number.imag.fmpq()
        norm = abs(real) + abs(imag)
        log_norm = math.log2(int(norm.p) or 1) - math.log2(int(norm.q))
        return _Size(0.0, log_norm, math.log2(int(real.q.lcm(imag.q))), work)

    @property
    def bits(self) -> float:
        return (self.degree + 1) * (self.log_norm + self.log_denominator + 1)

    def __add__(self, other: _Size) -> _Size:
        low, high = sorted((self.log_norm, other.log_norm))
        denominator = max(self.log_denominator, other.log_denominator)
        norm = high + math.log2(1 + 2 ** (low - high))
        return _Size(max(self.degree, other.degree), norm, denominator, self.work)

    __sub__ = __add__

    def __mul__(self, other: _Size) -> _Size:
        denominator = self.log_denominator + other.log_denominator
        norm = self.log_norm + other.log_norm
        return _Size(self.degree + other.degree, norm, denominator, self.work)
