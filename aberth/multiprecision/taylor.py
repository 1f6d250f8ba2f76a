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
    gains = roots.log_clearances - 1 - log_offsets
    rough = roots.log_radii > log_moduli - bits
    entries = entries[(rough & (gains > max(_LEAST_GAIN, math.log2(n) + 8)))[entries]]
    if not entries.size:
        return
    log_goals, log_offsets = log_moduli[entries] - bits - 1, log_offsets[entries]
    orders = (log_offsets - log_goals + math.log2(n) + 3) / gains[entries]
    order = max(math.ceil(orders.max()), 1)
    points = shortened(roots.seen_from(acb(0))[0][entries])
    slopes = log_slopes(roots, entries)
    if order >= n or not _pays(polynomial, points, slopes, order, bits):
        return

    with working_precision(64):
        log_errors = slopes + log2_size(polynomial.expansion.leading()) + log_goals
    log_errors -= 5 + math.log2(order)
    columns = [
        LimbHorner(term).balls(points, log_errors - k * log_offsets, bits, polynomial.threads)
        for k, term in enumerate(polynomial.expansion.taylor(order))
    ]
    _record(roots, entries, exact_points(points), list(zip(*columns, strict=True)), n, bits)


def _pays(
    polynomial: Polynomial, points: Extended, slopes: Floats, order: int, bits: float
) -> bool:
    if not (limbs := polynomial.limbs) or not polynomial.horner:
        return False
    z = LimbBalls.of_doubles(points.mantissas, 3, points.exponents)
    precisions = (expected_losses(limbs, z, slopes) + bits).astype(np.int64)
    if precisions.mean() < 2 * bits:
        return False
    each = 2 * LimbHorner.cost(polynomial.degree, precisions) + _TERM_COST * len(z)
    cost = (order + 1) * each + _PRODUCT_COST * order**2 * len(z)
    steps = max(math.log2(bits / 64), 1)  # Each takes p and p′.
    return cost < 2 * steps * limbs.cost(z, precisions)


def _record(
    roots: Enclosures,
    entries: Ints,
    points: list[acb],
    series: list[tuple[acb, ...]],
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
