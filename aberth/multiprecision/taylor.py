"""One step of high order, for roots at which p loses far more bits than are asked for.

Newton's method pays for those bits at long points, in every step. Here a few Taylor coefficients
are taken at a short point beside the root, where Horner's rule is linear in the precision.
docs/theory/multiprecision.md derives the bound.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import acb, arb

from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.newton import expected_losses, log_slopes
from aberth.multiprecision.polynomial import Polynomial
from fastevalhss.core import (
    SLACK,
    Extended,
    Floats,
    Ints,
    ball_exp2,
    exact_points,
    log2_size,
    pulsing,
    working_precision,
)
from fastevalhss.evaluation import LimbBalls, LimbHorner, shortened

_NODE_BITS = 45  # A short point and the rounding of the centre come to less than 2^−45 of it.
_LEAST_GAIN = 16  # Bits for each order. A root with closer neighbours is left to Newton's method.
_FEW_PAIRS = 2**14  # Roots times degree, below which the choice costs more than it saves.
_PRODUCT_COST, _TERM_COST = 1500, 6000  # Nanoseconds in Python, for each root.


def polish_by_series(polynomial: Polynomial, roots: Enclosures, entries: Ints, bits: float) -> None:
    """Shrink discs that have a clearance to 2^−bits of their centres, if this way is cheaper."""
    n, log_moduli = polynomial.degree, roots.log_moduli()
    if entries.size * n < _FEW_PAIRS or not polynomial.is_dense or polynomial.method == "hss":
        return
    log_offsets = np.maximum(log_moduli - _NODE_BITS, roots.log_radii) + 1  # From point to root.
    apart = roots.log_clearances - 1 - log_offsets > max(_LEAST_GAIN, math.log2(n) + 8)
    entries = entries[(apart & (roots.log_radii > log_moduli - bits))[entries]]
    if not entries.size:
        return
    log_goals = log_moduli[entries] - bits - 1

    def orders_for(log_offsets: Floats) -> Ints:
        gains = roots.log_clearances[entries] - 1 - log_offsets
        return np.ceil((log_offsets - log_goals + math.log2(n) + 3) / gains).astype(np.int64)

    points, slopes = shortened(roots.seen_from(acb(0))[0][entries]), log_slopes(roots, entries)
    orders = orders_for(log_offsets[entries])
    if orders.max() >= n or not _pays(polynomial, points, slopes, orders.mean(), bits):
        return
    nodes = exact_points(points)
    with working_precision(64):
        moves = np.array(list(map(log2_size, map(acb.__sub__, nodes, roots.centres(entries)))))
        log_errors = slopes + log2_size(polynomial.expansion.leading()) + log_goals
    log_offsets = np.logaddexp2(moves, roots.log_radii[entries])
    orders = orders_for(log_offsets)
    log_errors -= 5 + np.log2(orders)

    series: list[list[acb]] = [[] for _ in nodes]
    for k, term in enumerate(polynomial.expansion.taylor(orders.max())):
        rows, horner = np.flatnonzero(orders >= k), LimbHorner(term) if k else polynomial.horner
        assert horner
        tolerances = (log_errors - k * log_offsets)[rows]
        balls = horner.balls(points[rows], tolerances, bits, polynomial.threads)
        for row, ball in zip(rows.tolist(), balls, strict=True):
            series[row].append(ball)
    _record(roots, entries, nodes, series, n, bits)


def _pays(
    polynomial: Polynomial, points: Extended, slopes: Floats, order: float, bits: float
) -> bool:
    if not (limbs := polynomial.limbs):
        return False
    z = LimbBalls.of_doubles(points.mantissas, 3, points.exponents)
    precisions = (expected_losses(limbs, z, slopes) + bits).astype(np.int64)
    if precisions.mean() < 2 * bits or not np.isfinite(slopes).all():
        return False
    each = 2 * LimbHorner.cost(polynomial.degree, precisions) + _TERM_COST * len(z)
    cost = (order + 1) * each + _PRODUCT_COST * order**2 * len(z)
    steps = max(math.log2(bits / 64), 1)  # Each takes p and p′.
    return cost < 2 * steps * limbs.cost(z, precisions) and polynomial.horner is not None


def _record(
    roots: Enclosures,
    entries: Ints,
    points: list[acb],
    series: list[list[acb]],
    degree: int,
    bits: float,
) -> None:
    """Keep the discs that are at most half as wide as before, since their clearances still hold."""
    clearances = map(ball_exp2, roots.log_clearances[entries] - 1)
    with working_precision(math.ceil(bits) + 32):
        rows = pulsing(zip(points, series, clearances, strict=True))
        balls = [b - offset_of_root(terms, clearance, degree) for b, terms, clearance in rows]
        log_radii = np.array([log2_size(x.rad()) if x.is_finite() else np.inf for x in balls])
    better = np.flatnonzero(log_radii + SLACK <= roots.log_radii[entries] - 1)
    centres = [
        acb(balls[i].real.mid()) if roots.is_real[entries[i]] else balls[i].mid() for i in better
    ]
    roots.set(entries[better], centres, log_radii[better] + SLACK)


def offset_of_root(terms: Sequence[acb], clearance: arb, degree: int) -> acb:
    """b − ζ, from p's first Taylor coefficients at b. Only ζ is within the clearance of b."""
    order, step = len(terms) - 1, terms[0] / terms[1]
    ratio = step.abs_upper() / clearance
    if not ratio * degree * order < 1:
        return acb("nan")
    # Newton's identities give the power sums of step/(b − root), over all the roots.
    sums: list[acb] = []
    signed, scale = [], 1 / terms[1]
    for k, term in enumerate(terms[1:], 1):
        signed.append(term * scale)
        scale *= -step
        sums.append(sum(map(acb.__mul__, signed, reversed(sums)), k * signed[-1]))
    others = arb(0, degree * ratio**order)
    return step / (sums[-1] + acb(others, others)).root(order)
