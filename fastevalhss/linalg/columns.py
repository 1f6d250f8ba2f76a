"""The blocks of column vectors on which every matrix here acts, and their checks."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.core.arguments import as_finite
from fastevalhss.core.arrays import Array, Floats


def as_columns(values: ArrayLike, name: str, rows: int | None = None) -> Array:
    """Return a 2-D array, in which a vector is one column."""
    array = as_finite(values, name)
    if array.ndim not in (1, 2) or rows not in (None, len(array)):
        wanted = "1-D or 2-D" if rows is None else f"of shape ({rows},) or ({rows}, k)"
        raise ValueError(f"{name} must be {wanted}, but has shape {array.shape}")
    return array[:, None] if array.ndim == 1 else array


def as_generator(F: ArrayLike, G: ArrayLike, m: int | None, n: int | None) -> tuple[Array, Array]:
    left, right = as_columns(F, "F", m), as_columns(G, "G", n)
    if left.shape[1] != right.shape[1] or not left.size or not right.size:
        raise ValueError(
            "F and G must be non-empty and have the same number of columns, "
            f"but have shapes {left.shape} and {right.shape}"
        )
    return left, right


def require_distinct(s: Array, t: Array) -> None:
    if (shared := np.intersect1d(s, t, return_indices=True))[0].size:
        knot, i, j = (part[0] for part in shared)
        raise ValueError(f"the knots s[{i}] and t[{j}] coincide, at {knot}; s and t must differ")


def has_dependent_rows(knots: Array, generator: Array) -> bool:
    """Whether rows of the generator are plainly dependent at one knot, as the matrix's then are."""
    repeats = np.unique(knots, return_counts=True)[1].max()
    equal_rows = len(np.unique(np.column_stack([knots, generator]), axis=0)) < len(knots)
    return bool(repeats > generator.shape[1] or equal_rows or not generator.any(axis=1).all())


def in_own_field(
    linear: Callable[[Array, bool], Array], dtype: np.dtype, x: Array, transposed: bool
) -> Array:
    """Apply a linear map of the given dtype, handing it only columns of that same dtype.

    A real map takes the real and imaginary parts as separate columns, and whatever imaginary
    noise a detour through complex numbers leaves in its result is dropped.
    """
    if dtype.kind == "c":
        return linear(np.asarray(x, complex), transposed)
    if x.dtype.kind != "c":
        return linear(np.asarray(x, float), transposed).real
    parts = linear(np.ascontiguousarray(x, complex).view(float), transposed)
    return np.ascontiguousarray(parts.real).view(complex)


def norms(x: Array) -> Floats:
    """The 2-norm of each column, free of overflow and underflow."""
    sizes = np.abs(x.T, order="C")
    squares = np.einsum("ij,ij->i", sizes, sizes)
    if squares.min() > 1e-280 and squares.max() < np.inf:
        return np.sqrt(squares)
    return np.hypot.reduce(sizes, axis=1)


def probe(rows: int, seed: int = 0) -> Floats:
    """A random column, the same at each call."""
    return np.random.default_rng(seed).standard_normal((rows, 1))
