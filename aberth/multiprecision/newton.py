"""Newton's method with doubling precision, on roots that have a clearance."""

import math
from collections.abc import Callable

import numpy as np
from flint import acb

from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.polynomial import Polynomial, evaluate
from fastevalhss.core import SLACK, BeyondLimitsError, Floats, Ints, log2_size, working_precision

_BATCH = 256  # Roots that are finished together, so that progress shows.


def polish(
    polynomial: Polynomial,
    roots: Enclosures,
    entries: Ints,
    bits: float,
    report: Callable[[int], None],
) -> None:
    """Shrink the discs of ``entries`` to 2^−bits of their centres, reporting how many are left."""
    log_moduli = roots.log_moduli()
    entries = entries[roots.log_radii[entries] > log_moduli[entries] - bits]
    guards = np.full(roots.size, 32)
    for start in range(0, entries.size, _BATCH):
        batch = entries[start : start + _BATCH]
        while batch.size:
            _step(polynomial, roots, batch, log_moduli[batch], bits, guards)
            batch = batch[roots.log_radii[batch] > log_moduli[batch] - bits]
        report(max(entries.size - start - _BATCH, 0))


def _step(
    polynomial: Polynomial,
    roots: Enclosures,
    entries: Ints,
    log_moduli: Floats,
    bits: float,
    guards: Ints,
) -> None:
    """One step for each entry. ``guards`` learns how many bits evaluation loses at each root.

    The other roots add at most σ = n/clearance to p′/p. So with N = p/p′ and |N|·σ ≤ 1/2, the
    root is within 2|N|²σ of z − N. A clearance of 8n radii makes |N|·σ at most about 1/7.
    """
    log_units = roots.log_clearances[entries] - math.log2(roots.size) - SLACK
    # In units of 1/σ, a step takes k bits to at least 2k − 2. Work back from the goal.
    known, aims = log_units - roots.log_radii[entries], log_units - log_moduli + bits + 1
    while (far := aims > 2 * known - 2).any():
        aims[far] = aims[far] / 2 + 1
    log_aims = log_units - aims
    lengths = np.ceil(log_moduli - log_aims).astype(np.int64) + 8

    centres, evaluator = roots.centres(entries), polynomial.evaluator
    gain = math.ceil((aims - known).max()) + 8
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
    log_radii = np.logaddexp2(log_errors, 2 * log_steps + 1 - log_units) + SLACK
    if not (log_radii < roots.log_radii[entries]).all():  # The premises rule this out.
        raise BeyondLimitsError
    roots.set(entries, centres, log_radii)
