"""Polynomial, Hermite and rational interpolation."""

from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import scipy.linalg
from scipy.linalg import LinAlgWarning
from structured.samples import Sampler, assert_close

from fastevalhss import Cauchy, ConfluentVandermonde, Vandermonde, interpolate
from fastevalhss.structured.grids import powers


def exact_solution(rows, b):
    def rational(value):
        return flint.fmpq(*Fraction(value).as_integer_ratio())

    matrix = flint.fmpq_mat([[rational(entry) for entry in row] for row in rows])
    x = matrix.solve(flint.fmpq_mat([[rational(entry)] for entry in b]))
    return np.array([int(entry.p) / int(entry.q) for entry in x.entries()])


def test_the_order_of_the_coefficients():
    assert interpolate([2, 0, 1], [17, 1, 6]).tolist() == [3, 2, 1]
    assert interpolate([2, 0, 1], [17j, 1j, 6j], ascending=True).tolist() == [1j, 2j, 3j]
    assert interpolate([0, 1], [[1, 2], [1, 5]]).tolist() == [[0, 3], [1, 2]]
    assert interpolate([5], [7]).tolist() == [7]


@pytest.mark.parametrize("transposed", [True, False])
@pytest.mark.parametrize("nodes", [np.cos(np.pi * np.arange(20) / 39), np.linspace(-1, 1, 40)])
def test_real_nodes_give_the_exact_solution_and_still_warn(nodes, transposed):
    n = len(nodes)
    b = 1 / np.arange(1, n + 1)
    rows = np.array([[Fraction(node) ** j for j in range(n)] for node in nodes])
    matrix = Vandermonde(nodes)
    with pytest.warns(LinAlgWarning, match=r"condition number about \d\.\de\+\d\d"):
        x = (matrix.T if transposed else matrix).solve(b)
    np.testing.assert_allclose(x, exact_solution(rows.T if transposed else rows, b), rtol=1e-14)


@pytest.mark.parametrize("n", [64, 2048])
@pytest.mark.parametrize("jitter", [0, 0.25, 0.5])
def test_jittered_roots_of_unity(n, jitter):
    rng = np.random.default_rng(n)
    nodes = np.exp(2j * np.pi * (np.arange(n) + rng.uniform(-jitter, jitter, n)) / n)
    p = rng.normal(size=n)
    assert_close(interpolate(nodes, np.polyval(p, nodes)), p, 1e-11)


@pytest.mark.parametrize("n", [256, 800])
def test_random_nodes_on_the_circle_are_hopeless_and_say_so(n):
    nodes = np.exp(2j * np.pi * np.random.default_rng(0).random(n))
    with pytest.warns(LinAlgWarning, match="ill-conditioned"):
        p = interpolate(nodes, nodes**3 + 1)
    assert np.abs(np.polyval(p, nodes) - nodes**3 - 1).max() < 1e-12 * np.abs(p).sum()


def test_hermite_interpolation():
    # x³ − 2x + 5: its value, slope and half its curvature at 1, and its value at 0.
    assert_close(ConfluentVandermonde([1, 0], [3, 1]).solve([4, 1, 3, 5]), np.array([5, -2, 0, 1]))


def test_hermite_interpolation_with_triple_nodes_above_the_crossover():
    sampler = Sampler(0, real=False)
    matrix, p = ConfluentVandermonde(sampler.knots(240), 3), sampler.normal(720)
    factors = matrix.factor()
    assert len(factors._inverses) < len(matrix._methods())  # LU was not needed.
    assert_close(factors.solve(matrix @ p), p, 1e-8)


def test_rational_interpolation():
    sampler = Sampler(0, real=False)
    s, t, u = sampler.knots(2000), sampler.knots(2000, 0.5), sampler.normal(2000)
    assert_close(Cauchy(s, t).solve(1 / (s[:, None] - t) @ u), u)


@pytest.mark.parametrize("n", [14, 750])
def test_the_hilbert_matrix_warns(n):
    hilbert, b = scipy.linalg.hilbert(n), np.ones(n)
    with pytest.warns(LinAlgWarning, match="ill-conditioned"):
        x = Cauchy(np.arange(1, n + 1), -np.arange(n)).solve(b)
    assert np.linalg.norm(hilbert @ x - b) < 1e-14 * np.linalg.norm(x)


@pytest.mark.parametrize("n", [0, 1, 2, 7, 1000, 32769])
def test_powers_are_good_to_an_ulp_over_the_whole_range(n):
    near_circle = np.exp(np.random.default_rng(n).normal(size=(9, 2)) @ [1 / (n + 1), 1j])
    z = np.append(near_circle, [0, -1, 1j, 5e-324, 3e-160j, -0.6, 2.5, 1e154 - 1e153j, -1.7e308])
    with mpmath.workdps(40):
        exact = np.array([complex(mpmath.mpc(point) ** n) for point in z])
    found, finite = powers(z, n), np.isfinite(exact)
    assert (found[~finite] == np.inf).all()
    assert (abs(found[finite] - exact[finite]) <= 2.0**-52 * abs(exact[finite]) + 5e-324).all()
