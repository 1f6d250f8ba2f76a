"""Whether a polynomial is exactly 0 at a point, which no ball can show."""

from functools import cached_property

from flint import fmpq_poly, nmod, nmod_poly

from fastevalhss.core.gaussian import Gaussian
from fastevalhss.core.numbers import Exact, Rational
from fastevalhss.core.vector import Vector

_PRIME = 2**62 - 87  # It is 1 modulo 4, so −1 has a square root.


class ZeroTest:
    """Arithmetic modulo a prime rules out nearly every other point, in O(n) word operations."""

    def __init__(self, coefficients: Vector) -> None:
        self._coefficients, self._i = coefficients, nmod(-1, _PRIME).sqrt()

    def vanishes_at(self, z: Exact) -> bool:
        if not z:
            return not self._coefficients.values[0]
        try:
            if self._residues(self._residue(z)) != 0:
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
        return nmod_poly(list(map(self._residue, self._coefficients.exact())), _PRIME)

    def _residue(self, number: Exact) -> nmod:
        return _modular(number.real) + self._i * _modular(number.imag)


def _modular(number: Rational) -> nmod:
    numerator, denominator, twos, fives = number
    scale = nmod(2, _PRIME) ** twos * nmod(5, _PRIME) ** fives
    return scale * (numerator % _PRIME) / (denominator % _PRIME)
