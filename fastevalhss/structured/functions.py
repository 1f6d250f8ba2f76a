"""The functions that stand in for SciPy's, and polynomial interpolation."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from typing import TypeAlias

import numpy as np
import scipy.fft
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike

from fastevalhss.core.arguments import as_doubles, as_finite, as_vector
from fastevalhss.core.arrays import Array
from fastevalhss.linalg.columns import as_columns, in_own_field
from fastevalhss.structured.convolution import ToeplitzProduct
from fastevalhss.structured.levinson import solve_small
from fastevalhss.structured.toeplitz import Toeplitz
from fastevalhss.structured.vandermonde import Vandermonde

ColumnAndRow: TypeAlias = ArrayLike | tuple[ArrayLike, ArrayLike]


def solve_toeplitz(c_or_cr: ColumnAndRow, b: ArrayLike, check_finite: bool = True) -> Array:
    """Solve T x = b, as ``scipy.linalg.solve_toeplitz`` does, in near-linear time and stably.

    Singular leading minors are fine. Leading dimensions of c, r and b are broadcast batches.

    Parameters
    ----------
    c_or_cr : array_like or (array_like, array_like)
        The first column c, or the tuple (c, r) with the first row. r defaults to conj(c).
    b : array_like, shape (n,) or (n, k)
        One right-hand side, or one in each column.
    check_finite : bool, default True
        If true, NaN or infinity raises ``ValueError``. If not, one in T gives NaN, and one in a
        column of b gives NaN in that column.

    Returns
    -------
    ndarray
        x, in the shape of b after broadcasting.

    Raises
    ------
    numpy.linalg.LinAlgError
        If T is singular.

    Warns
    -----
    scipy.linalg.LinAlgWarning
        If the estimated condition number exceeds 1e12, or the backward error is large.

    Examples
    --------
    >>> from fastevalhss import solve_toeplitz
    >>> solve_toeplitz(([0, 1], [0, 2]), [4, 3]).round(12)
    array([3., 2.])
    """
    c, r, b = _arguments(c_or_cr, b, "b")
    if c.shape[-1] != r.shape[-1]:
        raise ValueError(
            f"c and r must have the same length, but have shapes {c.shape} and {r.shape}"
        )

    def solve(c: Array, r: Array, b: Array) -> Array:
        diagonals = np.concatenate([r[:0:-1], c])
        if (x := solve_small(diagonals, b)) is not None:
            return x
        finite = np.isfinite(b).all(axis=0) & np.isfinite(diagonals).all()
        if check_finite or finite.all():
            return Toeplitz(c, diagonals[len(c) - 1 :: -1]).solve(b)
        x = np.full(b.shape, np.nan, np.result_type(diagonals, b))
        if finite.any():
            x[:, finite] = solve(c, r, b[:, finite])
        return x

    return _over_batch(solve, c, r, b)


def matmul_toeplitz(
    c_or_cr: ColumnAndRow, x: ArrayLike, check_finite: bool = False, workers: int | None = None
) -> Array:
    """Return T x by FFTs, as ``scipy.linalg.matmul_toeplitz`` does.

    T may be rectangular. Leading dimensions of c, r and x are broadcast batches.

    Parameters
    ----------
    c_or_cr : array_like or (array_like, array_like)
        The first column c, or the tuple (c, r) with the first row. r defaults to conj(c).
    x : array_like, shape (n,) or (n, k)
        It has a row for each entry of r.
    check_finite : bool, default False
        Whether NaN or infinity raises ``ValueError``.
    workers : int, optional
        The number of threads for ``scipy.fft``.

    Returns
    -------
    ndarray, shape (m,) or (m, k)
        It has a row for each entry of c.

    Examples
    --------
    >>> from fastevalhss import matmul_toeplitz
    >>> matmul_toeplitz(([1, 2], [1, 3, 4]), [1, 1, 1]).round(12)
    array([8., 6.])
    """
    c, r, x = _arguments(c_or_cr, x, "x")
    if check_finite:
        c, r, x = map(as_finite, (c, r, x), "crx")

    def multiply(c: Array, r: Array, x: Array) -> Array:
        diagonals = np.concatenate([r[:0:-1], c])
        return in_own_field(ToeplitzProduct(diagonals), diagonals.dtype, x, False)

    with nullcontext() if workers is None else scipy.fft.set_workers(workers):
        return _over_batch(multiply, c, r, x)


def interpolate(x: ArrayLike, y: ArrayLike, *, ascending: bool = False) -> Array:
    """Return the coefficients of the polynomial of degree below n through n points.

    Parameters
    ----------
    x : array_like, shape (n,)
        The nodes.
    y : array_like, shape (n,) or (n, k)
        The values, with a column for each polynomial.
    ascending : bool, default False
        Put the constant term first, and not the highest power.

    Returns
    -------
    ndarray
        The coefficients, in the shape of y.

    Raises
    ------
    numpy.linalg.LinAlgError
        If a node is repeated.

    Warns
    -----
    scipy.linalg.LinAlgWarning
        If the coefficients are too sensitive to y to mean much. They are, unless the nodes are few
        or nearly evenly spaced on the unit circle.

    Examples
    --------
    >>> from fastevalhss import interpolate
    >>> interpolate([0, 1, 2], [1, 6, 17])
    array([3., 2., 1.])
    """
    nodes = as_vector(x, "x")
    as_columns(y, "y", len(nodes))
    distinct, counts = np.unique(nodes, return_counts=True)
    if counts.max() > 1:
        raise LinAlgError(f"the system is singular: x repeats the node {distinct[counts.argmax()]}")
    coefficients = Vandermonde(nodes).solve(y)
    return coefficients if ascending else coefficients[::-1].copy()


def _arguments(c_or_cr: ColumnAndRow, x: ArrayLike, name: str) -> tuple[Array, Array, Array]:
    if not isinstance(c_or_cr, tuple):
        c = as_doubles(c_or_cr, "c")
        r = c.conj()
    elif len(c_or_cr) == 2:
        c, r = as_doubles(c_or_cr[0], "c"), as_doubles(c_or_cr[1], "r")
    else:
        raise ValueError(f"a tuple must be (c, r), but this one has {len(c_or_cr)} items")
    x = as_doubles(x, name)
    if not (c.ndim and r.ndim and x.ndim) or x.shape[-min(x.ndim, 2)] != r.shape[-1]:
        raise ValueError(
            f"incompatible dimensions: c, r and {name} have shapes {c.shape}, {r.shape} and "
            f"{x.shape}, but {name} needs one row for each entry of r"
        )
    return c, r, x


def _over_batch(
    function: Callable[[Array, Array, Array], Array], c: Array, r: Array, x: Array
) -> Array:
    """Call the function on vectors c and r and a block of columns, for each index of the batch."""
    if x.ndim == 1:
        return _over_batch(function, c, r, x[:, None])[..., 0]
    if c.ndim == r.ndim == 1 and x.ndim == 2 and x.size and c.size:
        return function(c, r, x)
    batch = np.broadcast_shapes(c.shape[:-1], r.shape[:-1], x.shape[:-2])
    result = np.zeros((*batch, c.shape[-1], x.shape[-1]), np.result_type(c, r, x))
    c, r = (np.broadcast_to(v, (*batch, v.shape[-1])) for v in (c, r))
    x = np.broadcast_to(x, batch + x.shape[-2:])
    for index in np.ndindex(batch) if result.size and x.size else ():
        result[index] = function(c[index], r[index], x[index])
    return result
