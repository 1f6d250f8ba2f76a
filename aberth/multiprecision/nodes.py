"""Nodes of unlimited range: the products of their differences, and the gaps between them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aberth.proof.geometry import DiscSet
from fastevalhss.cauchy import CauchyPlan, DiscTree, Tree
from fastevalhss.core import (
    LANES,
    ROUNDOFF,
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
_WINDOW = 512  # The binades of the targets that share one tree.
# What a tree costs for each source and for each target, in pairs of the direct survey.
_SOURCE_COST, _TARGET_COST = 500, 3500
_TREE_NOISE = 4  # The usual roundings in a tree's product, for each factor. No bound rests on it.
_SEED_COST = 100  # Looking at every disc from this many seeds takes as long as grouping them all.


def in_units(points: Extended, exponent: int, span: int = 0) -> tuple[Complexes, Ints]:
    """The points in units of 2^exponent, and the shifts applied.

    Those that are huge beside 2^(exponent + span) are drawn in.
    """
    shifts = np.minimum(points.exponents - exponent, span + _FAR)
    return ldexp(points.mantissas, shifts) if shifts.any() else points.mantissas.copy(), shifts


def discs_in_units(
    points: Extended, log_radii: Floats, exponent: int, span: int = 0
) -> tuple[Complexes, Floats, int]:
    """Centres and radii as ``in_units`` scales them, and log2 of the product of all the units."""
    centres, shifts = in_units(points, exponent, span)
    units = points.exponents - shifts
    return centres, exp2(log_radii + SLACK - units), int(units.sum())


def bands(exponents: Ints) -> Iterator[tuple[Ints, int]]:
    """The places that share an exponent, and that exponent."""
    for exponent in set(exponents.tolist()):
        yield np.flatnonzero(exponents == exponent), exponent


def _windows(exponents: Ints) -> Iterator[tuple[Ints, int]]:
    """The places whose exponents are within half a window of a common one, and that exponent."""
    return bands((exponents + _WINDOW // 2) & -_WINDOW)


def _tree_pays(sources: int, targets: int) -> bool:
    return sources * targets > _SOURCE_COST * sources + _TARGET_COST * targets


class Surroundings(NamedTuple):
    """How the other discs (b_j, r_j) look from each of some centres b_i."""

    products: Extended  # Π (b_i − b_j).
    product_errors: Floats  # Relative; infinite if the products were not asked for.
    product_noise: float  # Their usual error, which is far below that bound.
    log_gaps: Floats  # At most log2 min(|b_i − b_j| − r_j), and at most log2 |b_i|.
    perturbation: Floats  # At least Σ r_j / (|b_i − b_j| − r_j).


def survey(
    points: Extended,
    log_radii: Floats,
    targets: Ints,
    threads: int,
    *,
    products: bool = True,
    direct: bool = False,
) -> Surroundings:
    """Look at all the other points from each of ``targets``, which must not be zero.

    ``direct`` forgoes the tree, whose products have about 7 bits fewer.
    """
    rows, exponents = np.empty((6, targets.size)), np.empty(targets.size, np.int64)
    noise = 8 + np.sqrt(len(points))
    for places, exponent, by_tree in _batches(points.exponents[targets], len(points), direct):
        noise = _TREE_NOISE * len(points) if by_tree else noise
        span, method = (_WINDOW // 2, _by_tree) if by_tree else (0, _directly)
        sources, radii, log_units = discs_in_units(points, log_radii, exponent, span)
        rows[:, places] = method(sources, radii, targets[places], products, threads)
        exponents[places] = rows[2, places].astype(np.int64) + (log_units - exponent)
        rows[3, places] = log2(rows[3, places]) + exponent - SLACK
    errors = rows[5] if products else np.full(targets.size, np.inf)
    values = Extended.banded(rows[0] + 1j * rows[1], exponents)
    return Surroundings(values, errors, noise * ROUNDOFF, rows[3], rows[4] * (1 + SLACK))


def neighbourhoods(
    points: Extended, log_radii: Floats, seeds: Ints, threads: int
) -> dict[int, Ints]:
    """For each seed, discs among which are all that meet its own; or no entry, for few seeds."""
    found: dict[int, Ints] = {}
    for places, exponent in _windows(points.exponents[seeds]):
        if places.size * len(points) > _SEED_COST * (len(points) + _TARGET_COST):
            centres, radii, _ = discs_in_units(points, log_radii, exponent, _WINDOW // 2)
            labels, own = DiscSet(centres, threads).components(radii), seeds[places]
            order = np.argsort(labels, kind="stable")
            ends = np.searchsorted(labels[order], [labels[own], labels[own] + 1]).tolist()
            found |= {seed: order[i:j] for seed, i, j in zip(own.tolist(), *ends, strict=True)}
    return found


def _batches(exponents: Ints, sources: int, direct: bool) -> Iterator[tuple[Ints, int, bool]]:
    """Places that are surveyed together, log2 of their unit, and whether through a tree."""
    for places, exponent in _windows(exponents):
        if not direct and _tree_pays(sources, places.size):
            yield places, exponent, True
        else:
            yield from ((places[part], band, False) for part, band in bands(exponents[places]))


def _by_tree(
    sources: Complexes, radii: Floats, targets: Ints, products: bool, threads: int
) -> Floats:
    """Rows of the product (re, im, exponent), the gap, the perturbation and the product's error."""
    tree, z, rows = Tree(sources, threads=threads), sources[targets], np.zeros((6, targets.size))

    def gaps_to(reaches: Floats, chosen: Ints) -> Floats:
        slots = tree.slots[targets[chosen]]
        return DiscTree(tree, reaches).nearest(z[chosen], np.argsort(slots), skip=slots)[0]

    gaps = gaps_to(radii, np.arange(z.size))
    rows[3] = np.clip(gaps, 0, np.maximum(np.abs(z.real), np.abs(z.imag)))
    rows[4], clear = np.inf, np.flatnonzero(gaps > 0)
    if not radii.any():
        rows[4, clear] = 0
    elif clear.size:
        # Any larger disc would cover all the targets but its own.
        ratios = (
            CauchyPlan(tree, np.minimum(radii, 2.0**_WINDOW), tol=0.01).sums(z[clear]).magnitude
        )
        rows[4, clear] = ratios / (1 - np.minimum(ratios, 0.5))
        if (large := clear[ratios > 0.5]).size:
            rows[4, large[gaps_to(2 * radii, large) <= 0]] = np.inf
    if products:
        result = CauchyPlan(tree).products(z)
        rows[:3] = result.mantissa.real, result.mantissa.imag, result.exponent
        rows[5] = result.error
        if clear.size < z.size:  # The plan leaves out a factor that is 0.
            _, labels, copies = np.unique(sources, return_inverse=True, return_counts=True)
            rows[:2, copies[labels[targets]] > 1] = 0
    return rows


