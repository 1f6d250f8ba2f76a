"""``real_roots`` and ``count``: check the arguments, pick a path, and present the result."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from aberth.batches.arrays import coefficients_of
from aberth.lowdegree.single import holds_doubles, small_roots, solve_numpy_series
from aberth.regions.shapes import WHOLE_LINE, Count, Interval, Region, as_interval, checked_region
from aberth.regions.sifting import KERNEL_ERROR, clearly_inside
from fastevalhss.core import Array, Floats, as_count, public, thread_count

_PLAIN, _recent_interval = frozenset({int, float, np.float64}), lru_cache(16, typed=True)(Interval)
_SEARCHED = range(100, 2**12)  # The lengths at which one row pays for the search of a batch.


@public
def real_roots(
    p: Any,
    *,
    interval: Any = None,
    ascending: bool = False,
    axis: int = -1,
    threads: int | None = None,
) -> Floats:
    """Find the real roots of a polynomial. Which roots are real is decided exactly.

    Parameters
    ----------
    p : array_like, dict, polynomial, Secular or Evaluator
        Anything that `solve` takes. Its coefficients may be complex. An array of two or more
        dimensions is a batch, as for `roots`. A Dask array gives a lazy Dask array. SciPy's
        ``PPoly`` and ``BPoly`` give the roots of each piece on its own interval.
    interval : (a, b) or Interval, optional
        Only the roots with a ≤ x ≤ b, which is decided exactly too. The ends may be infinite.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    axis : int, optional
        The axis of the coefficients in `p`, and of the roots in the result.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain, and
        one for each chunk of a Dask array.

    Returns
    -------
    ndarray of float64
        The real roots to 15 digits, sorted and repeated by multiplicity. For a batch it has the
        shape that `roots` gives, and each row is padded with NaN at its end. For uncertain
        coefficients it has the mean of each cluster that may hold a real root, once a root.

    Raises
    ------
    ValueError
        If the interval is empty or reversed, or if `p` is an evaluator whose error bounds cannot
        tell which roots are real, or which lie in the interval.

    Examples
    --------
    >>> import aberth
    >>> aberth.real_roots([1, 0, 0, 0, -16])
    array([-2.,  2.])
    >>> aberth.real_roots([1, 0, 0, 0, -16], interval=(0, 2))
    array([2.])
    >>> aberth.real_roots([[1, -3, 2], [1, 0, -4], [1, 0, 4]], interval=(0, 5))
    array([[ 1.,  2.],
           [ 2., nan],
           [nan, nan]])

    A pair that only just misses the real axis is not mistaken for a double root:

    >>> aberth.real_roots([1, -2, "1.000000000000000000000000000001"])
    array([], dtype=float64)
    """
    if threads is not None:
        as_count(threads, "threads")
    if hasattr(p, "extrapolate") and (found := _roots_of_pieces(p, interval, threads)) is not None:
        return found
    interval = WHOLE_LINE if interval is None else _as_interval(interval)
    array, is_batch = coefficients_of(p, ascending, axis)
    if is_batch:
        from aberth.api.region_batches import batch_real_roots

        found = batch_real_roots(array, interval, partial(_real_roots_of_row, interval), threads)
        return np.moveaxis(found, -1, axis)
    if array is not None:
        return _real_roots_of_row(interval, threads, array, ascending)
    solved = solve_numpy_series(p)
    if solved and (found := _real_among(solved.records["centre"], interval)) is not None:
        return found
    return _general_real_roots(p, interval, ascending, thread_count(threads))


@public
def count(
    p: Any, region: Any, *, ascending: bool = False, axis: int = -1, threads: int | None = None
) -> Count:
    """Count the roots inside a region, on its border and outside it. The counts are exact.

    Parameters
    ----------
    p : array_like, dict, polynomial, Secular or Evaluator
        Anything that `solve` takes. An array of two or more dimensions is a batch, as for `roots`.
    region : Interval, Disc, HalfPlane or Box
        The border of an `Interval` is its two ends, and roots that are not real lie outside it.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    axis : int, optional
        The axis of the coefficients in `p`.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain, and
        one for each chunk of a Dask array.

    Returns
    -------
    Count
        The named tuple (inside, on, outside), with multiplicity. For a batch each is an integer
        array, lazy for a Dask array, with −1 for a row that is not finite or is all zeros.

    Raises
    ------
    ValueError
        If `p` is all zero, or the side of some root cannot be proved, as for an evaluator in
        doubles with a root on the border.

    Examples
    --------
    An undamped oscillator is not stable, although rounding may put its poles on either side:

    >>> import aberth
    >>> aberth.count([1, -1.2, 1], aberth.Disc())
    Count(inside=0, on=2, outside=0)
    >>> aberth.count([[1, 0.1, 4], [1, 0, 4], [1, -0.1, 4]], aberth.HalfPlane("left")).inside
    array([2, 0, 0])
    """
    if threads is not None:
        as_count(threads, "threads")
    region = checked_region(region)
    array, is_batch = coefficients_of(p, ascending, axis)
    if is_batch:
        from aberth.api.region_batches import batch_counts

        found = batch_counts(array, region, partial(_count_of_row, region), threads)
        return Count(*(found[..., column].copy() for column in range(3)))
    if array is None:
        return _general_count(p, region, ascending, thread_count(threads))
    quick, given = _clear_count(array, region), array[::-1] if ascending else array
    return quick or _general_count(given, region, ascending, thread_count(threads))


def _roots_of_pieces(p: Any, interval: Any, threads: int | None) -> Any:
    from aberth.api.piecewise import piecewise_roots
    from aberth.input.coercion import is_piecewise

    if not is_piecewise(p):
        return None
    find = partial(_general_real_roots, ascending=False, threads=thread_count(threads))
    return piecewise_roots(p, None if interval is None else as_interval(interval), find)


def _as_interval(interval: Any) -> Interval:
    """Checking the ends takes half as long as a solve at low degree, so plain pairs are kept."""
    if type(interval) is tuple and len(interval) == 2 and _PLAIN.issuperset(map(type, interval)):
        return _recent_interval(*interval)
    return as_interval(interval)


def _real_roots_of_row(
    interval: Interval, threads: int | None, row: Array, turned: bool = False
) -> Floats:
    """A row that was ``turned`` is turned back, so that an error names the right entry."""
    found = None
    if row.dtype.kind != "c" or not row.imag.any():
        if row.size in _SEARCHED and interval is not WHOLE_LINE and holds_doubles(row):
            from aberth.api.region_batches import searched_real_roots

            found = searched_real_roots(row.real, interval)
        if found is None and (every := small_roots(row)) is not None:
            found = _real_among(every, interval)
    if found is None:
        return _general_real_roots(
            row[::-1] if turned else row, interval, turned, thread_count(threads)
        )
    return found


def _real_among(roots: Array, interval: Interval) -> Floats | None:
    """From the low-degree kernel's roots of a real polynomial; None if one is too near an end."""
    if interval is WHOLE_LINE:
        return np.array([z.real for z in roots.tolist() if not z.imag])
    a, b, kept = interval.a, interval.b, []
    for z in roots.tolist():  # At low degree this is quicker than NumPy, and compares exactly.
        if not z.imag:
            x, error = z.real, KERNEL_ERROR * abs(z)
            if a <= x - error and x + error <= b:
                kept.append(x)
            elif a <= x + error and x - error <= b:
                return None
    return np.array(kept)


