"""Arithmetic that cancels, against exact rational matrices: never wrong without a warning."""

import copy
import pickle
import warnings
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.linalg import LinAlgError
from scipy.linalg import LinAlgWarning
from structured.samples import assert_close

import fastevalhss as fh


class Twin(NamedTuple):
    matrix: Any
    exact: fmpq_mat

    def __add__(self, other):
        return Twin(self.matrix + other.matrix, self.exact + other.exact)

    def __sub__(self, other):
        return Twin(self.matrix - other.matrix, self.exact - other.exact)

    def __matmul__(self, other):
        return Twin(self.matrix @ other.matrix, self.exact * other.exact)

    def times(self, factor):
        return Twin(factor * self.matrix, fmpq(*factor.as_integer_ratio()) * self.exact)

    def transposed(self):
        return Twin(self.matrix.T, self.exact.transpose())

    def inverted(self):
        if hasattr(self.matrix, "inv") and self.exact.det():
            return Twin(self.matrix.inv(), self.exact.inv())
        return self


def leaf(kind, n, rng):
    c, r = rng.integers(-9, 10, (2, n))
    if kind in "TH":
        matrix = (fh.Toeplitz if kind == "T" else fh.Hankel)(c, r)
    elif kind == "Z":
        matrix = fh.Circulant(c, -1)
    elif kind == "V":
        matrix = fh.Vandermonde((np.arange(n) - 2) / 2)
    else:
        s, t = 4 * np.arange(n), 4 * np.arange(n) + 1
        s, t = (s, t) if kind == "C" else (t, s + 2)
        rows = [[fmpq(int(c[i] or 1), int(s[i] - b)) for b in t] for i in range(n)]
        return Twin(fh.CauchyLike(s, t, np.where(c, c, 1), np.ones(n)), fmpq_mat(rows))
    rows = [[fmpq(*entry.as_integer_ratio()) for entry in row] for row in matrix.toarray().tolist()]
    return Twin(matrix, fmpq_mat(rows))


STEPS = [
    lambda X, Y, U, s: X + Y,
    lambda X, Y, U, s: X @ Y,
    lambda X, Y, U, s: Y @ X.transposed(),
    lambda X, Y, U, s: X.inverted(),
    lambda X, Y, U, s: X.times(s) - Y,
    lambda X, Y, U, s: X @ Y - Y @ X,
    lambda X, Y, U, s: (X @ Y) @ U - X @ (Y @ U) + U.times(1 / s),
    lambda X, Y, U, s: (Y.times(s) + X) - Y.times(s),
    lambda X, Y, U, s: (Y.times(s) + X) @ U - Y.times(s) @ U,
    lambda X, Y, U, s: (X + Y.times(1 / s)) - X + U.times(1 / s),
    lambda X, Y, U, s: X @ X.inverted() @ Y - Y + U.times(1 / s),
]


def doubles(exact):
    return np.array([[float(Fraction(int(x.p), int(x.q))) for x in row] for row in exact.tolist()])


def built(seed, kinds, steps, n):
    rng = np.random.default_rng(seed)

    def draw():
        return leaf(kinds[rng.integers(len(kinds))], n, rng)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LinAlgWarning)  # Those of inv() must not be needed later.
        X = draw()
        with suppress(LinAlgError):
            for step, scale in steps:
                X = step(X, draw(), draw(), scale)
    return X


def errors(X):
    """Those of solve, lstsq and slogdet. None for each that warned or raised."""
    n = X.exact.nrows()
    b, determinant = np.arange(1, n + 1)[:, None] ** 2 % 7, X.exact.det()

    def solution_error(solve):
        x = solve(b)
        expected = doubles(X.exact.solve(fmpq_mat(b.tolist()))) if determinant else np.inf * b
        return np.linalg.norm(x - expected) / np.linalg.norm(x)

    def determinant_error():
        sign, logarithm = X.matrix.slogdet()
        if not sign or not determinant:
            return np.inf if sign or determinant else 0
        ratio = (
            Fraction(int(determinant.p), int(determinant.q)) / Fraction(np.exp(logarithm / n)) ** n
        )
        return abs(sign * float(ratio) - 1) / n

    def unless_told(measure, *arguments):
        with warnings.catch_warnings():
            warnings.simplefilter("error", LinAlgWarning)
            try:
                return measure(*arguments)
            except (LinAlgWarning, LinAlgError):
                return None

    solves = [unless_told(solution_error, solve) for solve in (X.matrix.solve, X.matrix.lstsq)]
    return [*solves, unless_told(determinant_error)]


KINDS = ["T", "Z", "H", "C", "TZ", "TH", "VT", "CD", "TZHVCD"]
SCALES = st.builds(lambda a, k: a * 2.0**k, st.sampled_from([1, -1, 1.1]), st.integers(0, 60))


@settings(max_examples=80)
@given(
    st.integers(0, 2**32),
    st.sampled_from(KINDS),
    st.lists(st.tuples(st.sampled_from(STEPS), SCALES), min_size=1, max_size=3),
    st.integers(2, 7),
)
def test_no_result_is_wrong_without_a_warning(seed, kinds, steps, n):
    assert all(error is None or error < 1e-2 for error in errors(built(seed, kinds, steps, n)))


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from(KINDS))
def test_mild_cancellation_brings_no_warning(seed, kinds):
    X = built(seed, kinds, [(STEPS[0], 1.0), (STEPS[8], 1000.0)], 5)
    assume(np.linalg.cond(doubles(X.exact)) < 1e4)
    assert all(error is not None and error < 1e-5 for error in errors(X))


def test_a_commutator_that_is_zero():
    A, B = fh.Toeplitz([4, 1, 2], [4, 0, 0]), fh.Toeplitz([5, 1, 3], [5, 0, 0])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises((LinAlgWarning, LinAlgError), match=r"cancellation|singular"):
            (A @ B - B @ A).solve([1, 1, 1])


@pytest.mark.parametrize(
    "carried",
    [
        lambda M: M,
        lambda M: (-3 * M).H,
        lambda M: M.to("cauchy")[1],
        copy.deepcopy,
        lambda M: pickle.loads(pickle.dumps(M.factor())),
    ],
)
def test_what_cancelled_is_remembered(carried):
    T, U = fh.Toeplitz([3, 1, 4, 1], [3, 5, 9, 2]), fh.Toeplitz([7, 1, -2, 3], [7, 2, 1, -1])
    identity, b = fh.Toeplitz([1, 0, 0, 0]), np.arange(4.0)
    with pytest.warns(LinAlgWarning, match="cancellation"):
        carried((2.0**46 * T + identity) @ U - (2.0**46 * T) @ U).solve(b)
    assert_close(((2.0**10 * T + identity) @ U - (2.0**10 * T) @ U).solve(b), U.solve(b), 1e-9)
