"""Cutting the points into bands of radii, and choosing a method and a precision for each.

Nothing is proved here: each method bounds its own errors, whatever it is told to use.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fastevalhss.core.arrays import Floats, Ints
from fastevalhss.core.heartbeat import pulsing
from fastevalhss.core.simd import LANES
from fastevalhss.evaluation.precise.fixed import MAX_LIMBS
from fastevalhss.evaluation.precise.fourier import LEAST_SIZE
from fastevalhss.evaluation.precise.limb_balls import limbs_for
from fastevalhss.evaluation.terms import Terms

LN2 = math.log(2)
OFFSET = 0.51  # How far along the circle a point can be from its knot, in spacings.
_THICKEST_RING = 0.5  # In octaves. The logarithm's series needs |z/ρ − 1| well below ½.
_MARGIN = 2.0**-36  # Covers the error of a point's log2 |z|, and its radius.
_MOST_RING_LIMBS = 2**26  # Knots times limbs. A ring takes about 60 bytes for each while built.
_STATIONS = np.linspace(0, 1, 33)  # Where, across a band, its loss of bits is sampled.
_INSIST_DEGREE, _INSIST_BITS = 16, 4200


@dataclass(frozen=True)
class Grid:
    """The knots of a ring, and its kernel exp(−α·t²), where t counts spacings."""

    knots: int
    alpha: float
    reach: int  # The knots to either side of a point that are summed.
    frequency: float  # The most that a term turns from one knot to the next, in radians.
    height: float  # How far a point can be from the circle of the knots, in spacings.


@dataclass(frozen=True)
class Band:
    """Some of the points, which are sorted by radius. With no limbs, python-flint takes them."""

    start: int
    stop: int
    inner: float  # Bounds of log2 |z|.
    outer: float
    low: int  # The window: the lowest and the highest power that matter.
    high: int
    bits: int
    drop: float  # The other terms are this many bits below the largest.
    limbs: int = 0
    slope_limbs: int = 0
    grid: Grid | None = None
    setup: float = 0.0  # Estimated nanoseconds.
    each: float = 0.0

    @property
    def width(self) -> int:
        return self.high - self.low + 1

    @property
    def centre(self) -> int:
        return (self.low + self.high) // 2

    @property
    def middle(self) -> float:
        return (self.inner + self.outer) / 2

    @property
    def cost(self) -> float:
        size = self.stop - self.start
        return self.setup + self.each * (size + -size % LANES if self.limbs else size)


def plain_cost(terms: Terms, bits: float) -> float:
    """Nanoseconds for one value by python-flint. All these costs are measured."""
    words = bits / 64 + math.sqrt(terms.degree) / 32 + 1
    length = min(terms.span / 64 + 1, words)
    term = (40 + 5 * words + 1.5 * words * length**0.8) * (1 if terms.real else 2)
    return 5000 + terms.degree * term + math.sqrt(terms.degree) * (600 + 12 * words**1.7)


def _product_cost(limbs: int) -> float:
    return 0.5 * limbs * limbs + 2 * limbs + 2 if limbs else 0.0


def _array_cost(limbs: int) -> float:
    """The same for a product of ``LimbBalls``."""
    return _product_cost(limbs) + 6 * limbs + 30


@dataclass(frozen=True, eq=False)
class Planner:
    """For points of rising ``log_radii``, whose errors are to be 2^−bits of the largest term.

    p′ is wanted with ``slope_shortfall`` fewer bits, or not at all if that is None.
    """

    terms: Terms
    method: str
    log_radii: Floats
    bits: Ints
    slope_shortfall: int | None

    def bands(self) -> list[Band]:
        """Outwards from the median, where points tend to crowd. Neighbours merge if that pays."""
        size = self.log_radii.size
        median = float(self.log_radii[size // 2])
        half = self._thickness(size // 2) / 2
        start = int(np.searchsorted(self.log_radii, median - half))
        stop = int(np.searchsorted(self.log_radii, median + half, "right"))
        edges = [start, stop]
        while (stop := edges[-1]) < size:
            limit = self.log_radii[stop] + self._thickness(stop)
            edges.append(int(np.searchsorted(self.log_radii, limit, "right")))
        while (start := edges[0]) > 0:
            limit = self.log_radii[start - 1] - self._thickness(start - 1)
            edges.insert(0, int(np.searchsorted(self.log_radii, limit)))
        bands = [self._cheapest(0, edges[1])]
        for stop in pulsing(edges[2:]):
            last = bands[-1]
            band, merged = self._cheapest(last.stop, stop), self._cheapest(last.start, stop)
            stays_ring = merged.grid or not (self._insists(last) or self._insists(band))
            bands[-1:] = (
                [merged] if merged.cost < last.cost + band.cost and stays_ring else [last, band]
            )
        return bands

    def _thickness(self, point: int) -> float:
        """Octaves over which the terms in a point's window change by a third of its bits."""
        bits, log_radius = max(int(self.bits[point]), 96), self.log_radii[point]
        thickness = np.inf
        for _ in range(2):
            reach = min(thickness, 64.0) if thickness < np.inf else 0.0
            ends = self.terms.windows_within(
                np.array([log_radius - reach, log_radius + reach]), bits
            )
            thickness = min(thickness, bits / 3 / max(ends[1, 1] - ends[0, 0], 1))
        return (
            min(thickness, _THICKEST_RING / 1.1)
            if self.method == "hss" and abs(log_radius) < 1
            else thickness
        )

    def _cheapest(self, start: int, stop: int) -> Band:
        inner, outer = float(self.log_radii[start]), float(self.log_radii[stop - 1])
        margin = _MARGIN + 2.0**-50 * max(abs(inner), abs(outer))
        radii = inner - margin + (outer - inner + 2 * margin) * _STATIONS
        bits, n = int(self.bits[start:stop].max()), self.terms.degree
        drop = bits + math.log2(n + 1) + 4
        (low, _), (_, high) = self.terms.windows_within(radii[[0, -1]], drop).tolist()
        band = Band(start, stop, radii[0], radii[-1], low, high, bits, drop)
        peaks = self.terms.log_peaks(radii)
        orders = 1 if self.slope_shortfall is None else 2
        choices = [replace(band, each=orders * (plain_cost(self.terms, bits) + 25_000))]
        choices += self._horner(band, peaks)
        if self.method != "horner" and outer - inner <= _THICKEST_RING:
            least = max(1 << math.ceil(math.log2(1.3 * band.width)), LEAST_SIZE)
            sizes = [
                least << k for k in range(1 + (stop - start > 64) + (stop - start > least / 8))
            ]
            rings = [ring for knots in sizes for ring in self._ring(band, knots, radii, peaks)]
            choices = rings if rings and self._insists(band) else choices + rings
        return min(choices, key=lambda choice: choice.cost)

    def _insists(self, band: Band) -> bool:
        """Whether the band gets a ring at any cost, as the unit circle does in doubles."""
        if self.method != "hss" or band.bits > _INSIST_BITS or band.width <= _INSIST_DEGREE:
            return False
        return max(band.inner, -band.outer) * self.terms.degree <= 1

    def _with_limbs(self, band: Band, bits: float) -> Band:
        limbs, shortfall = limbs_for(bits), self.slope_shortfall
        slope_limbs = 0 if shortfall is None else min(limbs_for(bits - shortfall + 8), limbs)
        return replace(band, limbs=limbs, slope_limbs=slope_limbs)

    def _horner(self, band: Band, peaks: Floats) -> list[Band]:
        loss = peaks[-1] - peaks[0] - band.low * (band.outer - band.inner)
        rounding = (2 + (self.slope_shortfall is not None)) * math.log2(band.width) + 12
        band = self._with_limbs(
            band, band.bits + max(loss + rounding, math.log2(band.high + 1) + 12)
        )
        step = _product_cost(band.limbs) + _product_cost(band.slope_limbs)
        setup = 2e6 + 6 * band.width * _array_cost(band.limbs)
        each = band.width * step + (8 + 1.5 * band.low.bit_length()) * _array_cost(band.limbs)
        return [replace(band, setup=setup, each=each)] if band.limbs <= MAX_LIMBS else []

    def _ring(self, band: Band, knots: int, radii: Floats, peaks: Floats) -> list[Band]:
        spacing, log_width = 2 * math.pi / knots, math.log2(band.width)
        frequency = spacing * (band.high - band.centre)
        heights = (radii - band.middle) * (LN2 / spacing)
        decay = (max(band.bits, 64) + log_width + 6) * LN2 + 2 * math.pi * heights[-1]
        alpha = math.pi * (math.pi - frequency) / decay
        # How far the samples and the kernel can exceed the largest term at a point.
        tilts = (
            peaks[peaks.size // 2]
            - peaks
            + band.centre * (radii - band.middle)
            + alpha / LN2 * heights**2
        )
        tilt = tilts.max() + np.abs(np.diff(tilts, 2)).max() / 2  # It may peak between stations.
        loss = tilt + frequency**2 / (4 * alpha * LN2) + log_width + math.log2(alpha) / 2
        reach = math.ceil(math.sqrt((max(band.bits + loss, 32) + 6) * LN2 / alpha))
        rounding = max(math.log2(knots) + 12, 3 * math.log2(reach) + 10)
        band = self._with_limbs(band, band.bits + max(loss, 0) + rounding)
        limbs, product = band.limbs, _product_cost(band.limbs)
        setup = 8e6 + (6 * band.width + knots) * _array_cost(limbs)
        setup += (
            knots * math.log2(knots) * (product + 6 * limbs) * (0.3 if self.terms.real else 0.5)
        )
        step = 1.5 * product + 2 * limbs + _product_cost(band.slope_limbs)
        each = (1.2 * reach + 3 * limbs) * step + 60 * _array_cost(limbs)
        grid = Grid(knots, alpha, reach, frequency, heights[-1])
        fits = limbs <= MAX_LIMBS and knots * limbs <= _MOST_RING_LIMBS
        return [replace(band, grid=grid, setup=setup, each=each)] if fits else []
