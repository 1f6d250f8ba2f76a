"""The evaluators and starting points of a secular equation."""

import numpy as np

from fastevalhss.cauchy import CauchyPlan, DoubledSum, Tree
from fastevalhss.core import (
    LANES,
    ROUNDOFF,
    Complexes,
    Evaluation,
    Evaluator,
    Floats,
    Vector,
    jit,
    ldexp,
)
from fastevalhss.core import lane_balls as balls

_DIRECT_DEGREE = 32  # Up to it the plan's overhead outweighs its speed.
_PRECISE_DIRECT_DEGREE = 512  # Up to it p′ is worth having in double-double as well.
_ROUGH_TOLERANCE = 1e-8  # For P and P′/P, whose errors vanish with p, and so at a root.
_PLAN_RANGE = 200  # With data within 2^±200, no product of three terms leaves the normal range.


def _doubles(vector: Vector, reach: int) -> tuple[Complexes, Complexes] | None:
    """Heads and tails as plain doubles, if every entry is zero or within 2^±reach."""
    held, tails = vector.doubled
    if np.any(np.abs(held.exponents[vector.support()]) > reach):
        return None
    heads = ldexp(held.mantissas, held.exponents)
    return heads, np.zeros_like(heads) if tails is None else ldexp(tails, held.exponents)


def pole_starts(weights: Vector, poles: Vector) -> Complexes | None:
    """Beside each pole: where its term alone would put a root, but short of the next pole."""
    weight_parts, pole_parts = _doubles(weights, 900), _doubles(poles, 900)
    if weight_parts is None or pole_parts is None:
        return None
    a, b = weight_parts[0], pole_parts[0]
    if np.unique(b).size < b.size:
        return None
    with np.errstate(all="ignore"):
        if b.size <= _DIRECT_DEGREE:
            inverses = np.nan_to_num(1 / (b[:, None] - b), nan=0.0, posinf=0.0, neginf=0.0)
            rest, crowding = (inverses * a).sum(axis=1), (np.abs(inverses) ** 2).sum(axis=1)
        else:
            plan = CauchyPlan(b, a)
            rest, crowding = (
                plan.sums(b).value,
                plan.with_weights(None).sums(b).derivative_magnitude,
            )
        steps = a / (1 - rest)
        steps = np.where(np.isfinite(steps) & (steps != 0), steps, a)
        lengths = np.fmin(np.abs(steps), 0.4 / np.sqrt(crowding))
    # The small turn breaks the symmetry about the real axis.
    return b + lengths * np.exp(1j * (np.angle(steps) + 0.3 * np.cos(np.arange(b.size))))


def secular_evaluator(weights: Vector, poles: Vector, precise: bool, threads: int) -> Evaluator:
    n, tables = len(poles), (balls.ball_table(*weights.doubled), balls.ball_table(*poles.doubled))
    direct = balls.KernelEvaluator(n, _evaluate, tables, 12 * n, threads)
    a, b = _doubles(weights, _PLAN_RANGE), _doubles(poles, _PLAN_RANGE)
    if n <= (_PRECISE_DIRECT_DEGREE if precise else _DIRECT_DEGREE):
        return direct
    if a is None or b is None or np.unique(b[0]).size < n:
        return direct
    summed = DoubledSum(a, b, threads) if precise else None
    rounding = 0.0 if poles.is_double else 1.001 * ROUNDOFF
    return _CauchyEvaluator(a[0], *b, rounding, direct, summed, threads)


