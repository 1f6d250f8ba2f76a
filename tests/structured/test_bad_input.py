import numpy as np
import pytest
from numpy.linalg import LinAlgError

import fastevalhss as fh

ONES, NAN, LONG = np.ones((3, 2)), [1, np.nan, 2], np.ones(8193)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: fh.Toeplitz(NAN), ValueError, "c must be finite.*NaN"),
        (lambda: fh.Hankel([1], [0, np.inf]), ValueError, "r must be finite"),
        (lambda: fh.Toeplitz([]), ValueError, "non-empty"),
        (lambda: fh.Toeplitz(ONES), ValueError, r"1-D.*\(3, 2\)"),
        (lambda: fh.Toeplitz("abc"), TypeError, "c must hold numbers"),
        (lambda: fh.Toeplitz([2, 1]).solve([1, 2, 3]), ValueError, r"b must be of shape \(2,\)"),
        (lambda: fh.Toeplitz([3, 1, 1]).solve(NAN), ValueError, "b must be finite"),
        (lambda: fh.Toeplitz([2, 1]) @ [1, 2, 3], ValueError, r"\(2, 2\) and \(3,\)"),
        (lambda: fh.Toeplitz([2, 1]) @ fh.Toeplitz([1]), ValueError, "mismatch"),
        (lambda: fh.Toeplitz([2, 1]) + fh.Toeplitz([1]), ValueError, "mismatch"),
        (lambda: fh.Toeplitz([2, 1], [2]).solve([1, 1]), ValueError, "square.*lstsq"),
        (lambda: fh.Toeplitz([2, 1], [2]).inv(), ValueError, "square"),
        (lambda: fh.Toeplitz([2, 1]).to("dense"), ValueError, "kind must be one of"),
        (lambda: fh.Circulant([1, 2], f=[1, 2]), ValueError, "f must be a number"),
        (lambda: fh.Circulant([1, 1e300], f=1e300), ValueError, "f times c must be finite"),
        (lambda: fh.Toeplitz([2, 1]) @ ["1", "2"], TypeError, "x must hold numbers"),
        (lambda: (fh.Toeplitz(LONG) + fh.Hankel(LONG)).solve(LONG), ValueError, "too large.*gmres"),
        (
            lambda: (fh.Toeplitz([1, 1]) @ fh.Cauchy([1, 2], [3, 5])).factor(),
            LinAlgError,
            "singular",
        ),
        (
            lambda: (fh.Toeplitz([0.1, 0.7], [0]) @ fh.Cauchy([1], [4, 8])).factor(),
            LinAlgError,
            "singular",
        ),
        (lambda: fh.Cauchy([1, 2], [3, 2]), ValueError, r"s\[1\] and t\[1\] coincide"),
        (lambda: fh.HSSMatrix([0.0], [-0.0]), ValueError, "coincide"),
        (lambda: fh.HSSMatrix([1], [2], leaf_size=0), ValueError, "leaf_size"),
        (lambda: fh.HSSMatrix([1, 1, 2], [3, 4, 5]).factor(), LinAlgError, "singular"),
        (lambda: fh.HSSMatrix([1], [2], tol=2), ValueError, "tol"),
        (lambda: fh.Cauchy([1, 1, 2], [3, 4, 5]).solve([1, 1, 1]), LinAlgError, "singular"),
        (
            lambda: fh.Cauchy(np.arange(800) // 2, -1 - np.arange(800)).inv(),
            LinAlgError,
            "singular",
        ),
        (lambda: fh.CauchyLike([1, 2], [3], ONES, ONES), ValueError, "F must be of shape"),
        (lambda: fh.ToeplitzLike(ONES, ONES[:, :1]), ValueError, "same number of columns"),
        (lambda: fh.ToeplitzLike(ONES, ONES, 2, 2), ValueError, "share an eigenvalue"),
        (lambda: fh.HankelLike(np.ones(6), np.ones(3)), ValueError, "share an eigenvalue"),
        (lambda: fh.ToeplitzLike(0 * ONES, ONES).solve([1, 2, 3]), LinAlgError, "singular"),
        (lambda: fh.VandermondeLike([1, 2, 3], ONES, ONES), ValueError, r"s\[i\]\*\*3 equals e"),
        (lambda: fh.Vandermonde([1, 2], 0), ValueError, "columns"),
        (lambda: fh.Vandermonde([0.1, 0.3, 0.1]).solve([1, 2, 1]), LinAlgError, "singular"),
        (lambda: fh.ConfluentVandermonde([1, 2], [1, 0]), ValueError, "positive integers"),
        (lambda: fh.ConfluentVandermonde([1], np.ma.masked_equal([2], 2)), ValueError, "masked"),
        (lambda: fh.ConfluentVandermonde([1, 2], [1]), ValueError, "multiplicities must have"),
        (lambda: fh.ConfluentVandermonde([0.3, 0.3], [2, 1]).inv(), LinAlgError, "singular"),
        (lambda: fh.Loewner([1, 2], [1], [3], [1]), ValueError, "a must have length 2"),
        (lambda: fh.Loewner([1, 2], [5, 5], [3, 4], [5, 5]).inv(), LinAlgError, "singular"),
        (lambda: fh.Pick([1j], [0]), ValueError, "unit circle"),
        (lambda: fh.Pick([0.5, 2], [0, 0]), ValueError, "mirror image"),
        (lambda: fh.Pick([0.5], [0], domain="strip"), ValueError, "domain"),
        (lambda: fh.interpolate([1, 2, 1], [1, 2, 3]), LinAlgError, "repeats the node 1"),
        (lambda: fh.interpolate([1, 2], [1, 2, 3]), ValueError, "y must be of shape"),
        (lambda: fh.interpolate(np.arange(400), np.ones(400)), LinAlgError, "overflow"),
        (lambda: fh.solve_toeplitz(([1, 2], [1, 2, 3]), [1, 2, 3]), ValueError, "same length"),
        (lambda: fh.solve_toeplitz([1, 2], [1, 2, 3]), ValueError, "incompatible dimensions"),
        (lambda: fh.solve_toeplitz((1, 2, 3), [1, 2, 3]), ValueError, r"\(c, r\)"),
        (lambda: fh.solve_toeplitz(NAN, [1, 2, 3]), ValueError, "c must be finite"),
        (lambda: fh.solve_toeplitz(([3, 1, 1], NAN), [1, 2, 3]), ValueError, "r must be finite"),
        (lambda: fh.solve_toeplitz([3, 1, 1], NAN), ValueError, "b must be finite"),
    ],
)
def test_the_error_names_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_matrix_does_not_change_with_its_input():
    s, t = np.array([1.0, 2.0]), np.array([3.0, 4.0])
    matrix = fh.Cauchy(s, t)
    s[:] = matrix.generator.F[:, 0] = 0
    assert matrix.toarray().tolist() == [[-1 / 2, -1 / 3], [-1, -1 / 2]]


