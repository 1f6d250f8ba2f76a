"""Kernels for tests. The compiler imports them by name, so they cannot stand in a test module."""

from typing import NamedTuple

import numpy as np

from fastevalhss.core import Address, Array, Bools, Complexes, Floats, Ints, carray, inline, jit
from fastevalhss.core.rows import get_pair, put_pair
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
from fastevalhss.evaluation.nearfield import _phi

# Each kind of access, and the number of elements that it spans.
SPANS = {
    "index": 1,
    "load": 8,
    "load_wide": 16,
    "store": 8,
    "load_strided": 22,
    "gather": 1,
    "gather_pairs": 2,
    "scatter_pairs": 2,
}


class Line(NamedTuple):
    slope: float
    offset: int
    falling: bool


@jit(rows=2)
def fill_phi(rows: Floats, halvings: int):
    for i in range(0, rows.shape[1], 8):
        phi, psi, phi_error, psi_error = _phi(get_pair(rows, 0, i), halvings)
        put_pair(rows, 2, i, phi)
        put_pair(rows, 4, i, psi)
        put_pair(rows, 6, i, (phi_error, psi_error))


@inline
def _access(kind, a, i):
    if kind == 0:
        return a[np.uint64(i)]
    if kind == 1:
        return total(load(a, i))
    if kind == 2:
        return total(load_wide(a, i))
    if kind == 3:
        store(a, i, splat(1.0))
    if kind == 4:
        return total(load_strided(a, i, 3))
    if kind == 5:
        return total(gather(a, splat(0.0), i))
    if kind == 6:
        return total(gather_pairs(a, splat(0.0), i)[0])
    if kind == 7:
        scatter_pairs(a, splat(0.0), i, splat(1.0), splat(2.0))
    return 0.0


@jit()
def access(kind: int, a: Floats, i: int):
    return _access(kind, a, i)


@jit(cube=3)
def echo(line: Line, z: complex, flag: bool, cube: Ints, mask: Bools, roots: Complexes):
    height = (-line.slope if line.falling else line.slope) + line.offset
    return height, roots[1] / z, not flag, (cube[1, 2, 3], cube.size, mask[1])


@jit(rows=2, dtypes=[float, complex])
def double_row(rows: Array, row: int):
    for i in range(rows.shape[1]):
        rows[row, i] *= 2


@jit()
def count_positive(numbers: Address, size: int):
    count = 0
    for x in carray(numbers, size, np.float64):
        count += x > 0
    return count
