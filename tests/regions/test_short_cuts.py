"""The searches that skip the other roots, against closed forms and ball arithmetic."""

import math
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.fft
from flint import acb, acb_poly, arb, fmpz_poly
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev
from oracles import assert_close, assert_radii_hold, nearby_roots, precision
from placed import assert_selects, expanded

from aberth import Box, Disc, HalfPlane, Interval, count, real_roots, solve
from aberth.input.coercion import as_form
from aberth.regions import monomial_cells
from aberth.regions.chebyshev_cells import chebyshev_cells
from aberth.regions.power_sums import PowerSum


@pytest.fixture
def at_any_cost(monkeypatch):
    monkeypatch.setattr(monomial_cells, "_SHARE", 1e3)


def by_all_the_roots(p, region):
    return solve(p, region=region, callback=lambda _: None)


@pytest.mark.parametrize(
    ("region", "imaginary"),
    [
        (Interval(), 0),
        (Interval(-1, "0.999"), 0),
        (Disc(0.6 + 0.8j, 0.03), 1j),
        (Disc(-1, 0.02), 0),
        (Disc(0, 0.95), 0),
        (Box(0.9 - 0.004j, 1.2 + 0.02j), 0),
        (HalfPlane("left", -1.02), 1j),
    ],
    ids=str,
)
def test_a_search_agrees_with_all_the_roots(region, imaginary, at_any_cost):
    real, imag = np.random.default_rng(5).standard_normal((2, 1201))
    p = np.append(real + imaginary * imag, [0, 0])
    some, wanted = solve(p, region=region), by_all_the_roots(p, region)
    assert some.evaluator == "taylor" and some.roots.size == wanted.roots.size
    assert_close(some.roots, wanted.roots, rtol=2e-15)
    assert np.array_equal(some.is_real, wanted.is_real)
    assert np.array_equal(some.multiplicities, wanted.multiplicities)
    simple = np.flatnonzero(some.roots)[:8]
    for k, ball in zip(simple, nearby_roots(p, some.roots[simple]), strict=True):
        assert abs(ball - acb(some.roots[k])).lower() <= some.radii[k] < 1e-15


def test_roots_on_the_border_of_a_search(at_any_cost):
    other = np.random.default_rng(1).integers(-9, 10, 1100) * 2 + 1
    p = np.convolve(other, np.convolve([5, -6, 5], [3, -1]))  # 0.6 ± 0.8i and 1/3
    for region, on in [
        (Disc("0.61+0.8j", "0.01"), 1),
        (Disc("0.61+0.8j", F(1, 100) - F(1, 10**40)), 0),
        (Box("0.6+0.79j", "0.62+0.81j"), 1),
        (Interval("1/3", 0.5), 1),
        (Interval(1 / 3, 0.5), 0),
    ]:
        some = solve(p, region=region, digits=30)
        assert some.evaluator == "taylor" and count(p, region).on == on
        assert some.roots.size == by_all_the_roots(p, region).roots.size
        assert all(ball.rel_accuracy_bits() > 98 for ball in some.balls())


def test_a_double_root_is_left_to_the_solver(at_any_cost):
    p = np.convolve(np.ones(1101), [4, -4, 1])
    assert solve(p, region=Interval(0, 1)).roots.tolist() == [0.5, 0.5]


def test_a_sparse_polynomial():
    n = 10**7
    some = solve({n: 1, 0: -1}, region=Disc(1j, 1e-5))
    assert_close(some.roots, 1j * np.exp(2j * np.pi * np.arange(15, -16, -1) / n), rtol=2e-15)
    assert_close(real_roots({n: 1, 0: -2}), [-(2 ** (1 / n)), 2 ** (1 / n)], rtol=1e-15)


def test_descartes_rule_needs_no_search():
    assert solve(np.ones(5000), region=Interval(0)).evaluator == "descartes"
    assert count([1, 0, 3, 0, 1, 0], Interval()) == (1, 0, 4)


@settings(deadline=None, max_examples=8, derandomize=True, phases=[Phase.generate])
@given(st.integers(0, 2**32), st.sampled_from([0.0, 1e-3, -0.02, 0.7]), st.booleans())
def test_the_models_are_within_their_errors(seed, height, on_axis):
    rng = np.random.default_rng(seed)
    a = rng.standard_normal(2000) * 2.0 ** rng.integers(-3, 3, 2000)
    terms = PowerSum(as_form(a[::-1]).vector.rounded)
    ring = terms.ring(height, *terms.radius_at(height))
    turn, angle = (0.5, 0) if on_axis else (0.3125, 3 * ring.radius)
    (model,), error = terms.models(ring, [turn], None if on_axis else np.array([angle]))
    with precision(2000):
        for s in acb(1), acb(-1), acb(0.6, -0.8):
            step = ring.radius * s + acb(0, angle)
            z = arb(2) ** height * acb(2 * turn).exp_pi_i() * step.exp()
            scale = arb(2) ** ring.top * (arb(2) ** height * step.exp()) ** ring.middle
            miss = acb_poly(a.tolist())(z) / scale - acb_poly(model.tolist())(s)
            assert abs(miss) <= error < 1e-6


