"""Many polynomials at once for ``polyval``, broadcast against the points as NumPy does it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from fastevalhss.core.arguments import as_axis, as_doubles, is_lazy
from fastevalhss.core.arrays import Array
from fastevalhss.core.limits import check_degree
from fastevalhss.core.threads import run_chunks

EvaluateOne: TypeAlias = Callable[..., Any]  # ``polyval`` itself, with its options set.

_CHUNK = 2**15  # Values that stay in the cache through all of Horner's rule.
_FEW_POINTS = 16  # For so few points of each polynomial, Horner is the quickest at any degree.
_LEAST = 2.0**-960  # A smaller coefficient may lose digits to underflow.


def stacked(p: Any, axis: int) -> Any:
    """``p`` as an array with the powers along its first axis; None for one bare polynomial."""
    if is_lazy(p):
        array = p if p.ndim else p[None]
    elif isinstance(p, list | tuple) and p and isinstance(p[0], list | tuple | np.ndarray):
        array = _from_rows(p)
    else:
        array = p if hasattr(p, "__array__") and getattr(p, "ndim", 1) > 1 else None
    if array is None or (array.ndim == 1 and not is_lazy(p)):
        as_axis(axis, 1)
        return None
    if not is_lazy(p):
        if np.ma.is_masked(array):
            raise ValueError("some coefficients are masked: fill them first")
        array = np.asarray(array)
    array = np.moveaxis(array, as_axis(axis, array.ndim), 0)
    check_degree(len(array) - 1)
    return array


def _from_rows(p: Any) -> Array:
    try:
        array = np.ma.array(p) if any(map(np.ma.isMaskedArray, p)) else np.array(p)
    except ValueError:
        raise ValueError("p must hold numbers, or rows of numbers of the same length") from None
    return np.array(p, object) if array.dtype.kind in "US" else array


def broadcast_values(p: Any, z: Any, one: EvaluateOne, plain_degree: int, threads: int) -> Any:
    """Σ p[k]·z^(n − k). Bare Horner serves up to ``plain_degree``; −1 leaves all to ``one``."""
    z = z if is_lazy(z) or np.ma.isMaskedArray(z) else as_doubles(z, "z")
    try:
        shape = np.broadcast_shapes(p.shape[1:], z.shape)
    except ValueError:
        raise ValueError(
            f"the polynomials, of shape {p.shape[1:]} without the axis of their coefficients, "
            f"do not broadcast with z of shape {z.shape}"
        ) from None
    if is_lazy(p) or is_lazy(z):
        return _lazy_values(p, z, one, plain_degree)
    p = p.reshape(len(p), *(1,) * (len(shape) + 1 - p.ndim), *p.shape[1:])
    points = np.broadcast_to(as_doubles(z, "z", masked=True), shape)
    few = points.size <= _FEW_POINTS * math.prod(p.shape[1:]) and plain_degree >= 0
    if p.dtype.char in "?bhilqBHILQefdFD" and (len(p) <= plain_degree + 1 or few):
        values, left = _horner(as_doubles(p, "p"), points, threads)
    else:
        values = np.zeros(shape, complex if "c" in (p.dtype.kind, points.dtype.kind) else float)
        left = np.ones(shape, np.bool_)
    if left.any():
        values = _one_by_one(p, points, one, values, left)
    if np.ma.isMaskedArray(z):
        return np.ma.array(values, mask=np.broadcast_to(np.ma.getmaskarray(z), shape).copy())
    return values[()]


def _horner(p: Array, points: Array, threads: int) -> tuple[Array, Array]:
    """The values, and where they may have met the ends of the double range."""
    values = np.zeros(points.shape, np.result_type(p, points))
    terms, left = np.broadcast_to(p, (len(p), *points.shape)), np.empty(points.shape, np.bool_)
    longest = int(np.argmax(points.shape or 0))

    @np.errstate(all="ignore")
    def evaluate(start: int, stop: int) -> None:
        part = (*(slice(None),) * longest, slice(start, stop)) if points.ndim else ...
        value, z = values[part], points[part]
        for term in terms:
            value *= z
            value += term[part] if points.ndim else term
        left[part] = ~np.isfinite(value)

    length = max(points.shape, default=1)
    run_chunks(evaluate, length, max(_CHUNK * length // max(points.size, 1), 1), threads)
    parts = (p.real, p.imag) if p.dtype.kind == "c" else (p,)
    for part in parts:
        left |= ((part < _LEAST) & (part > -_LEAST) & (part != 0)).any(axis=0)
    return values, left


def _one_by_one(p: Array, points: Array, one: EvaluateOne, values: Array, left: Array) -> Array:
    """Give each polynomial its own points among those ``left``. One that is not finite gets NaN."""
    if p.dtype.kind in "fc":
        finite = np.isfinite(p).all(axis=0)
        values[left & ~finite], left = np.nan, left & finite
    count, places = math.prod(p.shape[1:]), np.flatnonzero(left)
    owners = np.broadcast_to(np.arange(count).reshape(p.shape[1:]), points.shape).flat[places]
    order, columns = np.argsort(owners, kind="stable"), p.reshape(len(p), count)
    chosen, starts = np.unique(owners[order], return_index=True)
    for owner, own in zip(chosen, np.split(places[order], starts)[1:], strict=True):
        found = one(columns[:, owner], points.flat[own])
        values = values.astype(np.result_type(values, found), copy=False)
        values.flat[own] = found
    return values


def _lazy_values(p: Any, z: Any, one: EvaluateOne, plain_degree: int) -> Any:
    import dask.array

    p, z = dask.array.moveaxis(dask.array.asarray(p), 0, -1), dask.array.asarray(z)
    kind = complex if {"c", "O"} & {p.dtype.kind, z.dtype.kind} else float
    block = partial(_block_values, one, plain_degree, kind)
    shape = np.broadcast_shapes(p.shape[:-1], z.shape)
    axes = tuple(range(len(shape)))
    p_axes, z_axes = (*axes[len(axes) + 1 - p.ndim :], len(axes)), axes[len(axes) - z.ndim :]
    meta = np.empty((0,) * len(axes), kind)
    return dask.array.blockwise(block, axes, p, p_axes, z, z_axes, concatenate=True, meta=meta)


def _block_values(one: EvaluateOne, plain_degree: int, kind: type, p: Array, z: Array) -> Array:
    # Dask runs blocks side by side, so each keeps to one thread.
    values = broadcast_values(np.moveaxis(p, -1, 0), z, partial(one, threads=1), plain_degree, 1)
    return np.asanyarray(values, kind)
