"""Aberth sweeps in doubles on the secular equation 1 + Σ W_j/(z − b_j) = 0.

Nothing here is trusted: the points that it finds are only the nodes of the next round.
"""

from functools import cached_property

import numpy as np

from aberth.multiprecision.nodes import bands, in_units
from aberth.sweeps.repulsion import Repulsion
from fastevalhss.cauchy import CauchyPlan, Tree
from fastevalhss.core import (
    LANES,
    Bools,
    Complexes,
    Extended,
    Floats,
    Ints,
    fma,
    inline,
    jit,
    ldexp,
    load,
    run_chunks,
    select,
    splat,
    store,
    times,
    times_plus,
    total,
)

_MOVING, _IN_NOISE, _LOCATED, _RESTING = range(4)
_MAX_SWEEPS = 60
_LEAST_STEP = 2.0**-42  # Relative. Stopping here keeps the points of a cluster apart.
_LARGEST_WEIGHT = 100  # log2, relative to its node: the squares of the terms must not overflow.
_TWIST_EVERY = 6
_BLOCK = 256
_DIRECT_NODES, _DIRECT_POINTS = 3000, 500  # Up to either, expansions cost more than they save.
_SHARE = 8  # Σ|t| is about this many times √Σ|t|², on a line or in the plane.
_NO_SUMS = np.empty((0, 4), np.complex128)
_LENGTHENING = 2.7  # Measured: it halves the sweeps on Wilkinson's and Mandelbrot's polynomials.


def solve_secular(
    nodes: Extended, weights: Extended, noise: float, is_whole: bool, threads: int
) -> tuple[Extended, Bools, Bools]:
    """Move one point from each node as far as the weights can guide it.

    ``noise`` is the usual relative error of a weight. The masks say which points rest, because
    doubles can hold nothing better, and which have at least located a root. Unless the equation
    ``is_whole``, resting points were divided out of it, and their errors are in the weights. The
    test is then stricter, or each generation of resting points would spoil the next.
    """
    # Huge weights are scaled down. That draws far roots in, but keeps their direction.
    excess = max(int((weights.exponents - nodes.exponents).max()) - _LARGEST_WEIGHT, 0)
    relative = ldexp(weights.mantissas, weights.exponents - nodes.exponents - excess)
    settings = 2.0 ** -min(excess, 40), 2.0 ** (-46 if is_whole else -62), noise
    motion = np.stack([nodes.mantissas, np.zeros_like(nodes.mantissas)])
    states = np.full(len(nodes), _MOVING)
    moving = [_Band(nodes, relative, *band, threads) for band in bands(nodes.exponents)]
    for sweep in range(1, _MAX_SWEEPS + 1):
        # Real points would stay real for ever, whatever their roots are.
        twist = complex(1, 0.25 * (sweep % _TWIST_EVERY == 0))
        for band in moving:
            band.sweep((*settings, twist), motion, states)
        if not (moving := [band for band in moving if band.targets.size]):
            break
    return Extended.banded(motion[0], nodes.exponents), states == _RESTING, states >= _LOCATED


