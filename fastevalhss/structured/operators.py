"""The operators A and B of a displacement equation A M − M B = F Gᵀ."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import spsolve

from fastevalhss.core.arrays import Array
from fastevalhss.hss.skeletons import Knots
from fastevalhss.linalg.operator import LinearMap, chain, reverse
from fastevalhss.structured.grids import Grid, powers
from fastevalhss.structured.products import vandermonde_product

HUGE_POWER = 1e100  # Nodes with a larger n-th power are handled through their reciprocals.


class Side(Protocol):
    """A sparse square matrix A with known eigenvalues. ``==`` compares the matrices."""

    @property
    def size(self) -> int: ...

    @property
    def dtype(self) -> np.dtype: ...

    def transpose(self) -> Self: ...

    def conj(self) -> Self: ...

    def sparse(self) -> scipy.sparse.sparray: ...

    def powers(self, n: int) -> Array:
        """The n-th powers of the eigenvalues."""

    def eigenbasis(self) -> tuple[LinearMap, Knots]:
        """S and the eigenvalues λ, with S A S⁻¹ = D(λ)."""


@dataclass(frozen=True)
class Shift:
    """Z_f, with ones below the diagonal and ``corner`` at the top right, or its transpose."""

    size: int
    corner: complex
    transposed: bool = False

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(self.corner, float)

    def transpose(self) -> Self:
        return replace(self, transposed=not self.transposed)

    def conj(self) -> Self:
        return replace(self, corner=self.corner.conjugate())

    def sparse(self, power: int = 1) -> scipy.sparse.sparray:
        """The matrix, or a power of it up to its size."""
        m, columns = self.size, np.arange(self.size)
        entries = np.where(columns + power < m, 1.0, self.corner)
        matrix = scipy.sparse.csr_array((entries, ((columns + power) % m, columns)), (m, m))
        return matrix.T if self.transposed else matrix

    def powers(self, n: int) -> Array:
        m = self.size
        if n == m or not self.corner:
            return np.array([self.corner])
        turns = np.arange(0, m, np.gcd(m, n)) / m
        return complex(self.corner) ** (n / m) * np.exp(2j * np.pi * turns)

    def eigenbasis(self) -> tuple[LinearMap, Knots]:
        grid = Grid(self.size, self.corner)
        return chain(grid, reverse) if self.transposed else grid, grid.knots()

    @property
    def order(self) -> slice:
        """The permutation that turns it into Z_f, since Zᵀ = J Z J."""
        return slice(None, None, -1 if self.transposed else 1)

    def resolve(self, v: Array, n: int, corner: complex) -> Array:
        """(Aⁿ − corner)⁻¹v for columns v, and n up to the size."""
        if n == self.size:
            return v / (self.corner - corner)
        matrix = self.sparse(n) - corner * scipy.sparse.eye_array(self.size)
        return spsolve(matrix.astype(np.result_type(matrix.dtype, v)).tocsc(), v).reshape(v.shape)


@dataclass(frozen=True, eq=False)
class Triangular:
    """An operator with its eigenvalues, the knots, on its diagonal."""

    knots: Array

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            map(np.array_equal, vars(self).values(), vars(other).values())
        )

    @property
    def size(self) -> int:
        return len(self.knots)

    @property
    def dtype(self) -> np.dtype:
        return self.knots.dtype

    def conj(self) -> Self:
        return replace(self, knots=self.knots.conj())

    def powers(self, n: int) -> Array:
        return powers(self.knots, n)

    def krylov(self, v: Array, n: int, corner: complex, x: Array, transposed: bool) -> Array:
        """The product with (Aⁿ − corner)⁻¹ [v, A v, …, Aⁿ⁻¹v], or with its transpose."""
        raise NotImplementedError


class Diagonal(Triangular):
    def transpose(self) -> Self:
        return self

    def sparse(self) -> scipy.sparse.sparray:
        return scipy.sparse.diags_array(self.knots, format="csr")

    def eigenbasis(self) -> tuple[LinearMap, Knots]:
        return chain(), Knots.exact(self.knots)

    def krylov(self, v: Array, n: int, corner: complex, x: Array, transposed: bool) -> Array:
        tops = self.powers(n)
        far = np.abs(tops) > HUGE_POWER
        near, reciprocals = self.knots[~far], 1 / self.knots[far]
        # For a far node, sʲ/(sⁿ − corner) is (1/s)ⁿ⁻ʲ.
        near_scale = (v[~far] / (tops[~far] - corner))[:, None]
        far_scale = (v[far] * reciprocals)[:, None]
        if transposed:
            result = vandermonde_product(near, n, near_scale * x[~far], True)
            return result + vandermonde_product(reciprocals, n, far_scale * x[far], True)[::-1]
        result = np.empty((self.size, x.shape[1]), np.result_type(near_scale, x))
        result[~far] = near_scale * vandermonde_product(near, n, x, False)
        result[far] = far_scale * vandermonde_product(reciprocals, n, x[::-1], False)
        return result
