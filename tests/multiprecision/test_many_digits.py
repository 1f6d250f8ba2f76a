"""Newton's steps and regeneration on rings of limbs, and the roots' compact storage."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import specimens
from flint import acb, arb, ctx, fmpq, fmpq_poly, fmpz_poly
from numpy.polynomial import Chebyshev, Legendre
from verdict import check, flint_roots

import aberth
from aberth.ball_store import BallStore
from aberth.forms.series.chebyshev import Chebyshev as ChebyshevForm
from aberth.forms.series.families import IDENTITY, Variable
from aberth.input.coercion import as_form
from aberth.multiprecision import newton, values
from aberth.multiprecision.polynomial import Polynomial
from aberth.stages import double_double
from fastevalhss import HSS, Horner
from fastevalhss.core import Extended, exact_points
from fastevalhss.evaluation import LimbBalls, balls_of_limbs, shortened
from fastevalhss.evaluation.precise import methods, polynomial

X = fmpz_poly([0, 1])


def noise(degree):
    return fmpz_poly([*np.random.default_rng(degree).integers(-999, 999, degree).tolist(), 1000])


def solved(p, digits, given=None, **options):
    solution = aberth.solve(p if given is None else given, digits=digits, **options)
    check(solution, flint_roots(p.coeffs()), real=True, digits=digits)
    return solution


@pytest.fixture
def only_limbs(monkeypatch):
    monkeypatch.setattr(newton, "_FEW_PAIRS", 0)
    monkeypatch.setattr(newton, "_SURE_PAIRS", 0)
    monkeypatch.setattr(polynomial, "_LEAST_WORK", 0)
    monkeypatch.setattr(newton, "_step", None)


@pytest.fixture
def rings(monkeypatch):
    """The number of points in each call of a ring."""
    sizes, call = [], methods.GaussianRing.__call__
    spy = lambda self, z, peaks: sizes.append(len(z)) or call(self, z, peaks)  # noqa: E731
    monkeypatch.setattr(methods.GaussianRing, "__call__", spy)
    return sizes


@pytest.mark.parametrize("digits", [33, 150])
@pytest.mark.parametrize(
    "p",
    [noise(60), noise(30) * (X**20 - 2 * (100 * X - 1) ** 2), X**2 * noise(20) ** 2 * noise(21)],
    ids=["random", "close pair", "multiple"],
)
def test_limbs_take_every_step(only_limbs, p, digits):
    solved(p, digits, evaluator="hss")


def test_limbs_learn_the_bits_that_cancel(only_limbs):
    roots = [(fmpq(k, 3), fmpq(k % 2)) for k in range(1, 41)]
    specimen = specimens.with_roots(roots)
    check(aberth.solve(specimen.p, digits=120), specimen.oracle, real=False, digits=120)


def test_good_roots_skip_double_double(only_limbs, monkeypatch):
    monkeypatch.setattr(double_double, "_RING_DEGREE", 1)
    monkeypatch.setattr("aberth.forms.monomial.Monomial.precise_evaluator", None)
    solved(noise(70), 60)


@pytest.mark.parametrize(
    ("name", "has_rings"), [("hss", 1), ("one-level", 1), (HSS, 1), ("horner", 0), (Horner, 0)]
)
def test_a_named_evaluator_is_used_at_every_precision(rings, name, has_rings):
    solved(noise(64), 80, evaluator=name)
    assert bool(rings) == has_rings


def test_horner_has_no_rings_even_where_they_pay(rings):
    p = np.random.default_rng(0).normal(size=2500)
    slow = aberth.solve(p, digits=40, evaluator="horner")
    assert not rings
    fast = aberth.solve(p, digits=40)
    assert rings and fast.converged.all() and slow.converged.all()
    assert all(a.overlaps(b) for a, b in zip(slow.balls(), fast.balls(), strict=True))


@pytest.mark.parametrize(
    ("kind", "basis"), [(Chebyshev, fmpz_poly.chebyshev_t), (Legendre, fmpq_poly.legendre_p)]
)
def test_series_take_their_steps_on_rings(only_limbs, rings, kind, basis):
    c = [int(a) for a in noise(40).coeffs()]
    p = sum((fmpq_poly(basis(k)) * a for k, a in enumerate(c)), fmpq_poly())
    solved(p(fmpq_poly([-5, 2]) / 3).numer(), 70, kind(c, domain=[1, 4]), evaluator="hss")
    assert rings


@pytest.mark.parametrize("variable", [IDENTITY, Variable.mapping([1, 2 + 1j], [-1, 1])])
def test_a_chebyshev_series_and_its_derivative_in_limbs(rng, variable):
    form = ChebyshevForm([Fraction(int(a), 7) for a in noise(300).coeffs()], variable)
    t = np.append(np.cos(rng.random(20) * np.pi + 0.01j * rng.normal(size=20)), [1 - 1e-12, 9j])
    z, limbs = variable.near_x(t), form.limb_evaluator("hss", 1)
    points = LimbBalls.of_doubles(z, limbs.point_limbs(200))
    found = limbs.enclose(points, np.full(z.size, 200), 0)
    with ctx.workprec(1500):
        oracle, at = form.ball_evaluator(), [acb(x) for x in z]
        scale = limbs.leading() / oracle.leading()
        for balls, truths in zip(found, (oracle.values(at), oracle.derivatives(at)), strict=True):
            for ball, truth in zip(balls_of_limbs(balls), truths, strict=True):
                assert ball.contains(truth * scale) and ball.rel_accuracy_bits() > 150


def test_regeneration_gets_its_values_from_rings(rng, rings, monkeypatch):
    monkeypatch.setattr(values.NodeValues, "_one_by_one", None)
    p = noise(200)
    z = np.exp(2j * np.pi * rng.random(50) + rng.normal(size=50) / 200)
    points, log_errors = shortened(Extended.banded(z)), rng.uniform(-90, -20, 50)
    at = values.NodeValues(Polynomial(as_form(p, False), 1, "hss"), acb(0), 1)
    found = exact_points(at(points, log_errors, np.full(50, 64)))
    assert rings
    with ctx.workprec(500):
        for value, node, log_error in zip(found, exact_points(points), log_errors, strict=True):
            truth = p(node) / 1000
            assert abs(value - truth) <= 2.0**log_error + 12 * 2.0**-53 * abs(truth)


def test_regeneration_does_not_plan_again_just_after_it_declined(rng, monkeypatch):
    plans = []
    monkeypatch.setattr(polynomial.PrecisePolynomial, "cost", lambda *_: plans.append(1) or 1e18)
    monkeypatch.setattr(polynomial, "_LEAST_WORK", 0)
    monkeypatch.setattr(values, "_PLANNED_PAIRS", 0)
    at = values.NodeValues(Polynomial(as_form(noise(200), False)), acb(0), 1)
    points = shortened(Extended.banded(np.exp(2j * np.pi * rng.random(50))))
    for size in [5] * 8 + [50] * 8:  # More work is planned afresh.
        at(points[:size], np.full(size, -60.0), np.full(size, 64))
    assert len(plans) == 2


def test_roots_stay_in_limbs_and_pickle_whole(only_limbs):
    solution = solved(X * noise(50), 90)
    assert len(solution._discs.balls) == 50 and not solution._discs.balls._objects
    balls, again = solution.balls(), pickle.loads(pickle.dumps(solution)).balls()
    assert all(a.contains(b) and a.mid() == b.mid() for a, b in zip(again, balls, strict=True))
    assert solution.roots.tolist() == [complex(ball.mid()) for ball in balls]


def test_the_store_acts_as_a_dictionary():
    store, model = BallStore({7: acb(70)}), {7: 70, 5: 50, 1: 10 + 1j, 3: 30}
    limbs = LimbBalls.of_doubles(np.array([50, 10 + 1j, 30]), 3)
    store.put_limbs(np.array([5, 1, 3]), limbs, np.array([True, False, True]))
    assert dict(store.items()) == model and 5 in store and 2 not in store
    assert dict(store.selected(np.array([3, 0, 7, 3]))) == {0: 30, 2: 70, 3: 30}
    store[5] = model[5] = acb(arb(4))
    del store[3], model[3]
    store.copy_conjugates(np.array([1, 2]), np.array([9, 8]))
    assert dict(store) == model | {9: 10 - 1j} and store.get(2) is None


def test_too_many_digits_for_the_degree_are_refused_at_once():
    with pytest.raises(ValueError, match="degree times the digits is 10,000,000,000"):
        aberth.solve({10**6: 1, 1: 1, 0: 1}, digits=10**4)
