"""Newton's method with doubling precision, on roots that have a clearance.

The other roots add at most σ = n/clearance to p′/p. So with N = p/p′ and |N|·σ ≤ 1/2, the root is
within 2|N|²σ of z − N. A clearance of 8n radii makes |N|·σ at most about 1/7. A *unit* is 1/σ.

This holds at any z within four radii of the centre. So a first step may start from a guess there,
and is planned for the radius that was claimed for it. A false claim only makes it miss its aim.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from flint import acb

from aberth.forms.base import LimbEvaluator
from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.guesses import Guesses
from aberth.multiprecision.nodes import survey
from aberth.multiprecision.polynomial import Polynomial, evaluate
from fastevalhss.core import (
    HIGH,
    SLACK,
    BeyondLimitsError,
    Floats,
    Ints,
    log2_size,
    working_precision,
)
from fastevalhss.evaluation import LimbBalls

_BATCH = 256  # Roots that python-flint finishes together, so that progress shows.
_BATCH_LIMBS = 2**23  # Roots times limbs that take their steps together, which bounds the memory.
_FEW_PAIRS = 2**16  # Roots times degree, below which no evaluator is prepared unless it is named.
_SURE_PAIRS = 2**22  # And from which limbs are sure to pay.
_MOST_MISSES = 8  # Steps that may lack precision, before a root is left to python-flint.


def polish(
    polynomial: Polynomial,
    roots: Enclosures,
    guesses: Guesses,
    entries: Ints,
    bits: float,
    report: Callable[[int], None],
) -> None:
    """Shrink the discs of ``entries`` to 2^−bits of their centres, reporting how many are left."""
    log_moduli = roots.log_moduli()
    entries = entries[roots.log_radii[entries] > log_moduli[entries] - bits]
    many = entries.size * polynomial.degree >= _FEW_PAIRS or polynomial.method == "hss"
    if many and (limbs := polynomial.limbs) and limbs.prefers_limbs(3 * entries.size, bits):
        usual = entries[np.abs(log_moduli[entries]) < math.log2(HIGH) - 128]
        usual = usual[np.argsort(log_moduli[usual])]  # Each batch then needs few rings.
        size = _BATCH_LIMBS // limbs.point_limbs(bits)
        for start in range(0, usual.size, size):
            later = max(usual.size - start - size, 0) + entries.size - usual.size
            batch = usual[start : start + size]
            for left in _steps_in_limbs(limbs, roots, guesses, batch, log_moduli[batch], bits):
                report(later + left)
        entries = entries[roots.log_radii[entries] > log_moduli[entries] - bits]
    guards = np.full(roots.size, 32)
    for start in range(0, entries.size, _BATCH):
        batch = entries[start : start + _BATCH]
        starts = guesses.in_balls(batch)
        while batch.size:
            _step(polynomial, roots, batch, starts, log_moduli[batch], bits, guards)
            batch = batch[roots.log_radii[batch] > log_moduli[batch] - bits]
            starts = roots.centres(batch), roots.log_radii[batch]
        report(max(entries.size - start - _BATCH, 0))


def _log_units(roots: Enclosures, entries: Ints) -> Floats:
    return roots.log_clearances[entries] - math.log2(roots.size) - SLACK


def _next_aims(log_units: Floats, log_radii: Floats, log_goals: Floats) -> tuple[Floats, Ints]:
    """log2 of the radii that one step is to reach, and the steps that will then be left.

    In units, a step takes k bits to at least 2k − 2. The steps are planned back from the goal.
    """
    known, aims = log_units - log_radii, log_units - log_goals + 1
    later = np.zeros(aims.size, np.int64)
    while (far := aims > np.maximum(2 * known - 2, 3)).any():
        aims[far] = aims[far] / 2 + 1
        later += far
    return log_units - aims, later


def _log_radii_after(log_steps: Floats, log_errors: Floats, log_units: Floats) -> Floats:
    return np.logaddexp2(log_errors, 2 * log_steps + 1 - log_units) + SLACK


def _steps_in_limbs(
    polynomial: LimbEvaluator,
    roots: Enclosures,
    guesses: Guesses,
    entries: Ints,
    log_moduli: Floats,
    bits: float,
) -> Iterator[int]:
    """Take the steps on arrays, and yield after each about how many roots' worth is left.

    The roots with the most steps ahead go first, so that all share the rings of the last ones.
    Where the roots are few, the rings are the cost: all go at once, with bits to spare.
    """
    centres = roots.limbs(entries, polynomial.point_limbs(bits))
    log_units, log_radii = _log_units(roots, entries), roots.log_radii[entries]
    guards, extras, misses = np.zeros((3, entries.size))  # Guards are the bits that p loses.
    few = 8 * entries.size < roots.size
    guards += 64 * few
    guessed, starts, claims = guesses.in_limbs(entries, centres)
    log_claims = log_radii.copy()  # The radii that steps are planned for.
    if guessed.size:
        centres[guessed] = starts
        log_claims[guessed] = np.maximum(claims, log_moduli[guessed] - bits)
        guards[guessed] += expected_losses(polynomial, starts, log_slopes(roots, entries[guessed]))
    active, steps = np.arange(entries.size), 0
    while active.size:
        log_aims, later = _next_aims(
            log_units[active], log_claims[active], log_moduli[active] - bits
        )
        due = (later == later.max()) | few
        chosen, log_aims = active[due], log_aims[due]
        lengths = np.ceil(log_moduli[chosen] - log_aims).astype(np.int64) + 6
        precisions = (lengths + guards[chosen] + extras[chosen]).astype(np.int64)
        if not polynomial.prefers_limbs(entries.size * 3, most := precisions.max()):
            break
        # At a modest size, the choice rests on the last step, and on the bits that p loses.
        if entries.size * roots.size < _SURE_PAIRS and (not steps or misses[chosen].any()):
            last = (guards + extras + bits).astype(np.int64)
            if not polynomial.pays(centres, last):
                break
        count = polynomial.point_limbs(max(most, lengths.max()))
        z = centres[chosen].resized(count).midpoints()
        shortfall = max(int((log_moduli - log_claims)[chosen].min()) - 8, 0)
        values, slopes = polynomial.enclose(z, precisions, shortfall)
        assert slopes is not None
        step = slopes.reciprocal() * values
        moved = (z - step).resized(centres.count)
        log_steps = step.log_sizes()
        shrunk = _log_radii_after(log_steps, moved.log_radii, log_units[chosen])
        better = (shrunk <= log_radii[chosen] - 1) & (log_steps < log_units[chosen] - 1)
        missed, known = ~(better & (shrunk <= log_aims)), slopes.log_spreads() < -2
        # A guess outlasts one step that lacked the precision to tell whether it is good.
        untold = (log_claims < log_radii)[chosen] & (misses[chosen] == 0)
        untold &= missed & ~(step.log_spreads() < -2)
        done = chosen[better & ~untold]
        centres[done] = moved[better & ~untold].midpoints().flattened(roots.is_real[entries[done]])
        log_radii[done] = shrunk[better & ~untold]
        log_claims[chosen[~untold]] = log_radii[chosen[~untold]]
        roots.set_limbs(entries[done], centres[done], log_radii[done])

        planned = guards[chosen]
        losses = polynomial.log_peaks(z) - slopes.log_moduli() - log_moduli[chosen] + 2
        guards[chosen] = np.where(known, losses, planned + np.maximum(precisions, 64))
        if (lost := ~known & (misses[chosen] == 0)).any():  # Doubling would take many steps.
            expected = expected_losses(
                polynomial, z[lost], log_slopes(roots, entries[chosen[lost]])
            )
            guards[chosen[lost]] = np.maximum(guards[chosen[lost]], expected)
        extras[chosen] += (missed & (guards[chosen] < planned + 4)) * 32 * 2 ** misses[chosen]
        misses[chosen] += missed
        unfinished = log_radii[active] > log_moduli[active] - bits
        active, steps = active[unfinished & (misses[active] < _MOST_MISSES)], steps + 1
        yield round(entries.size * later.max() / (steps + later.max()))


def log_slopes(roots: Enclosures, entries: Ints) -> Floats:
    """About log2 |p′/a_n| at some roots, from their distances to the others; inf if not known."""
    points = roots.seen_from(acb(0))[0]
    products = survey(points, np.full(roots.size, -np.inf), entries, 1).products
    return np.where(products.mantissas == 0, np.inf, products.log_moduli())


def expected_losses(polynomial: LimbEvaluator, z: LimbBalls, slopes: Floats) -> Floats:
    """The bits that p loses at z, going by ``log_slopes``."""
    with working_precision(64):
        slopes = slopes + log2_size(polynomial.leading())
    return np.maximum(polynomial.log_peaks(z) - slopes - z.log_moduli() + 2, 0)


def _step(
    polynomial: Polynomial,
    roots: Enclosures,
    entries: Ints,
    starts: tuple[list[acb], Floats],
    log_moduli: Floats,
    bits: float,
    guards: Ints,
) -> None:
    """One step in python-flint, from points with claimed radii.

    ``guards`` learns how many bits evaluation loses at each root.
    """
    centres, log_claims = starts[0], np.maximum(starts[1], log_moduli - bits)
    log_units, evaluator = _log_units(roots, entries), polynomial.evaluator
    log_aims = _next_aims(log_units, log_claims, log_moduli - bits)[0]
    lengths = np.ceil(log_moduli - log_aims).astype(np.int64) + 8

    gain = math.ceil((log_claims - log_aims).max()) + 8
    precisions = guards[entries] + gain
    slopes = evaluate(
        evaluator.derivatives, centres, precisions, gain, np.full(entries.size, -np.inf)
    )
    precisions += lengths - gain
    log_errors = np.array([log2_size(slope) for slope in slopes]) + log_aims - 5
    values = evaluate(evaluator.values, centres, precisions, gain, log_errors)
    guards[entries] = precisions - lengths

    log_steps, log_errors = np.empty((2, entries.size))
    for i, (length, real) in enumerate(zip(lengths.tolist(), roots.is_real[entries], strict=True)):
        with working_precision(length):
            step = values[i] / slopes[i]
            centre = centres[i] - step
        log_steps[i], log_errors[i] = log2_size(step), log2_size(centre.rad())
        centres[i] = acb(centre.real.mid()) if real else centre.mid()
    log_radii = _log_radii_after(log_steps, log_errors, log_units)
    if not (log_radii < roots.log_radii[entries]).all():  # The premises rule this out.
        raise BeyondLimitsError
    roots.set(entries, centres, log_radii)
