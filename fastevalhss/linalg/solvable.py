"""Solutions that are checked: refinement against the exact product, and a condition estimate.

A matrix offers approximate inverses, the cheapest first. None is trusted: each is kept only if
iterative refinement brings its backward error ‖b − M x‖ / (‖M‖ ‖x‖) down to rounding level.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgWarning

from fastevalhss.core.arrays import ROUNDOFF, Array, Floats
from fastevalhss.core.caller import warn_caller
from fastevalhss.core.stored import State, Stored
from fastevalhss.linalg.columns import as_columns, in_own_field, norms
from fastevalhss.linalg.operator import LinearMap, Operator

Method: TypeAlias = Callable[[], LinearMap]  # Builds an inverse, or raises LinAlgError.

ILL_CONDITIONED = 1e12  # Beyond this, fewer than four digits can be counted on.
_CONVERGED = 8 * ROUNDOFF  # The backward error at which refinement stops.
_ACCEPTABLE = 4e-15  # Refinement may stall here without a slower method being tried.
_UNSTABLE = 1e-10  # The user is told of a larger backward error,
_UNRELIABLE = 1e-3  # or of a larger product of it and the condition number.
# A direction that an inverse gets wrong leaves about one entry's worth of a random right-hand
# side in the residual. So a residual this much smaller vouches for the inverse.
FAINT = 1e-4
_DAMPING = 1e-8  # Times ‖M‖, for rank-deficient least squares. Rounding errors grow as ε over it.
_MAX_REFINEMENTS = 12


class Solvable(Operator):
    def _methods(self) -> list[Method]:
        """The ways to invert a square matrix, in the order in which to try them."""
        raise NotImplementedError

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        """The pseudo-inverse to working accuracy, or with ``damping`` a regularised one."""
        raise NotImplementedError

    def _is_singular(self) -> bool | None:
        """Whether the square matrix is exactly singular, or None if that cannot be told."""
        return None

    def factor(self) -> Factorization | LeastSquares:
        """Prepare to solve with many right-hand sides.

        Returns
        -------
        factors
            An object with ``solve(b)`` and ``condition``, an estimate of the condition number in
            the 2-norm. For a rectangular matrix it solves as ``lstsq`` does. Threads can share it.
            A pickle of it holds the matrix, which is factored again on loading.

        Raises
        ------
        numpy.linalg.LinAlgError
            If the matrix is square and singular.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> factors = Toeplitz([2, 1]).factor()
        >>> factors.solve([4, 5]).round(12)
        array([1., 2.])
        >>> factors.condition < 10
        True
        """
        return Factorization(self) if self.shape[0] == self.shape[1] else LeastSquares(self)

    def solve(self, b: ArrayLike) -> Array:
        """Solve M x = b, and check the solution against the product.

        Parameters
        ----------
        b : array_like, shape (n,) or (n, k)
            One right-hand side, or one in each column.

        Returns
        -------
        ndarray
            x, in the shape of b.

        Raises
        ------
        numpy.linalg.LinAlgError
            If the matrix is singular or not square.

        Warns
        -----
        scipy.linalg.LinAlgWarning
            If the estimated condition number exceeds 1e12, or the backward error is large.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> Toeplitz([2, 1]).solve([4, 5]).round(12)
        array([1., 2.])
        """
        self._require_square("solve")
        as_columns(b, "b", self.shape[0])  # Before the work, not after.
        return Factorization(self).solve(b)

    def lstsq(self, b: ArrayLike) -> Array:
        """Return the x of least norm among those that minimise ‖M x − b‖.

        Parameters
        ----------
        b : array_like, shape (m,) or (m, k)
            One right-hand side, or one in each column.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            x, with a column for each column of b.

        Warns
        -----
        scipy.linalg.LinAlgWarning
            If the estimated condition number exceeds 1e12. The solution is then regularised.

        Examples
        --------
        >>> from fastevalhss import Vandermonde
        >>> Vandermonde([0, 1, 2], columns=2).lstsq([0, 4, 2]).round(12)  # The line 1 + x.
        array([1., 1.])
        """
        as_columns(b, "b", self.shape[0])
        return LeastSquares(self).solve(b)

    def _require_square(self, action: str) -> None:
        if self.shape[0] != self.shape[1]:
            raise LinAlgError(
                f"{action} needs a square matrix, but the shape is {self.shape}; try lstsq"
            )


class _Solver(Stored):
    condition: float  # An estimate of the condition number in the 2-norm.

    def __init__(self, matrix: Solvable) -> None:
        self._matrix = matrix
        self._probe = np.random.default_rng(0).standard_normal((matrix.shape[1], 1))
        with np.errstate(all="ignore"):
            self._norm = _norm(matrix._product, self._probe)
        if not self._norm < np.inf:
            raise LinAlgError("the entries of the matrix overflow double precision")

    def _state(self) -> State:
        return {"matrix": self._matrix}

    def _restore(self, **state: Any) -> None:
        type(self).__init__(self, **state)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self._matrix!r}, condition {self.condition:.1e}>"

    def solve(self, b: ArrayLike) -> Array:
        """Solve M x = b, in the sense of least squares if M is rectangular.

        Parameters
        ----------
        b : array_like, shape (m,) or (m, k)
            One right-hand side, or one in each column.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            x, with a column for each column of b.

        Warns
        -----
        scipy.linalg.LinAlgWarning
            If the estimated condition number exceeds 1e12, or the backward error is large.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> Toeplitz([2, 1]).factor().solve([4, 5]).round(12)
        array([1., 2.])
        """
        x = self._checked(as_columns(b, "b", self._matrix.shape[0]), transposed=False)
        return x[:, 0] if np.ndim(b) == 1 else x

    def _checked(self, b: Array, transposed: bool) -> Array:
        if not b.size:
            return self._matrix._product(b, not transposed)
        with np.errstate(all="ignore"):
            x = in_own_field(self._solve, self._matrix.dtype, b, transposed)
        if not np.isfinite(x).all():
            raise LinAlgError("the solution overflows double precision")
        if self.condition > ILL_CONDITIONED:
            warn_caller(
                f"ill-conditioned matrix (condition number about {self.condition:.1e}): "
                "the solution may not be accurate",
                LinAlgWarning,
            )
        return np.ascontiguousarray(x)

    def _solve(self, b: Array, transposed: bool) -> Array:
        raise NotImplementedError

    def _report(self, error: float) -> None:
        """Warn of a large backward error, unless ``_checked`` has worse to tell."""
        unreliable = error > _UNSTABLE or error * self.condition > _UNRELIABLE
        if unreliable and error < np.inf and self.condition <= ILL_CONDITIONED:
            warn_caller(
                f"the solution may not be accurate: its backward error is {error:.1e}, "
                f"and the condition number is about {self.condition:.1e}",
                LinAlgWarning,
            )

    def _apply(self, inverse: LinearMap, b: Array, transposed: bool) -> Array:
        """Apply an inverse at a scale where it cannot overflow unless its result does."""
        scales = np.ldexp(1.0, np.frexp(norms(b) / np.sqrt(self._norm or 1))[1] - 1)
        return in_own_field(inverse, self._matrix.dtype, b / scales, transposed) * scales

    def _estimate_condition(self, inverse: LinearMap, x: Array) -> float:
        """Take one more step of the power method, from x = M⁻¹·(a random vector)."""
        size = norms(self._apply(inverse, x.conj() / norms(x) * self._norm, True))[0]
        return max(float(size), 1.0) if size < np.inf and self._norm else np.inf


class Factorization(_Solver):
    """The inverse of a square matrix, ready for many right-hand sides."""

    def __init__(self, matrix: Solvable) -> None:
        super().__init__(matrix)
        self._inverses: dict[int, LinearMap | None] = {}  # By method; None if it is of no use.
        self.condition, best, scale = np.inf, np.inf, self._norm**0.5
        with np.errstate(all="ignore"):
            for index, inverse in self._candidates() if self._norm else ():
                x, (error,) = self._refined(inverse, scale * self._probe, False, FAINT * scale)
                if error < best:
                    self._inverses = dict.fromkeys(range(index)) | {index: inverse}
                    best, self.condition = error, self._estimate_condition(inverse, x)
                else:
                    self._inverses[index] = None
                if self._is_acceptable(error):
                    break
            doubtful = self.condition > ILL_CONDITIONED or not self._is_acceptable(best)
        if best == np.inf:
            raise LinAlgError("the matrix is singular to working precision")
        if doubtful and matrix._is_singular():
            raise LinAlgError("the matrix is singular")

    def _check_inverse(self, inverse: Operator) -> None:
        """Warn if an explicit inverse, whose generator may cancel, strays from the solutions."""
        if self.condition <= ILL_CONDITIONED:
            b = self._norm**0.5 * self._probe
            x = self._checked(b, transposed=False)
            if not (error := (norms(inverse._product(b) - x) / norms(x))[0]) <= _UNRELIABLE:
                warn_caller(
                    f"the inverse is not accurate: its relative error is about {error:.1e}, at a "
                    f"condition number of about {self.condition:.1e}; solve with factor() instead",
                    LinAlgWarning,
                )

    def _candidates(self) -> Iterator[tuple[int, LinearMap]]:
        """The inverses in turn, each built when it is first reached."""
        for index, method in enumerate(self._matrix._methods()):
            if index not in self._inverses:
                try:
                    self._inverses[index] = method()
                except LinAlgError:
                    self._inverses[index] = None
            if inverse := self._inverses[index]:
                yield index, inverse

    def _is_acceptable(self, error: float) -> bool:
        return error <= _ACCEPTABLE or error <= 4 * self._product_noise

    @cached_property
    def _product_noise(self) -> float:
        """The rounding error of the product, below which no residual can be measured."""
        x = self._probe / norms(self._probe)
        difference = self._matrix._product(x) - self._matrix._product(x / 3) * 3
        return float(norms(difference)[0] / self._norm)

    def _solve(self, b: Array, transposed: bool) -> Array:
        x, errors = np.full_like(b, np.nan), np.full(b.shape[1], np.inf)
        pending = np.arange(b.shape[1])
        for _, inverse in self._candidates():
            trial, latest = self._refined(inverse, b[:, pending], transposed)
            better = latest < errors[pending]
            x[:, pending[better]], errors[pending[better]] = trial[:, better], latest[better]
            if not (pending := pending[[not self._is_acceptable(e) for e in errors[pending]]]).size:
                break
        self._report(errors.max())
        return x

    def _refined(
        self, inverse: LinearMap, b: Array, transposed: bool, negligible: float = 0.0
    ) -> tuple[Array, Floats]:
        """Return x and its backward errors, refining each column for as long as they halve.

        A residual that is ``negligible`` counts as none.
        """
        x, errors = np.zeros(b.shape, self._matrix.dtype, "F"), np.full(b.shape[1], np.inf)
        active, residuals = np.arange(b.shape[1]), b
        for _ in range(_MAX_REFINEMENTS):
            trial = x[:, active] + self._apply(inverse, residuals, transposed)
            trial[:, ~np.isfinite(trial).all(axis=0)] = 0
            residuals = b[:, active] - self._matrix._product(trial, transposed)
            sizes = norms(residuals)
            latest = np.where(sizes <= negligible, 0, sizes / norms(trial) / self._norm)
            better = latest < errors[active]
            going = (latest < errors[active] / 2) & (latest > _CONVERGED)
            x[:, active[better]], errors[active[better]] = trial[:, better], latest[better]
            if not going.any():
                break
            active, residuals = active[going], residuals[:, going]
        return x, errors


class LeastSquares(_Solver):
    """The pseudo-inverse of a matrix of any shape, ready for many right-hand sides."""

    def __init__(self, matrix: Solvable) -> None:
        super().__init__(matrix)
        probe = np.random.default_rng(1).standard_normal((matrix.shape[0], 1))
        with np.errstate(all="ignore"):
            self._inverse = matrix._pseudo_inverse(0.0)
            x = self._apply(self._inverse, probe * self._norm**0.5, False)
            self.condition = self._estimate_condition(self._inverse, x)
            if self.condition > ILL_CONDITIONED:
                self._inverse = matrix._pseudo_inverse(_DAMPING * self._norm or 1.0)

    def _solve(self, b: Array, transposed: bool) -> Array:
        product = partial(self._matrix._product, transposed=transposed)
        inverse = partial(self._apply, self._inverse, transposed=transposed)
        x = inverse(b)
        x += inverse(b - product(x))
        if self.condition > ILL_CONDITIONED:
            # Rounding leaks ε/damping² of the residual into the null space. Solving for the
            # fitted values, which leave no residual, shrinks that part by ε/damping each time.
            return inverse(product(inverse(product(x))))
        residuals = b - product(x)
        scales = np.maximum(norms(residuals), self._norm * norms(x))
        slopes = self._matrix._product(
            residuals.conj() / np.where(scales, scales, 1), not transposed
        )
        self._report(norms(slopes).max() / self._norm)  # Mᴴ(b − M x) is zero at the minimum.
        return x


def _norm(linear: LinearMap, x: Array) -> float:
    """A lower bound of the 2-norm, nearly always within a factor 2, by the power method."""
    size = norms(x)[0]
    for transposed in (False, True, False):
        x = linear(x / size, transposed).conj()
        if not 0 < (size := norms(x)[0]) < np.inf:
            break
    return float(size)
