"""Sweeps that keep the points of a real polynomial in conjugate pairs."""

import numpy as np
import pytest
from flint import acb, acb_poly, ctx
from scipy.spatial import KDTree

import aberth
from aberth.forms import monomial
from fastevalhss import Horner

N = 2001


def specimen(name):
    p = np.random.default_rng(5).normal(size=N + 1)
    if name == "real roots":
        return np.convolve(p[:-12], np.poly(np.r_[-6:0, 1:7] / 4))
    return {"gaussian": p, "even": p[1:], "ones": np.ones(N + 1)}[name]


def distances(a, b):
    return KDTree(np.c_[b.real, b.imag]).query(np.c_[a.real, a.imag])


@pytest.mark.parametrize("name", ["gaussian", "even", "ones", "real roots"])
def test_pairs_find_every_root(name, monkeypatch):
    p = specimen(name)
    paired = aberth.solve(p)
    monkeypatch.setattr(monomial, "_PAIRED_DEGREE", 10**9)
    single = aberth.solve(p)
    gaps, nearest = distances(paired.roots, single.roots)
    assert paired.converged.all() and np.unique(nearest).size == p.size - 1
    assert (gaps <= paired.radii + single.radii[nearest]).all()
    assert np.array_equal(paired.is_real, single.is_real[nearest])
    with ctx.workprec(N + 200):
        exact = acb_poly(p[::-1].tolist())
        slope = exact.derivative()
        for z, radius in zip(paired.roots[::200], paired.radii[::200], strict=True):
            assert abs(exact(acb(z)) / slope(acb(z))) < 1.001 * radius + 1e-100


def test_pairs_halve_the_evaluations():
    sizes = []

    class Counting(Horner):
        def evaluate(self, z):
            sizes.append(z.size)
            return super().evaluate(z)

    solution = aberth.solve(specimen("gaussian"), digits=None, evaluator=Counting)
    assert sum(sizes) < 0.56 * sum(sweep.active for sweep in solution.history)
    assert solution.history[0].active == N


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("sweeps", [1, 6])
def test_discs_are_true_when_cut_short_in_pairs(sweeps):
    p = specimen("gaussian")
    cut = aberth.solve(p, max_sweeps=sweeps)
    assert (distances(cut.roots, aberth.solve(p).roots)[0] <= cut.radii + 1e-14).all()
    assert len(cut.history) == sweeps and np.isfinite(cut.radii).all()


@pytest.mark.parametrize("name", ["gaussian", "real roots"])
def test_conjugates_are_the_same_wherever_the_sweeps_leave_them(name, rng):
    p = specimen(name)
    roots = aberth.solve(p).roots
    upper = roots[roots.imag > 0]
    opposite = np.r_[upper, roots[roots.imag == 0], upper[::-1].conj()]
    for start in opposite, rng.permutation(opposite):
        solution = aberth.solve(p, start=start * (1 + 1e-9j), digits=None)
        assert np.array_equal(solution.is_real, start.imag == 0)
        assert np.array_equal(np.sort(solution.roots), np.sort(solution.roots.conj()))
        assert np.allclose(solution.roots, start, rtol=1e-10)
