"""Ehrlich–Aberth sweeps: z_i ← z_i − N_i / (1 − N_i Σ_{j≠i} 1/(z_i − z_j)), with N = p/p′.

All the active points move at once, so the evaluator gets one batch a sweep. A point freezes where
it was last evaluated, and the certificate uses that evaluation.

For real coefficients the first sweeps may keep the points in conjugate pairs, and work on one of
each. A pair cannot reach real roots, so all the pairs that still move are parted later. They part
at once: a pair could land on a root that a single point had taken, unseen by its leader.
"""

import cmath
from dataclasses import replace
from time import perf_counter

import numpy as np

from aberth.starts.circles import GOLDEN_TURN
from aberth.starts.probing import restarted
from aberth.sweeps.history import Monitor, Sweep
from aberth.sweeps.repulsion import Repulsion
from fastevalhss.core import (
    ROUNDOFF,
    Array,
    Bools,
    Complexes,
    Evaluation,
    Evaluator,
    Floats,
    Ints,
    NotFiniteError,
    Pair,
    checked,
    each_piece,
    entrywise,
    fma,
    for_pieces,
    inline,
    jit,
    maximum,
    minimum,
    overdue,
    power_of_two,
    size_exponent,
    sqrt,
    taken,
    taxicab,
    times,
)

_PATIENCE = 200  # Sweeps in which no point freezes and |p| does not fall.
_CYCLING = 12  # After this many of them, the points are taken to be going round in cycles.
_RESTART_SWEEP, _MANY_TRAVELLERS = 24, 128  # From good starts, few points are active by then.
_TWIST_EVERY = 8
_PAIRED_SWEEPS, _FEW_PAIRS = 12, 1 / 128  # Pairs part by then, or when this share of n still moves.
_RETREATS = 30  # Halvings of a step that ended where the evaluator overflows.
_SUBNORMAL = 2.0**-1022
_LARGEST = 2.0**990
_FLOOR = 2.0**-1020  # Covers every underflow, and unlike a subnormal number is quick to work with.


