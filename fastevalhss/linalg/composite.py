"""Arithmetic on matrices. A result that has no structure of its own keeps its operands."""

from __future__ import annotations

from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from fastevalhss.core.arguments import as_doubles, as_finite
from fastevalhss.core.arrays import ROUNDOFF, Array
from fastevalhss.core.stored import State
from fastevalhss.linalg import determinants
from fastevalhss.linalg.columns import in_own_field, norms, probe
from fastevalhss.linalg.dense import (
    LAST_RESORT_ORDER,
    DenseInverse,
    dense_determinant,
    require_small,
    svd_inverse,
)
from fastevalhss.linalg.determinants import Determinant
from fastevalhss.linalg.operator import LinearMap, Operator, chain, transpose
from fastevalhss.linalg.solvable import Solvable
from fastevalhss.linalg.solvers import Factorization, Method

_Result = TypeVar("_Result", bound=Operator)
_ITERATE = "use scipy.sparse.linalg.gmres or lsqr"


class Arithmetic(Operator):
    """Sums, products and scalar multiples that are again operators of this package."""

    def dot(self, x: Any) -> Any:
        """Multiply by an array, another matrix or a scalar. ``M @ x`` does the first two.

        Parameters
        ----------
        x : array_like, LinearOperator or scalar
            An array has shape (n,) or (n, k), or (..., n, k) for a batch.

        Returns
        -------
        ndarray or LinearOperator
            An array for an array. A product of matrices keeps its structure where it can.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> Toeplitz([1, 2], [1, 3]).dot([1, 1]).round(12)
        array([4., 3.])
        """
        if _is_scalar(x):
            return self._scaled(as_finite(x, "a scalar factor"))
        if not isinstance(x, LinearOperator) and not issparse(x):
            x = as_doubles(x, "x")
        if x.ndim and x.shape[-min(x.ndim, 2)] != self.shape[1]:
            raise ValueError(
                f"dimension mismatch: cannot multiply shapes {self.shape} and {x.shape}"
            )
        if isinstance(x, np.ndarray) and x.ndim > 2:
            return self._batched(x, False)
        return self._times(x) if isinstance(x, Operator) else super().dot(x)

    def __add__(self, other: Any) -> LinearOperator:
        if isinstance(other, Operator) and other.shape == self.shape:
            return self._plus(other)
        return super().__add__(other)

    def __matmul__(self, x: Any) -> Any:
        return super().__matmul__(x) if _is_scalar(x) else self.dot(x)

    def __rmatmul__(self, x: Any) -> Any:
        return super().__rmatmul__(x) if _is_scalar(x) else self.__rmul__(x)

    def __rmul__(self, x: Any) -> Any:
        if _is_scalar(x):
            return self.dot(x)
        if isinstance(x, LinearOperator) or issparse(x):
            return super().__rmul__(x)
        x = as_doubles(x, "x")
        if x.shape[-1:] != self.shape[:1]:
            raise ValueError(
                f"dimension mismatch: cannot multiply shapes {x.shape} and {self.shape}"
            )
        rows = self._product(x.reshape(-1, self.shape[0]).T, transposed=True).T
        return rows.reshape(*x.shape[:-1], self.shape[1])

    def __truediv__(self, x: Any) -> Any:
        if _is_scalar(x):
            return self.dot(1 / as_finite(x, "a divisor").item())
        return super().__truediv__(x)

    def __neg__(self) -> Operator:
        return self.dot(-1)

    # A class overrides these three where it can keep its structure.

    def _plus(self, other: Operator) -> Operator:
        return Sum(self, other)

    def _times(self, other: Operator) -> Operator:
        return Product(self, other)

    def _scaled(self, factor: Array) -> Operator:
        return self._times(Scalar(factor, self.shape[1]))


def _is_scalar(x: Any) -> bool:
    return np.isscalar(x) and not isinstance(x, memoryview)  # NumPy calls a buffer a scalar.


def standing_for(exact: Operator, result: _Result) -> _Result:
    """Record in a matrix how far it may be from the sum or product that it replaces."""
    x = probe(exact.shape[1])
    with np.errstate(all="ignore"):  # One step of the power method, on their difference.
        y = (result._product(x) - exact._product(x)).conj()
        y /= norms(y)[0] or 1
        distance = norms(result._product(y, True) - exact._product(y, True))[0]
    result._uncertainty = float(distance) + exact._uncertainty
    return result


def scales_exactly(factor: Array, values: Array) -> bool:
    """Whether the factor is ± a power of two, and no product with it underflows."""
    is_power = not factor.imag and abs(np.frexp(factor.real)[0]) == 0.5
    return is_power and np.array_equal(factor.real * values / factor.real, values)


class Matrix(Arithmetic, Solvable):
    """An operator with arithmetic, transposes and checked solves."""

    def _reflected(self, conjugate: bool) -> Solvable:
        return Reflected(self, conjugate)


