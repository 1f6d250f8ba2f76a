"""The radii of the general path against python-flint's roots, one to one."""

import math
import warnings

import numpy as np
import pytest
from flint import acb, acb_poly, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_radii_hold, nearby_roots, precision, reference_roots
from scipy.signal import firwin

import aberth
from aberth.stages import double_double


def solve_quietly(p, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", aberth.ConvergenceWarning)
        return aberth.solve(p, **options)


RNG = np.random.default_rng(0)
FAMILIES = {
    "gaussian": RNG.normal(size=151),
    "complex": RNG.normal(size=(121, 2)) @ [1, 1j],
    "filter": firwin(121, 0.3),
    "wilkinson": np.poly(np.arange(1, 23)),
    "multiple": np.poly([1, 1, 1, -2, -2, 3j, -3j, 0, 0, 5]).real,
    "scales": np.poly(10.0 ** np.arange(-24, 25, 6)),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_radii_hold_after_any_number_of_sweeps(name):
    truth = reference_roots(FAMILIES[name].tolist())
    for evaluator in "horner", "hss":
        for digits in None, 15:
            for max_sweeps in 0, 1, 3, 5, 7, 9, 12, 20, None:
                options = {"evaluator": evaluator, "digits": digits, "max_sweeps": max_sweeps}
                solution = solve_quietly(FAMILIES[name], **options)
                assert_radii_hold(solution, truth)
            assert solution.converged.all()


@pytest.mark.parametrize("evaluator", ["horner", "hss", "one-level"])
def test_radii_hold_where_the_rings_do_the_work(evaluator):
    # 1 + x + … + x^n has the roots of unity but 1.
    n = 1500
    with precision(200):
        truth = [acb(fmpq(2 * k, n + 1)).exp_pi_i() for k in range(1, n + 1)]
    for options in {"max_sweeps": 4}, {"max_sweeps": 8}, {"digits": None}, {}:
        solution = solve_quietly(np.ones(n + 1), evaluator=evaluator, **options)
        assert_radii_hold(solution, truth)
    assert solution.evaluator == evaluator
    assert solution.radii.max() < 1e-15


@settings(max_examples=80)
@given(
    degree=st.integers(1, 25),
    spread=st.sampled_from([0, 2, 30]),
    max_sweeps=st.none() | st.integers(0, 12),
    is_complex=st.booleans(),
    seed=st.integers(0, 2**32),
)
def test_claims_are_true(degree, spread, max_sweeps, is_complex, seed):
    rng = np.random.default_rng(seed)
    p = (
        rng.normal(size=(degree + 1, 2))
        @ [1, 1j]
        * 10.0 ** rng.uniform(-spread, spread, degree + 1)
    )
    p = p if is_complex else p.real
    solution = solve_quietly(p, digits=None, evaluator="horner", max_sweeps=max_sweeps)
    truth = reference_roots(p.tolist(), bits=400)
    assert_radii_hold(solution, truth)
    rough = np.array([complex(ball) for ball in truth])
    for root, radius, copies, is_real in zip(
        solution.roots, solution.radii, solution.multiplicities, solution.is_real, strict=True
    ):
        inside = rough[abs(rough - root) <= radius + 2e-16 * abs(root)]
        assert copies > 1 or inside.size == 1
        assert not is_real or (root.imag == 0 and inside[0].imag == 0)


@pytest.mark.parametrize(
    "p",
    [
        np.poly(np.arange(1, 31.0)),
        np.poly([1, 1, 2j, 2j, 2j, -2j, -2j, -2j, -3, -3, -3]).real,
        firwin(101, 0.3, window=("kaiser", 30)),
    ],
    ids=["wilkinson", "multiple", "filter"],
)
def test_clusters_of_real_input_come_in_conjugate_pairs(p):
    solution, truth = solve_quietly(p, digits=None, evaluator="horner"), reference_roots(p)
    roots, radii = solution.roots, solution.radii
    assert solution.multiplicities.max() > 1
    assert np.array_equal(np.sort_complex(roots.conj()), roots)
    assert_radii_hold(solution, truth)
    inside = abs(roots[:, None] - [complex(ball) for ball in truth]) <= radii[:, None] + 1e-15
    for label, size in zip(solution.clusters, solution.multiplicities, strict=True):
        assert inside[solution.clusters == label].any(axis=0).sum() == size


def test_roots_known_only_roughly_are_still_isolated():
    p = np.trim_zeros(firwin(3001, 0.3, window="hann"))
    rough = aberth.solve(p, digits=None)
    assert (rough.multiplicities == 1).all()
    assert (rough.radii <= 1e-4 * abs(rough.roots)).all()
    roots, radii = rough.roots, rough.radii
    assert (abs(roots[:, None] - roots) <= radii[:, None] + radii).sum() == roots.size
    # The discs are disjoint, so each needs a root of its own. Try the widest and a spread.
    tried = np.union1d(np.argsort(radii)[-60:], np.arange(0, roots.size, 25))
    with precision(200):
        for i, ball in zip(tried, nearby_roots(p, roots[tried]), strict=True):
            assert abs(ball - roots[i]) <= radii[i]


@pytest.mark.parametrize(("length", "copies"), [(1000, 2), (200, 3)])
def test_many_multiple_roots_stay_in_clusters_of_their_own(length, copies):
    p = np.polynomial.polynomial.polypow(np.ones(length), copies)
    solution = aberth.solve(p, digits=None, evaluator="hss")
    assert (solution.multiplicities == copies).all()
    with precision(200):
        truth = [acb(fmpq(2 * k, length)).exp_pi_i() for k in range(1, length)]
    assert_radii_hold(solution, truth * copies)


@pytest.mark.parametrize(("width", "taps"), [(5, 2001), (6, 701), (6, 5000)])
def test_stragglers_do_not_cycle_across_a_band_of_noise(width, taps):
    assert solve_quietly(
        np.exp(-(np.linspace(-width, width, taps) ** 2)), digits=None
    ).converged.all()


def cash_flow(periods):
    return np.r_[-100.0, np.full(periods, 0.5)]


@pytest.mark.parametrize(
    "p",
    [
        RNG.normal(size=30_001),
        firwin(8001, 0.2),
        np.sin(np.arange(10_000) * 0.05) + 0.1 * RNG.normal(size=10_000),
        np.r_[1, np.zeros(9999), -1],
        cash_flow(10_000),
    ],
    ids=["gaussian", "filter", "signal", "unity", "cash flow"],
)
def test_high_degree(p):
    for digits in None, 15:
        solution = aberth.solve(p, digits=digits, evaluator="hss")
        roots = solution.roots
        assert solution.converged.all()
        assert (solution.multiplicities == 1).all()
        assert np.array_equal(np.sort_complex(roots.conj()), roots)
        assert abs(math.fsum(roots.real) + p[1] / p[0]) <= solution.radii.sum() + 2e-16 * abs(
            p[1] / p[0]
        )
        assert sum(sweep.active for sweep in solution.history) < 14 * roots.size
    assert (solution.radii <= 1e-15 * abs(roots)).all()


@pytest.mark.parametrize("is_complex", [False, True])
def test_roots_that_are_evaluated_again_keep_true_discs(is_complex, monkeypatch):
    outcomes, sharpen = [], double_double.sharpened_again

    def watched(old, state, rows, before):
        assert sharpen(old, state, rows, before + old.gaps[rows]) is None  # Too long a move.
        outcomes.append((rows, sharpen(old, state, rows, before)))
        return outcomes[-1][1]

    monkeypatch.setattr(double_double, "sharpened_again", watched)
    p = np.random.default_rng(8).normal(size=(401, 2)) @ [1, 1j * is_complex]
    assert aberth.solve(p, evaluator="horner").converged.all()
    [(rows, certificate)] = outcomes
    discs = certificate.discs
    assert certificate.finished(15).all()
    assert is_complex or np.array_equal(np.sort(discs.centres), np.sort(discs.centres.conj()))
    with ctx.workprec(600):
        exact = acb_poly(p[::-1].tolist())
        for i in rows[:40]:
            z = acb(discs.centres[i]) + acb(discs.tails[i])
            assert abs(exact(z) / exact.derivative()(z)) < discs.radii[i]
