"""The public Cauchy sum."""

from itertools import product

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
        sums[finite] = _in_range(z[finite], poles, weights, threads, tol)
    return (sums if np.result_type(z, poles, weights).kind == "c" else sums.real.copy())[()]


def _in_range(z: Array, poles: Array, weights: Array, threads: int, tol: float) -> Array:
    """Scale the numbers near the ends of the double range, apart from the others.

    Differences of points need room, and so do sums and expansions of weights. One scale for all
    would push the numbers at the other end out of the range.
    """
    sizes = _sizes(weights)
    weight_shifts = 128 * (sizes >= 2.0**896) - 128 * ((sizes > 0) & (sizes < 2.0**-896))
    far_poles, far_points = _sizes(poles) >= 2.0**1020, _sizes(z) >= 2.0**1020
    sums = np.zeros(z.size, complex)
    for weight_shift, far in product(np.unique(weight_shifts), np.unique(far_poles)):
        sources = (weight_shifts == weight_shift) & (far_poles == far)
        scaled = ldexp(weights[sources], -weight_shift)
        for shift in 4 * np.unique(far_points | far) if sources.any() else ():
            targets = (far_points | far) == bool(shift)
            plan = CauchyPlan(ldexp(poles[sources], -shift), scaled, threads, tol)
            part = ldexp(plan.values(ldexp(z[targets], -shift)), weight_shift - shift)
            with np.errstate(over="ignore", invalid="ignore"):
                sums[targets] += part
    return sums


def _sizes(values: Array) -> Array:
    return np.maximum(np.abs(values.real), np.abs(values.imag))
