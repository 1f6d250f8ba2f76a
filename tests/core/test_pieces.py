"""Long arrays in pieces: the same results as in one piece, on any number of threads."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import aberth
from aberth.discs import Discs
from fastevalhss.core import entrywise, for_pieces, hull_by_pieces, pieces, taken


@pytest.fixture
def short_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "_PIECE", 96)


@pytest.mark.parametrize("size", [0, 96, 97, 1000])
def test_pieces_give_what_numpy_gives(short_pieces, size, rng):
    x, order = rng.normal(size=size), rng.permutation(size)
    sums, signs = entrywise(lambda a, b, c: (a + b * c, a > 0), x, order, 1j, threads=2)
    assert np.array_equal(sums, x + order * 1j) and np.array_equal(signs, x > 0)
    assert signs.dtype == np.bool_ and np.array_equal(taken(x, order, 2), x[order])
    assert np.array_equal(np.concatenate(for_pieces(x.__getitem__, size, 2)), x)


def test_every_thread_has_the_callers_error_state(short_pieces):
    def state(_):
        np.sort(np.arange(1e4))  # Lets the other thread in.
        return np.geterr()["over"]

    with np.errstate(over="ignore"):
        assert set(for_pieces(state, 96 * 400, 2)) == {"ignore"}


def test_the_hull_of_the_pieces_is_the_whole_hull(short_pieces, rng):
    heights = rng.normal(size=1000) - (np.arange(1000) - 400) ** 2 / 1e3
    heights[150:300] = -np.inf
    powers = np.flatnonzero(heights > -np.inf)
    points = np.r_[np.c_[powers, heights[powers]], [[0, -1e6], [999, -1e6]]]
    expected = powers[np.sort(ConvexHull(points).vertices)[:-2]]
    found, sizes = hull_by_pieces(heights.__getitem__, 1000, 2)
    assert np.array_equal(found, expected) and np.array_equal(sizes, heights[expected])


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_a_solve_in_pieces_does_not_depend_on_threads(monkeypatch, imaginary, rng):
    p = rng.normal(size=(2502, 2)) @ [1, imaginary]
    whole = aberth.solve(p, threads=1)
    monkeypatch.setattr(pieces, "_PIECE", 96)
    one, two = (aberth.solve(p, threads=threads) for threads in (1, 2))
    for name in "roots", "radii", "is_real", "converged":
        assert np.array_equal(getattr(one, name), getattr(two, name))
    assert one.converged.all() and np.array_equal(one.is_real, whole.is_real)
    assert (np.abs(one.roots - whole.roots) <= one.radii + whole.radii).all()


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("columns", [1, 5, 10**6])
def test_a_sort_in_strips_is_numpys(columns, threads):
    rng, n = np.random.default_rng(columns), 400_000
    z = rng.integers(columns, size=n) + 1j * rng.permutation(n)
    z.real[:3] = np.inf, -np.inf, np.nan
    order = replace(Discs.unknown(n), centres=z).sorting_order(threads)
    assert np.array_equal(order, np.argsort(z))
