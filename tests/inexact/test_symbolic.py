"""Irrational constants and rational functions."""

import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Legendre
from numpy.testing import assert_allclose
from sympy import (
    E,
    Eq,
    GoldenRatio,
    I,
    Poly,
    Rational,
    cbrt,
    cos,
    exp,
    expand,
    pi,
    prod,
    sin,
    sqrt,
    tan,
)
from sympy.abc import x

from aberth import ConvergenceWarning, Disc, HalfPlane, count, real_roots, roots, solve
from aberth.io.inline import parse_inline

# Each row spells one number in ways that SymPy leaves apart. No two rows are equal.
SPELLINGS = [
    [1 + sqrt(2), sqrt(3 + 2 * sqrt(2)), 1 / (sqrt(2) - 1)],
    [GoldenRatio, (1 + sqrt(5)) / 2],
    [cbrt(2), cbrt(6) / cbrt(3)],
    [tan(pi / 7), sin(pi / 7) / cos(pi / 7)],
    [exp(2 * pi * I / 3), (sqrt(3) * I - 1) / 2],
    [sqrt(1 + I)],
    [sqrt(pi)],
    [1 / E],
    [exp(I)],
    [Rational(-1, 3)],
    [Rational(0)],
]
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


@settings(deadline=None, max_examples=25, derandomize=True)
@given(st.randoms(use_true_random=True))
def test_placed_roots_come_back_with_their_multiplicities(random):
    rows = random.choices(random.sample(range(len(SPELLINGS)), 2), k=random.randint(2, 4))
    solution = solve(expand(prod(x - random.choice(SPELLINGS[row]) for row in rows)), digits=30)
    assert solution.converged.all()
    for row, multiplicity in Counter(rows).items():
        root = SPELLINGS[row][0]
        with ctx.workprec(200):
            truth = acb(*(arb(str(part), 1e-55 * bool(part)) for part in root.n(60).as_real_imag()))
            held = [ball.overlaps(truth) for ball in solution.balls()]
        assert solution.multiplicities[held].tolist() == [multiplicity] * multiplicity
        assert (solution.is_real[held] == bool(truth.imag.is_zero())).all()


def test_multiple_roots_that_doubles_cannot_tell_apart():
    solution = solve(expand((x - sqrt(2)) ** 3 * (x - sqrt(2) - Rational(1, 10**200)) ** 2))
    assert solution.multiplicities.tolist() == [3, 3, 3, 2, 2] and solution.converged.all()


def test_an_identity_that_the_algebra_lacks_is_not_guessed():
    p = expand((x - sin(1) ** 2 - cos(1) ** 2) * (x - 1))
    with pytest.warns(ConvergenceWarning, match="may be multiple"):
        assert not solve(p).converged.any()
    with pytest.raises(ValueError, match="the algebra on these coefficients cannot tell"):
        real_roots(p)


@pytest.mark.parametrize("other", [I * sqrt(3), exp(I), sqrt(2) + I / 10**400])
def test_real_roots_of_complex_coefficients(other):
    assert_allclose(real_roots(expand((x - sqrt(2)) * (x - pi) * (x - other))), [2**0.5, np.pi])


@pytest.mark.parametrize("shift", [0, 1, -1])
def test_borders(shift):
    tiny, expected = Rational(shift, 10**90), 2 * (np.arange(-1, 2) == shift)
    assert count(x**2 - sqrt(2) * x + 1 + tiny, Disc()) == tuple(expected)
    assert count(expand((x**2 - 2 * cos(1) * x + 1 + tiny) ** 2), Disc()) == tuple(2 * expected)
    assert count((x - tiny) ** 2 + pi, HalfPlane("left")) == tuple(expected)
    assert real_roots((x - 1 - tiny) * (x + sqrt(2)), interval=(0, 1)).size == (shift <= 0)


def test_the_end_of_an_interval_at_a_high_degree():
    p = expand((x**1100 + 2) * (x - 1) * (x - sqrt(2)))
    assert_allclose(real_roots(p, interval=(1, 2)), [1, 2**0.5], 1e-15)


def test_constants_in_a_series():
    square = solve(Chebyshev([Rational(5, 2), -2 * sqrt(2), Rational(1, 2)], [0, 2]), digits=50)
    assert square.multiplicities.tolist() == [2, 2] and square.is_real.all()
    with ctx.workprec(300):
        assert abs(square.balls()[0] - 1 - arb(2).sqrt()) < 3e-50
    odd = solve(Legendre([0, sqrt(2), 0, pi]))
    assert odd.radii[1] == 0 and odd.converged.all()
    assert_allclose(odd.roots[2], ((3 - 8**0.5 / np.pi) / 5) ** 0.5, 1e-15)
    assert real_roots(Chebyshev([pi, -pi]), interval=(-1, 1)).tolist() == [1]


def test_only_symbolic_input_imports_sympy():
    code = (
        "import sys, aberth, flint; from aberth.cli import main;"
        "from scipy.interpolate import BarycentricInterpolator as B;"
        "p = aberth.Uncertain([1, -2, flint.arb(1, 1e-9)], relative=1e-9);"
        "repr(aberth.solve(p)), aberth.count(p, aberth.Disc(0, 2)), main(['-p', '(x - 1/3)^2']);"
        "aberth.roots(B([k / 7 for k in range(70)], [k % 3 - 0.5 for k in range(70)]));"
        "assert 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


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
    half = cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7)
    assert roots((2 * half - 1) * x**2 + x - 1).tolist() == [1]
    with pytest.raises(ValueError, match="cannot be told from zero"):
        roots((sin(1) ** 2 + cos(1) ** 2 - 1) * x**2 + x - 1)
    for formula in "(x + pi + sqrt(2))^900", "pi x^9^9^9":
        with pytest.raises(ValueError, match=r"too large|limit"):
            parse_inline(formula)
