"""The upward and downward passes: from the values at the knots to a polynomial for each leaf.

At a point u of a leaf, that polynomial plus Σ v_j/(u − j) over the leaf and its two neighbours is
    G(u) = Σ_j v_j (π/N) cot(π(u − j)/N),
the product of a row of the CV matrix with v. V. Y. Pan, "Transformations of matrix structures
work again", 2015; the multilevel form is the fast multipole method on a circle.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Floats
from fastevalhss.core.simd import LANES
from fastevalhss.evaluation import generators

HALO = 2  # Boxes repeated at each end of a level, so that a stencil can run round the circle.
_SEPARATION = 3 + math.sqrt(8)  # The Bernstein ellipse of a box through its nearest far knot.
_CONJUGATE = np.array([[1.0], [-1.0]])


@dataclass(frozen=True)
class Layout:
    """How the knots are grouped: ``top`` boxes, halved ``levels`` times into leaves."""

    leaf: int
    top: int
    levels: int
    depth: float  # Points lie at most this far off the circle, in half widths of a leaf.

    @property
    def knots(self) -> int:
        return self.leaf * self.top << self.levels


def level_array(boxes: int, width: int, half: bool = False) -> Floats:
    """With ``half``, it ends with the pair of siblings that follows the knot N/2."""
    return np.empty(((boxes // 4 * 2 + 2 if half else boxes) + 2 * HALO, 2, width))


def close_circle(level: Floats) -> None:
    level[:HALO], level[-HALO:] = level[-2 * HALO : -HALO], level[HALO : 2 * HALO]


def reflect(level: Floats, boxes: int, mirror: Callable[[Floats], Floats]) -> None:
    """Fill in the rest of a real polynomial's level from the first half of its ``boxes``."""
    known = HALO + (boxes + 1) // 2
    level[:HALO] = mirror(level[2 * HALO - 1 : HALO - 1 : -1])
    level[known:] = mirror(level[HALO + boxes // 2 - 1 :: -1][: len(level) - known])


def mirrored_values(boxes: Floats) -> Floats:
    return boxes[:, :, ::-1] * _CONJUGATE


class FarField:
    """The passes for one layout, and bounds on their errors in G and G′ when max |v_j| = 1."""

    def __init__(self, layout: Layout, tolerance: float) -> None:
        self.layout = layout
        corner = complex(1.002, layout.depth)
        growth = abs(corner + (corner**2 - 1) ** 0.5)  # |T_l| ≤ growth^l at every point.
        target = max(tolerance / 4, 8 * ROUNDOFF)
        terms = math.log(target) / math.log(growth / _SEPARATION)
        self.order = LANES * math.ceil(terms / LANES - 0.02)
        self._interactions, self._left_out = zip(
            *(
                generators.interactions(
                    layout.top << level,
                    level == 0,
                    level == layout.levels,
                    self.order,
                    growth,
                    target / 256,
                )
                for level in range(layout.levels + 1)
            ),
            strict=True,
        )
        self._mirror = partial(np.multiply, _CONJUGATE * (-1.0) ** np.arange(self.order))
        self.error, self.slope_error = self._bounds(growth, abs(corner))

    def expansions(self, values: Floats, constant: complex, half: bool, threads: int) -> Floats:
        """Each leaf's coefficients in powers of x ∈ [−1, 1], with ``constant`` added to G.

        With ``half``, the values are conjugate at conjugate knots, and the leaves end soon after
        the knot N/2. That needs more levels than the top one.
        """
        order, inner = self.order, slice(HALO, -HALO)
        moments, source = [], values
        for level in range(self.layout.levels, -1, -1):
            boxes = self.layout.top << level
            moments.append(own := level_array(boxes, order, half and level > 0))
            formed = own[HALO : HALO + ((boxes + 1) // 2 if half else boxes)]
            self._upward(level).apply(source[HALO:], formed, threads)
            if half:
                reflect(own, boxes, self._mirror)
            else:
                close_circle(own)
            source = own

        local = np.empty_like(top := moments.pop()[inner])
        self._interactions[0].apply(np.concatenate([top, top]), local, threads)
        local[:, :, 0] += constant.real, constant.imag
        for interaction in self._interactions[1:]:
            parents, local = local, np.empty_like((source := moments.pop())[inner])
            generators.parent_to_children(order).apply(parents, local, threads)
            interaction.apply(source, local, threads, add=True)
        # The moments are spent, so the result takes their place.
        generators.chebyshev_to_powers(order).apply(local, source[inner], threads)
        return source

    def _upward(self, level: int) -> generators.Stencil:
        if level == self.layout.levels:
            return generators.knots_to_moments(self.layout.leaf, self.order)
        return generators.children_to_parent(self.order)

    def _bounds(self, growth: float, radius: float) -> tuple[float, float]:
        """Follow bounds on the sizes and the errors through the same passes."""
        leaf, order = self.layout.leaf, self.order
        size, error, moment_errors = np.ones(leaf), np.zeros(leaf), []
        for level in range(self.layout.levels, -1, -1):
            step = self._upward(level)
            error = error @ step.gain + size @ step.noise
            size = 2.0 + error
            moment_errors.append(error)

        down = generators.parent_to_children(order)
        size, error = np.zeros((2, order))
        size[0] = np.pi  # The constant.
        for step in self._interactions:
            moment_size = 2.0 + moment_errors[-1]
            error = error @ down.gain + size @ down.noise
            error += moment_errors.pop() @ step.gain + moment_size @ step.noise
            size = size @ down.gain + moment_size @ step.gain
            error += ROUNDOFF * size

        last, m = generators.chebyshev_to_powers(order), np.arange(order)
        power_error = size @ last.noise + ROUNDOFF * (4 * m + 4) * (size @ last.gain)
        chebyshev_error = 2 * np.sum(self._left_out, axis=0)
        chebyshev_error[:order] += error
        degrees = np.arange(chebyshev_error.size)
        chebyshev_error *= growth**degrees
        power_error *= radius**m
        beyond = generators.BEYOND * (self.layout.top + 6 * self.layout.levels)
        slope_error = (chebyshev_error @ degrees**2 + power_error @ m + 2**13 * beyond) / (leaf / 2)
        return chebyshev_error.sum() + power_error.sum() + beyond, slope_error


far_field = lru_cache(maxsize=256)(FarField)
