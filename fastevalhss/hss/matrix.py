"""A Cauchy-like matrix in hierarchically semiseparable (HSS) form."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from fastevalhss.core.arguments import as_count, as_tolerance, as_vector
from fastevalhss.core.arrays import Array, Ints
from fastevalhss.core.blas import serial_blas
from fastevalhss.core.stored import State
from fastevalhss.hss.arcs import Circle, compress_circles
from fastevalhss.hss.skeletons import LEAF_SIZE, Knots, Leaf, Node, compress
from fastevalhss.hss.ulv import ULV, Scheme, split, times
from fastevalhss.linalg import determinants
from fastevalhss.linalg.columns import as_generator, has_dependent_rows, require_distinct
from fastevalhss.linalg.composite import Matrix
from fastevalhss.linalg.determinants import Determinant
from fastevalhss.linalg.operator import LinearMap, chain, transpose
from fastevalhss.linalg.solvers import Method

FULL_ACCURACY = 1e-15  # A finer tolerance only adds rounding noise to the bases.


class HSSMatrix(Matrix):
    """M[i, j] = (F Gᵀ)[i, j] / (s[i] − t[j]), compressed without being formed.

    Products and solves are those of the compressed matrix.

    Parameters
    ----------
    s : array_like, shape (m,)
    t : array_like, shape (n,)
        The knots of the rows and of the columns. No s[i] may equal a t[j].
    F : array_like, shape (m, d), optional
    G : array_like, shape (n, d), optional
        The generator. Both default to ones, which gives the Cauchy matrix.
    tol : float, optional
        The accuracy of the blocks off the diagonal, relative to their size. The default is full
        accuracy.
    leaf_size : int, optional
        About the most rows in a block on the diagonal. The default is 64·d.

    Notes
    -----
    The form is hierarchically semiseparable (HSS). With HSS rank r, a product takes O(r n) and
    ``factor()`` O(r² n). For knots near a curve r is O(d · log n · log 1/tol); for knots that fill
    a region it grows like √n.

    Examples
    --------
    >>> import numpy as np
    >>> from fastevalhss import HSSMatrix
    >>> s = np.arange(500.0)
    >>> H = HSSMatrix(s, s + 0.5, tol=1e-8)
    >>> np.allclose(H.solve(H @ np.ones(500)), 1)
    True
    """

    def __init__(
        self,
        s: ArrayLike,
        t: ArrayLike,
        F: ArrayLike | None = None,
        G: ArrayLike | None = None,
        *,
        tol: float | None = None,
        leaf_size: int | None = None,
    ) -> None:
        self._s, self._t = _as_knots(s, "s"), _as_knots(t, "t")
        require_distinct(self._s.values, self._t.values)
        m, n = len(self._s), len(self._t)
        F, G = as_generator(np.ones(m) if F is None else F, np.ones(n) if G is None else G, m, n)
        super().__init__(np.result_type(self._s.values, self._t.values, F, G), (m, n))
        self._F, self._G, self._length = F.astype(self.dtype), G.astype(self.dtype), F.shape[1]
        leaf_size = as_count(leaf_size, "leaf_size") or LEAF_SIZE * self._length
        self._leaf_size = leaf_size
        self.tol = max(as_tolerance(tol), FULL_ACCURACY)
        options = self._length, self.tol, leaf_size
        with serial_blas:
            if isinstance(self._s, Circle) and isinstance(self._t, Circle):
                self._tree = compress_circles(self._s, self._t, *options)
            else:
                self._tree = compress(self._s, self._t, *options)
        self._leaves, self._levels, _ = self._tree
        self._row_order = np.concatenate([leaf.rows for leaf in self._leaves])
        self._column_order = np.concatenate([leaf.columns for leaf in self._leaves])
        self._rows = partial(_permute, self._row_order)
        self._columns = partial(_permute, self._column_order)

    def _state(self) -> State:
        knots = {"s": self._s.values, "t": self._t.values}
        return knots | {"F": self._F, "G": self._G, "tol": self.tol, "leaf_size": self._leaf_size}

    @property
    def rank(self) -> int:
        """The HSS rank: the most columns in any basis of a block row or block column.

        Examples
        --------
        >>> import numpy as np
        >>> from fastevalhss import HSSMatrix
        >>> s = np.arange(500.0)
        >>> HSSMatrix(s, s + 0.5, tol=1e-8).rank < 40
        True
        """
        levels: list[Sequence[Leaf | Node]] = [self._leaves, *self._levels]
        widths = (
            basis.shape[1] for level in levels for node in level for basis in (node.U, node.Y)
        )
        return self._length * max(widths)

    def _leaf_nodes(self) -> Iterator[Node]:
        return self._tree.leaf_nodes(self._s, self._t, self._F, self._G)

    @cached_property
    def _nodes(self) -> list[list[Node]]:
        return [list(self._leaf_nodes()), *self._levels]

    @serial_blas
    def _multiply(self, x: Array, transposed: bool) -> Array:
        ordered = partial(_telescope, self._nodes)
        return chain(transpose(self._rows), ordered, self._columns)(x, transposed)

    def _methods(self) -> list[Method]:
        return [self._quick_inverse, partial(self._pseudo_inverse, 0.0)]

    def _is_singular(self) -> bool | None:
        knots = self._s.values, self._t.values
        return any(map(has_dependent_rows, knots, (self._F, self._G))) or None

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        return self._factored(Scheme(damping=damping))

    def _quick_inverse(self) -> LinearMap:
        return self._factored(Scheme.quick(self.shape))

    def _factored(self, scheme: Scheme) -> LinearMap:
        inverse: LinearMap
        if self.shape[0] >= self.shape[1]:
            inverse = ULV(self._leaf_nodes(), self._levels, scheme)
        else:
            levels = [[node.transposed() for node in level] for level in self._levels]
            inverse = transpose(ULV(map(Node.transposed, self._leaf_nodes()), levels, scheme))
        return chain(transpose(self._columns), inverse, self._rows)

    def _determinant(self) -> Determinant:
        factors = ULV(self._leaf_nodes(), self._levels, Scheme()).determinants()
        orders = map(determinants.of_permutation, (self._row_order, self._column_order))
        return determinants.product([*factors, *orders])


def _as_knots(knots: ArrayLike | Knots, name: str) -> Knots:
    """The structured solvers pass ``Knots``, for points that doubles cannot hold."""
    return knots if isinstance(knots, Knots) else Knots.exact(as_vector(knots, name))


def _permute(order: Ints, x: Array, transposed: bool) -> Array:
    if not transposed:
        return x[order]
    restored = np.empty_like(x)
    restored[order] = x
    return restored


def _telescope(levels: Sequence[list[Node]], x: Array, transposed: bool) -> Array:
    """M x = D x + U (M′ (Yᵀx)), where M′ is the matrix of the levels above."""
    if not levels:
        return x
    nodes = [node.transposed() for node in levels[0]] if transposed else levels[0]
    pieces = split(x, (len(node.Y) * node.copies for node in nodes))
    outflows = [times(node.Y.T, node.copies, x) for node, x in zip(nodes, pieces, strict=True)]
    above = _telescope(levels[1:], np.vstack(outflows), transposed)
    inflows = split(above, (node.U.shape[1] * node.copies for node in nodes))
    return np.vstack(
        [
            times(node.D, node.copies, x) + times(node.U, node.copies, g)
            for node, x, g in zip(nodes, pieces, inflows, strict=True)
        ]
    )