class NoFFT:
    __ua_domain__ = "numpy.scipy.fft"

    @staticmethod
    def __ua_function__(*_):
        pytest.fail("a bound rests on an FFT that the user can replace")


@pytest.mark.parametrize(
    "c",
    [np.random.default_rng(0).standard_normal(41), np.ones(17), np.r_[1, np.full(81, 1e-310)]],
)
def test_the_chebyshev_models_are_within_their_errors(c):
    with scipy.fft.set_backend(NoFFT, only=True):
        cells = chebyshev_cells(as_form(Chebyshev(c)), Interval(-1, 1))
    size, scale = len(cells.models), 2.0 ** np.frexp(abs(c).max())[1]
    with precision(200):
        for k in 0, 1, 17, size - 2, size - 1:
            for s in -1.0, 1.0:
                t = (arb.pi() * (k + 0.5 + s) / size).cos()
                if k in (0, size - 1):
                    t = (1 + arb(10) / size**2 * s) * (-1 if k else 1)
                z, _, rounding = cells.chart(np.array([k]), np.array([s]))
                assert abs(t - z[0]) <= rounding[0]
                value = sum(a * t.chebyshev_t(j) for j, a in enumerate(c.tolist())) / scale
                model = acb_poly(cells.models[k].tolist())(s)
                assert abs(value - model) <= cells.errors[k] < 1e-11


@pytest.mark.parametrize("domain", [(-1, 1), (0.1, 7), (5, 2)])
def test_the_zeros_of_an_interpolant(domain):
    wave = Chebyshev.interpolate(lambda x: np.sin(60 * x + 0.1), 300, domain)
    some = solve(wave, region=Interval(*sorted(domain)))
    zeros = (np.arange(-200, 200) * np.pi - 0.1) / 60
    assert some.evaluator == "taylor"
    assert_close(some.roots, zeros[(zeros > min(domain)) & (zeros < max(domain))], atol=1e-12)


def test_chebyshev_roots_at_the_ends_and_at_zero():
    p = Chebyshev.basis(42) - Chebyshev.basis(40)  # −2·sin θ·sin 41θ
    assert count(p, Interval(-1, 1)) == (40, 2, 0)
    assert count(p + 1e-300, Interval(-1, 1)) == (42, 0, 0)
    assert count(p - 1e-25, Interval(-1, 1)) == (40, 0, 2)
    some = solve(Chebyshev.basis(41), region=Interval(0, 1), digits=40)
    with precision(200):
        zeros = [acb((arb(k) / 41).sin_pi()) for k in range(21)]
    assert some.evaluator == "taylor" and all(map(acb.overlaps, some.balls(), zeros))
    assert_radii_hold(some, zeros)


@pytest.mark.parametrize(
    "roots",
    [
        range(1, 26),
        [F(k, 3) for k in range(1, 81)],
        [F(-1, k) for k in range(1, 30)],
        [F(6, 5) ** k for k in range(-12, 12)],
    ],
    ids=["whole", "thirds", "crowding", "geometric"],
)
def test_real_rooted_polynomials(roots):
    roots = sorted((F(x), 0) for x in roots)
    p = expanded(roots)
    some = solve(p, region=Interval())
    assert some.evaluator == "laguerre"
    with precision(200):
        assert_radii_hold(some, [acb(x.numerator) / x.denominator for x, _ in roots])
    assert_selects(p, Interval(roots[2][0], roots[9][0] - F(1, 10**50)), roots, digits=30)
    assert_selects(p, Disc(roots[4][0], roots[7][0] - roots[4][0]), roots)


def test_a_hidden_pair_is_not_taken_for_real_roots():
    p = math.prod(fmpz_poly([-k, 1]) for k in range(1, 25))
    p *= fmpz_poly([-21, 2]) ** 2 * 10**40 + 1
    assert real_roots(p).tolist() == list(range(1, 25))


def test_real_roots_that_are_far_apart_are_left_to_the_sweeps():
    found = solve(expanded([(3**k, 0) for k in range(20)]), region=Interval(2, 81))
    assert found.roots.tolist() == [3, 9, 27, 81] and found.evaluator != "laguerre"


@pytest.mark.parametrize("side", [-1, 0, 1])
def test_an_end_beside_a_root_that_has_a_near_neighbour(side):
    for bits in range(36, 53):
        near = F(1, 3) * (1 + F(1, 2**bits))
        p = math.prod(
            fmpz_poly([-x.numerator, x.denominator]) for x in (F(-13, 3), F(-2), F(1, 3), near)
        )
        found = count(p, Interval(near + F(side, 10**25), 9))
        assert found == (side < 0, side == 0, 3 + (side > 0))
