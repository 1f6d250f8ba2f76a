"""The real roots of many real polynomials in one interval, without their other roots.

Descartes' rule counts the roots in a piece of the interval, and a piece that may hold several is
cut in two: docs/theory/low-degree.md. Each lane takes any piece of any row, and no lane's result
depends on another's.
"""

import math

import numpy as np

from aberth.lowdegree.brackets import FLOOR, approach, between, proved_root
from fastevalhss.core import (
    LANES,
    ROUNDOFF,
    Bools,
    Floats,
    Ints,
    Lanes,
    Pair,
    any_lane,
    exponent_of,
    fma,
    inline,
    jit,
    load,
    maximum,
    minimum,
    power_of_two,
    select,
    splat,
    store,
)

_BLOCK = 128  # Rows whose pieces share the lanes.
_MAX_CUTS = 200  # For one row. More would take longer than all its roots do.
_FEW_CUTS = 4  # For a row that is too long to map, more seldom help.
_MAX_MAPPED_DEGREE = 500  # Beyond it, binomial coefficients could blow an underflow up.
_LEAK = 2.0**-500  # Added to each weight in a bound: its u is above any such underflow.
_ROW, _LOW, _HIGH, _RISING = range(4)  # The fields of a piece.
_DOUBTFUL = -1  # In place of the number of a row's roots.


def interval_roots(rows: Floats, ends: tuple[float, ...], found: Floats) -> Bools:
    """Fill ``found`` with sorted roots, padded with NaN, and tell which rows are in doubt.

    ``ends`` holds four doubles: one at or below the interval's lower end, one at or above that end,
    and the same for the upper end. A root near an end or near another root leaves its row in doubt.
    """
    count, degree = found.shape
    block, tallies = min(count, _BLOCK), np.empty(count, np.int64)
    pieces = np.empty((4, block * (_MAX_CUTS + 2) + LANES))
    brackets = np.empty((4, block * min(degree, _MAX_CUTS + 2) + LANES))
    scratch = 3 * min(degree, _MAX_MAPPED_DEGREE) + 5
    table, cuts = np.empty((degree + 1 + scratch) * LANES), np.empty(block, np.int64)
    rows = np.require(rows, np.float64, ["C", "A", "W"])
    _solve(rows, np.array(ends), table, pieces, brackets, cuts, found, tallies)
    return tallies == _DOUBTFUL


@inline
def _take(rows: Floats, stack: Floats, first: int, count: int, table: Floats) -> Pair:
    """Put the rows of ``count`` pieces in the lanes, and return their ends. The last fills up."""
    for lane in range(LANES):
        if lane >= count:
            for field in range(4):
                stack[field, first + lane] = stack[field, first + count - 1]
        row = np.uint64(stack[_ROW, first + lane])
        for k in range(rows.shape[1]):
            table[np.uint64(k * LANES + lane)] = rows[row, np.uint64(k)]
    return load(stack[_LOW], first), load(stack[_HIGH], first)


@inline
def _homogeneous(x: Lanes) -> Pair:
    """x as an exact quotient of a number below 2 in size and a power of two up to 1, or 0."""
    bottom = power_of_two(-maximum(exponent_of(abs(x)), 0.0))
    return select(abs(x) == math.inf, select(x > 0.0, 1.0, -1.0), x * bottom), bottom


@inline
def _sign(value: Lanes, size: Lanes, degree: int) -> Lanes:
    """The sign of a computed sum whose terms have the total ``size``; NaN if it is not certain."""
    bound = (3 * degree + 8) * ROUNDOFF * size
    return select(value > bound, 1.0, select(value < -bound, -1.0, math.nan))


@inline
def _horner_signs(table: Floats, degree: int, x: Pair, flip: Lanes, first: int, step: int) -> Pair:
    """The sign at x, and the sign changes among Horner's partial values; NaN if not certain.

    By Laguerre's rule the changes bound the roots beyond x. ``flip`` is −1 where x is negative.
    """
    value = size = changes = previous = splat(0.0)
    power = splat(1.0)
    for k in range(degree + 1):
        coefficient = load(table, first + k * step)
        value = fma(value, x[0], coefficient * power)
        size = fma(size, abs(x[0]), fma(abs(coefficient), abs(power) + _LEAK, FLOOR))
        power, previous = power * x[1], previous * flip
        sign = select((x[0] == 0.0) & (coefficient == 0.0), previous, _sign(value, size, degree))
        changes, previous = changes + maximum(0.0, -sign * previous), sign
    return _sign(value, size, degree), changes


@inline
def _mapped_changes(table: Floats, degree: int, low: Pair, high: Pair) -> Lanes:
    """The sign changes once the piece is mapped to (0, ∞); NaN if some sign is not certain."""
    start, step = (degree + 1) * LANES, 3 * LANES  # Then a value, size and weight for each power.
    store(table, start, load(table, 0))
    store(table, start + LANES, abs(load(table, 0)))
    store(table, start + 2 * LANES, splat(1.0))
    for k in range(1, degree + 1):
        coefficient, top = load(table, k * LANES), start + k * step
        floor = fma(abs(coefficient), _LEAK, FLOOR)
        old_value = old_size = old_weight = splat(0.0)
        for field in range(3):
            store(table, top + field * LANES, splat(0.0))
        for at in range(start, top + step, step):
            value, size = load(table, at), load(table, at + LANES)
            weight = load(table, at + 2 * LANES)
            new_weight = fma(low[1], weight, high[1] * old_weight)
            store(table, at, fma(low[0], value, fma(high[0], old_value, coefficient * new_weight)))
            fresh = fma(abs(high[0]), old_size, fma(abs(coefficient), new_weight, floor))
            store(table, at + LANES, fma(abs(low[0]), size, fresh))
            store(table, at + 2 * LANES, new_weight)
            old_value, old_size, old_weight = value, size, weight
    changes, previous = splat(0.0), _sign(load(table, start), load(table, start + LANES), degree)
    for at in range(start + step, start + (degree + 1) * step, step):
        sign = _sign(load(table, at), load(table, at + LANES), degree)
        changes, previous = fma(0.5, abs(sign - previous), changes), sign
    return changes


