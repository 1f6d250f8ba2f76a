"""Batches: rows, tracking and Dask."""

import _thread
import multiprocessing
import os
import threading
import tracemalloc
from fractions import Fraction
from itertools import pairwise, permutations

import dask.array
import numpy as np
import pytest
from distributed import Client, LocalCluster
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from aberth import roots
from aberth.batches.tracking import tracked
from aberth.lowdegree import MAX_DEGREE


def one_by_one(rows):
    expected = np.full((len(rows), len(rows[0]) - 1), complex(np.nan, np.nan))
    for row, out in zip(rows, expected, strict=True):
        found = roots(row)
        out[: found.size] = found
    return expected


def mixed_rows(count, degree, seed):
    """Random, ill-conditioned, badly scaled and small-integer rows, so that lanes part ways."""
    rng = np.random.default_rng(seed)
    kinds = [
        lambda: rng.normal(size=degree + 1),
        lambda: [1, 1j] @ rng.normal(size=(2, degree + 1)),
        lambda: np.poly(rng.uniform(0.5, 1, degree)),
        lambda: rng.normal(size=degree + 1) * 10 ** rng.uniform(-30, 30, degree + 1),
        lambda: rng.integers(-1, 2, degree + 1),
        lambda: np.poly(rng.integers(-1, 2, degree)) if degree < 20 else np.ones(degree + 1),
    ]
    return np.array([kinds[k]() for k in rng.integers(len(kinds), size=count)], complex)


@settings(max_examples=40)
@given(st.integers(1, 40), st.sampled_from([1, 2, 3, 4, 8, 9, 21, 65]), st.integers(0, 2**32))
def test_a_row_has_the_bits_of_a_single_call(count, degree, seed):
    rows = mixed_rows(count, degree, seed)
    assert roots(rows).tobytes() == one_by_one(rows).tobytes()


def test_threads_do_not_change_the_bits():
    rows = np.random.default_rng(0).integers(-3, 4, (30_000, 5))
    alone, together = (roots(rows, threads=threads) for threads in (1, 2))
    assert alone.tobytes() == together.tobytes()
    assert_array_equal(alone[::101], one_by_one(rows[::101]))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_works_in_a_forked_child():
    rows = np.random.default_rng(0).normal(size=(30_000, 5))
    expected = roots(rows)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(roots, [rows]).get(timeout=120), expected)


def test_layouts_and_types():
    rows = np.random.default_rng(1).integers(1, 9, (20, 4))
    expected = one_by_one(rows)
    for same in (rows.tolist(), list(rows), rows.T.copy().T, *map(rows.astype, "BefgDOU")):
        assert_array_equal(roots(same), expected, strict=True)
    assert_array_equal(roots(rows[:, ::-1], ascending=True), expected)
    assert_array_equal(roots(np.ma.array(rows)), expected)


def test_zero_ends():
    found = roots([[1, -3, 2], [0, 2, -1], [1, 1, 0], [0, 1, 0], [0, 0, 7], [0, 0, 0]])
    nan = np.nan
    assert_array_equal(found, [[1, 2], [0.5, nan], [-1, 0], [0, nan], [nan, nan], [nan, nan]])


def test_leading_zeros_in_rows_too_long_for_the_kernel():
    assert roots([[0] * MAX_DEGREE + [1, -3, 2]])[0, :2].tolist() == [1, 2]


@pytest.mark.parametrize("shape", [(0, 4), (3, 1), (3, 0), (0, 0)])
@pytest.mark.parametrize("track", [False, True])
@pytest.mark.filterwarnings("ignore:p is a batch of 3 constants")
def test_empty_results(shape, track):
    found = roots(np.ones(shape), track=track)
    assert (found.shape, found.dtype) == ((shape[0], max(shape[1] - 1, 0)), np.complex128)


@pytest.mark.parametrize("dtype", [float, object])
def test_rows_that_are_not_finite_give_nan_and_one_warning(dtype):
    rows = np.tile([1.0, -3, 2], (20, 1))
    rows[3, 1], rows[11], rows[19] = np.nan, [0, np.inf, 0], [np.inf, 1, 1]
    with pytest.warns(RuntimeWarning, match="3 of 20 rows.*row 3") as caught:
        found = roots(rows.astype(dtype))
    assert [warning.filename for warning in caught] == [__file__]
    assert np.isnan(found[[3, 11, 19]]).all()
    assert (np.delete(found, [3, 11, 19], axis=0) == [1, 2]).all()