CALLS = [
    lambda v: fh.interpolate(v, [1, 2, 3]),
    lambda v: fh.interpolate([1, 2, 3], v),
    lambda v: fh.solve_toeplitz(v, [1, 2, 3]),
    lambda v: fh.solve_toeplitz([3, 1, 1], v, check_finite=False),
    lambda v: fh.matmul_toeplitz([[v, v]], [1, 2, 3]),
    lambda v: fh.Toeplitz([3, 1, 1], v).toarray(),
    lambda v: fh.Toeplitz([3, 1, 1]) @ v,
    lambda v: v @ fh.Toeplitz([3, 1, 1]),
    lambda v: fh.Vandermonde(v).solve([1, 2, 3]),
    lambda v: fh.Hankel([3, 1, 1]).lstsq(v),
    lambda v: fh.CauchyLike([1, 2, 3], [7], v, [1]).toarray(),
    lambda v: fh.cauchy_sum(v, [7], [1]),
    lambda v: fh.cauchy_sum(7, v, v),
    fh.from_roots,
]


@pytest.mark.parametrize("call", CALLS)
def test_what_a_mask_hides_is_never_used(call):
    with pytest.raises(ValueError, match="has masked entries"):
        call(np.ma.array([4.0, 1, 2], mask=[0, 1, 0]))
    assert np.array_equal(call(np.ma.array([4.0, 1, 2], mask=False)), call([4, 1, 2]))


@pytest.mark.parametrize("call", CALLS)
def test_any_byte_order_and_any_buffer(call):
    for dtype in float, complex:
        v = np.array([4, 1, 2], dtype)
        swapped = v.astype(v.dtype.newbyteorder())
        for other in swapped, memoryview(v), memoryview(swapped):
            assert np.array_equal(call(other), call(v))
