"""SciPy's interpolants."""

from fractions import Fraction
from math import comb, factorial, prod

import numpy as np
import pytest
from families import rational
from flint import ctx, fmpq, fmpq_poly
from numpy.polynomial.chebyshev import chebpts1, chebpts2
from numpy.testing import assert_allclose
from scipy.interpolate import BarycentricInterpolator, BPoly, CubicSpline, PPoly

from aberth import Disc, Uncertain, count, real_roots, roots, solve
from aberth.input import interpolants


def test_an_interpolant_is_exact():
    wilkinson = BarycentricInterpolator(np.arange(21), [float(factorial(20))] + [0] * 20)
    assert roots(wilkinson).tolist() == list(range(1, 21))
    assert roots(BarycentricInterpolator([0, 1, 2, 4], [-1, 1, 3, 7])).tolist() == [0.5]


def test_bernstein_against_its_exact_expansion():
    c = np.random.default_rng(0).normal(size=51)
    t = fmpq_poly([-1, 1]) / 2
    terms = enumerate(map(Fraction, c))
    p = sum(
        fmpq(*b.as_integer_ratio()) * comb(50, k) * t**k * (1 - t) ** (50 - k) for k, b in terms
    )
    exact = [float(z.real) for z, _ in p.complex_roots() if z.imag == 0 and 1 < z.real < 3]
    assert exact
    assert_allclose(real_roots(BPoly(c[:, None], [1, 3])), sorted(exact), 1e-15)


def test_pieces_share_their_breakpoints_and_stop_at_their_ends():
    knots = np.linspace(0, 3, 31)
    values = np.tile([0.3, 0, -0.7, 0], 8)[:31]
    assert_allclose(real_roots(CubicSpline(knots, values)), knots[1::2], 1e-14)
    for tent in PPoly([[1, -1], [1, 2]], [0, 1, 2]), PPoly([[-1, 1], [1, 2]], [2, 1, 0]):
        assert real_roots(tent).size == 0
        assert real_roots(tent, interval=(-np.inf, np.inf)).tolist() == [-1, 3]
        assert real_roots(tent, interval=(2.5, 3)).tolist() == [3]
    with pytest.raises(ValueError, match="zero throughout"):
        real_roots(PPoly([[1, 0], [1, 0]], [0, 1, 2]))
    with pytest.raises(TypeError, match="real_roots"):
        roots(tent)


@pytest.mark.parametrize("nodes", [chebpts1(12), chebpts1(13), chebpts2(12), 50 + chebpts2(9)])
@pytest.mark.parametrize("f", [np.sin, np.cos, np.exp, lambda t: (1 - t) * np.exp(t)])
def test_an_interpolant_in_balls_against_lagranges_formula(nodes, f, monkeypatch):
    monkeypatch.setattr(interpolants, "_SHORT_BITS", 0)
    xs = list(map(rational, nodes))
    exact = sum(
        rational(y) * prod(fmpq_poly([-b, 1]) / (a - b) for b in xs if b != a)
        for a, y in zip(xs, f(nodes), strict=True)
    )
    solution = solve(BarycentricInterpolator(nodes, f(nodes)), digits=30)
    assert solution.converged.all() and solution.roots.size == exact.degree()
    with ctx.workprec(200):
        for z, _ in exact.complex_roots():
            (i,) = [i for i, ball in enumerate(solution.balls()) if ball.overlaps(z)]
            assert solution.is_real[i] == z.imag.is_zero()


def test_an_interpolant_in_balls_turns_to_exact_algebra(monkeypatch):
    monkeypatch.setattr(interpolants, "_SHORT_BITS", 0)
    t = np.array([2.0, 3, 5, 8, 11])
    p = BarycentricInterpolator(t, (3 * t - 1) ** 2 * (t * t + t + 1))
    assert solve(p).multiplicities.tolist() == [1, 1, 2, 2] and solve(p).converged.all()
    assert count(p, Disc()) == (2, 2, 0)
    assert roots(BarycentricInterpolator(t, 2 * t - 1)).tolist() == [0.5]


def test_hundreds_of_nodes():
    t = chebpts2(300)
    p = BarycentricInterpolator(t, (1 - t) * np.cos(5 * t))
    expected = [*np.pi * np.array([-0.3, -0.1, 0.1, 0.3]), 1]
    assert_allclose(real_roots(p, interval=(-1, 1)), expected, 1e-13)
    with pytest.raises(TypeError, match="only values"):
        Uncertain(p, absolute=1e-9)
