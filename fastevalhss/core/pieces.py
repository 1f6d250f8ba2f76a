"""NumPy's work on long arrays, in pieces that stay in the cache and that threads can share."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from fastevalhss.core.arrays import Array, Ints
from fastevalhss.core.threads import run_chunks

_Result = TypeVar("_Result")
_PIECE = 1 << 15  # In shorter pieces, threads wait too often for the GIL.


def _piece(size: int) -> int:
    return _PIECE if size < 12 * _PIECE else 2 * _PIECE


def for_pieces(task: Callable[[slice], _Result], size: int, threads: int) -> list[_Result]:
    """What ``task`` gives for slices that cover ``range(size)``, in order. There is at least one.

    All the threads work under the caller's ``np.errstate``.
    """
    if size <= _PIECE:
        return [task(slice(0, size))]
    errors, results = np.geterr(), {}

    def run(start: int, stop: int) -> None:
        with np.errstate(**errors):
            results[start] = task(slice(start, stop))

    run_chunks(run, size, _piece(size), threads)
    return [results[start] for start in sorted(results)]


def each_piece(function: Callable[..., _Result], *arrays: Array, threads: int) -> list[_Result]:
    """What ``function`` gives for each piece of some arrays of one length."""
    if (size := arrays[0].size) <= _PIECE:
        return [function(*arrays)]
    return for_pieces(lambda part: function(*(x[part] for x in arrays)), size, threads)


def entrywise(function: Callable[..., Any], *arrays: Any, threads: int) -> Any:
    """``function(*arrays)``, which gives an array or a tuple of them, each entry from its own.

    Any but the first argument may be a scalar.
    """
    size = arrays[0].size
    if size <= _PIECE:
        return function(*arrays)
    arrays = tuple(array if np.ndim(array) else np.broadcast_to(array, size) for array in arrays)
    kinds = function(*(array[:0] for array in arrays))
    single = not isinstance(kinds, tuple)
    results = tuple(np.empty(size, kind.dtype) for kind in ([kinds] if single else kinds))

    def fill(part: slice) -> None:
        pieces = function(*(array[part] for array in arrays))
        for result, piece in zip(results, [pieces] if single else pieces, strict=True):
            result[part] = piece

    for_pieces(fill, size, threads)
    return results[0] if single else results


def taken(values: Array, indices: Ints, threads: int) -> Array:
    """``values[indices]``, for indices that are in range and not negative."""
    if indices.size <= _PIECE:
        return values[indices]
    result = np.empty(indices.size, values.dtype)

    def take(start: int, stop: int) -> None:
        values.take(indices[start:stop], out=result[start:stop], mode="clip")

    run_chunks(take, indices.size, _piece(indices.size), threads)
    return result
