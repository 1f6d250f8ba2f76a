"""Calling a user's function on a stand-in for z, which writes down what is done to it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from aberth.forms.recurrence.program import ADD, MULTIPLY, SUBTRACT, ZERO, Program
from fastevalhss.core import Exact, Gaussian, TooLargeError, exact_number

_ALLOWED = "f may use only +, -, *, division by a constant, whole powers and exact constants"


def traced(f: Callable[[Any], Any]) -> tuple[Program, int]:
    """The program that ``f`` runs, and the operand that it returns."""
    if not callable(f):
        raise TypeError(f"f must be a function of z, not {type(f).__name__}")
    z = Polynomial(Program(), 0)
    result = f(z)
    if isinstance(result, np.ndarray) and not result.ndim:
        result = result[()]
    if result is None or isinstance(result, list | tuple | np.ndarray):
        raise TypeError(f"f must return one polynomial in z, not {type(result).__name__}")
    operand = z._operand_of(result)
    return z._program.copy(), operand


def reciprocal(number: Exact) -> Exact:
    real, imag = number.real.fmpq(), number.imag.fmpq()
    norm = real * real + imag * imag
    return Gaussian(real / norm, -imag / norm).exact() if imag else exact_number(1 / real)


def _constant(value: Any) -> Exact:
    try:
        return exact_number(value)
    except (np.linalg.LinAlgError, TooLargeError):
        raise
    except (TypeError, ValueError) as error:
        raise TypeError(f"a constant in f is not an exact number: {error}") from None


def _arithmetic(operation: int, reflected: bool = False) -> Callable[[Polynomial, Any], Any]:
    def method(self: Polynomial, other: Any) -> Any:
        if isinstance(other, np.ndarray) and other.ndim:
            return NotImplemented  # NumPy then goes entry by entry.
        a, b = self._operand, self._operand_of(other)
        return self._like(self._program.step(operation, *((b, a) if reflected else (a, b))))

    return method


def _refusal(what: str) -> Callable[..., Any]:
    def method(*_: Any) -> NoReturn:
        raise TypeError(f"{what} is not possible for a polynomial in z: {_ALLOWED}")

    return method


class Polynomial:
    """z, or what has been made of it. Users see this name in Python's own messages."""

    __slots__ = ("_operand", "_program")

    def __init__(self, program: Program, operand: int) -> None:
        self._program, self._operand = program, operand

    def __repr__(self) -> str:
        return "<a polynomial in z>"

    def __deepcopy__(self, _: Any) -> Polynomial:
        return self

    def _like(self, operand: int) -> Polynomial:
        self._program.check_length()
        return Polynomial(self._program, operand)

    def _operand_of(self, value: Any) -> int:
        if isinstance(value, np.ndarray):
            value = value[()]
        if not isinstance(value, Polynomial):
            return self._program.constant(_constant(value))
        if value._program is not self._program:
            raise TypeError("f uses a value that was made from the z of another Recurrence")
        return value._operand

    __add__, __radd__ = _arithmetic(ADD), _arithmetic(ADD, reflected=True)
    __sub__, __rsub__ = _arithmetic(SUBTRACT), _arithmetic(SUBTRACT, reflected=True)
    __mul__, __rmul__ = _arithmetic(MULTIPLY), _arithmetic(MULTIPLY, reflected=True)

    def __pos__(self) -> Polynomial:
        return self

    def __neg__(self) -> Polynomial:
        return self._like(self._program.step(SUBTRACT, ZERO, self._operand))

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray) and other.ndim:
            return NotImplemented
        if isinstance(other, Polynomial):
            return other.__rtruediv__(self)
        if not (divisor := _constant(other)):
            raise ZeroDivisionError("f divides by zero")
        return self * reciprocal(divisor)

    def __pow__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray) and other.ndim:
            return NotImplemented
        if isinstance(other, Polynomial):
            return other.__rpow__(self)
        exponent = _constant(other).plain()
        if not isinstance(exponent, int) or exponent < 0:
            raise TypeError(f"the power {other!r} gives no polynomial in z: {_ALLOWED}")
        return self._like(self._program.power(self._operand, exponent))

    __rtruediv__ = _refusal("being a divisor")
    __rpow__ = _refusal("being an exponent")
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refusal("a comparison")
    __bool__ = _refusal("a test of truth")
    __abs__ = _refusal("abs")
    __float__ = __complex__ = __int__ = _refusal("conversion to a number")
    conjugate = conj = _refusal("conjugation")
    real = imag = property(_refusal("taking the real or imaginary part"))
