"""From the discs that doubles leave to settled roots, on p itself or on a simpler polynomial."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import acb, acb_poly, arb

from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.input.coercion import as_form
from aberth.multiprecision.limits import MAX_PRECISION, BeyondLimitsError
from aberth.multiprecision.polynomial import Polynomial
from aberth.multiprecision.reduction import Reduction
from aberth.multiprecision.refinement import DIRECT_PAIRS, Climb, Request
from aberth.multiprecision.settled import is_settled
from aberth.starts.matching import matching_order
from aberth.sweeps.history import Monitor
from fastevalhss.core.balls import log2_size, power_of_two
from fastevalhss.core.precision import working_precision

_SUSPECT_BITS = 200  # A cluster of real input that is this tight is probably a multiple root.


def refine(
    form: Form,
    discs: Discs,
    digits: int,
    threads: int,
    report: Callable[[int], None],
    keep_order: bool = True,
) -> Discs:
    """Settle every root to ``digits``; for real input, decide realness and multiplicity too.

    0 must not be a root. A root that is beyond the limits comes back unsettled, with a true
    radius. ``report`` is told after each round about how many roots are done. With
    ``keep_order``, each root takes the entry of the disc that it came from.
    """
    request = Request(digits, threads, lambda share: report(round(share * form.degree)))
    with suppress(BeyondLimitsError):
        outcome = _climb(Polynomial(form), discs, request)
        if isinstance(outcome, Reduction):
            new = _solve_reduced(outcome, form.real, request)
            return new.reordered(matching_order(discs.centres, new.centres)) if keep_order else new
        discs = outcome
    return _without_settled_clusters(discs, digits) if form.real else discs


def _climb(polynomial: Polynomial, discs: Discs, request: Request) -> Discs | Reduction:
    """The refined discs, or else a polynomial of lower degree that is better solved instead."""
    n, real, climb = polynomial.degree, polynomial.real, Climb(polynomial, discs, request)
    clustered = ~climb.roots.is_alone()
    wanted = clustered | ~climb.roots.settled
    if real:
        wanted |= ~discs.is_real & ~(np.abs(discs.centres.imag) > 1.5 * discs.radii)
    suspect = real and bool(clustered.any())

    # Exact algebra pays where much is left to do. Elsewhere it waits for a stubborn cluster.
    if (wanted if polynomial.is_dense else clustered).sum() * (16 + 2**16 // n) >= n:
        with suppress(BeyondLimitsError):
            if (reduction := Reduction.of(polynomial.expansion, suspect)).core.degree < n:
                return reduction
            suspect = False
    climb.isolate(wanted, _SUSPECT_BITS if suspect else MAX_PRECISION if real else request.bits)
    if suspect and not climb.roots.is_alone().all():
        with suppress(BeyondLimitsError):
            if (reduction := Reduction.of(polynomial.expansion, suspect)).core.degree < n:
                return reduction
            climb.separate(MAX_PRECISION)
    return climb.finish().discs()


def _solve_reduced(reduction: Reduction, real: bool, request: Request) -> Discs:
    """Solve the core from the start: it is shorter than p, and better conditioned."""
    from aberth.driver import Solver

    core, n = reduction.core, reduction.core.degree
    form = as_form(core.real if real else acb_poly([core.coefficient(k) for k in range(n + 1)]))
    discs = Discs.unknown(np.zeros(n, np.complex128))
    if n * n > DIRECT_PAIRS:
        monitor = Monitor(np.ones(n, np.bool_), progress=False, callback=None)
        solver = Solver(form, min(request.digits, 15), None, request.threads, monitor)
        discs, _, _ = solver.solve("auto", None)
    climb = Climb(Polynomial(form), discs, request)
    climb.isolate(np.ones(n, np.bool_), MAX_PRECISION if real else request.bits)
    roots = climb.finish()
    small = roots.log_radii < roots.log_moduli() - 16
    if not (small & (roots.is_clear() if real else roots.clusters != roots.unsorted)).all():
        raise BeyondLimitsError
    return reduction.restore(roots, request.bits, real)


def _without_settled_clusters(discs: Discs, digits: int) -> Discs:
    """Widen the clusters of real input that a limit left, so that they do not pass as settled."""
    doubtful = np.flatnonzero((discs.cluster_sizes() > 1) & is_settled(discs, digits))
    radii, balls = discs.radii.copy(), dict(discs.balls)
    radii[doubtful] += 2 * 10.0 ** -min(digits, 300) * np.abs(discs.centres[doubtful])
    with working_precision(4 * digits + 64):
        for entry in balls.keys() & doubtful.tolist():
            spread = arb(0, power_of_two(log2_size(balls[entry]) - digits * math.log2(10)))
            balls[entry] += acb(spread, spread)
    return replace(discs, radii=radii, balls=balls)
