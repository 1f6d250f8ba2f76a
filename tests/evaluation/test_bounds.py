"""The evaluators' values and error bounds against ball arithmetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_bounds_hold, exact_sums
from scipy.signal import firwin
from scipy.special import gammaln

from fastevalhss import HSS, Evaluation, Horner, OneLevel
from fastevalhss.core.extended import Coefficients
from fastevalhss.evaluation.compensated import Compensated
from fastevalhss.evaluation.evaluators import SweepingHSS

U = 2.0**-53
DEGREE = 2500


def family(name):
    """Mantissas and exponents, highest power first."""
    rng = np.random.default_rng(1)
    gaussian, exponents = rng.normal(size=DEGREE + 1), np.zeros(DEGREE + 1, int)
    if name in ("weyl", "exponential"):
        sizes = -gammaln(np.arange(DEGREE + 1, 0, -1)) / np.log(4)
        signs = gaussian if name == "weyl" else 1
        return signs * 2 ** (sizes % 1), np.floor(sizes).astype(int)
    sparse = np.zeros(DEGREE + 1)
    sparse[[0, DEGREE // 2, -1]] = 1, 5 * (name == "trinomial"), -1
    dense = {
        "gaussian": gaussian,
        "complex": gaussian + 1j * gaussian[::-1],
        "ones": 1 + 0 * sparse,
    }
    return dense.get(name, sparse), exponents


def points(name, count=20_000):
    """Enough of them, where the roots lie, that the rings are built."""
    rng = np.random.default_rng(2)
    if name in ("weyl", "exponential"):
        logs = np.log(rng.uniform(0.7 * DEGREE, 0.72 * DEGREE, count)) / 2
    else:
        logs = np.clip(rng.standard_cauchy(count) * 8 / DEGREE, -1, 1)
    turns = rng.random(count)
    turns[:8] = 0  # On the positive axis, terms of one sign add up.
    return np.exp(logs + 2j * np.pi * turns)


def sample(evaluation, count):
    return Evaluation(*(field[:count] for field in vars(evaluation).values()))


@pytest.mark.parametrize(
    "name", ["gaussian", "complex", "ones", "binomial", "trinomial", "weyl", "exponential"]
)
def test_errors_are_small_and_within_their_bounds(name):
    (p, exponents), z = family(name), points(name)
    sums = exact_sums(p, z[:48], exponents)
    for kind in Horner, HSS, OneLevel, SweepingHSS:
        evaluator = kind(Coefficients.of(p[::-1], exponents[::-1]))
        result = evaluator.evaluate(z[:48] if kind is Horner else z)
        slack = 64 / 6 if kind is SweepingHSS else 1  # Its rings are that much wider.
        assert kind in (Horner, OneLevel) or evaluator._rings._cache
        assert_bounds_hold(sample(result, 48), sums, error=50 * U * slack, bound=1e-11 * slack)


@pytest.mark.parametrize("kind", [Horner, HSS, OneLevel])
def test_bounds_hold_at_every_radius(kind):
    rng = np.random.default_rng(3)
    p = rng.normal(size=701) * 10.0 ** rng.integers(-20, 20, 701)
    radii = 10.0 ** np.r_[np.linspace(-30, 30, 41), -320, -300, 300, 308]
    z = np.r_[radii * np.exp(2j * np.pi * rng.random(radii.size)), 0]
    assert_bounds_hold(kind(p).evaluate(z), exact_sums(p, z), error=50 * U, bound=1e-13)


@pytest.mark.parametrize("kind", [HSS, OneLevel])
def test_points_on_and_beside_the_knots(kind):
    p = family("complex")[0][:2048]
    knots = np.exp(2j * np.pi * (np.arange(2048) + 0.5) / 2048)
    nudges = np.array([0, 1e-16j, 1e-15, -1e-12, 1e-9j, np.pi * 1j / 2048])
    z = (knots[:, None] * np.exp(nudges)).ravel()
    result = sample(kind(p).evaluate(z), 36)
    assert_bounds_hold(result, exact_sums(p, z[:36]), error=5 * U, bound=1e-12)


@pytest.mark.parametrize("tol", [1e-2, 1e-5, 1e-9, 1e-13])
@pytest.mark.parametrize("name", ["ones", "trinomial"])
def test_tol_is_met(name, tol):
    p, z = family(name)[0], points(name)
    result = sample(HSS(p, tol=tol).evaluate(z), 24)
    assert_bounds_hold(result, exact_sums(p, z[:24]), error=tol, bound=100 * tol + 1e-11)


@pytest.mark.parametrize("kind", [Horner, HSS])
def test_derivative_has_an_error_of_its_own_size(kind):
    p, z = family("gaussian")[0], points("gaussian")
    p[-1] = 1e30
    slopes = kind(p).derivative(z)
    for got, (_, slope, _, mass) in zip(slopes, exact_sums(p, z[:24]), strict=False):
        assert np.isinf(got) or abs(complex(got) - slope) < 50 * U * mass


@pytest.mark.parametrize("count", [30, 6000])  # Horner's rule, and Taylor rings.
@pytest.mark.parametrize("name", ["filter", "complex", "weyl"])
def test_double_double(name, count):
    p, exponents = family("gaussian" if name == "filter" else name)
    z = points(name, count)
    if name == "filter":
        p, z = firwin(DEGREE + 1, 0.3), z / abs(z)
    result = Compensated(Coefficients.of(p[::-1], exponents[::-1]), None, 1).evaluate(z)
    assert_bounds_hold(
        sample(result, 30), exact_sums(p, z[:30], exponents), error=1e-26, bound=1e-22
    )


@settings(max_examples=60)
@given(
    degree=st.integers(0, 600),
    spread=st.sampled_from([0, 3, 300, 5000]),
    zeros=st.sampled_from([0, 0.5, 0.99]),
    reach=st.sampled_from([1e-3, 1, 30, 1000]),
    is_complex=st.booleans(),
    seed=st.integers(0, 2**32),
)
def test_bounds_hold_for_any_shape(degree, spread, zeros, reach, is_complex, seed):
    rng = np.random.default_rng(seed)
    p = rng.normal(size=(degree + 1, 2)) @ [1, 1j * is_complex] * (rng.random(degree + 1) >= zeros)
    exponents = rng.integers(-spread, spread + 1, degree + 1)
    z = 2.0 ** rng.uniform(-reach, reach, 3000) * np.exp(2j * np.pi * rng.random(3000))
    coefficients, sums = Coefficients.of(p[::-1], exponents[::-1]), exact_sums(p, z[:8], exponents)
    for evaluator in HSS(coefficients), Compensated(coefficients, None, 1):
        result = sample(evaluator.evaluate(z), 8)
        assert_bounds_hold(result, sums, error=50 * U, bound=1e-11 if p.any() else np.inf)
