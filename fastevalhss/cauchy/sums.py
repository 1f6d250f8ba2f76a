"""The public Cauchy sum."""

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.cauchy.plan import CauchyPlan
from fastevalhss.core.arguments import as_doubles, as_finite, as_tolerance, as_vector
from fastevalhss.core.arrays import Array, ldexp
from fastevalhss.core.helptext import public
from fastevalhss.core.threads import thread_count


@public
def cauchy_sum(
    z: ArrayLike,
    poles: ArrayLike,
    weights: ArrayLike,
    *,
    tol: float | None = None,
    threads: int | None = None,
) -> Array:
    """Compute Σ_j weights[j] / (z − poles[j]) at each point of `z`, in near-linear time.

    Parameters
    ----------
    z : array_like
        The points. The sum is NaN at a NaN point, and 0 at an infinite one.
    poles : 1-D array_like
        Finite numbers. A pole equal to a point is left out of that point's sum.
    weights : array_like
        One finite number for each pole, or one for all.
    tol : float, optional
        The error is at most tol · Σ |terms|. None means double precision.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain.

    Returns
    -------
    ndarray or scalar
        The sums, in the shape of `z`. They are real if all the input is.

    Examples
    --------
    >>> from fastevalhss import cauchy_sum
    >>> cauchy_sum([2, 3], [0, 1], [4, 1])
    array([3.        , 1.83333333])

    At the poles themselves, these are the sums of Aberth's method:

    >>> cauchy_sum([0, 1, 4], [0, 1, 4], 1)
    array([-1.25      ,  0.66666667,  0.58333333])
    """
    z, poles = as_doubles(z, "z"), as_vector(poles, "poles", empty=True)
    weights = as_doubles(weights, "weights")
    if weights.shape not in [(), poles.shape]:
        raise ValueError(f"weights has shape {weights.shape}, but there are {poles.size} poles")
    weights = as_finite(np.broadcast_to(weights, poles.shape), "weights")
    tol, threads = as_tolerance(tol), thread_count(threads)

    finite = np.isfinite(z)
    sums = np.where(finite | np.isinf(z), 0j, complex(np.nan, np.nan))
    if poles.size:
        points = z[finite]
        # Make room for differences of points, and for sums of weights, near the largest double.
        point_shift = 4 * (_exceeds(points, 2.0**1020) or _exceeds(poles, 2.0**1020))
        weight_shift = 128 * _exceeds(weights, 2.0**896)
        plan = CauchyPlan(ldexp(poles, -point_shift), ldexp(weights, -weight_shift), threads, tol)
        sums[finite] = ldexp(plan.values(ldexp(points, -point_shift)), weight_shift - point_shift)
    return (sums if np.result_type(z, poles, weights).kind == "c" else sums.real.copy())[()]


def _exceeds(values: Array, limit: float) -> bool:
    return any(np.abs(part).max(initial=0) >= limit for part in (values.real, values.imag))
