"""Whether a polynomial is exactly 0 at a point, which no ball can show."""

from functools import cached_property

from flint import fmpq_poly, nmod_poly

from fastevalhss.core.gaussian import Gaussian
from fastevalhss.core.modular import imaginary_units, modular_number
from fastevalhss.core.numbers import Exact
from fastevalhss.core.vector import Vector


class ZeroTest:
    """Arithmetic modulo a prime rules out nearly every other point, in O(n) word operations."""

    def __init__(self, coefficients: Vector) -> None:
        self._coefficients, self._i = coefficients, next(imaginary_units())

    def vanishes_at(self, z: Exact) -> bool:
        if not z:
            return not self._coefficients.values[0]
        try:
            if self._residues(modular_number(z, self._i)) != 0:
                return False
        except ZeroDivisionError:
            pass
        x, y = z.real.fmpq(), z.imag.fmpq()
        minimal = fmpq_poly([x * x + y * y, -2 * x, 1] if y else [-x, 1]).numer()
        p = self._whole
        if y:  # With the conjugate as a root too, each part divides, so quotients stay small.
            p *= Gaussian(fmpq_poly([-x, 1]), fmpq_poly([y]))
        return not p.real.numer() % minimal and not p.imag.numer() % minimal

    @cached_property
    def _whole(self) -> Gaussian:
        return Gaussian(*map(fmpq_poly, self._coefficients.integers()))

    @cached_property
    def _residues(self) -> nmod_poly:
        residues = [modular_number(number, self._i) for number in self._coefficients.exact()]
        return nmod_poly(residues, self._i.modulus())