def test_exact_rows_stay_exact():
    large, pair = [1, -(2**31), 2**60 - 1], [2**30 - 1, 2**30 + 1]
    assert roots(np.array([large, [1, -3, 2]])).tolist() == [pair, [1, 2]]
    assert roots([large, [0.5, -1.5, 1]]).tolist() == [pair, [1, 2]]
    assert roots([[1, "-0.2", Fraction(1, 100)]]).tolist() == [[0.1, 0.1]]


def test_bad_entries_are_refused():
    with pytest.raises(ValueError, match="row 1 of the batch"):
        roots([["1", "2"], ["1", "two"]])
    with pytest.raises(ValueError, match="masked"):
        roots(np.ma.masked_equal([[1, 2], [3, 4]], 4))


@settings(max_examples=30)
@given(st.integers(1, 5), st.sampled_from([1e-40, 1.0, 1e40]), st.integers(0, 2**32))
def test_tracking_has_the_least_total_squared_distance(degree, scale, seed):
    rows = np.random.default_rng(seed).normal(size=(12, degree + 1)).cumsum(axis=0)
    rows *= scale ** np.arange(degree + 1)
    plain, found = roots(rows), roots(rows, track=True)
    assert_array_equal(np.sort(found), plain)
    assert_array_equal(found[0], plain[0])
    orders = list(permutations(range(degree)))
    for before, after in pairwise(found):
        totals = (abs(after[orders] - before) ** 2).sum(axis=1)
        old, new = np.sort(abs(before)), np.sort(abs(after))
        if (np.sqrt(old[1:] * new[1:]) <= 4 * np.maximum(old, new)[:-1]).all():  # No shared gap.
            assert totals[0] <= totals.min() * (1 + 1e-12)


def test_columns_follow_roots_round_a_circle():
    turn = np.exp(1j * np.linspace(0.1, 7, 70_000))
    found = roots(np.c_[np.ones(turn.size), np.zeros((turn.size, 2)), -(turn**3)], track=True)
    assert abs(found / turn[:, None] - found[0] / turn[0]).max() < 1e-14


def test_tracking_passes_over_gaps():
    rows = [[1, -11, 10], [0, 1, -9], [0, 0, 0], [1, -28, 160], [0, 1, -21]]
    nan = np.nan
    assert_array_equal(roots(rows, track=True), [[1, 10], [nan, 9], [nan, nan], [20, 8], [21, nan]])


@pytest.mark.parametrize("chunks", [-1, (7, 2), (1, 5), ((20, 0, 20), (1, 4))])
@pytest.mark.parametrize("track", [False, True])
def test_any_chunking_gives_the_same_bits(chunks, track):
    rows = mixed_rows(40, 4, seed=2)
    rows[14:21] = 0
    lazy = roots(dask.array.from_array(rows, chunks), track=track)
    assert (lazy.shape, lazy.dtype) == ((40, 4), np.complex128)
    assert lazy.compute().tobytes() == roots(rows, track=track).tobytes()


def test_dask_computes_nothing_until_asked():
    def fail(block):
        raise ZeroDivisionError

    lazy = roots(
        dask.array.ones((6, 3), chunks=3).map_blocks(fail, meta=np.empty((0, 0))), track=True
    )
    with pytest.raises(ZeroDivisionError):
        lazy.compute()


def test_dask_shapes():
    assert roots(dask.array.from_array([2, -3, 1], 2), ascending=True).compute().tolist() == [1, 2]
    rows = dask.array.from_array(np.array([[1, -3, 2], [-1, 1, 1], [1, -4, 3]]), 2)
    assert roots(rows[rows[:, 0] > 0], track=True).compute().tolist() == [[1, 2], [1, 3]]
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        roots(rows[:, rows[0] > 0])


def test_on_a_cluster_of_two_worker_processes():
    rows = np.random.default_rng(3).normal(size=(4000, 7))
    plain, followed = roots(rows), roots(rows, track=True)
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            **local,
        ) as cluster,
        Client(cluster),
    ):
        lazy = dask.array.from_array(rows, (250, 4))
        assert_array_equal(roots(lazy).compute(), plain)
        assert_array_equal(roots(lazy, track=True).compute(), followed)


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("track", [False, True])
def test_any_dimension_and_axis(axis, track):
    stack = mixed_rows(24, 3, seed=4).reshape(4, 6, 4)
    expected = np.moveaxis([roots(rows, track=track) for rows in stack], -1, axis)
    p = np.moveaxis(stack, -1, axis)
    for same in p, p.tolist(), dask.array.from_array(p, 3):
        assert_array_equal(np.asarray(roots(same, axis=axis, track=track)), expected, strict=True)
    assert_array_equal(roots(np.flip(p, axis), axis=axis, track=track, ascending=True), expected)


