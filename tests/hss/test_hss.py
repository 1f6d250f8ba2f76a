"""The compressed form, its factorisation and its estimates, for knots of any shape."""

import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.linalg import LinAlgWarning
from structured.samples import Sampler, assert_close, backward_error
from threadpoolctl import threadpool_info, threadpool_limits

from fastevalhss import Cauchy, HSSMatrix, Toeplitz, Vandermonde
from fastevalhss.core.blas import serial_blas
from fastevalhss.structured.displacement import Displacement
from fastevalhss.structured.grids import Grid, clearance
from fastevalhss.structured.inverses import hss_inverse
from fastevalhss.structured.operators import Shift

SHAPES = {
    "line": lambda x, rng: x,
    "circle": lambda x, rng: np.exp(2j * np.pi * x),
    "spiral": lambda x, rng: (1 + x) * np.exp(20j * x),
    "graded": lambda x, rng: 2.0 ** (-40 * x),
    "huge": lambda x, rng: 1e200 * (x + 1j * x * x),
    "square": lambda x, rng: rng.random((len(x), 2)) @ [1, 1j],
}


def sample(shape, m, n, d, seed=0, **options):
    sampler = Sampler(seed, real=seed % 2 == 0)
    s = SHAPES[shape]((np.arange(m) + 0.1234) / m, sampler.rng)
    t = SHAPES[shape]((np.arange(n) + 0.6543) / n, sampler.rng)
    F, G = sampler.normal(m, d), sampler.normal(n, d)
    return HSSMatrix(s, t, F, G, **options), F @ G.T / (s[:, None] - t)


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=8)
@given(
    st.integers(1, 90),
    st.integers(1, 90),
    st.integers(1, 3),
    st.integers(1, 20),
    st.integers(0, 99),
)
def test_any_tree_gives_the_matrix_and_its_pseudo_inverse(shape, m, n, d, leaf_size, seed):
    matrix, dense = sample(shape, m, n, d, seed, leaf_size=leaf_size)
    assert matrix.dtype == dense.dtype
    assert_close(matrix @ np.eye(n), dense, 1e-13)
    assert_close(matrix.H @ np.eye(m), dense.conj().T, 1e-13)
    if (condition := np.linalg.cond(dense)) < 1e8:
        expected = np.linalg.pinv(dense)
        for inverse in matrix._pseudo_inverse(0.0), matrix._quick_inverse():
            assert_close(inverse(np.eye(m), False), expected, 1e-13 * condition)
            assert_close(inverse(np.eye(n), True), expected.T, 1e-13 * condition)


@settings(max_examples=25)
@given(
    st.integers(1, 900),
    st.integers(1, 900),
    st.sampled_from([2, -0.5, 1.01, np.exp(1j), np.exp(-1e-3j)]),
    st.sampled_from([1e-6, 1e-10, 1e-15]),
    st.integers(8, 64),
)
def test_shared_skeletons_hold_for_every_arc(m, n, corner, tol, leaf_size):
    s, t = Grid(m, 1j).knots(), Grid(n, corner * 1j ** (n / m)).knots()
    matrix, dense = HSSMatrix(s, t, tol=tol, leaf_size=leaf_size), s.cauchy(t)
    x = Sampler(0, real=True).normal(n)
    assert (np.abs(matrix @ x - dense @ x) <= 30 * tol * (np.abs(dense) @ np.abs(x)).max()).all()


@settings(max_examples=30)
@given(
    st.integers(1, 420),
    st.sampled_from([0, 0, 1, 2, 151, 300]),
    st.sampled_from([(1, -1), (-1, 1), (1, 2), (-1, -0.5), (-1, 2)]),
    st.booleans(),
    st.integers(1, 2),
)
def test_a_real_matrix_is_inverted_from_half_its_form(n, extra, corners, hankel, d):
    sampler, m = Sampler(n, real=True), n + extra
    A, B = Shift(m, float(corners[0])), Shift(n, float(corners[1]), hankel)
    assume(clearance(A.powers(n), B.corner) > 0.25)
    F, G = sampler.normal(m, d), sampler.normal(n, d)
    displacement = Displacement(A, B, F, G)
    dense, inverse = displacement(np.eye(n), False), hss_inverse(displacement, 1e-13)
    expected, condition = np.linalg.pinv(dense), np.linalg.cond(dense)
    b, x = sampler.normal(m, 2), sampler.normal(n, 2)
    assert_close(inverse(b, False), expected @ b, 1e-11 * condition)
    assert_close(inverse(x, True), expected.T @ x, 1e-11 * condition)


def test_one_skeleton_serves_a_level():
    matrix = HSSMatrix(Grid(4096, 1).knots(), Grid(4096, -1).knots(), tol=1e-8)
    for level in matrix._leaves, *matrix._levels:
        assert all(node.U is level[0].U and node.Y is level[0].Y for node in level)
    assert matrix.rank < 45


@pytest.mark.parametrize("shape", ["line", "circle", "spiral", "square"])
def test_the_rank_and_the_error_follow_the_tolerance(shape):
    ranks = []
    for tol in 1e-4, 1e-8, 1e-12:
        matrix, dense = sample(shape, 1000, 1000, 1, tol=tol)
        x = np.cos(np.arange(1000.0) ** 2)
        assert_close(matrix @ x, dense @ x, 10 * tol)
        ranks.append(matrix.rank)
    assert ranks[0] < ranks[1] < ranks[2] < (250 if shape in ("spiral", "square") else 70)


