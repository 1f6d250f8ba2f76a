"""Many ill-conditioned roots: right, and in a few evaluations each."""

import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest
import specimens
from flint import acb, arb, ctx, fmpq, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st
from specimens import with_roots
from verdict import check

import aberth
from aberth.input.coercion import as_form
from aberth.multiprecision import nodes, regeneration, secular_sweeps
from aberth.multiprecision.polynomial import Polynomial
from aberth.multiprecision.values import NodeValues, SecantProbe
from fastevalhss.core import BeyondLimitsError, Extended, exact_points, vector
from fastevalhss.evaluation import LimbHorner, shortened


def crowded(shape, count, real):
    roots = specimens.crowd(Random(0), count // 2 if real and shape != "line" else count, shape)
    return with_roots(sorted(roots | {(x, -y) for x, y in roots} if real else roots))


@pytest.fixture
def evaluations(monkeypatch):
    counts, values = [], LimbHorner.values
    monkeypatch.setattr(
        LimbHorner, "values", lambda p, z, *rest: counts.append(len(z)) or values(p, z, *rest)
    )
    return counts


@pytest.mark.parametrize(
    ("shape", "count", "real", "most"),
    [
        ("line", 700, True, 6),
        ("band", 500, True, 5),
        ("arc", 500, True, 5),
        ("patch", 420, False, 8),
    ],
)
def test_a_few_evaluations_a_root_suffice(shape, count, real, most, evaluations, monkeypatch):
    if shape in ("line", "arc"):  # As at high degree.
        monkeypatch.setattr(nodes, "_tree_pays", lambda *sizes: True)
        monkeypatch.setattr(secular_sweeps, "_DIRECT_NODES", 0)
        monkeypatch.setattr(secular_sweeps, "_DIRECT_POINTS", 100)
    specimen = crowded(shape, count, real)
    solution = aberth.solve(specimen.p)
    assert solution.converged.all() and specimen.degree < sum(evaluations) < most * specimen.degree
    truth = np.array([complex(root.ball) for root in specimen.oracle()])  # These are doubles.
    misses = np.abs(solution.roots[:, None] - truth)
    assert np.unique(misses.argmin(axis=1)).size == truth.size
    assert (misses.min(axis=1) <= solution.radii).all()
    assert solution.is_real.sum() == np.count_nonzero(truth.imag == 0)


@settings(max_examples=2)
@given(seed=st.integers(0, 2**32), digits=st.sampled_from([15, 30]))
def test_crowds_of_any_shape_and_size(seed, digits):
    specimen = specimens.ill_conditioned(Random(seed))
    solution = aberth.solve(specimen.p, digits=digits)
    check(solution, specimen.oracle, real=specimen.real, digits=digits)


@pytest.mark.parametrize("answer", [lambda rough: None, lambda rough: 1e3 + rough[0] + 0 * rough])
def test_charges_that_fail_cost_only_time(answer, monkeypatch):
    tried = []
    monkeypatch.setattr(
        regeneration, "charge_starts", lambda _, rough, *rest: tried.append(1) or answer(rough)
    )
    specimen = crowded("line", 420, True)
    check(aberth.solve(specimen.p), specimen.oracle, real=True, digits=15)
    assert tried


@pytest.mark.parametrize(
    ("lost", "restarts"), [([900, 900, 900, 300], [900]), ([900, 600, 400, 300], [900, 300])]
)
def test_charges_return_only_to_points_that_are_slow_to_settle(lost, restarts, monkeypatch):
    rounds, tried = iter(lost), []

    def sweeps(nodes, *_):
        if (count := next(rounds, None)) is None:
            raise KeyboardInterrupt
        return nodes, np.zeros(len(nodes), np.bool_), np.arange(len(nodes)) >= count

    monkeypatch.setattr(regeneration, "solve_secular", sweeps)
    monkeypatch.setattr(regeneration.Regeneration, "_restart", lambda _, z: tried.append(z.size))
    with pytest.raises(KeyboardInterrupt):
        aberth.solve(math.prod(fmpz_poly([-k, 1]) for k in range(1, 1001)))
    assert tried == restarts


def test_the_progress_bar_moves_while_charges_do(monkeypatch):
    import tqdm

    updates, during, starts = [], [], regeneration.charge_starts
    monkeypatch.setattr(tqdm.tqdm, "update", lambda bar, count: updates.append(count))

    def watched(*arguments):
        before, points = len(updates), starts(*arguments)
        during.append(len(updates) - before)
        return points

    monkeypatch.setattr(regeneration, "charge_starts", watched)
    aberth.solve(crowded("line", 420, True).p, progress=True)
    assert during[0] > 20


@pytest.mark.parametrize("origin", [acb(0), acb(1, 0.5)])
def test_values_at_conjugate_and_real_nodes(origin, evaluations):
    p = fmpz_poly([7, -3, 0, 11, 2**70, 5])
    z = np.array([1 + 2j, 0.3, 1 - 2j, -4 - 1j, 2.0**64 * (1 - 2j), -4 + 1j, 1 + 3j])
    places = shortened(Extended.banded(z))
    values = NodeValues(Polynomial(as_form(p, False)), origin, 1)
    results = exact_points(values(places, np.full(z.size, -60.0), np.full(z.size, 64)))
    assert evaluations == ([5] if origin.is_zero() else [])
    with ctx.workprec(500):
        for point, value in zip(exact_points(places, origin), results, strict=True):
            assert abs(value - p(point) / 5) < 12 * 2.0**-53 * abs(value) + arb(2) ** -60


@pytest.mark.parametrize("guess", [-500.0, 5000.0])
def test_the_secant_gives_the_slope_whatever_size_was_guessed(guess):
    roots, z = np.arange(1, 201), np.array([0.5 + 0.1j, 77.3 + 2j, 150.5 + 0j, 1e4j])
    p = with_roots([(fmpq(int(k), 2**64), 0) for k in roots]).p
    probe = SecantProbe(NodeValues(Polynomial(as_form(p, False)), acb(0), 1), roots.size, -64)
    slopes, log_sizes = probe(z, np.ones(z.size), np.full(z.size, guess))
    assert np.allclose(slopes, (1 / (z[:, None] - roots)).sum(axis=1), 1e-4, 0)
    assert np.allclose(log_sizes, np.log2(np.abs(z[:, None] - roots)).sum(axis=1), 0, 1e-6)


@pytest.mark.parametrize("direct", [10**6, 0])
def test_secular_sweeps_leave_the_axis_with_or_without_multipoles(direct, monkeypatch):
    monkeypatch.setattr(secular_sweeps, "_DIRECT_NODES", direct)
    places = np.arange(1200) + 0j
    roots = np.append(places[::2] + 0.5 + 0.2j, places[::2] + 0.5 - 0.2j)
    ratios = (places[:, None] - np.sort(roots)) / (places[:, None] - places + np.eye(places.size))
    weights = Extended.banded(ratios.prod(axis=1).real + 0j)
    points, _, located = secular_sweeps.solve_secular(
        Extended.banded(places + 1), weights, 1e-14, True, 1
    )
    assert located.all()
    assert np.abs(points.mantissas - 1 - roots[:, None]).min(axis=1).max() < 1e-9


def test_long_coefficients_keep_the_limb_kernel_however_wide_their_range(monkeypatch):
    monkeypatch.setattr(vector, "EXPANDED_BITS", 1000)
    factorials = [math.factorial(k) for k in range(100)]
    for p in factorials, [Fraction(1, a) for a in factorials]:
        assert Polynomial(as_form(p)).is_dense
    assert not Polynomial(as_form([2.0 ** (10 * k) for k in range(100)])).is_dense
    assert not Polynomial(as_form([f"1e{100 * k}" for k in range(100)])).is_dense


def test_a_secant_from_an_exact_root_is_given_up_at_once(evaluations):
    p = with_roots([(k, 0) for k in range(1, 201)]).p
    probe = SecantProbe(NodeValues(Polynomial(as_form(p)), acb(0), 1), 200, 0)
    with np.errstate(invalid="ignore"):
        slopes, _ = probe(np.array([77 + 0j, 77.5]), np.ones(2), np.full(2, 1000.0))
    assert np.isnan(slopes).tolist() == [True, False] and len(evaluations) <= 4


def test_charges_that_meet_a_limit_cost_only_time(monkeypatch):
    def refuse(*arguments):
        raise BeyondLimitsError

    monkeypatch.setattr(SecantProbe, "__call__", refuse)
    assert aberth.roots(crowded("line", 420, True).p).size == 420
