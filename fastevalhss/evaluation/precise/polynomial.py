"""p and p′ from exact coefficients, at any precision, by the cheapest method for each point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from flint import acb, arb

from fastevalhss.core.arrays import ROUNDOFF, Bools, Floats, Ints
from fastevalhss.core.limits import EXPANDED_BITS, TooLargeError
from fastevalhss.core.precision import working_precision
from fastevalhss.core.spreading import current_session
from fastevalhss.core.tally import counted
from fastevalhss.core.threads import run_chunks
from fastevalhss.core.vector import Vector
from fastevalhss.evaluation.precise.batches import Batch, rejoined
from fastevalhss.evaluation.precise.conversions import (
    balls_of_limbs,
    limbs_of_balls,
    limbs_of_vector,
)
from fastevalhss.evaluation.precise.elementary import GUARD, exponentials
from fastevalhss.evaluation.precise.fixed import BITS, MAX_LIMBS
from fastevalhss.evaluation.precise.limb_balls import LimbBalls, limbs_for, log_sum
from fastevalhss.evaluation.precise.methods import GaussianRing, Results, ScaledHorner
from fastevalhss.evaluation.precise.plain import IntegerSums, TermSums
from fastevalhss.evaluation.precise.planning import Band, Planner, plain_cost
from fastevalhss.evaluation.terms import Terms

_LEAST_WORK = 2e7  # Nanoseconds in python-flint below which no kernel is loaded.
_LEAST_DEGREE = 16
_CLEAR_GAIN = 1.5
_BYTE_SECONDS = 2e-8  # Work that takes less, for each byte of its points and results, is not sent.
_LARGEST_LOG = 2.0**30  # Sizes are logarithms in doubles, which must keep a fraction.


class PrecisePolynomial:
    """``bits`` is counted down from the largest term at each point: see ``log_peaks``.

    ``method`` is "horner" for no rings, "auto" for those that pay, or "hss" for the unit circle's
    as well.
    """

    def __init__(self, exact: Vector, terms: Terms, method: str, threads: int) -> None:
        self.exact, self.terms, self.degree = exact, terms, terms.degree
        self._method, self._threads = method, threads
        self._table = 0
        self._limbs: LimbBalls | None = None

    @classmethod
    def of(cls, exact: Vector, method: str, threads: int) -> PrecisePolynomial:
        return cls(exact, Terms(exact.rounded, ROUNDOFF), method, threads)

    def leading(self) -> acb:
        return self.exact[-1:].balls()[0]

    def log_peaks(self, z: LimbBalls) -> Floats:
        """About log2 of the largest term at each point."""
        return self.terms.log_peaks(np.maximum(z.rounded().log_moduli(), -_LARGEST_LOG))

    def prefers_limbs(self, size: int, bits: float) -> bool:
        """Whether it is worth planning for so many points."""
        if bits > BITS * (MAX_LIMBS - 4) or self.degree < _LEAST_DEGREE:
            return False
        return self._method == "hss" or size * plain_cost(self.terms, bits) > _LEAST_WORK

    def point_limbs(self, bits: float) -> int:
        """The limbs to which a point can be rounded at no harm."""
        return limbs_for(bits + 2 * math.log2(self.degree + 1) + 10)

    def in_range(self, points: LimbBalls) -> Bools:
        """Which points limbs can take: not 0, nor wide, nor too far out."""
        moderate = np.abs(points.log_moduli()) * self.degree < _LARGEST_LOG
        return moderate & (points.log_spreads() < -40)

    def cost(self, z: LimbBalls, bits: Ints) -> float:
        """Estimated nanoseconds for the values alone."""
        usable = self.in_range(z)
        plan = self._plan(z[usable].rounded().log_moduli(), bits[usable], None)
        return sum(band.cost for _, band in plan)

    def pays(self, z: LimbBalls, bits: Ints) -> bool:
        """Whether limbs are clearly quicker than python-flint, or were asked for by name."""
        if self._method == "hss":
            return True
        return _CLEAR_GAIN * self.cost(z, bits) < len(z) * plain_cost(self.terms, bits.mean())

    def enclose(self, z: LimbBalls, bits: Ints, slope_shortfall: int | None = None) -> Results:
        """p, and p′ with ``slope_shortfall`` fewer bits unless that is None.

        A point that is not ``in_range`` gets infinite radii.
        """
        usable = np.flatnonzero(self.in_range(z))
        log_radii = z[usable].rounded().log_moduli()
        plan = self._plan(log_radii, bits[usable], slope_shortfall)
        count = self.point_limbs(bits.max(initial=0))
        values, slopes = LimbBalls.unknown(len(z), count), None
        if slope_shortfall is not None:
            slopes = LimbBalls.unknown(len(z), max(count - slope_shortfall // BITS, 2))
        batches = [self._batch(band, z, usable[some], log_radii[some]) for some, band in plan]
        rings = [band for _, band in plan if band.grid]
        knots = max((band.grid.knots for band in rings if band.grid), default=0)
        circle = knots, max((band.limbs for band in rings), default=2)
        with counted(usable.size * (1 + (slopes is not None))):
            if not self._fill_on_workers(batches, circle, z, (values, slopes)):
                self._fill_all(batches, circle, z, (values, slopes))
        return values, slopes

    def plain_precision(self, bits: int) -> int:
        """python-flint's rectangular balls lose about √n bits, of a point's accuracy too."""
        return bits + 2 * math.isqrt(self.degree) + 40

    def plain(self, z: Sequence[acb], bits: int, slopes: bool) -> tuple[list[acb], list[acb]]:
        """The same by python-flint alone, at any points. Without ``slopes`` there are no p′."""
        if not self.exact.values[-1]:
            return [acb(0) for _ in z], [acb(0) for _ in z if slopes]
        with working_precision(self.plain_precision(bits)), counted(len(z) * (1 + slopes)):
            scale = self.leading() / self._sums.leading()
            values, derivatives = self._sums.values(z), self._sums.derivatives(z) if slopes else []
            return [scale * x for x in values], [scale * x for x in derivatives]

    @cached_property
    def _sums(self) -> IntegerSums | TermSums:
        support = self.exact.support()
        if self.terms.span * support.size < EXPANDED_BITS and self.terms.span < 2**16:
            with suppress(TooLargeError):
                return IntegerSums.of(self.exact)
        return TermSums(support, self.exact[support])

    def _plan(
        self, log_radii: Floats, bits: Ints, slope_shortfall: int | None
    ) -> list[tuple[Ints, Band]]:
        """Each band with its points. Points that need half the bits of others go separately."""
        bits = np.maximum(bits, BITS)
        classes = np.frexp(bits.max(initial=0) // np.maximum(bits, 2 * BITS))[1].clip(1)
        plan = []
        for level in np.unique(classes):
            members = np.flatnonzero(classes == level)
            members = members[np.argsort(log_radii[members])]
            planner = Planner(
                self.terms, self._method, log_radii[members], bits[members], slope_shortfall
            )
            plan += [(members[band.start : band.stop], band) for band in planner.bands()]
        return plan

    def _batch(self, band: Band, z: LimbBalls, chosen: Ints, log_radii: Floats) -> Batch:
        if self._table < band.limbs:  # Reading the coefficients again is slow, unless doubles.
            self._table = band.limbs * (1 if self.exact.is_double else 2)
        if band.grid:
            order = np.argsort(np.angle(z.limbs[chosen, 0]))  # Neighbours share their knots.
            chosen, log_radii = chosen[order], log_radii[order]
        return Batch(band, self._table, chosen, log_radii)

    def _window(self, band: Band, table: int) -> LimbBalls:
        if (limbs := self._limbs) is None or limbs.count != table:
            limbs = self._limbs = limbs_of_vector(self.exact, table)
        return limbs[band.low : band.high + 1].resized(band.limbs)

    def _fill_all(
        self, batches: list[Batch], circle: tuple[int, int], z: LimbBalls, results: Results
    ) -> None:
        roots = _roots_of_unity(circle[0] * any(batch.band.grid for batch in batches), circle[1])
        for batch in batches:
            if batch.band.limbs:
                self._fill(batch, roots, z, results)
            else:
                self._fill_plainly(batch, z, results)

    def _fill_on_workers(
        self, batches: list[Batch], circle: tuple[int, int], z: LimbBalls, results: Results
    ) -> bool:
        """False if there is no executor, or it would not pay."""
        if (session := current_session()) is None or not batches:
            return False
        seconds = 1e-9 * sum(batch.cost for batch in batches) / self._threads
        wanted = [result for result in results if result is not None]
        if seconds < _BYTE_SECONDS * sum(balls.rows.nbytes for balls in (z, *wanted)):
            return False
        parts = sorted((part for batch in batches for part in batch.parts()), key=lambda x: -x.cost)

        def arguments(some: Ints) -> tuple:
            own, places = rejoined([parts[k] for k in some])
            return own, circle, z[places], [result.count for result in wanted]

        setup = 1e-9 * max(batch.band.setup for batch in batches)
        task = PrecisePolynomial._filled
        pieces = session.spread(task, self._bare, len(parts), arguments, seconds, setup)
        for some, found in pieces or []:
            places = rejoined([parts[k] for k in some])[1]
            for result, balls in zip(wanted, found, strict=True):
                result[places] = balls
        return pieces is not None

    @cached_property
    def _bare(self) -> PrecisePolynomial:
        """What the workers get: no tables, and one thread."""
        return PrecisePolynomial(self.exact, self.terms, self._method, 1)

    def _filled(
        self, batches: list[Batch], circle: tuple[int, int], z: LimbBalls, counts: list[int]
    ) -> list[LimbBalls]:
        found = [LimbBalls.unknown(len(z), count) for count in counts]
        self._fill_all(batches, circle, z, (found[0], found[1] if found[1:] else None))
        return found

    def _fill_plainly(self, batch: Batch, z: LimbBalls, results: Results) -> None:
        band, _, chosen, log_radii = batch
        points, n = z[chosen], self.degree
        found = self.plain(balls_of_limbs(points.midpoints()), band.bits, results[1] is not None)
        log_errors = self.terms.log_peaks(log_radii) + 1 + points.log_spreads()
        log_errors += 2 * math.log2(n + 1)
        for target, balls in zip(results, found, strict=True):
            if target is not None:
                target[chosen] = limbs_of_balls(balls, target.count).widened(log_errors)
            log_errors += math.log2(n) - log_radii

    def _fill(self, batch: Batch, roots: LimbBalls, z: LimbBalls, results: Results) -> None:
        band, table, chosen, log_radii = batch
        window = self._window(band, table)
        method: GaussianRing | ScaledHorner
        if band.grid:
            knots = roots[:: 2 * len(roots) // band.grid.knots].resized(band.limbs)
            method = GaussianRing(window, band, knots, self.exact.real, self._threads)
        else:
            method = ScaledHorner(window, band)
        del window
        n = self.degree
        log_dropped = math.log2(n) - band.drop if band.width <= n else -np.inf

        def evaluate(start: int, stop: int) -> None:
            piece = chosen[start:stop]
            points = z[piece]
            log_peaks = self.terms.log_peaks(log_radii[start:stop]) + 1
            # A method would magnify a point's radius as it does its own roundings.
            values, slopes = method(points.midpoints().resized(band.limbs), log_peaks)
            log_moves = points.log_spreads() + math.log2((band.high + 1) * band.width)
            log_errors = log_peaks + log_sum(log_moves, log_dropped)
            results[0][piece] = values.widened(log_errors)
            if slopes is not None and results[1] is not None:
                inverses = points.resized(slopes.count).reciprocal()
                results[1][piece] = slopes.widened(log_errors + math.log2(n)) * inverses

        run_chunks(evaluate, chosen.size, batch.chunk, self._threads)


def _roots_of_unity(knots: int, count: int) -> LimbBalls:
    """The upper half of the knots of the largest ring, which hold those of the others."""
    if not knots:
        return LimbBalls.unknown(0, count)
    with working_precision(BITS * count + GUARD):
        return exponentials(arb(0), acb(0, 2 * arb.pi() / knots), arb(0), knots // 2, count)
