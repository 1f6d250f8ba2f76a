"""The checks of ``make test-bounds`` trip on the first element outside an array, and no sooner."""

import numpy as np
import pytest
from toy_kernels import SPANS, access

from aberth.lowdegree.kernel import solve_rows
from fastevalhss.core.native.loader import CHECK_BOUNDS

checked = pytest.mark.skipif(not CHECK_BOUNDS, reason="bounds checks are off")


@checked
@pytest.mark.parametrize("name", SPANS)
def test_an_overrun_in_a_helper_raises(name):
    kind, span = list(SPANS).index(name), SPANS[name]
    array = np.zeros(96)[32:64]  # With room around it, in case the check is broken.
    access(kind, array, 0)
    access(kind, array, array.size - span)
    for start in -1, array.size - span + 1:
        with pytest.raises(IndexError):
            access(kind, array, start)


@pytest.mark.compiles
@pytest.mark.skipif(CHECK_BOUNDS, reason="bounds checks are on")
def test_a_plain_load_has_no_check():
    assert access(list(SPANS).index("load"), np.ones(16)[:4], 0) == 8


@checked
def test_an_overrun_in_the_low_degree_kernel_raises():
    with pytest.raises(IndexError):  # A root needs two columns.
        solve_rows(np.array([1, -3, 2], complex), 1, 2, np.zeros(64), 1)
