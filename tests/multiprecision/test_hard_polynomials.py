"""Hard polynomials through ``solve``: ill-conditioned, clustered, multiple and far out of range."""

import math
from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest
import specimens
from flint import acb, arb, ctx, fmpq, fmpz_poly
from hypothesis import given
from hypothesis import strategies as st
from specimens import with_roots
from verdict import Root, check, exact_roots, flint_roots

import aberth
from aberth.io.inline import parse_inline
from aberth.multiprecision import (
    newton,
    polynomial,
    reduction,
    refinement,
    regeneration,
    shifts,
    zoom,
)
from fastevalhss import Horner
from fastevalhss.core import Extended, Tally, exact_points, tallying
from fastevalhss.evaluation import LimbHorner

pytestmark = pytest.mark.filterwarnings("ignore:.*beyond the range of doubles")
X, TEN = fmpz_poly([0, 1]), fmpq(10)


def solved(specimen, digits=15, **options):
    solution = aberth.solve(specimen.p, digits=digits, **options)
    ordered = "start" not in options
    check(solution, specimen.oracle, real=specimen.real, digits=digits, ordered=ordered)
    return solution


def integer(p):
    return specimens.Specimen(p, flint_roots(p.coeffs()), True, p.degree())


def noise(degree):
    return fmpz_poly([*np.random.default_rng(degree).integers(-999, 999, degree).tolist(), 1000])


@pytest.mark.parametrize("kind", ["multiple", "clustered", "wide", "strided", "progression"])
@given(seed=st.integers(0, 2**32), digits=st.sampled_from([1, 15, 28, 33, 120]))
def test_known_roots(kind, seed, digits):
    solved(getattr(specimens, kind)(Random(seed)), digits)


