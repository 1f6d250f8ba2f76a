"""The sum 1 − Σ a/(z − b) in double-double, with the far poles taken together in expansions.

Poles within ρ of c add up to Σ m_k y^k / (z − c), where m_k = Σ a ((b − c)/s)^k, y = s/(z − c) and
s is a power of two near ρ. docs/theory/forms.md has the error bound.
"""

from functools import cached_property

import numpy as np

from fastevalhss.cauchy.tree import LEAF, RADIUS, Tree, X, Y
from fastevalhss.core.arrays import ROUNDOFF, Complexes, Floats
from fastevalhss.core.doubled import (
    Doubled,
    doubled_plus,
    doubled_times,
    doubled_times_plus,
    scaled,
    taxicab,
    times,
    times_plus,
)
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.rows import get, get_doubled, put, put_doubled, put_pair
from fastevalhss.core.simd import LANES, Lanes, fma, select, smallest, splat
from fastevalhss.core.threads import run_chunks

_OPENING = 0.4  # An expansion serves where ρ/|z − c| is less.
_HALF_BITS = 48  # Terms this far below the first need only doubles, and twice as far are left out.
_TERMS = 2 * (1 + int(_HALF_BITS / -np.log2(_OPENING)))
_LEAST_POLES, _LEAST_POINTS = 2048, 256  # With fewer, the expansions do not pay.
_CHUNK_POLES, _CHUNK_POINTS = 1 << 13, 8 * LANES
_RE, _IM, _REACH, _SCALE, _MASS = range(5)  # The columns of a node: c, ρ, s and Σ|a|.


