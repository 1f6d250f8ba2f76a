"""The far field, by the fast multipole method (Greengard and Rokhlin, 1987).

A node with centre c has a unit s, the power of two just above its radius, so that rescaling is
exact and nothing overflows. Sources are summed up in moments M_k = Σ w_j ((b_j − c)/s)^k, and
their field in a target node is a series Σ L_l ((z − c)/s)^l. Each is one row of an array: the real
parts, then the imaginary parts. Kernels put consecutive terms in the lanes.
"""

from functools import cache
from math import comb

import numpy as np

from fastevalhss.cauchy.pairs import Pairs
from fastevalhss.cauchy.tree import LEAF, RADIUS, Tree, X, Y
from fastevalhss.core.arrays import Bools, Floats, Ints
from fastevalhss.core.doubled import Pair, times, times_plus
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.rows import add_pair, load_pair, store_pair
from fastevalhss.core.safe_complex import LANE_NUMBERS, reciprocal, scaled_pair
from fastevalhss.core.simd import LANES, exponent_of, fma, load, power_of_two, select, splat, total

UNIT_WEIGHTS = np.empty((2, 0))


@cache
def _shift_tables(order: int) -> tuple[Floats, Floats]:
    """The coefficients [j, l] of δ^j in term l, when moments move up and when series move down."""
    terms = range(order)
    up = [[comb(term, j) for term in terms] for j in terms]
    down = [[comb(term + j, j) for term in terms] for j in terms]
    return np.array(up, float), np.array(down, float)


@cache
def _conversion_table(order: int, power: int) -> Floats:
    """The coefficients [k, l] of a^k b^l in (1 − a − b)^−power, or in its logarithm for 0."""

    def coefficient(k: int, degree: int) -> float:
        if power:
            return comb(degree, k) * comb(degree + power - 1, degree)
        return -comb(degree, k) / degree if degree else 0.0

    return np.array([[coefficient(k, k + j) for j in range(order)] for k in range(order)], float)


class Multipoles:
    """The first ``order`` moments, a multiple of LANES, of every node of a tree.

    ``weights`` holds a row of real and a row of imaginary parts, by slot, padded with zeros.
    """

    def __init__(self, tree: Tree, order: int, weights: Floats = UNIT_WEIGHTS) -> None:
        self.tree, self.order, self.weights = tree, order, weights
        self.moments = np.empty((len(tree.boxes), 2 * order))
        self.update(tree.all_nodes())

    def update(self, stale: Bools) -> None:
        """Form the moments of the marked nodes again."""
        tree, table = self.tree, _shift_tables(self.order)[0]
        leaves = tree.x, tree.y, tree.size, self.weights

        def form(start: int, stop: int) -> None:
            scratch = np.zeros(LANES + 4 * self.order)
            _form_moments(*leaves, tree.boxes, stale, table, scratch, self.moments, start, stop)

        tree.climb(form)

    def field(self, pairs: Pairs, power: int) -> Floats:
        """Σ w_j (z − b_j)^−power over the far and wide pairs: two rows of parts, by target slot.

        Power 0 means Σ w_j log((z − b_j)/d), with d the difference of the pair's centres.
        Every term of total degree below ``order`` is kept.
        """
        targets, sources = pairs.targets, self.tree
        table = _conversion_table(self.order, power)
        series = np.zeros((len(targets.boxes), 2 * self.order))
        sums = np.empty((2, targets.x.size))
        given = sources.x, sources.y, self.weights, sources.boxes, self.moments
        _convert(pairs.far, targets.boxes, *given, table, power, np.empty(2 * self.order), series)
        down = _shift_tables(self.order)[1]
        _descend(targets.x, targets.y, targets.boxes, down, np.zeros(4 * self.order), series, sums)
        _add_wide(pairs.wide, targets.x, targets.y, sources.boxes, self.moments, table, power, sums)
        return sums


@inline
def _level(boxes: Floats, node: int) -> float:
    """log2 of the node's unit."""
    return exponent_of(boxes[node, RADIUS]) + 1.0


@inline
def _offsets(x: Floats, y: Floats, slot: int, boxes: Floats, node: int) -> Pair:
    inverse = power_of_two(-_level(boxes, node))
    return (load(x, slot) - boxes[node, X]) * inverse, (load(y, slot) - boxes[node, Y]) * inverse


@inline
def _place_in_parent(boxes: Floats, node: int) -> tuple[Pair, float]:
    """The node's centre in its parent's units, and log2 of the ratio of the units."""
    parent = node // 2
    level = _level(boxes, parent)
    inverse = power_of_two(-level)
    dx, dy = boxes[node, X] - boxes[parent, X], boxes[node, Y] - boxes[parent, Y]
    return (splat(dx * inverse), splat(dy * inverse)), _level(boxes, node) - level