class Iteration:
    """The points, and what the last evaluation at each of them showed."""

    def __init__(
        self, starts: Complexes, threads: int, monitor: Monitor, real: bool = False
    ) -> None:
        """With ``real``, the first starts lead the last, as far as those are their conjugates."""
        n = starts.size
        self.active, self._monitor = np.arange(n), monitor
        self.z, self.threads = np.empty(n, np.complex128), threads
        self.newton = np.empty(n, np.complex128)  # The computed p/p′.
        self.newton_error = np.empty(n)

        def begin(part: slice) -> None:
            self.z[part], self.newton[part], self.newton_error[part] = starts[part], np.inf, np.inf

        for_pieces(begin, n, threads)
        self.residual = np.zeros((2, n))  # |p| ≤ (residual[0] + residual[1]) · 2**exponent.
        self.exponent = np.zeros(n, np.int64)
        self.reach = np.zeros(n)  # A Newton step this short also freezes a point.
        self.blank = np.zeros(n, np.bool_)  # Where the evaluator has underflowed.
        self._previous = np.zeros(n, np.complex128)  # Where each point was before its last step.
        self._pairs = 0  # Point i < _pairs leads point n − 1 − i.
        if real:
            halves = starts[: n // 2], starts[::-1][: n // 2]
            mirrored = entrywise(lambda a, b: a == b.conj(), *halves, threads=threads)
            self._pairs = int(np.append(mirrored, False).argmin())

    def run(self, evaluator: Evaluator, max_sweeps: int | None, may_restart: bool = False) -> None:
        """Sweep until all the active points freeze, or progress stops.

        With ``may_restart``, charges move the active points if many are still travelling.
        """
        if self.active.size:
            self.active = self._sweep(evaluator, self.active, max_sweeps, may_restart)

    def _sweep(
        self, evaluator: Evaluator, active: Ints, max_sweeps: int | None, may_restart: bool
    ) -> Ints:
        repulsion = Repulsion(self.threads)
        limit = 1000 + 20 * self.z.size if max_sweeps is None else max_sweeps
        lowest, stalled, moving = np.inf, 0, active
        active = active[: active.size - self._pairs]
        for sweep in range(limit):
            began, count = perf_counter(), moving.size
            active = self._evaluate(evaluator, active)
            leaders = active[: active.searchsorted(self._pairs)]
            moving = self._with_followers(active, leaders) if self._pairs else active
            few = leaders.size <= _FEW_PAIRS * self.z.size
            parting = self._pairs > 0 and (few or sweep in (_PAIRED_SWEEPS, limit - 1) or overdue())
            if parting:
                active = self._part(moving)
            evaluated = perf_counter()
            if moving.size < count:
                lowest, stalled = np.inf, 0
            elif (level := self._level(active)) < lowest - 0.25:
                lowest, stalled = level, 0
            else:
                stalled += 1
            last = not active.size or overdue() or (stalled >= _PATIENCE and max_sweeps is None)
            summed = evaluated
            if may_restart and not last and sweep == _RESTART_SWEEP and self._many_travel(active):
                self.z[active] = restarted(evaluator, self.z, active, self.threads)
            elif self._pairs and not last:
                self.newton[active[leaders.size :]] = np.inf  # The single points take no step.
                sums = repulsion.sums(self.z, leaders, moving[active.size :])
                summed = perf_counter()
                self._step(leaders, sums, _twist(sweep, stalled))
            elif not last:
                sums = repulsion.sums(self.z, active)
                summed = perf_counter()
                self._step(active, sums, _twist(0 if parting else sweep, stalled))
            seconds = {"evaluation": evaluated - began, "sums": summed - evaluated}
            seconds["step"] = perf_counter() - summed
            self._monitor.swept(Sweep(count, seconds), self.z, moving)
            if last:
                return self._part(moving)
        return self._evaluate(evaluator, self._part(moving))

    def _with_followers(self, active: Ints, leaders: Ints) -> Ints:
        moving = np.empty(active.size + leaders.size, np.int64)

        def fill(part: slice) -> None:
            moving[part] = active[part]
            moving[::-1][: leaders.size][part] = self.z.size - 1 - leaders[part]

        for_pieces(fill, active.size, self.threads)
        return moving

    def _part(self, moving: Ints) -> Ints:
        """Give each follower the mirror image of its leader's state, and set it free."""
        pairs, self._pairs = self._pairs, 0

        def mirror(part: slice) -> None:
            for state in self.z, self._previous, self.newton:
                np.conjugate(state[part], out=state[::-1][part])
            for same in self.newton_error, *self.residual, self.exponent, self.blank:
                same[::-1][part] = same[part]

        if pairs:
            for_pieces(mirror, pairs, self.threads)
        return moving

    def _evaluate(self, evaluator: Evaluator, active: Ints) -> Ints:
        result = self._finite_result(evaluator, active)
        extremes = each_piece(_extremes, result.derivative, result.error, threads=self.threads)
        flat, unbounded = map(any, zip(*extremes, strict=True))
        if flat or self.blank.any():
            result = self._without_blanks(evaluator, active, result)
            unbounded = result.error.max() == np.inf
        typical = float(np.median(np.abs(self.z))) if unbounded else 0.0

        def record(points: Ints, exponents: Ints, *values: Array) -> Ints:
            p, slope, error, slope_error = values
            moving = np.empty(points.size, np.bool_)
            states = self.z, self.reach, self.newton, self.newton_error, self.residual
            _record(points, p, slope, error, slope_error, typical, *states, moving)
            self.exponent[points] = exponents
            return points.compress(moving)

        values = result.value, result.derivative, result.error, result.derivative_error
        pieces = each_piece(record, active, result.exponent, *values, threads=self.threads)
        return np.concatenate(pieces)

    def _finite_result(self, evaluator: Evaluator, active: Ints) -> Evaluation:
        """Evaluate, after drawing back any points at which a routine with no exponent overflows."""
        retreats = 0
        while True:
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    z = taken(self.z, active, self.threads)
                    return checked(evaluator.evaluate(z), z.size, self.threads)
            except NotFiniteError as failure:
                strays = active[failure.points]
                may_overflow = self.z.size * np.log2(2 + np.abs(self.z[strays]).min()) > 100
                if retreats == _RETREATS or not may_overflow:
                    raise ValueError(*failure.args) from None
                self.z[strays] = (self.z[strays] + self._previous[strays]) / 2
                retreats += 1

    def _without_blanks(self, evaluator: Evaluator, active: Ints, result: Evaluation) -> Evaluation:
        """Drop the bounds where p and p′ vanish at a point and beside it: that is an underflow."""
        blank = _vanishes(result) & ~((result.error >= _SUBNORMAL) & (result.error < np.inf))
        if blank.any():
            z = self.z[active[blank]]
            beside = z + np.where(z == 0, 1, z) * cmath.rect(2.0**-20, 1)
            with np.errstate(over="ignore", invalid="ignore"):
                blank[blank] = _vanishes(checked(evaluator.evaluate(beside), z.size))
        self.blank[active] = blank
        return replace(result, error=np.where(blank, np.inf, result.error))

    def _many_travel(self, active: Ints) -> bool:
        return active.size >= max(_MANY_TRAVELLERS, self.z.size / 16)

    def _level(self, active: Ints) -> float:
        """The mean of log2 |p|, which falls while points are on their way in from far off."""
        sample = active[:: 1 + active.size // 1024]
        return (
            float((np.log2(self.residual[0][sample]) + self.exponent[sample]).sum()) / sample.size
        )

    def _step(self, active: Ints, sums: Complexes, twist: complex) -> None:
        def move(part: slice) -> None:
            _move(active[part], sums[part], twist, self.newton, self.z, self._previous)
            if self._pairs:
                self.z[::-1][active[part]] = self.z[active[part]].conj()

        for_pieces(move, active.size, self.threads)


def _vanishes(result: Evaluation) -> Bools:
    return (np.abs(result.value) < _SUBNORMAL) & (np.abs(result.derivative) < _SUBNORMAL)


def _twist(sweep: int, stalled: int) -> complex:
    """What is added to the factor 1 of the long steps, to break symmetries and cycles."""
    if stalled >= _CYCLING:  # A cycle can lock on to a regular twist, but not on to this one.
        return cmath.rect(0.6, cmath.pi * (0.5 + sweep * GOLDEN_TURN % 1))
    return 0.25j * (sweep % _TWIST_EVERY == 0)


@inline
def _quotient(a: Pair, b: Pair) -> tuple[Pair, float, float]:
    """a / b within 6u, whatever their size; then the power of two s used, and |s·b|."""
    scale = power_of_two(-minimum(maximum(size_exponent(b), -1000.0), 1000.0))
    re, im = b[0] * scale, b[1] * scale
    square = fma(re, re, im * im)
    product = times((a[0] * scale, a[1] * scale), (re, -im))
    return (product[0] / square, product[1] / square), scale, sqrt(square)


@jit()
def _extremes(derivative: Complexes, error: Floats) -> tuple[int, int]:
    """How many slopes may have underflowed, and how many values have no bound."""
    flat = unbounded = 0
    for i in range(error.size):
        flat += abs(derivative[i].real) < _SUBNORMAL
        unbounded += error[i] == np.inf
    return flat, unbounded


@jit(residual=2)
def _record(
    active: Ints,
    value: Complexes,
    derivative: Complexes,
    error: Floats,
    derivative_error: Floats,
    typical: float,
    z: Complexes,
    reach: Floats,
    newton: Complexes,
    newton_error: Floats,
    residual: Floats,
    moving: Bools,
) -> None:
    for place in range(active.size):
        i = np.uint64(active[place])
        p = (value[place].real, value[place].imag)
        step, scale, slope = _quotient(p, (derivative[place].real, derivative[place].imag))
        length, previous = taxicab(step), taxicab((newton[i].real, newton[i].imag))
        margin = slope * (1 - 4 * ROUNDOFF) - derivative_error[place] * scale
        slack = fma(length, derivative_error[place] * scale, error[place] * scale + _FLOOR) / margin
        slack = fma(slack, 1 + 16 * ROUNDOFF, fma(length, 8 * ROUNDOFF, _FLOOR))
        newton[i] = complex(step[0], step[1]) if length < np.inf else np.inf
        newton_error[i] = slack if margin > 0 and slack < np.inf else np.inf
        # Radii are promised only where both bounds are given.
        residual[0, i] = taxicab(p)
        residual[1, i] = error[place] if derivative_error[place] < np.inf else np.inf

        size = maximum(abs(z[i].real), abs(z[i].imag))
        frozen = taxicab(p) == 0 or length <= maximum(reach[i], fma(size, 2 * ROUNDOFF, _FLOOR))
        if error[place] < np.inf:
            frozen |= taxicab(p) <= error[place]
        else:  # With no bound to go by, a short step that no longer shrinks is taken for noise.
            frozen |= previous <= length <= 2.0**-26 * maximum(size, 2.0**-20 * typical)
        moving[place] = not frozen


@jit()
def _move(
    active: Ints,
    sums: Complexes,
    twist: complex,
    newton: Complexes,
    z: Complexes,
    previous: Complexes,
) -> None:
    for place in range(active.size):
        i = np.uint64(active[place])
        ratio, total = (newton[i].real, newton[i].imag), (sums[place].real, sums[place].imag)
        pull = times(ratio, total)
        if taxicab(pull) < 2.0**500:
            step = _quotient(ratio, (1.0 - pull[0], -pull[1]))[0]
        else:
            step = _quotient((-1.0, 0.0), total)[0]
        size = taxicab((z[i].real, z[i].imag))
        wobble = 0.5 + (active[place] * 40503 & 65535) / 65536  # Differs from point to point.
        if twist != 0:
            far = minimum(taxicab(pull) + taxicab(ratio) / size, 1.0)
            share = wobble * far * far
            step = times(step, (1.0 + twist.real * share, twist.imag * share))
        moved = complex(z[i].real - step[0], z[i].imag - step[1])
        if not taxicab((moved.real, moved.imag)) < _LARGEST:
            moved = z[i] * complex(0.75, 0.25 * wobble) + (size == 0) * wobble
        previous[i], z[i] = z[i], moved
