"""Half the work, for the Cauchy-like form N of a real matrix between two shifts.

Its knots, its generator, and the Fourier transform of any real vector are symmetric about the real
axis. So only the upper half is factored: D y + U B conj(Yᵀy) = b, where B couples it to its mirror
image. That is linear over the reals alone, and transposes here are those of the form Re(aᵀb).

A knot on the axis belongs to both halves. Its row is weighted to count once, and its column
leaves the imaginary part of its unknown free.
"""

from functools import partial

import numpy as np

from fastevalhss.core.arrays import Array, Floats, Ints
from fastevalhss.core.blas import serial_blas
from fastevalhss.hss.arcs import Circle, compress_circles
from fastevalhss.hss.skeletons import LEAF_SIZE
from fastevalhss.hss.ulv import ULV, Scheme
from fastevalhss.linalg.operator import LinearMap, chain, transpose


@serial_blas
def mirrored_inverse(s: Circle, t: Circle, F: Array, G: Array, tol: float) -> LinearMap:
    """A map K with N⁺b = (K b + its mirror image)/2, for symmetric b and a square or tall N."""
    copies = F.shape[1]
    tree = compress_circles(s, t, copies, tol, LEAF_SIZE * copies, upper_half=True)
    rows = np.concatenate([leaf.rows for leaf in tree.leaves])
    columns = np.concatenate([leaf.columns for leaf in tree.leaves])
    weights = np.where(_on_the_axis(s), 0.5**0.5, 1)[:, None]
    coupling = np.kron(s[tree.kept[0]].cauchy(t[tree.kept[1]].conj()), np.eye(copies))
    closure = partial(_Mirror, coupling, int(_on_the_axis(t).sum()))
    leaves, scheme = tree.leaf_nodes(s, t, weights * F, G), Scheme.quick((len(s), len(t)))
    return chain(
        transpose(partial(_select, columns, np.full((len(t), 1), 2.0))),
        ULV(leaves, tree.levels, scheme, closure),
        partial(_select, rows, weights),
    )


def _on_the_axis(knots: Circle) -> Array:
    return knots.turns() % 0.5 == 0


def _select(indices: Ints, weights: Floats, x: Array, transposed: bool) -> Array:
    if not transposed:
        return (weights * x)[indices]
    spread = np.zeros((len(weights), x.shape[1]), x.dtype)
    spread[indices] = x
    return weights * spread


class _Mirror:
    """Solves D z + U B conj(Yᵀz) = b in real arithmetic, where ``nullity`` directions are free."""

    def __init__(self, B: Array, nullity: int, D: Array, U: Array, outflow: Array) -> None:
        self._inflow = B @ outflow.conj()
        plus, minus = D + (image := U @ self._inflow), D - image
        real_form = np.block([[plus.real, -minus.imag], [plus.imag, minus.real]])
        left, singular, right = np.linalg.svd(real_form, full_matrices=False)
        rank = real_form.shape[1] - nullity
        self._left, self._right = left[:, :rank], right[:rank].T / singular[:rank]

    def solve(self, b: Array) -> tuple[Array, Array]:
        real, imag = np.split(self._right @ (self._left.T @ np.vstack([b.real, b.imag])), 2)
        return real + 1j * imag, self._inflow @ (real - 1j * imag)

    def solve_transposed(self, kept: Array, inflow: Array) -> Array:
        z = kept.conj() + self._inflow.T @ inflow
        real, imag = np.split(self._left @ (self._right.T @ np.vstack([z.real, z.imag])), 2)
        return real - 1j * imag
