"""Loads and stores of numbers whose parts lie apart in an array, a vector of lanes at a time.

``get`` and ``put`` take a row and a column of a 2-D array, with the parts in consecutive rows. The
others take a flat position, and the gap from the real to the imaginary parts.
"""

import numpy as np

from fastevalhss.core.arrays import Floats
from fastevalhss.core.doubled import Doubled, Pair
from fastevalhss.core.kernels import inline
from fastevalhss.core.simd import LANES, Lanes, load, store


def aligned(vectors: int) -> Floats:
    """Scratch in which no vector of lanes straddles two cache lines."""
    space = np.empty((vectors + 1) * LANES)
    first = -(space.ctypes.data // 8) % LANES
    return space[first : first + vectors * LANES]


@inline
def load_pair(parts: Floats, start: int, gap: int = LANES) -> Pair:
    return load(parts, start), load(parts, start + gap)


@inline
def store_pair(parts: Floats, start: int, gap: int, value: Pair) -> None:
    store(parts, start, value[0])
    store(parts, start + gap, value[1])


@inline
def add_pair(parts: Floats, start: int, gap: int, value: Pair) -> None:
    re, im = load_pair(parts, start, gap)
    store_pair(parts, start, gap, (re + value[0], im + value[1]))


@inline
def get(rows: Floats, row: int, i: int) -> Lanes:
    return load(rows, row * rows.shape[1] + i)


@inline
def put(rows: Floats, row: int, i: int, lanes: Lanes) -> None:
    store(rows, row * rows.shape[1] + i, lanes)


@inline
def get_pair(rows: Floats, row: int, i: int) -> Pair:
    return load_pair(rows, row * rows.shape[1] + i, rows.shape[1])


@inline
def put_pair(rows: Floats, row: int, i: int, pair: Pair) -> None:
    store_pair(rows, row * rows.shape[1] + i, rows.shape[1], pair)


@inline
def get_doubled(rows: Floats, row: int, i: int) -> Doubled:
    return get_pair(rows, row, i) + get_pair(rows, row + 2, i)


@inline
def put_doubled(rows: Floats, row: int, i: int, number: Doubled) -> None:
    put_pair(rows, row, i, (number[0], number[1]))
    put_pair(rows, row + 2, i, (number[2], number[3]))