def _directly(
    sources: Complexes, radii: Floats, targets: Ints, products: bool, threads: int
) -> Floats:
    """The rows of ``_by_tree``, pair by pair."""
    rows = np.ones((6, -(-targets.size // LANES) * LANES))
    rows[0, : targets.size], rows[1, : targets.size] = sources[targets].real, sources[targets].imag
    rows[2, : targets.size], rows[5] = targets, 6 * sources.size * ROUNDOFF

    def look(start: int, stop: int) -> None:
        _survey(sources, radii, products, rows, start, stop)

    run_chunks(look, targets.size, LANES * max(2**15 // sources.size, 1), threads)
    return rows[:, : targets.size]


@jit(rows=2)
def _survey(
    sources: Complexes, radii: Floats, products: bool, rows: Floats, start: int, stop: int
) -> None:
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
            if not products:
                continue
            product = times(product, (select(own, 1.0, dx), dy))
            if j % 4 == 3:
                size = exponent_of(abs(product[0]) + abs(product[1]))
                scale = power_of_two(-size)
                product, exponent = (product[0] * scale, product[1] * scale), exponent + size
        put_pair(rows, 0, first, product)
        put(rows, 2, first, exponent)
        put(rows, 3, first, gap)
        put(rows, 4, first, perturbation)
