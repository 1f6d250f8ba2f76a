"""``evaluate_balls``, ``balls`` and ``polyval(digits=)``, against python-flint and exact values."""

import pickle
from fractions import Fraction
from random import Random

import mpmath
import numpy as np
import pytest
import soak_balls
from flint import acb, arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fastevalhss import HSS, Horner, OneLevel, polyval
from fastevalhss.core import Exact, Rational, Vector
from fastevalhss.evaluation.precise import methods, planning, zeros

KINDS = [Horner, HSS, OneLevel]


@settings(max_examples=12)
@given(seed=st.integers(0, 2**32), bits=st.integers(64, 700))
@example(seed=1, bits=4000)
@example(seed=2, bits=2500)
def test_balls_hold_and_are_narrow(seed, bits):
    soak_balls.run_case(Random(seed), bits)


@pytest.mark.parametrize(
    "change",
    [{"reach": 12}, {"alpha": 0.12}, {"reach": 60, "alpha": 0.02}],
    ids=["far knots", "aliases", "both"],
)
def test_the_bounds_hold_where_each_error_is_the_largest(monkeypatch, change):
    """A poor plan gives wide balls, never wrong ones. The worst terms are those at the ends."""
    grid, widths = planning.Grid, []
    monkeypatch.setattr(planning, "Grid", lambda *a: grid(**vars(grid(*a)) | change))
    p = fmpz_poly([2**40] + [1] * 98 + [2**40])
    z = [acb(x) for x in np.exp(1j * np.linspace(0, 0.1, 15) + np.linspace(-1, 1, 15) / 120)]
    found = HSS(p).evaluate_balls(z, 400)
    with ctx.workprec(2000):
        for f, balls in zip([p, p.derivative()], found, strict=True):
            assert all(ball.contains(f(x)) for ball, x in zip(balls, z, strict=True))
            widths += [
                abs(ball.mid() - f(x)) / ball.rad() for ball, x in zip(balls, z, strict=True)
            ]
    assert max(widths) > 2.0**-24


def test_hss_has_a_ring_at_the_circle_and_horner_has_none(monkeypatch):
    monkeypatch.setattr(methods.GaussianRing, "__call__", None)
    Horner(np.ones(3000)).balls(np.exp(1j * np.arange(1, 300)), 30)
    with pytest.raises(TypeError, match="not callable"):
        HSS(np.ones(50)).balls([1j], 30)


def test_threads_change_no_bit(rng):
    p, z = rng.normal(size=9000), np.exp(2j * np.pi * rng.random(5000))
    one, two = (HSS(p, threads=threads).balls(z, 20) for threads in (1, 2))
    assert all(a.mid() == b.mid() and a.rad() == b.rad() for a, b in zip(one, two, strict=True))


@pytest.mark.parametrize("kind", KINDS)
def test_digits_whatever_cancels_at_points_of_any_type(kind):
    p = fmpq_poly.legendre_p(200) * fmpq_poly([-1, 3]) * fmpq_poly([2, -2, 1])
    points = [
        0.9,
        Fraction(9, 10),
        "0.9",
        mpmath.mpf(0.5),
        fmpq(-1, 7),
        arb(3),
        10**30,
        0,
        "1e-999",
    ]
    exact = [fmpq(*(0.9).as_integer_ratio()), fmpq(9, 10), fmpq(9, 10), fmpq(1, 2), fmpq(-1, 7)]
    exact += [3, 10**30, 0, fmpq(1, 10**999)]
    evaluator = pickle.loads(pickle.dumps(kind(p)))
    precision, balls = ctx.prec, evaluator.balls(points, digits=60)
    assert ctx.prec == precision
    with ctx.workprec(3000):
        for ball, x in zip(balls, exact, strict=True):
            assert ball.contains(acb(arb(p(x)))) and ball.rad() * 10**60 <= abs(ball.mid())
    assert all(ball.is_zero() for ball in evaluator.balls(["1/3", 1 + 1j, acb(1, -1)]))
    assert evaluator.balls([]) == [] and kind([0]).balls([2]) == [0]


def test_exact_balls_as_points_get_more_bits():
    p = fmpq_poly.legendre_p(200) * fmpq_poly([-1, 2])
    value, zero = Horner(p).balls([acb(0.9), acb(0.5)], 60)
    assert value.rel_accuracy_bits() >= 199 and zero.is_zero()


def test_a_long_complex_polynomial_vanishes_at_a_root_and_not_at_its_conjugate(rng):
    p = np.convolve(rng.integers(-9, 9, (6000, 2)) @ [1, 1j], [1000, -601 - 799j])
    assert Horner(p).balls(["0.601+0.799j"])[0].is_zero()
    root, mirrored = (Exact(Rational(601, 1000), Rational(y, 1000)) for y in (799, -799))
    test = zeros.ZeroTest(Vector.of(np.convolve(p[:30], [1000, -601 - 799j])[::-1]))
    test._residue = lambda _: 0  # As if the prime had been unlucky.
    assert test.vanishes_at(root) and not test.vanishes_at(mirrored)


@pytest.mark.parametrize("kind", [Horner, HSS])
def test_python_flint_does_not_magnify_the_rounding_of_a_point(monkeypatch, kind):
    monkeypatch.setattr(planning, "plain_cost", lambda *_: 0)
    monkeypatch.setattr(planning.Planner, "_insists", lambda *_: False)
    n = 40_000
    (value,), (slope,) = kind(np.ones(n)).evaluate_balls(["0.7071+0.7071j"], 128)
    with ctx.workprec(3000):
        z = acb("0.7071", "0.7071")
        total = (z**n - 1) / (z - 1)
        assert value.contains(total) and slope.contains((n * z ** (n - 1) - total) / (z - 1))
    assert value.rad() < n * 2.0**-128 and slope.rad() < n * n * 2.0**-128


