"""Irrational constants, rational functions and SciPy's interpolants."""

from fractions import Fraction
from math import comb, factorial

import numpy as np
import pytest
from flint import acb, arb, ctx, fmpq, fmpq_poly
from numpy.testing import assert_allclose
from scipy.interpolate import BarycentricInterpolator, BPoly, CubicSpline, PPoly
from sympy import Eq, Poly, cos, expand, pi, sin, sqrt
from sympy.abc import x

from aberth import real_roots, roots, solve
from aberth.io.inline import parse_inline

SEVEN = expand((x**2 - sqrt(2)) ** 2 * (x - 2 * sqrt(2)) ** 3)


@pytest.mark.parametrize("p", [SEVEN, Poly(SEVEN, x), Poly(SEVEN, x).all_coeffs()])
def test_algebraic_multiplicities(p):
    assert_allclose(real_roots(p), [-(2**0.25)] * 2 + [2**0.25] * 2 + [8**0.5] * 3, 1e-15)


@pytest.mark.parametrize("p", [x * (x**2 - pi) ** 2, parse_inline("x(x^2 - pi)^2 = 0 sqrt(3)")])
def test_constants_to_any_digits(p):
    solution = solve(p, digits=120)
    assert solution.multiplicities.tolist() == [2, 2, 1, 2, 2] and solution.converged.all()
    with ctx.workprec(500):
        ball = solution.balls()[-1]
        assert ball.overlaps(acb(arb.pi().sqrt())) and ball.rad() < 2e-120


def test_close_roots_are_not_taken_for_multiple():
    solution = solve(expand((x - sqrt(2)) * (x - sqrt(2) - pi / 10**30)))
    assert solution.multiplicities.tolist() == [1, 1] and solution.is_real.all()


def test_rational_functions_lose_their_poles():
    assert roots((x**2 - 1) / (x - 1)).tolist() == [-1]
    assert roots(Eq(x + 2 / x, 3)).tolist() == [1, 2]
    assert roots(1 / x).size == 0
    assert_allclose(roots((x**2 - 2) / (x - sqrt(2))), [-(2**0.5)])


def test_hidden_zeros():
    assert roots((sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2)) * x**2 + x - 1).tolist() == [1]
    with pytest.raises(ValueError, match="cannot be told from zero"):
        roots((sin(1) ** 2 + cos(1) ** 2 - 1) * x**2 + x - 1)
    for formula in "(x + pi + sqrt(2))^900", "pi x^9^9^9":
        with pytest.raises(ValueError, match=r"too large|limit"):
            parse_inline(formula)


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
