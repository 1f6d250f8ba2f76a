"""Condition numbers, distinct roots, and how a solution shows them."""

import pickle
from math import factorial, prod

import numpy as np
import pytest
from flint import fmpz_poly
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.signal import butter

import aberth
from aberth import Uncertain, solve


def wilkinson(n):
    return prod(fmpz_poly([-k, 1]) for k in range(1, n + 1))


@pytest.mark.parametrize("n", [5, 20, 101])
def test_wilkinsons_roots_against_the_closed_form(n):
    expected = [factorial(n + k) / (factorial(k) ** 2 * factorial(n - k)) for k in range(1, n + 1)]
    solution = solve(wilkinson(n))
    assert_allclose(solution.condition, expected, 1e-5)
    assert "Uncertain" not in repr(solution)  # Integers are not rounded.


@pytest.mark.parametrize("degree", [6, 120])
@pytest.mark.parametrize("name", ["Polynomial", "Chebyshev", "Legendre"])
def test_a_series_is_measured_in_its_own_basis(name, degree):
    kind = getattr(np.polynomial, name)
    p = kind(np.random.default_rng(1).normal(size=degree + 1), [1, 7])
    solution = solve(p)
    z = solution.roots
    sums = sum(abs(c * kind.basis(k, p.domain)(z)) for k, c in enumerate(p.coef))
    assert_allclose(solution.condition, sums / abs(z * p.deriv()(z)), 1e-4)


def test_it_survives_a_change_of_the_input_a_region_and_a_pickle():
    p = np.array([1.0, -3, 2])
    solution = solve(p)
    p[:] = 1
    assert_allclose(pickle.loads(pickle.dumps(solution)).condition, [6, 6])
    assert_allclose(solve([1, -3, 2], region=aberth.Disc(2, 0.5)).condition, [6])
    assert_allclose(solve([1, -2, 1, 0]).condition, [1, np.inf, np.inf])
    assert np.isnan(solve(aberth.Secular([1], [2])).condition).all()


def test_distinct_roots():
    values, sizes = solve([1, -0.3, 0, 0, 0]).distinct()
    assert values.tolist() == [0, 0.3] and sizes.tolist() == [3, 1]
    assert [part.size for part in solve([3]).distinct()] == [0, 0]


def test_fragile_floats_and_clusters_are_shown():
    taps = butter(8, 0.2)[0]
    for fragile in taps, [1.0, -3.0, 3.0, -1.0]:
        assert "Uncertain" in repr(solve(fragile)) and "Uncertain" in solve(fragile)._repr_html_()
    for firm in [1, -3, 3, -1], [1.0, -2.0, 1.0], np.random.default_rng(0).normal(size=300):
        assert "Uncertain" not in repr(solve(firm))
    solution = solve(Uncertain(taps, relative=1e-15))
    assert "A cluster of 8 roots" in repr(solution) and "of 8 roots" in solution._repr_html_()
    (disc,) = solution.plot(Figure().subplots()).patches
    assert disc.radius == solution.radii[0] and disc.center == (solution.roots[0].real, 0)
