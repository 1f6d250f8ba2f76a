"""The CV evaluator for one ring of the plane, prepared once: an FFT, then the far field.

On a ring, a window of the terms is a polynomial Q of x = z/r, or of x = r/z, with |x| ≲ 1. With
v_j = Q(ω^j) at N roots of unity and x = exp(2πi·u/N),
    Q(x) = (x^N − 1)/N · Σ v_j ω^j/(x − ω^j) = (x^N − 1)/2πi · (G(u) − iπ·Q(0)),
where G is the cotangent sum of ``farfield``.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.fft

from fastevalhss.core.arrays import ROUNDOFF, Ints
from fastevalhss.evaluation.circle_terms import terms_on_circle
from fastevalhss.evaluation.farfield import HALO, Layout, close_circle, far_field, level_array
from fastevalhss.evaluation.knots import knot_table
from fastevalhss.evaluation.nearfield import Bounds, Circle, evaluate_points
from fastevalhss.evaluation.terms import Terms
from fastevalhss.evaluation.worksheet import BASE, SCALE, Job, Worksheet

_PIECE_KNOTS = 1 << 16  # Points times the leaf size: about 0.2 ms, and within the cache.


@dataclass(frozen=True, eq=False)
class RingShape:
    """Which terms a ring takes, and where its knots lie."""

    low: int
    high: int
    log_radius: float  # Of the circle of knots.
    direction: int  # 1 if x = z/r, and −1 if x = r/z.
    layout: Layout


class Ring:
    def __init__(self, terms: Terms, shape: RingShape, tolerance: float, threads: int) -> None:
        layout, knots = shape.layout, shape.layout.knots
        self._anchor = shape.low if shape.direction > 0 else shape.high
        on_circle = terms_on_circle(
            terms, shape.low, shape.high, self._anchor, shape.log_radius, tails=False
        )
        re, im = on_circle.parts[:, : shape.high - shape.low + 1][:, :: shape.direction]
        coefficients = np.zeros(knots, np.float64 if terms.real else np.complex128)
        coefficients.real[: re.size] = re
        if not terms.real:
            coefficients.imag[: im.size] = im
        values = scipy.fft.ifft(coefficients, norm="forward", overwrite_x=True, workers=1)

        self._values = level_array(knots // layout.leaf, layout.leaf)
        self._values[HALO:-HALO, 0] = values.real.reshape(-1, layout.leaf)
        self._values[HALO:-HALO, 1] = values.imag.reshape(-1, layout.leaf)
        close_circle(self._values)
        peak = float(np.abs(values).max()) * (1 + 1e-7)
        del values, coefficients
        far = far_field(layout, tolerance)
        self._local = far.expansions(self._values, -1j * np.pi * complex(re[0], im[0]), threads)
        self.nbytes = self._values.nbytes + self._local.nbytes

        self._scale, self._leaf = on_circle.scale, layout.leaf
        self._table, fine = knot_table(knots)
        reach = 2 * np.pi * math.hypot(0.51, layout.depth * layout.leaf / 2)  # Of N · log(x/ω^j).
        self._circle = Circle(
            knots=knots,
            fine=fine,
            octave=on_circle.octave,
            shrink=on_circle.shrink,
            direction=float(shape.direction),
            anchor=float(self._anchor),
            log_terms=math.ceil(19 / math.log(2 * knots / reach)),
            halvings=math.ceil(math.log2(reach / 0.5)),
        )
        dropped = 0.0 if shape.high - shape.low == terms.degree else terms.tolerance
        fft = _fft_error(knots)
        near = (3 * layout.leaf / 8 + 24) * ROUNDOFF * 2 * (2 + math.log(2 * layout.leaf))
        self._bounds = Bounds(
            terms=(terms.rounding + 2 * ROUNDOFF + dropped) * on_circle.mass,
            dropped_slope=dropped * on_circle.mass * 2 * (shape.high + 2),
            fft_each=fft * on_circle.mass * (2 + 2 / np.pi * math.log(knots)),
            fft_norm=fft * on_circle.norm * math.sqrt(knots),
            cotangent_sum=(far.error + near) * peak,
            slope=(far.error + far.slope_error + 4 * near + 4e4 * ROUNDOFF) * peak,
        )

    def jobs(self, sheet: Worksheet, points: Ints) -> Iterator[Job]:
        size = _PIECE_KNOTS // self._leaf
        for start in range(0, points.size, size):
            yield partial(self._evaluate, sheet, points[start : start + size])

    def _evaluate(self, sheet: Worksheet, piece: Ints) -> None:
        rows = sheet.rows(piece)
        tables = self._table, self._values, self._local
        evaluate_points(self._circle, self._bounds, *tables, sheet.slopes, rows)
        rows[SCALE], rows[BASE] = self._scale, self._anchor
        sheet.collect(piece, rows)


def _fft_error(size: int) -> float:
    """The FFT's error: in 2-norm relative to its output, and in each entry relative to Σ|input|.

    Higham, "Accuracy and Stability of Numerical Algorithms", section 24.1, counted for passes of
    radix 3, 4, 5 and 8 whose twiddle factors are within 3u.
    """
    odd = size // (size & -size)
    return (4 * math.log2(size) + 2.5 * math.log2(odd) + 8) * ROUNDOFF
