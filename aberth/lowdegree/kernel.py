"""The fused kernel: from rows of coefficients to their proved, sorted roots."""

import math

import numpy as np

from aberth.lowdegree.iteration import place_starts, sweep_until_still
from aberth.lowdegree.proof import enclose, polish
from aberth.lowdegree.records import COMPLEX, NO_MEMORY, REAL, UNPROVED
from aberth.lowdegree.table import (
    COEFFICIENT_IM,
    COEFFICIENT_RE,
    COEFFICIENT_SIZE,
    IM,
    RADIUS,
    RE,
    STRIDE,
    SWEEPS,
    TAIL_IM,
    TAIL_RE,
    slot_offset,
)
from fastevalhss.core import (
    LANES,
    Address,
    Floats,
    carray,
    exponent_of,
    free,
    inline,
    jit,
    load,
    load_pair,
    malloc,
    maximum,
    power_of_two,
    select,
    splat,
    store,
    taxicab,
)

_MAX_DEGREE_ACROSS_ROWS = 64  # Above it one polynomial fills the lanes, and its table stays small.


@inline
def _load_coefficients(table: Floats, rows: Floats, first: int, degree: int, width: int) -> None:
    """Scale each polynomial by a power of two to a size near 1, or to NaN if an end is zero."""
    for k in range(degree + 1):
        for lane in range(LANES):
            row = first + (lane & (width - 1))
            table[k * STRIDE + COEFFICIENT_RE + lane] = rows[row, k, 0]
            table[k * STRIDE + COEFFICIENT_IM + lane] = rows[row, k, 1]
    greatest = splat(0.0)
    for at in range(0, (degree + 1) * STRIDE, STRIDE):
        size = taxicab(load_pair(table, at + COEFFICIENT_RE))
        store(table, at + COEFFICIENT_SIZE, size)
        greatest = maximum(greatest, size)
    top, bottom = load(table, COEFFICIENT_SIZE), load(table, degree * STRIDE + COEFFICIENT_SIZE)
    scale = select((top > 0.0) & (bottom > 0.0), power_of_two(-exponent_of(greatest)), math.nan)
    for at in range(0, (degree + 1) * STRIDE, STRIDE):
        for field in (COEFFICIENT_RE, COEFFICIENT_IM, COEFFICIENT_SIZE):
            store(table, at + field, load(table, at + field) * scale)


@inline
def _write_sorted(
    table: Floats, lane: int, width: int, row: Floats, out: Floats, listed: Floats
) -> int:
    """Write the results of one polynomial to ``out``, and return its outcome."""
    degree, real, proved, on_axis = len(out), True, True, True
    for k in range(degree + 1):
        real &= row[k, 1] == 0.0
    # A real polynomial's roots below the axis are the mirror images of those above it.
    count = 0
    for i in range(degree):
        at = slot_offset(i * width + lane)
        re, im = table[at + RE], table[at + IM]
        proved &= table[at + RADIUS] >= 0.0
        on_axis &= im == 0.0
        listed[0, count], listed[1, count], listed[2, count] = re, im, at
        count += (im >= 0.0) | (not real)
        listed[0, count], listed[1, count], listed[2, count] = re, -im, at
        count += (im > 0.0) & real
    if not proved:
        out[0, 0] = math.nan
        return UNPROVED
    for i in range(degree):
        re, im, rank = listed[0, i], listed[1, i], 0
        for j in range(degree):  # The roots are distinct, and counting has no branch to mispredict.
            rank += (listed[0, j] < re) | ((listed[0, j] == re) & (listed[1, j] < im))
        out[rank, 0], out[rank, 1] = re, im
        if out.shape[1] > 2:
            at = int(listed[2, i])
            out[rank, 2] = table[at + TAIL_RE]
            out[rank, 3] = table[at + TAIL_IM] if im == table[at + IM] else -table[at + TAIL_IM]
            out[rank, 4] = table[at + RADIUS]
            out[i, 5] = table[slot_offset(i * width + lane) + SWEEPS]
    return REAL if real and on_axis else COMPLEX


@jit()
def solve_rows(
    coefficients: Address, count: int, degree: int, results: Address, columns: int
) -> int:
    """The entry point; ``aberth.lowdegree.binding.run_kernel`` describes it."""
    rows = carray(coefficients, (count, degree + 1, 2), np.float64)
    out = carray(results, (count, degree, columns), np.float64)
    table_size = (degree + 1) * STRIDE + LANES
    table_memory, list_memory = malloc(8 * table_size), malloc(8 * 3 * (2 * degree + 1))
    table = carray(table_memory, table_size, np.float64)
    listed = carray(list_memory, (3, 2 * degree + 1), np.float64)
    first, worst = 0, REAL if table.ctypes.data and listed.ctypes.data else NO_MEMORY
    table = table[-np.intp(table.ctypes.data) // 8 % LANES :]  # Vectors start on cache lines.
    while first < count and worst != NO_MEMORY:
        width = LANES if count - first >= LANES and degree <= _MAX_DEGREE_ACROSS_ROWS else 1
        _load_coefficients(table, rows, first, degree, width)
        place_starts(table, degree, width)
        sweep_until_still(table, degree, width)
        enclose(table, degree, width, polish(table, degree, width))
        for lane in range(width):
            row = first + lane
            worst = min(worst, _write_sorted(table, lane, width, rows[row], out[row], listed))
        first += width
    free(table_memory)
    free(list_memory)
    return worst
