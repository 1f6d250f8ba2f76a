"""solve_toeplitz and matmul_toeplitz: SciPy's interface, and the systems that defeat it."""

import warnings
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import LinAlgError
from scipy.linalg import LinAlgWarning
from structured.samples import Sampler, assert_close, backward_error

from fastevalhss import Circulant, Hankel, Toeplitz, matmul_toeplitz, solve_toeplitz
from fastevalhss.structured.levinson import solve_small
from fastevalhss.structured.singularity import is_singular_hankel
from fastevalhss.structured.superfast import LevinsonInverse


def family(name, n):
    k, (c, r) = np.arange(n), np.random.default_rng(n).normal(size=(2, n))
    return {
        "random": (c, r),
        "complex": (c + 1j * r[::-1], r),
        "indefinite": (c, c),
        "zero diagonal": (c * (k > 0), r),
        "tiny diagonal": (np.where(k, c, 1e-14), r),
        "skew": (c * (k > 0), -c),
        "prolate": (np.sinc(k / 2) / 2,) * 2,
        "gaussian": (np.exp(-((k / 10) ** 2)),) * 2,
    }[name]


@pytest.mark.parametrize("n", [64, 750, 2100])
@pytest.mark.parametrize(
    "name",
    [
        "random",
        "complex",
        "indefinite",
        "zero diagonal",
        "tiny diagonal",
        "skew",
        "prolate",
        "gaussian",
    ],
)
def test_backward_error(name, n):
    c, r = family(name, n)
    dense, b = scipy.linalg.toeplitz(c, r), np.random.default_rng(0).normal(size=n)
    b = np.column_stack([b, dense @ b, dense.sum(axis=1)])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        x = solve_toeplitz((c, r), b)
    assert backward_error(dense, x, b) <= 1e-14
    expected = [(LinAlgWarning, __file__)] * (name in ("prolate", "gaussian"))
    assert [(warning.category, warning.filename) for warning in caught] == expected


@given(st.integers(1, 150), st.booleans(), st.integers(0, 2**32))
def test_the_small_kernel_solves_random_systems_by_itself(n, real, seed):
    sampler = Sampler(seed, real)
    t, b = sampler.normal(2 * n - 1), sampler.normal(n, 2)
    dense = scipy.linalg.toeplitz(t[n - 1 :], t[n - 1 :: -1])
    assert backward_error(dense, solve_small(t, b), b) < 5e-15


@pytest.mark.parametrize("real", [True, False])
def test_the_superfast_recursion_is_more_accurate_than_doubles_allow(real):
    n, sampler = 12289, Sampler(0, real)
    t, b = sampler.normal(2 * n - 1), sampler.normal(n, 1)
    x = LevinsonInverse(t)(b, False)
    assert_close(scipy.linalg.matmul_toeplitz((t[n - 1 :], t[n - 1 :: -1]), x), b, 1e-8)


def test_a_triangular_system():
    assert_close(
        solve_toeplitz(([1, 0, 0, 0], [1, 2, 3, 4]), [1, 2, 3, 4]), np.array([0, 0, -5, 4]), 1e-15
    )


def test_a_singular_leading_minor():
    c, r, b = [1, 1, 3, -2, 5], [1, 1, -4, 2, 7], [1, 2, 3, 4, 5]
    exact = flint.fmpq_mat(scipy.linalg.toeplitz(c, r).tolist()).solve(flint.fmpq_mat(5, 1, b))
    expected = np.array([float(Fraction(str(entry))) for entry in exact.entries()])
    assert_close(solve_toeplitz((c, r), b), expected, 1e-15)


@settings(max_examples=80)
@given(st.lists(st.sampled_from([0, 1, -1, 0.5, 1j]), min_size=1, max_size=9))
def test_small_matrices_are_solved_or_found_singular(terms):
    terms = np.array(terms[1 - len(terms) % 2 :])
    n = (len(terms) + 1) // 2
    c, r = terms[n - 1 :], terms[n - 1 :: -1]
    dense = scipy.linalg.toeplitz(c, r)
    singular = abs(np.linalg.det(dense)) < 1e-6
    assert is_singular_hankel(terms) == singular
    if singular:
        with pytest.raises(LinAlgError, match="singular"):
            solve_toeplitz((c, r), dense.sum(axis=1) + (not dense.any()))
    else:
        assert_close(solve_toeplitz((c, r), dense.sum(axis=1)), np.ones(n))


