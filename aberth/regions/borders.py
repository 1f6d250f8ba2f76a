"""The lines and circles that bound a region, and on which side of one a disc lies."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from aberth.regions.shapes import Box, Disc, HalfPlane, Interval, Real, Region, parts
from fastevalhss.core import ROUNDOFF, TINY, Complexes, Floats

if TYPE_CHECKING:
    from flint import acb, arb, fmpq


@dataclass(frozen=True)
class Line:
    """Re z = at if it is ``vertical``, else Im z = at. Distances are positive beyond ``at``.

    The ``end`` of an interval is a vertical line on which only the real point matters.
    """

    vertical: bool
    at: Real
    end: bool = False

    def distances(self, z: Complexes) -> tuple[Floats, Floats]:
        """The signed distances of points, and bounds of their rounding."""
        part, at = z.real if self.vertical else z.imag, nearest_float(self.at)
        return part - at, 4 * ROUNDOFF * (np.abs(part) + abs(at)) + TINY

    def distance(self, z: acb) -> arb:
        return (z.real if self.vertical else z.imag) - rational(self.at)

    def power(self, x: fmpq, y: fmpq) -> fmpq:
        """An exact number with the sign of the distance of x + iy."""
        return (x if self.vertical else y) - rational(self.at)


@dataclass(frozen=True)
class Circle:
    """|z − (x + iy)| = radius > 0. Distances are positive outside."""

    x: Real
    y: Real
    radius: Real

    def distances(self, z: Complexes) -> tuple[Floats, Floats]:
        x, y, radius = map(nearest_float, (self.x, self.y, self.radius))
        sizes = np.abs(z) + abs(x) + abs(y) + radius
        return np.abs(z - complex(x, y)) - radius, 8 * ROUNDOFF * sizes + TINY

    def distance(self, z: acb) -> arb:
        from flint import acb

        return abs(z - acb(rational(self.x), rational(self.y))) - rational(self.radius)

    def power(self, x: fmpq, y: fmpq) -> fmpq:
        x, y = x - rational(self.x), y - rational(self.y)
        return x * x + y * y - rational(self.radius) ** 2


Border: TypeAlias = Line | Circle

REAL_AXIS, IMAGINARY_AXIS = Line(False, 0), Line(True, 0)


class Condition(NamedTuple):
    """The distance from ``border`` is 0 or has the sign ``side``; 0 if that is 0."""

    border: Border
    side: int


def conditions(region: Region) -> list[Condition]:
    """What the points of ``region`` satisfy. On its border, one that has a side is an equality."""
    if isinstance(region, Interval):
        return [Condition(REAL_AXIS, 0), *_between(True, region.a, region.b, end=True)]
    if isinstance(region, HalfPlane):
        line = Line(region.side in ("left", "right"), region.at)
        return [Condition(line, 1 if region.side in ("right", "upper") else -1)]
    if isinstance(region, Disc) and region.radius:
        return [Condition(Circle(*parts(region.centre), region.radius), -1)]
    left, right, bottom, top = extent(region)
    return [*_between(False, bottom, top), *_between(True, left, right)]


def extent(region: Region) -> tuple[Real, Real, Real, Real]:
    """The least and greatest real parts in ``region``, and then imaginary parts."""
    if isinstance(region, Interval):
        return region.a, region.b, 0, 0
    if isinstance(region, Disc):
        re, im, radius = (Fraction(k) for k in (*parts(region.centre), region.radius))
        return re - radius, re + radius, im - radius, im + radius
    if isinstance(region, Box):
        (x, y), (u, v) = parts(region.corner), parts(region.opposite)
        return min(x, u), max(x, u), min(y, v), max(y, v)
    assert isinstance(region, HalfPlane)
    left, right, bottom, top = (
        region.at if region.side == side else sign * math.inf
        for side, sign in (("right", -1), ("left", 1), ("upper", -1), ("lower", 1))
    )
    return left, right, bottom, top


def _between(vertical: bool, low: Real, high: Real, end: bool = False) -> list[Condition]:
    sides = (low, 1), (high, -1)
    return [Condition(Line(vertical, at, end), side) for at, side in sides if abs(at) != math.inf]


def nearest_float(number: Real) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def rational(number: Real) -> fmpq:
    from flint import fmpq

    return fmpq(*number.as_integer_ratio())