class _Band:
    """The equation in the units of the points that share one exponent."""

    def __init__(
        self, nodes: Extended, relative: Complexes, targets: Ints, exponent: int, threads: int
    ) -> None:
        self.targets, self._threads = targets, threads
        sources, shifts = in_units(nodes, exponent)
        self._scales = ldexp(np.ones(len(nodes)), shifts)
        weights = relative * self._scales
        self._sources, self._weights = sources, weights
        self._rows = np.zeros((4, -(-len(nodes) // LANES) * LANES))
        self._rows[0] = 2.0**100  # The padding: far away, and of no weight.
        self._rows[:, : len(nodes)] = sources.real, sources.imag, weights.real, weights.imag

    def sweep(
        self, settings: tuple[float, float, float, complex], motion: Complexes, states: Ints
    ) -> None:
        before, targets, rows = motion[0] * self._scales, self.targets, self._rows

        def move(start: int, stop: int) -> None:
            scratch = rows[:2].copy(), np.empty(2 * _BLOCK)
            _sweep(rows, *settings, before, targets[start:stop], sums, *scratch, motion, states)

        if before.size > _DIRECT_NODES and targets.size > _DIRECT_POINTS:
            sums = self._multipole_sums(before)
            move(0, targets.size)
        else:
            # An even number of like chunks, each about 0.2 ms: the threads meet after each sweep.
            sums, pieces = _NO_SUMS, max(2 * round(targets.size * before.size / 2**18), 1)
            run_chunks(move, targets.size, max(-(-targets.size // pieces), 32), self._threads)
        self.targets = targets[states[targets] == _MOVING]

    @np.errstate(all="ignore")
    def _multipole_sums(self, points: Complexes) -> Complexes:
        """The results of ``_sums`` for each target, in near-linear time."""
        weighted, plain, repulsion = self._plans
        z, own = points[self.targets], self._sources[self.targets]
        sums = weighted.sums(z, skip=self.targets)
        pull = plain.values(z) - np.where(z == own, 0, 1 / (z - own))
        pull -= repulsion.sums(points, self.targets)
        return np.stack(
            [sums.value, -sums.derivative, pull, (sums.magnitude / _SHARE) ** 2], axis=1
        )

    @cached_property
    def _plans(self) -> tuple[CauchyPlan, CauchyPlan, Repulsion]:
        tree = Tree(self._sources, threads=self._threads)
        return CauchyPlan(tree, self._weights), CauchyPlan(tree, tol=1e-5), Repulsion(self._threads)


@inline
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@inline
def _sums(
    x: float, y: float, rows: Floats, z: Floats, poles: Floats
) -> tuple[complex, complex, complex, float]:
    """Σ t_j, Σ t_j·u_j, Σ (u_j − 1/(z − z_j)) and Σ |t_j|², for u_j = 1/(z − b_j), t_j = W_j·u_j.

    The point's own term is left out. Two short loops run faster than one with a long chain.
    """
    width = rows.shape[1]
    terms = slopes = pull = 0j
    squares = 0.0
    for start in range(0, width, _BLOCK):
        count = min(_BLOCK, width - start)
        pull_x = pull_y = splat(0.0)
        for k in range(0, count, LANES):
            j = start + k
            bx, by = x - load(rows, j), load(rows, width + j) - y
            zx, zy = x - load(z, j), load(z, width + j) - y
            to_node, to_point = fma(bx, bx, by * by), fma(zx, zx, zy * zy)
            shared = select(to_point > 0.0, 1.0 / (to_node * to_point), 0.0)
            bx, by = bx * to_point, by * to_point
            store(poles, k, bx * shared)
            store(poles, _BLOCK + k, by * shared)
            pull_x = fma(fma(-zx, to_node, bx), shared, pull_x)
            pull_y = fma(fma(-zy, to_node, by), shared, pull_y)
        pull += complex(total(pull_x), total(pull_y))
        term_sum = slope_sum = (splat(0.0), splat(0.0))
        square_sum = splat(0.0)
        for k in range(0, count, LANES):
            j = 2 * width + start + k
            pole = load(poles, k), load(poles, _BLOCK + k)
            term = times((load(rows, j), load(rows, width + j)), pole)
            term_sum = term_sum[0] + term[0], term_sum[1] + term[1]
            slope_sum = times_plus(term, pole, slope_sum)
            square_sum += fma(term[0], term[0], term[1] * term[1])
        terms += complex(total(term_sum[0]), total(term_sum[1]))
        slopes += complex(total(slope_sum[0]), total(slope_sum[1]))
        squares += total(square_sum)
    return terms, slopes, pull, squares


@jit(rows=2, sums=2, z=2, motion=2)
def _sweep(
    rows: Floats,
    constant: float,
    tolerance: float,
    rounding: float,
    twist: complex,
    before: Complexes,
    targets: Ints,
    sums: Complexes,
    z: Floats,
    poles: Floats,
    motion: Complexes,
    states: Ints,
) -> None:
    """Step each target in turn, and write its point and its step to the rows of ``motion``.

    With S = constant + Σ_{j≠i} W_j/(z − b_j), the polynomial is g · Π_{j≠i} (z − b_j), where
    g = (z − b_i)·S + W_i has no pole at the point's own node. ``z`` is a private copy of the
    points, so that a step sees those before it in the same call. It makes its own sums, unless
    ``sums`` holds a row of them for each target.
    """
    for j in range(before.size):
        z[0, j], z[1, j] = before[j].real, before[j].imag
    for place, i in enumerate(targets):
        point, weight = before[i], complex(rows[2, i], rows[3, i])
        if len(sums):
            terms, slopes, pull = sums[place, 0], sums[place, 1], sums[place, 2]
            squares = sums[place, 3].real
        else:
            terms, slopes, pull, squares = _sums(point.real, point.imag, rows, z, poles)
        offset = point - complex(rows[0, i], rows[1, i])
        value = offset * (constant + terms) + weight
        slope = constant + terms - offset * slopes
        sum_noise = rounding * (constant + np.sqrt(squares))
        noise = rounding * _size(weight) + _size(offset) * sum_noise
        # Where the other nodes make p look flat, a tiny weight says nothing about a root.
        scale = _size(point) * _size(slope)
        if noise <= tolerance * scale and _size(slope) > 2**16 * sum_noise:
            states[i] = _RESTING
        elif noise <= 2.0**-16 * scale and _size(slope) > 2**6 * sum_noise:
            states[i] = _LOCATED
        else:
            states[i] = _IN_NOISE
        if _size(value) <= noise:
            continue
        divisor = slope + value * pull
        scale = 1.0 / _size(divisor)
        divisor *= scale
        step = value * scale * divisor.conjugate() * (1.0 / (divisor.real**2 + divisor.imag**2))
        # Points that close in on many roots together take the same step again and again.
        steady = _size(step - motion[1, i]) < 0.8 * _size(step)
        far = _size(value * pull) > 0.1 * _size(slope)
        point -= step * (_LENGTHENING if steady else 1.0) * (twist if far else 1.0)
        if point == 0:  # The root is so much smaller that the step lost it.
            point = step * 2.0**-50
        if _size(point) < 2.0**200:
            z[0, i], z[1, i], motion[0, i], motion[1, i] = point.real, point.imag, point, step
        if not 2.0**-48 < _size(point) < 2.0**48:  # Out of its band, it waits for the next round.
            states[i] = _IN_NOISE
        elif _size(step) > _LEAST_STEP * _size(point):
            states[i] = _MOVING