@inline
def _shifted(
    table: Floats, terms: Floats, origin: int, start: int, step: int, count: int, delta: Pair
) -> Pair:
    """Σ_{j < count} δ^j table[j, l] terms[origin + l + j·step] for the lanes l from ``start``.

    From ``origin`` come the real parts, then the imaginary parts, each followed by as many zeros.
    """
    order = len(table)
    result = splat(0.0), splat(0.0)
    for j in range(count - 1, -1, -1):
        factor = load(table, j * order + start)
        re, im = load_pair(terms, origin + start + j * step, 2 * order)
        result = times_plus(result, delta, (factor * re, factor * im))
    return result


@jit(weights=2, boxes=2, table=2, moments=2)
def _form_moments(
    x: Floats,
    y: Floats,
    size: int,
    weights: Floats,
    boxes: Floats,
    stale: Bools,
    table: Floats,
    scratch: Floats,
    moments: Floats,
    start: int,
    stop: int,
) -> None:
    order, first_leaf = len(table), len(boxes) // 2
    lanes, zero = load(LANE_NUMBERS, 0), splat(0.0)
    terms = scratch[LANES:]  # Shifts read up to LANES zeros before the first term.
    while start < stop:
        for node in range(start, stop):
            if not stale[node] or boxes[node, RADIUS] == 0:
                continue
            row = 2 * order * node
            if node >= first_leaf:
                # A leaf is four vectors of points, whose powers advance side by side.
                first = (node - first_leaf) * LEAF
                second, third, fourth = first + LANES, first + 2 * LANES, first + 3 * LANES
                a, b = _offsets(x, y, first, boxes, node), _offsets(x, y, second, boxes, node)
                c, d = _offsets(x, y, third, boxes, node), _offsets(x, y, fourth, boxes, node)
                p, q = _weights(weights, first, size), _weights(weights, second, size)
                r, s = _weights(weights, third, size), _weights(weights, fourth, size)
                for k in range(order):
                    moments[node, k] = total((p[0] + q[0]) + (r[0] + s[0]))
                    moments[node, order + k] = total((p[1] + q[1]) + (r[1] + s[1]))
                    p, q, r, s = times(p, a), times(q, b), times(r, c), times(s, d)
                continue
            for k in range(0, order, LANES):
                store_pair(moments, row + k, order, (zero, zero))
            for child in range(2 * node, 2 * node + 1 + (boxes[2 * node + 1, RADIUS] > 0)):
                delta, shrink = _place_in_parent(boxes, child)
                for k in range(0, order, LANES):
                    scale = power_of_two((lanes + k) * shrink)
                    re, im = load_pair(moments, 2 * order * child + k, order)
                    store_pair(terms, k, 2 * order, (re * scale, im * scale))
                for k in range(0, order, LANES):
                    shifted = _shifted(table, scratch, LANES, k, -1, k + LANES, delta)
                    add_pair(moments, row + k, order, shifted)
        if stop - start == 1:
            return
        start, stop = start // 2, stop // 2


@inline
def _weights(weights: Floats, slot: int, size: int) -> Pair:
    if weights.size:
        return load_pair(weights, slot, weights.shape[1])
    return select(load(LANE_NUMBERS, 0) < size - slot, 1.0, 0.0), splat(0.0)


_BITS = np.array([[lane >> bit & 1 for lane in range(LANES)] for bit in range(3)], float)


@inline
def _powers(base: Pair) -> tuple[Pair, Pair]:
    """(1, base, …, base^7) and base^8, for a base that is the same in all lanes."""
    odd = load(_BITS, 0) > 0.0
    powers = select(odd, base[0], 1.0), select(odd, base[1], 0.0)
    for bit in range(1, 3):
        base = times(base, base)
        taken = load(_BITS, bit * LANES) > 0.0
        powers = times(powers, (select(taken, base[0], 1.0), select(taken, base[1], 0.0)))
    return powers, times(base, base)


