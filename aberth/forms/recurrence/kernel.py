"""One kernel that runs any program on balls in SIMD lanes: see docs/theory/forms.md.

Plain radii grow exponentially in a three-term recurrence, where the errors of the terms are alike
and cancel. So the kernel can also keep an ellipsoid about the errors of all its registers.
"""

import numpy as np

from aberth.forms.recurrence.program import ADD, MULTIPLY, VARIABLE, Code
from fastevalhss.core import (
    LANES,
    ROUNDOFF,
    Bools,
    Complexes,
    Evaluation,
    Floats,
    Ints,
    Lanes,
    Pair,
    Vector,
    aligned,
    doubled_plus,
    doubled_times,
    fma,
    inline,
    jit,
    load,
    load_pair,
    maximum,
    minimum,
    modulus,
    power_of_two,
    scaled,
    splat,
    sqrt,
    store,
    taxicab,
    times,
    times_plus,
    two_sum,
)
from fastevalhss.core import lane_balls as balls
from fastevalhss.core.lane_balls import UPWARD, Ball

_WIDEST = 128  # The registers of an ellipsoid, which costs that many products a step.
_LONG = 512  # Lines, from which a sample is worth its call.


class ProgramEvaluator:
    """Runs code whose results are p and p′, in double-double."""

    def __init__(self, code: Code, degree: int, threads: int) -> None:
        self.degree, self.threads, self.code = degree, threads, code
        self.lines = np.array(code.lines, np.int64).reshape(-1, 4)
        self.table = balls.ball_table(*Vector(np.fromiter(code.constants, object)).doubled)

    def evaluate(self, z: Complexes) -> Evaluation:
        if self.code.width > _WIDEST:
            return self._evaluate(z, ellipsoid=False)
        if len(self.lines) > _LONG and z.size > LANES:
            sample = z[sample_of(z.size)]
            if _loose(sample, self._evaluate(sample, ellipsoid=False)).mean() > 0.3:
                return self._evaluate(z, ellipsoid=True)
        result = self._evaluate(z, ellipsoid=False)
        loose = _loose(z, result)
        return replaced(result, loose, self._evaluate(z[loose], ellipsoid=True))

    def _evaluate(self, z: Complexes, ellipsoid: bool) -> Evaluation:
        width, (value, slope) = self.code.width, self.code.results
        order = width + 1 if ellipsoid else 0

        def kernel(rows: Floats, out: Floats) -> None:
            scratch = aligned(6 * width), aligned(2 * order**2)
            _run(rows, self.lines, self.table, value, slope, order, *scratch, out)

        operations = (len(self.lines) + 1) * (1 + order // 8)
        result = balls.evaluate_in_lanes(kernel, [z.real, z.imag], (), operations, self.threads)
        # Where top terms cancel at every step, radii can outgrow even the exponents.
        if (lost := ~(np.isfinite(result.value) & np.isfinite(result.derivative))).any():
            result.value[lost] = result.derivative[lost] = 0.0
            result.error[lost] = result.derivative_error[lost] = np.inf
        return result


def sample_of(size: int) -> Ints:
    return np.arange(LANES) * size // LANES


def replaced(result: Evaluation, chosen: Bools, better: Evaluation) -> Evaluation:
    """``result``, changed in place at the chosen points."""
    for name, field in vars(better).items():
        getattr(result, name)[chosen] = field
    return result


@np.errstate(all="ignore")
def _loose(z: Complexes, at: Evaluation) -> Bools:
    """Where the bounds are well above the last rounding, and would hold back a root."""
    slopes = np.abs(at.derivative)
    tight = at.error <= 2.0**-50 * np.abs(at.value) + 2.0**-85 * np.abs(z) * slopes
    return ~(tight & (at.derivative_error <= 2.0**-45 * slopes))


@inline
def _operand(registers: Floats, table: Floats, k: int) -> Ball:
    if k < 0:
        return balls.constant(table, ~k)
    at = 6 * LANES * k
    head, tail = load_pair(registers, at), load_pair(registers, at + 2 * LANES)
    return head + tail + load_pair(registers, at + 4 * LANES)


@inline
def _inverse(z: Ball) -> Ball:
    """1/z for an exact double z, by one Newton step from the rounded quotient."""
    square, zero = fma(z[0], z[0], z[1] * z[1]), splat(0.0)
    rough = z[0] / square, -z[1] / square
    unit = doubled_times(balls.midpoint(z), (rough[0], rough[1], zero, zero))
    step = times(rough, ((1.0 - unit[0]) - unit[2], -unit[1] - unit[3]))
    (re, re_tail), (im, im_tail) = two_sum(rough[0], step[0]), two_sum(rough[1], step[1])
    return balls.ball((re, im, re_tail, im_tail), splat(80 * ROUNDOFF**2), -z[5])


@inline
def _entry(order: int, i: int, j: int) -> int:
    return 2 * LANES * (i * order + j)


@inline
def _combined(shape: Floats, order: int, alpha: Pair, a: int, beta: Pair, b: int, j: int) -> Pair:
    """α·E[a, j] + β·E[b, j], for the matrix E of the ellipsoid."""
    first = times(alpha, load_pair(shape, _entry(order, a, j)))
    return times_plus(beta, load_pair(shape, _entry(order, b, j)), first)


@jit(rows=2, lines=2, table=2, out=2)
def _run(
    rows: Floats,
    lines: Ints,
    table: Floats,
    value: int,
    slope: int,
    order: int,
    registers: Floats,
    shape: Floats,
    out: Floats,
) -> None:
    """``order`` is that of the matrix in ``shape``, or 0 for plain radii.

    Its last row stays zero, and stands for the constants.
    """
    zero, count = splat(0.0), lines.shape[0]
    for start in range(0, rows.shape[1], LANES):
        z = balls.point(rows, 0, start)
        for at in range(0, shape.size, LANES):
            store(shape, at, zero)
        for line in range(count):
            operation, k, i, j = lines[line, 0], lines[line, 1], lines[line, 2], lines[line, 3]
            a, b = _operand(registers, table, i), _operand(registers, table, j)
            # The result's error is α·(a's error) + β·(b's error), and at most `fresh` more.
            if operation == MULTIPLY:
                alpha, beta = (b[0], b[1]), (a[0], a[1])
                size_alpha, size_beta = modulus(b), modulus(a)
                middle, exponent = doubled_times(balls.midpoint(a), balls.midpoint(b)), a[5] + b[5]
                fresh = fma(size_alpha * size_beta, 33 * ROUNDOFF**2, a[4] * b[4])
            elif operation < MULTIPLY:
                exponent = maximum(a[5], b[5])
                size_alpha, size_beta = power_of_two(a[5] - exponent), power_of_two(b[5] - exponent)
                alpha, beta = (
                    (size_alpha, zero),
                    (size_beta if operation == ADD else -size_beta, zero),
                )
                left, right = (
                    scaled(balls.midpoint(a), alpha[0]),
                    scaled(balls.midpoint(b), beta[0]),
                )
                middle = doubled_plus(left, right)
                fresh = (taxicab(left) + taxicab(right)) * (5 * ROUNDOFF**2)
            else:
                leaf = z if operation == VARIABLE else _inverse(z)
                alpha, beta, size_alpha, size_beta = (zero, zero), (zero, zero), zero, zero
                middle, fresh, exponent = balls.midpoint(leaf), leaf[4], leaf[5]
            from_a, from_b = size_alpha * a[4], size_beta * b[4]
            inherited = from_a + from_b
            if order:
                fresh = fma(inherited, 2 * ROUNDOFF, fresh)
                if i < 0:
                    i, fresh = order - 1, fresh + from_a
                if j < 0:
                    j, fresh = order - 1, fresh + from_b
                with_a = _combined(shape, order, alpha, i, beta, j, i)
                with_b = _combined(shape, order, alpha, i, beta, j, j)
                square = _dot(alpha, with_a) + _dot(beta, with_b)
                square = fma(inherited * inherited, 8 * (order + 2) * ROUNDOFF, square)
                square = UPWARD**3 * fma(fresh * fresh, float(count), square)
                result = balls.ball(middle, UPWARD * sqrt(square), exponent)
                scale = power_of_two(minimum(exponent - result[5], 1000.0))
                alpha, beta = (
                    (alpha[0] * scale, alpha[1] * scale),
                    (beta[0] * scale, beta[1] * scale),
                )
                _replace_row(shape, order, k, alpha, i, beta, j, square * scale * scale)
            else:
                result = balls.ball(middle, UPWARD * (fresh + inherited), exponent)
            for part in range(6):
                store(registers, (6 * k + part) * LANES, result[part])
        balls.deliver(
            out, start, _operand(registers, table, value), _operand(registers, table, slope)
        )


@inline
def _dot(a: Pair, b: Pair) -> Lanes:
    return fma(a[0], b[0], a[1] * b[1])


@inline
def _replace_row(
    shape: Floats, order: int, k: int, alpha: Pair, a: int, beta: Pair, b: int, diagonal: Lanes
) -> None:
    """Make row and column k those of α·(register a) + β·(register b). Either may be register k."""
    for j in range(order - 1):
        if j != k:
            re, im = _combined(shape, order, alpha, a, beta, b, j)
            across, down, own = _entry(order, k, j), _entry(order, j, k), _entry(order, j, j)
            store(shape, across, re)
            store(shape, across + LANES, im)
            store(shape, down, re)
            store(shape, down + LANES, -im)
            store(shape, own, load(shape, own) * (1 + 8 * ROUNDOFF))  # Outweighs their rounding.
    store(shape, _entry(order, k, k), diagonal)
