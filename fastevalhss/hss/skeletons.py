"""Nested interpolative decompositions of a Cauchy matrix 1/(s_i − t_j), for knots anywhere.

At each level of a tree, C = D + U C′ Yᵀ, where D, U and Y are block diagonal and C′ is C on a
few kept ("skeleton") rows and columns, with its diagonal blocks zeroed. Siblings then merge,
and C′ is treated in the same way. Only entries between neighbours are ever formed.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import get_lapack_funcs

from fastevalhss.core.arrays import Array, Ints

LEAF_SIZE = 64  # For each column of the generator.
_NEAR = 2.0  # Knots within this many radii of a cluster enter one by one, the rest by a series.

# From the members of each node of a level, on this side and on the other: those that it keeps,
# and the basis that gives all its members from them, outside the node.
Skeletons: TypeAlias = Callable[[list[Ints], list[Ints]], tuple[list[Ints], list[Array]]]


@dataclass(frozen=True)
class Knots:
    """Points, each the sum of a double and a far smaller tail.

    Rounding the n-th roots of unity moves their differences by n·ε, which the tails make up for.
    """

    values: Array
    tails: Array

    @classmethod
    def exact(cls, values: Array) -> "Knots":
        return cls(values, np.zeros_like(values))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, indices: Ints) -> "Knots":
        return Knots(self.values[indices], self.tails[indices])

    def conj(self) -> "Knots":
        return Knots(self.values.conj(), self.tails.conj())

    def cauchy(self, others: "Knots") -> Array:
        """The matrix 1/(self_i − others_j)."""
        differences = self.values[:, None] - others.values
        differences += self.tails[:, None] - others.tails
        return np.reciprocal(differences, out=differences)


class Node(NamedTuple):
    """One diagonal block of each of D, U and Y. Every entry stands for itself times I_copies."""

    D: Array
    U: Array
    Y: Array
    copies: int

    def transposed(self) -> "Node":
        return Node(self.D.T, self.Y, self.U, self.copies)


class Leaf(NamedTuple):
    rows: Ints
    columns: Ints
    U: Array
    Y: Array


class Tree(NamedTuple):
    leaves: list[Leaf]
    levels: list[list[Node]]  # Those above the leaves. The last is the root alone.
    kept: tuple[Ints, Ints]  # The rows and columns that the root keeps, for any knots outside it.

    def leaf_nodes(self, s: Knots, t: Knots, F: Array, G: Array) -> Iterator[Node]:
        """Those of Σ D(f_k) C D(g_k), every term of which the bases of C serve."""
        for rows, columns, U, Y in self.leaves:
            left, right = F[rows], G[columns]
            D = left @ right.T
            D *= s[rows].cauchy(t[columns])
            yield Node(D, _scaled_copies(U, left), _scaled_copies(Y, right), 1)


def _scaled_copies(basis: Array, generator: Array) -> Array:
    """Each column of the basis times each column of the generator, in Fortran order."""
    width = basis.shape[1] * generator.shape[1]
    return np.multiply(basis.T[:, None], generator.T, order="C").reshape(width, len(basis)).T


def compress(s: Knots, t: Knots, copies: int, tol: float, leaf_size: int) -> Tree:
    """The tree for a generator of length ``copies``."""
    clusters = _bisect(np.concatenate([s.values, t.values]), 2 * leaf_size)
    rows = [cluster[cluster < len(s)] for cluster in clusters]
    columns = [cluster[cluster >= len(s)] - len(s) for cluster in clusters]
    sides = partial(_skeletons, s, t, tol), partial(_skeletons, t, s, tol)
    return nest(s, t, rows, columns, copies, *sides)


def nest(
    s: Knots,
    t: Knots,
    rows: list[Ints],
    columns: list[Ints],
    copies: int,
    of_rows: Skeletons,
    of_columns: Skeletons,
) -> Tree:
    """Merge the leaves, whose number is a power of two, level by level."""
    kept_rows, Us = of_rows(rows, columns)
    kept_columns, Ys = of_columns(columns, rows)
    leaves = list(map(Leaf, rows, columns, Us, Ys))
    levels = []
    while len(rows) > 1:
        rows, columns, Ds = [], [], []
        for i in range(0, len(kept_rows), 2):
            rows.append(np.concatenate(kept_rows[i : i + 2]))
            columns.append(np.concatenate(kept_columns[i : i + 2]))
            D = np.zeros((len(rows[-1]), len(columns[-1])), np.result_type(s.values, t.values))
            m, n = len(kept_rows[i]), len(kept_columns[i])
            D[:m, n:] = s[kept_rows[i]].cauchy(t[kept_columns[i + 1]])
            D[m:, :n] = s[kept_rows[i + 1]].cauchy(t[kept_columns[i]])
            Ds.append(D)
        kept_rows, Us = of_rows(rows, columns)
        kept_columns, Ys = of_columns(columns, rows)
        levels.append([Node(*blocks, copies) for blocks in zip(Ds, Us, Ys, strict=True)])
    return Tree(leaves, levels, (kept_rows[0], kept_columns[0]))


def _bisect(points: Array, size: int) -> list[Ints]:
    """Halve the points across the longer side of their box until no part exceeds ``size``."""
    clusters = [np.arange(len(points))]
    while len(clusters[-1]) > size:
        halves = []
        for cluster in clusters:
            along = max(points[cluster].real, points[cluster].imag, key=np.ptp)
            half = len(cluster) // 2
            halves += np.split(cluster[np.argpartition(along, half)], [half])
        clusters = halves
    return clusters


def _skeletons(
    s: Knots, t: Knots, tol: float, rows: list[Ints], columns: list[Ints]
) -> tuple[list[Ints], list[Array]]:
    """The ``Skeletons`` of the rows, node by node."""
    from scipy.spatial import KDTree  # Slow to import, and Toeplitz solves never come here.

    active = t[np.concatenate(columns)]
    owners = np.repeat(np.arange(len(columns)), [len(node) for node in columns])
    # The search uses the maximum norm, in which nothing is squared and so nothing overflows.
    tree = KDTree(np.column_stack([active.values.real, active.values.imag]))
    terms = math.ceil(-math.log(tol, _NEAR))
    kept, bases = [], []
    for node, members in enumerate(rows):
        knots = s[members]
        span = np.zeros((len(members), 0), np.result_type(s.values, t.values))
        if len(members) and len(columns[node]) < len(active):
            centre = knots.values.mean()
            offsets = knots.values - centre + knots.tails
            reach = _NEAR * np.abs(offsets).max()
            found = np.array(tree.query_ball_point([centre.real, centre.imag], reach, np.inf), int)
            near = found[owners[found] != node]
            span = knots.cauchy(active[near])
            span /= np.abs(span).max(axis=0)
            if len(near) + len(columns[node]) < len(active):
                # For distant t, 1/(s − t) is a power series in (s − centre)/reach.
                span = np.hstack([span, np.vander(offsets / (reach or 1), terms, increasing=True)])
        chosen, basis = interpolative(span, tol)
        kept.append(members[chosen])
        bases.append(basis)
    return kept, bases


def interpolative(X: Array, tol: float) -> tuple[Ints, Array]:
    """Return a few rows and U such that X ≈ U X[rows], for entries of size at most 1."""
    if not X.size:
        return np.zeros(0, int), X[:, :0]
    geqp3, trtrs = get_lapack_funcs(("geqp3", "trtrs"), (X,))
    R, order, *_ = geqp3(X.T, overwrite_a=True)
    order -= 1
    pivots = np.abs(R.diagonal())
    rank = int(np.count_nonzero(pivots > tol * pivots[0]))
    U = np.empty((len(X), rank), X.dtype)
    U[order[:rank]] = np.eye(rank)
    if rank < len(X):
        U[order[rank:]] = trtrs(R[:, :rank], R[:rank, rank:])[0].T
    return order[:rank], U
