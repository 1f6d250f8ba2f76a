"""Membership against exact roots, which are placed on and beside each border."""

import math
import pickle
from fractions import Fraction as F
from types import SimpleNamespace

import numpy as np
import pytest
from flint import fmpz_poly
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from placed import check_placed_roots, expanded, text

import aberth
from aberth import Box, Disc, HalfPlane, Interval, count, real_roots, solve
from fastevalhss import HSS


@settings(deadline=None, max_examples=50, derandomize=True, phases=[Phase.generate])
@given(st.integers(0, 2**32))
def test_roots_on_and_beside_the_border(seed):
    check_placed_roots(seed)


def test_the_ends_of_an_interval_are_exact():
    p = expanded([(F(1, 10), 0), (F(1, 2), 0), (F(1, 2), 0), (1, 0), (0, 1), (0, -1)])
    assert_array_equal(real_roots(p, interval=("0.1", 1)), [0.1, 0.5, 0.5, 1])
    assert_array_equal(real_roots(p, interval=(0.1, 1)), [0.5, 0.5, 1])  # The float is larger.
    assert count(p, Interval(0.5, 0.5)) == (0, 2, 4)
    assert real_roots(p, interval=(2, math.inf)).shape == (0,)
    assert solve(p, region=Disc(5, 1)).roots.shape == (0,)


@pytest.mark.parametrize("gap", [F(1, 10**60), F(1, 3**2000)], ids=["fine", "finer"])
def test_a_border_with_many_more_digits_than_an_exact_root(gap):
    for p in [1, -3, 2], [1, -4, 5, -2]:
        ones = len(p) - 2
        assert count(p, Interval(1 + gap)) == (1, 0, ones)
        assert count(p, HalfPlane("left", 1 + gap)) == (ones, 0, 1)
        assert count(p, Disc(0, 1 - gap)) == (0, 0, ones + 1)
        assert count(p, Disc(1 / gap, 1 / gap)) == (ones + 1, 0, 0)
        assert count(p, Disc(1 + 1 / gap, 1 / gap)) == (1, ones, 0)
    assert count([1, -gap.denominator], Disc(1, 1)) == (0, 0, 1)
    assert count([1, -(2.0**-700)], Disc(1, 1)) == (1, 0, 0)
    assert count([1, -(2.0**-700)], Disc(1j, 1)) == (0, 0, 1)
    assert count([1, -3, 2], Disc(1.5e308 + 1.5e308j, 1)) == (0, 0, 2)


@pytest.mark.parametrize("digits", [15, 30])
def test_a_selection_from_the_low_degree_kernel_is_a_whole_solution(digits):
    p = np.poly([0, 2, 2, 3, 1j, -1j]).real
    for region, roots in (Disc(2, 0.5), [2, 2]), (Interval(2.5), [3]), (Disc(9), []):
        solution = pickle.loads(pickle.dumps(solve(p, region=region, digits=digits)))
        assert solution.roots.tolist() == roots and repr(solution)
        assert solution.multiplicities.tolist() == [len(roots)] * len(roots)
        assert all(ball.contains(x) for ball, x in zip(solution.balls(), roots, strict=True))


def test_many_roots_on_the_circle_beside_others():
    assert count({1201: 1, 0: -1}, Disc()) == (0, 1201, 0)
    assert count({1201: 2, 1200: -1, 1: -2, 0: 1}, Disc()) == (1, 1200, 0)
    assert count({1200: 1, 0: -1}, HalfPlane("right")) == (599, 2, 599)
    assert count({1200: 1, 0: -(1 + F(1, 10**20))}, Disc()) == (0, 0, 1200)


def test_a_symmetric_filter_has_its_stop_band_on_the_circle():
    half = np.sinc(0.3 * np.arange(1, 62)) * np.hamming(123)[62:]
    taps = np.r_[half[::-1], 1, half]
    whole = fmpz_poly([int(F(tap) * 2**120) for tap in taps])
    on = sum(abs(abs(complex(z)) - 1) < 1e-13 for z, _ in whole.complex_roots())
    assert on > 60 and count(taps, Disc()) == ((122 - on) // 2, on, (122 - on) // 2)


def test_a_long_symmetric_filter_has_a_root_for_each_sign_change_of_its_amplitude(rng):
    half = rng.normal(size=601)
    amplitude = np.fft.irfft(half, 2**20)
    on = np.count_nonzero(amplitude * np.roll(amplitude, 1) < 0)
    assert count(np.r_[half[:0:-1], half], Disc()) == (600 - on // 2, on, 600 - on // 2)


def test_an_evaluator_cannot_prove_a_root_on_the_border():
    p = SimpleNamespace(degree=2, real=True, leading=1, evaluate=HSS([1, 0, -4]).evaluate)
    assert count(p, Disc(2, 1)) == (1, 0, 1)
    with pytest.raises(ValueError, match=r"cannot decide whether the root 2.*Disc"):
        count(p, Disc(1, 1))
    with pytest.raises(ValueError, match="cannot decide whether the root 2"):
        real_roots(p, interval=(0, 2))
    with pytest.warns(aberth.ConvergenceWarning, match="may lie outside"):
        solution = solve(p, region=Disc(1, 1))
    assert solution.converged.tolist() == [False]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Interval(2, 1), "reversed"),
        (lambda: Interval(math.inf, math.inf), "empty"),
        (lambda: Interval(0, math.nan), "b is NaN"),
        (lambda: Interval(np.float32("nan")), "a is NaN"),
        (lambda: Interval(1j, 2), "must be real"),
        (lambda: Interval("one"), "not a number"),
        (lambda: Disc(0, -1), "negative"),
        (lambda: Disc(math.inf), "finite"),
        (lambda: HalfPlane("up"), "unknown side 'up'"),
        (lambda: Box(complex(0, math.nan), 1), "NaN"),
        (lambda: Box(math.inf, complex(math.inf, 1)), "empty"),
        (lambda: real_roots([1, 2], interval=()), "pair"),
        (lambda: count([1, 2], (0, 1)), "region must be"),
        (lambda: solve([1, 2], region=Disc), "the class Disc"),
        (lambda: count([0, 0], Disc()), "zero"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_regions_are_values():
    for region in Interval("1/3", "inf"), Disc(text((F(1, 3), 2))), HalfPlane("left"), Box(0, 1j):
        assert pickle.loads(pickle.dumps(region)) == region
    assert len({Interval(0, 0.5), Interval("0", F(1, 2))}) == 1
