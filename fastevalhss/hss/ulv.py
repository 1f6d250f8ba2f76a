"""The ULV factorisation of the adjoint of an HSS matrix with no more columns than rows.

At each node, a rotation of the unknowns leaves a few that rows outside the node depend on. One
QR factorisation then eliminates the others, and drops the equations that have become 0 = b_i.
What remains is an HSS matrix with half as many nodes. Every transformation is unitary, so the
same factors solve square systems and least-squares problems, with no pivoting between nodes.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import get_lapack_funcs

from fastevalhss.core.arrays import ROUNDOFF, Array
from fastevalhss.core.blas import serial_blas
from fastevalhss.hss.skeletons import Node

_PANEL = 16  # Columns in one block of reflections.


def split(x: Array, sizes: Iterable[int]) -> list[Array]:
    return np.split(x, np.cumsum(list(sizes))[:-1])


def times(matrix: Array, copies: int, x: Array) -> Array:
    """The product (matrix ⊗ I_copies) x."""
    (m, n), k = matrix.shape, x.shape[1]
    return (matrix @ x.reshape(n, copies * k)).reshape(m * copies, k)


class _QR:
    """A = Q R, with Q kept as blocks of reflections. A may be empty."""

    def __init__(self, A: Array) -> None:
        self.packed, self.count = A, min(A.shape)
        if self.count:
            geqrt = get_lapack_funcs("geqrt", (A,))
            self.packed, self._blocks, _ = geqrt(min(_PANEL, self.count), A, overwrite_a=True)

    def rotate(self, x: Array, adjoint: bool = False, side: str = "L") -> Array:
        """Q x or Qᴴx, or with side "R", x Q."""
        if not self.count or not x.size:
            return x
        gemqrt = get_lapack_funcs("gemqrt", (self.packed,))
        mode = ("C" if gemqrt.typecode == "z" else "T") if adjoint else "N"
        return gemqrt(self.packed[:, : self.count], self._blocks, x, side, mode)[0]


class _Elimination:
    """The equations D x + U g = b of one node, where outside it only Yᵀx matters.

    With x = P [kept; free], they become R₁ free + R₂ [kept; g] = c₁, and a few more in ``kept``
    and g alone, which go to the parent. The inflow g is the effect of all other nodes.
    """

    def __init__(self, D: Array, U: Array, Y: Array, damping: float = 0.0) -> None:
        self.rows, self.columns = D.shape
        self.inflow = U.shape[1]
        self._P = _QR(np.array(Y.conj(), order="F"))
        self.kept = kept = self._P.count
        self._free = free = self.columns - kept
        height = self.rows + self.columns if damping else max(self.rows, free)
        equations = np.zeros((height, self.columns + self.inflow), D.dtype, order="F")
        rotated = self._P.rotate(D, side="R")
        np.concatenate([rotated[:, kept:], rotated[:, :kept], U], 1, out=equations[: self.rows])
        if damping:
            np.fill_diagonal(equations[self.rows :], damping)
        self._Q = _QR(equations)
        self.passed = self._Q.count - free
        # Raising a vanishing pivot stays within the rounding errors. The caller sees the
        # singularity in the size of the solutions.
        R = self._Q.packed
        pivots = np.abs(R.diagonal()[: self.columns])  # U's columns have a scale of their own.
        floor = ROUNDOFF**2 * pivots.max(initial=0) + np.finfo(float).tiny
        vanishing = np.flatnonzero(pivots[:free] < floor)
        R[vanishing, vanishing] = floor

    def remainder(self) -> tuple[Array, Array]:
        """D and U of the equations that go to the parent."""
        rest = np.triu(self._Q.packed[self._free : self._Q.count, self._free :])
        return rest[:, : self.kept], rest[:, self.kept :]

    def outflow(self) -> Array:
        """Yᵀ for the kept unknowns."""
        return np.triu(self._P.packed[: self.kept]).conj().T

    def reduce(self, b: Array) -> tuple[Array, Array]:
        """Return c₁, and the right-hand side for the parent."""
        c = self._Q.rotate(self._padded(b), adjoint=True)
        return c[: self._free], c[self._free : self._Q.count]

    def reduce_adjoint(self, local: Array, passed: Array) -> Array:
        return self._Q.rotate(self._padded(local, passed))[: self.rows]

    def substitute(self, local: Array, kept: Array, inflow: Array) -> Array:
        """Return x."""
        known = self._Q.packed[: self._free, self._free :] @ np.vstack([kept, inflow])
        return self._P.rotate(np.vstack([kept, self._triangular(local - known, trans=0)]))

    def substitute_adjoint(self, x: Array) -> tuple[Array, Array, Array]:
        rotated = self._P.rotate(x, adjoint=True)
        local = self._triangular(rotated[self.kept :], trans=2)
        known = (self._Q.packed[: self._free, self._free :].T @ local.conj()).conj()
        return local, rotated[: self.kept] - known[: self.kept], -known[self.kept :]

    def distribute(self, x: Array, inflow: Array) -> Array:
        """The inflows of the children, of which a leaf has none."""
        return x[:0]

    def distribute_adjoint(self, inflows: Sequence[Array]) -> tuple[Array | int, Array | int]:
        return 0, 0

    def _padded(self, *parts: Array) -> Array:
        missing = len(self._Q.packed) - sum(map(len, parts))
        return np.vstack([*parts, np.zeros((missing, parts[0].shape[1]))])

    def _triangular(self, b: Array, trans: int) -> Array:
        R = self._Q.packed[:, : self._free]
        return get_lapack_funcs("trtrs", (R,))(R, b, trans=trans)[0] if self._free else b


class _Merge(_Elimination):
    """The elimination at a node above the leaves, on what its two children passed up."""

    def __init__(self, node: Node, children: Sequence[_Elimination]) -> None:
        self._node, self._children = node, children
        D, U = map(_diagonal_pair, *(child.remainder() for child in children))
        outflow = self._outflow_below()
        super().__init__(
            D + U @ times(node.D, node.copies, outflow),
            times(node.U.T, node.copies, U.T).T,
            times(node.Y.T, node.copies, outflow).T,
        )

    def distribute(self, x: Array, inflow: Array) -> Array:
        D, U, _, copies = self._node
        return times(D, copies, self._outflow_below() @ x) + times(U, copies, inflow)

    def distribute_adjoint(self, inflows: Sequence[Array]) -> tuple[Array, Array]:
        (D, U, _, copies), g = self._node, np.vstack(inflows).conj()
        return (self._outflow_below().T @ times(D.T, copies, g)).conj(), times(
            U.T, copies, g
        ).conj()

    def _outflow_below(self) -> Array:
        """Formed at each use, since storing it would take a quarter more memory."""
        return _diagonal_pair(*(child.outflow() for child in self._children))


def _diagonal_pair(first: Array, second: Array) -> Array:
    m, n = first.shape
    pair = np.zeros((m + len(second), n + second.shape[1]), first.dtype)
    pair[:m, :n], pair[m:, n:] = first, second
    return pair


class ULV:
    """The pseudo-inverse of an HSS matrix, in the order of its tree, as a linear map.

    ``damping`` λ makes it minimise ‖M x − b‖² + λ²‖x‖².
    """

    @serial_blas
    def __init__(self, leaves: Iterable[Node], levels: list[list[Node]], damping: float) -> None:
        nodes = [_Elimination(leaf.D, leaf.U, leaf.Y, damping) for leaf in leaves]
        self._levels = [nodes]
        for level in levels:
            nodes = [_Merge(node, nodes[2 * i : 2 * i + 2]) for i, node in enumerate(level)]
            self._levels.append(nodes)

    @serial_blas
    def __call__(self, b: Array, transposed: bool) -> Array:
        return self._solve_adjoint(0, b.conj(), ()).conj() if transposed else self._solve(0, b)[0]

    def _solve(self, depth: int, b: Array) -> tuple[Array, Array]:
        """Return the unknowns of a level, and the inflows of the level below."""
        if depth == len(self._levels):
            return b[:0], b[:0]
        nodes = self._levels[depth]
        pieces = split(b, (node.rows for node in nodes))
        local, passed = zip(*map(_Elimination.reduce, nodes, pieces), strict=True)
        x, g = self._solve(depth + 1, np.vstack(passed))
        kept = split(x, (node.kept for node in nodes))
        inflows = split(g, (node.inflow for node in nodes))
        xs = list(map(_Elimination.substitute, nodes, local, kept, inflows))
        gs = [node.distribute(x, g) for node, x, g in zip(nodes, xs, inflows, strict=True)]
        return np.vstack(xs), np.vstack(gs)

    def _solve_adjoint(self, depth: int, x: Array, below: Sequence[Array]) -> Array:
        """The adjoint of each step of ``_solve``, in the opposite order."""
        if depth == len(self._levels):
            return x
        nodes, steps = self._levels[depth], []
        for i, piece in enumerate(split(x, (node.columns for node in nodes))):
            direct, through = nodes[i].distribute_adjoint(below[2 * i : 2 * i + 2])
            local, kept, inflow = nodes[i].substitute_adjoint(piece + direct)
            steps.append((local, kept, inflow + through))
        locals_, all_kept, inflows = zip(*steps, strict=True)
        b = self._solve_adjoint(depth + 1, np.vstack(all_kept), inflows)
        passed = split(b, (node.passed for node in nodes))
        return np.vstack(list(map(_Elimination.reduce_adjoint, nodes, locals_, passed)))
