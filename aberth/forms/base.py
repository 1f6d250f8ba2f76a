"""What the root finder needs from a polynomial, whatever its basis."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol, TypeAlias

from fastevalhss.core import Complexes, Evaluator, Floats, IntegerPolynomial, Ints, Vector

if TYPE_CHECKING:
    from flint import acb, fmpq

    from fastevalhss.evaluation import LimbBalls

EvaluatorChoice: TypeAlias = str | Callable[[Complexes], Evaluator]


class ZeroPolynomialError(ValueError):
    """The polynomial has no coefficients, or only zeros."""


def has_balls(evaluator: object) -> bool:
    """Whether an evaluator has the protocol's optional method."""
    return callable(getattr(evaluator, "evaluate_balls", None))


class BallEvaluator(ABC):
    """One fixed constant multiple q of a form's polynomial, in ball arithmetic.

    Results enclose the true values. The caller sets python-flint's precision.
    """

    obstacle = ""  # Why it has given up, with ``BeyondLimitsError``: words for a warning.

    def leading(self) -> acb:
        """The coefficient of the top power of x in q, which is monic unless this is overridden."""
        from flint import acb

        return acb(1)

    @abstractmethod
    def values(self, points: Sequence[acb]) -> list[acb]: ...

    @abstractmethod
    def derivatives(self, points: Sequence[acb]) -> list[acb]: ...


class LimbEvaluator(Protocol):
    """A constant multiple of a form at many points at once. ``PrecisePolynomial`` is the model."""

    def leading(self) -> acb: ...

    def prefers_limbs(self, size: int, bits: float) -> bool: ...

    def point_limbs(self, bits: float) -> int: ...

    def log_peaks(self, z: LimbBalls) -> Floats: ...

    def cost(self, z: LimbBalls, bits: Ints) -> float: ...

    def pays(self, z: LimbBalls, bits: Ints) -> bool: ...

    def enclose(
        self, z: LimbBalls, bits: Ints, slope_shortfall: int | None = None
    ) -> tuple[LimbBalls, LimbBalls | None]: ...


class Form(ABC):
    """An exactly known polynomial p in the user's variable, with a top coefficient that is not 0.

    All the double-precision members describe p on one and the same scale.
    """

    degree: int
    real: bool  # p is a constant multiple of a polynomial with real coefficients.
    has_exact: bool = True  # False if p is known only through a routine.
    any_precision: bool = True  # False if that routine works only in doubles.
    is_direct: bool = True  # False if it is solved by way of other forms.
    is_uncertain: bool = False  # p stands for every polynomial within some bounds.
    has_rings: bool = False  # ``limb_evaluator`` gives one.
    prefers_balls: bool = False  # ``ball_evaluator`` is a user's: use it, whatever else is cheaper.

    def __repr__(self) -> str:
        field = "real" if self.real else "complex"
        return f"<{type(self).__name__}: {field}, degree {self.degree}>"

    def without_zero_roots(self) -> Form:
        """p / x^k with the largest k, because a zero root has no relative accuracy to reach.

        Only a form with no exact coefficients, or with too large a quotient, keeps such roots.
        """
        return self

    def detached(self) -> Form:
        """The same polynomial, without a user's objects."""
        return self

    def with_rational_midpoint(self) -> Form:
        """Itself, or if its coefficients are irrational, a narrow family that holds it."""
        return self

    @abstractmethod
    def starts(self, threads: int) -> Complexes | None:
        """Distinct starting points, or None if some root may lie outside 2^±960."""

    @abstractmethod
    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        """The name of an evaluator in doubles, and that evaluator.

        Its bounds count any rounding of the coefficients.
        """

    def precise_evaluator(self, threads: int, step_error: float) -> Evaluator | None:
        """An evaluator that works in double-double, if this form has one.

        It may stay in doubles wherever p/p′ is then known within ``step_error`` · |z|.
        """
        return None

    @abstractmethod
    def log2_leading(self) -> float:
        """A lower bound of log2 |top coefficient|; −inf if it is unknown."""

    @abstractmethod
    def exact(self) -> IntegerPolynomial:
        """The monomial coefficients. Raises ``TooLargeError`` at once if they would not fit."""

    def vanishes_at(self, x: fmpq) -> bool:
        """Whether p(x) is exactly 0. It may raise ``TooLargeError``, as ``exact`` does."""
        p = self.exact()
        return not (p.real(x) or p.imag(x))

    def terms(self) -> tuple[Ints, Vector] | None:
        """The rising powers of x that occur and their coefficients, if p is given by those."""
        return None

    def ball_evaluator(self) -> BallEvaluator | None:
        """Ball arithmetic in the form's own basis, where that beats Horner on ``exact()``."""
        return None

    def limb_evaluator(self, method: str, threads: int) -> LimbEvaluator | None:
        """A near-linear evaluator at any precision, if the form has one without ``exact()``."""
        return None
