"""The steps of the ladder for one polynomial, each taken only by the roots that need it."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from aberth.discs import Discs
from aberth.multiprecision.conjugates import half_planes, mark_real_roots
from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.isolation import Isolator
from aberth.multiprecision.limits import BeyondLimitsError
from aberth.multiprecision.newton import polish
from aberth.multiprecision.polynomial import Polynomial
from aberth.multiprecision.settled import is_settled
from aberth.multiprecision.taylor_newton import polish_by_series
from aberth.proof.geometry import DiscSet
from fastevalhss.core.arrays import ROUNDOFF, Bools
from fastevalhss.core.balls import SLACK, log2

DIRECT_PAIRS = 2**22  # Quadratic work up to this size is cheaper than avoiding it.
SERIES_ROOTS = 160  # For fewer roots, or for more bits, plain Newton steps are faster.
_SERIES_BITS = 512
_NARROW_BITS = 30  # A root known this well can be divided out without slowing the others.
_FRAME_BITS = 66  # About what regeneration gives without Newton's method.


@dataclass(frozen=True)
class Request:
    """``report`` is told after each round what share of the roots is done."""

    digits: int
    threads: int
    report: Callable[[float], None]

    @property
    def bits(self) -> float:
        """One more than the digits need, because a ball is the square around a disc."""
        return max(self.digits * math.log2(10) + 1, _NARROW_BITS)


class Climb:
    def __init__(self, polynomial: Polynomial, discs: Discs, request: Request) -> None:
        self.roots = Enclosures(discs, is_settled(discs, request.digits))
        self._polynomial, self._request = polynomial, request
        self._isolator = Isolator(polynomial, self.roots, request.threads, self._report)

    def isolate(self, wanted: Bools, bits: float) -> None:
        """Give the wanted roots clearances, or leave them in clusters of relative size 2^−bits."""
        roots = self.roots
        members = roots.log_radii > roots.log_moduli() - _NARROW_BITS
        if wanted.sum() * roots.size <= DIRECT_PAIRS:
            members |= wanted
        elif self._request.bits < _FRAME_BITS and self._polynomial.expands_cheaply:
            members |= wanted & ~roots.settled  # One round costs less than one step of Newton's.
        if members.any():
            self._isolator.isolate(np.flatnonzero(members), bits)
        if (rest := wanted & ~members & ~roots.is_clear()).any():
            self._measure_clearances(rest)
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
            self._polish(rough)
        if halves:
            roots.copy_conjugates(*halves)
        return roots

    def _polish(self, rough: Bools) -> None:
        polynomial, bits, threads = self._polynomial, self._request.bits, self._request.threads
        entries = np.flatnonzero(rough & (self.roots.log_radii > self.roots.log_moduli() - bits))
        if polynomial.is_dense and entries.size >= SERIES_ROOTS and bits <= _SERIES_BITS:
            polish_by_series(polynomial.expansion, self.roots, entries, bits, threads)
        polish(polynomial, self.roots, entries, bits, self._report)

    def _measure_clearances(self, chosen: Bools) -> None:
        """Find clearances for discs that are small already, in near-linear time."""
        roots, sizes = self.roots, np.abs(self.roots.heads)
        if np.abs(log2(sizes)).max() > 1000:
            return
        radii = roots.radii + 4 * ROUNDOFF * sizes
        gaps = np.minimum(DiscSet(roots.heads, self._request.threads).clearances(radii), sizes)
        clear = np.flatnonzero(chosen & (gaps > 17 * roots.size * radii))
        roots.log_clearances[clear], roots.clusters[clear] = log2(gaps[clear]) - 1 - SLACK, clear

    def _report(self, left: int) -> None:
        self._request.report(1 - left / self.roots.size)
