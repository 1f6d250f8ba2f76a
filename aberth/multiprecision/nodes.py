"""Nodes of unlimited range: the products of their differences, and the gaps between them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastevalhss.core import (
    LANES,
    SLACK,
    Complexes,
    Extended,
    Floats,
    Ints,
    exp2,
    exponent_of,
    get,
    jit,
    ldexp,
    log2,
    maximum,
    minimum,
    power_of_two,
    put,
    put_pair,
    run_chunks,
    select,
    splat,
    times,
)

_FAR = 128  # Seen from a point this many binades smaller, only the direction of another matters.


def in_units(points: Extended, exponent: int) -> tuple[Complexes, Ints]:
    """The points in units of 2^exponent, with huge ones drawn in, and the shifts applied."""
    shifts = np.minimum(points.exponents - exponent, _FAR)
    return ldexp(points.mantissas, shifts) if shifts.any() else points.mantissas.copy(), shifts


def bands(exponents: Ints) -> Iterator[tuple[Ints, int]]:
    """The places that share an exponent, and that exponent."""
    for exponent in set(exponents.tolist()):
        yield np.flatnonzero(exponents == exponent), exponent


class Surroundings(NamedTuple):
    """How the other discs (b_j, r_j) look from each of some centres b_i."""

    products: Extended  # Π (b_i − b_j), within a relative 5u for each factor.
    log_gaps: Floats  # At most log2 min(|b_i − b_j| − r_j), and at most log2 |b_i|.
    perturbation: Floats  # At least Σ r_j / (|b_i − b_j| − r_j).


def survey(points: Extended, log_radii: Floats, targets: Ints, threads: int) -> Surroundings:
    """Look at all the other points from each of ``targets``, which must not be zero."""
    products, exponents = np.empty(targets.size, np.complex128), np.empty(targets.size, np.int64)
    log_gaps, perturbation = np.empty((2, targets.size))
    for places, exponent in bands(points.exponents[targets]):
        sources, shifts = in_units(points, exponent)
        radii = exp2(log_radii + SLACK - (points.exponents - shifts))
        rows = _survey_band(sources, radii, targets[places], threads)
        products[places] = rows[0] + 1j * rows[1]
        exponents[places] = rows[2].astype(np.int64) + (points.exponents - shifts).sum() - exponent
        log_gaps[places], perturbation[places] = (
            log2(rows[3]) + exponent - SLACK,
            rows[4] * (1 + SLACK),
        )
    return Surroundings(Extended.banded(products, exponents), log_gaps, perturbation)


def _survey_band(sources: Complexes, radii: Floats, targets: Ints, threads: int) -> Floats:
    rows = np.ones((5, -(-targets.size // LANES) * LANES))
    rows[0, : targets.size], rows[1, : targets.size] = sources[targets].real, sources[targets].imag
    rows[2, : targets.size] = targets
    chunk = LANES * max(2**15 // sources.size, 1)
    run_chunks(lambda *span: _survey(sources, radii, rows, *span), targets.size, chunk, threads)
    return rows[:, : targets.size]


@jit
def _survey(sources: Complexes, radii: Floats, rows: Floats, start: int, stop: int) -> None:
    """From rows x, y, index of the targets: product (re, im, exponent), gap and perturbation.

    Distances are taken in the maximum norm, which is a lower bound and needs no square root.
    """
    for first in range(start, stop, LANES):
        x, y, index = get(rows, 0, first), get(rows, 1, first), get(rows, 2, first)
        product, exponent, perturbation = (splat(1.0), splat(0.0)), splat(0.0), splat(0.0)
        gap = maximum(abs(x), abs(y))
        for j in range(sources.size):
            own = index == float(j)
            dx, dy = x - sources[j].real, y - sources[j].imag
            room = maximum(maximum(abs(dx), abs(dy)) * (1 - 2.0**-50) - radii[j], 0.0)
            room = select(own, np.inf, room)
            gap = minimum(gap, room)
            perturbation += minimum(radii[j] / room, select(own, 0.0, np.inf))
            product = times(product, (select(own, 1.0, dx), dy))
            if j % 4 == 3:
                size = exponent_of(abs(product[0]) + abs(product[1]))
                scale = power_of_two(-size)
                product, exponent = (product[0] * scale, product[1] * scale), exponent + size
        put_pair(rows, 0, first, product)
        put(rows, 2, first, exponent)
        put(rows, 3, first, gap)
        put(rows, 4, first, perturbation)
