"""Both packages read numbers alike, and check their arguments alike."""

import math
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import example, given, settings
from hypothesis import strategies as st

import aberth
from fastevalhss import Horner
from fastevalhss.core.arguments import as_count, as_finite
from fastevalhss.core.extended import ZERO_EXPONENT, Coefficients
from fastevalhss.core.numbers import nearest_double


@pytest.mark.parametrize(
    ("number", "value"),
    [
        ("2i", 2j),
        ("1_000", 1000),
        ("1_0/4", 2.5),
        ("(1_0.5-2_0j)", 10.5 - 20j),
        ("1/2 + 3/4i", 0.5 + 0.75j),
        ("\N{MINUS SIGN}1@2", -100),
        ("\N{ARABIC-INDIC DIGIT THREE}.5", 3.5),
        (b"1.5", 1.5),
        (Decimal("2.5"), 2.5),
        (sympy.QQ_I(1, 2), 1 + 2j),
        (flint.acb(1, 2), 1 + 2j),
    ],
    ids=ascii,
)
def test_both_packages_take_the_same_numbers(number, value):
    assert Horner([number]).leading == value
    assert aberth.roots([-1, number]).tolist() == [value]


@pytest.mark.parametrize("text", ["_", "_j", "1_x", "1 000", "\N{SUPERSCRIPT TWO}"])
def test_both_packages_refuse_the_same_text(text):
    for read in Horner, aberth.roots:
        with pytest.raises(ValueError, match="is not a number"):
            read([1, text])


@pytest.mark.parametrize(
    ("number", "value"),
    [
        (sympy.sqrt(2) + sympy.I / 3, complex(2**0.5, 1 / 3)),
        (mpmath.pi, np.pi),
        (flint.arb(0.5, 1e-20), 0.5),
    ],
    ids=["sympy", "mpmath", "flint"],
)
def test_numbers_that_are_not_rational(number, value):
    assert Horner([number]).leading == value
    if number is mpmath.pi:
        with pytest.raises(ValueError, match="not rational"):
            aberth.roots([1, number])
    else:
        assert aberth.roots([1, number]).tolist() == [-value]


def test_an_irrational_number_does_not_underflow_silently():
    with pytest.raises(ValueError, match="underflows"):
        Horner([1, sympy.exp(-1000)])


@given(st.integers(-(10**70), 10**70), st.integers(1, 10**40), st.integers(-200, 200))
@example(2**200 + 2**147 + 1, 1, 0)  # Just above a tie.
@example((2**53 + 3) * 5**150, 1, -150)  # A tie, behind a power of five that is not held exactly.
def test_rounding_is_correct(numerator, denominator, tens):
    mantissa, exponent = nearest_double(f"{numerator}e{tens}/{denominator}")
    expected = float(Fraction(numerator, denominator) * Fraction(10) ** tens)
    assert mantissa * 2.0**exponent == expected


def test_the_entry_that_is_not_finite_is_named():
    with pytest.raises(ValueError, match=r"F\[1, 0\] is inf"):
        as_finite([[1, 2], [np.inf, 3]], "F")
    with pytest.raises(ValueError, match="it is nan"):
        as_finite(np.nan, "f")


def test_counts():
    assert [as_count(value, "n") for value in (None, True, np.int8(3))] == [None, 1, 3]
    for value in True, 2.0, np.array([2.5]):
        with pytest.raises(TypeError, match="n must be an integer"):
            as_count(value, "n", bools=False)


@settings(max_examples=300)
@given(st.complex_numbers(allow_nan=False, allow_infinity=False), st.integers(-(10**9), 10**9))
@example(5e-324j, 0)
@example(1.7e308 + 1j, 0)
@example(0j, 7)
def test_coefficients_are_normalised_as_by_frexp(z, exponent):
    held = Coefficients.of(np.array([z] * 9), exponent)
    power = math.frexp(max(abs(z.real), abs(z.imag)))[1]
    assert set(held.mantissas) == {complex(math.ldexp(z.real, -power), math.ldexp(z.imag, -power))}
    assert set(held.exponents) == {power + exponent if z else ZERO_EXPONENT}
    assert held.real == (not z.imag)
