"""From the discs that doubles leave to settled roots. Each takes only the steps that it needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import acb

from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.multiprecision.conjugates import half_planes, mark_real_roots
from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.guesses import Guesses
from aberth.multiprecision.isolation import Isolator
from aberth.multiprecision.newton import polish
from aberth.multiprecision.nodes import survey
from aberth.multiprecision.polynomial import Polynomial
from aberth.multiprecision.reduction import Reduction
from aberth.multiprecision.taylor import polish_by_series
from aberth.proof.tidying import _moved as moved
from aberth.starts.matching import matching_order
from aberth.sweeps.bookmark import Bookmark
from fastevalhss.core import (
    HIGH,
    MAX_PRECISION,
    BeyondLimitsError,
    Bools,
    ldexp,
    overdue,
    pulse,
    untimed,
)

DIRECT_PAIRS = 2**22  # Quadratic work up to this size is cheaper than avoiding it.
_SUSPECT_BITS = 200  # A cluster that is this tight is probably a multiple root.
_NARROW_BITS = 30  # A root known this well can be divided out without slowing the others.
_REGENERATION_BITS = 66  # About what regeneration gives without Newton's method.


@dataclass(frozen=True)
class Request:
    """``report`` is told after each round what share of the roots is done."""

    digits: int
    threads: int
    report: Callable[[float], None]
    method: str = "auto"

    @property
    def bits(self) -> float:
        """One more than the digits need, because a ball is the square around a disc."""
        return max(self.digits * math.log2(10) + 1, _NARROW_BITS)


def refine(
    polynomial: Polynomial,
    discs: Discs,
    request: Request,
    guesses: Discs | None,
    bookmark: Bookmark,
) -> Discs | Reduction:
    """Settle every root; decide its multiplicity and, for real input, its realness. 0 is no root.

    Returns a polynomial of lower degree instead, if that is better solved afresh.
    """
    refinement = Refinement(polynomial, discs, request, guesses, bookmark)
    try:
        return _settle(polynomial, discs, request, refinement)
    except BeyondLimitsError:
        if not overdue():
            raise
        return refinement.cut_short(discs)


def _settle(
    polynomial: Polynomial, discs: Discs, request: Request, refinement: Refinement
) -> Discs | Reduction:
    form, n, real = polynomial.form, polynomial.degree, polynomial.real
    clustered = ~refinement.roots.is_alone()
    wanted = clustered | ~refinement.roots.settled
    if real:
        wanted |= ~discs.is_real & ~(np.abs(discs.centres.imag) > 1.5 * discs.radii)
    suspect = bool(clustered.any())

    if not form.has_exact:  # A cluster may be a multiple root, which nothing here could prove.
        try:
            refinement.isolate(wanted, max(request.bits, _SUSPECT_BITS) if real else request.bits)
        except BeyondLimitsError:  # As for a multiple root at 0. The lone roots can still go on.
            pulse()
            refinement.measure_clearances(wanted & ~clustered & ~refinement.roots.is_clear())
        return refinement.finish().discs()

    # Exact algebra pays where much is left to do. Elsewhere it waits for a stubborn cluster.
    if (wanted if polynomial.is_dense else clustered).sum() * (16 + 2**16 // n) >= n:
        with suppress(BeyondLimitsError):
            if (reduction := Reduction.of(polynomial.expansion, suspect)).core.degree < n:
                return reduction
            suspect = False
    refinement.isolate(wanted, _SUSPECT_BITS if suspect else MAX_PRECISION)
    if suspect and not refinement.roots.is_alone().all():
        with suppress(BeyondLimitsError):
            if (reduction := Reduction.of(polynomial.expansion, suspect)).core.degree < n:
                return reduction
            refinement.separate(MAX_PRECISION)
    return refinement.finish().discs()


def refine_reduced(
    reduction: Reduction,
    core: Form,
    request: Request,
    solve: Callable[[Form, Discs | None], Discs],
    guesses: Discs | None,
    bookmark: Bookmark,
) -> Discs:
    """The discs of p, from those of the core of its reduction. ``solve`` starts from doubles."""
    by_factor = None
    if reduction.has_long_factors:
        discs = by_factor = Discs.joined([solve(x, None) for x in reduction.factor_forms()])
        discs.clusters[:] = 0  # Discs of different factors have not been compared.
        guesses = guesses and guesses.reordered(matching_order(discs.centres, guesses.centres))
    elif core.degree**2 > DIRECT_PAIRS:
        discs = solve(core, guesses)
    else:
        discs = Discs.unknown(core.degree)
    polynomial = Polynomial(core, request.threads, request.method)
    refinement = Refinement(polynomial, discs, request, bookmark.guesses() or guesses, bookmark)
    refinement.isolate(np.ones(core.degree, np.bool_), MAX_PRECISION)
    roots = refinement.finish()
    if not (roots.is_clear() & (roots.log_radii < roots.log_moduli() - 16)).all():
        raise BeyondLimitsError
    with untimed():
        return reduction.restore(roots, by_factor, request.bits)


class Refinement:
    def __init__(
        self,
        polynomial: Polynomial,
        discs: Discs,
        request: Request,
        guesses: Discs | None,
        bookmark: Bookmark,
    ) -> None:
        self.roots = Enclosures(discs, discs.settled(request.digits))
        self._vague = self.roots.log_radii > self.roots.log_moduli() - _NARROW_BITS
        self._polynomial, self._request = polynomial, request
        self._guesses, self._bookmark = Guesses(self.roots, guesses), bookmark
        self._isolator = Isolator(
            polynomial, self.roots, self._guesses, request.threads, self._report
        )

    def isolate(self, wanted: Bools, bits: float) -> None:
        """Give the wanted roots clearances, or leave them in clusters of relative size 2^−bits."""
        roots = self.roots
        members = self._vague.copy()
        if wanted.sum() * roots.size <= DIRECT_PAIRS:
            members |= wanted
        elif self._request.bits < _REGENERATION_BITS and self._polynomial.expands_cheaply:
            members |= wanted & ~roots.settled  # One round costs less than one step of Newton's.
        if members.any():
            self._isolator.isolate(np.flatnonzero(members), bits)
        if (rest := wanted & ~members & ~roots.is_clear()).any():
            self.measure_clearances(rest)
        if (rest := rest & ~roots.is_clear()).any():
            with suppress(BeyondLimitsError):
                self._isolator.isolate(np.flatnonzero(rest), bits)

    def separate(self, bits: float) -> None:
        """Follow the clusters that ``isolate`` has left, down to a relative size 2^−bits."""
        roots = self.roots
        clustered = ~roots.is_alone() & (roots.clusters != roots.unsorted)
        self._isolator.separate(np.flatnonzero(clustered), bits)

    def finish(self) -> Enclosures:
        """Polish the roots that have a clearance; of a conjugate pair, only one."""
        roots, halves = self.roots, None
        rough = roots.is_clear() & ~roots.settled
        if self._polynomial.real:
            mark_real_roots(roots)
            if halves := half_planes(roots):
                rough[halves[1]] = False
        with suppress(BeyondLimitsError):
            entries = np.flatnonzero(rough)
            pulse()
            bits = self._request.bits
            with suppress(BeyondLimitsError):  # Newton's method has other limits.
                polish_by_series(self._polynomial, roots, entries[self._vague[entries]], bits)
            polish(self._polynomial, roots, self._guesses, entries, bits, self._report)
        if halves:
            roots.copy_conjugates(*halves)
        self._bookmark.mark_guesses(self._guesses.latest)
        return roots

    def cut_short(self, rough: Discs) -> Discs:
        """What is proved when the time is up. Clustered discs move to the nodes, and grow."""
        changed = (self.roots.heads != rough.centres) | self.roots.is_clear()
        discs = self.finish().discs() if changed.any() else rough
        if (nodes := self._guesses.nodes) is None or not nodes.origin.is_zero():
            return discs
        rows = nodes.members[discs.cluster_sizes()[nodes.members] > 1]
        in_range = np.abs(nodes.points[rows].log_moduli()) < math.log2(HIGH)
        rows = rows[in_range & ~discs.balls.holds(rows)]
        targets = ldexp(nodes.points.mantissas[rows], nodes.points.exponents[rows])
        with untimed():
            return moved(discs, rows, targets, self._request.threads)

    def measure_clearances(self, chosen: Bools) -> None:
        """Find clearances for discs that are small already, in near-linear time."""
        roots, entries = self.roots, np.flatnonzero(chosen)
        points, log_radii = roots.seen_from(acb(0))
        entries = entries[points.mantissas[entries] != 0]
        around = survey(points, log_radii, entries, self._request.threads, products=False)
        apart = around.log_gaps > log_radii[entries] + math.log2(17 * roots.size)
        clear = entries[apart]
        roots.log_clearances[clear], roots.clusters[clear] = around.log_gaps[apart] - 1, clear

    def _report(self, left: int) -> None:
        self._bookmark.mark_guesses(self._guesses.latest)
        self._request.report(1 - left / self.roots.size)
