import math

import numpy as np
import pytest
from flint import acb, acb_poly, ctx
from hypothesis import given
from hypothesis import strategies as st

from fastevalhss import from_roots


def exact(roots, leading=1.0):
    with ctx.workprec(200 + 2 * len(roots)):
        product = acb_poly.from_roots([acb(complex(root)) for root in roots]) * acb(leading)
        return np.array([complex(c) for c in product.coeffs()[::-1]])


@given(st.lists(st.integers(-9, 9), max_size=14))
def test_small_integer_roots_give_exact_coefficients(roots):
    assert from_roots(roots).tolist() == exact(roots).real.tolist()


@given(st.integers(1, 45), st.integers(0, 2**32))
def test_each_coefficient_is_accurate_at_low_degree(n, seed):
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(n, 2)) @ [1, 1j] * 10 ** rng.uniform(-5, 5, n)
    np.testing.assert_allclose(from_roots(roots), exact(roots), rtol=3e-16)


def test_each_coefficient_of_wilkinsons_polynomial_is_accurate():
    roots = np.arange(1, 161)
    np.testing.assert_allclose(from_roots(roots), exact(roots).real, rtol=3e-16)


@pytest.mark.parametrize("n", [46, 1500])
@pytest.mark.parametrize("shape", ["circle", "disc", "line", "clusters"])
def test_accuracy_relative_to_the_largest_coefficient(rng, n, shape):
    turns = np.exp(2j * np.pi * np.sort(rng.random(n)))
    roots = {
        "circle": turns,
        "disc": turns * np.sqrt(rng.random(n)),
        "line": turns.real,
        "clusters": np.resize([1, -1], n) + turns * np.resize([1e-10, 0.1], n),
    }[shape]
    found, true = from_roots(roots, leading=1e-100), exact(roots, 1e-100)
    assert np.abs(found - true).max() <= 4 * n * 2.0**-53 * np.abs(true).max()
    assert (from_roots(rng.permutation(roots), leading=1e-100) == found).all()


@pytest.mark.parametrize("n", [64, 8193, 2**14])
@pytest.mark.parametrize("turn", [0, 0.3])
def test_roots_of_unity(n, turn):
    expected = np.zeros(n + 1, complex)
    expected[[0, n]] = 1, -np.exp(2j * np.pi * turn)
    roots = np.exp(-2j * np.pi / n * (np.arange(n) - turn))
    assert np.abs(from_roots(roots) - expected).max() < 2e-15 * n


def test_conjugate_pairs_give_real_coefficients():
    assert from_roots([1j, 2, -1j]).tolist() == [1, -2, 1, -2]
    assert from_roots([1j, 2, -1j]).dtype == np.float64
    assert from_roots([1j, -1j], leading=1j).tolist() == [1j, 0, 1j]
    assert from_roots([1j, 1j, -1j]).dtype == np.complex128
    upper = np.exp(1j * np.pi * (np.arange(5000) + 0.5) / 5000)
    found = from_roots([*upper, 0, *upper.conj()])
    assert found.dtype == np.float64
    np.testing.assert_allclose(found, [1, *[0] * 9999, 1, 0], atol=1e-10)


def test_leading_applies_before_anything_overflows():
    np.testing.assert_allclose(
        from_roots([1e200] * 3, leading=1e-300), [1e-300, -3e-100, 3e100, -1e300]
    )
    np.testing.assert_allclose(
        from_roots([1e-200] * 3, leading=1e300), [1e300, -3e100, 3e-100, -1e-300]
    )
    binomials = [math.comb(2000, k) / 2**1000 for k in range(2001)]
    np.testing.assert_allclose(from_roots([-1] * 2000, leading=2.0**-1000), binomials, rtol=3e-16)


def test_overflow_warns():
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert from_roots([1e200, 1e200]).tolist() == [1, -2e200, np.inf]


def test_edge_cases():
    assert from_roots([]).tolist() == [1]
    assert from_roots(3, leading=2, ascending=True).tolist() == [-6, 2]
    assert from_roots([0, 0, 1]).tolist() == [1, -1, 0, 0]
    assert not from_roots(np.arange(99), leading=0).any()


@pytest.mark.parametrize(
    ("roots", "leading", "error", "message"),
    [
        ([1, np.nan], 1, ValueError, r"r\[1\] is nan"),
        ([[1, 2], [3, 4]], 1, ValueError, "r must be a 1-D"),
        (["one"], 1, TypeError, "r must"),
        ([1], np.inf, ValueError, "leading must be finite"),
        ([1], [1, 2], ValueError, "leading must be one number"),
    ],
)
def test_bad_input_is_named(roots, leading, error, message):
    with pytest.raises(error, match=message):
        from_roots(roots, leading=leading)
