"""Coefficients as mantissas and exponents, so that their range is unlimited."""

from dataclasses import dataclass

import numpy as np

from fastevalhss.arrays import Array, Complexes, Ints, ldexp

ZERO_EXPONENT = -(2**50)  # Marks a zero coefficient: far below every other term at every radius.


@dataclass(frozen=True, eq=False)
class Coefficients:
    """a_k = mantissas[k] · 2**exponents[k], lowest power first.

    The larger part of each mantissa lies in [1/2, 1). Every evaluator accepts this class in the
    place of an array, and counts ``rounding`` in its error bounds.
    """

    mantissas: Complexes
    exponents: Ints
    real: bool
    rounding: float = 0.0  # The true a_k is within rounding · |a_k| of the one held here.

    @classmethod
    def of(cls, values: Array, exponents: Ints | int = 0, rounding: float = 0.0) -> "Coefficients":
        """Hold the finite ``values[k] · 2**exponents[k]``, lowest power first."""
        if np.iscomplexobj(values):
            parts, shifts = np.frexp(np.maximum(np.abs(values.real), np.abs(values.imag)))
            mantissas, real = ldexp(values, -shifts), not values.imag.any()
        else:
            parts, shifts = np.frexp(values)
            mantissas, real = parts.astype(np.complex128), True
        powers = shifts.astype(np.int64) + exponents
        powers[parts == 0] = ZERO_EXPONENT
        return cls(mantissas, powers, real, rounding)

    @property
    def degree(self) -> int:
        return self.mantissas.size - 1

    def trimmed(self) -> "Coefficients":
        """The same polynomial without zeros at the top; the zero polynomial keeps one."""
        if self.mantissas[-1]:
            return self
        count = int(np.flatnonzero(self.mantissas).max(initial=0)) + 1
        return Coefficients(
            self.mantissas[:count], self.exponents[:count], self.real, self.rounding
        )
