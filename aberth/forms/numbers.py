"""Exact numbers of any size, from text or from the number types of other libraries."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from aberth.forms.limits import MAX_EXPONENT, MAX_NUMBER_DIGITS, TooLargeError

if TYPE_CHECKING:
    from flint import arb, fmpq

LOG2_5 = math.log2(5)


class Rational(NamedTuple):
    """numerator / denominator · 2^twos · 5^fives. The powers stay unexpanded, to save memory."""

    numerator: int
    denominator: int = 1  # Positive.
    twos: int = 0
    fives: int = 0

    def log2(self) -> float:
        """log2 of the magnitude, to within 1."""
        bits = self.numerator.bit_length() - self.denominator.bit_length()
        return bits + self.twos + self.fives * LOG2_5

    def split(self) -> tuple[float, float, int]:
        """(head, tail, k) such that (head + tail) · 2^k has a relative error under 2^−105."""
        numerator, denominator, twos, fives = self
        if fives > 0:
            power, shift = _power_of_five(fives)
            numerator, twos = numerator * power, twos + shift
        elif fives < 0:
            power, shift = _power_of_five(-fives)
            denominator, twos = denominator * power, twos - shift
        shift = 128 - numerator.bit_length() + denominator.bit_length()
        quotient = (numerator << shift if shift > 0 else numerator >> -shift) // denominator
        head = float(quotient)
        return head, float(quotient - int(head)), twos - shift

    def fmpq(self) -> fmpq:
        from flint import fmpq

        scale = fmpq(2) ** self.twos * fmpq(5) ** self.fives
        return fmpq(self.numerator, self.denominator) * scale

    def ball(self) -> arb:
        """An enclosure at python-flint's current precision."""
        from flint import arb

        ball = arb((self.numerator, self.twos))
        if self.fives:
            power = arb(5) ** abs(self.fives)
            ball = ball * power if self.fives > 0 else ball / power
        return ball if self.denominator == 1 else ball / self.denominator


ZERO = Rational(0)


class Exact(NamedTuple):
    """A complex number with rational parts."""

    real: Rational
    imag: Rational = ZERO

    def __bool__(self) -> bool:
        return bool(self.real.numerator or self.imag.numerator)

    def plain(self) -> int | Fraction | str:
        """An int or a Fraction; a complex number is a string such as '1/3-2j'."""
        real, imag = self.real.fmpq(), self.imag.fmpq()
        if imag:
            return f"{real}{'+' if imag > 0 else ''}{imag}j"
        return int(real.p) if real.q == 1 else Fraction(int(real.p), int(real.q))


