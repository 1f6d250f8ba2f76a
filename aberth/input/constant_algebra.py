"""The operations of ``Expansion``, for a formula that holds sqrt or pi. SymPy expands it later."""

from typing import Any

import sympy

from fastevalhss.core import MAX_DEGREE, Rational, TooLargeError

_MAX_BITS = 2**16  # Of a number. SymPy looks for square factors under a root.


class ConstantAlgebra:
    variable, unit, pi = sympy.Symbol("x"), sympy.I, sympy.pi

    def number(self, number: Rational) -> Any:
        _check_bits(number.numerator.bit_length() + 4 * abs(number.fives))
        return sympy.Integer(number.numerator) * sympy.Integer(10) ** number.fives

    def total(self, values: list[Any]) -> Any:
        return sympy.Add(*values)

    def product(self, values: list[Any]) -> Any:
        _check_bits(sum(map(_bits, values)))
        return sympy.Mul(*values)

    def inverse(self, value: Any) -> Any:
        if value.free_symbols:
            raise ValueError("dividing by the variable gives no polynomial")
        if value == 0:
            raise ValueError("division by zero")
        return 1 / value

    def power(self, base: Any, exponent: Any) -> Any:
        if not exponent.is_Integer:
            raise ValueError("an exponent must be a whole number")
        if abs(exponent) > MAX_DEGREE:
            raise TooLargeError(f"an exponent is beyond the limit of {MAX_DEGREE:,}")
        _check_bits(abs(int(exponent)) * _bits(base))
        return (self.inverse(base) if exponent < 0 else base) ** abs(exponent)

    def root(self, value: Any) -> Any:
        if value.free_symbols:
            raise ValueError("a square root of the variable gives no polynomial")
        _check_bits(16 * _bits(value))
        return sympy.sqrt(value)


def _bits(value: Any) -> int:
    numbers = value.atoms(sympy.Rational)
    return max((max(abs(x.p), x.q).bit_length() for x in numbers), default=0)


def _check_bits(bits: int) -> None:
    if bits > _MAX_BITS:
        raise TooLargeError("a number is too large for a formula with sqrt or pi")
