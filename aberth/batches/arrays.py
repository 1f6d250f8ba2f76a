"""Tell a batch from one polynomial, and turn either into an array without changing a value."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from fastevalhss.core import WHOLE_LIMIT, Array, as_axis, check_degree, is_lazy, lossless_doubles

_PLAIN_ROWS = frozenset({list, tuple, np.ndarray})
_MAX_DIMENSIONS = 64  # NumPy's.


def coefficients_of(p: Any, ascending: bool, axis: int) -> tuple[Any, bool]:
    """Bare coefficients as an array, highest power first along its last axis.

    Any other ``p`` gives None, and is left for ``as_form``. Also tells whether the array is a
    batch, as any Dask array is.
    """
    if type(p) is np.ndarray:
        array = p
    elif isinstance(p, list | tuple):
        array = _exact_array(p)
    elif isinstance(p, np.poly1d):
        array, ascending = p.coeffs, False
    elif isinstance(p, Iterator | deque):
        from fastevalhss.core import entries_of

        array = _exact_array(entries_of(p, "p"))
    elif is_lazy(p):
        array = p if p.ndim else p[None]
        return _along_last_axis(array, ascending, axis), True
    elif hasattr(p, "__array__") and not hasattr(p, "is_Matrix"):
        array = np.asanyarray(p)
        array = unmasked(array) if array.ndim > 1 else array
    else:
        array = None
    if type(array) is np.ndarray and array.ndim:
        return _along_last_axis(array, ascending, axis), array.ndim > 1
    as_axis(axis, 1)
    return None, False


def unmasked(array: Any) -> Array:
    if type(array) is not np.ndarray and np.ma.is_masked(array):
        raise ValueError("some coefficients are masked: fill them first, with NaN to skip a row")
    return np.asarray(array)


def _along_last_axis(array: Any, ascending: bool, axis: int) -> Any:
    if type(axis) is not int or axis != -1:
        array = np.moveaxis(array, as_axis(axis, array.ndim), -1)
    check_degree(array.shape[-1] - 1)
    return array[..., ::-1] if ascending else array


def _exact_array(p: list[Any] | tuple[Any, ...]) -> Array:
    """``p`` as an array: of objects, wherever NumPy's choice of type might change a value."""
    row = p
    for _ in range(_MAX_DIMENSIONS):  # Refuse a long row before it is copied.
        if not len(row) or type(row[0]) not in _PLAIN_ROWS or not getattr(row[0], "ndim", 1):
            check_degree(len(row) - 1)
            break
        row = row[0]
    if (doubles := lossless_doubles(p, large_integers=False)) is not None:
        return doubles
    try:
        array = np.array(p)
    except ValueError:
        raise ValueError("p must hold numbers, or rows of numbers of the same length") from None
    _check_rows(p, array.ndim - 1)
    kind = array.dtype.kind
    if kind in "biuO":
        return array
    if kind in "fc":  # A large integer among floats has been rounded.
        large = abs(array.real) >= np.float64(WHOLE_LIMIT)
        entries = np.array(p, object)[large].tolist() if large.any() else []
        if lossless_doubles(entries, large_integers=False) is not None:
            return array
    return np.array(p, object)


def _check_rows(rows: Any, depth: int) -> None:
    """Refuse the rows that NumPy takes for bare sequences, losing their order or their mask."""
    if not depth or (depth == 1 and _PLAIN_ROWS.issuperset(map(type, rows))):
        return
    for row in rows:
        if hasattr(row, "coeffs"):
            raise TypeError(
                f"a row of a batch must be bare coefficients, not a {type(row).__name__}; "
                "make one call for each polynomial"
            )
        if isinstance(row, list | tuple):
            _check_rows(row, depth - 1)
        else:
            unmasked(row)
