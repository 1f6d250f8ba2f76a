"""Sorting the low-degree kernel's roots, where all are well clear of a region's border.

For so few roots, plain Python is quicker than NumPy.
"""

import math
from functools import lru_cache
from typing import TypeAlias

from aberth.regions.borders import Circle, conditions, nearest_float
from aberth.regions.shapes import Region
from fastevalhss.core import ROUNDOFF, TINY, Complexes

_Gauges: TypeAlias = list[tuple[complex, complex, float, float]]

KERNEL_ERROR = 1.3e-15  # Covers 15 digits, and the roundings in adding that much to a root.
_ROUNDING = 8 * ROUNDOFF  # Of a distance, relative to its numbers: as in ``Circle.distances``.
_MARGIN = KERNEL_ERROR + _ROUNDING


def clearly_inside(roots: Complexes, real: bool, region: Region) -> list[int] | None:
    """The indices of the roots in ``region``; None if one is near its border.

    ``real`` says that a root is real exactly if it has no imaginary part.
    """
    try:
        return _sifted(roots.tolist(), real, *_gauges(region))
    except OverflowError:  # Of a modulus.
        return None


def _sifted(roots: list[complex], real: bool, is_flat: bool, gauges: _Gauges) -> list[int] | None:
    kept = []
    for k, z in enumerate(roots):
        is_clear = real or not is_flat
        if is_flat and z.imag and (real or abs(z.imag) > _MARGIN * abs(z)):
            continue
        margin = _MARGIN * abs(z)
        for normal, centre, offset, rounding in gauges:
            excess = ((z * normal).real if normal else abs(z - centre)) - offset
            if excess > margin + rounding:
                break
            if not -excess > margin + rounding:
                is_clear = False
        else:
            if not is_clear:
                return None
            kept.append(k)
    return kept


@lru_cache(16)
def _gauges(region: Region) -> tuple[bool, _Gauges]:
    """Whether the region lies on the real axis, and its other conditions in doubles.

    Each is Re(z·normal) ≤ offset, or |z − centre| ≤ offset if the normal is 0, with its rounding.
    """
    is_flat, gauges = False, []
    for border, side in conditions(region):
        if not side:
            is_flat = True
            continue
        normal = centre = 0j
        if isinstance(border, Circle):
            x, y, offset = map(nearest_float, (border.x, border.y, border.radius))
            centre = complex(x, y)
        else:
            normal, offset = (
                -side * (1 if border.vertical else -1j),
                -side * nearest_float(border.at),
            )
        size = abs(centre.real) + abs(centre.imag) + abs(offset)
        if size < 2.0**1000:
            gauges.append((normal, centre, offset, _ROUNDING * size + TINY))
        else:  # A distance could overflow. No root is clear of this gauge.
            gauges.append((1, 0, 0.0, math.inf))
    return is_flat, gauges
