"""Uncertain coefficients: the discs hold for every member, and are not much larger than that."""

import json
import pickle
from fractions import Fraction
from math import prod
from random import Random

import families
import mpmath
import numpy as np
import pytest
from flint import acb, arb, arb_poly, ctx, fmpq, fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.polynomial import polyvander
from numpy.testing import assert_allclose
from scipy.signal import butter
from verdict import flint_roots, pairing

import aberth
from aberth import Uncertain, solve
from aberth.cli import main
from aberth.forms import majorant, power_sums
from aberth.forms.chebyshev_majorant import ChebyshevSums
from aberth.inexact import rouche
from fastevalhss import HSS, Horner


@settings(deadline=None, max_examples=40, derandomize=True)
@given(st.integers(0, 2**32))
def test_the_roots_of_members_pair_with_the_discs(seed):
    random = Random(seed)
    families.check_members(families.draw(random), random)


def test_the_near_linear_bounds_hold_too(monkeypatch):
    monkeypatch.setattr(rouche, "_FEW_PAIRS", 0)
    monkeypatch.setattr(rouche, "_ARC_PAIRS", 0)
    monkeypatch.setattr(majorant, "FEW_TERMS", 0)
    monkeypatch.setattr(power_sums, "FEW_TERMS", 0)
    monkeypatch.setattr(majorant, "_RECURRENCE_DEGREE", 0)
    for random in map(Random, range(40)):
        families.check_members(families.draw(random), random)


