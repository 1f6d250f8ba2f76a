"""The kernel for a short series of numpy.polynomial in real doubles: docs/theory/low-degree.md.

It turns the series into powers of its own variable t in double-double, takes Weierstrass steps from
the roots of the rounded powers, and maps the result to the user's variable x.
"""

import math

import numpy as np

from aberth.lowdegree.records import APART, COMPLEX, NO_MEMORY, RANGE, REAL, TOLERANCE, UNPROVED, UP
from fastevalhss.core import (
    ROUNDOFF,
    Address,
    Doubled,
    Floats,
    carray,
    doubled_plus,
    doubled_times_plus,
    fma,
    free,
    inline,
    jit,
    malloc,
    modulus,
    taxicab,
    times,
    two_sum,
)

_MAX_STEPS = 6
_SHARP = 2.0**-70  # A relative error that all but never changes how a root rounds.
_FLOOR = 2.0**-900  # Its u² is far above any underflow.


@inline
def _to_powers(coefficients: Floats, basis: Floats, powers: Floats) -> None:
    """Each row of ``powers`` gets a head, a tail, and the sum of the sizes of its terms."""
    for k in range(len(coefficients)):
        total, size = (0.0, 0.0, 0.0, 0.0), _FLOOR
        for j, c in enumerate(coefficients):
            entry = basis[k, j, 0], 0.0, basis[k, j, 1], 0.0
            total = doubled_times_plus(entry, (c, 0.0, 0.0, 0.0), total)
            size += abs(entry[0] * c)
        powers[k, 0], powers[k, 1], powers[k, 2] = total[0], total[2], size


@inline
def _corrected(powers: Floats, points: Floats, i: int) -> tuple[Doubled, float, float, float]:
    """z − W at point i, or at its mirror image above the axis; the error of W, |W|, and |W|/d."""
    degree, z = len(points), (points[i, 0], abs(points[i, 1]), 0.0, 0.0)
    value, size, product = (powers[0, 0], 0.0, powers[0, 1], 0.0), powers[0, 2], (powers[0, 0], 0.0)
    least, nearest, copies = taxicab(product), math.inf, 0
    for j in range(degree):
        value = doubled_times_plus(value, z, (powers[j + 1, 0], 0.0, powers[j + 1, 1], 0.0))
        size = fma(size, modulus(z) + 1 / RANGE, powers[j + 1, 2])
        gap = z[0] - points[j, 0], z[1] - points[j, 1]
        if gap[0] == 0 and gap[1] == 0:
            copies += 1
        else:
            product = times(product, gap)
            least, nearest = min(least, taxicab(product)), min(nearest, modulus(gap))
    square = fma(product[0], product[0], product[1] * product[1])
    re, im = times((value[0], value[1]), (product[0] / square, -product[1] / square))
    step = abs(re) + abs(im)
    error = 200 * (degree + 1) * ROUNDOFF**2 * size / math.sqrt(square) + _FLOOR
    error = fma((3 * degree + 8) * ROUNDOFF, step, error) * UP
    usable = copies == 1 and min(least, nearest) > 1 / RANGE and square < RANGE**2
    (re, re_tail), (im, im_tail) = two_sum(z[0], -re), two_sum(z[1], -im if z[1] else 0.0)
    ratio = (step + error) / nearest if usable and error < RANGE else math.inf
    return (re, im, re_tail, im_tail), error, step + error, ratio


@inline
def _in_x(t: Doubled, radius: float, ends: Floats) -> tuple[Doubled, float]:
    """The point of the domain ends[:2] for the point t of the window ends[2:], and its radius."""
    length, width = two_sum(ends[1], -ends[0]), two_sum(ends[3], -ends[2])
    head = length[0] / width[0]
    tail = (fma(-head, width[0], length[0]) + fma(-head, width[1], length[1])) / width[0]
    head, tail = two_sum(head, tail)
    offset = doubled_plus(t, (-ends[2], 0.0, 0.0, 0.0))
    x = doubled_times_plus(offset, (head, 0.0, tail, 0.0), (ends[0], 0.0, 0.0, 0.0))
    sizes = abs(ends[0]) + abs(head) * (taxicab(t) + abs(ends[2]))
    radius = (abs(head) * radius + 128 * ROUNDOFF**2 * sizes + _FLOOR) * UP
    if abs(x[0]) <= radius:
        x, radius = (0.0, x[1], 0.0, x[3]), (radius + abs(x[0])) * UP
    usable = min(abs(length[0]), abs(head), taxicab(x)) > 1 / RANGE and sizes < RANGE
    return x, radius if usable else math.inf


@inline
def _polish(powers: Floats, ends: Floats, records: Floats, found: Floats) -> bool:
    """Step from the points in ``records``. If True, ``found`` has the proved roots in x."""
    degree = len(records)
    for step in range(1, _MAX_STEPS + 1):
        crowding = 0.0
        for i in range(degree):
            t, found[i, 4], found[i, 5], ratio = _corrected(powers, records, i)
            found[i, 0], found[i, 1], found[i, 2], found[i, 3] = t
            crowding = max(crowding, degree * ratio)
        proved, tolerance = crowding <= 1 / 16, TOLERANCE if step == _MAX_STEPS else _SHARP
        for i in range(degree):
            sign = math.copysign(1.0, records[i, 1])
            t = found[i, 0], sign * found[i, 1], found[i, 2], sign * found[i, 3]
            records[i, 0], records[i, 1] = t[0], t[1]
            x, radius = _in_x(t, fma(2 * crowding, found[i, 5], found[i, 4]), ends)
            found[i, 0], found[i, 1], found[i, 2], found[i, 3] = x
            found[i, 4], found[i, 5] = radius, records[i, 5] + step
            proved &= radius <= tolerance * modulus(x)
        if proved:
            return True
    return False


@inline
def _write_sorted(found: Floats, records: Floats) -> int:
    outcome = REAL
    for i in range(len(found)):
        re, im, rank = found[i, 0], found[i, 1], 0
        for j in range(len(found)):
            rank += found[j, 0] < re or (found[j, 0] == re and found[j, 1] < im)
            gap = modulus((found[j, 0] - re, found[j, 1] - im))
            if j != i and not gap > APART * modulus((re, im)):
                return UNPROVED
        for column in range(6):
            records[rank, column] = found[i, column] + 0.0  # Without negative zeros.
        outcome = COMPLEX if im else outcome
    return outcome


@jit()
def solve_series(
    series: Address, polishing: int, degree: int, results: Address, columns: int
) -> int:
    """The entry point; ``aberth.lowdegree.series`` describes it."""
    basis = carray(series, (degree + 1, degree + 1, 2), np.float64)
    data = carray(series, basis.size + degree + 5, np.float64)[basis.size :]
    memory = malloc(8 * 2 * (degree + 1) * 6)
    work = carray(memory, (2, degree + 1, 6), np.float64)
    if not work.ctypes.data:
        return NO_MEMORY
    powers, found, outcome = work[0], work[1, :degree], UNPROVED
    _to_powers(data[: degree + 1], basis, powers)
    out = carray(results, (degree + 1 - polishing, columns), np.float64)
    if not polishing:
        for k in range(degree + 1):
            out[k, 0] = powers[k, 0]
    elif _polish(powers, data[degree + 1 : degree + 5], out, found):
        outcome = _write_sorted(found, out)
    free(memory)
    return outcome
