"""Taylor models of Σ a_k z^k in log z, on one circle at a time: docs/theory/regions.md."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fastevalhss.core import ROUNDOFF, Array, Coefficients, Floats, Ints, upper_hull

ORDER = 40
LN2 = math.log(2)

_GROWTH = 12.0  # In bits: how far a term may rise above the largest, on twice a model's disc.
_DROPPED = 48.0  # In bits: how far all the terms outside a window are below the largest.
_LONGEST_BLOCK = 1024
_FACTORIALS = np.array([math.factorial(j) for j in range(ORDER + 1)], np.float64)


class Ring(NamedTuple):
    """Models of this ``radius`` in log z, with centres on |z| = 2^height, of p/(2^top·z^middle).

    The terms in ``window`` are all that matter to them.
    """

    height: float
    radius: float
    middle: int
    top: float
    window: slice


class PowerSum:
    """The terms of a polynomial with no root at 0. Without ``powers``, they are 0, 1, 2, …."""

    def __init__(self, held: Coefficients, powers: Ints | None = None) -> None:
        self.is_dense, self._rounding = powers is None, held.rounding
        self._powers = np.arange(held.degree + 1.0) if powers is None else powers.astype(np.float64)
        self._mantissas = held.mantissas.real.copy() if held.real else held.mantissas
        self._exponents = held.exponents.astype(np.float64)
        used = slice(None) if self._mantissas.all() else np.flatnonzero(self._mantissas)
        powers_used, exponents_used = self._powers[used], self._exponents[used]
        hull = upper_hull(powers_used, exponents_used)
        self._corners, self._heights = powers_used[hull], exponents_used[hull]

    def root_heights(self) -> tuple[float, float]:
        """Bounds of log2 |z| over the roots."""
        slopes = -np.diff(self._heights) / np.diff(self._corners)
        return slopes[0] - 3, slopes[-1] + 3

    def radius_at(self, height: float) -> tuple[float, int]:
        """The radius that suits models on this circle, and the power to divide out."""
        sizes = self._heights + height * self._corners
        top = sizes.max()
        middle = sum(self._span(sizes, top - 3)) // 2
        distances = np.maximum(np.abs(self._corners - middle), 1)
        return min(float(((top + _GROWTH - sizes) / distances).min()) * LN2 / 2, 1.0), middle

    def ring(self, height: float, radius: float, middle: int) -> Ring:
        offsets = self._corners - middle
        sizes = self._heights + height * offsets
        top, tilt = math.ceil(sizes.max()), offsets * (radius / LN2)
        floor = top - _DROPPED - math.log2(self._powers.size) - 2
        first, last = self._span(sizes - tilt, floor)[0], self._span(sizes + tilt, floor)[1]
        start, stop = np.searchsorted(
            self._powers, [min(first, middle), max(last, middle) + 1]
        ).tolist()
        return Ring(height, radius, middle, top, slice(start, stop))

    def roots_near(self, ring: Ring) -> float:
        """About how many roots lie in the cells of a whole ring, going by the Newton polygon."""
        heights = (ring.height + side * ring.radius / (2 * LN2) for side in (-1, 1))
        inner, outer = (self.radius_at(height)[1] for height in heights)
        return outer - inner

    def _span(self, sizes: Floats, floor: float) -> tuple[int, int]:
        """The powers beyond which a concave function, given at the corners, is below ``floor``."""
        corners, above = self._corners, np.flatnonzero(sizes >= floor)

        def crossing(inner: int, outer: int) -> float:
            if not 0 <= outer < corners.size:
                return corners[inner]
            share = (sizes[inner] - floor) / (sizes[inner] - sizes[outer])
            return corners[inner] + share * (corners[outer] - corners[inner])

        first, last = above[0], above[-1]
        return math.floor(crossing(first, first - 1)), math.ceil(crossing(last, last + 1))

    def blocks(self, ring: Ring, arc: float) -> tuple[int, int]:
        """How many terms to merge, and into how many, for centres within ``arc`` of one angle."""
        size, reach = ring.window.stop - ring.window.start, arc + ring.radius
        length = 1 << max(int(math.log2(min(4 / reach, _LONGEST_BLOCK, size / 8 + 1))), 0)
        nodes = next(
            q for q in range(2, ORDER) if (length * reach / 4) ** q < 1e-16 * _FACTORIALS[q]
        )
        return (length, nodes) if self.is_dense and length >= 2 * nodes else (1, 1)

    def models(self, ring: Ring, turns: list[float], angles: Floats | None) -> tuple[Array, float]:
        """The models at the arguments 2π·turn + angle, and a bound of their errors.

        A turn has at most 24 bits. Without ``angles``, each is 0 or 1/2, and the models are real.
        """
        arc = 0.0 if angles is None else float(np.abs(angles).max())
        length, nodes = self.blocks(ring, arc)
        weights, share = self._weights(ring, length)
        starts = self._powers[ring.window][::length]
        places, lagrange, node_product = _interpolation(length, nodes)
        frequencies = ((starts - ring.middle)[:, None] + places).ravel()
        x = frequencies * ring.radius
        taylor = np.empty((ORDER, x.size))
        taylor[0] = 1.0
        for j in range(1, ORDER):
            np.multiply(taylor[j - 1], x, out=taylor[j])
        models, sizes = [], np.zeros(x.size)
        for turn in turns:
            inner, outer = (_phases(k, turn, angles is None) for k in (np.arange(length), starts))
            merged = (_product(weights, inner[:, None] * lagrange) * outer[:, None]).ravel()
            np.maximum(sizes, np.abs(merged), out=sizes)
            rows = merged if angles is None else merged * np.exp(1j * np.outer(angles, frequencies))
            models.append(np.atleast_2d(rows) @ taylor.T / _FACTORIALS[:ORDER])

        x = np.abs(x)
        tails = np.exp(x)
        rounding = (x.size + 3 * ORDER + 16 + 4 * arc * np.abs(frequencies).max()) * 2 * ROUNDOFF
        error = rounding * (sizes @ tails)
        geometric = np.abs(taylor[-1]) * x / (_FACTORIALS[ORDER] * (1 - x / (ORDER + 1)))
        error += sizes @ np.where(x < ORDER, np.minimum(geometric, tails), tails)
        share += 2 * (length + 4 * nodes + 32) * ROUNDOFF
        share *= np.abs(lagrange).sum(axis=1).max()
        share += node_product * (arc + ring.radius) ** nodes / _FACTORIALS[nodes]
        farthest = np.abs(starts + (length - 1) / 2 - ring.middle) + (length - 1) / 2
        error += share * (np.abs(weights).sum(axis=1) @ np.exp(farthest * ring.radius))
        return np.concatenate(models), 1.01 * float(error) + 2.0**-_DROPPED

    def _weights(self, ring: Ring, length: int) -> tuple[Array, float]:
        """The terms on the ring's circle, in rows of ``length``, and their relative error."""
        logs = self._powers[ring.window] - ring.middle
        longest = max(-logs[0], logs[-1])
        logs *= ring.height
        logs -= ring.top
        logs += self._exponents[ring.window]
        weights = np.zeros(-(-logs.size // length) * length, self._mantissas.dtype)
        np.multiply(np.exp2(logs, out=logs), self._mantissas[ring.window], out=weights[: logs.size])
        share = (2 * longest * abs(ring.height) + abs(ring.top) + 256) * ROUNDOFF + self._rounding
        return weights.reshape(-1, length), share


def _product(left: Array, right: Array) -> Array:
    if left.dtype.kind == "f" and right.dtype.kind == "c":
        return (left @ right.view(np.float64)).view(np.complex128)
    return left @ right


def _phases(powers: Array, turn: float, real: bool) -> Array:
    fractions = powers * turn % 1  # Exact.
    return 1 - 4 * fractions if real else np.exp(2j * np.pi * fractions)


@cache
def _interpolation(length: int, count: int) -> tuple[Floats, Floats, float]:
    """Chebyshev nodes for 0 … length − 1, their Lagrange basis there, and max |Π(k − node)|."""
    nodes = (length - 1) / 2 * (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count))
    nodes = np.rint(nodes * 1024) / 1024  # So that sums with whole powers are exact.
    gaps = np.arange(length)[:, None] - nodes
    basis = np.empty((length, count))
    for j in range(count):
        others = np.arange(count) != j
        basis[:, j] = (gaps[:, others] / (nodes[j] - nodes[others])).prod(axis=1)
    return nodes, basis, float(np.abs(gaps).prod(axis=1).max())
