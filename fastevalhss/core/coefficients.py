"""A user's polynomial as an evaluator holds it: as given, and rounded to doubles of any range."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fastevalhss.core.arguments import as_doubles, lossless_doubles
from fastevalhss.core.arrays import ROUNDOFF, WHOLE_LIMIT, Array, Floats, exp2
from fastevalhss.core.extended import Coefficients
from fastevalhss.core.numbers import Exact, Rational, enclosed_number, exact_number, nearest_double
from fastevalhss.core.vector import Vector

_FLUSHED = 2.0**-1000  # Bounds what a mantissa loses of a part that is far below the other.


@dataclass(frozen=True, eq=False)
class GivenCoefficients:
    """The coefficients, lowest power first, without zeros at the top.

    The true a_k is within 2^log_radii[k] of ``exact[k]``: balls and irrational numbers have radii.
    """

    rounded: Coefficients
    entries: Vector | Array | None  # An array is not read yet. None means only ``rounded``.
    log_radii: Floats | None = None

    @classmethod
    def of(cls, p: Any, ascending: bool) -> GivenCoefficients:
        if isinstance(p, GivenCoefficients):
            return p
        if hasattr(p, "_given_coefficients"):  # aberth's Uncertain.
            return p._given_coefficients()
        given = cls(p, None) if isinstance(p, Coefficients) else _read(p, ascending)
        rounded, entries, log_radii = given.rounded.trimmed(), given.entries, given.log_radii
        if entries is None:
            log_radii = (
                rounded.log_moduli() + np.log2(rounded.rounding) if rounded.rounding else None
            )
        return cls(rounded, None if entries is None else entries[: len(rounded)], log_radii)

    @classmethod
    def about(cls, rounded: Coefficients, exact: Vector, log_radii: Floats) -> GivenCoefficients:
        """Balls about ``exact``, whose nearest doubles are ``rounded``."""
        used = rounded.mantissas != 0
        spread = exp2(log_radii[used] - rounded[used].log_moduli()).max(initial=0)
        rounding = 2 * ROUNDOFF + min(float(spread) * 1.001, 2.0**200)
        has_radii = log_radii.max() > -np.inf
        return cls(replace(rounded, rounding=rounding), exact, log_radii if has_radii else None)

    @cached_property
    def exact(self) -> Vector:
        if self.entries is not None:
            return Vector.of(self.entries)
        pairs = zip(self.rounded.mantissas.tolist(), self.rounded.exponents.tolist(), strict=True)
        numbers = (Exact(*(_shifted(part, e) for part in exact_number(z))) for z, e in pairs)
        return Vector(np.fromiter(numbers, object, len(self.rounded)))

    @cached_property
    def is_bounded(self) -> bool:
        """Whether ``rounded.rounding`` covers the radii. It cannot cover a ball about 0."""
        if self.log_radii is None:
            return True
        wide = np.flatnonzero(self.log_radii > -np.inf)
        return bool(wide.max(initial=0) < len(self.rounded) and self.rounded.mantissas[wide].all())


def _shifted(part: Rational, exponent: int) -> Rational:
    return part._replace(twos=part.twos + exponent) if part.numerator else part


def _read(p: Any, ascending: bool) -> GivenCoefficients:
    if not isinstance(p, np.ndarray | list | tuple):
        p, ascending = _unpack(p, ascending)
    order = 1 if ascending else -1
    array = _as_sequence(p)[::order]
    if array.dtype.kind not in "biufc" or array.dtype.char in "gG":
        return _read_each(array.tolist())
    values = as_doubles(array, "p")
    if not (finite := np.isfinite(values)).all():
        power = finite.argmin()
        raise ValueError(f"the coefficient of z^{power} is {values[power]}; p must be finite")
    # In a list, NumPy may have rounded integers to fit the floats beside them.
    exact = isinstance(p, np.ndarray) and p.dtype.kind in "fc"
    if exact or np.abs(values).max() < WHOLE_LIMIT or _is_all_floats(p):
        rounded = Coefficients.of(values)
        if values.dtype.kind == "c" and _may_be_flushed(values, rounded):
            rounded = replace(rounded, rounding=_FLUSHED)
        return GivenCoefficients(rounded, values.copy())
    entries = np.array(p, None if isinstance(p, np.ndarray) else object)[::order]
    return GivenCoefficients(Coefficients.of(values, 0, ROUNDOFF), entries)


def _is_all_floats(p: Any) -> bool:
    return not isinstance(p, np.ndarray) and lossless_doubles(p, large_integers=False) is not None


def _may_be_flushed(values: Array, rounded: Coefficients) -> bool:
    least = np.minimum(np.abs(rounded.mantissas.real), np.abs(rounded.mantissas.imag))
    small = values[least < _FLUSHED]
    return bool(small.size and np.any((small.real != 0) & (small.imag != 0)))


def _read_each(entries: list[Any]) -> GivenCoefficients:
    try:
        numbers, radii, reals = zip(*map(enclosed_number, entries), strict=True)
    except (ArithmeticError, ValueError) as error:
        raise ValueError(f"p must hold finite numbers: {error}") from None
    except TypeError as error:
        raise TypeError(f"p must hold numbers, not {error}") from None
    mantissas, exponents = zip(*map(nearest_double, numbers), strict=True)
    rounded = Coefficients.of(np.array(mantissas), np.array(exponents))
    exact = Vector(np.fromiter(numbers, object, len(numbers)))
    return GivenCoefficients.about(replace(rounded, real=all(reals)), exact, np.array(radii))


def _as_sequence(p: Any) -> Array:
    """The coefficients of ``p``, in whatever type they came."""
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
    return array if array.size else np.zeros(1)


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