class Reflected(Matrix):
    """The transpose or the adjoint of a matrix, through that matrix's own algorithms."""

    def __init__(self, base: Solvable, conjugate: bool) -> None:
        super().__init__(base.dtype, base.shape[::-1])
        self._base, self._conjugate = base, conjugate

    def _state(self) -> State:
        return {"base": self._base, "conjugate": self._conjugate}

    @property
    def _uncertainty(self) -> float:  # type: ignore[override]
        return self._base._uncertainty

    def toarray(self) -> Array:
        dense = self._base.toarray().T
        return dense.conj() if self._conjugate else dense

    def _reflected(self, conjugate: bool) -> Solvable:
        return self._base if conjugate == self._conjugate else type(self)(self, conjugate)

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return transpose(self._base._multiply, self._conjugate)(x, transposed)

    def _methods(self) -> list[Method]:
        return [partial(self._inverse_from, method) for method in self._base._methods()]

    def _inverse_from(self, method: Method) -> LinearMap:
        return transpose(method(), self._conjugate)

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        return transpose(self._base._pseudo_inverse(damping), self._conjugate)

    def _coarse_pseudo_inverse(self, tol: float) -> LinearMap | None:
        inverse = self._base._coarse_pseudo_inverse(tol)
        return transpose(inverse, self._conjugate) if inverse else None

    def _determinant(self) -> Determinant:
        determinant = self._base._determinant()
        return determinant.conjugate() if self._conjugate else determinant

    def _determinant_formula(self) -> Determinant | None:
        determinant = self._base._determinant_formula()
        return determinant.conjugate() if determinant and self._conjugate else determinant

    def _is_singular(self) -> bool | None:
        return self._base._is_singular()


class _Composite(Matrix):
    """Products are as fast as those of the operands. Solves form the matrix."""

    def __init__(self, left: Operator, right: Operator) -> None:
        super().__init__(np.result_type(left.dtype, right.dtype), (left.shape[0], right.shape[1]))
        self._left, self._right = left, right

    def _state(self) -> State:
        return {"left": self._left, "right": self._right}

    def _methods(self) -> list[Method]:
        require_small(self, _ITERATE)
        return [partial(DenseInverse, self)]

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        require_small(self, _ITERATE)
        return svd_inverse(self.toarray(), regularised=damping > 0)

    def _determinant(self) -> Determinant:
        return dense_determinant(self)


class Sum(_Composite):
    @property
    def _uncertainty(self) -> float:  # type: ignore[override]
        return sum(M._uncertainty + ROUNDOFF * M._norm_estimate for M in (self._left, self._right))

    def toarray(self) -> Array:
        return self._left.toarray() + self._right.toarray()

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._left._product(x, transposed) + self._right._product(x, transposed)


class Product(_Composite):
    @property
    def _uncertainty(self) -> float:  # type: ignore[override]
        L, R = self._left, self._right
        left = (L._uncertainty + ROUNDOFF * L._norm_estimate) * R._norm_estimate
        return left + (L._norm_estimate + L._uncertainty) * R._uncertainty

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return chain(self._left._product, self._right._product)(x, transposed)

    def _methods(self) -> list[Method]:
        if len(self._square_factors()) < 2:
            return super()._methods()
        dense = [partial(DenseInverse, self)] * (self.shape[0] <= LAST_RESORT_ORDER)
        return [self._inverse_by_factors, *dense]

    def _inverse_by_factors(self) -> LinearMap:
        factors = reversed(self._square_factors())
        return chain(*(partial(in_own_field, Factorization(M)._solve, M.dtype) for M in factors))

    def _determinant_formula(self) -> Determinant | None:
        factors = self._square_factors()  # Each warns for itself.
        return determinants.product(M.slogdet() for M in factors) if len(factors) == 2 else None

    def _is_singular(self) -> bool | None:
        narrow = self._left.shape[1] < self.shape[0]
        return narrow or any(M._is_singular() for M in self._square_factors()) or None

    def _square_factors(self) -> list[Solvable]:
        factors = self._left, self._right
        return [M for M in factors if isinstance(M, Solvable) and M.shape == self.shape]


class Scalar(Matrix):
    """A multiple of the identity."""

    def __init__(self, factor: Array, size: int) -> None:
        super().__init__(factor.dtype, (size, size))
        self._factor = factor

    def _state(self) -> State:
        return {"factor": self._factor, "size": self.shape[0]}

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return self._factor * x

    def _methods(self) -> list[Method]:
        return [lambda: Scalar(1 / self._factor, self.shape[0])._multiply]

    def _determinant_formula(self) -> Determinant:
        return determinants.of_diagonal(np.full(self.shape[0], self._factor))

    def _is_singular(self) -> bool:
        return not self._factor
