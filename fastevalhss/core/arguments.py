"""Checked copies of what users pass to an evaluator: coefficients, points and tolerances."""

import numbers
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Array
from fastevalhss.core.caller import warn_caller
from fastevalhss.core.extended import Coefficients

FINEST_TOLERANCE = 1e-16
_LARGEST_DECIMAL_EXPONENT = 10**6


def as_doubles(values: Any, name: str) -> Array:
    """``values`` as float64 or complex128, in any shape, and not always a copy."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.char in "dD":
        return array
    if array.dtype.kind in "biufc":
        with np.errstate(over="ignore", under="ignore"):  # Long doubles have a wider range.
            return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64)
    if array.dtype.kind == "O" and not any(isinstance(x, str | bytes | None) for x in array.flat):
        try:
            array = np.array([complex(x) for x in array.flat]).reshape(array.shape)
        except (TypeError, OverflowError) as error:
            raise type(error)(f"{name} must hold numbers that fit a double: {error}") from None
        return array if array.imag.any() else array.real
    raise TypeError(f"{name} must hold numbers, not {array.dtype.name.rstrip('0123456789')}")


def as_sequence(p: Any, ascending: bool) -> Array:
    """The coefficients of ``p``, lowest power first, in whatever type they came."""
    if not isinstance(p, np.ndarray | list | tuple):
        p, ascending = _unpack(p, ascending)
    try:
        array = np.asarray(p)
    except ValueError:
        raise ValueError("p must be a 1-D sequence of coefficients, not a ragged one") from None
    if array.ndim != 1:
        found = f"shape {array.shape}" if array.ndim else type(p).__name__
        raise ValueError(f"p must be a 1-D sequence of coefficients, not {found}")
    if isinstance(p, np.ma.MaskedArray) and np.ma.is_masked(p):
        raise ValueError("p has masked coefficients")
    if array.dtype.kind in "US" and not isinstance(p, np.ndarray):
        array = np.array(p, dtype=object)  # NumPy has printed the floats among the strings.
    if not array.size:
        return np.zeros(1)
    return array if ascending else array[::-1]


def _unpack(p: Any, ascending: bool) -> tuple[Any, bool]:
    """The coefficients of an object that knows their order."""
    if isinstance(p, np.poly1d):
        return p.coeffs, False
    if hasattr(p, "mapparms"):
        if type(p).__name__ != "Polynomial" or p.mapparms() != (0, 1):
            raise TypeError("p must be in powers of z; this series has another basis or a domain")
        return p.coef, True
    if hasattr(p, "all_coeffs"):  # SymPy
        return p.all_coeffs(), False
    if hasattr(p, "coeffs") and type(p).__module__.startswith("flint"):
        return p.coeffs(), True
    return p, ascending


def as_coefficients(p: Any, ascending: bool) -> Coefficients:
    """Round ``p`` to doubles of unlimited range, and record that rounding."""
    if isinstance(p, Coefficients):
        return p
    array = as_sequence(p, ascending)
    if array.dtype.kind not in "biufc" or array.dtype.char in "gG":
        mantissas, exponents = zip(*map(_split, array.tolist()), strict=True)
        return Coefficients.of(np.array(mantissas), np.array(exponents), 2 * ROUNDOFF)
    values = as_doubles(array, "p")
    require_finite(values)
    # In a list, NumPy may have rounded integers to fit the floats beside them.
    exact = isinstance(p, np.ndarray) and p.dtype.kind in "fc"
    return Coefficients.of(values, 0, 0.0 if exact or np.abs(values).max() < 2**53 else ROUNDOFF)


def require_finite(ascending: Array) -> None:
    if not np.isfinite(ascending).all():
        power = np.flatnonzero(~np.isfinite(ascending))[0]
        raise ValueError(f"the coefficient of z^{power} is {ascending[power]}; p must be finite")


def _split(number: Any) -> tuple[complex, int]:
    """A mantissa near 1 and an exponent, for a number of any type and size."""
    try:
        parts = [_fraction(part) for part in _parts(number)]
    except (ArithmeticError, ValueError) as error:
        raise ValueError(f"p must hold finite numbers, not {number!r:.40} ({error})") from None
    except (AttributeError, TypeError):
        raise TypeError(f"p must hold numbers, not {type(number).__name__}") from None
    size = max(map(abs, parts))
    exponent = size.numerator.bit_length() - size.denominator.bit_length()
    return complex(*(part / Fraction(2) ** exponent for part in parts)), exponent


def _parts(number: Any) -> tuple[Any, Any]:
    if isinstance(number, str) and number.rstrip(") ").endswith("j"):
        number = complex(number)
    if hasattr(number, "as_real_imag"):  # SymPy
        return number.as_real_imag()
    return (number.real, number.imag) if hasattr(number, "imag") else (number, 0)


def _fraction(number: Any) -> Fraction:
    if isinstance(number, str) and "/" not in number:
        try:
            number = Decimal(number)
        except InvalidOperation:
            raise ValueError("not a number") from None
    if isinstance(number, Decimal) and abs(number.adjusted()) > _LARGEST_DECIMAL_EXPONENT:
        raise OverflowError("its exponent is too large")
    if isinstance(number, str):
        return Fraction(number)
    if hasattr(number, "denominator"):
        return Fraction(int(number.numerator), int(number.denominator))
    if hasattr(number, "_mpf_"):  # mpmath and SymPy floats, whose range exceeds a double's
        sign, mantissa, exponent, _ = number._mpf_
        if (exponent and not mantissa) or abs(exponent) > 4 * _LARGEST_DECIMAL_EXPONENT:
            raise OverflowError("its exponent is too large")
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    if hasattr(number, "as_integer_ratio"):
        return Fraction(*number.as_integer_ratio())
    rounded = float(number)
    if abs(rounded) < 2.0**-1022 and number != 0:
        raise OverflowError("it underflows a double")
    return Fraction(rounded)


def as_tolerance(tol: Any) -> float:
    """The accuracy to aim for, relative to Σ|a_k||z|^k."""
    if tol is None:
        return ROUNDOFF
    if not isinstance(tol, numbers.Real):
        raise TypeError(f"tol must be a number or None, not {type(tol).__name__}")
    if not 0 <= float(tol) < 1:
        raise ValueError(f"tol must lie between 0 and 1, not {tol}")
    if tol < FINEST_TOLERANCE:
        message = f"tol={tol} is out of reach in double precision; using full double accuracy"
        warn_caller(message, RuntimeWarning)
    return max(float(tol), ROUNDOFF)
