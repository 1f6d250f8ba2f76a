"""Batches for ``real_roots`` and ``count``: a region becomes plain doubles for the kernels."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from aberth.batches.rows import Job, run_batch
from aberth.batches.some_roots import settle_counts, settle_real_roots
from aberth.lowdegree.intervals import interval_roots
from aberth.lowdegree.records import CIRCLE, HORIZONTAL, VERTICAL
from aberth.regions.borders import Circle, conditions, nearest_float
from aberth.regions.shapes import Interval, Real, Region
from fastevalhss.core import Array, Floats

_LONG_ROWS = 2**16  # The coefficients in a chunk of them, which would otherwise not fill the lanes.


def batch_real_roots(
    batch: Any, interval: Interval, solve_row: Callable[[int, Array], Floats], threads: int | None
) -> Any:
    settle = partial(settle_real_roots, _ends(interval), _borders(interval))
    least = max(min(_LONG_ROWS // max(batch.shape[-1], 1), 64), 1)
    return run_batch(Job(settle, solve_row, np.float64(np.nan), least_chunk=least), batch, threads)


def batch_counts(
    batch: Any, region: Region, solve_row: Callable[[int, Array], Any], threads: int | None
) -> Any:
    """The three counts of each row, along the last axis."""
    ends = _ends(region) if isinstance(region, Interval) else None
    job = Job(partial(settle_counts, ends, _borders(region)), solve_row, np.int64(-1), width=3)
    return run_batch(job, batch, threads)


def searched_real_roots(row: Array, interval: Interval) -> Floats | None:
    """The roots of one row of real doubles, if the search of the interval proves them all."""
    found = np.empty((1, row.size - 1))
    return None if interval_roots(row[None], _ends(interval), found)[0] else found[found == found]


def _ends(interval: Interval) -> tuple[float, ...]:
    return (*_doubles_around(interval.a), *_doubles_around(interval.b))


def _doubles_around(number: Real) -> tuple[float, float]:
    """The nearest doubles at or below and at or above ``number``."""
    near = nearest_float(number)
    below = near if near <= number else math.nextafter(near, -math.inf)
    return below, near if near >= number else math.nextafter(near, math.inf)


def _borders(region: Region) -> Floats:
    rows = []
    for border, side in conditions(region):
        numbers: tuple[Real, Real, Real]
        if isinstance(border, Circle):
            kind, numbers = CIRCLE, (border.x, border.y, border.radius)
        elif border.vertical:
            kind, numbers = VERTICAL, (border.at, 0, 0)
        else:
            kind, numbers = HORIZONTAL, (0, border.at, 0)
        slack = sum(above - below for below, above in map(_doubles_around, numbers))
        rows.append((kind, *map(nearest_float, numbers), slack, side))
    return np.array(rows, np.float64).reshape(-1, 6)
