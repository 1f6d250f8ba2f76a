"""Coefficients as mantissas and exponents, so that their range is unlimited."""

from dataclasses import dataclass

import numpy as np

from fastevalhss.core.arrays import Array, Complexes, Ints, ldexp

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
        is_complex = np.iscomplexobj(values)
        mantissas = np.array(values, np.complex128)
        sizes = np.abs(values.real, dtype=np.float64)
        if is_complex:
            np.maximum(sizes, np.abs(values.imag), out=sizes)
        # Reading the exponents from the bits is several times as quick as frexp and ldexp.
        powers = (sizes.view(np.int64) >> 52) - 1022
        extreme = np.flatnonzero((powers == -1022) | (powers > 1022))
        factors = ((1023 - powers) << 52).view(np.float64)
        factors[extreme] = 0.0
        with np.errstate(under="ignore"):
            mantissas.real *= factors
            if is_complex:
                mantissas.imag *= factors
        zeros = sizes[extreme] == 0
        if (rest := extreme[~zeros]).size:
            powers[rest] = np.frexp(sizes[rest])[1]
            mantissas[rest] = ldexp(values[rest], -powers[rest])
        powers += exponents
        powers[extreme[zeros]] = ZERO_EXPONENT
        real = not (is_complex and values.imag.any())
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
