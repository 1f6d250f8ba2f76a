"""``Recurrence`` against exact polynomial arithmetic, which runs the same functions."""

import math
import pickle
import traceback
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from flint import acb, acb_poly, arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from specimens import X, random_function
from verdict import check, flint_roots

import aberth
from aberth import Recurrence
from aberth.input.coercion import as_form
from fastevalhss import Evaluator
from fastevalhss.core import imaginary_units

DIAGONAL = np.random.default_rng(0).integers(-8, 9, 400).tolist()


def mandelbrot(z, steps=6):
    p = 1
    for _ in range(steps):
        p = z * p * p + 1
    return p


def determinant(z, n=60):
    shifted, minors = [d - 4 * z for d in DIAGONAL[:n]], [0, 1]
    for entry in shifted:
        minors.append(entry * minors[-1] - 9 * minors[-2])
    return minors[-1]


def transfer(z, n=40):
    (a, b), (c, d) = (1, 0), (0, 1)
    for v in DIAGONAL[:n]:
        (a, b), (c, d) = ((z - v) * a / 8 - c, (z - v) * b / 8 - d), (a, b)
    return a + d


def cancelling(z):
    p = z
    for _ in range(4):
        p = (p + 1) * (p + 1) - p * p
    return p * z + 1


def assert_encloses(at, z, polynomial):
    """``polynomial`` is an acb_poly that is exact enough at the current precision."""
    pairs = (at.value, at.error), (at.derivative, at.derivative_error)
    for f, (values, errors) in zip((polynomial, polynomial.derivative()), pairs, strict=True):
        for x, value, error, exponent in zip(z.tolist(), values, errors, at.exponent, strict=True):
            assert abs(f(acb(x)) / arb(2) ** int(exponent) - acb(value)) <= error < np.inf


@pytest.mark.parametrize("digits", [None, 15, 50])
@pytest.mark.parametrize(
    "f",
    [
        mandelbrot,
        determinant,
        transfer,
        cancelling,
        lambda z: z**3 * (3 * z - 1) ** 2 * (z * z + 1) ** 3,
        lambda z: (z * mandelbrot(z, 5)) ** 2 - z * z,
        lambda z: (z + 1) ** 9 - z**9,
        lambda z: (z - 1) * (z - 1 - fmpq(1, 10**60)) * (z + 10**200),
        lambda z: -z,
    ],
)
def test_roots_are_those_of_the_exact_coefficients(f, digits):
    p, exact = Recurrence(f), f(X)
    assert (p.degree, p.real) == (exact.degree(), True)
    assert fmpq(*p.leading.as_integer_ratio()) == exact[p.degree]
    check(aberth.solve(p, digits=digits), flint_roots(exact.coeffs()), real=True, digits=digits)


@settings(deadline=None, max_examples=30, derandomize=True)
@given(seed=st.integers(0, 2**32), bits=st.sampled_from([64, 200, 4000]))
def test_bounds_hold_for_random_programs(seed, bits):
    random = Random(seed)
    f = random_function(random, imaginary=seed % 2)
    p = Recurrence(f)
    z = np.array([complex(random.gauss(), random.gauss() * (k % 2)) for k in range(9)])
    z[:3] *= 2.0 ** random.randint(-300, 300)
    if p.degree:  # Only at a root does the bound show more than the last rounding.
        z = np.append(z, aberth.solve(p, digits=None).roots[:12])
    with ctx.workprec(12_000):
        exact = acb_poly(0) + f(acb_poly([0, 1]), acb)
        for ellipsoid in False, True:
            assert_encloses(p._evaluator._evaluate(z, ellipsoid), z, exact)
        points = [(acb(x) + arb(2) ** -70).mid() for x in z.tolist()]
        values, slopes = p.evaluate_balls(points, bits)
        for x, value, slope in zip(points, values, slopes, strict=True):
            assert value.overlaps(exact(x)) and slope.overlaps(exact.derivative()(x))
            assert value.is_finite() and slope.is_finite()


@pytest.mark.parametrize("f", [determinant, transfer])
def test_a_long_linear_recurrence_keeps_tight_bounds(f):
    p = Recurrence(lambda z: f(z, 400))
    z = np.random.default_rng(1).uniform(-2, 2, 16) + [0, 1e-3j] * 8
    at = p.evaluate(z)
    with ctx.workprec(4000):
        assert_encloses(at, z, acb_poly(f(X, 400)))
    assert (at.error < 2.0**-50 * abs(at.value)).all()


def test_the_ellipsoid_holds_where_the_value_is_all_rounding_error():
    def f(z):
        return (
            determinant(z / 3, 150) * 3**150 - determinant(z / 3 + 0 * z, 150) / 7 * 7 * 3**150 + 1
        )

    z = np.linspace(-6, 6, 24) + 0j
    at = Recurrence(f).evaluate(z)
    with ctx.workprec(200):
        assert_encloses(at, z, acb_poly([1]))


