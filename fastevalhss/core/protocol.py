"""What an evaluator offers to a root finder."""

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from fastevalhss.core.arrays import Complexes
from fastevalhss.core.helptext import Listed, public


@public
@dataclass(frozen=True, eq=False)
class Evaluation(metaclass=Listed):
    """The values of p and p′ at some points, scaled so that nothing overflows.

    Each field is a scalar or is shaped like the points.

    Parameters
    ----------
    value, derivative : array_like
        p(z) = value · 2**exponent and p′(z) = derivative · 2**exponent.
    error, derivative_error : array_like, optional
        Bounds on their errors, on the same scale. None means unknown.
    exponent : array_like of int, optional
        The scale.

    Examples
    --------
    >>> import numpy as np
    >>> from fastevalhss import Horner
    >>> result = Horner([1, 0, -2]).evaluate(np.array([3.0]))
    >>> scale = 2.0**result.exponent
    >>> result.value * scale, result.derivative * scale
    (array([7.+0.j]), array([6.+0.j]))
    """

    value: Any
    derivative: Any
    error: Any = None
    derivative_error: Any = None
    exponent: Any = 0

    _listed = ()


@public
@runtime_checkable
class Evaluator(Protocol):
    """The protocol of a polynomial that can be evaluated at many points at once.

    ``aberth.solve`` takes any object that has these members. It need not inherit from this class.

    Attributes
    ----------
    degree : int
        The number of roots.
    leading : complex, optional
        The top coefficient.
    real : bool, optional
        Whether all the coefficients are real.

    Notes
    -----
    For more than double precision, add a method ``evaluate_balls(z, bits)``. It gets a list of
    exact ``flint.acb`` points, works with about ``bits`` bits, and returns two sequences of
    ``acb`` that enclose p and p′ there. The solver raises ``bits`` until they are narrow enough.

    Examples
    --------
    >>> from fastevalhss import Evaluation, Evaluator
    >>> class CubeMinusEight:
    ...     degree, leading, real = 3, 1, True
    ...     def evaluate(self, z):
    ...         return Evaluation(z**3 - 8, 3 * z**2)
    >>> isinstance(CubeMinusEight(), Evaluator)
    True
    """

    degree: int

    def evaluate(self, z: Complexes) -> Evaluation:
        """Return p and p′ at each point of the 1-D array ``z``, which must be left unchanged."""
        ...