@pytest.mark.parametrize("relative", [1e-12, 1e-15])
@pytest.mark.parametrize("degree", [10, 10_000])
@pytest.mark.parametrize("kind", [Polynomial, Chebyshev])
def test_radii_are_the_first_order_movement(kind, degree, relative):
    p = kind(np.random.default_rng(0).normal(size=degree + 1))
    solution = solve(Uncertain(p, relative=relative))
    z = solution.roots
    rates = abs(z) if kind is Polynomial else np.exp(abs(np.arccos(z).imag))
    chosen = np.flatnonzero(rates < 1 + 100 / degree)[:: 1 + degree // 50]
    z, balls = z[chosen], solution.balls()
    vander = polyvander if kind is Polynomial else chebvander
    movements = relative * abs(vander(z, degree)) @ abs(p.coef) / abs(p.deriv()(z))
    ratios = np.array([float(balls[i].real.rad()) for i in chosen]) / movements
    assert ratios.min() >= 1 and ratios.max() < 1.1 and solution.converged.all()
    # A disc about a double must also reach from that double to the root.
    with ctx.workprec(200):
        roundings = np.array([float(abs(balls[i].mid() - solution.roots[i])) for i in chosen])
    assert (solution.radii[chosen] < 1.1 * (movements + roundings)).all()


@settings(deadline=None, max_examples=30, derandomize=True)
@given(st.integers(0, 2**32))
def test_the_chebyshev_majorant_holds_over_its_discs(seed):
    rng = np.random.default_rng(seed)
    logs = rng.normal(size=60) * rng.choice([0, 1, 10])
    logs[: rng.choice([0, 40, 58])] = -np.inf
    heights = rng.choice([0, 1e-9, 1e-3, 1, 50], 40) * rng.normal(size=40)
    t = np.append(rng.uniform(-1.1, 1.1, 37), [-1, 0, 1]) + 1j * heights
    radii = rng.choice([0, 1e-12, 1e-5, 1e-3, 0.1], t.size)
    bounds = ChebyshevSums(logs, 1).about(t)(np.arange(t.size), radii)
    for turn in np.exp(2j * np.pi * rng.random(8)):
        sums = abs(chebvander(t + radii * turn, logs.size - 1)) @ 2**logs
        assert (sums <= 2**bounds * (1 + 1e-9)).all()


def test_narrow_bounds_part_roots_that_doubles_cannot():
    p = [1, -2, 1 - Fraction(1, 10**42)]  # The roots 1 ± 1e-21 move by 2e-39.
    solution = solve(Uncertain(p, relative=1e-60), digits=50)
    assert solution.is_real.all() and solution.converged.all()
    with ctx.workprec(400):
        for ball, side in zip(solution.balls(), (-1, 1), strict=True):
            for e in arb(10) ** -60, -(arb(10) ** -60):
                a, b, c = 1 + e, 1 - e, (1 - arb(10) ** -42) * (1 + e)
                assert ball.real.contains((b + side * (b * b - a * c).sqrt()) / a)
            assert ball.rad() < 2.2e-39
    assert aberth.count(Uncertain(p, relative=1e-60), aberth.Disc()) == (1, 0, 1)
    assert solve(Uncertain(p, relative=1e-42)).multiplicities.tolist() == [2, 2]


def test_rounded_multiple_roots_come_back_together():
    values, sizes = solve(Uncertain(butter(8, 0.2)[0], relative=1e-15)).distinct()
    assert sizes.tolist() == [8] and abs(values[0] + 1) < 1e-12
    p = Uncertain(np.poly([0.1, 0.1, 2]), relative=1e-15)
    assert_allclose(aberth.real_roots(p), [0.1, 0.1, 2], 1e-14)
    assert_allclose(aberth.real_roots(p, interval=(0, 1)), [0.1, 0.1], 1e-14)
    values, sizes = solve(Uncertain(np.poly([2**0.5] * 3 + [1, 1]), relative=1e-15)).distinct()
    assert sizes.tolist() == [2, 3]
    assert_allclose(values, [1, 2**0.5], 1e-12)


@pytest.mark.filterwarnings("ignore:.*no proved digit")
def test_a_wide_cluster_leaves_the_firm_roots_alone():
    solution = solve(Uncertain(np.poly(np.arange(1, 21)), relative=1e-15))
    assert solution.is_real[:6].all() and solution.multiplicities.max() > 2


@pytest.mark.parametrize(
    "p",
    [
        [1, 0, arb(-1, 0.1)],
        arb_poly([arb(-1, 0.1), 0, 1]),
        Horner(arb_poly([arb(-1, 0.1), 0, 1])),
        HSS(Uncertain([1, 0, -1], absolute=[0, 0, 0.1])),
        {2: 1, 0: mpmath.iv.mpf(["-1.1", "-0.9"])},
        np.polynomial.Chebyshev([arb(-0.5, 0.1), 0, 0.5]),
        Uncertain([-1, 0, 1], absolute=[0.1, 0, 0], ascending=True),
        Uncertain({0: -1, 2: 1}, relative={0: "1/10"}),
        Uncertain(np.poly1d([1, 0, -1]), relative=[0, 0, 0.1]),
        Uncertain(iter([0, 1, 0, arb(-1, 0.05)]), absolute=[0, 0, 0, 0.05]),
        pickle.loads(pickle.dumps(Uncertain([1, 0, -1], absolute=[0, 0, 0.1]))),
    ],
)
def test_every_way_to_say_it_means_the_same(p):
    solution = solve(p)
    assert_allclose(solution.roots, [-1, 1])
    assert (solution.radii > 1 - 0.9**0.5).all() and (solution.radii < 0.06).all()
    assert solution.is_real.all() and solution.converged.all()


def test_a_complex_ball_proves_no_root_real():
    p = [1, acb(-1, arb(0, 0.01))]
    assert not solve(p).is_real.any() and aberth.real_roots(p).tolist() == [1]


def test_narrow_balls_give_their_digits_and_no_more():
    with ctx.workprec(300):
        p, root = [1, 0, -arb(2).sqrt()], arb(2).root(4)
    for digits, least, most in (50, 0, 1e-50), (150, 1e-92, 1e-88):
        solution = solve(p, digits=digits)
        ball = solution.balls()[1]
        assert solution.converged.all() and ball.overlaps(acb(root)) and least < ball.rad() < most


def test_only_shared_zero_roots_are_exact():
    assert solve(Uncertain([1, -1, 0, 0], relative=1e-9)).radii[:2].tolist() == [0, 0]
    assert 1e-9 < solve(Uncertain([1, -1, 0], absolute=1e-9)).radii[0] < 1.1e-9


def test_regions_are_decided_only_where_every_member_agrees():
    p = Uncertain([1, -3, 2], relative=1e-6)
    assert aberth.count(p, aberth.Disc(0, 1.5)) == (1, 0, 1)
    assert aberth.count(Uncertain([1, -3, 2]), aberth.Disc()) == (0, 1, 1)
    with pytest.raises(ValueError, match=r"the root 1\+0j.*bounds of the coefficients"):
        aberth.count(p, aberth.Disc())
    with pytest.warns(aberth.ConvergenceWarning, match="may lie outside"):
        assert solve(p, region=aberth.Disc()).converged.tolist() == [False]


def test_start_keeps_its_order_and_vague_roots_warn():
    assert solve(Uncertain([1, -3, 2, 0], relative=1e-9), start=[2, 0, 1]).roots.tolist() == [
        2,
        0,
        1,
    ]
    with pytest.warns(aberth.ConvergenceWarning, match="within the bounds of the coefficients"):
        solve(Uncertain([1, -3, 2], relative=0.5))


def test_an_evaluator_counts_a_ball_about_zero():
    at = Horner(Uncertain([1, 0, -1], absolute=[0, 0.5, 0])).evaluate(np.array([2.0]))
    assert_allclose([at.error, at.derivative_error] * 2.0**at.exponent, [[1], [0.5]], 1e-3)


@pytest.mark.parametrize(
    ("p", "bounds", "cause"),
    [
        ([1, 2], {"relative": -1e-3}, "relative must be real and not negative"),
        ([1, 2], {"absolute": [0, np.nan]}, "absolute must hold finite"),
        ([1, 2], {"absolute": [0, 0, 0]}, "each of the 2 coefficients"),
        ([1, 2], {"relative": 1}, "top coefficient may be 0"),
        ([0, 1, 2], {"absolute": 1e-9}, "top coefficient may be 0"),
        ([0, 0], {"absolute": 1}, "top coefficient may be 0"),
        ([arb(0, 1), 1, 2], {}, "top coefficient may be 0"),
    ],
)
def test_bad_bounds_name_the_cause(p, bounds, cause):
    with pytest.raises(ValueError, match=cause):
        Uncertain(p, **bounds)


def test_the_command(capsys):
    assert main(["-p", "x^2 - 2x + 1.0000000001", "--uncertainty", "1e-8", "--json"]) == 0
    roots = json.loads(capsys.readouterr().out)["roots"]
    assert [root["multiplicity"] for root in roots] == [2, 2]
    # The roots move by 2e-4, and the printed radius counts their rounding to three places.
    assert all(2e-4 < float(root["radius"]) < 2e-3 for root in roots)
    assert main(["-p", "x", "--uncertainty", "nan"]) == 1


@settings(deadline=None, max_examples=25, derandomize=True)
@given(st.integers(0, 2**32))
def test_members_of_narrow_families_with_crowded_roots(seed):
    random = Random(seed)
    gap, relative = (fmpq(1, 10 ** random.randint(*span)) for span in ((18, 30), (35, 130)))
    places = [random.choice([1, -3]) + random.randint(-2, 2) * gap for _ in range(4)]
    p = prod(fmpq_poly([-z, 1]) for z in places).coeffs()
    solution = solve(Uncertain(p, relative=relative, ascending=True), digits=150)
    assert solution.converged.all()
    for _ in range(3):
        member = [c * (1 + random.choice([-1, 1]) * relative) for c in p]
        with ctx.workprec(700):
            truth = [root.ball for root in flint_roots(member, [])()]
            pairing(np.array([[ball.overlaps(z) for z in truth] for ball in solution.balls()]))
