"""A polynomial that is known only through a user's evaluator."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from aberth.forms.base import EvaluatorChoice, Form
from aberth.forms.monomial import log2_last
from fastevalhss.core import (
    Complexes,
    Evaluator,
    IntegerPolynomial,
    Vector,
    check_degree,
    exact_number,
)


class Routine(Form):
    has_exact = False

    def __init__(self, evaluator: Any) -> None:
        if isinstance(evaluator, type):
            raise TypeError(f"p is the class {evaluator.__name__}; pass an instance of it")
        try:
            self.degree = operator.index(evaluator.degree)
        except (AttributeError, TypeError):
            raise TypeError("an evaluator needs an integer attribute `degree`") from None
        if self.degree < 0:
            raise ValueError(f"an evaluator's degree must not be negative, but is {self.degree}")
        check_degree(self.degree)
        self._evaluator, self.real = evaluator, bool(getattr(evaluator, "real", False))
        self._log2_leading = _log2_leading(getattr(evaluator, "leading", None))

    def starts(self) -> Complexes:
        from aberth.starts.probing import probed_starts

        return probed_starts(self._evaluator)

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        if choice != "auto":
            raise ValueError(
                f"evaluator={choice!r} needs coefficients, but p is itself an evaluator"
            )
        return type(self._evaluator).__name__, self._evaluator

    def log2_leading(self) -> float:
        return self._log2_leading

    def exact(self) -> IntegerPolynomial:
        raise TypeError("p is an evaluator, so its exact coefficients are unknown")


def _log2_leading(leading: Any) -> float:
    if leading is None:
        return -np.inf
    try:
        number = exact_number(leading)
    except np.linalg.LinAlgError:  # It overflowed, which leaves it unknown.
        return -np.inf
    except (TypeError, ValueError) as error:
        raise type(error)(f"the evaluator's `leading`: {error}") from None
    return log2_last(Vector.of([number])) if number else -np.inf
