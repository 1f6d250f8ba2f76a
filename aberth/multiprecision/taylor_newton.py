"""Many digits at high degree: Newton's method on a short Taylor series at each root.

The series comes from the multi-limb kernel, which uses every thread and is several times faster
than python-flint, but takes only short points.
docs/theory/multiprecision.md bounds the terms left out.
"""

import math

import numpy as np
from flint import acb, acb_poly, arb

from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.nodes import survey
from aberth.multiprecision.polynomial import Expansion
from fastevalhss.core import SLACK, Ints, ball_exp2, exact_points, log2_size, working_precision
from fastevalhss.evaluation import LimbHorner, shortened

_LEAST_DECAY = 12  # Bits from one term to the next; other roots are left to plain Newton steps.
_GUARD_BITS = 16


def polish_by_series(
    polynomial: Expansion, roots: Enclosures, entries: Ints, bits: float, threads: int
) -> None:
    """Shrink the discs of most of ``entries``, which are clear, to 2^−bits of their centres."""
    points, log_radii = roots.seen_from(acb(0))
    points = shortened(points)
    log_moduli = points.log_moduli()
    log_radii = np.logaddexp2(log_radii, log_moduli - 46) + SLACK
    around = survey(points, log_radii, entries, threads)

    # The series is in w = (z − node)/reach. Its terms fall by the factor σ·reach or faster.
    reaches = np.ceil(log_radii[entries]).astype(np.int64) + 1
    log_ratios = reaches - log_moduli[entries]
    decays = -1 - log_ratios - np.log2(np.minimum(around.perturbation, 1) * 2.0**46 + roots.size)
    if not (apart := decays >= _LEAST_DECAY).any():
        return
    entries, reaches, decays = entries[apart], reaches[apart], decays[apart]
    lengths = np.ceil(log_ratios[apart] + bits).astype(np.int64) + _GUARD_BITS
    log_slopes = around.products[apart].log_moduli() + log2_size(polynomial.leading())
    log_units = np.floor(log_slopes).astype(np.int64) + reaches - lengths
    orders = np.minimum(np.ceil((lengths + 4) / decays), polynomial.degree)

    nodes = points[entries]
    series: list[list[acb]] = [[] for _ in entries]
    for j, term in enumerate(polynomial.taylor(int(orders.max()))):
        chosen = np.flatnonzero(orders >= j)
        size = max(int((lengths - max(j - 1, 0) * decays)[chosen].max()), 0) + 4
        units = (log_units - j * reaches)[chosen]
        values = LimbHorner(term).integers(nodes[chosen], units, size, threads)
        for i, value in zip(chosen.tolist(), values, strict=True):
            series[i].append(value)

    centres, log_radii = exact_points(nodes), np.empty(entries.size)
    for i, real in enumerate(roots.is_real[entries]):
        with working_precision(lengths[i] + 64):
            root, log_radius = _root(series[i], lengths[i], decays[i])
            centre = centres[i] + root * ball_exp2(reaches[i])
        log_radii[i] = np.logaddexp2(log_radius + reaches[i], log2_size(centre.rad())) + SLACK
        centres[i] = acb(centre.real.mid()) if real else centre.mid()
    better = np.flatnonzero(log_radii < roots.log_radii[entries])
    roots.set(entries[better], [centres[i] for i in better], log_radii[better])


def _root(terms: list[acb], length: int, decay: float) -> tuple[acb, float]:
    """A ball and log2 of a distance from it within which the series has its root."""
    function = acb_poly(terms)
    slope, w = function.derivative(), acb(0)
    for _ in range(math.ceil(math.log2(length / decay / 2 + 1))):
        w = (w - function(w) / slope(w)).mid()
    error = acb(spread := arb(0, 4 * len(terms) + 4), spread)
    step = (function(w) + error) / (slope(w) + error * len(terms))
    log_step = log2_size(step)
    return w - step, 2 * log_step + 1 - decay if max(log2_size(w), log_step) < -SLACK else math.inf
