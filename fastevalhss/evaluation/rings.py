"""Sending each point to its ring or to Horner's rule, whichever is cheaper, and keeping rings."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import chain

import numpy as np

from fastevalhss.core.arrays import Floats, Ints
from fastevalhss.core.simd import LANES
from fastevalhss.evaluation.bands import SMALLEST_LEAF, Band, all_bands, central_band
from fastevalhss.evaluation.horner import WindowedHorner
from fastevalhss.evaluation.polar import group_by_band
from fastevalhss.evaluation.ring import Ring, RingShape
from fastevalhss.evaluation.strategy import Strategy
from fastevalhss.evaluation.terms import Terms
from fastevalhss.evaluation.worksheet import Worksheet

# Measured costs in nanoseconds. Only their ratios matter.
_SETUP_EACH_KNOT, _SETUP_FIXED, _CALL, _POINT_EACH_LEAF_KNOT = 80, 400_000, 20_000, 3
_REAL_TERM, _COMPLEX_TERM = 0.27, 0.45
_SHARED_KNOTS = 1 << 19
_BATCH_KNOTS = 1 << 22  # Rings are built in batches of this size, which bounds the memory in use.
_LEAST_CACHE_BYTES, _CACHE_BYTES_EACH_TERM = 1 << 29, 640


class RingSet:
    """The choice of method depends on the points of a call alone, never on what is in the cache,
    so the same call always gives the same bits. A strategy that ``reuses`` rings promises that only
    for the same series of calls.
    """

    def __init__(self, terms: Terms, strategy: Strategy, tolerance: float) -> None:
        self._terms, self._strategy, self._tolerance = terms, strategy, tolerance
        self._central = central_band(terms, strategy)
        self._insist = strategy.insist and terms.degree >= SMALLEST_LEAF
        self._horner = WindowedHorner(terms)
        self._cache: dict[RingShape, Ring] = {}
        self._reuses = strategy.reuses
        self._ready: set[Band] = set()  # The bands whose rings cost nothing,
        self._halved: set[Band] = set()  # and those within which such bands may lie.

    @cached_property
    def _bands(self) -> list[Band]:
        return all_bands(self._central)

    def fill(self, sheet: Worksheet) -> None:
        """Evaluate at the points that are finite and not zero."""
        chosen = list(self._choose(sheet.log_radii))
        edges = np.array([edge for band in chosen for edge in (band.inner, band.outer)] or [0.0])
        groups = np.zeros(edges.size + 1, np.int64)  # Group 0 is Horner's.
        groups[1 : 2 * len(chosen) : 2] = np.arange(1, len(chosen) + 1)
        rest, *members = group_by_band(sheet.log_radii, sheet.turns, edges, groups, sheet.threads)
        jobs = list(self._horner.jobs(sheet, rest))

        work = {
            band.shape: points for band, points in zip(chosen, members, strict=True) if band.shape
        }
        batch: dict[RingShape, Ints] = {}
        knots = 0
        for count, (shape, points) in enumerate(work.items(), 1):
            batch[shape], knots = points, knots + shape.layout.knots
            if count == len(work) or (knots >= _BATCH_KNOTS and len(batch) >= sheet.threads):
                rings = self._built(list(batch), sheet)
                sheet.run(chain(jobs, *(rings[shape].jobs(sheet, batch[shape]) for shape in batch)))
                self._keep(rings, work)
                batch, knots, jobs = {}, 0, []
        sheet.run(jobs)
        self._ready = self._ready.union(chosen) if self._reuses else set()

    def _choose(self, log_radii: Floats) -> Iterator[Band]:
        """The bands that get a ring, in order."""
        hopeful = self._insist or self._pays(log_radii.size, self._terms.degree, 0, SMALLEST_LEAF)
        if not (log_radii.size and hopeful):
            return
        # A sample is enough: a band that it misses has too few points for a ring.
        stride = max(log_radii.size >> 15 | 1, 7) if log_radii.size > 1 << 15 else 1
        sample, bands = log_radii[::stride], [self._central]
        if self._central.inner <= sample.min() and sample.max() < self._central.outer:
            ends, widths = [[0, sample.size]], np.array([self._terms.degree])
        else:
            sample, bands = np.sort(sample), self._bands
            ends = np.searchsorted(sample, [(band.inner, band.outer) for band in bands]).tolist()
            windows = self._terms.windows(np.clip(sample[: ends[-1][1] : 16], -1100, 1100))
            widths = windows[:, 1] - windows[:, 0]
        pending = [(band, end[0], end[1]) for band, end in zip(bands, ends, strict=True)][::-1]
        while pending:
            band, start, stop = pending.pop()
            if start == stop:
                continue
            count = stride * (stop - start)
            width = int(widths[min((start + stop) // 32, widths.size - 1)])
            if self._insist and band is self._central:
                yield band
            elif band in self._ready:
                assert band.shape
                if self._gain(count, width, band.shape.layout.leaf) > 0:
                    yield band
            elif band not in self._halved and not self._pays(count, width, width, SMALLEST_LEAF):
                continue
            elif band.shape is None:
                if self._reuses:
                    self._halved.add(band)
                inner, outer = band.halves
                middle = start + int(sample[start:stop].searchsorted(inner.outer))
                pending += [(outer, middle, stop), (inner, start, middle)]
            elif self._pays(count, width, band.shape.layout.knots, band.shape.layout.leaf):
                yield band

    def _pays(self, points: int, width: float, knots: float, leaf: int) -> bool:
        setup = (_SETUP_EACH_KNOT * knots + _SETUP_FIXED) / self._strategy.calls
        return setup < self._gain(points, width, leaf)

    def _gain(self, points: int, width: float, leaf: int) -> float:
        """Of a ring that is there already, over Horner's rule."""
        horner = max(points, LANES) * width * (_REAL_TERM if self._terms.real else _COMPLEX_TERM)
        return horner - _CALL - points * leaf * _POINT_EACH_LEAF_KNOT

    def _built(self, shapes: list[RingShape], sheet: Worksheet) -> dict[RingShape, Ring]:
        rings = {shape: ring for shape in shapes if (ring := self._cache.get(shape))}

        def build(shape: RingShape) -> None:
            rings[shape] = Ring(self._terms, shape, self._tolerance, sheet.threads)

        # Large rings share out their own work, and each takes the memory that the last has freed.
        missing = [shape for shape in shapes if shape not in rings]
        for shape in missing:
            if shape.layout.knots >= _SHARED_KNOTS:
                build(shape)
        sheet.run(partial(build, shape) for shape in missing if shape not in rings)
        return rings

    def _keep(self, rings: dict[RingShape, Ring], in_use: dict[RingShape, Ints]) -> None:
        """Rings in use stay. Evicting by age would miss on every pass over too many rings."""
        room = max(_LEAST_CACHE_BYTES, _CACHE_BYTES_EACH_TERM * self._terms.degree)
        if rings.keys() <= self._cache.keys():
            return
        candidates, kept = (self._cache | rings).items(), {}
        for shape, ring in sorted(candidates, key=lambda item: item[0] not in in_use):
            if ring.nbytes <= room:
                kept[shape], room = ring, room - ring.nbytes
        # Which rings are dropped depends on the threads, though whether any is does not.
        self._reuses &= len(kept) == len(candidates)
        self._cache = kept  # Replaced whole, so that other threads can go on reading the old one.
