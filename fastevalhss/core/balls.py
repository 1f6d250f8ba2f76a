"""Conversions between python-flint's balls and doubles with a separate exponent.

Sizes are carried as base-2 logarithms, which have no range to overflow. Whoever forms a bound in
that shape moves it outwards by ``SLACK``.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import acb, arb

from fastevalhss.core.arrays import SLACK as SLACK
from fastevalhss.core.extended import Extended
from fastevalhss.core.limits import MAX_PRECISION, BeyondLimitsError
from fastevalhss.core.precision import working_precision

LOW, HIGH = 2.0**-900, 2.0**900  # Between these, a double and its tail are both normal.


def log2_size(ball: acb | arb) -> float:
    """log2 of the largest modulus in the ball. It does not depend on the working precision."""
    midpoint, radius = complex(ball), float(ball.rad())
    if LOW < abs(midpoint.real) + abs(midpoint.imag) + radius < HIGH:
        return math.log2(abs(midpoint) + radius)
    if not ball.is_finite():
        return math.inf
    real, imag, radius = map(_log2_exact, (ball.real.mid(), ball.imag.mid(), ball.rad()))
    if (top := max(real, imag, radius)) == -math.inf:
        return top
    return top + math.log2(math.hypot(2 ** (real - top), 2 ** (imag - top)) + 2 ** (radius - top))


def _log2_exact(number: arb) -> float:
    mantissa, exponent = number.man_exp()
    return math.log2(abs(int(mantissa))) + int(exponent) if mantissa else -math.inf


def exactly(compute: Callable[[], list[acb]]) -> list[acb]:
    """Run sums and products of exact numbers at a precision that rounds none of them."""
    precision = 4096
    while precision <= 8 * MAX_PRECISION:
        with working_precision(precision):
            results = compute()
        if all(result.is_exact() for result in results):
            return results
        precision *= 8
    raise BeyondLimitsError


def ball_exp2(exponent: float) -> arb:
    """2^exponent, to 52 bits, and exactly if the exponent is whole or −inf."""
    if exponent == -math.inf:
        return arb(0)
    whole = math.floor(exponent)
    return arb((int(2 ** (exponent - whole + 52)), whole - 52))


def _split(ball: acb) -> tuple[complex, int]:
    """The finite midpoint as value · 2^exponent, with a relative error of at most 2u."""
    if LOW < abs((value := complex(ball)).real) + abs(value.imag) < HIGH:
        return value, 0
    midpoint = ball.mid()
    if midpoint.is_zero():
        return 0j, 0
    exponent = math.floor(log2_size(midpoint))
    with working_precision(64):
        return complex(midpoint * ball_exp2(-exponent)), exponent


def rounded_midpoints(balls: Sequence[acb]) -> Extended:
    values, exponents = zip(*map(_split, balls), strict=True)
    return Extended.banded(np.array(values), np.array(exponents))


def exact_points(points: Extended, origin: acb | int = 0) -> list[acb]:
    """origin + each point, exactly."""
    pairs = list(zip(points.mantissas.tolist(), points.exponents.tolist(), strict=True))
    return exactly(lambda: [origin + (ball_exp2(e) * acb(z) if e else acb(z)) for z, e in pairs])


def head_and_tail(point: acb) -> tuple[complex, complex]:
    """Two doubles whose sum is within 2^−103 · |point| of it, if it lies between LOW and HIGH."""
    head = complex(point)
    if not LOW < abs(head.real) + abs(head.imag) < HIGH:
        return head, 0j
    return head, complex(point - head)
