"""Batches held in Dask arrays."""

from collections.abc import Callable
from typing import Any

import dask
import dask.array
import numpy as np

from aberth.batches.tracking import tracked
from fastevalhss.core import Array, Complexes


def lazy_roots(p: Any, solve_block: Callable[[Array], Complexes], track: bool) -> Any:
    """Return the roots of the rows of ``p`` as a Dask array, and compute nothing."""
    if p.ndim not in (1, 2):
        raise ValueError(f"a Dask array of coefficients must have 1 or 2 dimensions, not {p.ndim}")
    if np.isnan(p.shape[-1]):
        raise ValueError("the number of coefficients is unknown: call compute_chunk_sizes() first")
    if p.ndim == 1:
        return lazy_roots(p[None], solve_block, track=False)[0]
    rows, degree = p.rechunk({1: -1}), max(p.shape[1] - 1, 0)
    meta = np.empty((0, 0), np.complex128)
    found = rows.map_blocks(solve_block, chunks=(rows.chunks[0], (degree,)), meta=meta)
    if not track:
        return found
    # Blocks are solved in parallel; only the ordering passes from each to the next.
    blocks, trail = [], None
    for block, count in zip(found.to_delayed().ravel(), found.chunks[0], strict=True):
        ordered, trail = dask.delayed(tracked, pure=True, nout=2)(block, trail)
        blocks.append(dask.array.from_delayed(ordered, (count, degree), meta=meta))
    return dask.array.concatenate(blocks)
