"""Complex numbers as mantissas and exponents, so that their range is unlimited."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fastevalhss.core.arrays import Array, Complexes, Floats, Ints, ldexp, log2
from fastevalhss.core.kernels import jit
from fastevalhss.core.simd import exponent_of, maximum, power_of_two, select

ZERO_EXPONENT = -(2**50)  # Marks a zero: far below every other term at every radius.
_BAND = 64


@dataclass(frozen=True, eq=False)
class Extended:
    """The numbers mantissas · 2**exponents."""

    mantissas: Complexes
    exponents: Ints

    @staticmethod
    def banded(values: Complexes, exponents: Ints | int = 0) -> Extended:
        """Hold values · 2**exponents with mantissas between about 2^−33 and 2^33, or 0.

        The exponents are multiples of 64, so that most sets of points need only one.
        """
        sizes = np.frexp(np.maximum(np.abs(values.real), np.abs(values.imag)))[1]
        bands = (np.add(sizes, exponents, dtype=np.int64) + _BAND // 2) & -_BAND
        shifts = exponents - bands
        bands[values == 0] = ZERO_EXPONENT
        return Extended(ldexp(values, shifts) if shifts.any() else values.copy(), bands)

    @staticmethod
    def polar(log_moduli: Floats, turns: Floats) -> Extended:
        whole = np.floor(log_moduli)
        values = np.exp2(log_moduli - whole) * np.exp(2j * np.pi * turns)
        return Extended.banded(values, whole.astype(int))

    def __len__(self) -> int:
        return self.mantissas.size

    def __getitem__(self, chosen: Array | slice) -> Extended:
        return Extended(self.mantissas[chosen], self.exponents[chosen])

    def __setitem__(self, chosen: Array | slice, numbers: Extended) -> None:
        self.mantissas[chosen], self.exponents[chosen] = numbers.mantissas, numbers.exponents

    def __mul__(self, other: Extended) -> Extended:
        return Extended.banded(self.mantissas * other.mantissas, self.exponents + other.exponents)

    def __truediv__(self, other: Extended) -> Extended:
        return Extended.banded(self.mantissas / other.mantissas, self.exponents - other.exponents)

    def log_moduli(self) -> Floats:
        return log2(self.mantissas) + self.exponents


@dataclass(frozen=True, eq=False)
class Coefficients(Extended):
    """a_k = mantissas[k] · 2**exponents[k], lowest power first.

    The larger part of each mantissa lies in [1/2, 1). Every evaluator accepts this class in the
    place of an array, and counts ``rounding`` in its error bounds.
    """

    real: bool
    rounding: float = 0.0  # The true a_k is within rounding · |a_k| of the one held here.

    @classmethod
    def of(cls, values: Array, exponents: Ints | int = 0, rounding: float = 0.0) -> Coefficients:
        """Hold the finite ``values[k] · 2**exponents[k]``, lowest power first."""
        mantissas, powers = np.array(values, np.complex128), np.empty(values.size, np.int64)
        powers[:] = exponents
        real = _normalise(mantissas, powers)
        return cls(mantissas, powers, real, rounding)

    @classmethod
    def of_logs(cls, logs: Floats) -> Coefficients:
        """The numbers 2**logs, rounded to nearest; −inf gives 0."""
        whole = np.floor(np.where(logs > -np.inf, logs, 0))
        return cls.of(np.exp2(logs - whole), whole.astype(np.int64))

    @property
    def degree(self) -> int:
        return self.mantissas.size - 1

    def trimmed(self) -> Coefficients:
        """The same polynomial without zeros at the top; the zero polynomial keeps one."""
        if self.mantissas[-1]:
            return self
        count = int(np.flatnonzero(self.mantissas).max(initial=0)) + 1
        return Coefficients(
            self.mantissas[:count], self.exponents[:count], self.real, self.rounding
        )


@jit()
def _normalise(mantissas: Complexes, exponents: Ints) -> bool:
    """Move the size of each mantissa to its exponent, and tell whether all were real."""
    imaginary = 0
    for k in range(mantissas.size):
        x, y = mantissas[k].real, mantissas[k].imag
        size = maximum(abs(x), abs(y))
        lift = select(size < 2.0**-1000, 100.0, 0.0)  # Out of the subnormal numbers.
        power = exponent_of(size * power_of_two(lift)) + 1.0
        before, after = power_of_two(lift), 0.25 * power_of_two(2.0 - power)
        after = select(size != 0.0, after, 1.0)
        mantissas[k] = complex(x * before * after, y * before * after)
        exponents[k] = exponents[k] + np.int64(power - lift) if size != 0.0 else ZERO_EXPONENT
        imaginary += y != 0.0
    return imaginary == 0
