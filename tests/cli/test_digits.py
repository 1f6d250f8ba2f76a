"""Printed digits against exact arithmetic."""

from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aberth.cli import decimals, numerals
from aberth.discs import Discs
from aberth.solution import solution_of


def value_of(parts):
    return int(parts.integers[0]) * Fraction(10) ** parts.places[0] if parts.integers[0] else 0


@pytest.mark.parametrize("few", [0, 1], ids=["doubles", "balls"])
@settings(max_examples=200)
@given(
    real=st.floats(-10, 10),
    imag=st.floats(-10, 10),
    scale=st.sampled_from([1.0, 1e-280, 1e15, 1e307]),
    radius=st.floats(-25, 1).map(lambda exponent: 10**exponent),
    figures=st.integers(1, 16),
)
def test_every_digit_is_justified_and_the_radius_covers_the_rounding(
    few, real, imag, scale, radius, figures
):
    centre, radius, no = complex(real * scale, imag * scale), radius * scale, np.zeros(1, bool)
    discs = Discs(
        np.array([centre]), np.zeros(1, complex), np.array([radius]), np.zeros(1, int), no
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decimals, "_FEW", few)
        solution = solution_of(discs, ~no, [], "")
        (printed,) = decimals.to_decimals(solution, np.arange(1), figures, no, no)
    errors = []
    for parts, part in ((printed.real, centre.real), (printed.imag, centre.imag)):
        unit = Fraction(10) ** parts.places[0]
        errors.append(abs(value_of(parts) - Fraction(part)))
        assert errors[-1] + Fraction(radius) <= unit
        assert unit <= 21 * Fraction(radius) or abs(parts.integers[0]) >= 10 ** (figures - 1)
    spare = value_of(printed.radii()) - Fraction(radius)
    assert spare >= 0
    assert errors[0] ** 2 + errors[1] ** 2 <= spare**2


@settings(max_examples=200)
@given(st.integers(-(10**15) + 1, 10**15 - 1) | st.integers(-1000, 1000), st.integers(-30, 30))
def test_every_style_spells_the_same_number(integer, place):
    for style in (numerals.mpsolve, numerals.ordinary, numerals.gnuplot):
        assert Decimal(style(integer, place)) == Decimal(f"{integer}e{place}")
    radius = numerals.mpsolve_radius(abs(integer), place)
    assert Decimal(radius.replace("x", "e")) == Decimal(f"{abs(integer)}e{place}")


@pytest.mark.parametrize("digits", [1, 15, 16, 5000])
def test_the_square_root_of_two(run, digits):
    printed = Decimal(run("-Ob", f"-o{digits}", "-Sr", "-p", "x^2-2").out.split()[0])
    with localcontext(prec=digits + 20):
        assert abs(printed - Decimal(2).sqrt()) <= Decimal(10) ** -digits
    assert len(printed.as_tuple().digits) <= digits + 1