ROOTS = {
    "wilkinson": [(k, 0) for k in range(1, 161)],
    "closing in on 1 at every scale": [(1 + fmpq(1, 2**k), 0) for k in range(1, 70)],
    "spiralling in on two conjugates": [
        (fmpq(1, 3) + fmpq(-1, 3) ** k, sign * (1 + fmpq(1, 3) ** k))
        for k in range(36)
        for sign in (1, -1)
    ],
    "pairs closing in": [
        (1 + fmpq(1, 4**k) + e * TEN**-40, 0) for k in range(1, 27) for e in (0, 1)
    ],
    "wilkinson far from 0": [(10**12 + k, 0) for k in range(50)],
    "wilkinson past the doubles": [(k * TEN**1000, 0) for k in range(1, 31)],
    "a dense ladder of scales": [(fmpq(2) ** (40 * k), 0) for k in range(-35, 35)],
    "600 orders of magnitude": [(TEN ** (60 * k), TEN ** (60 * k)) for k in range(-5, 6)],
    "nested clusters": [(1 + TEN ** (-10 * k), 0) for k in range(1, 16)],
    "a spiral": [(1 + TEN ** (-3 * k), (-TEN) ** (-3 * k)) for k in range(1, 21)],
    "clusters of clusters": [(1 + k % 2 / TEN**9 + k // 2 / TEN**30, 0) for k in range(8)],
    "a pair beside the axis": [(1, TEN**-900), (1, -(TEN**-900)), (1, 0), (1 + TEN**-900, 0)],
    "a complex root of multiplicity 40": [(fmpq(1, 3), 2)] * 40,
    "a grid of complex multiple roots": [(a, b) for a in (1, 2, 3) for b in (1, 2, 3)] * 5,
    "two lines that perturbation each other": [(10**4 + k, 10**3 * (k % 2) + k) for k in range(45)],
    "multiple roots out of range": [(TEN**-2000, TEN**-2000)] * 3 + [(TEN**2000, 1)] * 2,
    "a cluster at the edge of double-double": [(2**920 + k * 2**874 + k, 1) for k in range(4)] * 2,
    "a multiple root in a cluster and its mirror image": [
        (fmpq(1, 2) + x / TEN**31, sign * (fmpq(9, 4) + y / TEN**31))
        for x, y in [(0, 0), (1, -2), (-2, -3), (3, 0), (3, 0), (3, TEN**-19), (3, 2 * TEN**-19)]
        for sign in (1, -1)
    ],
    "conjugates of unlike multiplicity": [(1, 2)] * 3
    + [(1, -2)] * 2
    + [(-1, -2)] * 3
    + [(-1, 2)] * 2,
    "a complex pair closer than the digits": [(1, 1), (1, 1), (1 + TEN**-70, 1)],
    "long factors with roots that nearly meet": [(k, k % 3) for k in range(1, 20)] * 2
    + [(k + TEN ** (-3 * k), k % 3) for k in range(1, 20)],
    "many multiplicities": [(fmpq(k, 7), 0) for k in range(1, 8) for _ in range(k)],
}


@pytest.mark.parametrize("roots", ROOTS.values(), ids=ROOTS)
@pytest.mark.parametrize("digits", [15, 60])
def test_hard_roots(roots, digits):
    solved(with_roots(roots), digits)


def mandelbrot(steps):
    return X * mandelbrot(steps - 1) ** 2 + 1 if steps else fmpz_poly([1])


FAMILIES = {
    "mandelbrot": mandelbrot(6),
    "chebyshev": fmpz_poly.chebyshev_t(81),
    "mignotte": X**20 - 2 * (100 * X - 1) ** 2,
    "kameny": (10**40 * X**2 - 3) ** 2 + 10**40 * X**15,
    "kirrinnis": (16 * X**4 - 1) ** 4 * ((4096 * X) ** 4 - 2049**4) * 10**30 + 1,
    "high multiplicities": (X - 1) ** 100 * (3 * X + 1) ** 57 * (X**2 + X + 1) ** 40,
    "exponential": fmpz_poly([math.perm(50, 50 - k) for k in range(51)]),
    "multiple roots of q(x^3)": (X**3 + 2) ** 3 * (X**6 + X**3 + 7) ** 2 * (X**3 - 5),
}


@pytest.mark.parametrize("p", FAMILIES.values(), ids=FAMILIES)
@pytest.mark.parametrize("digits", [15, 100])
def test_classical_families(p, digits):
    solved(integer(p), digits)


def test_many_digits():
    solved(integer(noise(12)), 1000)
    (_, root) = aberth.solve([1, 0, -2], digits=100_000).balls()
    with ctx.workprec(400_000):
        assert root.contains(arb(2).sqrt())
        assert root.rad() < arb(10) ** -100_000


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        (np.polynomial.Chebyshev([0, 2.0**-170, 2.0**-460]), 2.0**-290),
        (np.polynomial.Legendre([0, 1, 1], domain=[-1e100, 5]), -1e100),
        (np.polynomial.Legendre([0, 1, 1], domain=[5, -1e100]), 5),
    ],
)
def test_a_root_far_smaller_than_its_first_disc(p, expected):
    solution = aberth.solve(p)
    assert solution.converged.all()
    assert np.abs(solution.roots / expected - 1).min() < 1e-15


@pytest.mark.parametrize("cheap_degree", [0, 2048])
def test_tiny_roots_that_doubles_cannot_see(monkeypatch, cheap_degree):
    monkeypatch.setattr(polynomial, "_CHEAP_DEGREE", cheap_degree)
    monkeypatch.setattr("aberth.forms.secular.form._BALL_DEGREE", cheap_degree)
    roots = [k * TEN**-700 for k in (1, 2, 3, 5, -7)] + [TEN**-5, fmpq(3)]
    poles = range(4, 4 + len(roots))
    weights = [
        -math.prod(b - x for x in roots) / math.prod(b - c for c in poles if c != b) for b in poles
    ]
    solution = aberth.solve(aberth.Secular(weights, list(poles)))
    check(solution, exact_roots([(x, 0) for x in roots]), real=True, digits=15)


def test_roots_keep_the_order_of_the_start_through_a_reduction():
    roots = [(3, 0), (-1, 0), (-3, 0), (1, 0), (3, 0), (-3, 0)]
    start = [x + 0.01j * (k + 1) for k, (x, _) in enumerate(roots)]
    assert solved(with_roots(roots), start=start).roots.tolist() == [x for x, _ in roots]


