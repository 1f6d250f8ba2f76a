"""Questions about many discs at once, answered rigorously in near-linear time.

The slowest sets are spread over hundreds of octaves, with radii that are not small beside the
moduli of their centres: there a disc may have to visit a few boxes in each octave.
"""

import numpy as np

from fastevalhss.cauchy import LEAF, RADIUS, CauchyPlan, DiscTree, Tree, box_offsets, gap
from fastevalhss.core import TINY, Complexes, Floats, Ints, inline, jit, run_chunks

_CHUNK = 1 << 10
_NODE_SLACK = 2.0**-7  # What a node may give away, as a natural logarithm, in log2_products.
_HOPELESS = 32.0  # A loss, likewise, beyond which a rough bound is as good as a close one.
_INNER = 2.0**-10  # A point this much smaller than a centre is as good as at the origin.


class DiscSet:
    """Discs with fixed, finite centres z_i. Each question brings the radii r_i, inf allowed."""

    def __init__(self, centres: Complexes, threads: int) -> None:
        self.centres = centres
        self._tree = Tree(self.centres, threads=threads)

    @property
    def tree(self) -> Tree:
        return self._tree

    def nearest(self, images: Complexes) -> Ints:
        """For the image of each centre under a motion, the nearest centre, within a factor √2."""
        return DiscTree(self._tree).nearest(images, self._tree.order)[1]

    def neighbours(self) -> Ints:
        """For each of two or more centres, the nearest other, within a factor √2."""
        tree = self._tree
        return DiscTree(tree).nearest(self.centres, tree.order, skip=tree.slots)[1]

    def clearances(self, radii: Floats | None = None) -> Floats:
        """Lower bounds of min_{j≠i} (|z_i − z_j| − r_j): within a factor 2, or −inf if ≤ 0."""
        tree = self._tree
        return DiscTree(tree, radii).nearest(self.centres, tree.order, skip=tree.slots)[0]

    def components(self, radii: Floats) -> Ints:
        """Labels in range(n), equal within each connected group of discs that may overlap."""
        tree, discs = self._tree, DiscTree(self._tree, radii)
        parents = np.arange(tree.size)
        gaps, _ = discs.nearest(self.centres, tree.order, radii, tree.slots, TINY)
        crowded = np.flatnonzero((gaps <= 0)[tree.order])
        united, stack = np.full(len(tree.boxes), -1), np.empty(64, np.int64)

        def unite(start: int, stop: int) -> None:
            _unite(
                *(tree.x, tree.y, tree.boxes, discs.radii, discs.reaches),
                *(crowded[start:stop], parents, united, stack),
            )

        run_chunks(unite, crowded.size, _CHUNK, threads=1)
        while (parents[parents[crowded]] != parents[crowded]).any():
            parents = parents[parents]
        return tree.order[parents][tree.slots]

    def meetings(
        self, radii: Floats, query_centres: Complexes, query_radii: Floats
    ) -> tuple[Ints, Ints]:
        """How many discs each query disc may meet, capped at 2, and one of them (−1 if none).

        It is quickest if consecutive queries are neighbours.
        """
        discs, order = DiscTree(self._tree, radii), np.arange(query_centres.size)
        second_gaps, met = discs.nearest(query_centres, order, query_radii, limit=TINY, rank=2)
        return np.add(met >= 0, second_gaps <= 0, dtype=np.int64), met

    def potentials(self, weights: Floats) -> Floats:
        """Upper bounds of Σ_{j≠i} w_j / |z_i − z_j|, for distinct centres and finite w_j ≥ 0."""
        return CauchyPlan(self._tree, weights, tol=0.01).sums(self.centres).magnitude

    def log2_products(self, radii: Floats, targets: Ints) -> Floats:
        """Lower bounds of Σ_{j≠i} log2(|z_i − z_j| − r_j) for i in targets; −inf if a gap ≤ 0."""
        tree, discs = self._tree, DiscTree(self._tree, radii)
        slots, points = tree.slots[targets], self.centres[targets]
        gaps, _ = discs.nearest(points, np.argsort(slots), skip=slots, limit=TINY)
        clear = np.flatnonzero(gaps > 0)
        slots, losses = slots[clear], np.zeros(clear.size)
        totals = tree.reduce(np.add, discs.radii)
        outer = self._losses_near_origin(discs)

        def add_losses(start: int, stop: int) -> None:
            _add_losses(
                *(tree.x, tree.y, tree.boxes, discs.radii, discs.reaches, totals, *outer),
                *(slots[start:stop], np.empty(64, np.int64), losses[start:stop]),
            )

        if totals[1]:
            run_chunks(add_losses, clear.size, _CHUNK, tree.threads)
        products = CauchyPlan(tree).products(points[clear])
        logs = np.log2(np.abs(products.mantissa)) + products.exponent
        slack = 2 * products.error + 2.0**-40 * (1 + np.abs(logs))
        bounds = np.full(points.size, -np.inf)
        bounds[clear] = logs - slack - losses * ((1 + 2.0**-20) / np.log(2))
        return bounds

    @np.errstate(all="ignore")
    def _losses_near_origin(self, discs: DiscTree) -> tuple[Floats, Floats]:
        """For each node: a modulus, and a bound of its losses at any point within that modulus.

        A box that spans many octaves says little about the distances of its points.
        """
        tree = self._tree
        moduli = tree.by_slot(np.abs(self.centres), padding=np.inf)
        shares = np.fmin(discs.radii / moduli * (1 + 2 * _INNER), 1.0)
        losses = tree.reduce(np.add, -np.log1p(-shares))
        return np.where(losses < np.inf, _INNER / tree.reduce(np.maximum, 1 / moduli), 0.0), losses


