"""The ULV factorisation of the adjoint of an HSS matrix with no more columns than rows.

At each node, a change of the unknowns leaves a few that rows outside the node depend on. The
others are eliminated, and the equations that have become 0 = b_i are dropped. What remains is an
HSS matrix with half as many nodes, so there is no pivoting between nodes. Where the equations are
combined by unitary transformations, the same factors solve least-squares problems.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, Array
from fastevalhss.core.blas import serial_blas
from fastevalhss.hss.reductions import Gauss, Householder, Reduction
from fastevalhss.hss.skeletons import Node
from fastevalhss.linalg import determinants
from fastevalhss.linalg.determinants import Determinant

_SMALLEST_PIVOT = np.finfo(float).tiny


def split(x: Array, sizes: Iterable[int]) -> list[Array]:
    return [x[start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]


def times(matrix: Array, copies: int, x: Array) -> Array:
    """The product (matrix ⊗ I_copies) x."""
    (m, n), k = matrix.shape, x.shape[1]
    return (matrix @ x.reshape(n, copies * k)).reshape(m * copies, k)


class Scheme(NamedTuple):
    """How the unknowns and the equations of a node are combined.

    ``damping`` λ makes the solution minimise ‖M x − b‖² + λ²‖x‖². Both must then be unitary.
    """

    unknowns: type[Reduction] = Householder
    equations: type[Reduction] = Householder
    damping: float = 0.0

    @classmethod
    def quick(cls, shape: tuple[int, ...]) -> "Scheme":
        """Gauss's elimination wherever it will do, which is less stable."""
        return cls(Gauss, Gauss if shape[0] == shape[1] else Householder)


class Closure(Protocol):
    """Solves what the root passes up, where its inflow depends on its own outflow."""

    def solve(self, b: Array) -> tuple[Array, Array]:
        """Return the kept unknowns and the inflow."""

    def solve_transposed(self, kept: Array, inflow: Array) -> Array: ...


class _Elimination:
    """The equations D x + U g = b of one node, where outside it only Yᵀx matters.

    With x = P [kept; free], they become R₁ free + R₂ [kept; g] = c₁, and a few more in ``kept``
    and g alone, which go to the parent. The inflow g is the effect of all other nodes.
    """

    def __init__(self, D: Array, U: Array, Y: Array, scheme: Scheme) -> None:
        self.rows, self.columns = D.shape
        self.inflow = U.shape[1]
        self._P = scheme.unknowns(np.array(Y, order="F"))
        self.outflow = np.ascontiguousarray(self._P.top(Y).T)  # Yᵀ, for the kept unknowns.
        self.kept = kept = self._P.count
        self.free = free = self.columns - kept
        self._height = self.rows + self.columns if scheme.damping else max(self.rows, free)
        changed, U = self._padded(self._P.forward(D.T).T), self._padded(U)
        if scheme.damping:
            np.fill_diagonal(changed[self.rows :], scheme.damping)
        others = np.concatenate([changed[:, :kept], U], axis=1)
        self._Q = scheme.equations(changed[:, kept:])
        others = self._Q.forward(others)
        self._R2, rest = others[:free].copy(), others[free:]
        self._surplus = Householder(rest) if len(rest) > rest.shape[1] else None
        self._rest = self._surplus.top(rest) if self._surplus else rest
        self.passed = len(self._rest)
        # Raising a vanishing pivot stays within the rounding errors. The caller sees the
        # singularity in the size of the solutions.
        pivots = np.abs(self._Q.packed.diagonal())
        scale = max(pivots.max(initial=0), np.abs(self._rest.diagonal()[:kept]).max(initial=0))
        vanishing = np.flatnonzero(pivots < (floor := ROUNDOFF**2 * scale + _SMALLEST_PIVOT))
        self._singular = not pivots.all()
        self._Q.packed[vanishing, vanishing] = floor

    def hand_over(self) -> tuple[Array, Array]:
        """D and U of the equations that go to the parent, which are not kept here."""
        rest = self._rest
        del self._rest
        return rest[:, : self.kept], rest[:, self.kept :]

    def determinant(self) -> Determinant:
        """That of R₁, with the unitary transformations undone."""
        assert isinstance(self._P, Householder) and isinstance(self._Q, Householder)
        if self._singular or self._surplus:
            return determinants.ZERO
        sign, logarithm = determinants.of_diagonal(self._Q.packed.diagonal())
        return Determinant(sign * self._P.sign() * self._Q.sign(), logarithm)

    def reduce(self, b: Array) -> tuple[Array, Array]:
        """Return c₁, and the right-hand side for the parent."""
        c = self._Q.forward(self._padded(b))
        rest = self._surplus.forward(c[self.free :]) if self._surplus else c[self.free :]
        return c[: self.free], rest[: self.passed]

    def reduce_transposed(self, local: Array, passed: Array) -> Array:
        c = self._padded(np.concatenate([local, passed]))
        if self._surplus:
            c[self.free :] = self._surplus.backward(c[self.free :])
        return self._Q.backward(c)[: self.rows]

    def substitute(self, local: Array, kept: Array, inflow: Array) -> Array:
        """Return x."""
        free = self._Q.solve(local - self._R2 @ np.concatenate([kept, inflow]), False)
        return self._P.backward(np.concatenate([kept, free]))

    def substitute_transposed(self, x: Array) -> tuple[Array, Array, Array]:
        changed = self._P.forward(x)
        local = self._Q.solve(changed[self.kept :], True)
        known = self._R2.T @ local
        return local, changed[: self.kept] - known[: self.kept], -known[self.kept :]

    def distribute(self, x: Array, inflow: Array) -> Array:
        """The inflows of the children, of which a leaf has none."""
        return x[:0]

    def distribute_transposed(self, inflows: Sequence[Array]) -> tuple[Array | int, Array | int]:
        return 0, 0

    def _padded(self, x: Array) -> Array:
        if len(x) == self._height:
            return x
        return np.concatenate([x, np.zeros((self._height - len(x), x.shape[1]))])