def test_only_the_bad_roots_are_regenerated(monkeypatch):
    weighed, weigh = [], regeneration.Regeneration._weigh
    monkeypatch.setattr(
        regeneration.Regeneration,
        "_weigh",
        lambda f, c, **k: weighed.append(c.size) or weigh(f, c, **k),
    )
    monkeypatch.setattr(newton, "_step", None)
    solution = aberth.solve(noise(2500) * ((3 * 10**40 * X - 10**40) ** 2 - 9))
    assert solution.converged.all()
    assert solution.multiplicities.max() == 1
    assert 2 <= max(weighed) <= 4
    with ctx.workprec(300):
        pair = [ball for ball in solution.balls() if abs(ball - arb(1) / 3) < 1e-10]
        for ball, sign in zip(pair, (-1, 1), strict=True):
            assert ball.contains(acb(fmpq(1, 3) + sign / TEN**40))


def test_a_multiple_root_is_found_late_at_high_degree(monkeypatch):
    monkeypatch.setattr(newton, "_step", None)  # Settled roots must not be polished again.
    solution = aberth.solve(noise(3000) * (3 * X - 1) ** 2)
    assert solution.converged.all()
    assert solution.roots[solution.multiplicities > 1].tolist() == [1 / 3, 1 / 3]


@pytest.mark.parametrize("stride", [1, 2])
def test_long_factors_are_told_apart_without_evaluating_them(monkeypatch, stride):
    monkeypatch.setattr(reduction, "_has_root", None)
    solved(integer((noise(20) ** 2 * noise(21) * noise(22) ** 3)(X**stride)), 30)


@pytest.mark.parametrize("p", [noise(30), noise(30) * (X**20 - 2 * (100 * X - 1) ** 2)])
def test_the_path_for_high_degree(monkeypatch, p):
    monkeypatch.setattr(refinement, "DIRECT_PAIRS", 0)
    solved(integer(p), 50)
    solved(integer(p**2), 50)


def test_a_form_that_is_evaluated_in_its_own_basis():
    solution = aberth.solve({2100: 1, 2: -(10**8), 1: 2 * 10**4, 0: -1}, digits=15)
    assert solution.converged.all()
    assert solution.multiplicities.max() == 1
    first, second = (ball for ball in solution.balls() if abs(ball) < 1e-3)
    with ctx.workprec(20_000):  # The pair is 10^−4 ± 10^−4204.
        assert abs((second - first) * arb(10) ** 4204 - 2) < 1e-6


def test_each_evaluation_is_counted_once_by_any_route():
    p, points = polynomial.Expansion(noise(9), fmpz_poly()), Extended.banded(np.ones(5, complex))

    def through_limbs(z):
        return exact_points(LimbHorner(p).values(points[: len(z)], np.full(len(z), -99.0), 1))

    with tallying(tally := Tally()):
        through_limbs(range(5))
        for function in p.values, p.derivatives, through_limbs:
            polynomial.evaluate(function, [acb(1)] * 3, np.full(3, 128), 50, np.full(3, -np.inf))
        Horner([1, 2, 3]).evaluate_balls([acb(1), acb(2)], 100)
    assert tally.evaluations == 5 + 3 * 3 + 2 * 2


def test_the_bits_do_not_depend_on_threads():
    results = [aberth.solve(mandelbrot(9), threads=threads) for threads in (1, 3)]
    assert results[0].converged.all()
    assert results[0].roots.tobytes() == results[1].roots.tobytes()
    assert results[0].radii.tobytes() == results[1].radii.tobytes()


def test_concurrent_solves_leave_flint_as_it_was():
    specimen = with_roots(ROOTS["clusters of clusters"])
    with ctx.workprec(17), ThreadPoolExecutor(4) as pool:
        solutions = list(pool.map(lambda d: aberth.solve(specimen.p, digits=d), [15, 200] * 4))
        assert ctx.prec == 17
    for solution, digits in zip(solutions, [15, 200] * 4, strict=True):
        check(solution, specimen.oracle, real=True, digits=digits)


