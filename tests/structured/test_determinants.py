"""slogdet against NumPy's, exact determinants and closed forms."""

import math

import numpy as np
import pytest
import scipy.linalg
from flint import fmpq, fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import LinAlgError
from scipy.linalg import LinAlgWarning
from structured.samples import KINDS, Sampler

import fastevalhss as fh
from fastevalhss.structured import inverses, superfast


def assert_agrees(found, dense, tol=1e-9):
    expected = np.linalg.slogdet(dense)
    assert type(found.sign) is type(expected.sign) and type(found.logabsdet) is np.float64
    assert abs(found.sign - expected.sign) <= tol
    assert abs(found.logabsdet - expected.logabsdet) <= tol


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([1, 2, 3, 4, 7]))
def test_every_class_and_its_arithmetic(kind, seed, real, n):
    sampler = Sampler(seed, real)
    (M, D), (H, h) = getattr(sampler, kind)(n, n), sampler.hankel(n, n)
    for matrix, dense in (
        (M, D),
        (M.H, D.conj().T),
        (-3 * M, -3 * D),
        (M @ H, D @ h),
        (M + H, D + h),
    ):
        for found in matrix.slogdet(), matrix.factor().slogdet():
            assert_agrees(found, dense, 1e-12 * np.linalg.cond(dense))


@pytest.mark.parametrize("kind", KINDS)
def test_above_the_crossover(kind):
    n = 705 + KINDS.index(kind) % 4
    matrix, dense = getattr(Sampler(2, real=kind in ("toeplitz_like", "hankel")), kind)(n, n)
    assert_agrees(matrix.slogdet(), dense, 1e-8)


@settings(max_examples=30)
@given(st.integers(1, 50), st.booleans(), st.booleans(), st.integers(0, 2**32))
def test_the_fourier_transforms_are_undone(n, real, transposed, seed):
    sampler = Sampler(seed, real)
    for matrix, dense in sampler.toeplitz_like(n, n), sampler.hankel_like(n, n):
        found = inverses.hss_determinant((matrix.T if transposed else matrix)._displacement)
        assert_agrees(found.of_type(dense.dtype), dense, 1e-12 * np.linalg.cond(dense))


@settings(max_examples=15)
@given(st.integers(1, 70), st.integers(1, 12), st.booleans(), st.integers(0, 2**32))
def test_any_tree(n, leaf_size, real, seed):
    matrix, dense = Sampler(seed, real).cauchy_like(n, n)
    compressed = fh.HSSMatrix(matrix.s, matrix.t, *matrix.generator, leaf_size=leaf_size)
    assert_agrees(compressed.slogdet(), dense, 1e-12 * np.linalg.cond(dense))


@pytest.mark.parametrize("n", [150, 801])
@pytest.mark.parametrize("diagonal", [0, 1e-13, 1e-6])
def test_a_leading_block_that_is_nearly_singular(n, diagonal):
    c, r = Sampler(3, real=True).normal(2, n)
    c[0] = diagonal
    assert_agrees(fh.Toeplitz(c, r).slogdet(), scipy.linalg.toeplitz(c, r))


def test_a_positive_definite_toeplitz_matrix_needs_only_its_pivots(monkeypatch):
    n, rho = 5000, 0.999
    factors = fh.Toeplitz(3 * rho ** np.arange(n)).factor()
    monkeypatch.delattr(superfast, "_transfer")
    expected = n * math.log(3) + (n - 1) * math.log1p(-(rho**2))
    assert factors.slogdet() == (1, pytest.approx(expected, rel=1e-11))


def test_closed_forms_are_right_at_any_condition():
    n = 40
    exact = fmpq_mat([[fmpq(1, i + j + 1) for j in range(n)] for i in range(n)]).det()
    hilbert = fh.Cauchy(np.arange(n) + 1, -np.arange(n))
    expected = math.log(int(exact.p)) - math.log(int(exact.q))
    assert hilbert.slogdet() == hilbert.factor().slogdet() == (1, pytest.approx(expected, 1e-14))
    superfactorial = math.fsum(math.lgamma(k + 1) for k in range(1502))
    assert fh.Vandermonde(-np.arange(1502)).slogdet() == (-1, pytest.approx(superfactorial, 1e-14))
    assert fh.Toeplitz(np.r_[-2, 9, np.zeros(999)], np.zeros(1001)).slogdet() == (
        -1,
        pytest.approx(1001 * math.log(2)),
    )


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_any_scale(scale):
    sampler = Sampler(4, real=False)
    for matrix, dense in sampler.toeplitz(200, 200), sampler.cauchy_like(9, 9):
        assert_agrees((scale * matrix).slogdet(), scale * dense)


def test_singular_and_ill_conditioned_matrices():
    for matrix in (
        *(fh.Toeplitz(np.ones(801)), fh.Toeplitz([0, 0]), fh.Hankel([1, 2, 3], [3, 4, 5])),
        *(fh.Vandermonde([1, 2, 1]), fh.Cauchy([1, 1], [2, 3]), fh.Circulant([1j, 1j])),
    ):
        assert matrix.slogdet() == (0, -np.inf)
    with pytest.warns(LinAlgWarning, match="ill-conditioned.*determinant"):
        fh.Toeplitz(np.sinc(np.arange(60) / 2)).slogdet()
    rectangular = fh.Toeplitz([1, 2, 3], [1, 5])
    for owner in rectangular, rectangular.factor():
        with pytest.raises(LinAlgError, match="slogdet needs a square matrix"):
            owner.slogdet()
