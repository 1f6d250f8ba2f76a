"""Exponentials and logarithms of arrays of balls.

Only the constructors and ``exponentials`` use python-flint, so any thread may call the rest.
"""

import math
from functools import lru_cache

import numpy as np
from flint import acb, arb

from fastevalhss.core.precision import working_precision
from fastevalhss.core.threads import run_chunks
from fastevalhss.evaluation.precise.conversions import limbs_of_balls
from fastevalhss.evaluation.precise.fixed import BITS
from fastevalhss.evaluation.precise.limb_balls import LimbBalls
from fastevalhss.evaluation.precise.power_sums import PowerSum

_CHUNK = 2048
_DIRECT = 16  # Tables of up to this length come from python-flint.
GUARD = 64  # Bits beyond the limbs at which python-flint makes constants.


def constant(number: acb | arb, count: int) -> LimbBalls:
    return limbs_of_balls([acb(number)], count)


def exponentials(
    a: arb, b: acb | arb, c: arb, size: int, count: int, threads: int = 1
) -> LimbBalls:
    """exp(a·k² + b·k + c) for k below ``size``. The caller sets python-flint's precision."""
    if size <= _DIRECT:
        value, ratio, growth = acb(c).exp(), acb(a + b).exp(), (2 * a).exp()
        values = []
        for _ in range(size):
            values.append(value)
            value, ratio = value * ratio, ratio * growth
        return limbs_of_balls(values, count)
    # With k = r·i + j, the mixed term 2·a·r·i·j is a·r·((i + j)² − i² − j²).
    r, zero = math.isqrt(size - 1) + 1, arb(0)
    rows = exponentials(a * r * (r - 1), b * r, c, r, count)
    columns = exponentials(a * (1 - r), b, zero, r, count)
    mixed = None if a == 0 else exponentials(a * r, zero, zero, 2 * r, count)
    table = LimbBalls(np.empty((size, count + 1), np.complex128))

    def fill(start: int, stop: int) -> None:
        i, j = np.divmod(np.arange(start, stop), r)
        piece = rows[i] * columns[j]
        table[start:stop] = piece if mixed is None else piece * mixed[i + j]

    run_chunks(fill, size, _CHUNK, threads)
    return table


class Exponential:
    """exp(x) for |x| ≤ ``bound``: a Taylor series at x/2^k, and k squarings."""

    def __init__(self, bound: float, count: int) -> None:
        self._octave = math.floor(math.log2(bound)) + 1
        self._series = _series(False, min(self._octave, -1), count)

    def __call__(self, x: LimbBalls) -> LimbBalls:
        result = self._series(x.scaled(-self._octave))[0].widened(-BITS * x.count)
        return result ** (1 << max(self._octave + 1, 0))


class Logarithm:
    """log(1 + x) for |x| ≤ ``bound``, which is below ½."""

    def __init__(self, bound: float, count: int) -> None:
        self._octave = math.floor(math.log2(bound)) + 1
        self._series = _series(True, self._octave, count)

    def __call__(self, x: LimbBalls) -> LimbBalls:
        return self._series(x.scaled(-self._octave))[0].widened(-BITS * x.count)


@lru_cache(maxsize=256)
def _series(logarithm: bool, octave: int, count: int) -> PowerSum:
    """The series in u = x/2^octave, within a unit for |u| ≤ 1, where its terms halve or better."""
    with working_precision(BITS * count + GUARD):
        step, least = arb((1, octave)), arb((1, -BITS * count - 1))
        terms, term = [acb(not logarithm)], step
        while not abs(term) < least:
            terms.append(acb(term))
            term *= step * (1 - len(terms) if logarithm else 1) / len(terms)
        return PowerSum(limbs_of_balls(terms, count), 0.0)
