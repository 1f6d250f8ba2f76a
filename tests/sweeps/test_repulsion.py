import numpy as np
import pytest

from aberth.sweeps.repulsion import Repulsion


def relative_errors(sums, z, active):
    """The errors of up to 60 of the sums, relative to the sums of the moduli of their terms."""
    step = -(-active.size // 60)
    differences = z[active[::step], None] - z
    terms = np.divide(1, differences, out=np.zeros_like(differences), where=differences != 0)
    return np.abs(sums[::step] - terms.sum(axis=1)) / (np.abs(terms).sum(axis=1) + 1e-300)


@pytest.mark.parametrize("n", [1, 2, 7, 64, 301])
def test_small_sums_are_accurate(scatter, rng, n):
    z, active = scatter(n), rng.permutation(n)[: n // 2 + 1]
    assert relative_errors(Repulsion(1).sums(z, active), z, active).max() < 1e-14


def test_sums_follow_the_points_and_sharpen_as_they_freeze(scatter, rng):
    n = 20_001
    z, order, repulsion = scatter(n), rng.permutation(n), Repulsion(1)
    for count, tolerance in [
        (n, 1e-3),
        (n, 1e-3),
        (5000, 1e-3),
        (200, 1e-6),
        (40, 1e-8),
        (3, 1e-12),
    ]:
        active = np.sort(order[:count])
        assert relative_errors(repulsion.sums(z, active), z, active).max() < tolerance
        z[active] *= 1 + 1e-4 * rng.normal(size=count)
        z[active[:9]] = scatter(9)[:count]


def test_a_frozen_point_may_wake_up(scatter):
    z, repulsion = scatter(5000), Repulsion(1)
    for active in [np.arange(5000), np.arange(2), np.arange(1000, 3000), np.arange(5000)]:
        assert relative_errors(repulsion.sums(z, active), z, active).max() < 1e-3
        z[active] = scatter(active.size)


def test_a_scrambled_tree_is_sorted_again(rng):
    # Summing over the old order would take 2.5e11 terms.
    z, everyone = np.exp(2j * np.pi * rng.random(500_000)), np.arange(500_000)
    repulsion = Repulsion(1)
    repulsion.sums(z, everyone)
    rng.shuffle(z)
    assert relative_errors(repulsion.sums(z, everyone)[:2], z, everyone[:2]).max() < 1e-3


def test_the_thread_count_changes_no_bit(rng):
    z = np.exp(2j * np.pi * rng.random(70_000))
    one, two = Repulsion(1), Repulsion(2)
    for step in [1, 1, 3, 500]:
        active = np.arange(0, z.size, step)
        assert (one.sums(z, active) == two.sums(z, active)).all()
        z[active] += 1e-3 * rng.normal(size=active.size)


def test_no_active_points():
    assert Repulsion(1).sums(np.ones(3, complex), np.empty(0, np.int64)).size == 0
