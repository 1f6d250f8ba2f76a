"""All the roots of a chunk of rows, as far as compiled code can prove them."""

import numpy as np

from aberth.batches.rows import without_zero_ends
from aberth.lowdegree.binding import run_kernel
from aberth.lowdegree.records import MAX_DEGREE, UNPROVED
from fastevalhss.core import Array, Bools

MISSING = np.complex128(complex(np.nan, np.nan))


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
    if run_kernel(rows, found) != UNPROVED:
        return np.zeros(len(rows), np.bool_)
    firsts = _centres(found)[:, 0].real
    (unproved,) = (np.isnan(firsts) & (rows[:, 0] != 0) & (rows[:, -1] != 0)).nonzero()
    unproved = unproved[np.isfinite(rows[unproved]).all(axis=1)]
    if unproved.size:
        from aberth.lowdegree.multiple import multiple_roots

        records = multiple_roots(rows[unproved])
        found[unproved] = records if found.dtype.names else records["centre"]
    return np.isnan(firsts)