@pytest.mark.parametrize("n", [9, 801])
def test_singular_matrices_raise_even_if_the_system_has_a_solution(n):
    k = np.arange(n)
    laplacian = 2.0 * (k == 0) - (k == 1) - (k == n - 1)
    for matrix in (
        *(Toeplitz(c) for c in (np.ones(n), np.zeros(n), k == 1, laplacian)),
        Circulant(laplacian),
        Hankel(k, k + n - 1),
    ):
        with pytest.raises(LinAlgError, match="singular"):
            matrix.solve(matrix @ np.cos(k))
    with pytest.raises(LinAlgError, match="singular"):
        solve_toeplitz(laplacian, Toeplitz(laplacian) @ np.cos(k))


@pytest.mark.parametrize("n", [10, 150, 800])
@pytest.mark.parametrize(
    ("scale", "b_scale"), [(1e-300, 1e-300), (1e300, 1e300), (1, 1e-300), (1e-200, 1)]
)
def test_any_scale(n, scale, b_scale):
    (c, r), b = family("skew" if n > 500 else "random", n), np.cos(np.arange(n))
    x = solve_toeplitz((scale * c, scale * r), b_scale * b)
    assert_close(x * scale / b_scale, solve_toeplitz((c, r), b))


def test_the_exact_test_gives_up_only_on_long_sequences_without_a_pattern():
    assert is_singular_hankel(np.ones(40001))
    assert is_singular_hankel(np.random.default_rng(0).normal(size=40001)) is None


def test_a_solution_that_overflows():
    with pytest.raises(LinAlgError, match="overflow"):
        solve_toeplitz([1e-200, 0], [1e200, 1])


@pytest.mark.parametrize("real_matrix", [True, False])
@pytest.mark.parametrize("real_rhs", [True, False])
@pytest.mark.parametrize(
    "shapes",
    [
        ((5,), (5,), (5,)),
        ((5,), (5,), (5, 1)),
        ((2, 5), (5,), (5,)),
        ((3, 1, 5), (2, 5), (2, 5, 4)),
    ],
)
def test_batches_and_types_as_in_scipy(shapes, real_matrix, real_rhs):
    sampler = Sampler(0, real_matrix)
    c, r, b = (
        sampler.normal(*shapes[0]),
        sampler.normal(*shapes[1]),
        Sampler(1, real_rhs).normal(*shapes[2]),
    )
    for array in c, r, b:
        array.flags.writeable = False
    for function in solve_toeplitz, matmul_toeplitz:
        for matrix in (c, r), c:
            result = function(matrix, b)
            expected = getattr(scipy.linalg, function.__name__)(matrix, b)
            assert result.dtype == expected.dtype
            assert_close(result, expected)


def test_rectangular_empty_and_zero_input():
    assert_close(matmul_toeplitz(([1, 2, 3], [9, 4]), [1, 10], workers=2), np.array([41, 12, 23]))
    assert solve_toeplitz([], []).shape == (0,)
    assert solve_toeplitz([2, 1], np.ones((2, 0))).shape == (2, 0)
    assert Toeplitz([2, 1]).solve(np.ones((2, 0))).shape == (2, 0)
    assert_close(solve_toeplitz([2, 1], [[0, 3], [0, 3]]), np.array([[0, 1], [0, 1]]))


def test_check_finite():
    assert np.isnan(solve_toeplitz([1, np.nan], [1, 1], check_finite=False)).all()
    assert np.isnan(matmul_toeplitz([1, 2], [1, np.nan])).all()
    with pytest.raises(ValueError, match="x must be finite"):
        matmul_toeplitz([1, 2], [1, np.nan], check_finite=True)


@pytest.mark.parametrize("n", [5, 5000])
def test_a_column_that_is_not_finite_spoils_no_other(n):
    c, b = 0.5 ** np.arange(n), np.ones((n, 3)) * [1, 1, 1j]
    b[2, 1] = np.nan
    x = solve_toeplitz(c, b, check_finite=False)
    assert np.isnan(x[:, 1]).all()
    assert_close(matmul_toeplitz(c, x[:, ::2]), b[:, ::2])
