"""Cells in log z that cover a region, if they cost less than all the roots would."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from aberth.forms.monomial import Monomial
from aberth.forms.sparse import Sparse
from aberth.regions.borders import conditions, extent, nearest_float
from aberth.regions.cells import Cells, misses
from aberth.regions.power_sums import LN2, ORDER, PowerSum, Ring
from aberth.regions.shapes import Disc, Interval, Region, parts
from fastevalhss.core import ROUNDOFF, Array, Floats, Ints

_HIGHEST = 900.0  # Of |log2 z|.
_PAD = 2.0**-40  # Covers the roundings of a region's bounds, relative to its numbers.
_STRIDE = 0.98  # Cells overlap, which covers the roundings of their centres.

# Measured costs in microseconds. All the roots of a well-conditioned polynomial take at least:
_ALL_FIXED, _ALL_EACH_ROOT, _ALL_EACH_SPARSE_ROOT = 8000, 10.0, 3.0
_SEARCH_FIXED, _RING, _RING_TERM = 2500, 450, 0.012
_CELL, _CELL_TERM, _ROOT_TERM = 100, 0.06, 0.004
_SHARE = 0.6  # A search fails on ill-conditioned roots, which cost several times as much.


class _Sector(NamedTuple):
    """2^low ≤ |z| ≤ 2^high, with the argument within ``arc`` of 2π·turn."""

    low: float
    high: float
    turn: float
    arc: float


class _Column(NamedTuple):
    """The cells of one ring: the arguments of ``PowerSum.models``."""

    ring: Ring
    turns: list[float]
    angles: Floats | None


@np.errstate(all="ignore")
def monomial_cells(form: Monomial | Sparse, region: Region, signs: list[int]) -> Cells | None:
    """``signs`` are those that the roots in an interval can have."""
    is_sparse = isinstance(form, Sparse)
    each_root = _ALL_EACH_SPARSE_ROOT if is_sparse else _ALL_EACH_ROOT
    budget = _SHARE * (_ALL_FIXED + each_root * form.degree) - _SEARCH_FIXED
    if budget < 4 * _RING:
        return None
    terms = PowerSum(form.vector.rounded, getattr(form, "powers", None))
    is_line = isinstance(region, Interval)
    sectors = [_ray(region, sign) for sign in signs] if is_line else [_sector(region)]
    columns = _plan(terms, region, sectors, budget, len(form.vector))
    if columns is None:
        return None
    models, errors = [np.empty((0, ORDER), float if is_line else complex)], []
    centres, radii = [], []
    for ring, turns, angles in columns:
        rows, error = terms.models(ring, turns, angles)
        models.append(rows)
        errors += [error] * len(rows)
        radii += [ring.radius] * len(rows)
        for turn in turns:
            centres += _centres(ring, turn, angles).tolist()
    origins, scales = np.array(centres), np.array(radii)

    def chart(numbers: Ints, s: Array) -> tuple[Array, Floats, Floats]:
        z = origins[numbers] * np.exp(scales[numbers] * s)
        return z, np.abs(z) * scales[numbers], 64 * ROUNDOFF * np.abs(z)

    return Cells(np.concatenate(models), np.array(errors), chart)


def _centres(ring: Ring, turn: float, angles: Floats | None) -> Array:
    if angles is None:
        return np.array([(1 - 4 * turn) * 2**ring.height])
    return 2**ring.height * np.exp(1j * (2 * np.pi * turn + angles))


def _plan(
    terms: PowerSum, region: Region, sectors: list[_Sector], budget: float, size: int
) -> list[_Column] | None:
    """March outwards, ring by ring. None as soon as the cost passes ``budget``."""
    lowest, highest = terms.root_heights()
    edge = max(lowest, min(sector.low for sector in sectors))
    end = min(highest, max(sector.high for sector in sectors))
    if edge <= end and max(-edge, end) > _HIGHEST:
        return None
    columns, wanted = [], conditions(region)
    while edge <= end:
        guess = terms.radius_at(edge)[0]
        radius, middle = terms.radius_at(edge + guess / (2 * LN2))
        radius = min(radius, 1.4 * guess)
        width = _STRIDE * radius / LN2
        ring = terms.ring(edge + width / 2, radius, middle)
        turns = [each.turn for each in sectors if each.low <= edge + width and edge <= each.high]
        edge += width
        window, angles = ring.window.stop - ring.window.start, None
        budget -= _RING + _RING_TERM * window * (1 + len(turns)) / 2
        if not isinstance(region, Interval):
            count = math.ceil(2 * sectors[0].arc / (_STRIDE * radius))
            if count > budget:
                return None
            angles = (np.arange(count) - (count - 1) / 2) * (_STRIDE * radius)
            spread = np.full(count, 2**ring.height * (math.expm1(0.71 * radius) + 64 * ROUNDOFF))
            angles = angles[~misses(wanted, _centres(ring, sectors[0].turn, angles), spread)]
            if not angles.size:
                continue
            length, nodes = terms.blocks(ring, float(np.abs(angles).max()))
            roots = terms.roots_near(ring) * _STRIDE * radius / (2 * np.pi)
            each_cell = _CELL + _CELL_TERM * window * nodes / length + _ROOT_TERM * size * roots
            budget -= angles.size * each_cell
        if budget < 0:
            return None
        if turns:
            columns.append(_Column(ring, turns, angles))
    return columns


def _log2(size: float) -> float:
    return math.log2(size) if size > 0 else -math.inf


def _heights(least: float, most: float) -> tuple[float, float]:
    """Bounds of log2 |z| that hold although the moduli may have left the range of doubles."""
    low = min(_log2(least), 1000) if least > 2.0**-1000 else -math.inf
    return low - 1e-12, max(_log2(most), -1000) + 1e-12


def _ray(interval: Region, sign: int) -> _Sector:
    near, far = sorted(sign * nearest_float(end) for end in extent(interval)[:2])
    return _Sector(*_heights(near, far), (1 - sign) / 4, 0.0)


def _sector(region: Region) -> _Sector:
    """A sector of an annulus that holds the region."""
    left, right, bottom, top = map(nearest_float, extent(region))
    width, height = max(-left, right), max(-bottom, top)
    pad = _PAD * (width + height) + 2.0**-1000
    least, most = math.hypot(max(left, -right, 0), max(bottom, -top, 0)), math.hypot(width, height)
    if not most < 2.0**1000:
        return _Sector(*_heights(least, math.inf), 0.0, math.pi)
    centre = complex(left + right, bottom + top) / 2
    radius = math.hypot(right - left, top - bottom) / 2 + pad
    if isinstance(region, Disc):
        centre = complex(*map(nearest_float, parts(region.centre)))
        radius = nearest_float(region.radius) + pad
        least, most = abs(centre) - radius, abs(centre) + radius
    if radius > 0.99 * abs(centre):
        return _Sector(*_heights(least, most), 0.0, math.pi)
    exact = cmath.phase(centre) / (2 * math.pi)
    turn = round(exact * 2**24) / 2**24
    arc = math.asin(radius / abs(centre)) + 2 * math.pi * abs(turn - exact) + _PAD
    return _Sector(*_heights(least, most), turn, arc)
