"""Solutions that are checked: refinement against the exact product, and a condition estimate.

A matrix offers approximate inverses, the cheapest first. None is trusted: each is kept only if
iterative refinement brings its backward error ‖b − M x‖ / (‖M‖ ‖x‖) down to rounding level.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgWarning

from fastevalhss.core.arrays import ROUNDOFF, Array, Floats
from fastevalhss.core.caller import warn_caller
from fastevalhss.core.stored import State, Stored
from fastevalhss.linalg.columns import as_columns, in_own_field, norms, probe
from fastevalhss.linalg.determinants import Determinant, Pivoted
from fastevalhss.linalg.operator import LinearMap, Operator, transpose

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
_COARSE = 1e-8  # The tolerance at which least squares are tried first.
_MAX_REFINEMENTS = 12


class Invertible(Operator):
    """What the solvers ask of a matrix."""

    def _methods(self) -> list[Method]:
        """The ways to invert a square matrix, in the order in which to try them."""
        raise NotImplementedError

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        """The pseudo-inverse to working accuracy, or with ``damping`` a regularised one."""
        raise NotImplementedError

    def _coarse_pseudo_inverse(self, tol: float) -> LinearMap | None:
        """The pseudo-inverse of a matrix within about ``tol`` of this one, if that is quicker."""
        return None

    def _determinant(self) -> Determinant:
        """The determinant, from a backward stable factorisation."""
        raise NotImplementedError

    def _determinant_formula(self) -> Determinant | None:
        """The determinant, if it can be had in a way that no condition estimate need vouch for."""
        return None

    def _is_singular(self) -> bool | None:
        """Whether the square matrix is exactly singular, or None if that cannot be told."""
        return None

    def _require_square(self, action: str) -> None:
        if self.shape[0] != self.shape[1]:
            advice = "" if action == "slogdet" else "; try lstsq"
            raise LinAlgError(
                f"{action} needs a square matrix, but the shape is {self.shape}{advice}"
            )


class _Solver(Stored):
    condition: float  # An estimate of the condition number in the 2-norm.
    _determinant: Determinant | None = None  # Once it has been asked for.

    def __init__(self, matrix: Invertible) -> None:
        self._matrix = matrix
        self._probe, self._norm = probe(matrix.shape[1]), matrix._norm_estimate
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

    def slogdet(self) -> Determinant:
        """Return (sign, logabsdet) of the matrix, as its own ``slogdet`` does.

        Examples
        --------
        >>> from fastevalhss import Toeplitz
        >>> float(Toeplitz([1, 2]).factor().slogdet().sign)
        -1.0
        """
        self._matrix._require_square("slogdet")
        if not (determinant := self._matrix._determinant_formula()):
            with np.errstate(all="ignore"):
                determinant = (
                    self._determinant or self._from_pivots() or self._matrix._determinant()
                )
            self._determinant = determinant
            self._warn_if_sensitive("determinant", self.condition)
        return determinant.of_type(self._matrix.dtype)

    def _from_pivots(self) -> Determinant | None:
        return None

    def _checked(self, b: Array, transposed: bool) -> Array:
        if not b.size:
            return self._matrix._product(b, not transposed)
        with np.errstate(all="ignore"):
            x = in_own_field(self._solve, self._matrix.dtype, b, transposed)
        if not np.isfinite(x).all():
            raise LinAlgError("the solution overflows double precision")
        self._warn_if_sensitive("solution", self._sensitivity(b, x, transposed))
        return np.ascontiguousarray(x)

    def _sensitivity(self, b: Array, x: Array, transposed: bool) -> float:
        """How many times a relative error in the matrix may grow in x."""
        return self.condition

    def _warn_if_sensitive(self, result: str, sensitivity: float) -> None:
        if self.condition > ILL_CONDITIONED:
            warn_caller(
                f"ill-conditioned matrix (condition number about {self.condition:.1e}): "
                f"the {result} may not be accurate",
                LinAlgWarning,
            )
        elif not (error := self._matrix._uncertainty / self._norm) * sensitivity <= _UNRELIABLE:
            warn_caller(
                f"the {result} may not be accurate: rounding and cancellation in the arithmetic "
                f"that formed the matrix may have left a relative error of {error:.1e}, "
                f"and the condition number is about {self.condition:.1e}",
                LinAlgWarning,
            )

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

    def __init__(self, matrix: Invertible) -> None:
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

    def _from_pivots(self) -> Determinant | None:
        inverse = next(self._candidates())[1]
        with suppress(LinAlgError):
            return inverse.determinant() if isinstance(inverse, Pivoted) else None
        return None

    def _check_inverse(self, inverse: Operator) -> None:
        """Compare an explicit inverse, whose generator may cancel, with the solutions.

        Record its uncertainty, and warn if it strays.
        """
        b = self._norm**0.5 * self._probe
        with np.errstate(all="ignore"):
            x = in_own_field(self._solve, self._matrix.dtype, b, False)
            error = (norms(inverse._product(b) - x) / norms(x))[0]
            inherited = (ROUNDOFF + self._matrix._uncertainty / self._norm) * self.condition
            inverse._uncertainty = float((error + inherited) * self.condition / self._norm)
        if self.condition <= ILL_CONDITIONED and not error <= _UNRELIABLE:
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

    def __init__(self, matrix: Invertible) -> None:
        super().__init__(matrix)
        with np.errstate(all="ignore"):
            self._is_coarse = self._adopts_coarse()
            if not self._is_coarse and self._adopt(matrix._pseudo_inverse(0.0)) > ILL_CONDITIONED:
                self._inverse = matrix._pseudo_inverse(_DAMPING * self._norm or 1.0)

    def _adopts_coarse(self) -> bool:
        """A coarse pseudo-inverse must undo the product. If not, it may hide a null space."""
        matrix, scale = self._matrix, self._norm**0.5
        if (inverse := matrix._coarse_pseudo_inverse(_COARSE)) is None:
            return False
        wide, x = matrix.shape[0] < matrix.shape[1], probe(min(matrix.shape))
        restored = self._apply(inverse, matrix._product(x / scale, wide), wide) * scale
        return norms(restored - x)[0] <= FAINT and self._adopt(inverse) * _COARSE <= _UNRELIABLE

    def _adopt(self, inverse: LinearMap) -> float:
        """Solve with this pseudo-inverse from now on, and return its condition number."""
        x = self._apply(inverse, probe(self._matrix.shape[0], seed=1) * self._norm**0.5, False)
        self._inverse, self.condition = inverse, self._estimate_condition(inverse, x)
        return self.condition

    def _sensitivity(self, b: Array, x: Array, transposed: bool) -> float:
        if not self._matrix._uncertainty or self.condition > ILL_CONDITIONED:
            return self.condition
        # Wedin's bound: a residual brings in the square of the condition number.
        misfits = norms(b - self._matrix._product(x, transposed))
        sizes = np.maximum(self._norm * norms(x), norms(b))
        return self.condition * (1 + self.condition * (misfits / np.where(sizes, sizes, 1)).max())

    def _solve(self, b: Array, transposed: bool) -> Array:
        product = partial(self._matrix._product, transposed=transposed)
        inverse = partial(self._apply, self._inverse, transposed=transposed)
        if self._is_coarse:
            x = self._refined(b, transposed)
        else:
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

    def _refined(self, b: Array, transposed: bool) -> Array:
        """Refine on the normal equations, whose inverse is K Kᴴ or KᴴK for the coarse inverse K.

        With K alone, the limit would be the solution for the coarse matrix.
        """
        M, K = self._matrix._product, partial(self._apply, self._inverse)
        adjoint, K_adjoint = transpose(M, conjugate=True), transpose(K, conjugate=True)
        tall = len(b) >= self._matrix.shape[not transposed]

        def correction(residuals: Array) -> Array:
            if tall:
                unit, sizes = _normalised(residuals)
                return K(K_adjoint(adjoint(unit, transposed), transposed) * sizes, transposed)
            unit, sizes = _normalised(K(residuals, transposed))
            return adjoint(K_adjoint(unit, transposed), transposed) * sizes

        x = K(b, transposed) if tall else correction(b)
        scales, last = _normalised(np.maximum(norms(x), norms(b) / self._norm)[None])[1], 1.0
        for _ in range(_MAX_REFINEMENTS):
            x += (step := correction(b - M(x, transposed)))
            size = (norms(step) / scales).max()
            rate = max(size / last, _COARSE * self.condition)
            if not (rate < 1 / 2 and size * rate > ROUNDOFF):
                break
            last = size
        return x


def _normalised(x: Array) -> tuple[Array, Floats]:
    """Columns of norm 1 or 0, and the positive scales that restore them."""
    sizes = norms(x)
    sizes[sizes == 0] = 1
    return x / sizes, sizes
