"""A user's ``evaluate_balls`` as the solver's ball arithmetic, with checks on what it returns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import acb, arb, ctx, fmpq, fmpz

from aberth.forms.base import BallEvaluator
from aberth.forms.spread import spread_balls
from fastevalhss.core import BeyondLimitsError, Exact, log2_size, working_precision

_PATIENCE = 2048  # Bits that are added at one point before its ball is given up.
_LEAST_GAIN = 1 / 16  # The share of them by which its radius must have fallen.


class PlugInBalls(BallEvaluator):
    """The evaluator's polynomial plus ``rest``, over z^zeros. ``leading`` is None if unknown."""

    def __init__(
        self,
        evaluator: Any,
        degree: int,
        leading: Exact | None,
        rest: BallEvaluator | None = None,
        zeros: int = 0,
    ) -> None:
        self._evaluator, self._degree, self._leading = evaluator, degree, leading
        self._rest, self._zeros = rest, zeros
        self._first_tries: dict[tuple[complex, int], tuple[acb, int, float]] = {}

    def leading(self) -> acb:
        if self._leading is not None:
            return acb(self._leading.real.ball(), self._leading.imag.ball())
        # The n-th difference of p at whole numbers, which loses about 2n bits.
        n, bits, total = self._degree, ctx.prec, acb(0)
        with working_precision(bits + 2 * n):
            values, weight = self.values([acb(k + 1) for k in range(n + 1)]), fmpz(1)
            for k, value in enumerate(reversed(values)):
                total, weight = total + weight * value, -weight * (n - k) // (k + 1)
            total /= fmpz.fac_ui(n)
        if total.is_zero() or (total.contains(0) and bits > _PATIENCE + 64 * n):
            self.obstacle = "the evaluator's top coefficient seems to be 0; check its degree"
            raise BeyondLimitsError
        return total

    def values(self, points: Sequence[acb]) -> list[acb]:
        return self._both(points, 0)

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        return self._both(points, 1)

    def _both(self, points: Sequence[acb], order: int) -> list[acb]:
        if self.obstacle:
            raise BeyondLimitsError
        if not len(points):
            return []
        values, slopes = spread_balls(checked_balls, self._evaluator, points, is_users=True)
        self._watch(points[0], order, (values, slopes)[order][0])
        if order and self._zeros:
            triples = zip(points, values, slopes, strict=True)
            slopes = [slope - self._zeros * value / z for z, value, slope in triples]
        balls = slopes if order else values
        if self._rest:
            rests = (self._rest.derivatives if order else self._rest.values)(points)
            balls = [ball + rest for ball, rest in zip(balls, rests, strict=True)]
        if self._zeros:
            balls = [ball / z**self._zeros for z, ball in zip(points, balls, strict=True)]
        return balls

    def _watch(self, point: acb, order: int, ball: acb) -> None:
        """Give up once a point comes back with many more bits, and its ball is hardly smaller.

        Only the first point of a call is watched: in the end, a call holds none but such points.
        """
        key, log_radius = (complex(point), order), log2_size(ball.rad())
        before, bits, log_before = self._first_tries.get(key, (None, 0, 0.0))
        if before is None or before != point or ctx.prec < bits or log_radius == -math.inf:
            self._first_tries[key] = point, ctx.prec, log_radius
            return
        added = ctx.prec - bits
        # A recurrence may lose some bits a step before it gives a finite ball at all.
        if added > _PATIENCE + (4 * self._degree if log_radius == math.inf else 0):
            if not log_radius < log_before - _LEAST_GAIN * added:
                self.obstacle = (
                    f"the balls of evaluate_balls do not narrow from {bits:,} to {ctx.prec:,} bits"
                )
                raise BeyondLimitsError
            self._first_tries[key] = point, ctx.prec, log_radius


def checked_balls(evaluator: Any, points: Sequence[acb], bits: int) -> tuple[list[acb], list[acb]]:
    """What ``evaluate_balls`` returns, as two lists. It runs with python-flint set to ``bits``."""
    with working_precision(bits):
        result = evaluator.evaluate_balls(list(points), bits)
        try:
            values, slopes = (list(part) for part in result)
        except (TypeError, ValueError):
            raise TypeError(
                "evaluate_balls must return a pair of sequences, the values and the derivatives"
            ) from None
        for name, balls in ("values", values), ("derivatives", slopes):
            if len(balls) != len(points):
                raise ValueError(
                    f"evaluate_balls returned {name} of the wrong length: "
                    f"{len(balls)} balls for {len(points)} points"
                )
            balls[:] = [ball if type(ball) is acb else _as_ball(ball) for ball in balls]
    return values, slopes


def _as_ball(number: Any) -> acb:
    """A float is refused: it would pass for exact."""
    if not isinstance(number, acb | arb | int | fmpz | fmpq):
        raise TypeError(f"evaluate_balls must return flint.acb balls, not {type(number).__name__}")
    return acb(number)
