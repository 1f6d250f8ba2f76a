"""Python's side of the low-degree kernel."""

from ctypes import byref, c_char
from functools import cache
from typing import Any

import numpy as np

from aberth.lowdegree.records import NO_MEMORY
from fastevalhss.core import Array


@cache
def _kernel() -> Any:
    from aberth.lowdegree.machine_code import load_kernel

    return load_kernel()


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
    degree = out.shape[-1]
    coefficients = rows.astype(np.complex128).tobytes()
    results = byref(c_char.from_buffer(out.data))  # Far quicker than out.ctypes.
    outcome = _kernel()(coefficients, out.size // degree, degree, results, out.itemsize // 8)
    if outcome == NO_MEMORY:
        raise MemoryError
    return outcome
