"""A vector of exact numbers, and its views as doubles, integers and balls."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from aberth.forms.limits import check_degree, check_exact_bits
from aberth.forms.numbers import ZERO, Exact, Rational, exact_number
from fastevalhss.arrays import ROUNDOFF, Array, Complexes, Ints, ldexp
from fastevalhss.coefficients import ZERO_EXPONENT, Coefficients

if TYPE_CHECKING:
    from flint import acb, fmpq, fmpz

_ROUNDING = ROUNDOFF * (1 + 4 * ROUNDOFF)
_DOUBLED_ROUNDING = 2.0**-105  # What a head and a tail together can miss, relative to the number.

_FLOATS = {float, complex, np.float16, np.float32, np.float64, np.complex64, np.complex128}
_INTEGERS = {int, bool, np.bool_, np.int8, np.int16, np.int32, np.int64}


@dataclass(frozen=True, eq=False)
class Vector:
    """``values`` is float64 or complex128 where that is exact, and holds ``Exact`` otherwise.

    A long list of decimal strings stays unparsed in ``texts``, with its nearest doubles in
    ``values``, until more than double precision is wanted.
    """

    values: Array
    texts: Array | None = None

    @classmethod
    def of(cls, source: Any, name: str = "p", labels: Sequence[Any] | None = None) -> Vector:
        """Copy a user's 1-D data. An error names its entry as name[index] or name[label]."""
        if isinstance(source, Vector):
            return source
        entries = _entries(source, name)
        if (nearest := _nearest_to_texts(entries)) is not None:
            return cls(nearest, np.array(entries, object))
        doubles = _as_doubles(entries)
        if doubles is not None and np.isfinite(doubles).all():
            is_real = doubles.dtype.kind == "c" and not doubles.imag.any()
            return cls(doubles.real.copy() if is_real else doubles)
        values = np.empty(len(entries), object)
        suspects = enumerate(entries)
        if doubles is not None:
            suspects = enumerate(doubles[(first := np.isfinite(doubles).argmin()) :], int(first))
        for index, entry in suspects:
            try:
                values[index] = exact_number(entry)
            except (TypeError, ValueError) as error:
                place = index if labels is None else labels[index]
                located = type(error)(f"coefficient {name}[{place}]: {error}")
                vars(located).update(index=index, reason=str(error))  # For readers of files.
                raise located from None
        return cls(values)

    def __len__(self) -> int:
        return self.values.size

    def __getitem__(self, chosen: slice | Array) -> Vector:
        return Vector(self.values[chosen], None if self.texts is None else self.texts[chosen])

    @property
    def is_double(self) -> bool:
        return self.values.dtype != object and self.texts is None

    @cached_property
    def real(self) -> bool:
        if self.values.dtype != object:
            return self.values.dtype.kind == "f" or not self.values.imag.any()
        return not any(number.imag.numerator for number in self.values)

    def support(self) -> Ints:
        """The indices of the entries that are not zero."""
        return np.flatnonzero(self.values)

    def scattered(self, indices: Ints) -> Vector:
        """The vector with these entries at the rising ``indices``, and zeros between."""
        if self.is_double:
            values = np.zeros(indices[-1] + 1, self.values.dtype)
            values[indices] = self.values
        else:
            values = np.empty(indices[-1] + 1, object)
            values.fill(Exact(ZERO))
            values[indices] = np.fromiter(self.exact(), object)
        return Vector(values)

    def plain(self) -> list[Any]:
        """The entries as built-in types."""
        return self.values.tolist() if self.is_double else [x.plain() for x in self.exact()]

    def exact(self) -> list[Exact]:
        entries = (self.values if self.texts is None else self.texts).tolist()
        return entries if self.values.dtype == object else list(map(exact_number, entries))

    @cached_property
    def doubled(self) -> tuple[Coefficients, Complexes | None]:
        """The nearest doubles, and the tails of their mantissas (None if nothing was rounded)."""
        if self.is_double:
            return Coefficients.of(self.values), None
        numbers = self.exact()
        heads, tails, exponents = _split([number.real for number in numbers])
        if not self.real:
            imag_heads, imag_tails, imag_exponents = _split([number.imag for number in numbers])
            common = np.maximum(exponents, imag_exponents)
            shifts, imag_shifts, exponents = exponents - common, imag_exponents - common, common
            heads = ldexp(heads, shifts) + 1j * ldexp(imag_heads, imag_shifts)
            tails = ldexp(tails, shifts) + 1j * ldexp(imag_tails, imag_shifts)
        held = replace(Coefficients.of(heads, exponents, _DOUBLED_ROUNDING), real=self.real)
        return held, ldexp(tails, exponents - held.exponents).astype(np.complex128)

    @cached_property
    def rounded(self) -> Coefficients:
        """The nearest doubles, with a bound of their rounding."""
        if self.texts is not None:
            return Coefficients.of(self.values, rounding=_ROUNDING)
        held, tails = self.doubled
        return held if tails is None or not tails.any() else replace(held, rounding=_ROUNDING)

    def integers(self) -> tuple[list[fmpz], list[fmpz], fmpq]:
        """Real parts, imaginary parts and a positive scale: entry k is (re + i·im) · scale."""
        from flint import fmpz

        numbers = self.exact()
        parts = [number.real for number in numbers] + [number.imag for number in numbers]
        used = [part for part in parts if part.numerator] or [ZERO]
        twos, fives = min(part.twos for part in used), min(part.fives for part in used)
        common = fmpz(1)
        for denominator in {part.denominator for part in used}:
            common = common.lcm(denominator)
            check_exact_bits(common.bit_length() * len(used) / 2)
        unit = Rational(1, int(common), twos, fives)
        check_exact_bits(sum(part.log2() for part in used) - unit.log2() * len(used))
        two, five, zero = fmpz(2), fmpz(5), fmpz(0)
        scaled = [
            common // d * n * two ** (t - twos) * five ** (f - fives) if n else zero
            for n, d, t, f in parts
        ]
        return scaled[: len(self)], scaled[len(self) :], unit.fmpq()

    def balls(self) -> list[acb]:
        """Enclosures at python-flint's current precision."""
        from flint import acb

        if self.is_double:
            return [acb(value) for value in self.values.tolist()]
        return [acb(number.real.ball(), number.imag.ball()) for number in self.exact()]


