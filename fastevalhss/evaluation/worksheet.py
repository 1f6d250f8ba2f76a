"""The rows in which a method leaves its results for a piece of the points, and their last step.

A method evaluates only a window of the terms, and leaves
    p(z) = z**BASE · 2**SCALE · VALUE        z·p′(z) = z**BASE · 2**SCALE · SLOPE
with bounds on the errors of VALUE and SLOPE. Complex rows take two places.
"""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, TINY, Complexes, Floats, Ints
from fastevalhss.core.doubled import (
    doubled_power,
    modulus,
    shifted,
    size_exponent,
    taxicab,
    times,
)
from fastevalhss.core.kernels import jit
from fastevalhss.core.protocol import Evaluation
from fastevalhss.core.rows import get, get_pair, put, put_pair
from fastevalhss.core.simd import LANES, floor, fma, splat
from fastevalhss.core.threads import run_chunks
from fastevalhss.evaluation.polar import polar

RAMP = np.arange(256.0)  # Kernels load the numbers of their lanes from it.
Job: TypeAlias = Callable[[], object]
POINT, LOG_RADIUS, TURN, VALUE, SLOPE, ERROR, SLOPE_ERROR, SCALE, BASE = 0, 2, 3, 4, 6, 8, 9, 10, 11


class Worksheet:
    """One call's points and results. Without ``slopes`` only the values are wanted."""

    def __init__(self, z: Complexes, slopes: bool, threads: int) -> None:
        self.z, self.slopes, self.threads = z, slopes, threads
        self.log_radii, self.turns = polar(z, threads)
        extra = z.size if slopes else 0
        self.value = np.empty(z.size, np.complex128)
        self.derivative = np.empty(extra, np.complex128)
        self.errors = np.empty((2, extra))
        self.exponent = np.empty(extra, np.int64)

    def run(self, jobs: Iterable[Job]) -> None:
        queue = list(jobs)
        run_chunks(lambda job, _: queue[job](), len(queue), 1, self.threads)

    def rows(self, piece: Ints) -> Floats:
        """Rows for the points ``piece``. The last point is repeated so that lanes can overrun."""
        rows = np.empty((BASE + 1, piece.size + LANES))
        _gather(self.z, self.log_radii, self.turns, piece, rows)
        return rows

    def collect(self, piece: Ints, rows: Floats) -> None:
        _collect(rows, piece, self.value, self.derivative, self.errors, self.exponent)

    def evaluation(self) -> Evaluation:
        error, derivative_error = self.errors
        return Evaluation(self.value, self.derivative, error, derivative_error, self.exponent)


@jit(rows=2)
def _gather(z: Complexes, log_radii: Floats, turns: Floats, piece: Ints, rows: Floats) -> None:
    for i in range(rows.shape[1]):
        source = np.uint64(piece[min(i, piece.size - 1)])
        rows[POINT, i], rows[POINT + 1, i] = z[source].real, z[source].imag
        rows[LOG_RADIUS, i], rows[TURN, i] = log_radii[source], turns[source]
        rows[BASE, i] = 0.0


@jit(rows=2, errors=2)
def _collect(
    rows: Floats, piece: Ints, value: Complexes, derivative: Complexes, errors: Floats, scale: Ints
) -> None:
    zero = splat(0.0)
    for i in range(0, piece.size, LANES):
        octave = floor(get(rows, LOG_RADIUS, i))
        z, base = shifted(get_pair(rows, POINT, i), -octave), get(rows, BASE, i)
        power, exponent = doubled_power((z[0], z[1], zero, zero), base)
        factor = (power[0], power[1])
        exponent += fma(base, octave, get(rows, SCALE, i))
        p = times(get_pair(rows, VALUE, i), factor)
        if derivative.size == 0:
            shift = size_exponent(p)
            put_pair(rows, VALUE, i, shifted(shifted(p, -shift), exponent + shift))
            continue
        # p and p′ differ by a factor of about |z|, so each takes half of its exponent.
        half = floor(0.5 * octave)
        square = fma(z[0], z[0], z[1] * z[1])
        slope = times(times(get_pair(rows, SLOPE, i), factor), (z[0], -z[1]))
        slope = (slope[0] / square, slope[1] / square)
        gain = (1 + 2.0**-20) * modulus(factor)  # The excess covers the roundings of the bounds.
        error = fma(gain, get(rows, ERROR, i), 4 * ROUNDOFF * taxicab(p))
        slope_error = gain * get(rows, SLOPE_ERROR, i) / modulus(z)
        slope_error = fma(10 * ROUNDOFF, taxicab(slope), slope_error)
        put_pair(rows, VALUE, i, shifted(p, half))
        put_pair(rows, SLOPE, i, shifted(slope, half - octave))
        put(rows, ERROR, i, shifted((error, zero), half)[0] + 2 * TINY)
        put(rows, SLOPE_ERROR, i, shifted((slope_error, zero), half - octave)[0] + 2 * TINY)
        put(rows, SCALE, i, exponent - half)
    for i in range(piece.size):
        target = np.uint64(piece[i])
        value[target] = complex(rows[VALUE, i], rows[VALUE + 1, i])
        if derivative.size:
            derivative[target] = complex(rows[SLOPE, i], rows[SLOPE + 1, i])
            errors[0, target], errors[1, target] = rows[ERROR, i], rows[SLOPE_ERROR, i]
            scale[target] = np.int64(rows[SCALE, i])
