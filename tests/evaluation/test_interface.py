"""``polyval`` and the evaluator classes as users call them."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose, assert_array_equal

from fastevalhss import HSS, Evaluator, Horner, OneLevel, polyval

METHODS = ["auto", "horner", "hss", "one-level"]
KINDS = [Horner, HSS, OneLevel]
RNG = np.random.default_rng(0)
LONG = RNG.normal(size=3000)
NEAR_CIRCLE = np.exp(RNG.normal(size=20_000) * 0.003 + 2j * np.pi * RNG.random(20_000))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("degree", [0, 1, 10, 255, 256, 257, 2999])
def test_polyval_agrees_with_numpy(method, degree):
    for p in LONG[: degree + 1], LONG[: degree + 1] * (1 + 2j):
        for z in NEAR_CIRCLE[:2001], NEAR_CIRCLE[:35].real.reshape(5, 7), 0.5:
            got, expected = polyval(p, z, method=method), np.polyval(p, z)
            assert (type(got), got.dtype, got.shape) == (
                type(expected),
                expected.dtype,
                expected.shape,
            )
            assert np.all(abs(got - expected) <= 1e-13 * np.polyval(abs(p), np.abs(z)))
            assert_array_equal(polyval(p[::-1], z, method=method, ascending=True), got)


@pytest.mark.parametrize("method", METHODS)
def test_points_that_are_not_finite(method):
    z = [np.inf, -np.inf, np.nan, 2, 0, 1e200]
    assert_array_equal(
        polyval([0, -1, 0, 0, 3], z, method=method), [-np.inf, np.inf, np.nan, -5, 3, -np.inf]
    )
    assert polyval([1.0], np.inf, method=method) == 1
    assert polyval([1, 0, 1], complex(0, np.inf), method=method) == -np.inf
    spoiled = NEAR_CIRCLE.copy()
    spoiled[::1000] = np.nan
    values = polyval(LONG, spoiled, method=method)
    assert_array_equal(np.isnan(values), np.isnan(spoiled))
    assert_allclose(values[1:1000], np.polyval(LONG, spoiled[1:1000]), rtol=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_array_kinds(method):
    frozen = np.arange(12.0)
    frozen.flags.writeable = False
    for z in (
        frozen,
        frozen[::-3],
        frozen.astype("f4"),
        frozen.astype(">f8"),
        frozen.astype("i1"),
        [],
    ):
        assert_array_equal(polyval(frozen[:3], z, method=method), np.asarray(z, float) + 2)
    assert_array_equal(polyval([], [1, 2], method=method), [0, 0])
    masked = polyval([1, 1], np.ma.array([1, 2], mask=[0, 1]), method=method)
    assert masked.tolist() == [2, None]
    assert polyval([1, 0, 1], np.poly1d([1, 1]), method=method) == np.poly1d([1, 2, 2])


def test_integers_do_not_wrap_around():
    assert polyval([9286959, 1556801, 1900001], 1618823) == pytest.approx(
        24337294952873469735, 1e-15
    )


def test_cancellation_stays_within_the_bound():
    z = np.array([0.999, 1.001, 1.01])
    result = Horner([1, -7, 21, -35, 35, -21, 7, -1]).evaluate(z)
    scale = 2.0**result.exponent
    assert np.all(abs(result.value * scale - (z - 1) ** 7) <= result.error * scale)


def test_nothing_overflows_on_the_way():
    assert polyval([1e300, 0, 0, 0], 1e-150) == pytest.approx(1e-150, rel=1e-15, abs=0)
    assert polyval([1e308, 1e308, -1e308], 1.0) == 1e308
    assert polyval([5e-324, 0, 0], 1.1e150) == pytest.approx(
        5e-324 * 2**600 * 1.21e300 / 2**600, 1e-15, 0
    )
    assert polyval([10**400, 0, 0], 1e-200) == pytest.approx(1, 1e-15)


@pytest.mark.parametrize(
    "p",
    [
        [Fraction(1, 2), Decimal(0), "-3"],
        ["1/2", 0.0, mpmath.mpf(-3)],
        np.array([0.5, 0, -3], np.longdouble),
        np.poly1d([0.5, 0, -3]),
        np.polynomial.Polynomial([-3, 0, 0.5]),
        flint.fmpq_poly([-6, 0, 1], 2),
        sympy.Poly("x**2/2 - 3"),
    ],
    ids=lambda p: type(p).__name__,
)
def test_kinds_of_coefficients(p):
    assert polyval(p, 4) == 5


@pytest.mark.parametrize("kind", KINDS)
def test_prepared_evaluators(kind):
    evaluator = kind([0, 2, 0, -1])
    assert isinstance(evaluator, Evaluator)
    assert (evaluator.degree, evaluator.leading, evaluator.real) == (2, 2, True)
    assert (evaluator(3), evaluator.derivative(3), evaluator(1j)) == (17, 12, -3)
    assert evaluator.derivative(np.ones((2, 3))).shape == (2, 3)
    assert kind([7]).derivative(1.0) == 0
    assert evaluator.evaluate(np.empty(0, complex)).value.shape == (0,)


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_call_gives_the_same_bits(kind):
    p, z = LONG.copy(), NEAR_CIRCLE.copy()
    evaluator = kind(p, threads=1)
    expected = evaluator(z)
    assert_array_equal(z, NEAR_CIRCLE)
    p[:] = 0  # The evaluator has its own copy.
    assert_array_equal(pickle.loads(pickle.dumps(evaluator))(z), expected)
    with ThreadPoolExecutor(3) as pool:
        for values in pool.map(kind(LONG, threads=2), [z] * 3):
            assert_array_equal(values, expected)


def test_the_cache_of_rings_is_bounded(monkeypatch):
    expected = HSS(LONG)(NEAR_CIRCLE)
    monkeypatch.setattr("fastevalhss.evaluation.rings._LEAST_CACHE_BYTES", 0)
    monkeypatch.setattr("fastevalhss.evaluation.rings._CACHE_BYTES_EACH_TERM", 100)
    evaluator = HSS(LONG)
    assert_array_equal(evaluator(NEAR_CIRCLE), expected)
    assert 0 < sum(ring.nbytes for ring in evaluator._rings._cache.values()) <= 100 * LONG.size


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: polyval([1, np.nan], 1), ValueError, "z\\^0 is nan"),
        (lambda: HSS([np.inf, 1]), ValueError, "z\\^1 is inf"),
        (lambda: Horner([[1, 2], [3, 4]]), ValueError, "1-D"),
        (lambda: Horner([1, "two"]), ValueError, "two"),
        (lambda: Horner([1, None]), TypeError, "NoneType"),
        (lambda: Horner([1, "1e999999999999"]), ValueError, "beyond the limit"),
        (lambda: polyval(np.polynomial.Chebyshev([1, 2, 3]), 1), TypeError, "basis"),
        (lambda: polyval([1, 2], "x"), TypeError, "z must hold numbers"),
        (lambda: polyval([1, 2], 1, method="fast"), ValueError, "unknown method 'fast'"),
        (lambda: polyval([1, 2], 1, tol=-1), ValueError, "tol"),
        (lambda: polyval([1, 2], 1, threads=0), ValueError, "threads"),
        (lambda: Horner([1, 2]).evaluate(np.ones((2, 2))), ValueError, "1-D"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_tol_out_of_reach_warns():
    with pytest.warns(RuntimeWarning, match="out of reach"):
        assert polyval([1, 2], 3, tol=1e-30) == 5
