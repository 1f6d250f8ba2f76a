"""What a user can ask of a matrix that offers inverses: solves, factors and a determinant."""

from __future__ import annotations

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgWarning

from fastevalhss.core.arrays import Array
from fastevalhss.core.caller import warn_caller
from fastevalhss.linalg.columns import as_columns
from fastevalhss.linalg.determinants import ZERO, Determinant
from fastevalhss.linalg.solvers import Factorization, Invertible, LeastSquares


class Solvable(Invertible):
    def factor(self) -> Factorization | LeastSquares:
        """Prepare to solve with many right-hand sides.

        Returns
        -------
        factors
            An object with ``solve(b)``, ``slogdet()`` and ``condition``, an estimate of the
            condition number in the 2-norm. For a rectangular matrix it solves as ``lstsq`` does.
            Threads can share it. A pickle of it holds the matrix, which is factored again on
            loading.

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

    def slogdet(self) -> Determinant:
        """Return the determinant's sign and logarithm, as ``numpy.linalg.slogdet`` does.

        Returns
        -------
        sign : float or complex
            It has modulus 1, or is 0 if the matrix is singular.
        logabsdet : float
            The natural logarithm of the determinant's modulus, or −inf.

        Raises
        ------
        numpy.linalg.LinAlgError
            If the matrix is not square.

        Warns
        -----
        scipy.linalg.LinAlgWarning
            If the estimated condition number exceeds 1e12, and the determinant has no closed form.

        Examples
        --------
        >>> import numpy as np
        >>> from fastevalhss import Toeplitz
        >>> sign, logabsdet = Toeplitz([1, 2]).slogdet()
        >>> float(sign * np.exp(logabsdet).round(12))
        -3.0
        """
        self._require_square("slogdet")
        if formula := self._determinant_formula():
            return formula.of_type(self.dtype)
        try:
            factors = Factorization(self)
        except LinAlgError:
            if not self._norm_estimate < np.inf:
                raise
        else:
            return factors.slogdet()
        if not (singular := self._is_singular()) or self._uncertainty:
            message = "singular to working precision: the determinant may not be accurate"
            warn_caller(f"the matrix is {message}", LinAlgWarning)
        with np.errstate(all="ignore"):
            return (ZERO if singular else self._determinant()).of_type(self.dtype)