class DoubledSum:
    """From the heads and tails of the weights and of the poles, all within 2^±200."""

    def __init__(
        self, a: tuple[Complexes, Complexes], b: tuple[Complexes, Complexes], threads: int
    ) -> None:
        self._tree = tree = Tree(b[0], threads=threads)
        parts = [take(half) for half in (*a, *b) for take in (np.real, np.imag)]
        last = tree.order[-1]  # Spare slots hold the last pole, with a weight of zero.
        self._terms = np.array(  # Four rows for the weights, and four for the poles.
            [tree.by_slot(part, 0.0 if row < 4 else part[last]) for row, part in enumerate(parts)]
        )
        x, y, radii = tree.boxes[:, X], tree.boxes[:, Y], tree.boxes[:, RADIUS]
        reaches = 1.001 * radii + 2 * ROUNDOFF * (abs(x) + abs(y)) + 2.0**-400  # With the tails.
        masses = tree.reduce(np.add, tree.by_slot(abs(a[0])))
        self._nodes = np.column_stack([x, y, reaches, np.ldexp(1.0, np.frexp(reaches)[1]), masses])

    @cached_property
    def _moments(self) -> Floats:
        moments = np.zeros((len(self._nodes), _TERMS, 4))

        def expand(start: int, stop: int) -> None:
            for node in range(level + start, level + stop):
                first, sums = (node - level) * span, np.zeros((4, _TERMS * LANES))
                end = min(first + span, self._terms.shape[1])
                _expand(self._terms, first, end, self._nodes[node], sums, moments[node])

        for depth in range(self._tree.first_leaf.bit_length()):
            level, span = 1 << depth, self._tree.first_leaf * LEAF >> depth
            run_chunks(expand, level, max(_CHUNK_POLES // span, 1), self._tree.threads)
        return moments

    def __call__(self, z: Complexes) -> tuple[Complexes, Floats]:
        """The sums, and bounds of their errors: infinite or NaN at a point too near a pole."""
        n, threads = self._tree.size, self._tree.threads
        expanded = n >= _LEAST_POLES and z.size >= _LEAST_POINTS
        moments = self._moments if expanded else np.zeros((0, _TERMS, 4))
        order = Tree(z, threads=threads).order  # Lanes then hold neighbours.
        padded = z[np.pad(order, (0, -z.size % LANES), "edge")]
        rows, out = np.array([padded.real, padded.imag]), np.empty((3, padded.size))

        def add(start: int, stop: int) -> None:
            _sum(rows, start, stop, self._terms, n, self._nodes, moments, out)

        run_chunks(add, padded.size, _CHUNK_POINTS, threads)
        re, im, errors = out[:, order.argsort()]
        return re + 1j * im, errors


@inline
def _spread(parts: Floats) -> Doubled:
    return splat(parts[0]), splat(parts[1]), splat(parts[2]), splat(parts[3])


@jit(terms=2, sums=2, moments=2)
def _expand(
    terms: Floats, first: int, end: int, node: Floats, sums: Floats, moments: Floats
) -> None:
    """The moments of the poles in the slots first…end; ``sums`` is zeroed room for their lanes."""
    less_centre = splat(-node[_RE]), splat(-node[_IM]), splat(0.0), splat(0.0)
    for slot in range(first, end, LANES):
        offset = doubled_plus(get_doubled(terms, 4, slot), less_centre)
        offset, term = scaled(offset, splat(1.0 / node[_SCALE])), get_doubled(terms, 0, slot)
        for at in range(0, _TERMS * LANES, LANES):
            put_doubled(sums, 0, at, doubled_plus(get_doubled(sums, 0, at), term))
            term = doubled_times(term, offset)
    for k in range(_TERMS):
        moment = 0.0, 0.0, 0.0, 0.0
        for lane in range(LANES):
            share = sums[:, k * LANES + lane]
            moment = doubled_plus(moment, (share[0], share[1], share[2], share[3]))
        moments[k, 0], moments[k, 1], moments[k, 2], moments[k, 3] = moment


@inline
def _quotient(a: Doubled, d: Doubled) -> tuple[Doubled, Lanes]:
    """−a/d with a relative error under 150u², and roughly a bound of 1/|d|."""
    square, zero = -1.0 / fma(d[0], d[0], d[1] * d[1]), splat(0.0)
    inverse = d[0] * square, -d[1] * square
    head = times((a[0], a[1]), inverse)
    rest = doubled_times_plus((head[0], head[1], zero, zero), d, a)
    tail = times((rest[0], rest[1]), inverse)
    return (head[0], head[1], tail[0], tail[1]), abs(inverse[0]) + abs(inverse[1])


@inline
def _expansion(d: Doubled, ratio: float, scale: float, moments: Floats) -> tuple[Doubled, Lanes]:
    """−Σ a/(z − b) over a node, at d = z − c, and roughly a bound of 1/|d|."""
    zero, half = splat(0.0), 1 + int(_HALF_BITS / -np.log2(ratio))
    inverse, nearness = _quotient((splat(1.0), zero, zero, zero), d)
    inverse = doubled_plus(inverse, (zero, zero, zero, zero))  # The tails shrink to an ulp.
    y, rough = scaled(inverse, splat(-scale)), (zero, zero)
    for k in range(2 * half - 1, half - 1, -1):
        rough = times_plus(rough, (y[0], y[1]), (splat(moments[k, 0]), splat(moments[k, 1])))
    value = rough[0], rough[1], zero, zero
    for k in range(half - 1, -1, -1):
        value = doubled_times_plus(value, y, _spread(moments[k]))
    return doubled_times(value, inverse), nearness


@jit(rows=2, terms=2, nodes=2, moments=3, out=2)
def _sum(
    rows: Floats,
    start: int,
    stop: int,
    terms: Floats,
    count: int,
    nodes: Floats,
    moments: Floats,
    out: Floats,
) -> None:
    """Walk the tree with each vector of points, down to nodes that are far from all of them."""
    zero, first_leaf, unit = splat(0.0), len(nodes) // 2, ROUNDOFF**2
    for at in range(start, stop, LANES):
        z = get(rows, 0, at), get(rows, 1, at), zero, zero
        total, error = (splat(1.0), zero, zero, zero), zero
        slot, span = 0, first_leaf * LEAF
        while slot < count:
            index = (first_leaf * LEAF + slot) // span
            node = nodes[index]
            d = doubled_plus(z, (splat(-node[_RE]), splat(-node[_IM]), zero, zero))
            ratio = node[_REACH] / np.sqrt(smallest(fma(d[0], d[0], d[1] * d[1])))
            if len(moments) and ratio < _OPENING:
                term, nearness = _expansion(d, ratio, node[_SCALE], moments[index])
                total = doubled_plus(total, term)
                relative = 48 * (abs(node[_RE]) + abs(node[_IM]) + node[_REACH]) * nearness
                error += unit * fma(
                    relative + (3200.0 + span), node[_MASS] * nearness, 8 * taxicab(total)
                )
            elif span > LEAF:
                span //= 2
                continue
            else:
                for j in range(slot, min(slot + LEAF, count)):
                    b = _spread(terms[4:, j])
                    d = doubled_plus(z, scaled(b, splat(-1.0)))
                    term, nearness = _quotient(_spread(terms[:4, j]), d)
                    total = doubled_plus(total, term)
                    # How large the error of d is, relative to d.
                    relative = fma(8 * unit, taxicab(z) + taxicab(b), 2.0**-400) * nearness
                    share = select(relative < 0.01, fma(1.1, relative, 160 * unit), np.inf)
                    error += fma(share, taxicab(term), 8 * unit * taxicab(total))
            slot += span
            span = slot & -slot  # The largest node that begins here.
        put_pair(out, 0, at, (total[0], total[1]))
        put(out, 2, at, 1.01 * (error + abs(total[2]) + abs(total[3])))
