"""The checks of ``make test-bounds`` trip on the first element outside an array, and no sooner."""

import os

import numba
import numpy as np
import pytest

from aberth.lowdegree import solve_small
from fastevalhss.core.kernels import inline
from fastevalhss.core.simd import (
    gather,
    gather_pairs,
    load,
    load_strided,
    load_wide,
    scatter_pairs,
    splat,
    store,
    total,
)

CHECKED = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
# Each access, and the number of elements that it spans.
ACCESSES = {
    "load": (lambda a, i: total(load(a, i)), 8),
    "load_wide": (lambda a, i: total(load_wide(a, i)), 16),
    "store": (lambda a, i: store(a, i, splat(1.0)), 8),
    "load_strided": (lambda a, i: total(load_strided(a, i, 3)), 22),
    "gather": (lambda a, i: total(gather(a, splat(0.0), i)), 1),
    "gather_pairs": (lambda a, i: total(gather_pairs(a, splat(0.0), i)[0]), 2),
    "scatter_pairs": (lambda a, i: scatter_pairs(a, splat(0.0), i, splat(1.0), splat(2.0)), 2),
}


@pytest.mark.parametrize("name", ACCESSES)
def test_an_overrun_in_a_helper_raises(name, monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    access, span = ACCESSES[name]
    helper = inline(access)
    kernel = numba.njit(lambda a, i: helper(a, i))
    array = np.zeros(96)[32:64]  # With room around it, in case the check is broken.
    kernel(array, 0)
    kernel(array, array.size - span)
    for start in -1, array.size - span + 1:
        with pytest.raises(IndexError):
            kernel(array, start)


@pytest.mark.skipif(CHECKED, reason="bounds checks are on")
def test_a_plain_load_has_no_check():
    kernel = numba.njit(ACCESSES["load"][0])
    assert kernel(np.ones(16)[:4], 0) == 8


@pytest.mark.skipif(not CHECKED, reason="bounds checks are off")
def test_an_overrun_in_the_low_degree_kernel_raises():
    from aberth.lowdegree.binding import _kernel

    assert solve_small(np.array([1.0, -3, 2]))
    coefficients, results = np.array([1, -3, 2], complex), np.zeros(64)
    with pytest.raises(IndexError):  # A root needs two columns.
        _kernel("solve_rows")(coefficients.ctypes.data, 1, 2, results.ctypes.data, 1)
