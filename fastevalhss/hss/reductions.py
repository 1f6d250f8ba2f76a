"""Two ways to find an invertible E with E A = [R; 0], for a small dense A.

Reflections make E unitary. Gauss's elimination, with partial pivoting, takes a third of the time.
"""

from typing import Protocol

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from fastevalhss.core.arrays import Array

_PANEL = 16  # Columns in one block of reflections.


class Reduction(Protocol):
    """A may be empty or wide, and is overwritten if it is in Fortran order."""

    count: int  # The rows of R.
    packed: Array  # Its diagonal holds the pivots.

    def __init__(self, A: Array) -> None: ...

    def forward(self, x: Array) -> Array:
        """E x."""

    def backward(self, x: Array) -> Array:
        """Eᵀx."""

    def top(self, A: Array) -> Array:
        """R, given A as it was."""

    def solve(self, b: Array, transposed: bool) -> Array:
        """R⁻¹b or R⁻ᵀb, where R is square."""


class Householder:
    """E = Qᴴ for A = Q R, with Q kept as blocks of reflections."""

    def __init__(self, A: Array) -> None:
        self.packed, self.count = A, min(A.shape)
        if self.count:
            geqrt = get_lapack_funcs("geqrt", (A,))
            self.packed, self._blocks, _ = geqrt(min(_PANEL, self.count), A, overwrite_a=True)

    def forward(self, x: Array) -> Array:
        return self._rotate(x, "C" if self.packed.dtype.kind == "c" else "T")

    def backward(self, x: Array) -> Array:
        return self._rotate(x.conj(), "N").conj()

    def top(self, A: Array) -> Array:
        return np.triu(self.packed[: self.count])

    def solve(self, b: Array, transposed: bool) -> Array:
        trtrs = get_lapack_funcs("trtrs", (self.packed,))
        return trtrs(self.packed, b, trans=transposed)[0] if self.count else b

    def sign(self) -> complex:
        """det Q. A reflection I − τ v vᴴ has the determinant −τ/conj(τ), unless τ is 0."""
        if not self.count:
            return 1
        columns = np.arange(self.count)
        tau = self._blocks[columns % len(self._blocks), columns]
        return np.prod(-tau[tau != 0] / tau[tau != 0].conj())

    def _rotate(self, x: Array, mode: str) -> Array:
        if not self.count or not x.size:
            return x
        gemqrt = get_lapack_funcs("gemqrt", (self.packed,))
        return gemqrt(self.packed[:, : self.count], self._blocks, x, "L", mode)[0]


class Gauss:
    """R is the pivot rows of A. E moves them to the top, and subtracts them from the others."""

    def __init__(self, A: Array) -> None:
        self.count = count = min(A.shape)
        self._order = np.arange(len(A))
        self.packed, self._multipliers = A[:count], A[count:, :count]
        if count:
            lu, swaps, _ = get_lapack_funcs("getrf", (A,))(A, overwrite_a=True)
            laswp = get_lapack_funcs("laswp", dtype=float)
            self._order = laswp(self._order[:, None], swaps)[:, 0].astype(int)
            self.packed = np.array(lu[:count, :count], order="F")
            trsm = get_blas_funcs("trsm", (A,))
            self._multipliers = trsm(1, self.packed, lu[count:, :count], side=1, lower=1, diag=1)

    def forward(self, x: Array) -> Array:
        y = x[self._order].astype(self.packed.dtype, copy=False)
        y[self.count :] -= self._multipliers @ y[: self.count]
        return y

    def backward(self, x: Array) -> Array:
        y = np.empty(x.shape, self.packed.dtype)
        y[self._order] = x
        y[self._order[: self.count]] -= self._multipliers.T @ x[self.count :]
        return y

    def top(self, A: Array) -> Array:
        return A[self._order[: self.count]]

    def solve(self, b: Array, transposed: bool) -> Array:
        trtrs = get_lapack_funcs("trtrs", (self.packed,))
        for lower in (not transposed, transposed) if self.count else ():
            b = trtrs(self.packed, b, lower=lower, trans=transposed, unitdiag=lower)[0]
        return b
