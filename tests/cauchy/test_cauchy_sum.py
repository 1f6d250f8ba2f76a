from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastevalhss import cauchy_sum


def assert_close(sums, z, poles, weights, tol):
    differences = z[:, None] - poles
    terms = np.divide(weights, differences, out=np.zeros_like(differences), where=differences != 0)
    assert (np.abs(sums - terms.sum(axis=1)) <= tol * np.abs(terms).sum(axis=1)).all()


@pytest.mark.parametrize("tol", [None, 1e-12, 1e-6, 1e-2])
def test_the_error_is_within_tol(scatter, rng, tol):
    poles, weights = scatter(4000), rng.normal(size=4000) + 1j
    z = np.concatenate([poles[:2500], scatter(2500)])
    assert_close(
        cauchy_sum(z, poles, weights, tol=tol)[::50], z[::50], poles, weights, tol or 1e-15
    )


@given(st.integers(0, 70), st.integers(0, 70), st.integers(-250, 250), st.integers(0, 2**32))
def test_small_sums_at_any_scale(m, n, exponent, seed):
    z, poles, weights = np.random.default_rng(seed).normal(size=(3, 70, 2)) @ [1, 1j]
    z, poles, weights = z[:m] * 10.0**exponent, poles[:n] * 10.0**exponent, weights[:n]
    assert_close(cauchy_sum(z, poles, weights), z, poles, weights, 1e-15)


def test_many_coincident_points_are_quick():
    points = np.repeat([0.0, 1.0], 150_000)
    assert np.allclose(cauchy_sum(points, points, 1, tol=1e-6), (2 * points - 1) * 150_000)


def test_points_at_every_scale_are_quick(rng):
    # Each leaf of poles surrounds all the smaller points: 1e10 terms, if summed directly.
    z = np.exp(rng.uniform(-600, 600, 150_000) + 7j * rng.random(150_000))
    assert_close(cauchy_sum(z, z, 1, tol=1e-6)[:9], z[:9], z, 1, 1e-6)


def test_the_ends_of_the_double_range():
    assert cauchy_sum(1.5e308, [-1.5e308], [1.5e308]) == pytest.approx(0.5)
    assert cauchy_sum(1e-320, [0], [3e-320]) == pytest.approx(3)
    assert cauchy_sum(1e-300, [0], [1e300]) == np.inf


def test_both_ends_of_the_range_at_once():
    assert cauchy_sum([0], [1e-300, 1e300], [1e-300, 1e300]) == pytest.approx([-2])
    assert cauchy_sum([0, 1e308], [5e-324, -1e308], [5e-324, 1e308]) == pytest.approx([0, 0.5])


@given(st.lists(st.integers(-1070, 1020), min_size=1, max_size=6), st.integers(0, 2**32))
def test_terms_of_one_size_from_numbers_of_any_size(exponents, seed):
    poles, weights = np.ldexp(
        np.random.default_rng(seed).uniform(1, 8, (2, len(exponents))), exponents
    )
    z = np.append(-poles, 0)
    exact = [
        sum(Fraction(w) / (Fraction(x) - Fraction(b)) for b, w in zip(poles, weights, strict=True))
        for x in z
    ]
    np.testing.assert_allclose(cauchy_sum(z, poles, weights), np.array(exact, float), rtol=2e-15)


def test_tiny_weights_keep_their_digits_in_the_far_field(rng):
    z, poles, weights = np.ldexp(np.ldexp(rng.normal(size=(3, 2000)), -1040), 1040)
    sums = cauchy_sum(np.ldexp(z, -900), np.ldexp(poles, -900), np.ldexp(weights, -1040))
    assert_close(np.ldexp(sums, 140), z, poles, weights, 1e-15)


def test_shapes_and_types():
    assert cauchy_sum(3, [1, 2], [4, Fraction(1, 2)]) == 2.5
    assert np.isscalar(cauchy_sum(3, 1, 1))
    z = np.arange(12, dtype=np.float32).reshape(3, 4)[:, ::2]
    z.flags.writeable = False
    sums = cauchy_sum(z, [-1], 2)
    assert sums.dtype == np.float64
    assert np.allclose(sums, 2 / (z + 1))
    assert cauchy_sum([0], [1j], [1]).dtype == np.complex128
    assert cauchy_sum(np.empty((0, 2)), [1], [1]).shape == (0, 2)
    assert cauchy_sum([1, 2], [], []).tolist() == [0, 0]


def test_points_that_are_not_finite_spoil_no_others():
    sums = cauchy_sum([np.nan, 2, np.inf, -np.inf], [0], [1])
    np.testing.assert_array_equal(sums, [np.nan, 0.5, 0, 0])


def test_the_thread_count_changes_no_bit(rng):
    z = rng.normal(size=(20_000, 2)) @ [1, 1j]
    one, two = (cauchy_sum(z, z, z, tol=1e-3, threads=threads) for threads in (1, 2))
    assert (one == two).all()


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((0, [1, np.nan], [1, 1]), {}, ValueError, r"poles\[1\] is nan"),
        ((0, [1, 2], [np.inf, 1]), {}, ValueError, r"weights\[0\] is inf"),
        ((0, [1, 2], [1, 2, 3]), {}, ValueError, "weights has shape"),
        ((0, [[1, 2]], [[1, 2]]), {}, ValueError, "poles must be a 1-D"),
        (("text", [1], [1]), {}, TypeError, "z must"),
        ((0, [1], [1]), {"tol": -1}, ValueError, "tol"),
        ((0, [1], [1]), {"threads": 0}, ValueError, "threads"),
    ],
)
def test_bad_input_is_named(arguments, options, error, message):
    with pytest.raises(error, match=message):
        cauchy_sum(*arguments, **options)


def test_a_tol_out_of_reach_warns():
    with pytest.warns(RuntimeWarning, match="tol"):
        assert cauchy_sum(2, [0], [1], tol=1e-30) == 0.5
