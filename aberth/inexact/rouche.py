"""Circles that no root of any member of a family crosses: docs/theory/uncertain.md."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from aberth.discs import means
from aberth.forms.majorant import Majorant
from aberth.proof.geometry import DiscSet
from fastevalhss.cauchy import CauchyPlan, Tree
from fastevalhss.core import ROUND_UP, TINY, Complexes, Floats, Ints, exp2, log2

_FEW_PAIRS = 2**21  # Groups times roots, up to which every distance is taken.
_SLACK = 2.0**-14  # Covers the roundings of a sum of logarithms.
_NEGLIGIBLE = 1 / 64  # A loss in a product, as a natural logarithm, that is not worth reducing.
_STEPS = 24
_ARC_PAIRS = 2**17  # Groups times roots, up to which circles are cut into arcs.
_SHARES = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85])  # Of the room, for trial circles.

# For some places in a list of groups, and a distance for each: log2 of a lower bound of
# Π|z − ζ_j| over the roots outside the group, at any z within that distance of its middle.
Outside: TypeAlias = Callable[[Ints, Floats], Floats]


class Groups:
    """The midpoint's roots, each within its reach of its centre, in groups 0, 1, …"""

    def __init__(self, centres: Complexes, reaches: Floats, labels: Ints, threads: int) -> None:
        self.centres, self.reaches, self._threads = centres, reaches, threads
        self.regroup(np.arange(labels.size) if np.bincount(labels).max() == 1 else labels)

    def regroup(self, labels: Ints) -> None:
        self.labels = labels = np.cumsum(np.bincount(labels) > 0)[labels] - 1
        self.sizes = np.bincount(labels)
        self.middles = means(self.centres, labels, self.sizes)
        self.extents = np.zeros(self.sizes.size)
        offsets = np.abs(self.centres - self.middles[labels])
        np.maximum.at(self.extents, labels, (offsets + self.reaches) * ROUND_UP)
        for name in "layout", "clearances":
            vars(self).pop(name, None)

    @cached_property
    def layout(self) -> DiscSet:
        return DiscSet(self.middles, self._threads)

    @cached_property
    def clearances(self) -> Floats:
        return self.layout.clearances(self.extents)

    def log2_margins(self, rows: Ints, majorant: Majorant) -> Floats:
        """For the groups ``rows``, how far beyond the extent such a circle lies; else infinity."""
        margins = np.full(rows.size, np.inf)
        if rows.size * self.centres.size > _FEW_PAIRS:
            margins = self._search(rows, majorant, self._by_multipoles(rows))
        left = np.flatnonzero(margins == np.inf)
        if left.size and (left.size == 1 or left.size * self.centres.size <= _FEW_PAIRS):
            margins[left] = self._search(rows[left], majorant, self._by_pairs(rows[left]))
        loose = np.flatnonzero((margins == np.inf) | (self.sizes[rows] > 1))
        if loose.size * self.centres.size > _ARC_PAIRS:
            loose = np.flatnonzero(margins == np.inf)
        if loose.size and loose.size * self.centres.size <= _ARC_PAIRS:
            margins[loose] = self._by_arcs(rows[loose], majorant, margins[loose])
        return margins

    def _by_arcs(self, rows: Ints, majorant: Majorant, margins: Floats) -> Floats:
        """Try some circles short of ``margins`` and of the next root, arc by arc."""
        n, middles, extents = self.centres.size, self.middles[rows], self.extents[rows]
        own = self.labels == rows[:, None]
        gaps = np.abs(middles[:, None] - self.centres) / ROUND_UP - self.reaches * ROUND_UP
        room = np.minimum(np.where(own, np.inf, gaps).min(axis=1) - extents, exp2(margins))
        trials = np.where(room < np.inf, room, 4 * extents)[:, None] * _SHARES
        circles = (extents[:, None] + trials)[..., None]
        arcs = 256 if rows.size * n <= _ARC_PAIRS // 64 else 64
        points = middles[:, None, None] + circles * np.exp(2j * np.pi * np.arange(arcs) / arcs)
        radii = circles * (3.15 / arcs) + np.abs(points) * 2.0**-50 + TINY
        above = majorant.log2_over(points.ravel(), radii.ravel()).reshape(points.shape)
        below = np.zeros(points.shape)
        block = max(_ARC_PAIRS // points.size, 1)
        for start in range(0, n, block):
            part = slice(start, start + block)
            distances = np.abs(points[..., None] - self.centres[part]) / ROUND_UP
            distances -= (radii[..., None] + self.reaches[part]) * ROUND_UP
            below += log2(np.maximum(distances, 0)).sum(axis=-1)
        holds = (above + _SLACK < below).all(axis=-1) & (trials > 0)
        # These circles are about the middle, and a lone root's margin is measured from itself.
        shifts = 3 * np.where(own, self.reaches, 0).max(axis=1)
        least = np.where(holds, trials, np.inf).min(axis=1)
        return np.fmin(margins, log2(least + shifts) + _SLACK)

    def _search(self, rows: Ints, majorant: Majorant, outside: Outside) -> Floats:
        """Raise each margin δ until δ^k times the outside product exceeds the majorant."""
        proved, going = np.full(rows.size, np.inf), np.arange(rows.size)
        margins, above = np.full(rows.size, -np.inf), majorant.about(self.middles[rows])
        for step in range(_STEPS):
            groups = rows[going]
            distances = (self.extents[groups] + exp2(margins)) * ROUND_UP + TINY
            excess = above(going, distances) - outside(going, distances)
            needed = (excess + _SLACK) / self.sizes[groups]
            holds = needed < margins
            proved[going[holds]] = margins[holds]
            # The first steps creep up on the least margin. Later ones hurry.
            margins = needed + 0.015 / self.sizes[groups] + 0.02 * (2 ** (step // 3) - 1)
            hopeful = ~holds & (margins < 1000)
            going, margins = going[hopeful], margins[hopeful]
            if not going.size:
                break
        return proved

    def _by_pairs(self, rows: Ints) -> Outside:
        gaps = np.abs(self.middles[rows, None] - self.centres) / ROUND_UP - self.reaches * ROUND_UP
        own = self.labels == rows[:, None]

        def outside(places: Ints, distances: Floats) -> Floats:
            factors = np.maximum(gaps[places] - distances[:, None], 0)
            return log2(np.where(own[places], 1, factors)).sum(axis=1)

        return outside

    def _by_multipoles(self, rows: Ints) -> Outside:
        """The product at the middle, less a loss of about Σ (reach_j + distance) / d_j."""
        middles, clearances = self.middles[rows], np.maximum(self.clearances[rows], 0)
        offsets = np.abs(self.centres - self.middles[self.labels])
        offsets[offsets == 0] = np.inf  # The plans leave such poles out.
        own = np.bincount(self.labels, np.where(offsets < np.inf, log2(offsets), 0))[rows]
        logs = self._log2_products(middles) - own
        fixed, slopes = self.reaches.sum() / clearances, self.centres.size / clearances
        rough = clearances > 0

        def potentials(plan: CauchyPlan, weights: Floats | float, places: Ints) -> Floats:
            inside = np.bincount(self.labels, weights / offsets)[rows[places]]
            return plan.sums(middles[places]).magnitude - inside * (1 - 2.0**-26)

        def outside(places: Ints, distances: Floats) -> Floats:
            if (more := places[rough[places] & (distances * slopes[places] > _NEGLIGIBLE)]).size:
                slopes[more], rough[more] = potentials(self._unit_plan, 1.0, more), False
            if (more := places[unweighed[places]]).size:
                plan = CauchyPlan(self._tree, self.reaches, tol=0.01)
                fixed[more], unweighed[more] = potentials(plan, self.reaches, more), False
            room = 1 - (fixed[places] + distances / clearances[places]) * ROUND_UP**2
            losses = (fixed[places] + distances * slopes[places]) / room * (1 + 2.0**-20)
            return np.where(room > 0, logs[places] - losses / np.log(2), -np.inf)

        unweighed = rough & (fixed > _NEGLIGIBLE)
        return outside

    def _log2_products(self, points: Complexes) -> Floats:
        """Lower bounds of Π|z − c_j|. If the centres come in conjugate pairs, so do these."""
        fresh, lower = np.ones(points.size, np.bool_), np.flatnonzero(self.centres.imag[:-1] < 0)
        is_paired = np.array_equal(self.centres[lower + 1], self.centres[lower].conj())
        if is_paired and np.count_nonzero(self.centres.imag) == 2 * lower.size:
            fresh[1:] = points[1:] != points[:-1].conj()
        products = self._unit_plan.products(points[fresh])
        logs = log2(products.mantissa) + products.exponent - 2 * products.error
        return logs[fresh.cumsum() - 1]

    @cached_property
    def _tree(self) -> Tree:
        if np.array_equal(self.middles, self.centres):
            return self.layout.tree
        return Tree(self.centres, threads=self._threads)

    @cached_property
    def _unit_plan(self) -> CauchyPlan:
        return CauchyPlan(self._tree, tol=min(2.0**-9 / self.centres.size, 1e-6))

    def merge(self, failed: Ints) -> None:
        """Join each of the groups ``failed`` to its nearest, and to all that are about as near."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        count = self.sizes.size
        radii = np.zeros(count)
        radii[failed] = 1.25 * self.extents[failed]
        sources = np.append(failed, np.arange(count))
        targets = np.append(self.layout.neighbours()[failed], self.layout.components(radii))
        links = coo_array((np.ones(sources.size), (sources, targets)), (count, count))
        self.regroup(connected_components(links)[1][self.labels])
