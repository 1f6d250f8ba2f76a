"""On which side of an axis or of the unit circle each root lies, decided by proof."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from aberth.forms.base import Form
from fastevalhss.core import ROUNDOFF, Floats, TooLargeError

if TYPE_CHECKING:
    from flint import acb, fmpz_poly

    from aberth.solution import Solution

REAL_AXIS, IMAGINARY_AXIS, CIRCLE = "real axis", "imaginary axis", "unit circle"

# A set is the points at which Im z, Re z or |z| − 1 has one sign.
REGIONS = {
    "upper": (REAL_AXIS, 1),
    "lower": (REAL_AXIS, -1),
    "real": (REAL_AXIS, 0),
    "right": (IMAGINARY_AXIS, 1),
    "left": (IMAGINARY_AXIS, -1),
    "imaginary": (IMAGINARY_AXIS, 0),
    "outside": (CIRCLE, 1),
    "inside": (CIRCLE, -1),
}

MAX_EXACT_DEGREE = 1000  # Above this, a root that touches the curve stays uncertain.
_RETRY_DIGITS = (60, 250, 1000)


def locate(
    form: Form, solution: Solution, curves: set[str], solve_to: Callable[[int], Solution] | None
) -> tuple[Solution, dict[str, Floats]]:
    """A solution, and for each curve the signs of its roots: −1, 0, 1, or NaN if uncertain.

    No disc proves that a root lies on a curve. But the roots on it can be counted exactly, and once
    only that many discs touch it, they are those roots. ``solve_to(digits)`` gives smaller discs.
    """
    count_on = cache(partial(_count_on_curve, form))
    retries = iter(_RETRY_DIGITS)
    while True:
        signs = {curve: _signs(solution, curve) for curve in curves}
        if form.degree > MAX_EXACT_DEGREE:
            return solution, signs
        for curve, found in signs.items():
            touching = np.isnan(found)
            if touching.any() and np.count_nonzero(touching | (found == 0)) == count_on(curve):
                found[touching] = 0
        is_settled = not any(np.isnan(found).any() for found in signs.values())
        if is_settled or solve_to is None or (digits := next(retries, None)) is None:
            return solution, signs
        solution = solve_to(digits)


def _signs(solution: Solution, curve: str) -> Floats:
    roots, margins = solution.roots, solution.radii
    with np.errstate(all="ignore"):
        if curve == CIRCLE:
            moduli = np.abs(roots)
            distances, margins = moduli - 1, (margins + 4 * ROUNDOFF * moduli) * (1 + 4 * ROUNDOFF)
        else:
            distances = roots.imag if curve == REAL_AXIS else roots.real
        is_clear = (np.abs(distances) > margins) | (margins == 0)
        signs = np.where(is_clear, np.sign(distances), np.nan)
    if curve == REAL_AXIS:
        signs[solution.is_real] = 0
    if np.isnan(signs).any():
        _settle_with_balls(signs, solution.balls(), curve)
    return signs


def _settle_with_balls(signs: Floats, balls: list[acb], curve: str) -> None:
    from fastevalhss.core import working_precision

    for index in np.flatnonzero(np.isnan(signs)):
        ball = balls[index]
        distance = ball.imag if curve == REAL_AXIS else ball.real
        if curve == CIRCLE:
            with working_precision(2 * ball.bits() + 64):
                distance = ball.real * ball.real + ball.imag * ball.imag - 1
        signs[index] = 1 if distance > 0 else -1 if distance < 0 else np.nan


def _count_on_curve(form: Form, curve: str) -> int:
    """The number of roots on the curve, with multiplicity; −1 if it is out of reach."""
    from flint import fmpz_poly

    from aberth.api.solve import solve

    try:
        exact = form.exact()
    except TooLargeError:
        return -1
    real, imag = exact.real, exact.imag
    if curve == CIRCLE:
        real, imag = _cayley(real, form.degree), _cayley(imag, form.degree)
    at_infinity = form.degree - max(real.degree(), imag.degree())
    if curve != REAL_AXIS:  # Put iy for x.
        pairs = [(real[k], imag[k]) for k in range(form.degree + 1)]
        turned = [((a, b), (-b, a), (-a, -b), (b, -a))[k % 4] for k, (a, b) in enumerate(pairs)]
        real, imag = (fmpz_poly(list(part)) for part in zip(*turned, strict=True))
    # At a real point, real + i·imag vanishes only where both do.
    common = solve(real.gcd(imag), threads=1)
    return at_infinity + int(common.is_real.sum()) if common.converged.all() else -1


def _cayley(p: fmpz_poly, degree: int) -> fmpz_poly:
    """(1 − w)^degree · p(2/(1 − w) − 1). The circle becomes the imaginary axis, with −1 at ∞."""
    from flint import fmpz_poly

    shifted = p(fmpz_poly([-1, 2]))
    return fmpz_poly([shifted[k] for k in range(degree, -1, -1)])(fmpz_poly([1, -1]))
