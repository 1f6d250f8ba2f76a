"""Exact arithmetic on the parts of a formula, which refuses a result too large before making it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from flint import fmpq, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from fastevalhss.core import MAX_DEGREE, Exact, Rational, TooLargeError, check_degree

MAX_EXPANSION_BITS = 2**28  # Of all the partial results together: under 2 s of work.
_BITS_A_TERM = 256  # What a term costs beside its digits.
_GCD_COST = 32  # A gcd of large numbers takes about as long as this many products.

_RING = fmpz_mpoly_ctx.get(("x", "i"))
_X, _I = _RING.gens()
_I_SQUARED_PLUS_1 = _I * _I + 1


@dataclass(frozen=True)
class Value:
    """numerator(x, i) / denominator."""

    numerator: fmpz_mpoly  # Of degree at most 1 in i.
    denominator: fmpz
    bits: float  # At least log2 of the sum of the numerator's absolute coefficients.
    stride: int = 0  # Divides every power of x.

    def __neg__(self) -> Value:
        return replace(self, numerator=-self.numerator)

    @property
    def degree(self) -> int:
        return max(int(self.numerator.degrees()[0]), 0)

    def terms(self) -> dict[int, Exact]:
        parts, denominator = self.numerator.to_dict(), int(self.denominator)
        return {
            int(power): Exact(
                *(Rational(int(parts.get((power, k), 0)), denominator) for k in (0, 1))
            )
            for power, _ in parts or [(0, 0)]
        }


class Expansion:
    """The operations of one formula, which share one budget."""

    variable = Value(_X, fmpz(1), 0.0, 1)
    unit = Value(_I, fmpz(1), 0.0)

    def __init__(self) -> None:
        self._spent = 0.0

    def _spend(self, bits: float) -> None:
        self._spent += bits
        if self._spent > MAX_EXPANSION_BITS:
            raise TooLargeError(
                "the formula is too large: expanding it passes the limit of "
                f"{MAX_EXPANSION_BITS // 2**23} MB"
            )

    def number(self, number: Rational) -> Value:
        self._spend(number.numerator.bit_length() + 4 * abs(number.fives))
        scale = fmpz(10) ** abs(number.fives)  # A decimal has as many twos as fives.
        if number.fives < 0:
            return _constant(fmpz(number.numerator), scale)
        return _constant(scale * number.numerator, fmpz(1))

    def total(self, values: list[Value]) -> Value:
        return _in_halves(self._add, values)

    def product(self, values: list[Value]) -> Value:
        return _in_halves(self._multiply, values)

    def _add(self, a: Value, b: Value) -> Value:
        self._spend(_GCD_COST * min(a.denominator, b.denominator).bit_length())
        common = a.denominator.gcd(b.denominator)
        scale_a, scale_b = b.denominator // common, a.denominator // common
        bits_a, bits_b = a.bits + _log2(scale_a), b.bits + _log2(scale_b)
        self._spend(len(a.numerator) * (bits_a + 64) + len(b.numerator) * (bits_b + 64))
        bits = max(bits_a, bits_b) + math.log2(1 + 2 ** -abs(bits_a - bits_b))
        numerator = a.numerator * scale_a + b.numerator * scale_b
        return Value(numerator, a.denominator * scale_a, bits, math.gcd(a.stride, b.stride))

    def _multiply(self, a: Value, b: Value) -> Value:
        degree, bits = a.degree + b.degree, a.bits + b.bits
        check_degree(degree)
        pairs = len(a.numerator) * len(b.numerator)
        powers_of_i = 1 + max(int(a.numerator.degrees()[1] + b.numerator.degrees()[1]), 0)
        stride = math.gcd(a.stride, b.stride) or 1
        self._spend(min(pairs, powers_of_i * (degree // stride + 1)) * (bits + _BITS_A_TERM))
        self._spend(a.denominator.bit_length() + b.denominator.bit_length())
        steps = [stride, 1]
        numerator = (a.numerator.deflate(steps) * b.numerator.deflate(steps)).inflate(steps)
        if powers_of_i > 2:
            numerator %= _I_SQUARED_PLUS_1
        return Value(numerator, a.denominator * b.denominator, bits, math.gcd(a.stride, b.stride))

    def inverse(self, value: Value) -> Value:
        if value.degree:
            raise ValueError("dividing by the variable gives no polynomial")
        if value.numerator.is_zero():
            raise ValueError("division by zero")
        real, imag = value.numerator[0, 0], value.numerator[0, 1]
        self._spend(4 * value.bits + 2 * value.denominator.bit_length())
        if not imag:
            return _constant(value.denominator if real > 0 else -value.denominator, abs(real))
        conjugate = (real - imag * _I) * value.denominator
        return Value(conjugate, real**2 + imag**2, value.bits + _log2(value.denominator))

    def power(self, base: Value, exponent: Value) -> Value:
        if not exponent.numerator.is_constant():
            raise ValueError("an exponent must be a whole number, without i or the variable")
        self._spend(_GCD_COST * exponent.denominator.bit_length())
        ratio = fmpq(exponent.numerator[0, 0], exponent.denominator)
        if ratio.q != 1:
            raise ValueError("an exponent must be a whole number")
        count = int(ratio.p)
        if count < 0:
            base, count = self.inverse(base), -count
        check_degree(base.degree * count)
        if count > MAX_DEGREE:
            raise TooLargeError(f"an exponent is beyond the limit of {MAX_DEGREE:,}")
        if base is self.variable:
            return Value(_X**count, fmpz(1), 0.0, count)
        result = _constant(fmpz(1), fmpz(1))
        for digit in f"{count:b}":
            result = self._multiply(result, result)
            result = self._multiply(result, base) if digit == "1" else result
        return result


def _in_halves(combine: Callable[[Value, Value], Value], values: list[Value]) -> Value:
    """Combine as a balanced tree, so that a long sum or product is not quadratic."""
    if len(values) == 1:
        return values[0]
    middle = len(values) // 2
    return combine(_in_halves(combine, values[:middle]), _in_halves(combine, values[middle:]))


def _constant(numerator: fmpz, denominator: fmpz) -> Value:
    return Value(_RING.constant(numerator), denominator, _log2(numerator))


def _log2(number: fmpz) -> float:
    bits = number.bit_length()
    return math.log2(abs(int(number)) or 1) if bits < 64 else float(bits)
