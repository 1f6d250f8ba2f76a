"""Give every root a disc of its own, by regeneration and by zooming in on clusters."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import acb

from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.guesses import Guesses
from aberth.multiprecision.polynomial import Polynomial
from aberth.multiprecision.regeneration import Regeneration
from aberth.multiprecision.zoom import beside, zoom
from aberth.starts.circles import polygon_points
from fastevalhss.core import BeyondLimitsError, Extended, Ints, log2_size, working_precision

# Nodes start this many bits below the size at which a cluster may stand. That leaves it room to
# take in its near neighbours.
_OVERSHOOT = 32
_POLYGON_MARGIN = 8  # In bits, beyond the factor 2n by which the polygon can miss a root's size.


@dataclass(frozen=True, eq=False)
class Isolator:
    """``report`` is told after each round how many of the roots in hand are still moving."""

    polynomial: Polynomial
    roots: Enclosures
    guesses: Guesses
    threads: int
    report: Callable[[int], None]

    def isolate(self, members: Ints, bits: float) -> None:
        """Give ``members`` clearances, but let clusters of a relative size 2^−bits stand."""
        regeneration = Regeneration(self.polynomial, self.roots, members, acb(0), self.threads)
        if (blank := members[regeneration.points.mantissas[members] == 0]).size:
            regeneration.points[blank] = self._starts(regeneration.points, blank.size)
        self.guesses.place_nodes(regeneration.points, members, acb(0))
        probed, cheap = self.polynomial.form.terms() is None, self.polynomial.expands_cheaply
        if probed and cheap:
            with suppress(BeyondLimitsError):
                self._follow_polygon(regeneration.points, members)
        try:
            members = self._run(regeneration, -np.inf, 0)
        except BeyondLimitsError:
            if cheap or not (probed and self._follow_polygon(regeneration.points, members)):
                raise
            members = self._run(regeneration, -np.inf, 0)
        self.separate(members, bits)

    def separate(self, entries: Ints, bits: float) -> None:
        """Carry on with the clusters among ``entries``, which regeneration has left."""
        roots = self.roots
        queue = self._leaders(entries)
        while queue:
            leader = queue.pop()
            if roots.clusters[leader] != leader or roots.log_clearances[leader] > -np.inf:
                continue  # Another cluster has taken it in.
            members = np.flatnonzero(roots.clusters == leader)
            (centre,) = roots.centres(np.array([leader]))
            log_floor = log2_size(centre) - bits
            if members.size > 1 and roots.log_radii[members].max() < log_floor:
                continue
            with suppress(BeyondLimitsError):
                log_cover = roots.log_radii[leader]
                regeneration = self._zoomed(members, centre, log_cover, log_floor - _OVERSHOOT)
                queue.extend(self._leaders(self._run(regeneration, log_floor - 2, len(queue))))

    def _run(self, regeneration: Regeneration, log_floor: float, waiting: int) -> Ints:
        def report(left: int) -> None:
            self.guesses.nodes = regeneration.nodes()
            self.report(waiting + left)

        members = regeneration.run(log_floor, report)
        self.guesses.nodes = None
        return members

    def _leaders(self, entries: Ints) -> list[int]:
        """The largest cluster comes last, to be taken first: a lone root beside it has no zoom."""
        unclear = entries[~self.roots.is_clear()[entries]]
        leaders, sizes = np.unique(self.roots.clusters[unclear], return_counts=True)
        return leaders[np.argsort(sizes, kind="stable")].tolist()

    def _zoomed(
        self, members: Ints, centre: acb, log_cover: float, log_floor: float
    ) -> Regeneration:
        polynomial, view = self.polynomial, None
        # A new origin alone separates most clusters, so a costly expansion waits for a second try.
        deep = log_cover < log2_size(centre) - 64
        if members.size > 1 and (polynomial.expands_cheaply or deep):
            with suppress(BeyondLimitsError):
                with working_precision(int(log2_size(centre) - log_cover) + 64):
                    centre = (sum(self.roots.centres(members), acb(0)) / members.size).mid()
                view = zoom(polynomial.expansion, members.size, centre, log_cover, log_floor)
        origin, shifted = (view.origin, view.shifted) if view else (beside(centre, log_cover), None)
        regeneration = Regeneration(polynomial, self.roots, members, origin, self.threads, shifted)
        if view:
            regeneration.points[members] = view.starts
            self.guesses.place_cluster(regeneration.points, members, origin)
        else:
            self.guesses.place_nodes(regeneration.points, members, origin)
        regeneration.take_in_crowd()
        return regeneration

    def _starts(self, points: Extended, count: int) -> Extended:
        """Nodes for entries whose centre is 0, which cannot serve as one."""
        if count < len(points):
            log_moduli = points.log_moduli()
            least = np.min(log_moduli, where=log_moduli > -np.inf, initial=0.0)
            return Extended.polar(np.full(count, least - 1), (np.arange(count) + 0.3) / count)
        return self._polygon_points()

    def _polygon_points(self) -> Extended:
        """One for each root, from the smallest up."""
        p = self.polynomial.expansion
        return polygon_points(np.array([log2_size(p.coefficient(k)) for k in range(p.degree + 1)]))

    def _follow_polygon(self, points: Extended, members: Ints) -> bool:
        """Move the nodes that are of the wrong size for the Newton polygon. False if none is.

        Starts from values in doubles can miss k tiny or huge roots. A round brings their nodes
        only 45/k bits nearer.
        """
        starts, log_moduli = self._polygon_points(), points.log_moduli()
        log_radii, reach = starts.log_moduli(), math.log2(2 * len(points)) + _POLYGON_MARGIN
        if (np.abs(np.sort(log_moduli) - log_radii) <= reach).all():
            return False
        for log_modulus in np.delete(log_moduli, members):  # The other roots take their starts.
            log_radii[np.abs(log_radii - log_modulus).argmin()] = np.inf
        free, nodes = np.flatnonzero(log_radii < np.inf), members[np.argsort(log_moduli[members])]
        astray = np.abs(log_moduli[nodes] - log_radii[free]) > reach
        points[nodes[astray]] = starts[free[astray]]
        return bool(astray.any())
