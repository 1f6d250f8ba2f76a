"""Python's side of the low-degree kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aberth.lowdegree.kernel import solve_rows
from aberth.lowdegree.records import NO_MEMORY
from aberth.lowdegree.squarefree import split_rows
from fastevalhss.core import Array, Complexes, Floats


def exact_doubles(integers: list[Any]) -> list[float] | None:
    """Python's or python-flint's integers as doubles, unless that would round one."""
    whole = list(map(int, integers))
    doubles = [float(value) for value in whole if value.bit_length() < 1024]
    return doubles if doubles == whole else None


def run_kernel(rows: Array, out: Array) -> int:
    """Fill ``out`` with the sorted roots of one polynomial or of several; return the worst outcome.

    ``rows`` holds exact doubles, highest power first, and the degree is from 1 to MAX_DEGREE.
    ``out`` is contiguous, with one column less, of complex128 or of RECORD (whose sweeps are in no
    set order). An unproved row starts with NaN, as does one with a zero end or a NaN in it.
    """
    degree, data = out.shape[-1], rows.astype(np.complex128).tobytes()
    return call_kernel(solve_rows, data, out.size // degree, degree, out, out.itemsize // 8)


def square_free_factors(rows: Array) -> tuple[Floats, Complexes]:
    """Split finite rows with nonzero ends, each into a constant times F_1 · F_2² · F_3³ ⋯, exactly.

    Returns the degrees of the F_m, and end to end the coefficients of those that are not constant.
    The degrees are all 0 where no root repeats or the integers are too long.
    """
    degree = rows.shape[1] - 1
    out = np.zeros((len(rows), 3 * degree), np.complex128)
    call_kernel(split_rows, rows.astype(complex).tobytes(), len(rows), degree, out, 3 * degree)
    return out.real[:, :degree], out[:, degree:]


def call_kernel(
    kernel: Callable[..., int], data: bytes, count: int, degree: int, out: Array, columns: int
) -> int:
    outcome = kernel(data, count, degree, out, columns)
    if outcome == NO_MEMORY:
        raise MemoryError
    return outcome
