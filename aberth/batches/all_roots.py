"""All the roots of a chunk of rows, as far as compiled code can prove them."""

import numpy as np

from aberth.batches.rows import without_zero_ends
from aberth.lowdegree.binding import run_kernel
from aberth.lowdegree.records import MAX_DEGREE, UNPROVED
from fastevalhss.core import Array, Bools, Ints

MISSING = np.complex128(complex(np.nan, np.nan))
_SAMPLE = 8  # The rows by which a chunk is judged.


def settle_roots(rows: Array, found: Array) -> Bools:
    """Fill ``found``, of complex128 or RECORD, with sorted roots; tell which rows remain.

    Leading zeros leave NaN at the end of a row.
    """
    pending = _solve_full_rows(rows, found)
    if not pending.any():
        return pending
    for group, cores, zeros in without_zero_ends(rows, pending):
        degree = max(cores.shape[1] - 1, 0)
        part, rest = (np.zeros((group.size, n), found.dtype) for n in (found.shape[1], degree))
        pending[group] = _solve_full_rows(cores, rest) if degree else False
        part[:, :degree] = rest
        _centres(part)[:, degree + zeros :] = MISSING
        if zeros:
            part = np.take_along_axis(part, _centres(part).argsort(axis=1), axis=1)
        found[group] = part
    return pending


def _centres(found: Array) -> Array:
    return found["centre"] if found.dtype.names else found


def _solve_full_rows(rows: Array, found: Array) -> Bools:
    """Solve the rows that have no zero end, and tell which rows remain."""
    if found.shape[1] > MAX_DEGREE:
        return np.ones(len(rows), np.bool_)
    firsts = _centres(found)[:, 0].real
    if _mostly_repeats(rows):  # The kernel takes longest over the rows that it cannot prove.
        firsts[:] = np.nan
        _solve_repeats(rows, found)
        if (left := np.isnan(firsts).nonzero()[0]).size:
            rest = np.empty((left.size, found.shape[1]), found.dtype)
            run_kernel(rows[left], rest)
            found[left] = rest
    elif run_kernel(rows, found) == UNPROVED:
        _solve_repeats(rows, found)
    return np.isnan(firsts)


def _mostly_repeats(rows: Array) -> bool:
    if len(rows) < 32 * _SAMPLE:
        return False
    sample, found = rows[:_SAMPLE], np.empty((_SAMPLE, rows.shape[1] - 1), np.complex128)
    return run_kernel(sample, found) == UNPROVED and 2 * _unproved(sample, found).size >= _SAMPLE


def _unproved(rows: Array, found: Array) -> Ints:
    """The rows that start with NaN in ``found``, although they are finite with no zero end."""
    missing = np.isnan(_centres(found)[:, 0].real)
    (chosen,) = (missing & (rows[:, 0] != 0) & (rows[:, -1] != 0)).nonzero()
    return chosen[np.isfinite(rows[chosen]).all(axis=1)]


def _solve_repeats(rows: Array, found: Array) -> None:
    if (chosen := _unproved(rows, found)).size:
        from aberth.lowdegree.multiple import multiple_roots

        records = multiple_roots(rows[chosen])
        found[chosen] = records if found.dtype.names else records["centre"]
