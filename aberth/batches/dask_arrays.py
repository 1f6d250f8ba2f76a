"""Batches held in Dask arrays. Nothing here computes."""

from collections.abc import Callable
from typing import Any

import dask
import dask.array
import numpy as np

from aberth.batches.tracking import tracked, tracked_paths
from fastevalhss.core import Array


def map_rows(solve_block: Callable[[Array], Array], batch: Any, columns: int, dtype: Any) -> Any:
    """Apply ``solve_block`` to blocks of whole rows. It gives ``columns`` results for each."""
    if np.isnan(batch.shape[-1]):
        raise ValueError("the number of coefficients is unknown: call compute_chunk_sizes() first")
    whole, meta = batch.rechunk({batch.ndim - 1: -1}), np.empty((0,) * batch.ndim, dtype)
    return whole.map_blocks(solve_block, chunks=(*whole.chunks[:-1], (columns,)), meta=meta)


def lazily_tracked(found: Any) -> Any:
    """What ``tracked_paths`` gives."""
    meta = np.empty((0,) * found.ndim, np.complex128)
    if found.ndim > 2:
        return found.rechunk({found.ndim - 2: -1}).map_blocks(tracked_paths, meta=meta)
    # Blocks are solved in parallel; only the ordering passes from each to the next.
    blocks, trail = [], None
    for block, count in zip(found.to_delayed().ravel(), found.chunks[0], strict=True):
        ordered, trail = dask.delayed(tracked, pure=True, nout=2)(block, trail)
        blocks.append(dask.array.from_delayed(ordered, (count, found.shape[1]), meta=meta))
    return dask.array.concatenate(blocks)
