"""Many polynomials at once, one a row."""

from collections.abc import Callable

import numpy as np

from aberth.lowdegree.binding import run_kernel
from aberth.lowdegree.records import MAX_DEGREE, UNPROVED
from fastevalhss.core import WHOLE_LIMIT, Array, Bools, Complexes, Ints, run_chunks, thread_count

_MISSING = complex(np.nan, np.nan)
_CHUNK_WORK = 200_000  # Rows times the square of the degree: a few milliseconds.


def batch_roots(
    rows: Array, solve_row: Callable[[Array], Array], threads: int | None
) -> tuple[Complexes, Ints]:
    """Return each row's roots, padded with NaN, and the indices of the rows that are not finite.

    ``solve_row`` gets each row that the kernel does not settle.
    """
    count, degree = len(rows), max(rows.shape[1] - 1, 0)
    found, pending = np.empty((count, degree), np.complex128), np.ones(count, np.bool_)
    if rows.size and degree and np.can_cast(rows.dtype, np.complex128):
        pending = _solve_full_rows(rows, found, threads)
        (retried,) = pending.nonzero()
        found[retried], pending[retried] = _solve_trimmed_rows(rows[retried], threads)
        if rows.dtype.kind in "iu" and not -WHOLE_LIMIT < rows.min() <= rows.max() < WHOLE_LIMIT:
            pending |= (abs(rows.astype(np.float64)) >= WHOLE_LIMIT).any(axis=1)
    found[pending] = _MISSING

    not_finite = np.zeros(count, np.bool_)
    if rows.dtype.kind in "fc":
        not_finite[pending] = ~np.isfinite(rows[pending]).all(axis=1)
    solved: dict[bytes, Array] = {}  # Hard rows tend to repeat. Objects count by identity.
    for i in np.flatnonzero(pending & ~not_finite):
        key = rows[i].tobytes()
        try:
            if key not in solved:
                solved[key] = solve_row(rows[i])
            found[i, : solved[key].size] = solved[key]
        except np.linalg.LinAlgError:
            not_finite[i] = True
        except (TypeError, ValueError) as error:
            error.add_note(f"in row {i} of the batch")
            raise
    return found, np.flatnonzero(not_finite)


def _solve_full_rows(rows: Array, found: Complexes, threads: int | None) -> Bools:
    """Solve the rows that have no zero end, and tell which rows remain."""
    count, degree = found.shape
    pending = np.ones(count, np.bool_)

    def solve_chunk(start: int, stop: int) -> None:
        block, out = rows[start:stop], found[start:stop]
        if run_kernel(block, out) == UNPROVED:
            _solve_multiple_roots(block, out)
        pending[start:stop] = np.isnan(out[:, 0].real)

    if degree <= MAX_DEGREE:
        chunk = _CHUNK_WORK // (degree + 2) ** 2
        run_chunks(solve_chunk, count, chunk // 8 * 8 or 1, thread_count(threads))
    return pending


def _solve_multiple_roots(rows: Array, found: Complexes) -> None:
    """Fill in those of the unproved rows that have repeated roots."""
    (unproved,) = (np.isnan(found[:, 0]) & rows[:, [0, -1]].all(axis=1)).nonzero()
    unproved = unproved[np.isfinite(rows[unproved]).all(axis=1)]
    if unproved.size:
        from aberth.lowdegree.multiple import multiple_roots

        distinct, copies = np.unique(rows[unproved], axis=0, return_inverse=True)
        found[unproved] = multiple_roots(distinct)["centre"][copies.ravel()]


def _solve_trimmed_rows(rows: Array, threads: int | None) -> tuple[Complexes, Bools]:
    """Solve the rows that have zero ends, in groups with the same ends; tell which rows remain."""
    count, columns = rows.shape
    found, nonzero = np.full((count, columns - 1), _MISSING), rows != 0
    pending = nonzero.any(axis=1) & ~np.isfinite(rows).all(axis=1)
    usable = nonzero.any(axis=1) & ~pending
    ends = nonzero.argmax(axis=1) * columns + nonzero[:, ::-1].argmax(axis=1)
    pending |= usable & (ends == 0)
    for pattern in np.unique(ends[usable & ~pending]):
        (group,) = (usable & (ends == pattern)).nonzero()
        leading, trailing = divmod(pattern, columns)
        core = rows[group, leading : columns - trailing]
        rest = np.empty((group.size, core.shape[1] - 1), np.complex128)
        if rest.size:
            pending[group] = _solve_full_rows(core, rest, threads)
        with_zeros = np.hstack([rest, np.zeros((group.size, trailing))])
        found[group, : with_zeros.shape[1]] = np.sort(with_zeros) if trailing else rest
    return found, pending
