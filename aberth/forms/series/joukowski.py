"""A Chebyshev series through a monomial evaluator, with error bounds in the user's variable.

With t = (w + 1/w)/2, twice the series is Q(w)/w^n, where Q = Σ c_k (w^(n+k) + w^(n−k)). The double
w belongs to a slightly different point than t. A Taylor step in t leads back from there, and
its remainder follows from |T_k″| ≤ k² |w|^−k · min(2/|t² − 1|, k²/3).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from aberth.forms.series.families import Variable
from fastevalhss.core import (
    LANES,
    Array,
    Coefficients,
    Complexes,
    Evaluation,
    Evaluator,
    Floats,
    Vector,
    floor,
    get,
    jit,
    maximum,
    minimum,
    modulus,
    power_of_two,
    select,
    splat,
    sqrt,
    upper_hull,
)
from fastevalhss.core import lane_balls as balls

# dt/dw vanishes at w = ±1, so w stays this far off, over n. The Taylor remainder grows with the
# fourth power of that distance, and the error of p′ with its inverse.
_END_GAP = 2.0**-20


def _mirrored(half: Array) -> Array:
    return np.concatenate([half[:0:-1], half])


class Laurent:
    """The polynomial Q of a series."""

    def __init__(self, vector: Vector, variable: Variable) -> None:
        self.vector, self.variable, self.degree = vector, variable, len(vector) - 1
        held, k = vector.rounded, vector.support()
        k = k[k > 0]
        heights = np.log2(k * np.abs(held.mantissas[k]) * k) + held.exponents[k]
        hull = upper_hull(k.astype(np.float64), heights)
        self._powers, self._heights = k[hull], heights[hull]
        self._turns = -np.diff(self._heights) / np.diff(self._powers)

    def _of(self, held: Coefficients) -> Coefficients:
        exponents = _mirrored(held.exponents)
        exponents[self.degree] += held.mantissas[0] != 0
        return replace(held, mantissas=_mirrored(held.mantissas), exponents=exponents)

    def rounded(self) -> Coefficients:
        return self._of(self.vector.rounded)

    def doubled(self) -> tuple[Coefficients, Complexes | None]:
        held, tails = self.vector.doubled
        return self._of(held), None if tails is None else _mirrored(tails)

    def evaluator(self, inner: Evaluator, threads: int) -> Evaluator:
        """The series, from an evaluator of Q."""
        return _Joukowski(self.degree, self, inner, threads)

    def preimages(self, z: Complexes) -> Complexes:
        """Approximately the w in the unit disc; the bounds do not rest on its accuracy."""
        gap = _END_GAP / self.degree
        with np.errstate(all="ignore"):
            t = self.variable.near_t(z)
            root = np.where(np.abs(t) < 2.0**100, np.sqrt((t - 1) * (t + 1)), t)
            same_side = root.real * t.real + root.imag * t.imag >= 0
            w = 1 / (t + np.where(same_side, root, -root))
            w = np.where(np.abs(root) < gap, np.copysign(1 - gap, t.real), w)
            return np.where(np.abs(w) > 2.0**-1020, w, 2.0**-1020)

    def log2_curvature(self, w: Complexes) -> Floats:
        """log2 of n · max k² |c_k| |w|^(n−k), which bounds the sum over k."""
        rate = np.abs(np.log2(np.abs(w)))
        top = np.searchsorted(self._turns, rate)
        return self._heights[top] - rate * (self.degree - self._powers[top]) + np.log2(self.degree)


@dataclass(eq=False)
class _Joukowski:
    degree: int
    laurent: Laurent
    inner: Evaluator
    threads: int

    def evaluate(self, z: Complexes) -> Evaluation:
        w = self.laurent.preimages(z)
        at = self.inner.evaluate(w)
        bounded = at.error is not None and at.derivative_error is not None
        errors = (at.error, at.derivative_error) if bounded else (0.0, 0.0)
        parts = [part(x) for x in (z, w, at.value, at.derivative) for part in (np.real, np.imag)]
        inputs = np.broadcast_arrays(*parts, *errors, at.exponent, self.laurent.log2_curvature(w))
        data = self.degree, balls.ball_table(*self.laurent.variable.pair.doubled)
        result = balls.evaluate_in_lanes(_step_back, list(inputs), data, 60, self.threads)
        return result if bounded else replace(result, error=None, derivative_error=None)


@jit(rows=2, variable=2, out=2)
def _step_back(rows: Floats, n: int, variable: Floats, out: Floats) -> None:
    """Rows: z, w, Q, Q′ (two each), their errors and exponent, and the log2 of the curvature."""
    width, zero = rows.shape[1], splat(0.0)
    for start in range(0, width, LANES):
        w, one = balls.point(rows, 2, start), balls.number(1.0)
        t = balls.mapped(balls.point(rows, 0, start), variable)
        exponent = get(rows, 10, start)
        q = balls.read(rows, 4, start, get(rows, 8, start), exponent)
        q_slope = balls.read(rows, 6, start, get(rows, 9, start), exponent)

        twice_w = (w[0], w[1], w[2], w[3], w[4], w[5] + 1.0)
        sigma = balls.minus(one, balls.times(w, w))
        residual = balls.plus(balls.times(t, twice_w), balls.minus(sigma, balls.number(2.0)))
        slope = balls.minus(balls.times(q, balls.number(float(n))), balls.times(w, q_slope))
        slope = balls.times(slope, balls.reciprocal(sigma))
        value = balls.plus(q, balls.times(residual, slope))

        # The step in t is residual / 2w long, and |t² − 1| ≥ clearance / 4|w|² all along it.
        r = (modulus(residual) + residual[4]) * power_of_two(residual[5]) + 2.0**-300
        size = modulus(w) * power_of_two(w[5])
        least = maximum(modulus(sigma) - sigma[4], 0.0) * power_of_two(sigma[5])
        clearance = maximum(0.99 * least * least - r * (4.1 + r), 0.0)
        bend = minimum(2.0 / clearance, n * n / (12.0 * size * size))
        drift = n * sqrt(r * minimum(r / clearance, 1.0 / size))  # Bounds n·Δ log|w|.
        # 2 for twice the series, 2 for rounding the exponent down, and 2 for e^drift.
        remainder = select(drift < 0.5, 8.0 * r * bend, np.inf)
        exponent = floor(get(rows, 11, start))
        value = balls.plus(value, balls.rough(zero, zero, 0.5 * r * remainder, exponent))
        slope = balls.plus(slope, balls.rough(zero, zero, remainder, exponent))

        factor = balls.reciprocal(balls.power(w, n))
        slope = balls.times(balls.times(slope, twice_w), balls.constant(variable, 1))
        balls.deliver(out, start, balls.times(value, factor), balls.times(slope, factor))
