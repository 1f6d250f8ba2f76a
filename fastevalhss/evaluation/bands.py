"""Cutting the plane into rings on which the CV product is as accurate as Horner's rule.

A ring's error is proportional to Σ|a_k| r^k on its circle of knots, but must be small beside
Σ|a_k||z|^k at each of its points. So bands of log2 |z| are halved until the two differ by a small
factor only, and until their points are close enough to the circle for the expansions.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from fastevalhss.evaluation.circle_terms import log2_mass
from fastevalhss.evaluation.farfield import Layout
from fastevalhss.evaluation.ring import RingShape
from fastevalhss.evaluation.strategy import Strategy
from fastevalhss.evaluation.terms import Terms

SMALLEST_LEAF = 16
_OVERSHOOT = 1.5 / math.log(2)  # Points may always lie this far outside the knots, in log2 |x|^N.
_DEPTHS = (0.1, 0.375)  # The shallow one needs fewer terms.
_WIDENING = 4  # Flat coefficients at 4 times the distance from |z| = 1 have a quarter of the mass.


def _layouts(width: int, one_level: bool, least_leaf: int) -> Iterator[Layout]:
    """Layouts with at least ``width`` knots, cheapest first."""
    if one_level:  # About √n sectors of √n knots.
        leaf = max(SMALLEST_LEAF, 1 << round(math.log2(width) / 2))
        from scipy.fft import next_fast_len  # Importing it takes longer than most solves.

        top = next_fast_len(max(8, -(-width // leaf)), real=True)
        yield from (Layout(leaf, top, 0, depth) for depth in _DEPTHS)
        return
    for leaf in (size for size in (16, 32, 64, 128, 256) if size >= least_leaf):
        levels = max((width - 1) // (8 * leaf), 1).bit_length() - 1
        top = next(top for top in (8, 9, 10, 12, 15, 16) if leaf * top << levels >= width)
        yield from (Layout(leaf, top, levels, depth) for depth in _DEPTHS)


@dataclass(eq=False)
class Band:
    """The points with inner ≤ log2 |z| < outer. It works out what it needs on first use."""

    terms: Terms
    strategy: Strategy
    inner: float
    outer: float
    least_leaf: int = SMALLEST_LEAF

    @cached_property
    def shape(self) -> RingShape | None:
        """The ring that serves the whole band, or None if it must be halved."""
        (low, _), (_, high) = self.terms.windows_at(self.inner, self.outer)
        span, allowed = self.outer - self.inner, math.log2(self.strategy.amplification)
        layouts = list(_layouts(high - low + 1, self.strategy.one_level, self.least_leaf))
        if not _reaches(layouts[-1], span / 2):
            return None
        rise = log2_mass(self.terms, self.outer) - log2_mass(self.terms, self.inner)
        inwards, outwards = rise - low * span, high * span - rise
        loss = min(inwards, outwards)
        for layout in layouts:
            # log Σ|a_k||z|^k is convex in log |z|, so its chord bounds the loss on both sides of
            # the knots. They lie near one edge, unless only a balance of the two sides will do.
            inset = min(_OVERSHOOT / layout.knots, span / 2)
            if loss * (1 - inset / span) > math.log2(Strategy.amplification):
                inset = max(inset, loss / layout.knots)
            if loss * (1 - inset / span) <= allowed and _reaches(layout, span - inset):
                if inwards <= outwards:
                    return RingShape(low, high, self.outer - inset, 1, layout)
                return RingShape(low, high, self.inner + inset, -1, layout)
        return None

    @cached_property
    def halves(self) -> tuple["Band", "Band"]:
        # Thin rings have many more knots than points, and larger leaves make knots cheaper.
        middle, leaf = (self.inner + self.outer) / 2, 2 * SMALLEST_LEAF
        inner = Band(self.terms, self.strategy, self.inner, middle, leaf)
        return inner, Band(self.terms, self.strategy, middle, self.outer, leaf)


def _reaches(layout: Layout, distance: float) -> bool:
    """Whether the expansions hold at this distance from the knots, in log2 |z|."""
    return distance * layout.knots * math.log(2) <= 0.999 * math.pi * layout.depth * layout.leaf


def central_band(terms: Terms, strategy: Strategy) -> Band:
    """The band around |z| = 1. It takes all the terms, so it needs no Newton polygon."""
    layout = next(_layouts(terms.degree + 1, strategy.one_level, SMALLEST_LEAF))
    band = Band(terms, strategy, -_OVERSHOOT / layout.knots, _OVERSHOOT / layout.knots)
    band.shape = RingShape(0, terms.degree, 0.0, 1, layout)
    return band


def all_bands(central: Band) -> list[Band]:
    """Bands that cover the range of doubles, in order, ever wider away from |z| = 1."""
    bands, edge = [central], central.outer
    while edge < 1100:
        widening = central.strategy.first_widening if len(bands) == 1 else _WIDENING
        far, shared = widening * edge, (central.terms, central.strategy)
        bands = [Band(*shared, -far, -edge), *bands, Band(*shared, edge, far)]
        edge = far
    return bands
