"""``real_roots`` and ``count``: check the arguments, pick a path, and present the result."""

from functools import partial
from typing import Any

import numpy as np

from aberth.regions.shapes import Count, Interval, Region, as_interval, checked_region
from fastevalhss.core import Floats, public, thread_count


@public
def real_roots(
    p: Any, *, interval: Any = None, ascending: bool = False, threads: int | None = None
) -> Floats:
    """Find the real roots of a polynomial. Which roots are real is decided exactly.

    Parameters
    ----------
    p : array_like, dict, polynomial, Secular or Evaluator
        Anything that `solve` takes. Its coefficients may be complex.
    interval : (a, b) or Interval, optional
        Only the roots with a ≤ x ≤ b, which is decided exactly too. The ends may be infinite.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain.

    Returns
    -------
    ndarray of float64
        The real roots to 15 digits, sorted and repeated by multiplicity.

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

    A pair that only just misses the real axis is not mistaken for a double root:

    >>> aberth.real_roots([1, -2, "1.000000000000000000000000000001"])
    array([], dtype=float64)
    """
    return _general_real_roots(p, as_interval(interval), ascending, thread_count(threads))


@public
def count(p: Any, region: Any, *, ascending: bool = False, threads: int | None = None) -> Count:
    """Count the roots inside a region, on its border and outside it. The counts are exact.

    Parameters
    ----------
    p : array_like, dict, polynomial, Secular or Evaluator
        Anything that `solve` takes.
    region : Interval, Disc, HalfPlane or Box
        The border of an `Interval` is its two ends, and roots that are not real lie outside it.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain.

    Returns
    -------
    Count
        The named tuple (inside, on, outside), with multiplicity.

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
    """
    return _general_count(p, checked_region(region), ascending, thread_count(threads))


def _general_real_roots(p: Any, interval: Interval, ascending: bool, threads: int) -> Floats:
    from aberth.api.solve import find_all, presented
    from aberth.forms.base import ZeroPolynomialError
    from aberth.input.coercion import as_form
    from aberth.regions.search import describe, roots_in

    try:
        form = as_form(p, ascending)
    except ZeroPolynomialError:
        return np.empty(0)
    found, undecided = roots_in(form, interval, 15, threads, partial(find_all, threads=threads))
    if undecided.size and not form.has_exact:
        if not found.discs.is_real[undecided].all():
            raise ValueError(
                "the evaluator cannot decide which roots are real: it needs real = True and error "
                "bounds that isolate the roots; solve(p).is_real gives those that are proved"
            )
        raise ValueError(describe(form, found, undecided, interval))
    solution = presented(found, undecided=undecided)
    return solution.roots.real[solution.is_real]


def _general_count(p: Any, region: Region, ascending: bool, threads: int) -> Count:
    from aberth.api.solve import find_all
    from aberth.input.coercion import as_form
    from aberth.regions.search import count_in

    return count_in(as_form(p, ascending), region, threads, partial(find_all, threads=threads))