def test_dtype():
    for p in [1, -3, 2], [[1, -3, 2]], {2: 1, 0: -1}, [], dask.array.ones((2, 3)):
        assert roots(p, dtype=complex).dtype == np.complex128
    assert roots([1, -3, 2], dtype=np.complex64).dtype == np.complex64


@pytest.mark.parametrize("p", [[1, 2], [[1, 2]], {1: 1}, dask.array.ones((2, 3))])
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"axis": 2}, np.exceptions.AxisError, "axis 2"),
        ({"axis": None}, TypeError, "axis must be an integer"),
        ({"dtype": float}, TypeError, "real_roots"),
        ({"threads": 0}, ValueError, "threads"),
    ],
)
def test_bad_options_are_refused(p, options, error, message):
    with pytest.raises(error, match=message):
        roots(p, **options)


def test_a_bad_row_is_named_by_its_indices():
    stack = np.ones((2, 3, 2))
    stack[1, 2, 0] = np.nan
    with pytest.warns(RuntimeWarning, match=r"1 of 6 rows.*row \(1, 2\)"):
        roots(stack)
    with pytest.raises(ValueError, match="masked"):
        roots([[np.ma.masked_equal([1, 2], 2)]])


def test_a_column_is_a_batch_of_constants_and_says_so():
    with pytest.warns(UserWarning, match="3 constants"):
        assert roots([[1], [-3], [2]]).shape == (3, 0)
    assert roots([[1], [-3], [2]], axis=0).tolist() == [[1], [2]]


def test_rows_with_repeated_roots_stay_in_compiled_code(monkeypatch):
    monkeypatch.setattr("aberth.api.roots._roots_of_row", lambda *_: pytest.fail("one by one"))
    shapes = [[1, 2, 1], [1, -2, 1], [1, 0, -1], [1, -2j, -1], [0, 1, 1], [1, 0, 0]]
    gains = np.random.default_rng(0).random((500, 1, 1))
    expected = [[-1, -1], [1, 1], [-1, 1], [1j, 1j], [-1, np.nan], [0, 0]]
    assert_array_equal(roots(gains * shapes), np.broadcast_to(expected, (500, 6, 2)))


@pytest.mark.parametrize("steps", [4, 20, 21, 200])
@pytest.mark.parametrize("still", [[1], [1, 3, -10]])
def test_a_root_keeps_its_column_through_infinity(steps, still):
    ks = np.linspace(0, 2, steps) if len(still) == 1 else np.linspace(0.9, 1.1, steps)
    found = roots([np.convolve(still, [1 - k, 3 + 4 * k, 2 - 3 * k]) for k in ks], track=True)
    near = abs(found) < 5.01
    assert near[:, 1:].all()
    assert abs(found[-1, 0]) > 10


def test_two_roots_keep_their_columns_through_infinity():
    found = roots(
        [np.convolve([k, 0, 1], [1, -3, 2]) for k in np.linspace(-0.01, 0.01, 8)], track=True
    )
    assert abs(found[:, 1:3] - [1, 2]).max() < 1e-12


def test_an_interrupt_does_not_wait_for_a_long_assignment(monkeypatch):
    released, ended = threading.Event(), []

    def endless(costs):
        _thread.interrupt_main()
        ended.append(released.wait(60))

    monkeypatch.setattr("scipy.optimize.linear_sum_assignment", endless)
    circle = np.exp(2j * np.pi * np.arange(600) / 600)
    with pytest.raises(KeyboardInterrupt):
        tracked(np.array([circle, circle + 0.5]))
    assert not ended
    released.set()


@pytest.mark.parametrize(
    "make",
    [
        lambda: np.broadcast_to(1, 2**28),
        lambda: np.broadcast_to(1.0, (1, 2**27)),
        lambda: [1] * (2**25 + 2),
        lambda: [np.broadcast_to(1.0, 2**27)],
    ],
)
def test_a_huge_degree_is_refused_before_it_is_copied(make):
    p = make()
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="the limit is"):
            roots(p)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_a_dask_chunk_keeps_to_one_thread(monkeypatch):
    asked = []
    monkeypatch.setattr("aberth.api.roots._general_roots", lambda *a: asked.append(a[2]) or [1])
    roots(dask.array.from_array(np.array([[1e-300, 1e300]]))).compute()
    assert asked == [1]
