"""Isolating roots by cutting up cells that have Taylor models: docs/theory/regions.md."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from aberth.regions.borders import Condition
from fastevalhss.core import ROUNDOFF, Array, Bools, Complexes, Floats, Ints

# From cells' numbers and points s of their unit discs to z, |dz/ds|, and the rounding of z.
Chart: TypeAlias = Callable[[Ints, Array], tuple[Array, Floats, Floats]]

_INNER = 7 / 8  # A root is accepted within this share of a model's radius.
_DEPTH = 40
_NEWTON_STEPS = 6
_CHUNK = 4096  # Cells that are cut up together, so that their models stay in the cache.


class Cells(NamedTuple):
    """Row i of ``models`` is a polynomial in s, lowest power first, and stands for p(z(s)).

    On |s| ≤ 1, z(s) is one to one, and the model is within ``errors[i]`` of p times a function with
    no zeros. The cell itself is |s| ≤ 1/2 for real models, and |Re s|, |Im s| ≤ 1/2 otherwise.
    """

    models: Array
    errors: Floats
    chart: Chart


class Isolated(NamedTuple):
    """Points near roots. Each disc holds no root but the one that its point is near."""

    points: Complexes
    radii: Floats


class UnresolvedError(ArithmeticError):
    """A root is multiple, or too ill-conditioned for the search in hand."""


@np.errstate(all="ignore")
def isolate(cells: Cells, conditions: Sequence[Condition]) -> Isolated:
    """Every root that is in a cell and meets ``conditions``. Some come twice, and some others."""
    numbers = np.arange(len(cells.errors))
    found = [(np.empty(0, np.complex128), np.empty(0))]
    for start in range(0, numbers.size, _CHUNK):
        found += _subdivide(cells, numbers[start : start + _CHUNK], conditions)
    return Isolated(*map(np.concatenate, zip(*found, strict=True)))


def _subdivide(cells: Cells, numbers: Ints, conditions: Sequence[Condition]) -> list[Isolated]:
    models, errors, found = cells.models[numbers], cells.errors[numbers], []
    is_real = models.dtype.kind == "f"
    reach = 0.5 if is_real else 0.7072  # The radius of a cell.
    offsets = np.array([-1, 1] if is_real else [-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]) / 4
    centres = np.zeros(numbers.size, models.dtype)
    for scale in 0.5 ** np.arange(_DEPTH):
        order, sizes = models.shape[1], np.abs(models)
        at_reach, at_inner, total = (sizes @ np.vander([reach, _INNER, 1], order, True).T).T
        # This covers the roundings of the tests, and of the shift to the next level.
        errors = errors + 8 * (order + 2) * ROUNDOFF * total
        z, slopes, rounding = cells.chart(numbers, centres)
        growth = reach / (1 - reach * scale / (1 - np.abs(centres))) ** 2  # By Koebe's theorem.
        spread = 1.01 * growth * scale * slopes + rounding
        empty = (2 * sizes[:, 0] > at_reach + errors) | misses(conditions, z, spread)
        single = (2 * _INNER * sizes[:, 1] > at_inner + errors) & (2 * sizes[:, 1] > total + errors)
        if (rows := np.flatnonzero(single & ~empty)).size:
            s = _root(models[rows])
            z, slopes, rounding = cells.chart(numbers[rows], centres[rows] + scale * s)
            found.append(Isolated(z, 0.249 * scale * slopes * (1 - np.abs(s)) - rounding))
        if not (rows := np.flatnonzero(~(empty | single))).size:
            return found
        if not (total[rows] - sizes[rows, 0] > errors[rows]).all():
            break
        # The terms that have sunk below the error are counted with it.
        matter = np.flatnonzero((64 * sizes[rows] > errors[rows, None]).any(axis=0))
        order = max(int(matter[-1]) + 1, 2)
        errors = np.tile((errors[rows] + sizes[rows, order:].sum(axis=1)) * 1.001, offsets.size)
        kept = models[rows, :order]
        models = np.concatenate([kept @ _shift(offset, order) for offset in offsets.tolist()])
        centres = (scale * offsets[:, None] + centres[rows]).ravel()
        numbers = np.tile(numbers[rows], offsets.size)
    raise UnresolvedError


def misses(conditions: Sequence[Condition], z: Array, radii: Floats) -> Bools:
    """Which discs are proved to have no point that meets the conditions."""
    outside = np.zeros(z.shape, np.bool_)
    for border, side in conditions:
        distances, rounding = border.distances(z)
        outside |= (-side * distances if side else np.abs(distances)) > 1.001 * radii + rounding
    return outside


@cache
def _shift(offset: complex, order: int) -> Array:
    """The matrix that takes a model of f(s) to one of f(offset + s/2)."""
    return np.array(
        [
            [math.comb(k, j) * offset ** max(k - j, 0) * 0.5**j for j in range(order)]
            for k in range(order)
        ]
    )


def _root(models: Array) -> Array:
    """Newton's method from the root of the linear part. Nothing rests on its accuracy."""
    columns = np.ascontiguousarray(models.T)
    s = -columns[0] / columns[1]
    for _ in range(_NEWTON_STEPS):
        value, slope = columns[-1], 0
        for column in columns[-2::-1]:
            value, slope = value * s + column, slope * s + value
        step = value / slope
        s = s - step
        if np.abs(step).max() < 2.0**-26:
            break
    return s