class _Merge(_Elimination):
    """The elimination at a node above the leaves, on what its two children passed up."""

    def __init__(self, node: Node, left: _Elimination, right: _Elimination, scheme: Scheme) -> None:
        self._node, self._outflows = node, (left.outflow, right.outflow)
        (D1, U1), (D2, U2), (Y1, Y2) = left.hand_over(), right.hand_over(), self._outflows
        copies = node.copies
        i, j, (m, n) = left.inflow // copies, len(Y1) // copies, D1.shape
        D = np.empty((m + len(D2), n + D2.shape[1]), D1.dtype, order="F")
        D[:m, :n], D[m:, n:] = D1, D2
        np.matmul(times(node.D[:i, j:], copies, Y2).T, U1.T, out=D[:m, n:].T)
        np.matmul(times(node.D[i:, :j], copies, Y1).T, U2.T, out=D[m:, :n].T)
        U = np.hstack([times(node.U[:i].T, copies, U1.T), times(node.U[i:].T, copies, U2.T)])
        Y = np.hstack([times(node.Y[:j].T, copies, Y1), times(node.Y[j:].T, copies, Y2)])
        super().__init__(D, U.T, Y.T, scheme._replace(damping=0.0))  # The leaves hold all of it.

    def distribute(self, x: Array, inflow: Array) -> Array:
        (D, U, _, copies), (Y1, Y2) = self._node, self._outflows
        outflow = np.concatenate([Y1 @ x[: Y1.shape[1]], Y2 @ x[Y1.shape[1] :]])
        return times(D, copies, outflow) + times(U, copies, inflow)

    def distribute_transposed(self, inflows: Sequence[Array]) -> tuple[Array, Array]:
        (D, U, _, copies), (Y1, Y2), g = self._node, self._outflows, np.concatenate(inflows)
        outflow = times(D.T, copies, g)
        x = np.concatenate([Y1.T @ outflow[: len(Y1)], Y2.T @ outflow[len(Y1) :]])
        return x, times(U.T, copies, g)


class ULV:
    """The pseudo-inverse of an HSS matrix, in the order of its tree, as a linear map."""

    @serial_blas
    def __init__(
        self,
        leaves: Iterable[Node],
        levels: list[list[Node]],
        scheme: Scheme,
        closure: Callable[[Array, Array, Array], Closure] | None = None,
    ) -> None:
        """``closure`` is given the D, U and Yᵀ that the root is left with."""
        self._levels: list[list[_Elimination]] = [[] for _ in range(len(levels) + 1)]
        for leaf in leaves:
            self._levels[0].append(_Elimination(leaf.D, leaf.U, leaf.Y, scheme))
            # Siblings merge at once, while what they pass up is still in the cache.
            for level, below, done in zip(levels, self._levels, self._levels[1:], strict=False):
                if len(below) % 2:
                    break
                done.append(_Merge(level[len(done)], below[-2], below[-1], scheme))
        root = self._levels[-1][0]
        self._closure = closure(*root.hand_over(), root.outflow) if closure else None

    @serial_blas
    def __call__(self, b: Array, transposed: bool) -> Array:
        return self._solve_transposed(0, b, ()) if transposed else self._solve(0, b)[0]

    def determinants(self) -> Iterator[Determinant]:
        """The factors of the determinant of a square matrix, under the unitary scheme."""
        for nodes in self._levels:
            swaps = skipped = 0  # To move the rows and columns of each R₁ to the front.
            for node in nodes:
                swaps += node.free * (skipped + node.kept)
                skipped += node.kept + node.passed
                yield node.determinant()
            yield determinants.of_swaps(swaps)

    def _solve(self, depth: int, b: Array) -> tuple[Array, Array]:
        """Return the unknowns of a level, and the inflows of the level below."""
        if depth == len(self._levels):
            return self._closure.solve(b) if self._closure else (b[:0], b[:0])
        nodes = self._levels[depth]
        pieces = split(b, (node.rows for node in nodes))
        local, passed = zip(*map(_Elimination.reduce, nodes, pieces), strict=True)
        x, g = self._solve(depth + 1, np.concatenate(passed))
        kept = split(x, (node.kept for node in nodes))
        inflows = split(g, (node.inflow for node in nodes))
        xs = list(map(_Elimination.substitute, nodes, local, kept, inflows))
        gs = [node.distribute(x, g) for node, x, g in zip(nodes, xs, inflows, strict=True)]
        return np.concatenate(xs), np.concatenate(gs)

    def _solve_transposed(self, depth: int, x: Array, below: Sequence[Array]) -> Array:
        """The transpose of each step of ``_solve``, in the opposite order."""
        if depth == len(self._levels):
            return self._closure.solve_transposed(x, *below) if self._closure else x
        nodes, steps = self._levels[depth], []
        for i, piece in enumerate(split(x, (node.columns for node in nodes))):
            direct, through = nodes[i].distribute_transposed(below[2 * i : 2 * i + 2])
            local, kept, inflow = nodes[i].substitute_transposed(piece + direct)
            steps.append((local, kept, inflow + through))
        locals_, all_kept, inflows = zip(*steps, strict=True)
        b = self._solve_transposed(depth + 1, np.concatenate(all_kept), inflows)
        passed = split(b, (node.passed for node in nodes))
        return np.concatenate(list(map(_Elimination.reduce_transposed, nodes, locals_, passed)))
