"""The evaluators that users prepare once and call many times."""

import copy
from functools import cached_property
from typing import Any, Self

import numpy as np

from fastevalhss.core.arguments import as_doubles, as_tolerance
from fastevalhss.core.arrays import ROUNDOFF, Array, Complexes, ldexp
from fastevalhss.core.coefficients import as_coefficients
from fastevalhss.core.extended import Coefficients
from fastevalhss.core.helptext import public
from fastevalhss.core.protocol import Evaluation
from fastevalhss.core.stored import State, Stored
from fastevalhss.core.threads import thread_count
from fastevalhss.evaluation.horner import WindowedHorner
from fastevalhss.evaluation.names import METHODS
from fastevalhss.evaluation.special import fill_special
from fastevalhss.evaluation.strategy import Strategy
from fastevalhss.evaluation.terms import EXPONENT, IM, RE, Terms
from fastevalhss.evaluation.worksheet import Worksheet

_DROPPED_SHARE = 1 / 4  # Of the tolerance, for the terms that are left out.


@public
class _Prepared(Stored):
    """What the three evaluators share. They differ in ``_fill``."""

    degree: int
    real: bool

    def _prepare(self, coefficients: Coefficients, tolerance: float) -> None:
        self._terms, self._tolerance = Terms(coefficients, tolerance * _DROPPED_SHARE), tolerance
        self.degree, self.real = coefficients.degree, coefficients.real
        self._horner = WindowedHorner(self._terms)

    def _fill(self, sheet: Worksheet) -> None:
        """Evaluate at the points that are finite and not zero."""
        regular = np.flatnonzero(sheet.log_radii > -np.inf)
        sheet.run(self._horner.jobs(sheet, regular))

    def __init__(self, p: Any, tolerance: float, ascending: bool, threads: int | None) -> None:
        thread_count(threads)
        self._threads = threads
        self._prepare(as_coefficients(p, ascending).trimmed(), tolerance)

    def _state(self) -> State:
        re, im, exponents = self._terms.table[:, : self.degree + 1]
        return {
            "mantissas": np.column_stack([re, im]).ravel().view(complex),
            "exponents": exponents.astype(np.int64),
            "real": self.real,
            "rounding": self._terms.rounding,
            "tol": self._tolerance,
            "threads": self._threads,
        }

    def _restore(self, **state: Any) -> None:
        tolerance, self._threads = state.pop("tol"), state.pop("threads")
        self._prepare(Coefficients(**state), tolerance)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} evaluator of degree {self.degree}>"

    @property
    def leading(self) -> complex | float | None:
        """The top coefficient, or None if it is beyond the range of doubles."""
        re, im, exponent = self._terms.table[[RE, IM, EXPONENT], self.degree]
        if abs(exponent - 1) > 1023 and (re or im):
            return None
        return ldexp(np.array(re if self.real else complex(re, im)), int(exponent)).item()

    def __call__(self, z: Any) -> Any:
        """Evaluate p.

        Parameters
        ----------
        z : array_like
            The points. NaN gives NaN, and infinity gives the polynomial's limit.

        Returns
        -------
        ndarray or scalar
            p(z), in the shape of `z`. It is real if both the coefficients and `z` are.
        """
        points = as_doubles(z, "z")
        values = self._solve(points, slopes=False).value.reshape(points.shape)
        return (values.real.copy() if self.real and points.dtype.kind == "f" else values)[()]

    def derivative(self, z: Any) -> Any:
        """Evaluate p′, as accurately as any other polynomial.

        Parameters
        ----------
        z : array_like
            The points.

        Returns
        -------
        ndarray or scalar
            p′(z), in the shape of `z`.

        Examples
        --------
        >>> from fastevalhss import Horner
        >>> Horner([1, 0, -2]).derivative([1, 2])
        array([2., 4.])
        """
        return self._differentiated(z)

    def evaluate(self, z: Complexes) -> Evaluation:
        """Evaluate p and p′, scaled against overflow, with bounds on their errors.

        Parameters
        ----------
        z : 1-D array_like
            The points.

        Returns
        -------
        Evaluation

        Examples
        --------
        >>> import numpy as np
        >>> from fastevalhss import Horner
        >>> result = Horner([1, 0, 0]).evaluate([2.0**600])  # The value is beyond doubles.
        >>> np.log2(abs(result.value)) + result.exponent
        array([1200.])
        """
        points = as_doubles(z, "z")
        if points.ndim != 1:
            raise ValueError(f"z must be a 1-D array, not of shape {points.shape}")
        return self._solve(points, slopes=True).evaluation()

    @np.errstate(under="ignore")
    def _solve(self, points: Array, slopes: bool) -> Worksheet:
        flat = np.require(points.reshape(-1), np.complex128, ["C", "A", "W"])
        sheet = Worksheet(flat, slopes, thread_count(self._threads))
        self._fill(sheet)
        fill_special(self._terms, sheet)
        return sheet

    @cached_property
    def _differentiated(self) -> Self:
        re, im, exponents = self._terms.table[:, 1 : max(self.degree, 1) + 1]
        slopes = np.arange(1, re.size + 1) * (re if self.real else re + 1j * im)
        rounding = self._terms.rounding + 2 * ROUNDOFF
        twin = copy.copy(self)
        twin._prepare(
            Coefficients.of(slopes, exponents.astype(np.int64), rounding), self._tolerance
        )
        return twin