@lru_cache(maxsize=1024)
def _power_of_five(exponent: int) -> tuple[int, int]:
    """(m, k) such that m · 2^k is 5^exponent, with a relative error under exponent · 2^−190."""
    if exponent <= 80:
        return 5**exponent, 0
    root, shift = _power_of_five(exponent // 2)
    power = root * root * (5 if exponent % 2 else 1)
    excess = max(power.bit_length() - 192, 0)
    return power >> excess, 2 * shift + excess


_DECIMAL = r"(?=\.?\d)(\d*+)(?:\.(\d*+))?+(?:[eE@]([+-]?\d++))?+"
_REAL = re.compile(rf"([+-]?)\s*+{_DECIMAL}(?:\s*+/\s*+([+-]?){_DECIMAL})?+", re.ASCII)
_IMAGINARY_SIGN = re.compile(r"(?<![eE@/])[+-]")
_NOT_FINITE = re.compile(r"[+-]?\s*(s?nan|inf|infinity)", re.IGNORECASE)


def parse_real(text: str) -> Rational:
    """Read an integer, a decimal such as -1.5e-400 or 1@2, or a fraction of two of them."""
    match = _REAL.fullmatch(text)
    if match is None:
        if _NOT_FINITE.fullmatch(text):
            raise _not_finite(text)
        raise ValueError(f"{_shown(text)} is not a number")
    sign, whole, decimals, exponent, lower_sign, *lower = match.groups()
    numerator, tens = _decimal(whole, decimals, exponent)
    denominator = 1
    if lower_sign is not None:
        denominator, lower_tens = _decimal(*lower)
        tens -= lower_tens
        if not denominator:
            raise ValueError(f"{_shown(text)} divides by zero")
    if (sign == "-") != (lower_sign == "-"):
        numerator = -numerator
    return _in_range(numerator, denominator, tens, tens)


def parse_number(text: str) -> Exact:
    """Read what ``parse_real`` does, or a complex number such as 2i, 1/2-3/4j or (1+2j)."""
    body = text.strip().replace("\N{MINUS SIGN}", "-")
    if body.startswith("(") and body.endswith(")"):
        body = body[1:-1].strip()
    try:
        if not body.endswith(("i", "j", "I", "J")):
            return Exact(parse_real(body))
        body = body[:-1].removesuffix("*").rstrip()
        sign = _IMAGINARY_SIGN.search(body, 1)
        real, imag = (body[: sign.start()].rstrip(), body[sign.start() :]) if sign else ("0", body)
        return Exact(parse_real(real), parse_real(imag + "1" if imag in ("", "+", "-") else imag))
    except (LinAlgError, TooLargeError):
        raise
    except ValueError as error:
        if "divides by zero" in str(error):
            raise
        raise ValueError(f"{_shown(text)} is not a number") from None


def _decimal(whole: str, decimals: str | None, exponent: str | None) -> tuple[int, int]:
    """(m, k) such that the number is m · 10^k."""
    digits, tens = (whole + decimals, -len(decimals)) if decimals else (whole, 0)
    return _integer(digits), tens + _integer(exponent) if exponent else tens


def _integer(digits: str) -> int:
    if len(digits) <= 640:  # The lowest limit that Python's own conversion can be set to.
        return int(digits)
    if len(digits) > MAX_NUMBER_DIGITS:
        raise TooLargeError(
            f"a number has {len(digits):,} digits, and the limit is {MAX_NUMBER_DIGITS:,}"
        )
    from flint import fmpz

    return int(fmpz(digits.removeprefix("+")))


def _in_range(numerator: int, denominator: int = 1, twos: int = 0, fives: int = 0) -> Rational:
    if not numerator:
        return ZERO
    number = Rational(numerator, denominator, twos, fives)
    if abs(twos) > 2**60 or abs(number.log2()) > MAX_EXPONENT * (1 + LOG2_5) + 1:
        raise TooLargeError(f"a number's exponent is beyond the limit of 10^±{MAX_EXPONENT:,}")
    return number


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 50 else f"{text[:40]}...{text[-7:]}"


def _not_finite(value: object) -> LinAlgError:
    return LinAlgError(f"{value} is not finite: infs and NaNs are not allowed")


def library_of(value: object) -> str:
    """The package that defines the type of ``value``, found without importing any."""
    homes = (str(kind.__module__).partition(".")[0] for kind in type(value).__mro__)
    return next((home for home in homes if home in ("flint", "mpmath", "sympy")), "")


def exact_number(value: Any) -> Exact:
    """The number that ``value`` stands for. Raises ValueError or TypeError with the cause."""
    if isinstance(value, Exact):
        return value
    if isinstance(value, int):
        return Exact(_in_range(int(value)))
    if isinstance(value, str):
        return parse_number(str(value))
    if isinstance(value, Rational):
        return Exact(value)
    if value is np.ma.masked:
        raise ValueError("it is masked")
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return exact_number(value[()])
    if library_of(value) == "sympy" and getattr(value, "is_number", False):
        if value.is_finite is False or (value.is_Number and value.is_finite is None):
            raise _not_finite(value)
        real, imag = value.as_real_imag()
        return Exact(_exact_real(real), _exact_real(imag))
    if isinstance(value, complex | np.complexfloating) or type(value).__name__ in ("acb", "mpc"):
        return Exact(_exact_real(value.real), _exact_real(value.imag))
    return Exact(_exact_real(value))


def _exact_real(value: Any) -> Rational:
    kind = type(value).__name__
    if isinstance(value, Decimal):
        return parse_real(str(value))
    if kind in ("arb", "arf"):
        if not value.is_finite():
            raise _not_finite(value)
        if kind == "arb" and not value.is_exact():
            raise ValueError(f"the ball {value.str(5)} is not exact; pass its .mid() instead")
        mantissa, twos = value.man_exp()
        return _in_range(int(mantissa), 1, int(twos))
    if hasattr(value, "numerator") and not isinstance(value, np.timedelta64):
        return _in_range(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_") and kind != "constant":
        sign, mantissa, twos, _ = value._mpf_
        if not mantissa and twos:
            raise _not_finite(value)
        return _in_range(int(-mantissa if sign else mantissa), 1, int(twos))
    if hasattr(value, "as_integer_ratio"):
        try:
            numerator, denominator = map(int, value.as_integer_ratio())
        except (OverflowError, ValueError):
            raise _not_finite(value) from None
        twos = (denominator & -denominator).bit_length() - 1
        return _in_range(numerator, denominator >> twos, -twos)
    if isinstance(value, np.bool_):
        return Rational(int(value))
    if kind == "constant" or getattr(value, "is_number", False):
        raise ValueError(f"{value} is not rational; round it to as many digits as you need")
    if isinstance(value, list | tuple | np.ndarray):
        raise ValueError("it is a sequence, but the shape must be 1-D")
    raise TypeError(f"{_shown(value)} of type {kind} is not a real or complex number")