def test_warnings_point_at_the_caller():
    with pytest.warns(RuntimeWarning) as caught:
        Horner([arb(1, 0.1), 1]).balls([1])
        polyval([2**60 + 1, -(2**60)], 1)
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_no_floating_point_flag_is_raised():
    with np.errstate(all="raise"):
        assert len(HSS(np.ones(300)).balls([0, 1e-300, 1e300, 0.999j, 1 + 1e-320j], 400)) == 5


def test_a_derivative_far_below_the_value_keeps_its_bits():
    (slope,) = HSS(np.arange(40.0, 0, -1)).evaluate_balls([acb(1e-200)], 100)[1]
    assert slope.rel_accuracy_bits() > 90 and abs(slope - 2) < 1e-25


def test_the_radii_of_coefficients_and_points_count():
    evaluator = Horner(arb_poly([arb(-1, 0.1), arb(0, 0.01), 1]))
    (value,), (slope,) = evaluator.evaluate_balls([acb(2)], 100)
    assert value.contains(acb(3.119)) and slope.contains(acb(3.991))
    rough = evaluator.evaluate([2.0])  # The members differ by up to 0.1 + 0.02 there.
    assert 0.12 <= np.ldexp(rough.error, rough.exponent)[0] < np.inf
    result = Horner(arb_poly([arb(-1, 0.1), 0, 1])).evaluate([1.0])
    assert result.error[0] * 2.0 ** result.exponent[0] >= 0.1
    with pytest.warns(RuntimeWarning, match="fewer than 15 digits"):
        evaluator.balls([1])
    with pytest.warns(RuntimeWarning, match="fewer than 40 digits"):
        (ball,) = HSS(np.ones(100)).balls([acb(arb(1, 2.0**-60))], 40)
    assert ball.contains(acb(arb(100, 4950 * 2.0**-60)))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda p: p.balls([1, np.nan]), ValueError, r"point z\[1\].*not finite"),
        (lambda p: p.balls([acb("nan")]), ValueError, r"point z\[0\]"),
        (lambda p: p.balls([None]), TypeError, r"point z\[0\]"),
        (lambda p: p.balls(np.ones((2, 2))), ValueError, "z must be 1-D"),
        (lambda p: p.balls([1], 0), ValueError, "digits must be at least 1"),
        (lambda p: p.evaluate_balls([1], None), TypeError, "bits must be an integer"),
        (lambda p: p.balls(np.ones(10**5), 10**6), ValueError, "points times the precision"),
        (lambda _: HSS(np.ones(10**5)).balls([1], 10**6), ValueError, "degree times"),
        (lambda _: polyval([1], 1, digits=16), ValueError, r"HSS\(p\).balls"),
        (lambda _: polyval([1], 1, digits=5, tol=1e-5), ValueError, "not both"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(HSS([1, 2]))


@pytest.mark.parametrize("method", ["auto", "horner", "hss"])
def test_polyval_to_digits(method):
    p = fmpq_poly.legendre_p(200)
    z = np.array([[0.9, 0.01], [-1, 2]])
    truths = [[float(p(fmpq(*x.as_integer_ratio()))) for x in row] for row in z.tolist()]
    values = polyval(p, z, digits=15, method=method)
    assert values.dtype == float and np.abs(values / truths - 1).max() < 1e-15
    assert polyval([3, -1], Fraction(1, 3), digits=3, method=method) == 0
    assert polyval([1, -(2**60)], 2**60 + 1, digits=3, method=method) == 1
    ends = polyval([1, -2, 1], [np.nan, np.inf, 1 + 2**-40], digits=9, method=method)
    assert np.array_equal(ends, [np.nan, np.inf, 2.0**-80], equal_nan=True)
    many = polyval([[1, -2, 1], [0, 1, 1]], 1 + 2**-40, digits=9, axis=1, method=method)
    assert many.tolist() == [2.0**-80, 2 + 2**-40]


def test_polyval_warns_only_if_rounding_left_no_digit():
    for degree in 200, 1500:
        with pytest.warns(RuntimeWarning, match="no correct digit at z = 0.9; pass digits="):
            polyval(fmpq_poly.legendre_p(degree), [0.0, 0.9, 50.0])
    with pytest.warns(RuntimeWarning, match="digits="):
        polyval([2**60 + 1, -(2**60)], 1)
    assert polyval([Fraction(1, 3), Fraction(-1, 3)], 1) == 0
    assert polyval(["1e999999", 1], 1) == np.inf
    assert polyval(["1e-400j", 0, 0], 1e200) == pytest.approx(1j, rel=1e-15)


@pytest.mark.parametrize("kind", KINDS)
def test_a_part_too_small_for_the_mantissa_counts(kind):
    assert not kind([1, 0, mpmath.mpc(-1, "1e-400")]).real
    evaluator = kind(np.array([1, 1e280 + 1e-50j]))
    result = evaluator.evaluate([0])
    assert result.error[0] * 2.0 ** result.exponent[0] >= 1e-50
    assert evaluator.balls([-1e280])[0].contains(acb(1e-50j))
