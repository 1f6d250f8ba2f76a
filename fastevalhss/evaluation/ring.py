"""The CV evaluator for one ring of the plane, prepared once: an FFT, then the far field.

On a ring, a window of the terms is a polynomial Q of x = z/r, or of x = r/z, with |x| ≲ 1. With
v_j = Q(x_j) at the knots x_j = ω^(j + 1/2), and x = exp(2πi·(u + 1/2)/N),
    Q(x) = −(x^N + 1)/N · Σ v_j x_j/(x − x_j) = −(x^N + 1)/2πi · (G(u) − iπ·Q(0)),
where G is the cotangent sum of ``farfield``.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Floats, Ints
from fastevalhss.core.pieces import for_pieces
from fastevalhss.evaluation.circle_terms import terms_on_circle
from fastevalhss.evaluation.farfield import (
    HALO,
    Layout,
    close_circle,
    far_field,
    level_array,
    mirrored_values,
    reflect,
)
from fastevalhss.evaluation.knot_values import fill_values
from fastevalhss.evaluation.knots import knot_table
from fastevalhss.evaluation.nearfield import Bounds, Circle, evaluate_points
from fastevalhss.evaluation.terms import Terms
from fastevalhss.evaluation.worksheet import BASE, SCALE, Job, Worksheet

_PIECE_KNOTS = 1 << 18  # Points times the leaf size: under a millisecond.
_PIECE_POINTS = 1 << 12  # Their rows stay within the cache.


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
            terms, shape.low, shape.high, self._anchor, shape.log_radius, 2 - terms.real, threads
        )
        window = on_circle.parts[:, : shape.high - shape.low + 1][:, :: shape.direction]
        # A real Q has conjugate values at conjugate points, so half of the circle serves.
        leaves, half = knots // layout.leaf, terms.real and layout.levels > 0
        values = self._values = level_array(leaves, layout.leaf, half)
        formed = values[HALO : HALO + leaves // (1 + half)]
        parts = _padded(window, knots, threads)
        peak, value_error = fill_values(parts, on_circle.mass, formed, threads)
        del parts
        if half:
            reflect(values, leaves, mirrored_values)
        else:
            close_circle(values)
        far, constant = far_field(layout, tolerance), -1j * np.pi * complex(*window[:, 0])
        self._local = far.expansions(values, constant, half, threads)
        self.nbytes = self._values.nbytes + self._local.nbytes

        self._scale, self._leaf = on_circle.scale, layout.leaf
        self._table, fine = knot_table(2 * knots)
        reach = 2 * np.pi * math.hypot(0.51, layout.depth * layout.leaf / 2)  # Of N · log(x/ω^j).
        self._circle = Circle(
            knots=knots,
            fine=fine,
            octave=on_circle.octave,
            shrink=on_circle.shrink,
            direction=float(shape.direction),
            anchor=float(self._anchor),
            real=terms.real,
            log_terms=math.ceil(19 / math.log(2 * knots / reach)),
            halvings=math.ceil(math.log2(reach / 0.5)),
        )
        dropped = 0.0 if shape.high - shape.low == terms.degree else terms.tolerance
        lebesgue, leaf = 2 + 2 / np.pi * math.log(knots), layout.leaf
        near = (3 * leaf / 8 + 10) * ROUNDOFF * 2 * (2 + math.log(2 * leaf))
        self._bounds = Bounds(
            given=(terms.rounding + 2 * ROUNDOFF + dropped) * on_circle.mass
            + lebesgue * value_error,
            dropped_slope=dropped * on_circle.mass * 2 * (shape.high + 2),
            largest=min(on_circle.mass, lebesgue * (peak + value_error)),
            cotangent_sum=(far.error + near + 2 * np.pi * ROUNDOFF) * peak + np.pi * value_error,
            cotangent_slope=(far.slope_error + (3 * leaf / 4 + 16) * ROUNDOFF * 10) * peak,
        )

    def jobs(self, sheet: Worksheet, points: Ints) -> Iterator[Job]:
        size = min(_PIECE_KNOTS // self._leaf, _PIECE_POINTS)
        for start in range(0, points.size, size):
            yield partial(self._evaluate, sheet, points[start : start + size])

    def _evaluate(self, sheet: Worksheet, piece: Ints) -> None:
        rows = sheet.rows(piece)
        tables = self._table, self._values, self._local
        evaluate_points(self._circle, self._bounds, *tables, sheet.slopes, rows)
        rows[SCALE], rows[BASE] = self._scale, self._anchor
        sheet.collect(piece, rows)


def _padded(window: Floats, knots: int, threads: int) -> Floats:
    parts = np.empty((len(window), knots))

    def place(part: slice) -> None:
        parts[:, part] = window[:, part]

    for_pieces(place, window.shape[1], threads)
    parts[:, window.shape[1] :] = 0.0
    return parts
