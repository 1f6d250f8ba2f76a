"""Images modulo primes, against exact arithmetic."""

from itertools import islice

import pytest
from flint import fmpz_poly, nmod
from hypothesis import given
from hypothesis import strategies as st

from fastevalhss.core import modular
from fastevalhss.core.gaussian import IntegerPolynomial
from fastevalhss.core.numbers import Exact, Rational

UNITS = list(islice(modular.imaginary_units(), 5))
POLYNOMIALS = st.lists(st.integers(-(2**200), 2**200), max_size=5).map(fmpz_poly)
POWERS = st.integers(-99, 99)
RATIONALS = st.builds(Rational, st.integers(-(2**99), 2**99), st.integers(1, 2**60), POWERS, POWERS)


@given(POLYNOMIALS, POLYNOMIALS)
def test_both_parts_come_back_from_their_images(real, imag):
    p, lifts = IntegerPolynomial(real, imag), (modular.Lift(), modular.Lift())
    for i in UNITS:
        images = modular.modular_polynomial(p, i), modular.modular_polynomial(p, -i)
        before = [lift.polynomial for lift in lifts]
        unchanged = list(map(modular.Lift.add, lifts, modular.modular_parts(*images, i)))
        assert unchanged == [before[k] == lifts[k].polynomial for k in range(2)]
    assert [lift.polynomial for lift in lifts] == [real, imag]


@given(RATIONALS, RATIONALS, st.sampled_from(UNITS))
def test_the_image_of_a_number(real, imag, i):
    x, y = (nmod(part.fmpq().p, i.modulus()) / part.fmpq().q for part in (real, imag))
    assert i * i == -1 and modular.modular_number(Exact(real, imag), i) == x + i * y


def test_a_denominator_that_the_prime_divides():
    with pytest.raises(ZeroDivisionError):
        modular.modular_number(Exact(Rational(1, 3 * UNITS[0].modulus())), UNITS[0])
