"""From the discs that doubles leave to settled roots: which step each root gets."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from flint import acb, acb_poly, arb

from aberth.discs import Discs
from aberth.forms import Form, as_form
from aberth.geometry import DiscSet
from aberth.precision.balls import SLACK, log2, log2_size, power_of_two
from aberth.precision.conjugates import half_planes, mark_real_roots
from aberth.precision.context import working_precision
from aberth.precision.enclosures import Enclosures
from aberth.precision.isolation import Isolator
from aberth.precision.limits import MAX_PRECISION, BeyondLimitsError
from aberth.precision.matching import matching_order
from aberth.precision.newton import polish
from aberth.precision.polynomial import Polynomial
from aberth.precision.reduction import Reduction, take
from aberth.precision.settled import is_settled
from fastevalhss.arrays import ROUNDOFF, Bools

_NARROW_BITS = 30  # A root known this well can be divided out without slowing the others.
_FRAME_BITS = 66  # About what regeneration gives without Newton's method.
_SUSPECT_BITS = 200  # A cluster of real input that is this tight is probably a multiple root.
_DIRECT_PAIRS = 2**22  # Quadratic work up to this size is cheaper than avoiding it.


def refine(
    form: Form,
    discs: Discs,
    digits: int,
    threads: int,
    report: Callable[[int], None],
    keep_order: bool = True,
) -> Discs:
    """Settle every root to ``digits``; for real input, decide realness and multiplicity too.

    A root that is beyond the limits comes back unsettled, with a true radius. ``report`` is told
    after each round about how many roots are settled. With ``keep_order``, each root takes the
    entry of the disc that it came from.
    """
    polynomial, ladder = Polynomial(form), _Ladder(digits, threads, report, keep_order)
    try:
        return ladder.settle(polynomial, discs)
    except BeyondLimitsError:
        return _unsettled_clusters(discs, digits) if form.real else discs


@dataclass(frozen=True)
class _Ladder:
    digits: int
    threads: int
    report: Callable[[int], None]
    keep_order: bool

    @property
    def bits(self) -> float:
        """One more than the digits need, because a ball is the square around a disc."""
        return max(self.digits * math.log2(10) + 1, _NARROW_BITS)

    def settle(self, polynomial: Polynomial, discs: Discs) -> Discs:
        n, real = polynomial.degree, polynomial.real
        discs, hidden_zero = _with_zero_root(polynomial, discs)
        clustered = discs.cluster_sizes() > 1
        settled = is_settled(discs, self.digits)
        wanted = ~settled | clustered
        if real:
            wanted |= ~discs.is_real & ~(np.abs(discs.centres.imag) > 1.5 * discs.radii)

        # Exact algebra pays where much is left to do. Elsewhere it waits for a stubborn cluster.
        eager = 16 * (1 + 2**12 // n) * (wanted if polynomial.is_dense else clustered).sum() >= n
        simple = not clustered.any()
        if eager or hidden_zero:
            try:
                reduction = Reduction.of(polynomial.expansion)
            except BeyondLimitsError:
                if hidden_zero:
                    raise
            else:
                if real and not simple:
                    reduction, simple = reduction.square_free(), True
                if reduction.core.degree < n:
                    return self._through(reduction, discs, real)

        roots = Enclosures(discs, settled)
        self._isolate(polynomial, roots, wanted, MAX_PRECISION if simple else _SUSPECT_BITS)
        if real and not simple and not roots.is_alone().all():
            with suppress(BeyondLimitsError):
                reduction = Reduction.of(polynomial.expansion).square_free()
                if reduction.core.degree < n:
                    return self._through(reduction, discs, real)
                stubborn = np.flatnonzero(~roots.is_alone() & (roots.clusters != roots.unsorted))
                self._isolator(polynomial, roots).separate(stubborn, MAX_PRECISION)
        self._finish(polynomial, roots)
        return _unsettled_clusters(roots.discs(), self.digits) if real else roots.discs()

    def _through(self, reduction: Reduction, old: Discs, real: bool) -> Discs:
        """Solve the reduced polynomial from the start: it is shorter and better conditioned."""
        core, n = reduction.core, reduction.core.degree
        roots = Enclosures(Discs.unknown(np.zeros(n, np.complex128)))
        if n:
            coefficients = map(core.coefficient, range(n + 1))
            form = as_form(core.real if real else acb_poly(list(coefficients)))
            polynomial = Polynomial(form)
            scaled = replace(self, report=lambda count: self.report(count * old.centres.size // n))
            if n * n > _DIRECT_PAIRS:
                discs = self._solved_in_doubles(form)
                roots = Enclosures(discs, is_settled(discs, self.digits))
            scaled._isolate(polynomial, roots, np.ones(n, np.bool_), MAX_PRECISION)
            scaled._finish(polynomial, roots)
            if (~roots.is_alone() if real else roots.clusters == roots.unsorted).any():
                raise BeyondLimitsError
        discs = reduction.restore(roots, self.bits, real)
        return take(discs, matching_order(old.centres, discs.centres)) if self.keep_order else discs

    def _solved_in_doubles(self, form: Form) -> Discs:
        from aberth.general import Solver
        from aberth.history import Monitor

        monitor = Monitor(np.ones(form.degree, np.bool_), False, None)
        return Solver(form, min(self.digits, 15), None, self.threads, monitor).solve("auto", None)[
            0
        ]

    def _isolator(self, polynomial: Polynomial, roots: Enclosures) -> Isolator:
        return Isolator(
            polynomial, roots, self.threads, lambda left: self.report(roots.size - left)
        )

    def _isolate(
        self, polynomial: Polynomial, roots: Enclosures, wanted: Bools, real_bits: float
    ) -> None:
        """Give the wanted roots clearances, or leave them in clusters that are small enough."""
        isolator = self._isolator(polynomial, roots)
        bits = real_bits if polynomial.real else self.bits
        log_moduli = roots.log_moduli()
        members = roots.log_radii > log_moduli - _NARROW_BITS
        if wanted.sum() * roots.size <= _DIRECT_PAIRS:
            members |= wanted
        elif self.bits < _FRAME_BITS and polynomial.expands_cheaply:
            members |= wanted & ~roots.settled
        if members.any():
            isolator.isolate(np.flatnonzero(members), bits)
        if (rest := wanted & ~members & (roots.log_clearances == -np.inf)).any():
            self._measure_clearances(roots, rest)
            if (rest := rest & (roots.log_clearances == -np.inf)).any():
                with suppress(BeyondLimitsError):
                    isolator.isolate(np.flatnonzero(rest), bits)

    def _measure_clearances(self, roots: Enclosures, chosen: Bools) -> None:
        """Find clearances for discs that are small already, in near-linear time."""
        if not np.abs(log2(roots.heads[roots.heads != 0])).max() < 1000:
            return
        radii = roots.radii + 4 * ROUNDOFF * np.abs(roots.heads)
        gaps = np.minimum(DiscSet(roots.heads, self.threads).clearances(radii), np.abs(roots.heads))
        clear = np.flatnonzero(chosen & (gaps > 17 * roots.size * radii))
        roots.log_clearances[clear], roots.clusters[clear] = log2(gaps[clear]) - 1 - SLACK, clear

    def _finish(self, polynomial: Polynomial, roots: Enclosures) -> None:
        """Polish the roots that have a clearance; of a conjugate pair, only one."""
        polished, halves = (roots.log_clearances > -np.inf) & ~roots.settled, None
        if polynomial.real:
            mark_real_roots(roots)
            if roots.is_alone().all():
                halves = half_planes(roots)
                polished[halves[1]] = False
        with suppress(BeyondLimitsError):
            entries = np.flatnonzero(polished)
            polish(
                polynomial, roots, entries, self.bits, lambda left: self.report(roots.size - left)
            )
        if halves:
            roots.copy_conjugates(*halves)


def _with_zero_root(polynomial: Polynomial, discs: Discs) -> tuple[Discs, bool]:
    """Make an isolated zero root exact, and say whether 0 may be a root in some other way."""
    origin = np.flatnonzero(~(np.abs(discs.centres) * (1 - 8 * ROUNDOFF) > discs.radii))
    if not origin.size:
        return discs, False
    with working_precision(4096):
        (value,) = polynomial.evaluator.values([acb(0)])
    if not (value.is_zero() and origin.size == 1 and discs.cluster_sizes()[origin[0]] == 1):
        return discs, value.contains(0)
    columns = {
        name: getattr(discs, name).copy() for name in ("centres", "tails", "radii", "is_real")
    }
    for name, column in columns.items():
        column[origin] = name == "is_real"
    return replace(discs, **columns), False


def _unsettled_clusters(discs: Discs, digits: int) -> Discs:
    """Widen the clusters of real input that hit a limit, so that they do not pass as settled."""
    doubtful = np.flatnonzero((discs.cluster_sizes() > 1) & is_settled(discs, digits))
    if not doubtful.size:
        return discs
    radii, balls = discs.radii.copy(), dict(discs.balls)
    radii[doubtful] += 2 * 10.0 ** -min(digits, 400) * np.abs(discs.centres[doubtful])
    with working_precision(MAX_PRECISION):
        for entry in balls.keys() & doubtful.tolist():
            spread = arb(0, power_of_two(log2_size(balls[entry]) - digits * math.log2(10)))
            balls[entry] += acb(spread, spread)
    return replace(discs, radii=radii, balls=balls)