def _split(parts: list[Rational]) -> tuple[Array, Array, Ints]:
    heads, tails, exponents = np.array([part.split() for part in parts]).reshape(-1, 3).T
    return heads, tails, np.where(heads == 0, ZERO_EXPONENT, exponents.astype(np.int64))


def _entries(source: Any, name: str) -> Any:
    """A list or a 1-D array, with no entry converted."""
    if isinstance(source, str | bytes | bytearray):
        raise TypeError(f"{name} must be a sequence of numbers, not text: {source[:40]!r}")
    if isinstance(source, set | frozenset):
        raise TypeError(f"{name} must be a sequence of numbers, but a set has no order")
    if hasattr(source, "mask") and np.ma.is_masked(source):
        raise ValueError(f"coefficient {name}[{np.ma.getmaskarray(source).argmax()}] is masked")
    if hasattr(source, "__array__"):
        source = np.atleast_1d(np.asarray(source))
        if source.ndim != 1:
            raise ValueError(f"{name} must be 1-D, but its shape is {source.shape}")
        if source.dtype.kind not in "biufcOUST":
            raise TypeError(f"{name} must hold numbers, but its dtype is {source.dtype}")
    elif not hasattr(source, "__len__") and not hasattr(source, "__iter__"):
        return [source]
    elif not isinstance(source, Collection) and not hasattr(source, "__getitem__"):
        raise TypeError(f"{name} must be a sequence of numbers, not a {type(source).__name__}")
    check_degree(len(source) - 1)
    if not isinstance(source, np.ndarray):
        return list(source)
    if source.dtype.kind == "S":
        source = np.char.decode(source, "latin-1")
    return source if source.dtype.kind in "biufc" else source.tolist()


def _nearest_to_texts(entries: Any) -> Array | None:
    """The doubles nearest to many plain decimal strings, if each is in the normal range or 0."""
    if len(entries) < 1000 or type(entries[0]) is not str:
        return None
    try:
        joined = "".join(entries)
        if not joined.isascii() or "_" in joined:
            return None
        kind = complex if "j" in joined else float
        nearest = np.fromiter(map(kind, entries), kind, len(entries))
        sizes = np.maximum(np.abs(nearest.real), np.abs(nearest.imag))
        lost = any(map(exact_number, {entries[k] for k in np.flatnonzero(sizes < 2.0**-900)}))
    except (TypeError, ValueError):
        return None
    if lost or not np.isfinite(sizes).all() or (kind is complex and not nearest.imag.any()):
        return None
    return nearest


def _as_doubles(entries: Any) -> Array | None:
    """A new float64 or complex128 array of the same numbers, if that is plainly exact."""
    is_array = isinstance(entries, np.ndarray)
    kinds = {entries.dtype.type} if is_array else set(map(type, entries))
    if not is_array and not kinds <= _FLOATS | _INTEGERS:
        return None
    is_complex = any(issubclass(kind, complex | np.complexfloating) for kind in kinds)
    try:
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            doubles = np.array(entries, np.complex128 if is_complex else np.float64)
    except OverflowError:
        return None
    if kinds <= _FLOATS:
        return doubles
    if is_array and entries.dtype.kind in "fc":  # Long doubles.
        return doubles if (doubles == entries).all() else None
    # Python compares an integer with a float exactly; NumPy rounds the integer first.
    large = np.flatnonzero(np.abs(doubles.real) >= 2.0**53)
    integers = (k for k in large if isinstance(entries[k], int | np.integer))
    return doubles if all(int(entries[k]) == doubles[k].item() for k in integers) else None
