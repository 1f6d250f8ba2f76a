"""Polar coordinates of points, accurate enough to sort them into rings and sectors."""

import math
from itertools import pairwise

import numpy as np

from fastevalhss.core.arrays import Array, Complexes, Floats, Ints
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.simd import exponent_of, fma, maximum, minimum, power_of_two, select
from fastevalhss.core.threads import run_chunks


def polar(z: Complexes, threads: int) -> tuple[Floats, Floats]:
    """log2 |z| to 1e-12 (−inf at 0, NaN if z is not finite), and arg z in turns to 1e-11."""
    log_radii, turns = np.empty((2, z.size))

    def convert(start: int, stop: int) -> None:
        _polar(z[start:stop].view(np.float64), log_radii[start:stop], turns[start:stop])

    run_chunks(convert, z.size, 1 << 16, threads)
    return log_radii, turns


@inline
def _odd_series(x: float, square: float, terms: int) -> float:
    """atanh x if ``square`` is x², and atan x if it is −x²."""
    total = 0.0
    for k in range(terms - 1, -1, -1):
        total = fma(total, square, 1.0 / (2 * k + 1))
    return total * x


@jit()
def _polar(parts: Floats, log_radii: Floats, turns: Floats) -> None:
    # The library's log and atan2 do not vectorise, and would cost as much as the evaluation.
    for i in range(log_radii.size):
        x, y = parts[2 * i], parts[2 * i + 1]
        large, small = maximum(abs(x), abs(y)), minimum(abs(x), abs(y))
        lift = select(large < 1.0, 100.0, -100.0)  # Away from both ends of the range.
        exponent = exponent_of(large * power_of_two(lift))
        large = large * power_of_two(lift) * power_of_two(-exponent)
        small = small * power_of_two(lift) * power_of_two(-exponent)

        square = fma(large, large, small * small)
        octaves = exponent_of(square * math.sqrt(2.0))
        square *= power_of_two(-octaves)
        ratio = (square - 1.0) / (square + 1.0)
        rest = _odd_series(ratio, ratio * ratio, 7) * (1 / math.log(2.0))
        log_radius = select(large == 0.0, -np.inf, (exponent - lift + 0.5 * octaves) + rest)
        log_radii[i] = log_radius + (0.0 * x + 0.0 * y)

        steep = small > 0.4142 * large
        ratio = select(steep, small - large, small) / select(steep, small + large, large)
        turn = fma(_odd_series(ratio, -ratio * ratio, 12), 0.5 / math.pi, select(steep, 0.125, 0.0))
        turn = select(abs(y) > abs(x), 0.25 - turn, turn)
        turn = select(x < 0.0, 0.5 - turn, turn)
        turns[i] = select(y < 0.0, 1.0 - turn, turn)


def group_by_band(
    log_radii: Floats, turns: Floats, edges: Floats, groups: Ints, threads: int
) -> list[Ints]:
    """The indices of the points in each group, roughly in order of angle.

    Band b, edges[b − 1] ≤ log2 |z| < edges[b], belongs to group ``groups[b]``. The order of angle
    lets neighbouring points find a ring's data in the cache. Zero and NaN are in no group.
    """
    count = int(groups.max()) + 1
    sectors = min(max(log_radii.size // (64 * count), 1), 1024)
    keys, order = np.empty(log_radii.size, np.int32), np.empty(log_radii.size, np.int64)
    # A counting sort, with a row of counts for each piece.
    piece = max(keys.size // 16 + 1, 1 << 15)
    counts = np.zeros((keys.size // piece + 1, count * sectors + 1), np.int64)

    def find_keys(start: int, stop: int) -> None:
        part, row = slice(start, stop), counts[start // piece]
        _find_keys(log_radii[part], turns[part], edges, groups, sectors, keys[part], row)

    def place(start: int, stop: int) -> None:
        _place(keys[start:stop], start, starts[start // piece], order)

    run_chunks(find_keys, keys.size, piece, threads)
    starts = np.ascontiguousarray(counts.T.cumsum().reshape(-1, len(counts)).T - counts)
    cuts = starts[0, ::sectors].tolist()
    run_chunks(place, keys.size, piece, threads)
    return [order[start:stop] for start, stop in pairwise(cuts)]


@jit(dtypes=[np.int32])
def _find_keys(
    log_radii: Floats,
    turns: Floats,
    edges: Floats,
    groups: Ints,
    sectors: int,
    keys: Array,
    counts: Ints,
) -> None:
    for i in range(keys.size):
        keys[i] = counts.size - 1
        if log_radii[i] > -np.inf:
            band, span = 0, edges.size
            while span > 1:
                band += (span >> 1) * (edges[np.uint64(band + (span >> 1) - 1)] <= log_radii[i])
                span -= span >> 1
            group = groups[np.uint64(band + (edges[np.uint64(band)] <= log_radii[i]))]
            keys[i] = group * sectors + min(np.int64(turns[i] * sectors), sectors - 1)
        counts[np.uint64(keys[i])] += 1


@jit(dtypes=[np.int32])
def _place(keys: Array, first: int, starts: Ints, order: Ints) -> None:
    for i in range(keys.size):
        key = np.uint64(keys[i])
        order[np.uint64(starts[key])] = first + i
        starts[key] += 1
