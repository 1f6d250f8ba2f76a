"""The real roots in an interval and the counts in a region, for a chunk of rows.

A region comes as the ``borders`` of ``places_of``, and an interval also as the ``ends`` of
``interval_roots``. Each function fills in what compiled code proves, and tells which rows remain.
"""

import numpy as np

from aberth.batches.all_roots import settle_roots
from aberth.batches.rows import without_zero_ends
from aberth.lowdegree.intervals import interval_roots
from aberth.lowdegree.places import places_of
from aberth.lowdegree.records import (
    ABSENT,
    CIRCLE,
    INSIDE,
    ON,
    OUTSIDE,
    RECORD,
    UNDECIDED,
    VERTICAL,
)
from aberth.lowdegree.stability import stable_counts
from fastevalhss.core import Array, Bools, Floats, Ints

_UNSEARCHED_DEGREE = 4  # Up to here, all the roots take less time than a search of the whole line.
_STABILITY_DEGREE = (
    24  # Beyond it, the radii in Routh's and Schur's tables leave most rows in doubt.
)
_UNIT_CIRCLE, _IMAGINARY_AXIS = [CIRCLE, 0, 0, 1, 0], [VERTICAL, 0, 0, 0, 0]


def settle_real_roots(
    ends: tuple[float, ...], borders: Floats, rows: Array, found: Floats
) -> Bools:
    if not borders[1:].size and found.shape[1] <= _UNSEARCHED_DEGREE and rows.dtype.kind != "c":
        every = np.empty(found.shape, np.complex128)
        pending = settle_roots(rows, every)
        found[:] = np.where(every.imag == 0, every.real, np.nan)
        found.sort()
        return pending
    real = ~rows.imag.any(axis=1) if rows.dtype.kind == "c" else np.ones(len(rows), np.bool_)
    pending = interval_roots(rows.real, ends, found) | ~real
    if not pending.any():
        return pending
    has_zero = ends[1] <= 0 <= ends[2]
    for group, cores, zeros in without_zero_ends(rows.real, pending & real):
        part, degree = np.full((group.size, found.shape[1]), np.nan), max(cores.shape[1] - 1, 0)
        rest = np.empty((group.size, degree))
        pending[group] = interval_roots(cores, ends, rest) if degree else False
        part[:, :degree], part[:, degree : degree + zeros * has_zero] = rest, 0
        found[group] = np.sort(part) if zeros else part
    if (doubtful := pending.nonzero()[0]).size:
        records, places, pending[doubtful] = _placed(borders, rows[doubtful])
        found[doubtful] = np.sort(np.where(places <= ON, records["centre"].real, np.nan))
    return pending


def settle_counts(
    ends: tuple[float, ...] | None, borders: Floats, rows: Array, found: Ints
) -> Bools:
    """``ends`` is None unless the region is an interval."""
    if (inside := _counts_without_roots(ends, borders, rows)) is None:
        return _count_roots(borders, rows, found)
    pending = np.isnan(inside)
    inside[pending] = 0
    found[:, 0], found[:, 1], found[:, 2] = inside, 0, rows.shape[1] - 1 - inside
    if (doubtful := pending.nonzero()[0]).size:
        rest = np.empty((doubtful.size, 3), np.int64)
        pending[doubtful] = _count_roots(borders, rows[doubtful], rest)
        found[doubtful] = rest
    return pending


def _counts_without_roots(
    ends: tuple[float, ...] | None, borders: Floats, rows: Array
) -> Floats | None:
    """The number inside, where none is on the border and no degree is lost; else NaN or None."""
    degree = rows.shape[1] - 1
    if rows.dtype.kind == "c":
        return None
    if ends is not None:
        found = np.empty((len(rows), degree))
        doubtful = interval_roots(rows, ends, found) | (rows[:, 0] == 0)
        return np.where(doubtful, np.nan, np.isfinite(found).sum(axis=1))
    if degree > _STABILITY_DEGREE or len(borders) != 1:
        return None
    *border, side = borders[0].tolist()
    if border not in (_UNIT_CIRCLE, _IMAGINARY_AXIS):
        return None
    inside = stable_counts(rows, border == _UNIT_CIRCLE)
    return inside if side < 0 else degree - inside


def _count_roots(borders: Floats, rows: Array, found: Ints) -> Bools:
    _, places, pending = _placed(borders, rows)
    by_root = np.ascontiguousarray(places.T)  # Sums along a short last axis are slow.
    for column, place in enumerate((INSIDE, ON, OUTSIDE)):
        found[:, column] = (by_root == place).sum(axis=0)
    (rootless,) = (by_root[0] == ABSENT).nonzero()
    found[rootless[~rows[rootless].any(axis=1)]] = -1
    return pending


def _placed(borders: Floats, rows: Array) -> tuple[Array, Array, Bools]:
    records = np.empty((len(rows), rows.shape[1] - 1), RECORD)
    pending = settle_roots(rows, records)
    records["centre"][pending] = np.nan
    places = places_of(rows, records, borders)
    pending[(places == UNDECIDED).nonzero()[0]] = True
    return records, places, pending
