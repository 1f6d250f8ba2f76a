"""Complex rationals modulo primes q = 4k + 1, where −1 has two square roots.

Each function takes one of them as ``i``, and that fixes the prime. A number a + ib has an image
for i and one for −i, which together give a and b.
"""

from collections.abc import Iterator
from itertools import count

from flint import fmpz, fmpz_poly, nmod, nmod_poly

from fastevalhss.core.gaussian import IntegerPolynomial
from fastevalhss.core.numbers import Exact


def imaginary_units() -> Iterator[nmod]:
    """An i for each such prime from 2^62 on."""
    return (nmod(-1, q).sqrt() for q in count(2**62 + 1, 4) if fmpz(q).is_prime())


def modular_number(number: Exact, i: nmod) -> nmod:
    """Raises ZeroDivisionError if the prime divides a denominator."""
    prime = i.modulus()
    real, imag = (
        nmod(2, prime) ** twos * nmod(5, prime) ** fives * (above % prime) / (below % prime)
        for above, below, twos, fives in number
    )
    return real + i * imag


def modular_polynomial(p: IntegerPolynomial, i: nmod) -> nmod_poly:
    return nmod_poly(p.real, i.modulus()) + nmod_poly(p.imag, i.modulus()) * i


def modular_parts(plus: nmod_poly, minus: nmod_poly, i: nmod) -> tuple[nmod_poly, nmod_poly]:
    """The real and imaginary parts of the polynomial whose images for i and −i these are."""
    half = 1 / nmod(2, i.modulus())
    return (plus + minus) * half, (minus - plus) * (i * half)


class Lift:
    """The integer polynomial nearest 0 with given images, by the Chinese remainder theorem."""

    def __init__(self) -> None:
        self.polynomial, self.modulus = fmpz_poly(), 1

    def add(self, image: nmod_poly) -> bool:
        """Take the image for a new prime. True if the polynomial had that image already."""
        prime = image.modulus()
        digits = (image - nmod_poly(self.polynomial, prime)) * pow(self.modulus, -1, prime)
        half = prime // 2
        nearest = fmpz_poly([(int(digit) + half) % prime - half for digit in digits.coeffs()])
        self.polynomial += nearest * self.modulus
        self.modulus *= prime
        return not nearest
