"""``roots``, the replacement for ``numpy.roots``: it picks the quickest path for its input."""

import sys
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from aberth.batches.rows import batch_roots
from aberth.lowdegree.single import small_roots
from fastevalhss.core import WHOLE_LIMIT, Array, Complexes, lossless_doubles, public, warn_caller

_PLAIN_ROWS = frozenset({list, tuple, np.ndarray})
_MASKED = "some coefficients are masked: fill them first, with NaN to skip a row"


@public
def roots(p: Any, *, ascending: bool = False, track: bool = False) -> Array:
    """Find all the roots of a polynomial to 15 digits: a replacement for `numpy.roots`.

    Parameters
    ----------
    p : array_like, dict, polynomial, Secular or Evaluator
        Anything that `solve` takes; bare coefficients are highest power first. A 2-D `p` is a
        batch, with one polynomial a row. A Dask array gives a lazy Dask array.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    track : bool, optional
        Whether to order the roots of each row of a batch to lie nearest those of the row before.

    Returns
    -------
    ndarray
        ``solve(p).roots``, sorted by real and then imaginary part: float64 if `p` and all its
        roots are real, else complex128. A constant, an empty list and all zeros give an empty
        array. A batch gives complex128 of shape (rows, columns − 1), padded with NaN where
        leading zeros lower the degree.

    Raises
    ------
    numpy.linalg.LinAlgError
        If a coefficient is NaN or infinite. In a batch, such rows give NaN and one warning.

    See Also
    --------
    solve : The roots with their error radii, to any number of digits.
    real_roots : Only the real roots.

    Examples
    --------
    >>> import aberth
    >>> aberth.roots([1, -3, 2])
    array([1., 2.])
    >>> aberth.roots([1, -3, 3, -1])  # A multiple root loses no digits.
    array([1., 1., 1.])
    >>> aberth.roots([[1, -3, 2], [1, -2, 5]])
    array([[1.+0.j, 2.+0.j],
           [1.-2.j, 1.+2.j]])
    """
    if type(p) is np.ndarray:
        array = p
    elif isinstance(p, list | tuple):
        array = _exact_array(p)
    elif isinstance(p, np.poly1d):
        array, ascending = p.coeffs, False
    elif "dask.array" in sys.modules and isinstance(p, sys.modules["dask.array"].Array):
        from aberth.batches.dask_arrays import lazy_roots

        # Dask runs blocks side by side, so each keeps to one thread.
        return lazy_roots(p, partial(_roots_of_rows, ascending=ascending, threads=1), track)
    elif isinstance(p, Iterator | deque):
        from fastevalhss.core import entries_of

        array = _exact_array(entries_of(p, "p"))
    elif hasattr(p, "__array__") and not hasattr(p, "is_Matrix"):
        array = np.asanyarray(p)
        if array.ndim == 1 and type(array) is not np.ndarray:  # It may have a mask.
            return _general_roots(array, ascending)
    else:
        return _general_roots(p, ascending)

    if array.ndim == 1:
        return _roots_of_row(array[::-1] if ascending else array)
    if array.ndim != 2:
        return _general_roots(array, ascending)
    found = _roots_of_rows(array, ascending, threads=None)
    if track:
        from aberth.batches.tracking import tracked

        found, _ = tracked(found)
    return found


def _exact_array(p: list[Any] | tuple[Any, ...]) -> Array:
    """``p`` as an array: of objects, wherever NumPy's choice of type might change a value."""
    if (doubles := lossless_doubles(p, large_integers=False)) is not None:
        return doubles
    try:
        array = np.array(p)
    except ValueError:
        raise ValueError("p must hold numbers, or rows of numbers of the same length") from None
    if array.ndim == 2 and not _PLAIN_ROWS.issuperset(map(type, p)):
        _check_rows(p)
    kind = array.dtype.kind
    if kind in "biuO":
        return array
    if kind in "fc":  # A large integer among floats has been rounded.
        large = abs(array.real) >= np.float64(WHOLE_LIMIT)
        entries = np.array(p, object)[large].tolist() if large.any() else []
        if lossless_doubles(entries, large_integers=False) is not None:
            return array
    return np.array(p, object)


def _check_rows(rows: Any) -> None:
    """Refuse the rows that NumPy takes for bare sequences, losing their order or their mask."""
    for row in rows:
        if hasattr(row, "coeffs"):
            raise TypeError(
                f"a row of a batch must be bare coefficients, not a {type(row).__name__}; "
                "call roots on each polynomial"
            )
        if np.ma.is_masked(row):
            raise ValueError(_MASKED)


def _roots_of_row(row: Array) -> Array:
    code = row.dtype.char
    is_double = code in "dDfFe" or (
        code in "?bBhHiIlLqQ" and max(map(abs, row.tolist()), default=0) < WHOLE_LIMIT
    )
    found = small_roots(row) if is_double else None
    return _general_roots(row, ascending=False) if found is None else found


def _roots_of_rows(rows: Array, ascending: bool, threads: int | None) -> Complexes:
    if type(rows) is not np.ndarray and np.ma.is_masked(rows):
        raise ValueError(_MASKED)
    rows = np.asarray(rows)
    found, not_finite = batch_roots(rows[:, ::-1] if ascending else rows, _roots_of_row, threads)
    if not_finite.size:
        message = (
            f"{not_finite.size} of {len(rows)} rows have a NaN or infinite coefficient, "
            f"so their roots are NaN (the first is row {not_finite[0]})"
        )
        warn_caller(message, RuntimeWarning)
    return found


def _general_roots(p: Any, ascending: bool) -> Array:
    from aberth.api.solve import solve
    from aberth.forms.base import ZeroPolynomialError
    from aberth.input.coercion import as_form

    try:
        form = as_form(p, ascending)
    except ZeroPolynomialError:
        return np.empty(0)
    solution = solve(form)
    numbers = getattr(p, "coef", p)
    typed_complex = isinstance(numbers, np.ndarray) and numbers.dtype.kind == "c"
    if form.real and not typed_complex and solution.is_real.all():
        return solution.roots.real.copy()
    return solution.roots.copy()
