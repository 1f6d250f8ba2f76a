"""Ball arithmetic on SIMD lanes: double-double midpoints, and exponents that cannot overflow.

A ball is (re, im, re_tail, im_tail, radius, exponent): the disc about the midpoint, times
2**exponent. Every operation encloses its result, and scales the largest of |re|, |im| and the
radius to at least 1, so that the slack in the radii also covers any underflow.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Array, Complexes, Floats
from fastevalhss.core.doubled import Doubled, doubled_plus, doubled_times, modulus, scaled, taxicab
from fastevalhss.core.extended import ZERO_EXPONENT, Coefficients
from fastevalhss.core.kernels import inline
from fastevalhss.core.protocol import Evaluation
from fastevalhss.core.rows import get_pair, put
from fastevalhss.core.simd import (
    LANES,
    Lanes,
    exponent_of,
    fma,
    maximum,
    minimum,
    power_of_two,
    select,
    splat,
)
from fastevalhss.core.threads import run_chunks

Ball: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]

UPWARD = 1 + 16 * ROUNDOFF  # Outweighs the roundings in the formula for a radius.
_OPERATIONS_A_CHUNK = 400_000  # About two milliseconds.


def ball_table(held: Coefficients, tails: Complexes | None) -> Floats:
    """One ball a row, for ``constant`` to read."""
    heads, tails = held.mantissas, np.zeros_like(held.mantissas) if tails is None else tails
    radii = UPWARD * held.rounding * np.abs(heads)
    parts = np.column_stack([heads.real, heads.imag, tails.real, tails.imag, radii])
    return np.column_stack([2 * parts, held.exponents - 1.0])


def evaluate_in_lanes(
    kernel: Callable[..., None], inputs: list[Array], data: Any, operations: int, threads: int
) -> Evaluation:
    """Run ``kernel(rows, *data, out)``, which takes about ``operations`` on balls for a point.

    ``rows`` holds the real ``inputs``, padded to whole lanes. The kernel calls ``deliver``.
    """
    size = inputs[0].size
    values, errors = np.empty((2, size), np.complex128), np.empty((2, size))
    exponents = np.empty(size, np.int64)

    def task(start: int, stop: int) -> None:
        count = stop - start
        rows = np.ones((len(inputs), count + -count % LANES))
        for row, source in zip(rows, inputs, strict=True):
            row[:count] = source[start:stop]
        out = np.empty((7, rows.shape[1]))
        kernel(rows, *data, out)
        values.real[:, start:stop], values.imag[:, start:stop] = out[:2, :count], out[2:4, :count]
        errors[:, start:stop], exponents[start:stop] = out[4:6, :count], out[6, :count]

    run_chunks(task, size, LANES * (1 + _OPERATIONS_A_CHUNK // (LANES * operations)), threads)
    return Evaluation(values[0], values[1], errors[0], errors[1], exponents)


@dataclass(eq=False)
class KernelEvaluator:
    """An evaluator whose kernel needs only the points and fixed data."""

    degree: int
    kernel: Callable[..., None]
    data: tuple[Any, ...]
    operations: int
    threads: int

    def evaluate(self, z: Complexes) -> Evaluation:
        inputs = [z.real, z.imag]
        return evaluate_in_lanes(self.kernel, inputs, self.data, self.operations, self.threads)


@inline
def deliver(out: Floats, start: int, value: Ball, slope: Ball) -> None:
    """Round p and p′ to doubles with one exponent, which keeps both in range where it can."""
    gap = abs(value[5] - slope[5])
    exponent = maximum(value[5], slope[5]) - minimum(maximum(gap - 500.0, 0.0), 500.0)
    exponent = select(abs(exponent) < 2.0**49, exponent, 0.0)
    for row, ball in enumerate((value, slope)):
        scale = power_of_two(ball[5] - exponent)
        error = fma(ball[4] + abs(ball[2]) + abs(ball[3]), UPWARD * scale, 2.0**-1018)
        known = abs(ball[0]) + abs(ball[1]) < np.inf
        put(out, row, start, select(known, ball[0] * scale, 0.0))
        put(out, row + 2, start, select(known, ball[1] * scale, 0.0))
        put(out, row + 4, start, select(known & (error < np.inf), error, np.inf))
    put(out, 6, start, exponent)


@inline
def ball(midpoint: Doubled, radius: Lanes, exponent: Lanes) -> Ball:
    size = maximum(maximum(abs(midpoint[0]), abs(midpoint[1])), radius)
    shift = minimum(exponent_of(size), 1022.0)
    scale = power_of_two(-shift)
    re, im, re_tail, im_tail = scaled(midpoint, scale)
    exponent = select(size == 0.0, float(ZERO_EXPONENT), exponent + shift)
    return re, im, re_tail, im_tail, radius * scale, exponent


@inline
def rough(re: Lanes, im: Lanes, radius: Lanes, exponent: Lanes) -> Ball:
    """A ball about a plain double."""
    return ball((re, im, splat(0.0), splat(0.0)), radius, exponent)


@inline
def read(rows: Floats, row: int, start: int, radius: Lanes, exponent: Lanes) -> Ball:
    """Balls about the numbers whose parts are in ``row`` and the row after it."""
    re, im = get_pair(rows, row, start)
    return rough(re, im, radius, exponent)


@inline
def point(rows: Floats, row: int, start: int) -> Ball:
    return read(rows, row, start, splat(0.0), splat(0.0))


@inline
def number(value: float) -> Ball:
    return rough(splat(value), splat(0.0), splat(0.0), splat(0.0))


@inline
def constant(table: Floats, k: int) -> Ball:
    return (
        splat(table[k, 0]),
        splat(table[k, 1]),
        splat(table[k, 2]),
        splat(table[k, 3]),
        splat(table[k, 4]),
        splat(table[k, 5]),
    )


@inline
def midpoint(a: Ball) -> Doubled:
    return a[0], a[1], a[2], a[3]


@inline
def times(a: Ball, b: Ball) -> Ball:
    size_a, size_b = modulus(a), modulus(b)
    radius = fma(size_a, fma(size_b, 33 * ROUNDOFF**2, b[4]), a[4] * (size_b + b[4]))
    return ball(doubled_times(midpoint(a), midpoint(b)), UPWARD * radius, a[5] + b[5])


@inline
def plus(a: Ball, b: Ball) -> Ball:
    exponent = maximum(a[5], b[5])
    scale_a, scale_b = power_of_two(a[5] - exponent), power_of_two(b[5] - exponent)
    left, right = scaled(midpoint(a), scale_a), scaled(midpoint(b), scale_b)
    size = taxicab(left) + taxicab(right)
    radius = fma(size, 5 * ROUNDOFF**2, fma(a[4], scale_a, b[4] * scale_b))
    return ball(doubled_plus(left, right), UPWARD * radius, exponent)


@inline
def minus(a: Ball, b: Ball) -> Ball:
    return plus(a, (-b[0], -b[1], -b[2], -b[3], b[4], b[5]))


@inline
def mapped(x: Ball, variable: Floats) -> Ball:
    """scale · (x − centre), for a table of the centre and the scale."""
    return times(minus(x, constant(variable, 0)), constant(variable, 1))


@inline
def reciprocal(a: Ball) -> Ball:
    """1/a to double precision only. The radius is infinite unless ``a`` stays clear of zero."""
    size, square = modulus(a), fma(a[0], a[0], a[1] * a[1])
    spread = fma(size, 8 * ROUNDOFF, a[4])
    radius = select(spread < 0.5 * size, 2.0 * UPWARD * spread / square, np.inf)
    return rough(a[0] / square, -a[1] / square, radius, -a[5])


@inline
def power(a: Ball, exponent: int) -> Ball:
    """a ** exponent for a positive exponent, with a relative error near exponent · 33u²."""
    result, bit = a, 1
    while 2 * bit <= exponent:
        bit *= 2
    while bit > 1:
        bit //= 2
        result = times(result, result)
        if exponent & bit:
            result = times(result, a)
    return result
