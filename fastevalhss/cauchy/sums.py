"""The public Cauchy sum."""

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.cauchy.plan import CauchyPlan
from fastevalhss.core.arguments import as_doubles, as_finite, as_tolerance, as_vector
from fastevalhss.core.arrays import Array, ldexp
from fastevalhss.core.threads import thread_count


def cauchy_sum(
    z: ArrayLike,
    poles: ArrayLike,
    weights: ArrayLike,
    *,
    tol: float | None = None,
    threads: int | None = None,
) -> Array:
    """Return Σ_j weights[j] / (z − poles[j]) at each point of ``z``, in near-linear time.

    A pole equal to a point is left out of that point's sum. The result has the shape of ``z``,
    and is real if all the input is. It is NaN at a NaN point and 0 at an infinite one.
    ``weights`` may be one number for all poles. The error is at most tol · Σ |terms|, where
    None means double precision. ``threads=None`` uses all usable cores.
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
