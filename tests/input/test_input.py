"""Input is read exactly, or refused with its cause."""

import itertools
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from numpy import polynomial
from numpy.linalg import LinAlgError

from aberth import Secular
from aberth.forms.base import ZeroPolynomialError
from aberth.forms.mandelbrot import Mandelbrot
from aberth.input.coercion import as_form
from fastevalhss.core.limits import TooLargeError

x, y = sympy.symbols("x y")
THIRD = Fraction(1, 3)
LONG_THIRD = np.longdouble(1) / 3


@pytest.mark.parametrize(
    ("number", "value"),
    [
        (2**53 + 1, 2**53 + 1),
        (np.int64(2**62 + 1), 2**62 + 1),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (-(10**400), -(10**400)),
        (True, 1),
        (np.True_, 1),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (LONG_THIRD, Fraction(*LONG_THIRD.as_integer_ratio())),
        (np.array(7), 7),
        (THIRD, THIRD),
        (Decimal("-1.25e-400"), Fraction(-125, 10**402)),
        (" -.5 ", Fraction(-1, 2)),
        ("+5.", 5),
        ("3/-4", Fraction(-3, 4)),
        ("1.5/0.5e1", Fraction(3, 10)),
        ("1@2", 100),
        ("(1e-1-2e+1j)", "1/10-20j"),
        ("1/2 + 3/4i", "1/2+3/4j"),
        ("-j", "0-1j"),
        (mpmath.ldexp(3, -5000), Fraction(3, 2**5000)),
        (mpmath.mpc(0.5, -2), "1/2-2j"),
        (flint.fmpz(3) ** 50, 3**50),
        (flint.fmpq(1, 3), THIRD),
        (flint.arb((2**80 + 1, -3)), Fraction(2**80 + 1, 8)),
        (flint.acb(2**80 + 1, 0.25), f"{2**80 + 1}+1/4j"),
        (sympy.Rational(1, 3) + 2 * sympy.I, "1/3+2j"),
        (sympy.QQ_I(sympy.QQ(1, 3), 2), "1/3+2j"),
        (sympy.Float(0.1), Fraction(0.1)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_number_beside_a_float_keeps_its_value(number, value):
    assert as_form([number, 0.1]).coefficients == [value, Fraction(0.1)]


def test_wide_numbers_keep_the_digits_beyond_the_working_precision():
    with mpmath.workprec(200):
        number = mpmath.mpc(2**150 + 1, 1)
    assert as_form([number]).coefficients == [f"{2**150 + 1}+1j"]
    assert as_form(["1" + "0" * 9999 + "1"]).coefficients == [10**10000 + 1]


@pytest.mark.parametrize("dtype", [np.int64, np.uint64, object, str, bytes])
def test_an_array_of_large_integers_is_not_rounded(dtype):
    assert as_form(np.array([2**63 - 1, 0, 3], dtype)).coefficients == [2**63 - 1, 0, 3]


@pytest.mark.parametrize(
    "p",
    [
        (0, 2, 0, -3),
        np.array([2, 9, 0, 9, -3], np.float32)[::2],
        np.ma.array([2, 0, -3]),
        np.poly1d([2, 0, -3]),
        polynomial.Polynomial([-3, 0, 2, 0]),
        {0: -3, np.int64(2): "2", 10**20: 0},
        flint.fmpz_poly([-3, 0, 2]),
        flint.fmpq_poly([-3, 0, 2]),
        flint.acb_poly([-3, 0, 2]),
        sympy.Poly(2 * x**2 - 3),
        2 * (x - 1) * (x + 1) - 1,
        sympy.Eq(2 * y**2, 3),
        sympy.Poly(2 * x**2 - 3).as_dict(),
        sympy.Matrix([2, 0, -3]),
        sympy.Tuple(2, 0, -3),
        mpmath.matrix([2, 0, -3]),
        flint.fmpz_mat([[2, 0, -3]]),
        sympy.ring("t", sympy.QQ)[0].from_list([2, 0, -3]),
    ],
    ids=lambda p: type(p).__name__,
)
def test_every_container_gives_the_same_polynomial(p):
    form = pickle.loads(pickle.dumps(as_form(p)))
    assert (form.coefficients, form.degree, form.real) == ([2, 0, -3], 2, True)


def test_an_iterator_is_read_up_to_the_limit(monkeypatch):
    assert as_form(map(str, [2, 0, -3])).coefficients == [2, 0, -3]
    for module in "entries", "limits":
        monkeypatch.setattr(f"fastevalhss.core.{module}.MAX_DEGREE", 100)
    with pytest.raises(TooLargeError, match="degree"):
        as_form(itertools.count(1))


@given(st.lists(st.complex_numbers(allow_nan=False, allow_infinity=False), max_size=5))
def test_doubles_become_whole_without_rounding(numbers):
    real, imag = as_form([3, *numbers]).vector.integers()
    unit = Fraction(3, real[-1])
    found = [(a * unit, b * unit) for a, b in zip(real[-2::-1], imag[-2::-1], strict=True)]
    assert found == [(z.real, z.imag) for z in numbers]


def test_only_a_bare_sequence_is_turned_by_ascending():
    assert as_form([1, 2], ascending=True).coefficients == [2, 1]
    for p in np.poly1d([1, 2]), {1: 1, 0: 2}, x + 2, as_form([1, 2]):
        assert as_form(p, ascending=True).coefficients == [1, 2]


def test_sympy_floats_are_not_mixed_with_fractions_in_floating_point():
    p = (x / 3 + 0.1) * (x + 0.7)
    middle = Fraction(0.1) + Fraction(0.7) / 3
    assert as_form(p).coefficients == [THIRD, middle, Fraction(0.1) * Fraction(0.7)]


def test_nested_sympy_powers_are_expanded():
    nested, expected = 1, flint.fmpz_poly([1])
    for _ in range(9):
        nested, expected = x * nested**2 + 1, (expected**2).left_shift(1) + 1
    assert as_form(nested).exact().real == expected
    assert as_form((x + sympy.I) ** 2 / 2).coefficients == [Fraction(1, 2), "0+1j", Fraction(-1, 2)]


def test_later_changes_to_the_input_do_not_reach_the_form():
    a, b = np.array([1.0, 2.0]), np.array([3.0, 4.0])
    form, equation = as_form(a), Secular(a, b)
    a[:] = b[:] = 9
    assert (form.coefficients, equation.a, equation.b) == ([1, 2], [1, 2], [3, 4])


@given(st.integers(-(10**60), 10**60), st.integers(1, 10**40), st.integers(-3000, 3000))
def test_heads_and_tails_meet_their_rounding_bounds(numerator, denominator, tens):
    vector = as_form([1, f"{numerator}e{tens}/{denominator}"]).vector
    value = Fraction(numerator, denominator) * Fraction(10) ** tens
    (held, tails), rounded = vector.doubled, vector.rounded
    scale = Fraction(2) ** int(held.exponents[0]) if numerator else 0
    head, tail = (Fraction(part[0].real) * scale for part in (held.mantissas, tails))
    assert abs(value - head - tail) <= Fraction(held.rounding) * abs(value)
    assert abs(value - head) <= Fraction(rounded.rounding) * abs(value)


@pytest.mark.parametrize("odd_one", ["0", "1e-400", "1e400", "1/3", "2+1e-400j", "0.5j"])
def test_a_long_list_of_strings_reads_as_its_entries_do(odd_one):
    long, short = as_form(["0.1"] * 1500 + [odd_one]), as_form(["0.1", odd_one])
    assert (long.coefficients[-2:], long.real) == (short.coefficients, short.real)
    assert long.vector.rounded.rounding >= 2.0**-53
    assert np.array_equal(long.vector.doubled[1][:2], short.vector.doubled[1])
    assert long.without_zero_roots().degree == 1500 - (odd_one == "0")


@pytest.mark.parametrize(
    "bad",
    [
        np.nan,
        complex(0, np.inf),
        np.longdouble("inf"),
        "nan",
        "-Infinity",
        Decimal("NaN"),
        mpmath.inf,
        mpmath.nan,
        flint.arb("nan"),
        sympy.oo,
        sympy.nan,
    ],
    ids=repr,
)
def test_a_coefficient_that_is_not_finite_is_named(bad):
    with pytest.raises(LinAlgError, match=r"p\[2\].*not finite"):
        as_form([1, 2, bad, 4])
    with pytest.raises(LinAlgError, match=r"p\[7\]"):
        as_form({0: 1, 7: bad})


class Evaluator:
    def __init__(self, **attributes):
        vars(self).update(attributes, evaluate=None)


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: [], ZeroPolynomialError, "empty"),
        (lambda: {}, ZeroPolynomialError, "empty"),
        (lambda: [0, "0e99999999999999", 0.0], ZeroPolynomialError, "zero"),
        (lambda: flint.fmpz_poly(), ZeroPolynomialError, "zero"),
        (lambda: polynomial.Legendre([0]), ZeroPolynomialError, "zero"),
        (lambda: "1 2 3", TypeError, "not text"),
        (lambda: [1, "two"], ValueError, r"p\[1\]: 'two' is not a number"),
        (lambda: [1, "1+2+3j"], ValueError, r"'1\+2\+3j' is not a number"),
        (lambda: [1, "1/0"], ValueError, "divides by zero"),
        (lambda: [1, None], TypeError, r"p\[1\].*NoneType"),
        (lambda: None, TypeError, "NoneType"),
        (lambda: np.ones((2, 3)), ValueError, r"1-D.*\(2, 3\)"),
        (lambda: [[1, 2], [3]], ValueError, "1-D"),
        (lambda: {1, 2}, TypeError, "no order"),
        (lambda: mpmath.matrix([[1, 2], [3, 4]]), ValueError, r"1-D.*\(2, 2\)"),
        (lambda: {1: 1, (1,): 2}, ValueError, "same power"),
        (lambda: np.array([1, 2], "m8[s]"), TypeError, "dtype"),
        (lambda: np.ma.array([1, 2], mask=[0, 1]), ValueError, r"p\[1\] is masked"),
        (lambda: {1.5: 1}, TypeError, "power must be an integer"),
        (lambda: {-1: 1}, ValueError, "negative"),
        (lambda: [flint.arb(0, 1), 3], ValueError, "may be 0"),
        (lambda: [1, flint.nmod(2, 5)], TypeError, "nmod"),
        (lambda: flint.nmod_poly([1, 2], 5), TypeError, "modular"),
        (lambda: sympy.Poly(x + 1, modulus=5), TypeError, "modular"),
        (lambda: x**2 - sympy.besselj(0, 1), ValueError, "cannot be enclosed"),
        (lambda: [1, mpmath.pi], ValueError, "not rational"),
        (lambda: x * y + 1, ValueError, "one variable"),
        (lambda: sympy.Poly(x + y, x), TypeError, "Symbol"),
        (lambda: x + sympy.sin(x), ValueError, "not a polynomial in x"),
        (lambda: x > 1, TypeError, "not a polynomial"),
        (lambda: np.sin, TypeError, "evaluate"),
        (lambda: Evaluator(), TypeError, "degree"),
        (lambda: Evaluator(degree=-1), ValueError, "negative"),
        (lambda: Evaluator(degree=2, leading="big"), ValueError, "leading"),
        (lambda: polynomial.Chebyshev([1, 2], domain=[1, 1]), ValueError, "domain"),
        (lambda: polynomial.Hermite([1, 2], window=[0, np.inf]), LinAlgError, "window"),
        (lambda: Secular([1, 2], [3]), ValueError, "same length"),
        (lambda: Secular([1], [np.nan]), LinAlgError, r"b\[0\]"),
        (lambda: Secular([], []), ValueError, "empty"),
        (lambda: Mandelbrot(4), ValueError, "2\\^k - 1"),
        (lambda: {10**12: 1, 0: 1}, TooLargeError, "degree"),
        (lambda: range(10**12), TooLargeError, "degree"),
        (lambda: np.broadcast_to(1.0, 10**12), TooLargeError, "degree"),
        (lambda: x ** (10**12) - 1, TooLargeError, "degree"),
        (lambda: (x + 1) ** (10**6), TooLargeError, "limit"),
        (lambda: Mandelbrot(2**40 - 1), TooLargeError, "degree"),
        (lambda: [1, "1e999999999"], TooLargeError, "exponent"),
        (lambda: [1, "1e-" + "9" * 5000], TooLargeError, "exponent"),
        (lambda: [1, Decimal("1e-999999999")], TooLargeError, "exponent"),
        (lambda: [1, mpmath.ldexp(1, 10**15)], TooLargeError, "exponent"),
        (lambda: [1, "7" * 20_000_000], TooLargeError, "digits"),
        (lambda: as_form(["1e9000000", 1] * 999).exact(), TooLargeError, "exact coefficients"),
        (lambda: as_form(polynomial.Legendre.basis(10**5)).exact(), TooLargeError, "exact"),
    ],
)
def test_bad_input_is_refused_with_its_cause(make, error, cause):
    with pytest.raises(error, match=cause):
        as_form(make())


def test_degree_ten_million_is_accepted():
    assert as_form({10**7: 1, 0: -1}).degree == as_form(np.ones(10**7 + 1)).degree == 10**7


def test_plain_numbers_import_nothing_heavy():
    code = (
        "import sys; from aberth.input.coercion import as_form;"
        "as_form([1, 2.5, 1j, '1/3']).vector.rounded;"
        "assert not {'flint', 'numba', 'sympy', 'mpmath'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
