"""More digits for a few simple roots, without the discs of the others."""

from __future__ import annotations

import math

import numpy as np
from flint import acb

from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.guesses import Guesses
from aberth.multiprecision.newton import polish
from aberth.multiprecision.polynomial import Polynomial
from fastevalhss.core import SLACK, BeyondLimitsError, Floats, log2_size


def polished_discs(form: Form, balls: list[acb], log_clearances: Floats, bits: float) -> Discs:
    """Discs of relative size 2^−bits. No other root is within its clearance of a ball's middle."""
    entries, log_radii = np.arange(len(balls)), np.array([log2_size(b.rad()) for b in balls])
    if any(ball.contains(0) for ball in balls):
        raise BeyondLimitsError
    if not (log_radii + math.log2(32 * form.degree) < log_clearances).all():
        raise BeyondLimitsError
    roots = Enclosures(Discs.unknown(len(balls)))
    roots.set(entries, [ball.mid() for ball in balls], log_radii + SLACK)
    roots.clusters, roots.is_real = entries, np.array([ball.imag.is_zero() for ball in balls])
    # Newton's bound counts the other roots as len(balls), so each stands for its share of them.
    roots.log_clearances = log_clearances - 1 - math.log2(form.degree / len(balls))
    polish(Polynomial(form), roots, Guesses(roots), entries, bits, lambda left: None)
    return roots.discs()


def polished(form: Form, balls: list[acb], log_clearances: Floats, bits: float) -> list[acb]:
    return polished_discs(form, balls, log_clearances - 1, bits).as_balls()
