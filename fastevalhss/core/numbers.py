"""Exact numbers of any size, from text or from the number types of other libraries."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np
from numpy.linalg import LinAlgError

from fastevalhss.core.limits import MAX_EXPONENT, MAX_NUMBER_DIGITS, TooLargeError

if TYPE_CHECKING:
    from flint import arb, fmpq

_LOG2_5 = math.log2(5)
_MAX_LOG2 = MAX_EXPONENT * math.log2(10) + 2
_COMPLEX_KINDS = "acb", "mpc", "ivmpc"
_new: Any = tuple.__new__  # Makes a NamedTuple in a third of the time that its constructor takes.


class InexactError(ValueError):
    """A number has no rational value: it is irrational, or a ball."""


class Rational(NamedTuple):
    """numerator / denominator · 2^twos · 5^fives. The powers stay unexpanded, to save memory."""

    numerator: int
    denominator: int = 1  # Positive.
    twos: int = 0
    fives: int = 0

    def log2(self) -> float:
        """log2 of the magnitude, to within 1."""
        numerator, denominator, twos, fives = self
        return numerator.bit_length() - denominator.bit_length() + twos + fives * _LOG2_5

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

    def nearest(self) -> tuple[float, int]:
        """(head, k) such that head · 2^k is the number, correctly rounded to 53 bits."""
        head, tail, k = self.split()
        if head + tail * (1 + 2.0**-40) != head:  # So near a tie that ``split`` may be wrong.
            scale = Fraction(2) ** (self.twos - k) * Fraction(5) ** self.fives
            head = self.numerator * scale.numerator / (self.denominator * scale.denominator)
        return head, k

    def fmpq(self) -> fmpq:
        from flint import fmpq

        ratio = fmpq(self.numerator, self.denominator)
        if self.twos:
            ratio *= fmpq(2) ** self.twos
        return ratio * fmpq(5) ** self.fives if self.fives else ratio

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
_DIGIT = re.compile(r"\d")
_NOT_FINITE = re.compile(r"[+-]?\s*(s?nan|inf|infinity)", re.IGNORECASE)


def parse_real(text: str, within: str = "") -> Rational:
    """Read an integer, a decimal such as -1.5e-400 or 1@2, or a fraction of two of them.

    An error quotes ``within``, if the text is a part of that.
    """
    match = _REAL.fullmatch(text)
    if match is None:
        if _NOT_FINITE.fullmatch(text):
            raise _not_finite(text)
        raise ValueError(f"{_shown(within or text)} is not a number")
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
    if not body.endswith(("i", "j", "I", "J")):
        return Exact(parse_real(body))
    body = body[:-1].removesuffix("*").rstrip()
    sign = _IMAGINARY_SIGN.search(body, 1)
    real, imag = (body[: sign.start()].rstrip(), body[sign.start() :]) if sign else ("0", body)
    if imag.rstrip() in ("", "+", "-"):
        imag += "1"
    return Exact(parse_real(real, text), parse_real(imag, text))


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
    number = _new(Rational, (numerator, denominator, twos, fives))
    if abs(twos) > 2**60 or abs(number.log2()) > _MAX_LOG2:
        raise TooLargeError(f"a number's exponent is beyond the limit of 10^±{MAX_EXPONENT:,}")
    return number


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 50 else f"{text[:40]}...{text[-7:]}"


def _not_finite(value: object) -> LinAlgError:
    return LinAlgError(f"{value} is not finite: infs and NaNs are not allowed")


def library_of(kind: type) -> str:
    """The package that defines a type or its bases, found without importing any."""
    homes = (str(base.__module__).partition(".")[0] for base in kind.__mro__)
    return next((home for home in homes if home in ("flint", "mpmath", "sympy")), "")


def exact_number(value: Any) -> Exact:
    """The number that ``value`` stands for. Raises ValueError or TypeError with the cause."""
    if type(value) is int and value.bit_length() < _MAX_LOG2:  # The usual case, in half the time.
        return _new(Exact, (_new(Rational, (value, 1, 0, 0)), ZERO))
    number = _reader(value.__class__)(value)
    return number if isinstance(number, Exact) else _new(Exact, (number, ZERO))


def enclosed_number(value: Any) -> tuple[Exact, float, bool]:
    """A centre, log2 of a radius about it, and whether ``value`` is real.

    Unlike ``exact_number``, it takes balls and whatever ``float`` does. A TypeError names the type.
    """
    with suppress(InexactError, TypeError):
        number = exact_number(value)
        return number, -math.inf, not number.imag.numerator
    parts = getattr(value, "real", value), getattr(value, "imag", 0)
    try:
        real, imag = map(_enclosed_part, getattr(value, "as_real_imag", lambda: parts)())
    except TypeError:
        raise TypeError(type(value).__name__) from None
    is_real = not imag[0].numerator and imag[1] == -math.inf
    log_radius = float(np.logaddexp2(2 * real[1], 2 * imag[1])) / 2
    return Exact(real[0], imag[0]), log_radius + 2.0**-16, is_real


def is_ball(value: Any) -> bool:
    """Whether ``value`` is a ball of python-flint or an interval of mpmath."""
    return type(value).__name__ in ("arb", "acb", "ivmpf", "ivmpc")


def _enclosed_part(part: Any) -> tuple[Rational, float]:
    with suppress(InexactError, TypeError):
        return exact_number(part).real, -math.inf
    if type(part).__name__ == "arb":
        mantissa, twos = map(int, part.rad().man_exp())
        return _from_flint(part.mid()), math.log2(mantissa) + twos
    if type(part).__name__ == "ivmpf":
        low, high = (_from_mpf(end, part).fmpq() for end in part._mpi_)
        middle, radius = (low + high) / 2, (high - low) / 2
        return exact_number(middle).real, math.log2(int(radius.p)) - math.log2(int(radius.q))
    if abs(rounded := float(part)) < 2.0**-1022 and part != 0:
        raise ValueError(f"{_shown(part)} underflows a double")
    return _from_ratio(rounded), math.log2(abs(rounded)) - 52 if rounded else -math.inf


def nearest_double(value: Any) -> tuple[complex, int]:
    """A mantissa and an exponent of 2, for an exact number."""
    heads = [part.nearest() if part.numerator else (0.0, 0) for part in exact_number(value)]
    exponent = max((k + 128 for head, k in heads if head), default=0)
    return complex(*(math.ldexp(head, k - exponent) for head, k in heads)), exponent


@cache
def _reader(kind: type) -> Callable[[Any], Exact | Rational]:
    """How to read the numbers of one type."""
    if kind in (Exact, Rational):
        return lambda value: value
    if issubclass(kind, str | Decimal):
        return lambda value: _from_text(str(value))
    if issubclass(kind, bytes):
        return lambda value: _from_text(value.decode("latin-1"))
    if issubclass(kind, int | np.bool_):
        return lambda value: _in_range(int(value))
    if issubclass(kind, np.ndarray):
        return _from_array
    if issubclass(kind, complex | np.complexfloating) or kind.__name__ in _COMPLEX_KINDS:
        return lambda value: _from_parts(value.real, value.imag)
    if kind.__name__ in ("arb", "arf"):
        return _from_flint
    if kind.__name__ == "ivmpf":
        return _from_interval
    if hasattr(kind, "numerator") and kind is not np.timedelta64:
        return lambda value: _in_range(int(value.numerator), int(value.denominator))
    # An mpmath constant such as pi has no value of its own, only one for each precision.
    if hasattr(kind, "_mpf_") and kind.__name__ != "constant":
        return lambda value: _from_mpf(value._mpf_, value)
    if kind.__name__ in ("GaussianInteger", "GaussianRational"):  # Of SymPy's ZZ_I and QQ_I.
        return lambda value: _from_parts(value.x, value.y)
    if library_of(kind) == "sympy":
        return _from_sympy
    return _from_ratio if hasattr(kind, "as_integer_ratio") else _refuse


def _from_text(text: str) -> Exact:
    """Python's numerals may also have underscores, and the digits of any script.

    A file's may not: there, 2024_01 is a label.
    """
    if ("_" in text or not text.isascii()) and _DIGIT.search(text):
        text = _DIGIT.sub(lambda digit: str(int(digit[0])), text.replace("_", ""))
    return parse_number(text)


def _from_parts(real: Any, imag: Any) -> Exact:
    return Exact(exact_number(real).real, exact_number(imag).real)


def _from_array(value: Any) -> Exact:
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise ValueError("it is masked")
    return _refuse(value) if value.ndim else exact_number(value[()])


def _from_sympy(value: Any) -> Exact:
    if not getattr(value, "is_number", False):
        _refuse(value)
    if value.is_finite is False or (value.is_Number and value.is_finite is None):
        raise _not_finite(value)
    real, imag = value.as_real_imag()
    return _from_parts(real, imag) if real.is_Number and imag.is_Number else _refuse(value)


def _from_flint(value: Any) -> Rational:
    if not value.is_finite():
        raise _not_finite(value)
    try:
        mantissa, twos = value.man_exp()
    except ValueError:
        message = f"the ball {value.str(5)} is not exact; pass its .mid() instead"
        raise InexactError(message) from None
    return _in_range(int(mantissa), 1, int(twos))


def _from_interval(value: Any) -> Rational:
    low, high = (_from_mpf(end, value) for end in value._mpi_)
    if low != high:
        raise InexactError(f"the interval {value} is not exact; pass its .mid instead")
    return low


def _from_mpf(parts: tuple[Any, ...], value: Any) -> Rational:
    sign, mantissa, twos, _ = parts
    if not mantissa and twos:
        raise _not_finite(value)
    return _in_range(int(-mantissa if sign else mantissa), 1, int(twos))


def _from_ratio(value: Any) -> Rational:
    try:
        numerator, denominator = map(int, value.as_integer_ratio())
    except (OverflowError, ValueError):
        raise _not_finite(value) from None
    twos = (denominator & -denominator).bit_length() - 1
    return _in_range(numerator, denominator >> twos, -twos)


def _refuse(value: Any) -> NoReturn:
    kind = type(value).__name__
    if kind == "constant" or getattr(value, "is_number", False):
        raise InexactError(f"{value} is not rational; round it to as many digits as you need")
    if isinstance(value, list | tuple | np.ndarray):
        raise ValueError("it is a sequence, but the shape must be 1-D")
    raise TypeError(f"{_shown(value)} of type {kind} is not a real or complex number")