@inline
def _find(parents: Ints, slot: int) -> int:
    while parents[slot] != slot:
        parents[slot] = parents[parents[slot]]
        slot = parents[slot]
    return slot


@jit(boxes=2)
def _unite(
    x: Floats,
    y: Floats,
    boxes: Floats,
    radii: Floats,
    reaches: Floats,
    slots: Ints,
    parents: Ints,
    united: Ints,
    stack: Ints,
) -> None:
    """Join each disc of ``slots`` to the smaller or equal ones it meets, in a union-find forest.

    ``united`` names a member of each node known to lie within one group. Skipping those nodes
    keeps the work near-linear when the number of overlapping pairs is not.
    """
    first_leaf = len(boxes) // 2
    for slot in slots:
        radius, group = radii[slot], _find(parents, slot)
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if boxes[node, RADIUS] == 0:
                continue
            if united[node] >= 0 and _find(parents, united[node]) == group:
                continue
            across, up = box_offsets(x[slot], y[slot], boxes, node)
            if gap(across, up, radius + min(radius, reaches[node])) > 0:
                continue
            if node < first_leaf:
                left = united[2 * node]
                right = united[2 * node + 1] if boxes[2 * node + 1, RADIUS] else left
                if min(left, right) >= 0 and _find(parents, left) == _find(parents, right):
                    united[node] = left
                stack[depth], stack[depth + 1] = 2 * node + 1, 2 * node
                depth += 2
                continue
            start, all_joined = (node - first_leaf) * LEAF, True
            for other in range(start, min(start + LEAF, parents.size)):
                root = _find(parents, other)
                if root == group:
                    continue
                if gap(x[slot] - x[other], y[slot] - y[other], radius + radii[other]) > 0:
                    all_joined = False
                else:
                    parents[max(root, group)] = min(root, group)
                    group = min(root, group)
            if all_joined:
                united[node] = group


@jit(boxes=2)
def _add_losses(
    x: Floats,
    y: Floats,
    boxes: Floats,
    radii: Floats,
    reaches: Floats,
    totals: Floats,
    inner_moduli: Floats,
    inner_losses: Floats,
    slots: Ints,
    stack: Ints,
    losses: Floats,
) -> None:
    """Bound Σ_j log(d_j / (d_j − r_j)) from above. A term is at most r_j / (d_j − r_j)."""
    first_leaf = len(boxes) // 2
    for place in range(slots.size):
        slot = slots[place]
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if totals[node] == 0:
                continue
            if abs(x[slot]) + abs(y[slot]) < inner_moduli[node]:
                losses[place] += inner_losses[node]
                continue
            across, up = box_offsets(x[slot], y[slot], boxes, node)
            least, size = gap(across, up, reaches[node]), boxes[node, RADIUS] + reaches[node]
            loss = totals[node] / least
            spread = 2 * size / least  # About the share of the loss that is an overestimate.
            allowed = 2.0 if losses[place] > _HOPELESS else 0.125
            if least > 0 and (loss * min(1.0, spread) < _NODE_SLACK or spread < allowed):
                losses[place] += loss
            elif node < first_leaf:
                stack[depth], stack[depth + 1] = 2 * node + 1, 2 * node
                depth += 2
            else:
                for other in range((node - first_leaf) * LEAF, (node - first_leaf + 1) * LEAF):
                    if radii[other] and other != slot:
                        least = gap(x[slot] - x[other], y[slot] - y[other], radii[other])
                        losses[place] += np.log1p(radii[other] / least) if least > 0 else np.inf