def _clear_count(row: Array, region: Region) -> Count | None:
    """The count, if the low-degree kernel finds every root well clear of the region's border."""
    if (found := small_roots(row)) is None or not found.size:
        return None
    inside = clearly_inside(found, row.dtype.kind != "c" or not row.imag.any(), region)
    return None if inside is None else Count(len(inside), 0, found.size - len(inside))


def _count_of_row(region: Region, threads: int, row: Array) -> Count:
    from aberth.forms.base import ZeroPolynomialError

    try:
        return _general_count(row, region, False, threads)
    except ZeroPolynomialError:
        return Count(-1, -1, -1)


def _general_real_roots(p: Any, interval: Interval, ascending: bool, threads: int) -> Floats:
    from aberth.api.solve import find_all, presented
    from aberth.forms.base import ZeroPolynomialError
    from aberth.input.coercion import as_form
    from aberth.input.source import Source
    from aberth.regions.search import describe, roots_in

    try:
        form = as_form(p, ascending)
    except ZeroPolynomialError:
        return np.empty(0)
    if form.is_uncertain:
        return _possibly_real(
            presented(find_all(form, 15, threads=threads), Source(form)), interval
        )
    found, undecided = roots_in(form, interval, 15, threads, partial(find_all, threads=threads))
    if undecided.size and not form.has_exact:
        if form.is_direct and not found.discs.is_real[undecided].all():
            raise ValueError(
                "the evaluator cannot decide which roots are real: it needs real = True and error "
                "bounds that isolate the roots; solve(p).is_real gives those that are proved"
            )
        raise ValueError(describe(form, found, undecided, interval))
    solution = presented(found, Source(form), undecided=undecided)
    return solution.roots.real[solution.is_real]


def _possibly_real(solution: Any, interval: Interval) -> Floats:
    """The mean of each cluster that has a disc on the interval, once for each of its roots."""
    from aberth.regions.borders import nearest_float

    z, ends = solution.roots, (nearest_float(interval.a), nearest_float(interval.b))
    nearest = np.clip(z.real, *ends)
    rounding = np.where(nearest == z.real, 0, np.spacing(abs(nearest)))
    meets = ~(abs(z - nearest) > solution.radii * (1 + 2.0**-50) + rounding)
    kept = np.isin(solution.clusters, solution.clusters[meets])
    return np.sort(np.clip(solution.distinct()[0].real[solution.clusters[kept]], *ends))


def _general_count(p: Any, region: Region, ascending: bool, threads: int) -> Count:
    from aberth.api.solve import find_all
    from aberth.input.coercion import as_form
    from aberth.regions.search import count_in

    return count_in(as_form(p, ascending), region, threads, partial(find_all, threads=threads))
