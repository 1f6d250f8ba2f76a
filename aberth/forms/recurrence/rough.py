"""A program in plain doubles, for the points that are still far from their roots.

Those need a direction, not a bound, and take most of the evaluations of a solve.
"""

import numpy as np

from aberth.forms.recurrence.kernel import ProgramEvaluator, replaced, sample_of
from aberth.forms.recurrence.program import ADD, MULTIPLY, VARIABLE
from fastevalhss.core import (
    LANES,
    ZERO_EXPONENT,
    Complexes,
    Evaluation,
    Floats,
    Ints,
    Lanes,
    aligned,
    fma,
    inline,
    jit,
    load,
    load_pair,
    maximum,
    minimum,
    power_of_two,
    put,
    select,
    size_exponent,
    splat,
    store,
    times,
)
from fastevalhss.core import lane_balls as balls

_VECTORS = 4  # That go through a line together, to hide its latency.
_NEAR = 2.0**-32  # A Newton step this short, relative to its point, calls for the balls.


class SweepingEvaluator:
    """Bounds where a point may come to rest. Elsewhere p′ has none, so nothing is proved there."""

    def __init__(self, proved: ProgramEvaluator, real: bool) -> None:
        self.degree, self.real, self._proved = proved.degree, real, proved

    @np.errstate(all="ignore")
    def evaluate(self, z: Complexes) -> Evaluation:
        if z.size <= 2 * LANES:
            return self._proved.evaluate(z)
        result, sample = self._rough(z), sample_of(z.size)
        steps, floors = result.value / result.derivative, _NEAR * np.abs(z)
        # Points at which doubles give only noise stay active, so in the end they are sampled.
        truth = self._proved.evaluate(z[sample])
        misses = np.abs(truth.value / truth.derivative - steps[sample])
        if not (misses <= 2.0**-10 * np.abs(steps[sample]) + floors[sample] / 4).all():
            return self._proved.evaluate(z)
        near = ~((np.abs(steps) > floors) & np.isfinite(steps) & np.isfinite(result.value))
        return replaced(result, near, self._proved.evaluate(z[near]))

    def _rough(self, z: Complexes) -> Evaluation:
        proved = self._proved
        lines, (value, slope) = proved.lines, proved.code.results

        def kernel(rows: Floats, out: Floats) -> None:
            registers = aligned(3 * _VECTORS * proved.code.width)
            _run(rows, lines, proved.table, value, slope, registers, out)

        operations = len(lines) // 8 + 1
        return balls.evaluate_in_lanes(kernel, [z.real, z.imag], (), operations, proved.threads)


@inline
def _operand(registers: Floats, table: Floats, k: int, vector: int) -> tuple[Lanes, Lanes, Lanes]:
    if k < 0:
        return splat(table[~k, 0]), splat(table[~k, 1]), splat(table[~k, 5])
    at = 3 * LANES * (k * _VECTORS + vector)
    re, im = load_pair(registers, at)
    return re, im, load(registers, at + 2 * LANES)


@jit(rows=2, lines=2, table=2, out=2)
def _run(
    rows: Floats, lines: Ints, table: Floats, value: int, slope: int, registers: Floats, out: Floats
) -> None:
    """A register holds (re, im, exponent), and the larger part is between 1 and 2."""
    zero = splat(0.0)
    for start in range(0, rows.shape[1], _VECTORS * LANES):
        vectors = min(_VECTORS, (rows.shape[1] - start) // LANES)
        for line in range(lines.shape[0]):
            operation, k, i, j = lines[line, 0], lines[line, 1], lines[line, 2], lines[line, 3]
            for vector in range(vectors):
                a, b = _operand(registers, table, i, vector), _operand(registers, table, j, vector)
                if operation == MULTIPLY:
                    (re, im), exponent = times((a[0], a[1]), (b[0], b[1])), a[2] + b[2]
                elif operation < MULTIPLY:
                    exponent = maximum(a[2], b[2])
                    left, right = power_of_two(a[2] - exponent), power_of_two(b[2] - exponent)
                    right = right if operation == ADD else -right
                    re, im = fma(a[0], left, b[0] * right), fma(a[1], left, b[1] * right)
                else:
                    (re, im), exponent = (
                        load_pair(rows, start + vector * LANES, rows.shape[1]),
                        zero,
                    )
                    if operation != VARIABLE:
                        square = fma(re, re, im * im)
                        re, im = re / square, -im / square
                shift = minimum(size_exponent((re, im)), 1022.0)
                scale, at = power_of_two(-shift), 3 * LANES * (k * _VECTORS + vector)
                store(registers, at, re * scale)
                store(registers, at + LANES, im * scale)
                exponent = select(shift < -1022.0, float(ZERO_EXPONENT), exponent + shift)
                store(registers, at + 2 * LANES, exponent)
        for vector in range(vectors):
            p, dp = (
                _operand(registers, table, value, vector),
                _operand(registers, table, slope, vector),
            )
            at, exponent = start + vector * LANES, maximum(p[2], dp[2])
            for row, number in enumerate((p, dp)):
                scale = power_of_two(number[2] - exponent)
                put(out, row, at, number[0] * scale)
                put(out, row + 2, at, number[1] * scale)
            put(out, 4, at, zero)  # No noise level at which a point could freeze.
            put(out, 5, at, splat(np.inf))
            put(out, 6, at, select(abs(exponent) < 2.0**49, exponent, 0.0))
