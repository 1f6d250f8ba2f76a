"""Clenshaw's recurrence on SIMD lanes, with a tight error bound and no overflow.

In the monic basis π_k, a rounding ε_k at step k changes the sum by exactly ε_k·π_k(t). A forward
pass bounds |π_k(t)|. Its own roundings only perturb the Jacobi matrix J, of which π_k is a
characteristic polynomial, by some δ. So it runs at t lifted 4n·δ away from the real axis: that
enlarges |π_k|, whose zeros are real, and there the perturbation changes it by a factor under 4/3.
"""

from typing import Any

import numpy as np
from flint import acb, arb

from aberth.forms.series.families import (
    RECURRENCES,
    Variable,
    derivative_coefficients,
    monic_recurrence,
)
from fastevalhss.core import (
    LANES,
    ROUNDOFF,
    ZERO_EXPONENT,
    Doubled,
    Evaluator,
    Floats,
    Lanes,
    Rational,
    Vector,
    doubled_plus,
    doubled_times,
    doubled_times_plus,
    fma,
    inline,
    jit,
    ldexp,
    load,
    maximum,
    power_of_two,
    scaled,
    select,
    size_exponent,
    splat,
    store,
    taxicab,
    times,
    times_plus,
    working_precision,
)
from fastevalhss.core import lane_balls as balls

_BASIS_BOUND = 4.0  # A scaled π_k has parts under 2, so a modulus under 2√2; times 4/3.


def clenshaw_tables(family: str, vector: Vector, variable: Variable) -> tuple[Floats, ...]:
    """Rows (β, γ, γ's tail); the monic p and p′ as balls in the basis π_k; the variable."""
    n = len(vector) - 1
    _, beta, above, below = monic_recurrence(family, n + 2)
    gamma, tails = Vector.of([*map(Rational, map(int, above), map(int, below))]).doubled
    assert tails is not None
    parts = [ldexp(part.real, gamma.exponents) for part in (gamma.mantissas, tails)]
    with working_precision(192):
        values, scale = vector.balls(), variable.pair.balls()[1]
        slopes = [scale * c for c in derivative_coefficients(family, values)] + [0 * scale]
        tops = [arb(1)]
        for a, _, _, d in map(RECURRENCES[family], range(n)):
            tops.append(tops[-1] * a / d)
        unit = 1 / (values[n] * tops[n] * scale**n)
        rows = [[_row(c[k] * tops[k] * unit) for k in range(n + 1)] for c in (values, slopes)]
    return np.column_stack([beta, *parts]), np.array(rows), balls.ball_table(*variable.pair.doubled)


def _row(ball: acb) -> tuple[float, ...]:
    """The same ball in the layout of ``lane_balls``."""
    mantissa, exponent = ball.abs_upper().man_exp()
    if not mantissa:
        return 0, 0, 0, 0, 0, ZERO_EXPONENT
    exponent = int(exponent) + mantissa.bit_length()
    ball *= arb((1, -exponent))
    head = complex(ball)
    tail = complex(ball - head)
    radius = float((ball - head - tail).abs_upper()) * balls.UPWARD
    return head.real, head.imag, tail.real, tail.imag, radius, exponent


def clenshaw_evaluator(tables: tuple[Floats, ...], precise: bool, threads: int) -> Evaluator:
    recurrence, series, _ = tables
    n = series.shape[1] - 1
    norm = np.abs(recurrence[:, 0]).max() + 2 * np.sqrt(recurrence[:, 1].max())
    data = (*tables, float(norm), precise)
    return balls.KernelEvaluator(n, _with_scratch, data, (3 if precise else 1) * (n + 8), threads)


def _with_scratch(rows: Floats, recurrence: Floats, *rest: Any) -> None:
    _evaluate(np.empty(len(recurrence) * LANES), rows, recurrence, *rest)


@inline
def _basis_exponents(t: Doubled, lift: Lanes, recurrence: Floats, exponents: Floats) -> None:
    """Store s_k such that |π_k(t)| ≤ _BASIS_BOUND · 2**s_k."""
    zero, height = splat(0.0), abs(t[1]) + lift
    now, before, exponent = (splat(1.0), zero), (zero, zero), zero
    for k in range(recurrence.shape[0]):
        store(exponents, k * LANES, exponent)
        after = times((t[0] - recurrence[k, 0], height), now)
        gamma = -recurrence[k, 1]
        after = fma(gamma, before[0], after[0]), fma(gamma, before[1], after[1])
        shift = size_exponent(after)
        factor, exponent = power_of_two(-shift), exponent + shift
        now, before = (after[0] * factor, after[1] * factor), (now[0] * factor, now[1] * factor)


@inline
def _sum(
    t: Doubled, t_error: Lanes, recurrence: Floats, terms: Floats, exponents: Floats, precise: bool
) -> balls.Ball:
    """The recurrence on b_k · 2**(s_k − top), where 2**top is the size of the largest term."""
    top = splat(-np.inf)
    for k in range(terms.shape[0]):
        top = maximum(top, load(exponents, k * LANES) + terms[k, 5])
    zero = splat(0.0)
    now = before = (zero, zero, zero, zero)
    error = zero
    unit = 140 * ROUNDOFF**2 if precise else 6 * ROUNDOFF
    for k in range(terms.shape[0] - 1, -1, -1):
        exponent = load(exponents, k * LANES)
        factor = power_of_two(exponent - load(exponents, (k + 1) * LANES))
        now, before = scaled(now, factor), scaled(before, factor)
        weight = power_of_two(exponent + terms[k, 5] - top)
        term = scaled(balls.midpoint(balls.constant(terms, k)), weight)
        beta, gamma = recurrence[k, 0], recurrence[k + 1, 1]
        if precise:
            gap = doubled_plus(t, (splat(-beta), zero, zero, zero))
            back = doubled_times(before, (splat(-gamma), zero, splat(-recurrence[k + 1, 2]), zero))
            after = doubled_times_plus(gap, now, doubled_plus(term, back))
        else:
            rest = fma(-gamma, before[0], term[0]), fma(-gamma, before[1], term[1])
            re, im = times_plus((t[0] - beta, t[1]), (now[0], now[1]), rest)
            after = re, im, zero, zero
        sizes = fma(
            taxicab(t) + abs(beta), taxicab(now), fma(gamma, taxicab(before), taxicab(term))
        )
        error += fma(unit, sizes, fma(t_error, taxicab(now), weight * terms[k, 4]))
        now, before = after, now
    return balls.ball(now, _BASIS_BOUND * error, top)


@jit(rows=2, recurrence=2, series=3, variable=2, out=2)
def _evaluate(
    exponents: Floats,
    rows: Floats,
    recurrence: Floats,
    series: Floats,
    variable: Floats,
    norm: float,
    precise: bool,
    out: Floats,
) -> None:
    for start in range(0, rows.shape[1], LANES):
        ball = balls.mapped(balls.point(rows, 0, start), variable)
        scale = power_of_two(ball[5])
        t, t_error = scaled(balls.midpoint(ball), scale), fma(ball[4], scale, 2.0**-1000)
        perturbation = fma(9 * ROUNDOFF, taxicab(t) + norm, t_error) + 2.0**-400
        _basis_exponents(t, 4.0 * recurrence.shape[0] * perturbation, recurrence, exponents)
        t_error = select(taxicab(t) < 2.0**1000, t_error, np.inf)
        value = slope = ball
        for order in range(2):
            value, slope = slope, _sum(t, t_error, recurrence, series[order], exponents, precise)
        balls.deliver(out, start, value, slope)
