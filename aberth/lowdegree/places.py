"""Where the low-degree kernel's roots lie in a region: docs/theory/low-degree.md."""

import math

import numpy as np

from aberth.lowdegree.records import (
    ABSENT,
    CIRCLE,
    HORIZONTAL,
    INSIDE,
    ON,
    OUTSIDE,
    UNDECIDED,
    UP,
    VERTICAL,
)
from fastevalhss.core import (
    ROUNDOFF,
    Array,
    Complexes,
    Floats,
    doubled_plus,
    doubled_times_plus,
    inline,
    jit,
    taxicab,
    two_product,
    two_sum,
)

_ALONE = 2.0**-40  # The mirror image of a root that touches a border is far nearer than this.
_FLOOR = 2.0**-900  # What a product above it loses is a double.


def places_of(rows: Array, records: Array, borders: Floats) -> Array:
    """The place of each of the proved ``records`` of ``rows``.

    Each row of ``borders`` holds a kind; x and y, which are a point of a line or the centre of a
    circle; the radius; how far off those three may be in all; and the sign of the distance inside
    the region, which is 0 if the region lies on the border.
    """
    places = np.empty(records.shape, np.int8)
    fields = records.view(np.float64).reshape(*records.shape, 6)
    _place(np.array(rows, np.complex128, order="C"), fields, borders, places)
    return places


@inline
def _product(a: float, b: float) -> float:
    """a·b if that is a double, and else NaN."""
    product, lost = two_product(a, b)
    return product if lost == 0 and (abs(product) > _FLOOR or a == 0 or b == 0) else math.nan


@inline
def _sum(a: float, b: float) -> float:
    """a + b if that is a double, and else NaN."""
    total, lost = two_sum(a, b)
    return total if lost == 0 else math.nan


@inline
def _vanishes(row: Complexes, x: float, y: float) -> bool:
    """Whether Horner's rule gives 0 at x + iy, with nothing rounded."""
    re = im = 0.0
    for a in row:
        re, im = _sum(_product(re, x), -_product(im, y)), _sum(_product(re, y), _product(im, x))
        re, im = _sum(re, a.real), _sum(im, a.imag)
    return re == 0 and im == 0


@inline
def _is_symmetric(row: Complexes, border: Floats) -> bool:
    """Whether the roots of a real row are mirrored in the imaginary axis or the unit circle."""
    kind, first, last = border[0], 0, len(row) - 1
    if border[1] or border[2] or kind == HORIZONTAL or (kind == CIRCLE and border[3] != 1):
        return False
    while row[first] == 0:
        first += 1
    while row[last] == 0:
        last -= 1
    sign, symmetric = 1.0 if row[first] == row[last] else -1.0, True
    for k in range(last - first + 1):
        a = row[first + k].real
        symmetric &= a == sign * row[last - k].real if kind == CIRCLE else k % 2 == 0 or a == 0
    return symmetric


@inline
def _is_alone(roots: Floats, x: float, y: float) -> bool:
    alone = True
    for j in range(len(roots)):
        gap = taxicab((roots[j, 0] - x, roots[j, 1] - y))
        alone &= not 0 < gap <= _ALONE * taxicab((x, y))
    return alone


@inline
def _distance(root: Floats, border: Floats) -> tuple[float, float]:
    """A number with the sign of the root's distance from the border, and a bound on its error."""
    reach = root[4] + border[4]
    if border[0] != CIRCLE:
        part = 0 if border[0] == VERTICAL else 1
        tail = root[2 + part]
        return root[part] - border[1 + part] + tail, (reach + 2 * ROUNDOFF * abs(tail)) * UP
    span = abs(root[0]) + abs(root[1]) + abs(border[1]) + abs(border[2]) + border[3]
    x, y = root[0] - border[1], root[1] - border[2]
    power = x * x + y * y - border[3] * border[3]
    error = (span * (3 * reach + 12 * ROUNDOFF * span) + _FLOOR) * UP
    if abs(power) > error:
        return power, error
    d = doubled_plus((root[0], root[1], root[2], root[3]), (-border[1], -border[2], 0.0, 0.0))
    square, lost = two_product(border[3], border[3])
    power = doubled_times_plus(d, (d[0], -d[1], d[2], -d[3]), (-square, 0.0, -lost, 0.0))[0]
    return power, (span * (3 * reach + 128 * ROUNDOFF**2 * span) + _FLOOR) * UP


@inline
def _side(row: Complexes, real: bool, roots: Floats, i: int, border: Floats) -> float:
    """A number with the sign of root i's distance from the border, or NaN if that is not proved."""
    x, y, exact = roots[i, 0], roots[i, 1], border[4] == 0
    if real and y == 0 and exact and border[0] == HORIZONTAL:
        return -border[2]
    distance, error = _distance(roots[i], border)
    if abs(distance) > error:
        return distance
    if not (abs(distance) <= error and exact and _is_alone(roots, x, y)):
        return math.nan
    if real and _is_symmetric(row, border):
        return 0.0
    if not _vanishes(row, x, y):
        return math.nan
    if border[0] != CIRCLE:
        return x - border[1] if border[0] == VERTICAL else y - border[2]
    x, y = _sum(x, -border[1]), _sum(y, -border[2])
    return _sum(_product(x, x), _product(y, y)) - _product(border[3], border[3])


@jit(rows=2, roots=3, borders=2, places=2, dtypes=[np.int8])
def _place(rows: Complexes, roots: Floats, borders: Floats, places: Array) -> None:
    for r in range(len(rows)):
        real = True
        for a in rows[r]:
            real &= a.imag == 0
        for i in range(roots.shape[1]):
            place = ABSENT if math.isnan(roots[r, i, 0]) else INSIDE
            for b in range(len(borders)):
                if place >= OUTSIDE:
                    break
                side, inner = _side(rows[r], real, roots[r], i, borders[b]), borders[b, 5]
                # Arithmetic in place of branches, which random roots would mispredict.
                is_out = (abs(side) > 0) & (not side * inner > 0)
                is_on = (side == 0) & (inner != 0)
                place = max(place, OUTSIDE * is_out + UNDECIDED * math.isnan(side) + ON * is_on)
            places[r, i] = place
