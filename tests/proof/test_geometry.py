import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from aberth.proof.geometry import DiscSet

SIZES = [1, 2, 33, 500]


def distances(a, b):
    return np.abs(a[:, None] - b)


def distances_to_others(z):
    return distances(z, z) + np.diag(np.full(z.size, np.inf))


def some_radii(z, rng, spread):
    nearest = distances_to_others(z).min(axis=1) if z.size > 1 else np.ones(1)
    return nearest * spread * rng.random(z.size) ** 3


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("spread", [0, 1e-9, 0.9, 5])
def test_clearances_are_lower_bounds_within_a_factor_two(scatter, rng, n, spread):
    z = scatter(n)
    radii = some_radii(z, rng, spread)
    true = (distances_to_others(z) - radii).min(axis=1)
    found = DiscSet(z, 1).clearances(radii)
    assert (found <= true).all()
    assert (found[true > 0] >= true[true > 0] / 2).all()


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("spread", [0, 0.9, 5, 100])
def test_components_match_those_of_the_overlap_graph(scatter, rng, n, spread):
    z = scatter(n)
    radii = some_radii(z, rng, spread)
    _, true = connected_components(distances(z, z) <= radii[:, None] + radii)
    found = DiscSet(z, 1).components(radii)
    assert ((found[:, None] == found) == (true[:, None] == true)).all()
    assert ((found >= 0) & (found < n)).all()


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("spread", [0, 0.9, 5])
@pytest.mark.parametrize("step", [1, 3])
def test_meetings_count_the_discs_met(scatter, rng, n, spread, step):
    z = scatter(n)
    radii = some_radii(z, rng, spread)
    centres, query_radii = z.conj()[::step], radii[::step]
    meets = distances(centres, z) <= query_radii[:, None] + radii
    counts, met = DiscSet(z, 1).meetings(radii, centres, query_radii)
    assert (counts == meets.sum(axis=1).clip(max=2)).all()
    assert meets[counts > 0, met[counts > 0]].all()


@pytest.mark.parametrize("n", [*SIZES, 2100])
@pytest.mark.parametrize("spread", [0, 0.3])
def test_log2_products_are_close_lower_bounds(scatter, rng, n, spread):
    z = scatter(n)
    radii, targets = some_radii(z, rng, spread), np.arange(0, n, 2)
    radii[targets] = 0
    gaps = distances(z[targets], z) - radii
    gaps[np.arange(targets.size), targets] = 1
    with np.errstate(divide="ignore"):
        true = np.log2(gaps).sum(axis=1)
    found = DiscSet(z, 1).log2_products(radii, targets)
    assert (found <= true).all()
    assert (found >= true - 1).all()


def test_potentials_are_close_upper_bounds(scatter, rng):
    z = np.unique(scatter(2100))
    weights = some_radii(z, rng, 1)
    with np.errstate(under="ignore"):
        true = (weights / distances_to_others(z)).sum(axis=1)
    found = DiscSet(z, 1).potentials(weights)
    assert (true <= found).all()
    assert (found <= 4 * true + 1e-10).all()


def test_touching_discs_overlap():
    discs = DiscSet(np.array([0, 3 + 4j, 100]), 1)
    labels = discs.components(np.array([2.0, 3.0, 1.0]))
    assert labels[0] == labels[1] != labels[2]
    assert discs.clearances(np.array([0.0, 5.0, 0.0]))[0] <= 0
    assert discs.log2_products(np.array([0.0, 5.0, 0.0]), np.array([0])) == -np.inf


@pytest.mark.parametrize("infinite", [slice(None), slice(7, 8)])
def test_infinite_radii_join_everything(scatter, infinite):
    z, radii = scatter(30_000), np.zeros(30_000)
    radii[infinite] = np.inf
    discs = DiscSet(z, 2)
    assert np.unique(discs.components(radii)).size == 1
    assert (np.delete(discs.clearances(radii), 7) == -np.inf).all()
    assert (discs.meetings(radii, z, radii)[0] == 2).all()


def test_an_unknown_radius_counts_as_infinite():
    discs, radii = DiscSet(np.arange(100) + 0j, 1), np.zeros(100)
    radii[0] = np.nan
    assert np.unique(discs.components(radii)).size == 1


def test_no_queries():
    discs, none = DiscSet(np.array([0j, 1]), 1), np.empty(0, np.int64)
    assert discs.meetings(np.zeros(2), none + 0j, none + 0.0)[0].size == 0
    assert discs.log2_products(np.zeros(2), none).size == 0
