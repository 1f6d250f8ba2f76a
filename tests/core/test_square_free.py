"""Square-free factors over the Gaussian integers, against the factors that were multiplied."""

from random import Random

import pytest
from flint import fmpz_poly
from hypothesis import given
from hypothesis import strategies as st

from fastevalhss.core import modular, square_free
from fastevalhss.core.gaussian import Gaussian, IntegerPolynomial


def linear(a, b, c, d):
    return Gaussian(fmpz_poly([a, c]), fmpz_poly([b, d]))


def assert_recovered(factors):
    """``factors`` maps each multiplicity to linear factors, all with distinct roots."""
    product, expected = linear(2, 3, 0, 0), {}
    for power, parts in factors.items():
        expected[power] = linear(1, 0, 0, 0)
        for part in parts:
            expected[power] *= part
        for _ in range(power):
            product *= expected[power]
    found = square_free.square_free_factors(IntegerPolynomial(product.real, product.imag))
    assert sorted(power for _, power in found) == sorted(expected)
    for factor, power in found:
        f, g, top = Gaussian(factor.real, factor.imag), expected[power], len(factors[power])
        assert f * Gaussian(g.real[top], g.imag[top]) == g * Gaussian(f.real[top], f.imag[top])


@given(
    seed=st.integers(0, 2**32),
    bits=st.sampled_from([20, 70, 400]),
    counts=st.dictionaries(st.integers(1, 12), st.integers(1, 4), min_size=1, max_size=4),
)
def test_random_factors_are_recovered(seed, bits, counts):
    random = Random(seed)

    def factor():
        return linear(*(random.getrandbits(bits) - 2 ** (bits - 1) for _ in range(4)))

    assert_recovered({power: [factor() for _ in range(count)] for power, count in counts.items()})


def test_conjugate_roots_keep_their_own_multiplicities():
    assert_recovered({300: [linear(0, 1, 1, 0)], 7: [linear(0, -1, 1, 0), linear(1, 0, 3, 0)]})


@pytest.mark.parametrize("unlucky", [1, 3])
def test_primes_that_merge_roots_or_lose_the_top_are_passed_over(unlucky):
    units, gap = modular.imaginary_units(), 1
    for _ in range(unlucky):
        gap *= next(units).modulus()
    assert_recovered({1: [linear(5, 1, 1, 0), linear(5 + gap, 1, 1, 0)]})
    assert_recovered({2: [linear(5, 1, 1, 0)], 3: [linear(5 + gap, 1, 1, 0)]})
    assert_recovered({2: [linear(5, 1, gap, 0)], 1: [linear(0, 1, 1, 0)]})


@pytest.mark.parametrize(
    "tail",
    [
        fmpz_poly([1]),
        fmpz_poly([-6]),
        fmpz_poly([-3, 1]) ** 2,
        fmpz_poly([1, square_free._SHORT_PRIME]) ** 2,  # Modulo the prime, the square is 1.
        fmpz_poly([-3, 1]) * fmpz_poly([-3 - square_free._SHORT_PRIME, 1]),  # There it is a square.
    ],
)
def test_the_screen_of_real_polynomials_agrees_with_flint(tail):
    p = fmpz_poly([2, *[0] * square_free._SCREENED_DEGREE, 1]) * tail
    found = square_free.square_free_factors(IntegerPolynomial(p, fmpz_poly()))
    assert [(f.real, m) for f, m in found] == p.factor_squarefree()[1]


def test_only_the_repeated_factors_are_lifted(monkeypatch):
    images, add = [], modular.Lift.add
    monkeypatch.setattr(modular.Lift, "add", lambda *args: images.append(add(*args)))
    assert_recovered({1: [linear(3**9000, 1, 1, 5**4000)], 2: [linear(1, 2, 3, 0)]})
    assert len(images) < 3