@pytest.mark.parametrize("shape", ["line", "circle", "spiral"])
def test_a_factorisation_is_reusable_and_knows_its_condition(shape):
    matrix, dense = sample(shape, 401, 401, 2, leaf_size=40)
    factors = pickle.loads(pickle.dumps(matrix)).factor()
    assert 0.1 < factors.condition / np.linalg.cond(dense) < 1.1
    for b in Sampler(0, real=False).normal(2, 401):
        assert backward_error(dense, factors.solve(b), b) < 1e-14
    assert backward_error(dense.conj().T, matrix.H.solve(b), b) < 1e-14


def test_well_separated_knots_give_a_warning():
    matrix = HSSMatrix(np.linspace(0, 1, 300), np.linspace(2, 3, 300))
    assert matrix.rank < 35
    with pytest.warns(LinAlgWarning, match="ill-conditioned"):
        matrix.solve(np.ones(300))


@pytest.mark.parametrize(
    "matrix",
    [
        Vandermonde(np.tile(Sampler(0, real=False).knots(15), 4), 30),
        Vandermonde(np.tile(Sampler(0, real=False).knots(110), 3), 220),
        Vandermonde(np.tile(np.exp(2j * np.pi * np.arange(105) / 105), 2)).T,
        Toeplitz(np.cos(np.arange(252)), np.cos(np.arange(210))),
        Toeplitz(np.ones(210), np.ones(252)),
    ],
    ids=repr,
)
def test_rank_deficient_least_squares_give_the_least_norm(matrix):
    b = Sampler(1, real=True).normal(matrix.shape[0])  # Far from the range of the matrix.
    with pytest.warns(LinAlgWarning, match="ill-conditioned"):
        x = matrix.lstsq(b)
    assert_close(x, np.linalg.lstsq(matrix.toarray(), b, 1e-10)[0], 1e-6)


def test_a_coarse_form_hides_no_null_space():
    n = 720
    laplacian, x = Toeplitz(np.r_[2, -1, np.zeros(n - 3), -1]), np.cos(np.arange(n) ** 2)
    with pytest.warns(LinAlgWarning, match="ill-conditioned"):
        assert_close(laplacian.lstsq(laplacian @ x + 1), x - x.mean(), 1e-5)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_knots_does_not_matter(scale):
    s, b = np.arange(210.0), np.cos(np.arange(210.0))
    matrix, inverse = (
        Cauchy(scale * s, scale * (s + 0.5)),
        np.linalg.inv(1 / (s[:, None] - s - 0.5)),
    )
    assert_close(matrix.lstsq(b) / scale, inverse @ b)
    assert_close(matrix.inv().toarray() / scale, inverse)


def test_least_squares_with_a_zero_matrix():
    with pytest.warns(LinAlgWarning):
        assert Toeplitz([0, 0, 0], [0, 0]).lstsq([1, 2, 3]).tolist() == [0, 0]


def test_threads_share_a_factorisation_and_leave_blas_as_it_was():
    factors, b = sample("circle", 400, 400, 1)[0].factor(), np.ones(400)
    with threadpool_limits(2), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        solutions = list(pool.map(factors.solve, [b] * 8))
        assert threadpool_info() == before
    assert all((x == factors.solve(b)).all() for x in solutions)


def test_solves_that_overlap_leave_blas_to_other_threads():
    def counts():
        return {info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"}

    def limited_to(count):
        with threadpool_limits(count):
            return counts()

    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        original = threadpool_limits(2)
        with threadpool_limits(None):  # Leaving a block lets other threads set limits.
            before = counts()
        try:
            first.submit(serial_blas.__enter__).result()
            second.submit(serial_blas.__enter__).result()
            first.submit(serial_blas.__exit__).result()
            assert second.submit(counts).result() == {1}
            second.submit(serial_blas.__exit__).result()
            assert counts() == before
            assert limited_to(1) == first.submit(limited_to, 1).result() == {1}
        finally:
            original.restore_original_limits()
            limited_to(None)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_during_a_solve_gets_its_blas_threads_back():
    with threadpool_limits(2):
        before = threadpool_info()
        with serial_blas:
            if not (child := os.fork()):
                os._exit(threadpool_info() != before)
    assert os.waitpid(child, 0)[1] == 0


def test_an_inverse_whose_generator_cancels_is_never_silent():
    c = Sampler(0, real=True).normal(300)
    c[0] -= np.linalg.eigvalsh(Toeplitz(c).toarray())[20] + 1e-9
    with pytest.warns(LinAlgWarning, match="the inverse is not accurate"):
        Toeplitz(c).inv()


def test_least_squares_that_miss_the_minimum_are_never_silent(monkeypatch):
    monkeypatch.setattr(Toeplitz, "_pseudo_inverse", lambda self, damping: lambda b, transposed: b)
    with pytest.warns(LinAlgWarning, match="backward error"):
        Toeplitz([1, 2, 3]).lstsq([1, 0, 0])


def test_an_inverse_that_does_not_converge_is_never_silent(monkeypatch):
    monkeypatch.setattr(Toeplitz, "_methods", lambda self: [lambda: lambda b, transposed: b])
    with pytest.warns(LinAlgWarning, match="backward error"):
        Toeplitz([1, 2, 3]).solve([1, 0, 0])
