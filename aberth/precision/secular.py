"""Aberth sweeps in doubles on the secular equation 1 + Σ W_j/(z − b_j) = 0."""

import numpy as np

from aberth.precision.points import Points
from fastevalhss.arrays import ROUNDOFF, Bools, Complexes, Floats, Ints, ldexp
from fastevalhss.doubled import times, times_plus
from fastevalhss.jit import jit
from fastevalhss.simd import LANES, fma, load, select, splat, total
from fastevalhss.threads import run_chunks

_MOVING, _IN_NOISE, _RESTING = 0, 1, 2
_MAX_SWEEPS = 60
_LEAST_STEP = 2.0**-42  # Relative. Stopping here keeps the points of a cluster apart.
_LARGEST_WEIGHT = 100  # log2, relative to its node: the squares of the terms must not overflow.


def solve_secular(
    nodes: Points, weights: Points, is_whole: bool, threads: int
) -> tuple[Points, Bools]:
    """Move one point from each node as far as the weights can guide it.

    Also say which points rest, because doubles can hold nothing better. Unless the equation
    ``is_whole``, resting points were divided out of it, and their errors are in the weights. The
    test is then stricter, or each generation of resting points would spoil the next.
    """
    excess = max(int((weights.exponents - nodes.exponents).max()) - _LARGEST_WEIGHT, 0)
    relative = ldexp(weights.values, weights.exponents - nodes.exponents - excess)
    constant, restful = 2.0**-excess, 2.0 ** (-46 if is_whole else -62)
    points = Points(nodes.values.copy(), nodes.exponents)
    states = np.full(len(nodes), _MOVING)
    bands = [_Band(nodes, relative, *band) for band in nodes.bands(np.arange(len(nodes)))]
    for _ in range(_MAX_SWEEPS):
        for band in bands:
            band.sweep(points, constant, restful, states, threads)
        if not (bands := [band for band in bands if band.targets.size]):
            break
    return Points.of(points.values, points.exponents), states == _RESTING


class _Band:
    """The equation in the units of the points that share one exponent."""

    def __init__(self, nodes: Points, relative: Complexes, targets: Ints, exponent: int) -> None:
        self.targets = targets
        sources, shifts = nodes.seen_from(exponent)
        self._scales = ldexp(np.ones(len(nodes)), shifts)
        weights = relative * self._scales
        self._rows = np.zeros((5, -(-len(nodes) // LANES) * LANES))
        self._rows[0] = 2.0**100  # The padding: far away, and of no weight.
        columns = sources.real, sources.imag, weights.real, weights.imag, np.abs(weights) ** 2
        self._rows[:, : len(nodes)] = columns

    def sweep(
        self, points: Points, constant: float, restful: float, states: Ints, threads: int
    ) -> None:
        before, targets, rows = points.values * self._scales, self.targets, self._rows

        def move(start: int, stop: int) -> None:
            _sweep(
                rows,
                constant,
                restful,
                before,
                targets[start:stop],
                rows[:2].copy(),
                points.values,
                states,
            )

        run_chunks(move, targets.size, max(2**18 // before.size, 32), threads)
        self.targets = targets[states[targets] == _MOVING]


@jit
def _sweep(
    rows: Floats,
    constant: float,
    restful: float,
    before: Complexes,
    targets: Ints,
    z: Floats,
    after: Complexes,
    states: Ints,
) -> None:
    """Step each target in turn; ``z`` is scratch, so that a step sees those before it.

    With S = constant + Σ_{j≠i} W_j/(z − b_j), the polynomial is g · Π_{j≠i} (z − b_j), where
    g = (z − b_i)·S + W_i has no pole at the point's own node.
    """
    width = rows.shape[1]
    for j in range(before.size):
        z[0, j], z[1, j] = before[j].real, before[j].imag
    rounding = ROUNDOFF * (8 + np.sqrt(width))  # Typical of a weight: a product of that many.
    for i in targets:
        x, y = z[0, i], z[1, i]
        terms = slopes = (splat(0.0), splat(0.0))
        pull_x = pull_y = squares = splat(0.0)
        for j in range(0, width, LANES):
            bx, by = x - load(rows, j), load(rows, width + j) - y
            zx, zy = x - load(z, j), load(z, width + j) - y
            to_node, to_point = fma(bx, bx, by * by), fma(zx, zx, zy * zy)
            shared = select(to_point > 0.0, 1.0 / (to_node * to_point), 0.0)
            per_node, per_point = shared * to_point, shared * to_node
            pole = (bx * per_node, by * per_node)
            term = times((load(rows, 2 * width + j), load(rows, 3 * width + j)), pole)
            terms = (terms[0] + term[0], terms[1] + term[1])
            slopes = times_plus(term, pole, slopes)
            pull_x += fma(-zx, per_point, pole[0])
            pull_y += fma(-zy, per_point, pole[1])
            squares = fma(load(rows, 4 * width + j), per_node, squares)
        point, weight = complex(x, y), complex(rows[2, i], rows[3, i])
        offset = point - complex(rows[0, i], rows[1, i])
        rest = complex(constant + total(terms[0]), total(terms[1]))
        value = offset * rest + weight
        slope = rest - offset * complex(total(slopes[0]), total(slopes[1]))
        divisor = slope + value * complex(total(pull_x), total(pull_y))
        size, steepness = abs(x) + abs(y), abs(slope.real) + abs(slope.imag)
        rest_noise = rounding * (constant + np.sqrt(total(squares)))
        noise = rounding * np.sqrt(rows[4, i]) + (abs(offset.real) + abs(offset.imag)) * rest_noise
        # Where the other nodes make p look flat, a tiny weight says nothing about a root.
        sharp = noise <= restful * size * steepness and steepness > 2.0**16 * rest_noise
        stopped = _RESTING if sharp else _IN_NOISE
        if abs(value.real) + abs(value.imag) <= noise:
            states[i] = stopped
            continue
        scale = 1.0 / (abs(divisor.real) + abs(divisor.imag))
        divisor *= scale
        step = value * scale * divisor.conjugate() * (1.0 / (divisor.real**2 + divisor.imag**2))
        point -= step
        reached = abs(point.real) + abs(point.imag)
        if not 0 < reached < 2.0**200:
            states[i] = _IN_NOISE
            continue
        z[0, i], z[1, i], after[i] = point.real, point.imag, point
        if not 2.0**-48 < reached < 2.0**48:  # It has left its band, and waits for the next round.
            states[i] = _IN_NOISE
        elif abs(step.real) + abs(step.imag) <= _LEAST_STEP * size:
            states[i] = stopped
