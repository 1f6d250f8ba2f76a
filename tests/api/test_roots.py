"""``roots`` on one polynomial, of every kind that it takes."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from flint import fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from aberth import Disc, count, real_roots, roots, solve

P = [2, -6, 4]


class ArrayLike:
    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return np.array(self.values)


@pytest.mark.parametrize(
    "p",
    [
        P,
        tuple(P),
        *(np.array(P, code) for code in ["i1", "i8", "f2", "f4", "f8", ">f8", "g", "O", "U"]),
        np.array([2.0, 9, -6, 9, 4])[::2],
        np.broadcast_to(np.array(P, float), (2, 3))[0],
        np.ma.array(P),
        [0, 0, *P],
        [Fraction(1, 3), -1, Fraction(2, 3)],
        [Decimal("0.1"), "-0.3", "0.2"],
        {2: 2, 1: -6, 0: 4},
        np.poly1d(P),
        np.polynomial.Polynomial(P[::-1]),
        fmpz_poly(P[::-1]),
    ],
    ids=repr,
)
def test_every_kind_of_real_input(p):
    np.testing.assert_array_equal(roots(p), np.array([1.0, 2.0]), strict=True)


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        ([], np.empty(0)),
        ([0, 0], np.empty(0)),
        (["0"], np.empty(0)),
        ([0, 5], np.empty(0)),
        (5, np.empty(0)),
        (np.array(5.0), np.empty(0)),
        ([3, 0, 0], [0.0, 0.0]),
        ([0, 1, 0, -1, 0], [-1.0, 0.0, 1.0]),
        ([1, 0, 1, 0], [-1j, 0, 1j]),
        ([1, -9, 27, -27], [3.0, 3.0, 3.0]),
        ([True, True], [-1.0]),
        ([1, -3, 2 + 0j], [1 + 0j, 2]),
        (np.array([1, -2, 1, 0], np.complex64), [0j, 1, 1]),
        (np.array(P, np.clongdouble), [1 + 0j, 2]),
        (np.polynomial.Polynomial([2, -3, 1 + 0j]), [1 + 0j, 2]),
        ([1j, 1], [1j]),
    ],
)
def test_values_and_type(p, expected):
    np.testing.assert_array_equal(roots(p), np.array(expected), strict=True)


@pytest.mark.parametrize("wrap", [iter, deque, ArrayLike])
def test_other_containers_hold_a_polynomial_or_a_batch(wrap):
    assert roots(wrap(P)).tolist() == [1, 2]
    assert roots(wrap([P, [1, 0, 1]])).tolist() == [[1, 2], [-1j, 1j]]


def test_rows_never_lose_their_order_or_mask():
    for row in fmpz_poly([1, 2]), np.poly1d([1, 2]):
        with pytest.raises(TypeError, match="bare coefficients"):
            roots([row, row], ascending=True)
    with pytest.raises(ValueError, match="masked"):
        roots([np.ma.array(P, mask=[0, 1, 0])])


@pytest.mark.parametrize("call", [roots, real_roots, lambda p: roots([p, p])])
def test_a_warning_points_at_the_caller(call):
    with pytest.warns(RuntimeWarning, match="range of doubles") as caught:
        call([1e-300, 1e300])
    assert {warning.filename for warning in caught} == {__file__}


def test_ascending_turns_only_bare_sequences():
    for p in (P[::-1], ["4", "-6", "2"], np.poly1d(P), np.polynomial.Polynomial(P[::-1])):
        assert roots(p, ascending=True).tolist() == [1, 2]


@pytest.mark.parametrize("wrap", [list, np.array, lambda p: [p[0], float(p[1]), p[2]]])
def test_large_integers_are_not_rounded(wrap):
    assert roots(wrap([1, -(2**31), 2**60 - 1])).tolist() == [2**30 - 1, 2**30 + 1]


def test_a_float_among_strings_keeps_its_binary_value():
    assert roots(["1", "-0.2", "0.01"]).tolist() == [0.1, 0.1]
    assert roots(["1", -0.2, 0.01]).tolist() == roots([1, -0.2, 0.01]).tolist() != [0.1, 0.1]


@settings(max_examples=80)
@given(st.lists(st.integers(-4, 4) | st.floats(0.01, 100), min_size=1, max_size=12).filter(any))
def test_has_the_bits_of_solve(p):
    assert roots(p).astype(complex).tobytes() == solve(p).roots.tobytes()


@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf)])
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("others", [0.0, 1.0])
def test_refuses_what_is_not_finite(bad, place, others):
    with pytest.raises(np.linalg.LinAlgError):
        roots([bad if k == place else others for k in range(3)])


def test_refuses_ragged_rows():
    with pytest.raises(ValueError, match="same length"):
        roots([[1, 2], [3]])


def test_input_is_untouched_and_output_is_the_callers():
    for p in (np.array([1.0, -2, 1]), np.array([1j, 2, 3]), np.array(P, object)):
        before, found = p.copy(), roots(p)
        assert (p == before).all()
        assert found.flags.writeable
        assert found.flags.c_contiguous


def test_many_threads_get_the_same_bits():
    rows = list(np.random.default_rng(0).normal(size=(200, 30)))
    with ThreadPoolExecutor(8) as pool:
        assert np.array_equal(list(pool.map(roots, rows)), list(map(roots, rows)))


@pytest.mark.parametrize("call", [roots, real_roots, partial(count, region=Disc())])
def test_a_bad_entry_is_named_by_the_users_index(call):
    with pytest.raises(ValueError, match=r"p\[0\]"):
        call(["x", "1", "2"], ascending=True)