@pytest.mark.parametrize(
    ("module", "limit", "value", "roots", "digits", "converged"),
    [
        (regeneration, "MAX_PAIRS", 10, ROOTS["wilkinson far from 0"], 15, 0),
        (polynomial, "MAX_PRECISION", 1024, [*ROOTS["a pair beside the axis"], (5, 0)], 15, 1),
        (polynomial, "MAX_PRECISION", 1024, [(fmpq(1, 3), 0), (fmpq(2, 7), 1)], 1000, 0),
    ],
)
def test_past_a_limit_the_radii_still_hold(
    monkeypatch, module, limit, value, roots, digits, converged
):
    monkeypatch.setattr(module, limit, value)
    specimen = with_roots(roots)
    with pytest.warns(aberth.ConvergenceWarning, match="within the limits"):
        solution = aberth.solve(specimen.p, digits=digits)
    assert solution.converged.sum() == converged
    check(solution, specimen.oracle, real=specimen.real, digits=None, complete=False)


def test_the_verdict_notices_a_false_radius():
    with pytest.raises(AssertionError, match="radii are false"):
        truth = [Root(acb(1), 1), Root(acb(2 + 1e-14), 1)]
        check(aberth.solve([1, -3, 2]), lambda: truth, real=True, digits=15)


@pytest.mark.parametrize("centre", [1, 2j])
def test_sweeps_do_not_crawl_all_the_way_to_a_high_multiple_root(centre):
    solution = aberth.solve(aberth.Recurrence(lambda z: (z - centre) ** 200 * (z + 2)))
    assert solution.sweeps <= 80 and solution.converged.all()
    assert solution.roots.tolist() == [-2] + [centre] * 200
    assert solution.multiplicities.tolist() == [1] + [200] * 200


def test_sweeps_go_on_to_a_tight_cluster_of_simple_roots():
    solution = aberth.solve(
        aberth.Recurrence(lambda z: (z - 1) ** 64 - fmpq(1, 2**4096)), digits=40
    )
    assert solution.sweeps > 80 and (solution.multiplicities == 1).all()
    with ctx.workprec(200):
        assert all(abs(ball - 1).contains(arb(2) ** -64) for ball in solution.balls())


def test_many_double_roots_take_no_sweeps_in_double_double():
    p = noise(40) ** 2 * noise(41)
    in_doubles = aberth.solve(p, digits=None, evaluator="horner")
    assert solved(integer(p), evaluator="horner").sweeps == in_doubles.sweeps


@given(seed=st.integers(0, 2**32), exponents=st.tuples(*[st.integers(-90, 90)] * 2))
def test_a_shift_is_exact(seed, exponents):
    random = Random(seed)
    parts = (
        fmpz_poly([random.randint(1, 99) for _ in range(random.randint(k, 9))]) for k in (2, 0)
    )
    p = polynomial.Expansion(*parts)
    with ctx.workprec(10_000):
        origin = acb(*(random.randint(-9, 9) * arb(2) ** k for k in exponents))
        q, w = shifts.shifted(p, origin), acb(3, -7)
        assert q.values([w])[0] * p.leading() == p.values([origin + w])[0] * q.leading()


@pytest.mark.parametrize("centre", [(10**30, 0), (fmpq(1, 3), -2)])
def test_a_large_cluster_is_solved_from_its_shifted_polynomial(monkeypatch, centre):
    monkeypatch.setattr(zoom._Search, "log_taylor", None)
    step = centre[0] / TEN**30
    solved(with_roots([(centre[0] + k * step, centre[1]) for k in range(40)] + [(5, 0)]), 50)


def test_charges_leave_no_surplus_in_a_tight_cluster(monkeypatch):
    rounds, solve_secular = [], regeneration.solve_secular
    monkeypatch.setattr(
        regeneration, "solve_secular", lambda *a: rounds.append(1) or solve_secular(*a)
    )
    roots = [k + centre for centre in (0, 10**15) for k in range(1, 231)]
    solution = aberth.solve(math.prod(X - root for root in roots))
    assert solution.roots.tolist() == roots and len(rounds) < 50


def test_a_high_power_of_a_complex_factor_is_split_off_exactly():
    solution = aberth.solve(parse_inline("(x+i)^1000"))
    assert (solution.roots == -1j).all() and (solution.multiplicities == 1000).all()
    assert solution.converged.all() and solution.sweeps < 100
