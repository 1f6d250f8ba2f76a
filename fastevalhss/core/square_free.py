"""Square-free factors over the Gaussian integers, where python-flint has no gcd.

Both images of the polynomial modulo a prime are factored, the repeated factors are lifted from many
primes to fractions, and divided out exactly. docs/theory/multiprecision.md has the argument.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeAlias

from flint import fmpq, fmpq_poly, nmod, nmod_poly

from fastevalhss.core.gaussian import Gaussian, IntegerPolynomial, pairwise
from fastevalhss.core.modular import Lift, imaginary_units, modular_parts, modular_polynomial

Factors: TypeAlias = list[tuple[IntegerPolynomial, int]]
_Shape: TypeAlias = list[tuple[int, int]]  # The degree and the multiplicity of each factor.

_SPARE_BITS = 20  # A residue this much shorter than its modulus is taken for a whole number.
# A gcd modulo so short a prime takes a quarter of the time of python-flint's factoring, or less.
_SHORT_PRIME, _SCREENED_DEGREE = 2**20 + 7, 256


def square_free_factors(p: IntegerPolynomial) -> Factors:
    """The coprime square-free f with p = constant · Π f^m, each with its m. p is not constant."""
    if not p.imag:
        if p.degree >= _SCREENED_DEGREE and _is_square_free(p, _SHORT_PRIME):
            content = p.real.content() if p.real[p.degree] > 0 else -p.real.content()
            return [(IntegerPolynomial(p.real if content == 1 else p.real // content, p.imag), 1)]
        return [(IntegerPolynomial(f, p.imag), m) for f, m in p.real.factor_squarefree()[1]]
    lift = _LiftedFactors([])
    for plus, minus, i in _images(p):
        first = _modular_factors(plus)
        if (shape := _shape(first)) == [(p.degree, 1)]:
            return [(p, 1)]
        if shape != _shape(second := _modular_factors(minus)):
            continue
        # An unlucky prime merges roots, so the shape with the most of them is kept.
        if sum(size for size, _ in shape) > sum(size for size, _ in lift.shape):
            lift = _LiftedFactors(shape)
        if shape == lift.shape:
            # The simple roots' factor is as a rule the longest, so it is left to a division.
            image = _packed(first, second, i)
            if (repeated := lift.confirmed_by(image)) and (factors := _completed(p, repeated)):
                return factors
            lift.add(image)
    raise AssertionError("only finitely many primes are unlucky")


def seems_to_have_multiple_roots(p: IntegerPolynomial) -> bool:
    """One gcd of machine words. False is proved, and True is wrong only for an unlucky prime."""
    image = next(_images(p))[0]
    return bool(image.gcd(image.derivative()).degree() > 0)


def _is_square_free(p: IntegerPolynomial, prime: int) -> bool:
    """For a real p. True is proved, and False may be the fault of the prime."""
    image = nmod_poly(p.real, prime)
    return bool(image.degree() == p.degree and image.gcd(image.derivative()).degree() == 0)


def _images(p: IntegerPolynomial) -> Iterator[tuple[nmod_poly, nmod_poly, nmod]]:
    """Both images and the square root of −1, for each prime that keeps the degree."""
    for i in imaginary_units():
        plus, minus = modular_polynomial(p, i), modular_polynomial(p, -i)
        if plus.degree() == minus.degree() == p.degree:
            yield plus, minus, i


def _shape(factors: list[tuple[nmod_poly, int]]) -> _Shape:
    return [(factor.degree(), power) for factor, power in factors]


def _modular_factors(p: nmod_poly) -> list[tuple[nmod_poly, int]]:
    """Yun's algorithm, which python-flint's is not: that takes a long division for each power.

    With c/b = p′/p in lowest terms, the roots of multiplicity m are those of b and c − m·b′.
    """
    common = p.gcd(slope := p.derivative())
    b, c, factors = p // common, slope // common, []
    slope, power = b.derivative(), 0
    while b.degree() > 0:
        # The mean of the powers that are left is whole if they are all equal.
        step = c.leading_coefficient() / slope.leading_coefficient()
        step = int(step) if c == slope * step else 1
        c, power = c - slope * step, power + step
        if (factor := b.gcd(c)).degree() > 0:
            factors.append((factor, power))
            b, c = b // factor, c // factor
            slope = b.derivative()
    return factors


def _packed(
    first: list[tuple[nmod_poly, int]], second: list[tuple[nmod_poly, int]], i: nmod
) -> nmod_poly:
    """Both parts of each repeated monic factor, end to end, from their two images."""
    packed = nmod_poly([], i.modulus())
    for (f, power), (g, _) in zip(first[::-1], second[::-1], strict=True):
        for part in modular_parts(f, g, i)[::-1] if power > 1 else ():
            packed = packed.left_shift(f.length()) + part
    return packed


class _LiftedFactors:
    """The ``_packed`` factors modulo a growing product of primes, and a guess at the fractions."""

    def __init__(self, shape: _Shape) -> None:
        self.shape, self._lift = shape, Lift()
        self._guess: fmpq_poly | None = None
        self._next_guess_bits = 0

    def add(self, image: nmod_poly) -> None:
        self._lift.add(image)
        self._guess, modulus = None, self._lift.modulus
        if modulus.bit_length() >= self._next_guess_bits:
            self._guess = _fractions([*map(int, self._lift.polynomial.coeffs())], modulus)
            self._next_guess_bits = modulus.bit_length() * 5 // 4

    def confirmed_by(self, image: nmod_poly) -> list[tuple[Gaussian, int]]:
        """The guessed factors, if they also fit the image for a new prime."""
        guess, factors = self._guess, []
        if guess is None or nmod_poly(guess.numer(), image.modulus()) != image * guess.denom():
            return []
        for degree, power in (pair for pair in self.shape if pair[1] > 1):
            real, guess = guess.truncate(degree + 1), guess.right_shift(degree + 1)
            imag, guess = guess.truncate(degree + 1), guess.right_shift(degree + 1)
            factors.append((Gaussian(real, imag), power))
        return factors


def _fractions(residues: list[int], modulus: int) -> fmpq_poly | None:
    """Short fractions with these residues and a common denominator, if there seem to be any."""
    half, denominator, largest = modulus // 2, 1, math.isqrt(modulus >> _SPARE_BITS)
    for residue in residues:
        whole = (residue * denominator + half) % modulus - half
        if abs(whole) > modulus >> _SPARE_BITS:
            denominator *= Fraction(whole, modulus).limit_denominator(largest).denominator
            if denominator > largest:
                return None
    numerators = [(residue * denominator + half) % modulus - half for residue in residues]
    return fmpq_poly(numerators, denominator)


def _completed(p: IntegerPolynomial, repeated: list[tuple[Gaussian, int]]) -> Factors | None:
    """All the factors, if the powers of the ``repeated`` ones divide p."""
    product = pairwise([_power(*pair) for pair in repeated], Gaussian.__mul__)
    if (rest := p.over(product.integers())) is None:
        return None
    top = Gaussian(fmpq(rest.real[rest.degree]), fmpq(rest.imag[rest.degree]))
    simple = [(Gaussian(fmpq_poly(rest.real), fmpq_poly(rest.imag)) / top, 1)] * (rest.degree > 0)
    return [(factor.integers(), power) for factor, power in simple + repeated]


def _power(base: Gaussian, exponent: int) -> Gaussian:
    result = base
    for digit in f"{exponent:b}"[1:]:
        real, imag = result.real, result.imag
        result = Gaussian((real + imag) * (real - imag), 2 * real * imag)
        result = result * base if digit == "1" else result
    return result
