"""Charges on polynomials whose roots are known, so that p′/p is a plain sum."""

import numpy as np
import pytest

import aberth
from aberth.starts.charges import charge_starts

N = 1024
RANDOM = np.random.default_rng(0)
CLOUD = RANDOM.normal(size=(N, 2)) @ [1, 1j]


def mirrored(z):
    return np.append(z[: N // 2], z[: N // 2].conj())


ROOTS = {
    "line": (np.arange(1, N + 1) + 0j, True),
    "odd line": (np.cos(np.arange(N + 1) + 0.5) + 0j, True),
    "odd arc": (np.append(mirrored(np.exp(1j * np.linspace(0.3, 3, N))), 0.5), True),
    "scales": (np.exp2(np.linspace(0, 40, N)) + 0j, True),
    "tiny cloud": (3 + 2j + 1e-6 * CLOUD, False),
    "unequal clouds": (np.where(np.arange(N) % 7, CLOUD, 100j + CLOUD / 50), False),
}


def log_products(z, points):
    distances = np.abs(z[:, None] - points)
    return np.log2(distances, where=distances > 0, out=np.zeros_like(distances)).sum(axis=1)


def probe_of(roots, calls):
    def probe(z, spacing, floor):
        calls.append(z.size)
        return (1 / (z[:, None] - roots)).sum(axis=1), log_products(z, roots)

    return probe


def misfit(points, roots):
    """The bits over which most Weierstrass corrections range, beside the gaps."""
    gaps = np.partition(np.abs(points[:, None] - points), 1)[:, 1]
    log_weights = log_products(points, roots) - log_products(points, points) - np.log2(gaps)
    return np.ptp(np.quantile(log_weights, [0.05, 0.95]))


def circles(roots):
    return 3 * np.abs(roots) * np.exp(1j * np.arange(roots.size))


@pytest.mark.parametrize("name", ROOTS)
def test_the_points_lie_as_the_roots_do(name):
    (roots, real), calls = ROOTS[name], []
    points = charge_starts(probe_of(roots, calls), circles(roots), roots[:0], real, 16, 1)
    assert np.unique(points).size == roots.size
    assert misfit(points, roots) < 45 < 300 < misfit(circles(roots), roots)  # One round's worth.
    assert sum(calls) < 1.5 * N
    if real:
        assert np.array_equal(np.sort(points), np.sort(points.conj()))
        assert points.imag.any() == roots.imag.any()


def test_roots_that_are_found_are_divided_out():
    roots, found = ROOTS["line"][0], 500 + 300 * np.exp(1j * np.arange(3000))
    probe = probe_of(np.append(roots, found), [])
    assert misfit(charge_starts(probe, circles(roots), found, False, 16, 1), roots) < 45


def test_charges_draw_back_from_an_overflow():
    roots = ROOTS["odd line"][0]
    exact = probe_of(roots, [])

    def probe(z, *hints):
        return tuple(np.where(abs(z) < 1.05, part, np.nan) for part in exact(z, *hints))

    rough = 1.04 * np.exp(1j * np.arange(roots.size))
    assert misfit(charge_starts(probe, rough, roots[:0], True, 16, 1), roots) < 45


def test_a_probe_that_gives_nothing_gives_no_points():
    def probe(z, *hints):
        return z * np.nan, z.real * np.nan

    assert charge_starts(probe, CLOUD, CLOUD[:0], False, 16, 1) is None


def test_sweeps_from_starts_that_fit_badly_are_cut_short():
    n = 1000  # From its own starts this series takes about n/7 sweeps.
    series = np.polynomial.Laguerre(np.cos(np.arange(n + 1.0) ** 2) * 0.9 ** np.arange(n + 1))
    solution = aberth.solve(series, digits=None)
    assert solution.sweeps < 60 and (solution.multiplicities == 1).all()
    total = n * (n + series.coef[-2] / series.coef[-1])  # From the top two coefficients.
    assert abs(solution.roots.sum() - total) <= solution.radii.sum() + 1e-13 * abs(total)


def test_real_roots_with_gaps_at_every_scale_get_rings():
    roots = np.array([1 + 2 * int(f"{k:b}", 3) for k in range(N)], complex)
    points = charge_starts(probe_of(roots, []), circles(roots), roots[:0], True, 16, 1)
    assert points.imag.all() and misfit(points, roots) < 45
