"""The evaluators that users prepare once and call many times."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from fastevalhss.core.arguments import as_count, as_doubles, as_tolerance
from fastevalhss.core.arrays import ROUNDOFF, TINY, Array, Complexes, ldexp
from fastevalhss.core.coefficients import GivenCoefficients
from fastevalhss.core.extended import Coefficients
from fastevalhss.core.helptext import public
from fastevalhss.core.limits import MAX_DIGITS, MAX_PRECISION
from fastevalhss.core.protocol import Evaluation
from fastevalhss.core.stored import State, Stored
from fastevalhss.core.threads import thread_count
from fastevalhss.evaluation.horner import WindowedHorner
from fastevalhss.evaluation.names import METHODS
from fastevalhss.evaluation.special import fill_special
from fastevalhss.evaluation.strategy import Strategy
from fastevalhss.evaluation.terms import EXPONENT, IM, RE, Terms
from fastevalhss.evaluation.worksheet import Worksheet

if TYPE_CHECKING:
    from flint import acb

    from fastevalhss.evaluation.precise.balls import Balls

_SHARED_DEGREE = 1 << 16
_DROPPED_SHARE = 1 / 4  # Of the tolerance, for the terms that are left out.


@public
class _Prepared(Stored):
    """What the three evaluators share. They differ in ``_fill``."""

    degree: int
    real: bool
    _FORMAT = 2
    _method = "horner"  # Its name in ``METHODS``.

    def _prepare(self, coefficients: Coefficients, tolerance: float) -> None:
        # Counting the cores takes longer than preparing a short polynomial.
        threads = thread_count(self._threads) if coefficients.degree > _SHARED_DEGREE else 1
        self._terms = Terms(coefficients, tolerance * _DROPPED_SHARE, threads=threads)
        self._tolerance = tolerance
        self.degree, self.real = coefficients.degree, coefficients.real
        self._horner = WindowedHorner(self._terms)

    def _fill(self, sheet: Worksheet) -> None:
        """Evaluate at the points that are finite and not zero."""
        regular = np.flatnonzero(sheet.log_radii > -np.inf)
        sheet.run(self._horner.jobs(sheet, regular))

    def __init__(self, p: Any, tolerance: float, ascending: bool, threads: int | None) -> None:
        thread_count(threads)
        self._threads = threads
        self._given = GivenCoefficients.of(p, ascending)
        self._prepare(self._given.rounded, tolerance)

    def _state(self) -> State:
        given, rounded = self._given, self._given.rounded
        return {
            "mantissas": rounded.mantissas,
            "exponents": rounded.exponents,
            "real": self.real,
            "rounding": rounded.rounding,
            "exact": None if given.entries is None else given.exact,
            "log_radii": given.log_radii,
            "tol": self._tolerance,
            "threads": self._threads,
        }

    def _restore(self, **state: Any) -> None:
        tolerance, self._threads = state.pop("tol"), state.pop("threads")
        exact, log_radii = state.pop("exact"), state.pop("log_radii")
        rounded = Coefficients(**state)
        given = rounded if exact is None else GivenCoefficients(rounded, exact, log_radii)
        self._given = GivenCoefficients.of(given, True)
        self._prepare(rounded, tolerance)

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
        points = as_doubles(z, "z", masked=True)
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
        points = as_doubles(z, "z", masked=True)
        if points.ndim != 1:
            raise ValueError(f"z must be a 1-D array, not of shape {points.shape}")
        result = self._solve(points, slopes=True).evaluation()
        if self._given.is_bounded:
            return result
        with np.errstate(over="ignore", invalid="ignore"):
            sums = self._radii.evaluate((abs(points) * (1 + 4 * ROUNDOFF)).astype(np.complex128))
            shift = sums.exponent - result.exponent
            more = ldexp(abs(sums.value) + sums.error, shift) + TINY
            slopes = ldexp(abs(sums.derivative) + sums.derivative_error, shift) + TINY
            errors = np.array([result.error + more, result.derivative_error + slopes])
            errors = np.where(np.isnan(errors), np.inf, errors * (1 + 4 * ROUNDOFF))
        return replace(result, error=errors[0], derivative_error=errors[1])

    @cached_property
    def _radii(self) -> HSS:
        """The polynomial of the radii of the balls about 0, which no relative rounding covers."""
        given = self._given
        assert given.log_radii is not None
        log_radii = given.log_radii + 2.0**-16
        log_radii[np.flatnonzero(given.rounded.mantissas)] = -np.inf
        return HSS(Coefficients.of_logs(log_radii), threads=self._threads)

    def evaluate_balls(self, z: Sequence[acb], bits: int) -> tuple[list[acb], list[acb]]:
        """Enclose p and p′, from the exact coefficients.

        Parameters
        ----------
        z : sequence of flint.acb
            The points. Any exact number will do.
        bits : int
            The precision. The radii are about 2^−bits · Σ|a_k||z|^k, and likewise for p′.

        Returns
        -------
        values, derivatives : list of flint.acb

        Examples
        --------
        >>> from flint import acb
        >>> from fastevalhss import Horner
        >>> (value,), (slope,) = Horner([1, 0, "-1/3"]).evaluate_balls([acb(2)], 100)
        >>> value.real.str(25, radius=False), slope.contains(4)
        ('3.666666666666666666666667', True)
        """
        return self._balls.enclose(z, _required(bits, "bits", MAX_PRECISION))

    def balls(self, z: Any, digits: int = 15) -> list[acb]:
        """Evaluate p to as many digits as are wanted, whatever cancels.

        Parameters
        ----------
        z : 1-D sequence
            Exact points: floats, integers, fractions, strings, or mpmath or python-flint numbers.
        digits : int, optional
            Each radius is at most 10^−digits of its value. A value that is exactly 0 comes as 0.

        Returns
        -------
        list of flint.acb

        Warns
        -----
        RuntimeWarning
            If points or coefficients are themselves balls, and too wide for `digits`.

        Examples
        --------
        >>> from fastevalhss import Horner
        >>> cube = Horner([27, -27, 9, -1])  # (3z − 1)³
        >>> root, near = cube.balls(["1/3", "0.33333333333333333333"], digits=30)
        >>> root, near.real.str(5, radius=False)
        (0, '-1.0000e-60')
        """
        return self._balls.to_digits(z, _required(digits, "digits", MAX_DIGITS))

    @cached_property
    def _balls(self) -> Balls:
        from fastevalhss.evaluation.precise.balls import Balls  # It imports python-flint.

        return Balls(self._given, self._terms, self._method, thread_count(self._threads))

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


def _required(value: Any, name: str, most: int) -> int:
    if (count := as_count(value, name, 1, most, bools=False)) is None:
        raise TypeError(f"{name} must be an integer, not None")
    return count


@public
class Horner(_Prepared):
    """Horner's rule with a running error bound: O(n) a point, and no set-up to speak of.

    Parameters
    ----------
    p : array_like or polynomial
        The coefficients, highest power first, or a NumPy, python-flint or SymPy polynomial in
        powers of z. They may lie beyond the range of doubles, and are rounded to 53 bits
        for results in doubles.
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
        powers of z. They may lie beyond the range of doubles, and are rounded to 53 bits
        for results in doubles.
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

    _strategy, _method = Strategy(), "hss"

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

    _strategy, _method = Strategy(calls=1, insist=False), "auto"


class SweepingHSS(HSS):
    """For a root finder, which goes by the bounds. Wider rings cost it a digit of their tightness,
    and save two of the largest rings, and two thirds of them where roots fill the plane.
    """

    _strategy = Strategy(calls=5, reuses=True, first_widening=12.0, amplification=64.0)


NAMED = dict(zip(METHODS[1:], (Horner, HSS, OneLevel), strict=True))
