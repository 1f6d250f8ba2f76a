"""Horner's rule on limbs, in which each step skips the leading limbs that must be zero."""

import math

import numpy as np

from fastevalhss.core.arrays import Floats, Ints, exp2, ldexp
from fastevalhss.core.balls import SLACK
from fastevalhss.core.extended import ZERO_EXPONENT
from fastevalhss.core.kernels import jit
from fastevalhss.core.simd import LANES, floor, gather_pairs, splat
from fastevalhss.evaluation.precise.fixed import (
    BITS,
    LIMB,
    blocks,
    broadcast,
    clear,
    deliver,
    fetch,
    flat,
    lanes_from,
    multiply_add,
    product_error,
)
from fastevalhss.evaluation.precise.fourier import Samples
from fastevalhss.evaluation.precise.limb_balls import LimbBalls, log_sum, log_total

_NOTHING = np.empty(0)


class PowerSum:
    """Σ c_k u^k for log2 |u| ≤ ``log_reach``, which lies between 0 and 1.

    Its derivative has ``slope_limbs`` limbs; with none it is not computed.
    """

    def __init__(self, coefficients: LimbBalls, log_reach: float, slope_limbs: int = 0) -> None:
        size, self._count = len(coefficients), coefficients.count
        self._log_reach, self._slope_limbs = log_reach, slope_limbs
        powers = np.arange(size)
        terms = np.maximum(coefficients.log_sizes() + log_reach * powers, ZERO_EXPONENT)
        log_powers = np.log2(np.maximum(powers, 1))
        tails = np.logaddexp2.accumulate((terms + log_powers * bool(slope_limbs))[::-1])[::-1]
        self._exponent = math.ceil(tails[0] + SLACK) + 3
        skips = (self._exponent - 3 - SLACK - tails) // BITS
        self._skips = np.clip(skips, 0, self._count - 2).astype(np.int64)
        limbs, log_errors = coefficients.in_fixed_point(self._exponent, self._count)
        self._table = flat(limbs)
        # log2 of Σ k^j |c_k| reach^k, which bounds the j-th derivative.
        self._log_norms = [log_total(terms + j * log_powers) for j in range(3)]
        self._log_gain = math.log2(size) + log_reach * size  # Of errors made at every step.
        self._log_error = float(log_errors.max())

    def __call__(
        self, u: LimbBalls, samples: Samples | None = None, walks: Floats = _NOTHING
    ) -> tuple[LimbBalls, LimbBalls | None]:
        """The sums and their derivatives. A point beyond the reach gets infinite radii.

        With ``samples``, the c_k are real, and each is multiplied by the sample of index
        start + k·direction. ``walks`` holds that start and direction for each point.
        """
        count, slope_limbs, size = self._count, self._slope_limbs, len(u)
        moduli = ldexp(np.abs(u.rounded().mantissas), u.exponents) + exp2(u.log_radii)
        beyond = moduli * (1 + 2.0**-48) > 2**self._log_reach
        points, log_errors = (u.signed(1.0 - beyond) if beyond.any() else u).in_fixed_point(
            0, count
        )
        values = np.empty((size, count), np.complex128)
        slopes = np.empty((size, slope_limbs), np.complex128)
        factors = _NOTHING if samples is None else flat(samples.limbs)
        arrays = self._table, self._skips, factors, walks.ravel(), flat(points), blocks(7, count)
        _horner(*arrays, count, slope_limbs, flat(values), flat(slopes))

        shift, log_noise = (0, -np.inf) if samples is None else samples[1:]
        log_errors[beyond] = np.inf
        steps = [math.log2(2 * product_error(n)) - BITS * n for n in (count, slope_limbs)]
        rounding = log_sum(steps[0], self._log_error) + self._log_gain + self._exponent
        norms, exponent = self._log_norms, self._exponent + shift
        radii = log_sum(rounding, norms[0] + log_noise, norms[1] + log_errors)
        sums = LimbBalls.of_fixed(values, exponent, radii + shift)
        if not slope_limbs:
            return sums, None
        rounding = log_sum(rounding, steps[1] + self._exponent) + self._log_gain
        radii = log_sum(rounding, norms[1] + log_noise, norms[2] + log_errors)
        return sums, LimbBalls.of_fixed(slopes, exponent, radii + shift)


@jit()
def _horner(
    table: Floats,
    skips: Ints,
    samples: Floats,
    walks: Floats,
    points: Floats,
    work: Floats,
    limbs: int,
    slope_limbs: int,
    values: Floats,
    slopes: Floats,
) -> None:
    row, block = 2 * limbs, LIMB * limbs
    size, period = points.size // row, samples.size // row
    value, slope, point, term, sample, zero = (
        block,
        2 * block,
        3 * block,
        4 * block,
        5 * block,
        6 * block,
    )
    for start in range(0, size, LANES):
        lanes = lanes_from(start, size)
        fetch(points, lanes * row, limbs, work, point)
        clear(work, value, 2 * limbs)
        first = direction = splat(0.0)
        if period:
            first, direction = gather_pairs(walks, 2 * lanes, 0)
        for k in range(skips.size - 1, -1, -1):
            skip = skips[k]
            lead, used = LIMB * skip, limbs - skip
            if slope_limbs > skip:
                at = slope + lead
                multiply_add(work, at, value + lead, work, point, at, slope_limbs - skip, False)
            broadcast(table, row * k + 2 * skip, used, work, term)
            addend = term
            if period:
                index = first + direction * k
                fetch(samples, (index - floor(index / period) * period) * row, used, work, sample)
                multiply_add(work, sample, zero, work, term, sample, used, True)
                addend = sample
            multiply_add(work, value + lead, addend, work, point, value + lead, used, False)
        deliver(work, value, limbs, values, lanes * row)
        deliver(work, slope, slope_limbs, slopes, lanes * (2 * slope_limbs))
