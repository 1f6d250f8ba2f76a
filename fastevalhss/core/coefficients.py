"""A user's polynomial as an evaluator holds it: rounded to doubles of unlimited range."""

from typing import Any

import numpy as np

from fastevalhss.core.arguments import as_doubles
from fastevalhss.core.arrays import ROUNDOFF, WHOLE_LIMIT, Array
from fastevalhss.core.extended import Coefficients
from fastevalhss.core.numbers import nearest_double


def _as_sequence(p: Any, ascending: bool) -> Array:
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
    array = _as_sequence(p, ascending)
    if array.dtype.kind not in "biufc" or array.dtype.char in "gG":
        mantissas, exponents = zip(*map(_rounded, array.tolist()), strict=True)
        return Coefficients.of(np.array(mantissas), np.array(exponents), 2 * ROUNDOFF)
    values = as_doubles(array, "p")
    if not (finite := np.isfinite(values)).all():
        power = finite.argmin()
        raise ValueError(f"the coefficient of z^{power} is {values[power]}; p must be finite")
    # In a list, NumPy may have rounded integers to fit the floats beside them.
    exact = isinstance(p, np.ndarray) and p.dtype.kind in "fc"
    exact = exact or np.abs(values).max() < WHOLE_LIMIT
    return Coefficients.of(values, 0, 0.0 if exact else ROUNDOFF)


def _rounded(number: Any) -> tuple[complex, int]:
    try:
        return nearest_double(number)
    except (ArithmeticError, ValueError) as error:
        raise ValueError(f"p must hold finite numbers: {error}") from None
    except TypeError:
        raise TypeError(f"p must hold numbers, not {type(number).__name__}") from None
