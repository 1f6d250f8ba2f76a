import pickle

import numpy as np
import pytest
from flint import acb, ctx

from fastevalhss.cauchy.plan import CauchyPlan
from fastevalhss.cauchy.tree import LEAF, Tree

SIZES = [1, 40, 2049]  # The last uses expansions, and has one pole in its last leaf.
PROBES = [0, 1, 2, 700, 1499, 2000]


@pytest.fixture(autouse=True)
def _precise_balls():
    with ctx.workprec(150):
        yield


def points_among(poles, scatter, rng):
    """Points on poles, beside poles, and of the poles' own shape."""
    z = scatter(2001)
    z[::3] = rng.choice(poles, 667)
    z[1::3] = rng.choice(poles, 667) * (1 + 1e-12j)
    return z


def skips(kind, plan, z, n, rng):
    return {"none": None, "nearest": plan.nearest(z), "any": rng.integers(n, size=z.size)}[kind]


def differences(z, poles, i, skip):
    kept = poles != z[i]
    if skip is not None:
        kept[skip[i]] = False
    return kept, [acb(z[i]) - acb(pole) for pole in poles[kept]]


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("kind", ["none", "nearest", "any"])
def test_sums_lie_within_their_bounds(scatter, rng, n, kind):
    poles = scatter(n)
    weights = (rng.normal(size=n) + 1j * rng.normal(size=n)) * np.abs(poles) * 1e-10
    plan, z = CauchyPlan(poles, weights), points_among(poles, scatter, rng)
    skip = skips(kind, plan, z, n, rng)
    sums = plan.sums(z, skip)
    for i in PROBES:
        kept, ds = differences(z, poles, i, skip)
        for power, value, error, magnitude in [
            (1, sums.value[i], sums.error[i], sums.magnitude[i]),
            (2, -sums.derivative[i], sums.derivative_error[i], sums.derivative_magnitude[i]),
        ]:
            terms = [acb(w) / d**power for w, d in zip(weights[kept], ds, strict=True)]
            size = sum(map(abs, terms))
            assert abs(acb(value) - sum(terms)) <= error
            assert size <= magnitude
            assert kind == "any" or error <= 1e-12 * size + 1e-280


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("kind", ["none", "nearest", "any"])
def test_products_lie_within_their_bound(scatter, rng, n, kind):
    poles = scatter(n)
    plan, z = CauchyPlan(poles), points_among(poles, scatter, rng)
    skip = skips(kind, plan, z, n, rng)
    products = plan.products(z, skip)
    assert products.error < 1e-12 * n
    for i in PROBES:
        logarithm = sum((d.log() for d in differences(z, poles, i, skip)[1]), acb(0))
        found = acb(products.mantissa[i]) * acb(2) ** int(products.exponent[i])
        assert abs(found / logarithm.exp() - 1) <= products.error


@pytest.mark.parametrize("n", SIZES)
def test_nearest_poles(scatter, rng, n):
    poles = scatter(n)
    z = points_among(poles, scatter, rng)
    found = np.abs(z - poles[CauchyPlan(poles).nearest(z)])
    assert (found[::9] <= 1.4143 * np.abs(z[::9, None] - poles).min(axis=1)).all()


def test_products_of_subnormal_factors():
    products = CauchyPlan(np.full(100, 2.0**-1074 + 0j)).products(np.zeros(1, complex))
    assert np.log2(products.mantissa[0].real) + products.exponent[0] == -107400


def test_a_plan_takes_new_weights_and_can_be_pickled():
    plan = CauchyPlan(np.array([0j, 2])).with_weights(np.array([3, 1j]))
    sums = pickle.loads(pickle.dumps(plan)).sums(np.array([1 + 0j]))
    assert (sums.value[0], sums.derivative[0]) == (3 - 1j, -3 - 1j)


@pytest.mark.parametrize("copies", [1, 2, 100])
def test_a_line_parts_the_two_halves_of_each_node(scatter, rng, copies):
    z = rng.permutation(scatter(3000 // copies).repeat(copies))
    tree = Tree(z)
    assert np.array_equal(np.sort(tree.order), np.arange(z.size))
    for half in LEAF << np.arange(7):
        for cut in range(half, z.size, 2 * half):
            left, right = z[tree.order[cut - half : cut]], z[tree.order[cut : cut + half]]
            assert left.real.max() <= right.real.min() or left.imag.max() <= right.imag.min()
