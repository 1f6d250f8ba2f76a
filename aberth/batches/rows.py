"""The loop over a batch: chunks go to compiled code, and what is left goes one by one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from aberth.batches.arrays import unmasked
from fastevalhss.core import (
    WHOLE_LIMIT,
    Array,
    Bools,
    Ints,
    is_lazy,
    run_chunks,
    thread_count,
    warn_caller,
)

_CHUNK_WORK = 400_000  # Rows times the square of the degree: some milliseconds.


@dataclass(frozen=True)
class Job:
    """What is asked of each row. A Dask graph holds it, so it must pickle."""

    # Given rows of exact doubles, this fills in their results, and tells which rows it could not.
    settle: Callable[[Array, Array], Bools]
    # The general path, given the threads and a row. A short result is padded with ``missing``.
    solve_row: Callable[[int, Array], Any]
    missing: Any  # A NumPy scalar, of the type of the results.
    width: int | None = None  # The results for each row; None for one for each root.
    least_chunk: int = 1

    def columns(self, coefficients: int) -> int:
        return self.width or max(coefficients - 1, 0)


def run_batch(job: Job, batch: Any, threads: int | None) -> Any:
    """The results of a NumPy or Dask array of polynomials. Both lie along the last axis."""
    if batch.shape[-1] == 1 and batch.size > 1:
        message = (
            f"p is a batch of {batch.size} constants, which have no roots: the axis of the "
            "coefficients has length 1. If it is one polynomial, flatten it"
        )
        warn_caller(message, UserWarning)
    if not is_lazy(batch):
        return _solve_block(job, thread_count(threads), batch)
    from aberth.batches.dask_arrays import map_rows

    # Dask runs blocks side by side, so each keeps to one thread.
    solve = partial(_solve_block, job, thread_count(1 if threads is None else threads))
    return map_rows(solve, batch, job.columns(batch.shape[-1]), job.missing.dtype)


def _solve_block(job: Job, threads: int, batch: Array) -> Array:
    shape, columns = batch.shape[:-1], batch.shape[-1]
    rows = unmasked(batch).reshape(math.prod(shape), columns)
    found = np.empty((len(rows), job.columns(columns)), job.missing.dtype)
    pending = np.ones(len(rows), np.bool_)

    def settle_chunk(start: int, stop: int) -> None:
        block = rows[start:stop]
        pending[start:stop] = job.settle(block, found[start:stop])
        if rows.dtype.kind in "iu" and not -WHOLE_LIMIT < block.min() <= block.max() < WHOLE_LIMIT:
            pending[start:stop] |= (abs(block.astype(np.float64)) >= WHOLE_LIMIT).any(axis=1)

    if columns > 1 and np.can_cast(rows.dtype, np.complex128):
        chunk = _CHUNK_WORK // (columns + 1) ** 2 // 8 * 8
        run_chunks(settle_chunk, len(rows), max(chunk, job.least_chunk), threads)
    if pending.any():
        _solve_one_by_one(job, threads, rows, pending.nonzero()[0], found, shape)
    return found.reshape(*shape, found.shape[1])


def _solve_one_by_one(
    job: Job, threads: int, rows: Array, pending: Ints, found: Array, shape: tuple[int, ...]
) -> None:
    def name(i: int) -> str:
        return f"row {tuple(map(int, np.unravel_index(i, shape))) if len(shape) > 1 else i}"

    found[pending] = job.missing
    finite: Any = np.ones(pending.size, np.bool_)
    if rows.dtype.kind in "fc":
        finite = np.isfinite(rows[pending]).all(axis=1)
    solved: dict[bytes, Any] = {}  # Hard rows tend to repeat. Objects count by identity.
    for place in np.flatnonzero(finite):
        i = pending[place]
        key = rows[i].tobytes()
        try:
            if key not in solved:
                solved[key] = job.solve_row(threads, rows[i])
            found[i, : len(solved[key])] = solved[key]
        except np.linalg.LinAlgError:
            finite[place] = False
        except (TypeError, ValueError) as error:
            error.add_note(f"in {name(i)} of the batch")
            raise
    if (skipped := pending[~finite]).size:
        outcome = "their counts are -1" if job.width else "their roots are NaN"
        message = (
            f"{skipped.size} of {len(rows)} rows have a NaN or infinite coefficient, "
            f"so {outcome} (the first is {name(skipped[0])})"
        )
        warn_caller(message, RuntimeWarning)


def without_zero_ends(rows: Array, chosen: Bools) -> Iterator[tuple[Ints, Array, int]]:
    """Group the chosen rows that are finite and have a zero end, by their ends.

    Yields the indices, the rows without those zeros, and how many roots at 0 each had. Rows of
    nothing but zeros come with no columns.
    """
    (indices,) = chosen.nonzero()
    rows, columns = rows[indices], rows.shape[1]
    nonzero = rows != 0
    leading = np.where(nonzero.any(axis=1), nonzero.argmax(axis=1), columns)
    ends = np.isfinite(rows).all(axis=1) * (leading * columns + nonzero[:, ::-1].argmax(axis=1))
    for pattern in set(ends.tolist()) - {0}:
        group, (first, zeros) = ends == pattern, divmod(pattern, columns)
        yield indices[group], rows[group, first : columns - zeros], zeros