@inline
def _push(stack: Floats, top: int, row: int, low: float, high: float) -> int:
    stack[_ROW, top], stack[_LOW, top], stack[_HIGH, top] = row, low, high
    return top + 1


@inline
def _isolate(
    rows: Floats, table: Floats, pieces: Floats, top: int, brackets: Floats, cuts: Ints, tally: Ints
) -> int:
    """Work off a stack of pieces. Return how many brackets, each around one root, that gives."""
    degree, bracketed = rows.shape[1] - 1, 0
    notes = table[(degree + 1) * LANES :]
    while top:
        count = min(top, LANES)
        top -= count
        low, high = _take(rows, pieces, top, count, table)
        side = select(high > 0.0, 1.0, -1.0)
        near = _homogeneous(select(high > 0.0, low, high))
        far = _homogeneous(select(high > 0.0, high, low))
        at_near, beyond = _horner_signs(table, degree, near, side, 0, LANES)
        # The same rule for the reversed polynomial at 1/far bounds the roots short of far.
        inverse = far[1], far[0]
        at_far, short = _horner_signs(table, degree, inverse, splat(1.0), degree * LANES, -LANES)
        changes = minimum(beyond, minimum(short, 2.0))  # This passes over NaN.
        # Mapping a whole half-axis would change nothing.
        unsettled = (changes > 1.0) & (abs(near[0]) + far[1] > 0.0)
        if degree <= _MAX_MAPPED_DEGREE and any_lane(unsettled):
            mapped = _mapped_changes(table, degree, near, far)
            changes = select(unsettled, minimum(mapped, changes), changes)
        # The new pieces overwrite the old, so all that they need is noted first.
        verdict = select(changes > 1.0, 2.0 * abs(at_near * at_far), 0.5 * abs(at_far - at_near))
        for k, lanes in enumerate((load(pieces[_ROW], top), low, high, at_far * side, verdict)):
            store(notes, k * LANES, lanes)
        store(notes, 5 * LANES, between(low, high))
        for lane in range(count):
            row, a, b = int(notes[lane]), notes[LANES + lane], notes[2 * LANES + lane]
            roots, cut = notes[4 * LANES + lane], notes[5 * LANES + lane]
            if roots < 2:  # No branch to mispredict: an empty bracket is overwritten.
                brackets[_RISING, bracketed] = notes[3 * LANES + lane]
                _push(brackets, bracketed, row, a, b)
                bracketed += int(roots)
            elif roots == 2 and a < cut < b and cuts[row] and tally[row] != _DOUBTFUL:
                cuts[row] -= 1
                top = _push(pieces, _push(pieces, top, row, a, cut), row, cut, b)
            else:
                tally[row] = _DOUBTFUL
    return bracketed


@inline
def _refine(
    rows: Floats, ends: Floats, table: Floats, brackets: Floats, n: int, found: Floats, tally: Ints
) -> None:
    """Put the roots of the first ``n`` brackets in their places."""
    degree = rows.shape[1] - 1
    for first in range(0, n, LANES):
        count = min(n - first, LANES)
        low, high = _take(rows, brackets, first, count, table)
        x = approach(table, degree, low, high, load(brackets[_RISING], first))
        store(
            table, 0, proved_root(table, degree, x, maximum(low, ends[1]), minimum(high, ends[2]))
        )
        for lane in range(count):
            row, root = int(brackets[_ROW, first + lane]), table[lane]
            place = tally[row]
            if place == _DOUBTFUL or math.isnan(root):
                tally[row] = _DOUBTFUL
                continue
            tally[row] += 1
            while place and found[row, place - 1] > root:
                found[row, place] = found[row, place - 1]
                place -= 1
            found[row, place] = root


@jit(rows=2, pieces=2, brackets=2, found=2)
def _solve(
    rows: Floats,
    ends: Floats,
    table: Floats,
    pieces: Floats,
    brackets: Floats,
    cuts: Ints,
    found: Floats,
    tallies: Ints,
) -> None:
    degree, low, high = rows.shape[1] - 1, ends[0], ends[3]
    for first in range(0, len(rows), _BLOCK):
        block, top = slice(first, first + _BLOCK), 0
        part, out, tally = rows[block], found[block], tallies[block]
        for row in range(len(part)):
            tally[row], cuts[row] = 0, _MAX_CUTS if degree <= _MAX_MAPPED_DEGREE else _FEW_CUTS
            for k in range(degree):
                out[row, k] = math.nan
            if low < 0 < high:
                top = _push(pieces, _push(pieces, top, row, low, 0.0), row, 0.0, high)
            else:
                top = _push(pieces, top, row, low, high)
        bracketed = _isolate(part, table, pieces, top, brackets, cuts, tally)
        _refine(part, ends, table, brackets, bracketed, out, tally)
