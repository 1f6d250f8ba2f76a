"""From isolated points to proved discs, with no knowledge of the other roots."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from aberth.ball_store import BallStore
from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.regions.cells import Isolated, UnresolvedError
from fastevalhss.core import ROUND_UP, ROUNDOFF, TINY, Complexes, Evaluator, Floats, log2

_STEPS = 4
_SLANT = complex(math.cos(1), -math.sin(1))  # Roots seldom line up across this direction.


@np.errstate(all="ignore")
def proved(form: Form, isolated: Isolated, digits: int, threads: int) -> tuple[Discs, Floats]:
    """A disc for each different root, and log2 of its clearance. Conjugates come along."""
    points, radii = isolated
    if not points.size:
        return Discs.unknown(0), np.empty(0)
    if not (radii > 0).all():
        raise UnresolvedError
    if form.real:  # A disc about a real point that holds just one root holds a real one.
        heights = np.abs(points.imag)
        flat = heights < radii / 4
        points, radii = points.real + 1j * heights * ~flat, (radii - heights * flat) / ROUND_UP
    order = np.argsort((points * _SLANT).real)
    points, radii = points[order], radii[order]
    is_new = np.abs(np.diff(points)) > np.minimum(radii[1:], radii[:-1]) / 4
    groups = np.concatenate([[0], np.cumsum(is_new)])
    leaders = np.lexsort((-radii, groups))[np.flatnonzero(np.append(True, is_new))]

    evaluator = form.precise_evaluator(threads, 0.25e-15)
    assert evaluator is not None
    discs = _newton(form, evaluator, points[leaders], radii[leaders])
    reaches = (discs.radii + 2 * ROUNDOFF * np.abs(discs.centres)) * ROUND_UP
    rooms = radii / ROUND_UP - (np.abs(discs.centres[groups] - points) + reaches[groups]) * ROUND_UP
    margins = reaches + 8 * ROUNDOFF * np.abs(discs.centres)
    apart = np.diff((discs.centres * _SLANT).real) > margins[1:] + margins[:-1]
    paired = form.real & ~discs.is_real
    if not ((rooms > 0).all() and apart.all() and (discs.centres.imag > reaches)[paired].all()):
        raise UnresolvedError
    clearances = log2(rooms[leaders]) - 0.01
    discs = to_digits(form, discs, clearances, digits)
    rows = np.append(np.arange(leaders.size), np.flatnonzero(paired))
    return _conjugated(discs.selected(rows), leaders.size), clearances[rows]


def newton_discs(
    z: Complexes, steps: Complexes, errors: Floats, clearances: Floats, degree: int, real: bool
) -> Discs:
    """The discs after Newton's ``steps`` p/p′, with ``errors``; infinite where nothing is proved.

    At most one root lies within its clearance of each z.
    """
    is_real = real & (z.imag == 0)
    steps = np.where(is_real, steps.real, steps)
    lengths = (np.abs(steps) + errors) * ROUND_UP
    bends = lengths * degree / clearances * ROUND_UP
    radii = (errors + lengths * bends / (1 - bends)) * ROUND_UP + TINY
    centres = z - steps
    taken = centres - z
    tails = (z - (centres - taken)) - (steps + taken)
    radii = np.where((clearances > 0) & (bends < 0.5), radii, np.inf)
    return Discs(centres, tails, radii, np.arange(z.size), is_real)


def _newton(form: Form, evaluator: Evaluator, points: Complexes, radii: Floats) -> Discs:
    z, steps, errors = points.copy(), np.zeros_like(points), np.zeros(points.size)
    rows = np.arange(z.size)
    for left in reversed(range(_STEPS)):
        at = evaluator.evaluate(z[rows])
        steps[rows] = step = at.value / at.derivative
        slopes = np.maximum(np.abs(at.derivative) / ROUND_UP - at.derivative_error, 0)
        errors[rows] = (at.error + np.abs(step) * at.derivative_error) / slopes * ROUND_UP**2
        errors[rows] += 8 * ROUNDOFF * np.abs(step)
        clearances = (radii - np.abs(z - points) * ROUND_UP) / ROUND_UP
        discs = newton_discs(z, steps, errors, clearances, form.degree, form.real)
        if not (np.abs(discs.centres - points) < radii).all():
            raise UnresolvedError
        rows = np.flatnonzero(~discs.within(15) & (discs.radii > 2 * errors) & (discs.centres != z))
        if not (rows.size and left):
            break
        z[rows] = discs.centres[rows]
    return discs


def to_digits(form: Form, discs: Discs, log_clearances: Floats, digits: int) -> Discs:
    """Polish the discs that fall short. ``discs`` has no balls, and is used up."""
    if not (rows := np.flatnonzero(~discs.within(digits))).size:
        return discs
    from aberth.regions.polishing import polished_discs

    bits = digits * math.log2(10) + 2
    better = polished_discs(form, discs.as_balls(rows), log_clearances[rows], bits)
    for name in "centres", "tails", "radii":
        getattr(discs, name)[rows] = getattr(better, name)
    return replace(discs, balls=BallStore({int(rows[k]): b for k, b in better.balls.items()}))


def _conjugated(discs: Discs, first: int) -> Discs:
    """Reflect the entries from ``first`` on."""
    discs.centres.imag[first:] *= -1
    discs.tails.imag[first:] *= -1
    balls = {k: b if k < first else b.conjugate(exact=True) for k, b in discs.balls.items()}
    return replace(discs, clusters=np.arange(discs.centres.size), balls=BallStore(balls))
