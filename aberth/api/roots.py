"""``roots``, the replacement for ``numpy.roots``: it picks the quickest path for its input."""

from typing import Any

import numpy as np

from aberth.batches.arrays import coefficients_of
from aberth.lowdegree.single import small_roots, solve_numpy_series
from fastevalhss.core import Array, as_count, is_lazy, public


@public
def roots(
    p: Any,
    *,
    ascending: bool = False,
    track: bool = False,
    axis: int = -1,
    dtype: Any = None,
    threads: int | None = None,
) -> Array:
    """Find all the roots of a polynomial to 15 digits: a replacement for `numpy.roots`.

    Parameters
    ----------
    p : array_like, dict, polynomial, Secular or Evaluator
        Anything that `solve` takes; bare coefficients are highest power first. An array of two
        or more dimensions is a batch. A Dask array gives a lazy Dask array.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    track : bool, optional
        Whether to order the roots of each row of a batch to lie nearest those of the row before.
        Rows follow each other along the last axis other than `axis`.
    axis : int, optional
        The axis of the coefficients in `p`, and of the roots in the result.
    dtype : complex type, optional
        The type of the result, whatever the roots: ``complex`` gives complex128.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain, and
        one for each chunk of a Dask array.

    Returns
    -------
    ndarray
        ``solve(p).roots``, sorted by real and then imaginary part: float64 if `p` and all its
        roots are real, else complex128. A constant, an empty list and all zeros give an empty
        array. A batch gives complex128, one shorter than `p` along `axis`, and padded with NaN
        where leading zeros lower the degree.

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
    if threads is not None:
        as_count(threads, "threads")
    if dtype is not None and np.dtype(dtype).kind != "c":
        raise TypeError(
            f"dtype must be a complex type or None, not {np.dtype(dtype)}; "
            "real_roots gives only the real roots"
        )
    array, is_batch = coefficients_of(p, ascending, axis)
    if is_batch:
        found = np.moveaxis(_batch_roots(array, track, threads), -1, axis)
    elif array is None:
        found = _roots_of_object(p, ascending, threads)
    else:
        found = _roots_of_row(threads, array, ascending)
    return found if dtype is None else found.astype(dtype, copy=False)


def _roots_of_object(p: Any, ascending: bool, threads: int | None) -> Array:
    if not (solved := solve_numpy_series(p)):
        return _general_roots(p, ascending, threads)
    found = solved.records["centre"]
    return (found if np.count_nonzero(found.imag) else found.real).copy()


def _roots_of_row(threads: int | None, row: Array, turned: bool = False) -> Array:
    """A row that was ``turned`` is turned back, so that an error names the right entry."""
    found = small_roots(row)
    return _general_roots(row[::-1] if turned else row, turned, threads) if found is None else found


def _batch_roots(batch: Any, track: bool, threads: int | None) -> Any:
    from aberth.batches.all_roots import MISSING, settle_roots
    from aberth.batches.rows import Job, run_batch

    found = run_batch(Job(settle_roots, _roots_of_row, MISSING), batch, threads)
    if not track or found.ndim == 1:
        return found
    if is_lazy(found):
        from aberth.batches.dask_arrays import lazily_tracked

        return lazily_tracked(found)
    from aberth.batches.tracking import tracked_paths

    return tracked_paths(found)


def _general_roots(p: Any, ascending: bool, threads: int | None) -> Array:
    from aberth.api.solve import solve
    from aberth.forms.base import ZeroPolynomialError
    from aberth.input.coercion import as_form

    try:
        form = as_form(p, ascending)
    except ZeroPolynomialError:
        return np.empty(0)
    solution = solve(form, threads=threads)
    numbers = getattr(p, "coef", p)
    typed_complex = isinstance(numbers, np.ndarray) and numbers.dtype.kind == "c"
    if form.real and not typed_complex and solution.is_real.all():
        return solution.roots.real.copy()
    return solution.roots.copy()
