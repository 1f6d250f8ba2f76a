"""What an evaluator offers to a root finder."""

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from fastevalhss.core.arrays import Complexes


@dataclass(frozen=True, eq=False)
class Evaluation:
    """p(z) = value · 2**exponent and p′(z) = derivative · 2**exponent, so nothing overflows.

    ``error`` and ``derivative_error`` bound the errors on the same scale; None means unknown.
    Each field is a scalar or is shaped like z, and ``exponent`` holds integers.
    """

    value: Any
    derivative: Any
    error: Any = None
    derivative_error: Any = None
    exponent: Any = 0


@runtime_checkable
class Evaluator(Protocol):
    """A polynomial that can be evaluated at many points at once.

    Two attributes are optional: ``leading``, the top coefficient, and ``real``, which says that
    all the coefficients are real.
    """

    degree: int

    def evaluate(self, z: Complexes) -> Evaluation:
        """Return p and p′ at each point of the 1-D array ``z``, which must be left unchanged."""
        ...
