"""Complex numbers of unlimited range, and the products of their differences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import acb

from fastevalhss.core.arrays import Array, Complexes, Floats, Ints, ldexp
from fastevalhss.core.balls import SLACK, exactly, exp2, log2, power_of_two, split
from fastevalhss.core.doubled import times
from fastevalhss.core.kernels import jit
from fastevalhss.core.rows import get, put, put_pair
from fastevalhss.core.simd import (
    LANES,
    exponent_of,
    maximum,
    minimum,
    select,
    splat,
)
from fastevalhss.core.simd import power_of_two as lanes_power_of_two
from fastevalhss.core.threads import run_chunks

_BAND = 64  # Exponents are multiples of this, so that most polynomials need only one.
_FAR = 128  # Seen from a point this many binades smaller, only the direction of another matters.
_ZERO_EXPONENT = -(2**40)


@dataclass(frozen=True, eq=False)
class Points:
    """The numbers values · 2**exponents, with each value 0 or between about 2^−33 and 2^33."""

    values: Complexes
    exponents: Ints

    @classmethod
    def of(cls, values: Complexes, exponents: Ints | int = 0) -> Points:
        sizes = np.frexp(np.maximum(np.abs(values.real), np.abs(values.imag)))[1]
        bands = (np.add(sizes, exponents, dtype=np.int64) + _BAND // 2) & -_BAND
        shifts = exponents - bands
        scaled = ldexp(values, shifts) if shifts.any() else values.copy()
        bands[values == 0] = _ZERO_EXPONENT
        return cls(scaled, bands)

    @classmethod
    def of_balls(cls, balls: Sequence[acb]) -> Points:
        values, exponents = zip(*map(split, balls), strict=True)
        return cls.of(np.array(values), np.array(exponents))

    @classmethod
    def polar(cls, log_moduli: Floats, turns: Floats) -> Points:
        whole = np.floor(log_moduli)
        return cls.of(np.exp2(log_moduli - whole) * np.exp(2j * np.pi * turns), whole.astype(int))

    def __len__(self) -> int:
        return self.values.size

    def __getitem__(self, chosen: Array | slice) -> Points:
        return Points(self.values[chosen], self.exponents[chosen])

    def __setitem__(self, chosen: Array | slice, points: Points) -> None:
        self.values[chosen], self.exponents[chosen] = points.values, points.exponents

    def log_moduli(self) -> Floats:
        return log2(self.values) + self.exponents

    def balls(self, origin: acb) -> list[acb]:
        """origin + each point, exactly."""
        pairs = list(zip(self.values.tolist(), self.exponents.tolist(), strict=True))
        return exactly(lambda: [origin + (power_of_two(e) * acb(z) if e else z) for z, e in pairs])

    def seen_from(self, exponent: int) -> tuple[Complexes, Ints]:
        """The points in units of 2^exponent, with huge ones drawn in, and the shifts applied."""
        shifts = np.minimum(self.exponents - exponent, _FAR)
        return (ldexp(self.values, shifts) if shifts.any() else self.values.copy()), shifts

    def bands(self, chosen: Ints) -> Iterator[tuple[Ints, int]]:
        """The places in ``chosen`` that share an exponent, and that exponent."""
        exponents = self.exponents[chosen]
        for exponent in set(exponents.tolist()):
            yield np.flatnonzero(exponents == exponent), exponent


class Surroundings(NamedTuple):
    """How the other discs (b_j, r_j) look from each of some centres b_i."""

    products: Points  # Π (b_i − b_j), within a relative 5u for each factor.
    log_gaps: Floats  # At most log2 min(|b_i − b_j| − r_j), and at most log2 |b_i|.
    blur: Floats  # At least Σ r_j / (|b_i − b_j| − r_j).


def survey(points: Points, log_radii: Floats, targets: Ints, threads: int) -> Surroundings:
    """Look at all the other points from each of ``targets``, which must not be zero."""
    products, exponents = np.empty(targets.size, np.complex128), np.empty(targets.size, np.int64)
    log_gaps, blur = np.empty((2, targets.size))
    for places, exponent in points.bands(targets):
        sources, shifts = points.seen_from(exponent)
        radii = exp2(log_radii + SLACK - (points.exponents - shifts))
        rows = _survey_band(sources, radii, targets[places], threads)
        products[places] = rows[0] + 1j * rows[1]
        exponents[places] = rows[2].astype(np.int64) + (points.exponents - shifts).sum() - exponent
        log_gaps[places], blur[places] = log2(rows[3]) + exponent - SLACK, rows[4] * (1 + SLACK)
    return Surroundings(Points.of(products, exponents), log_gaps, blur)


def _survey_band(sources: Complexes, radii: Floats, targets: Ints, threads: int) -> Floats:
    rows = np.ones((5, -(-targets.size // LANES) * LANES))
    rows[0, : targets.size], rows[1, : targets.size] = sources[targets].real, sources[targets].imag
    rows[2, : targets.size] = targets
    chunk = LANES * max(2**15 // sources.size, 1)
    run_chunks(lambda *span: _survey(sources, radii, rows, *span), targets.size, chunk, threads)
    return rows[:, : targets.size]


@jit
def _survey(sources: Complexes, radii: Floats, rows: Floats, start: int, stop: int) -> None:
    """Turn the rows x, y, index of the targets into product (re, im, exponent), gap and blur.

    Distances are taken in the maximum norm, which is a lower bound and needs no square root.
    """
    for first in range(start, stop, LANES):
        x, y, index = get(rows, 0, first), get(rows, 1, first), get(rows, 2, first)
        product, exponent, blur = (splat(1.0), splat(0.0)), splat(0.0), splat(0.0)
        gap = maximum(abs(x), abs(y))
        for j in range(sources.size):
            own = index == float(j)
            dx, dy = x - sources[j].real, y - sources[j].imag
            room = maximum(maximum(abs(dx), abs(dy)) * (1 - 2.0**-50) - radii[j], 0.0)
            room = select(own, np.inf, room)
            gap = minimum(gap, room)
            blur += minimum(radii[j] / room, select(own, 0.0, np.inf))
            product = times(product, (select(own, 1.0, dx), dy))
            if j % 4 == 3:
                size = exponent_of(abs(product[0]) + abs(product[1]))
                scale = lanes_power_of_two(-size)
                product, exponent = (product[0] * scale, product[1] * scale), exponent + size
        put_pair(rows, 0, first, product)
        put(rows, 2, first, exponent)
        put(rows, 3, first, gap)
        put(rows, 4, first, blur)