@public
class Horner(_Prepared):
    """Horner's rule with a running error bound: O(n) a point, and no set-up to speak of.

    Parameters
    ----------
    p : array_like or polynomial
        The coefficients, highest power first, or a NumPy, python-flint or SymPy polynomial in
        powers of z. They are rounded to 53 bits, but may lie beyond the range of doubles.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain.

    Attributes
    ----------
    degree : int
        The degree, without zeros at the top.
    real : bool
        Whether all the coefficients are real.

    See Also
    --------
    HSS : Quicker for a high degree and many points.

    Examples
    --------
    >>> from fastevalhss import Horner
    >>> p = Horner([1, 0, -2])
    >>> p([0, 1, 3])
    array([-2., -1.,  7.])
    """

    def __init__(self, p: Any, *, ascending: bool = False, threads: int | None = None) -> None:
        super().__init__(p, ROUNDOFF, ascending, threads)


@public
class HSS(_Prepared):
    """The near-linear evaluator: an FFT, then a multilevel product with a CV matrix.

    Parameters
    ----------
    p : array_like or polynomial
        The coefficients, highest power first, or a NumPy, python-flint or SymPy polynomial in
        powers of z. They are rounded to 53 bits, but may lie beyond the range of doubles.
    tol : float, optional
        The accuracy, relative to Σ|a_k||z|^k. None means full double accuracy; a larger value
        saves time.
    ascending : bool, optional
        Whether a bare sequence `p` has its constant term first.
    threads : int, optional
        The most threads to use. None uses every core on work that is large enough to gain.

    Attributes
    ----------
    degree : int
        The degree, without zeros at the top.
    real : bool
        Whether all the coefficients are real.

    See Also
    --------
    polyval : For a single call.

    Notes
    -----
    The plane is cut into rings. A ring is prepared in O(n log n) when points first land in it, and
    then a point costs O(1). Away from |z| = 1, where few terms matter or few points land, Horner's
    rule is cheaper and is used instead. At every z the error is a small multiple of
    tol · Σ|a_k||z|^k.

    Examples
    --------
    >>> import numpy as np
    >>> from fastevalhss import HSS
    >>> p = HSS(np.ones(4096))  # (z**4096 − 1) / (z − 1)
    >>> z = np.exp(1j * np.linspace(1, 2, 5000))
    >>> np.allclose(p(z), (z**4096 - 1) / (z - 1))
    True
    """

    _strategy = Strategy()

    def __init__(
        self,
        p: Any,
        *,
        tol: float | None = None,
        ascending: bool = False,
        threads: int | None = None,
    ) -> None:
        super().__init__(p, as_tolerance(tol), ascending, threads)

    def _prepare(self, coefficients: Coefficients, tolerance: float) -> None:
        from fastevalhss.evaluation.rings import RingSet  # It imports SciPy, which takes a while.

        super()._prepare(coefficients, tolerance)
        self._rings = RingSet(self._terms, self._strategy, tolerance)

    def _fill(self, sheet: Worksheet) -> None:
        self._rings.fill(sheet)


class OneLevel(HSS):
    """The crude variant of `HSS`: one level of √n sectors, so O(√n) a point.

    Its parameters and attributes are those of `HSS`.

    Examples
    --------
    >>> import numpy as np
    >>> from fastevalhss import OneLevel
    >>> p = OneLevel(np.ones(4096))  # (z**4096 − 1) / (z − 1)
    >>> z = np.exp(1j * np.linspace(1, 2, 5000))
    >>> np.allclose(p(z), (z**4096 - 1) / (z - 1))
    True
    """

    _strategy = Strategy(one_level=True)


class OneShotHSS(HSS):
    """For a single call: each ring has to pay for itself at once."""

    _strategy = Strategy(calls=1, insist=False)


class SweepingHSS(HSS):
    """For a root finder, which goes by the bounds. Wider rings cost it a digit of their tightness,
    and save two thirds of the rings where roots fill the plane.
    """

    _strategy = Strategy(amplification=64.0)


NAMED = dict(zip(METHODS[1:], (Horner, HSS, OneLevel), strict=True))