class _CauchyEvaluator:
    """Near-linear. With the nearest pole set apart as a/d, p = P·(d·F − a).

    P = Π(z − b) and F = 1 − Σ a/(z − b) run over the other poles, so d may be zero. ``summed``, if
    given, redoes the one sum that cancels at a root in double-double.
    """

    def __init__(
        self,
        weights: Complexes,
        poles: Complexes,
        tails: Complexes,
        rounding: float,
        direct: Evaluator,
        summed: DoubledSum | None,
        threads: int,
    ) -> None:
        self.degree, self._direct, self._summed = poles.size, direct, summed
        self._weights, self._poles, self._tails, self._rounding = weights, poles, tails, rounding
        tree = Tree(poles, threads=threads)
        self._plan = CauchyPlan(tree, weights)
        self._unit_plan = CauchyPlan(tree, tol=_ROUGH_TOLERANCE)
        self._tail_plan = self._plan.with_weights(weights * tails) if tails.any() else None

    def evaluate(self, z: Complexes) -> Evaluation:
        in_range = np.abs(z) < 2.0**_PLAN_RANGE
        with np.errstate(all="ignore"):
            fast = self._through_sums(np.where(in_range, z, 0))
        failed = np.flatnonzero(~(in_range & np.isfinite(fast.error + fast.derivative_error)))
        if failed.size:
            for name, field in vars(self._direct.evaluate(z[failed])).items():
                getattr(fast, name)[failed] = field
        return fast

    def _through_sums(self, z: Complexes) -> Evaluation:
        u, rounding = ROUNDOFF, self._rounding
        near = self._plan.nearest(z)
        sums, units = self._plan.sums(z, near), self._unit_plan.sums(z, near)
        product = self._unit_plan.products(z, near)

        # Rounding moves each other pole by at most `shift` times its distance from z.
        shift = rounding * (np.abs(z) * np.sqrt(units.derivative_magnitude) + 1)
        shift = np.where(shift < 1 / 8, shift, np.inf)
        drift = np.expm1(rounding * (np.abs(z) * units.magnitude + self.degree))
        relative = 1.01 * (product.error + drift + product.error * drift) + 4 * u

        rest = 1 - sums.value
        rest_error = sums.error + (2 * u + 3 * shift * (shift + u)) * sums.magnitude
        if self._tail_plan is not None:  # The first order in the tails of the poles.
            correction = self._tail_plan.sums(z, near)
            rest += correction.derivative
            rest_error += correction.derivative_error + 8 * u * correction.derivative_magnitude
        rest_size = np.abs(rest)
        rest_error += 2 * u * rest_size
        slope_error = sums.derivative_error + (2 * u + 3 * shift) * sums.derivative_magnitude
        unit_error = units.error + 2 * shift * units.magnitude

        a, d = self._weights[near], z - self._poles[near] - self._tails[near]
        d_error = 2 * u * np.abs(d) + 4 * u * rounding * np.abs(self._poles[near])
        d_size = np.abs(d) + d_error
        value = d * rest - a
        error = d_size * (rest_error + 3 * u * rest_size) + d_error * rest_size
        error += u * (np.abs(a) + np.abs(value))
        if self._summed is not None:
            total, miss = self._summed(z)
            miss = d_size * miss + (d_error + 3 * u * d_size) * np.abs(total)
            value, error = np.where(miss < error, d * total, value), np.fmin(miss, error)
        size = np.abs(value)

        slope = rest - d * sums.derivative + units.value * value
        slope_size, unit_size = np.abs(sums.derivative), np.abs(units.value)
        slope_error = rest_error + d_size * slope_error + d_error * slope_size
        slope_error += unit_size * error + unit_error * (size + error)
        slope_error += 6 * u * (rest_size + d_size * slope_size + unit_size * size)

        scale = 1.01 * np.abs(product.mantissa)
        return Evaluation(
            value * product.mantissa,
            slope * product.mantissa,
            scale * (error + relative * (size + error)),
            scale * (slope_error + relative * (np.abs(slope) + slope_error)),
            product.exponent,
        )


@jit(rows=2, weights=2, poles=2, out=2)
def _evaluate(rows: Floats, weights: Floats, poles: Floats, out: Floats) -> None:
    """Take in one term at a time: p ← p·d − a·P and P ← P·d, with no division."""
    for start in range(0, rows.shape[1], LANES):
        z = balls.point(rows, 0, start)
        p = product = balls.number(1.0)
        slope = product_slope = balls.number(0.0)
        for j in range(poles.shape[0]):
            a, d = balls.constant(weights, j), balls.minus(z, balls.constant(poles, j))
            slope = balls.minus(balls.plus(balls.times(slope, d), p), balls.times(a, product_slope))
            p = balls.minus(balls.times(p, d), balls.times(a, product))
            product_slope = balls.plus(balls.times(product_slope, d), product)
            product = balls.times(product, d)
        balls.deliver(out, start, p, slope)
