"""Cutting the plane into rings on which the CV product is as accurate as Horner's rule.

A ring's error is proportional to Σ|a_k| r^k on its circle of knots, but must be small beside
Σ|a_k||z|^k at each of its points. So bands of log2 |z| are halved until the two differ by a small
factor only, and until their points are close enough to the circle for the expansions.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

from scipy.fft import next_fast_len

from fastevalhss.evaluation.farfield import Layout
from fastevalhss.evaluation.ring import RingShape
from fastevalhss.evaluation.terms import Terms
from fastevalhss.evaluation.tilt import log2_mass

# From a number of terms and a band's span in log2 |z| to a layout, if one is deep enough.
Planner: TypeAlias = Callable[[int, float], Layout | None]

_OVERSHOOT = 1.5 / math.log(2)  # Points may lie outside the knots, up to log2 |x|^N of this.
_AMPLIFICATION = math.log2(6)
_DEPTHS = (0.1, 0.375)  # The shallow one needs fewer terms.
_WIDENING = 4  # Flat coefficients at 4 times the distance from |z| = 1 have a quarter of the mass.


def multilevel(width: int, span: float) -> Layout | None:
    for leaf in 16, 32, 64, 128, 256:
        levels = max((width - 1) // (8 * leaf), 1).bit_length() - 1
        top = next(top for top in (8, 9, 10, 12, 15, 16) if leaf * top << levels >= width)
        if layout := _deep_enough(leaf, top, levels, span):
            return layout
    return None


def one_level(width: int, span: float) -> Layout | None:
    """About √n sectors of √n knots, which balances the near field and the far field."""
    leaf = max(16, 1 << round(math.log2(5 * math.sqrt(width))))
    return _deep_enough(leaf, next_fast_len(max(8, -(-width // leaf)), real=True), 0, span)


def _deep_enough(leaf: int, top: int, levels: int, span: float) -> Layout | None:
    for depth in _DEPTHS:
        layout = Layout(leaf, top, levels, depth)
        if (span * layout.knots - _OVERSHOOT) * math.log(2) <= 0.999 * math.pi * depth * leaf:
            return layout
    return None


class Band:
    """The points with inner ≤ log2 |z| < outer. It works out what it needs on first use."""

    def __init__(self, terms: Terms, planner: Planner, inner: float, outer: float) -> None:
        self._terms, self._planner, self.inner, self.outer = terms, planner, inner, outer

    @cached_property
    def _windows(self) -> list[list[int]]:
        return self._terms.windows_at(self.inner, self.outer)

    @cached_property
    def width(self) -> float:
        """About how many terms matter at one of its points."""
        return sum(high - low + 1 for low, high in self._windows) / 2

    @cached_property
    def shape(self) -> RingShape | None:
        """The ring that serves the whole band, or None if it must be halved."""
        (low, _), (_, high) = self._windows
        span = self.outer - self.inner
        layout = self._planner(high - low + 1, span)
        if layout is None:
            return None
        inset = min(_OVERSHOOT / layout.knots, span / 2)
        rise = log2_mass(self._terms, self.outer) - log2_mass(self._terms, self.inner)
        inwards, outwards = rise - low * span, high * span - rise
        # log Σ|a_k||z|^k is convex in log |z|, so its chord bounds the loss from the knots on.
        if min(inwards, outwards) * (1 - inset / span) > _AMPLIFICATION:
            return None
        if inwards <= outwards:
            return RingShape(low, high, self.outer - inset, 1, layout)
        return RingShape(low, high, self.inner + inset, -1, layout)

    @cached_property
    def halves(self) -> tuple["Band", "Band"]:
        middle = (self.inner + self.outer) / 2
        return (
            Band(self._terms, self._planner, self.inner, middle),
            Band(self._terms, self._planner, middle, self.outer),
        )


def central_band(terms: Terms, planner: Planner) -> Band:
    """The band around |z| = 1. It takes all the terms, so it needs no Newton polygon."""
    layout = planner(terms.degree + 1, 0.0)
    assert layout is not None
    band = Band(terms, planner, -_OVERSHOOT / layout.knots, _OVERSHOOT / layout.knots)
    band.shape, band.width = RingShape(0, terms.degree, 0.0, 1, layout), terms.degree + 1
    return band


def all_bands(terms: Terms, planner: Planner, central: Band) -> list[Band]:
    """Bands that cover the range of doubles, in order, ever wider away from |z| = 1."""
    bands, edge = [central], central.outer
    while edge < 1100:
        far = _WIDENING * edge
        bands = [Band(terms, planner, -far, -edge), *bands, Band(terms, planner, edge, far)]
        edge = far
    return bands
