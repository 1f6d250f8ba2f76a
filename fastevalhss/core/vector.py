"""A vector of exact numbers, and its views as doubles, integers and balls."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from fastevalhss.core.arguments import lossless_doubles
from fastevalhss.core.arrays import ROUNDOFF, Array, Complexes, Floats, Ints, ldexp
from fastevalhss.core.entries import binary_floats, entries_of, nearest_to_texts
from fastevalhss.core.extended import ZERO_EXPONENT, Coefficients
from fastevalhss.core.limits import EXPANDED_BITS, MAX_EXACT_BITS, check_exact_bits
from fastevalhss.core.numbers import ZERO, Exact, Rational, exact_number
from fastevalhss.core.stored import State, Stored

if TYPE_CHECKING:
    from flint import acb

_SCALE_OF = operator.itemgetter(1, 2, 3)  # All of a Rational but its numerator.
_ROUNDING = ROUNDOFF * (1 + 4 * ROUNDOFF)
_DOUBLED_ROUNDING = 2.0**-105  # What a head and a tail together can miss, relative to the number.


@dataclass(frozen=True, eq=False)
class Vector(Stored):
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
        entries = entries_of(source, name)
        if (nearest := nearest_to_texts(entries)) is not None:
            return cls(nearest, np.array(entries, object))
        if (numbers := binary_floats(entries)) is not None:
            return cls(numbers)
        if (doubles := lossless_doubles(entries)) is None:
            return cls(_read(entries, name, labels))
        if not (finite := np.isfinite(doubles)).all():
            _read(doubles, name, labels, int(finite.argmin()))  # This raises, and names the entry.
        is_real = doubles.dtype.kind == "c" and not doubles.imag.any()
        return cls(doubles.real.copy() if is_real else doubles)

    def _state(self) -> State:
        if self.values.dtype != object:
            return {"values": self.values, "texts": self.texts}
        return {"values": [(tuple(x.real), tuple(x.imag)) for x in self.values], "texts": None}

    def _restore(self, **state: Any) -> None:
        if isinstance(parts := state["values"], list):
            numbers = (Exact(Rational(*real), Rational(*imag)) for real, imag in parts)
            state["values"] = np.fromiter(numbers, object, len(parts))
        super()._restore(**state)

    def __len__(self) -> int:
        return self.values.size

    def __getitem__(self, chosen: slice | Array) -> Vector:
        return Vector(self.values[chosen], None if self.texts is None else self.texts[chosen])

    @property
    def is_double(self) -> bool:
        return self.values.dtype != object and self.texts is None

    @cached_property
    def real(self) -> bool:
        if self.values.dtype.kind == "f":
            return True
        if self.values.dtype != object and self.values.imag.any():
            return False
        # The imaginary part of a text may be too small for a double.
        return self.is_double or not any(number.imag.numerator for number in self.exact())

    def support(self) -> Ints:
        """The indices of the entries that are not zero."""
        known = self.values.dtype == object and "doubled" in vars(self)  # Then they are quicker.
        return np.flatnonzero(self.doubled[0].mantissas if known else self.values)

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

    def suits_integers(self) -> bool:
        """Whether ``integers`` is small, or at any rate not far larger than the entries are now."""
        support = self.support()
        size = int(np.ptp(self.rounded.exponents[support])) * support.size
        if size < EXPANDED_BITS or self.values.dtype != object:
            return size < EXPANDED_BITS
        parts = chain.from_iterable(self.values[support])
        written = sum(part.numerator.bit_length() + part.denominator.bit_length() for part in parts)
        return size < 8 * written and max(size, written) <= MAX_EXACT_BITS

    def integers(self) -> tuple[list[Any], list[Any]]:
        """The real and the imaginary parts, all times one positive number that makes them whole."""
        if self.is_double:
            whole = _whole_multiple(np.concatenate([self.values.real, self.values.imag]))
        else:
            numbers = self.exact()
            whole = _common_multiple([x.real for x in numbers] + [x.imag for x in numbers])
        return whole[: len(self)], whole[len(self) :]

    def balls(self) -> list[acb]:
        """Enclosures at python-flint's current precision."""
        from flint import acb

        if self.is_double:
            return [acb(value) for value in self.values.tolist()]
        return [acb(number.real.ball(), number.imag.ball()) for number in self.exact()]


def _split(parts: list[Rational]) -> tuple[Array, Array, Ints]:
    """``Rational.split`` of each, in bulk if they are binary floats of up to 1,000 bits."""
    whole, denominators, twos, fives = (list(map(operator.itemgetter(k), parts)) for k in range(4))
    if set(denominators) == {1} and not any(fives) and max(map(abs, whole)).bit_length() < 1000:
        heads, exponents = np.array(list(map(float, whole))), np.array(twos)
        tails = np.zeros(heads.size)
        if np.abs(heads).max() >= 2.0**53:
            tails[:] = list(map(float, map(operator.sub, whole, map(int, heads.tolist()))))
    else:
        flat = np.fromiter(chain.from_iterable(map(Rational.split, parts)), np.float64)
        heads, tails, exponents = flat.reshape(-1, 3).T
    return heads, tails, np.where(heads == 0, ZERO_EXPONENT, exponents.astype(np.int64))


def _read(entries: Any, name: str, labels: Sequence[Any] | None, first: int = 0) -> Array:
    """Each entry from ``first`` on as an ``Exact``."""
    numbers: list[Exact] = []
    try:
        numbers.extend(map(exact_number, entries[first:]))
    except (TypeError, ValueError) as error:
        index = first + len(numbers)
        located = type(error)(f"coefficient {name}[{labels[index] if labels else index}]: {error}")
        vars(located).update(index=index, reason=str(error))  # For readers of files.
        raise located from None
    return np.fromiter(numbers, object, len(numbers))


def _whole_multiple(doubles: Floats) -> list[int]:
    """The doubles times the least power of two that makes them all whole."""
    fractions, exponents = np.frexp(doubles)
    mantissas, used = (fractions * 2.0**53).astype(np.int64), doubles != 0
    zeros = np.maximum(np.frexp(mantissas & -mantissas)[1] - 1, 0)
    lowest_bits = exponents + zeros
    shifts = np.where(used, lowest_bits - lowest_bits[used].min(initial=2**11), 0)
    check_exact_bits(float(np.sum(shifts + 53 - zeros, dtype=np.int64, where=used)))
    return list(map(operator.lshift, (mantissas >> zeros).tolist(), shifts.tolist()))


def _common_multiple(parts: list[Rational]) -> list[Any]:
    """The numbers times a positive one that makes them all whole, as fmpz."""
    from flint import fmpz

    if len(parts) < 1024 and set(map(_SCALE_OF, parts)) <= {ZERO[1:]}:  # Whole already.
        return [fmpz(part.numerator) for part in parts]
    used = [part for part in parts if part.numerator] or [ZERO]
    twos, fives = min(part.twos for part in used), min(part.fives for part in used)
    common = fmpz(1)
    for denominator in {part.denominator for part in used}:
        common = common.lcm(denominator)
        check_exact_bits(common.bit_length() * len(used) / 2)
    unit = Rational(1, int(common), twos, fives)
    check_exact_bits(sum(part.log2() for part in used) - unit.log2() * len(used))
    two, five, zero = fmpz(2), fmpz(5), fmpz(0)
    return [
        common // d * n * two ** (t - twos) * five ** (f - fives) if n else zero
        for n, d, t, f in parts
    ]
