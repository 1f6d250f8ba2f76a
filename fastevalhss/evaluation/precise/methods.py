"""The two ways to evaluate a window of the terms in a band of radii: a ring, or Horner's rule.

Each gives p and z·p′ of the window. Once built, neither uses python-flint.
"""

import math

import numpy as np
from flint import acb, arb

from fastevalhss.core.arrays import Floats
from fastevalhss.core.precision import working_precision
from fastevalhss.evaluation.precise.elementary import (
    GUARD,
    Exponential,
    Logarithm,
    constant,
    exponentials,
)
from fastevalhss.evaluation.precise.fixed import BITS
from fastevalhss.evaluation.precise.fourier import transform
from fastevalhss.evaluation.precise.limb_balls import LimbBalls
from fastevalhss.evaluation.precise.planning import LN2, OFFSET, Band, Grid
from fastevalhss.evaluation.precise.power_sums import PowerSum

Results = tuple[LimbBalls, LimbBalls | None]


def _times_power(sums: LimbBalls, z: LimbBalls, power: int) -> LimbBalls:
    return sums * z**power if power else sums


class ScaledHorner:
    """Horner's rule in u = z/ρ, where ρ is the band's outer radius."""

    def __init__(self, window: LimbBalls, band: Band) -> None:
        count, self._band = band.limbs, band
        with working_precision(BITS * count + GUARD):
            rate, zero = arb(band.outer * LN2), arb(0)
            self._shrink = constant((-rate).exp(), count)
            terms = exponentials(zero, rate, zero, len(window), count) * window
        self._sum = PowerSum(terms, 0.0, band.slope_limbs)

    def __call__(self, z: LimbBalls, log_peaks: Floats) -> Results:
        u, low = z * self._shrink, self._band.low
        values, slopes = self._sum(u)
        if slopes is not None:
            slopes = slopes * u + values.resized(slopes.count) * low
        if not low:
            return values, slopes
        factor = z**low
        return values * factor, slopes and slopes * factor


class GaussianRing:
    """The values at equally spaced knots, smoothed so that a Gaussian kernel interpolates them."""

    def __init__(
        self, window: LimbBalls, band: Band, roots: LimbBalls, real: bool, threads: int
    ) -> None:
        grid, count = band.grid, band.limbs
        assert grid is not None
        self._band, self._grid, self._roots = band, grid, roots
        lowest = band.low - band.centre
        with working_precision(BITS * count + GUARD):
            alpha, spacing = arb(grid.alpha), 2 * arb.pi() / grid.knots
            rate, growth, zero = arb(band.middle * LN2), spacing**2 / (4 * alpha), arb(0)
            first = (growth * lowest + rate) * lowest + (alpha / arb.pi()).log() / 2
            terms = exponentials(
                growth, 2 * growth * lowest + rate, first, len(window), count, threads
            )
            weights = exponentials(-alpha, zero, zero, grid.reach + 1, count)
            self._shrink = constant((-rate).exp(), count)
            self._turn = constant(acb(0, -2 * alpha / spacing), count)
            self._bend = constant(alpha / spacing**2, count)
        terms *= window
        self._samples = transform(terms, lowest, roots, real, threads)
        weights[:1] = weights[:1].scaled(-1)  # The walks to either side share the nearest knot.
        self._sum = PowerSum(weights, 2 * grid.alpha * OFFSET / LN2, band.slope_limbs)
        distance = math.hypot(OFFSET, grid.height)  # From that knot, in spacings.
        self._log = Logarithm(math.expm1(2 * math.pi * distance / grid.knots), count)
        self._exp = Exponential(2 * grid.alpha * distance, count)
        self._exp_of_square = Exponential(grid.alpha * distance**2, count)

    def __call__(self, z: LimbBalls, log_peaks: Floats) -> Results:
        band, grid, size = self._band, self._grid, len(z)
        turns = np.angle(z.rounded().mantissas) / (2 * np.pi)
        nearest = np.rint(turns * grid.knots).astype(np.int64) % grid.knots
        side, index = np.divmod(nearest, grid.knots // 2)
        knots = self._roots[index].signed(1.0 - 2 * side)
        delta = self._log(z * self._shrink * knots.conjugate() - 1)
        exponent = delta * self._turn
        ratios = self._exp(LimbBalls.joined([exponent, -exponent]))
        walks = np.column_stack([np.tile(nearest, 2), np.repeat([1.0, -1.0], size)])
        sums, moments = self._sum(ratios, self._samples, walks)

        log_far = _log_far_knots(grid) + self._samples.exponent
        total, bent = (sums[:size] + sums[size:]).widened(log_far), delta * self._bend
        factor = _times_power(self._exp_of_square(bent * delta), z, band.centre)
        log_aliases = log_peaks + math.log2(band.width) + _log_aliases(grid)
        values = (total * factor).widened(log_aliases)
        if moments is None:
            return values, None
        moments *= ratios
        moment = (moments[:size] - moments[size:]).widened(log_far + math.log2(grid.reach + 1))
        slopes = moment * self._turn + (bent.resized(moment.count).scaled(1) + band.centre) * total
        return values, (slopes * factor).widened(log_aliases + math.log2(grid.knots + band.centre))


def _log_far_knots(grid: Grid) -> float:
    """log2 of a bound of Σ |j|/(reach + 1) · exp(−α·j² + 2α·OFFSET·|j|) over |j| > reach."""
    first = grid.reach + 1
    ratio = math.exp(-2 * grid.alpha * grid.reach)
    return 1.01 - grid.alpha * first * (first - 2 * OFFSET) / LN2 - 2 * math.log2(1 - ratio)


def _log_aliases(grid: Grid) -> float:
    """log2 of what aliasing adds to a term, relative to the polygon's peak."""
    decay = math.pi * (math.pi - grid.frequency) / grid.alpha - 2 * math.pi * grid.height
    return 3 - decay / LN2