def test_the_quotient_by_zero_roots_has_true_bounds():
    def f(z):
        return 3 * z**3 * ((z + 1) ** 4 - 1)

    z = np.random.default_rng(2).normal(size=(40, 2)) @ [1, 1j] * 10.0 ** np.arange(-20, 20)
    z = np.append(z, np.array([-2, -1 + 1j, -1 - 1j]) * (1 + 2.0**-52))
    form = as_form(Recurrence(f)).without_zero_roots()
    with ctx.workprec(1000):
        assert_encloses(form.precise_evaluator(1, 0.0).evaluate(z), z, acb_poly(f(X) // (3 * X**4)))


def test_roots_that_doubles_cannot_find_still_need_few_sweeps():
    exact = math.prod(X - k for k in range(1, 26))
    p = Recurrence(lambda z: sum(a * z**k for k, a in enumerate(exact.coeffs())))
    solution = aberth.solve(p, digits=None)
    check(solution, flint_roots(exact.coeffs()), real=True, digits=None)
    assert solution.converged.all() and solution.radii.max() < 1e-9 and solution.sweeps < 60


def test_a_program_too_wide_for_an_ellipsoid():
    def f(z):
        factors = [z - k for k in range(140)]
        return math.prod(factors) + math.prod(factors[::-1]) - 1

    p, z = Recurrence(f), np.linspace(0, 139, 9) + 0.25j
    assert p._function.code_with_derivative.width > 128
    with ctx.workprec(4000):
        assert_encloses(p.evaluate(z), z, acb_poly(f(X)))


def test_numpy_arrays_and_every_kind_of_constant():
    def f(z):
        step = np.array([[z - np.float64(0.5), -1], [1, 0]])
        row = np.array([0.25, 2.0]) * z + z ** np.arange(2)
        return (row @ step @ step)[0] / Fraction(1, 3) + np.polyval([1, 2], z) * "0.1" - z**2.0

    a = X - fmpq(1, 2)
    exact = ((X / 4 + 1) * (a * a - 1) + 3 * X * a) * 3 + (X + 2) / 10 - X**2
    check(aberth.solve(Recurrence(f), digits=30), flint_roots(exact.coeffs()), real=True, digits=30)


def test_complex_constants():
    p = Recurrence(lambda z: (2j * z - 1) * (z + "1/3j") / (1 + 1j))
    assert (p.real, p.leading, isinstance(p, Evaluator)) == (False, 1 + 1j, True)
    assert aberth.roots(p).tolist() == [-0.5j, -1j / 3]
    assert Recurrence(lambda z: z / 3j).leading == "0-1/3j"
    assert aberth.real_roots(Recurrence(lambda z: (z - 2) * (z - 1j))).tolist() == [2]
    assert Recurrence(lambda z: (z - 1j) * (z + 1j)).real


def test_constants_and_roots_beyond_doubles():
    assert aberth.roots(Recurrence(lambda z: 3)).size == 0
    with pytest.raises(ValueError, match="zero everywhere"):
        aberth.solve(Recurrence(lambda z: z * z - z**2))
    with pytest.warns(RuntimeWarning, match="beyond the range"):
        solution = aberth.solve(Recurrence(lambda z: (z - 10**400) * (z - 1)))
    assert solution.balls()[1].contains(10**400) and solution.converged.all()


def test_top_terms_that_cancel_in_a_polynomial_too_large_to_expand():
    p = Recurrence(lambda z: mandelbrot(z, 22) - z ** (2**22 - 1), degree=2**22 - 2)
    assert p.leading == 2**21


def test_a_constant_with_no_image_modulo_the_first_prime():
    prime = next(imaginary_units()).modulus()
    assert Recurrence(lambda z: z**2**40 / prime * prime - z**2**40 + z**3).degree == 3


def test_it_can_be_pickled_and_given_a_named_evaluator():
    p = pickle.loads(pickle.dumps(Recurrence(lambda z: transfer(z, 9))))
    solution = aberth.solve(p, evaluator="horner")
    check(solution, flint_roots(transfer(X, 9).coeffs()), real=True, digits=15)
    assert solution.evaluator == "horner"


@pytest.mark.parametrize(
    "f",
    [
        abs,
        np.sin,
        math.exp,
        complex,
        lambda z: z if z > 0 else -z,
        lambda z: z if z == 0 else 1,
        lambda z: z or 1,
        lambda z: 1 / z,
        lambda z: z / z,
        lambda z: z // 2,
        lambda z: z**-1,
        lambda z: z**0.5,
        lambda z: 2**z,
        lambda z: z.real,
        lambda z: z.conjugate(),
        lambda z: z + arb(1, 0.1),
        lambda z: z + None,
        lambda z: [z],
        lambda z: None,
        [1, 2],
    ],
)
def test_anything_else_is_a_type_error(f):
    with pytest.raises(TypeError):
        Recurrence(f)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((lambda z: z**3, 2), ValueError, "given as 2, but f has degree 3"),
        ((lambda z: z, -1), ValueError, "degree"),
        ((lambda z: z / 0,), ZeroDivisionError, "divides by zero"),
        ((lambda z: z + np.nan,), np.linalg.LinAlgError, "not finite"),
        ((lambda z: mandelbrot(z, 26),), ValueError, "limit"),
        ((lambda z: mandelbrot(z / 10, 200),), ValueError, "limit"),
    ],
)
def test_bad_input_names_its_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        Recurrence(*arguments)


def test_an_exception_in_f_keeps_its_traceback():
    def faulty(z):
        return {}["missing"] * z

    with pytest.raises(KeyError) as caught:
        Recurrence(faulty)
    assert traceback.extract_tb(caught.tb)[-1].name == "faulty"