@jit(far=2, boxes=2, weights=2, source_boxes=2, moments=2, table=2, series=2)
def _convert(
    far: Ints,
    boxes: Floats,
    source_x: Floats,
    source_y: Floats,
    weights: Floats,
    source_boxes: Floats,
    moments: Floats,
    table: Floats,
    power: int,
    terms: Floats,
    series: Floats,
) -> None:
    """L_l += d^−power (−s/d)^l Σ_k table[k, l] (s_source/d)^k M_k, for centres d apart."""
    order = len(table)
    for pair in range(len(far)):
        target, source = far[pair, 0], far[pair, 1]
        slot = source - len(source_boxes)
        if slot >= 0:
            centre = source_x[slot], source_y[slot]
        else:
            centre = source_boxes[source, X], source_boxes[source, Y]
        (re, im), scale = reciprocal(boxes[target, X] - centre[0], boxes[target, Y] - centre[1])
        inverse = splat(re * scale), splat(im * scale)

        if slot >= 0:  # The only moment of a single point is its weight.
            count = 1
            terms[0] = weights[0, slot] if weights.size else 1.0
            terms[order] = weights[1, slot] if weights.size else 0.0
        else:
            count = order
            powers, stride = _powers(
                scaled_pair(inverse, power_of_two(_level(source_boxes, source)))
            )
            for k in range(0, order, LANES):
                moment = load_pair(moments, 2 * order * source + k, order)
                store_pair(terms, k, order, times(moment, powers))
                powers = times(powers, stride)

        powers, stride = _powers(scaled_pair(inverse, -power_of_two(_level(boxes, target))))
        for start in range(0, order, LANES):
            re_sum = im_sum = splat(0.0)
            for k in range(min(count, order - start) - 1, -1, -1):
                factor = load(table, k * order + start)
                re_sum = fma(factor, terms[np.uint64(k)], re_sum)
                im_sum = fma(factor, terms[np.uint64(order + k)], im_sum)
            term = times((re_sum, im_sum), powers)
            for _ in range(power):
                term = times(term, inverse)
            add_pair(series, 2 * order * target + start, order, term)
            powers = times(powers, stride)


@jit(boxes=2, table=2, series=2, sums=2)
def _descend(
    x: Floats, y: Floats, boxes: Floats, table: Floats, terms: Floats, series: Floats, sums: Floats
) -> None:
    """Add each node's series to its children's, and evaluate those of the leaves."""
    order, first_leaf = len(table), len(boxes) // 2
    for node in range(2, len(boxes)):
        if node % 2 == 0:
            for k in range(0, order, LANES):
                store_pair(terms, k, 2 * order, load_pair(series, order * node + k, order))
        if boxes[node, RADIUS]:
            delta, shrink = _place_in_parent(boxes, node)
            for k in range(0, order, LANES):
                scale = power_of_two((load(LANE_NUMBERS, 0) + k) * shrink)
                re, im = _shifted(table, terms, 0, k, 1, order - k, delta)
                add_pair(series, 2 * order * node + k, order, (re * scale, im * scale))
    for slot in range(0, x.size, 2 * LANES):
        node = first_leaf + slot // LEAF
        a, b = _offsets(x, y, slot, boxes, node), _offsets(x, y, slot + LANES, boxes, node)
        p = q = splat(0.0), splat(0.0)
        for k in range(order - 1, -1, -1):
            term = series[node, k], series[node, order + k]
            p, q = times_plus(p, a, term), times_plus(q, b, term)
        store_pair(sums, slot, x.size, p)
        store_pair(sums, slot + LANES, x.size, q)


@jit(wide=2, source_boxes=2, moments=2, table=2, sums=2)
def _add_wide(
    wide: Ints,
    x: Floats,
    y: Floats,
    source_boxes: Floats,
    moments: Floats,
    table: Floats,
    power: int,
    sums: Floats,
) -> None:
    """The series of a target that is a single point has only its term L_0."""
    order, last = len(table), len(wide) - 1
    for pair in range(0, len(wide), 2):  # Two at a time, since each is one long chain.
        other = min(pair + 1, last)
        first, second = wide[pair, 1], wide[other, 1]
        a_inverse, a_ratio = _seen_from(x, y, wide[pair, 0], source_boxes, first)
        b_inverse, b_ratio = _seen_from(x, y, wide[other, 0], source_boxes, second)
        a = b = splat(0.0), splat(0.0)
        if power == 1:  # The table has only ones.
            for k in range(order - 1, -1, -1):
                a = times_plus(a, a_ratio, _moment(moments, first, k))
                b = times_plus(b, b_ratio, _moment(moments, second, k))
        else:
            for k in range(order - 1, -1, -1):
                a = times_plus(a, a_ratio, scaled_pair(_moment(moments, first, k), table[k, 0]))
                b = times_plus(b, b_ratio, scaled_pair(_moment(moments, second, k), table[k, 0]))
        for _ in range(power):
            a, b = times(a, a_inverse), times(b, b_inverse)
        add_pair(sums, wide[pair, 0], x.size, a)
        if other > pair:
            add_pair(sums, wide[other, 0], x.size, b)


@inline
def _seen_from(x: Floats, y: Floats, slot: int, boxes: Floats, node: int) -> tuple[Pair, Pair]:
    """1/(z − c) and s/(z − c)."""
    (re, im), scale = reciprocal(load(x, slot) - boxes[node, X], load(y, slot) - boxes[node, Y])
    inverse = re * scale, im * scale
    return inverse, scaled_pair(inverse, power_of_two(_level(boxes, node)))


@inline
def _moment(moments: Floats, node: int, k: int) -> Pair:
    row, order = np.uint64(node), moments.shape[1] // 2
    return moments[row, np.uint64(k)], moments[row, np.uint64(order + k)]
