"""What the forms share that have a way of their own to evaluate, and no monomial coefficients."""

from abc import abstractmethod

import numpy as np

from aberth.forms.base import EvaluatorChoice, Form
from aberth.forms.monomial import Monomial
from fastevalhss.core import Evaluator, Exact, Rational


class MonicForm(Form):
    """A form whose evaluators describe p divided by its top coefficient."""

    method: str  # The name that the form's own evaluator goes by.

    @abstractmethod
    def precise_evaluator(self, threads: int, step_error: float) -> Evaluator: ...

    def own_evaluator(self, threads: int) -> Evaluator:
        return self.precise_evaluator(threads, 0.0)

    def evaluator(self, choice: EvaluatorChoice, threads: int) -> tuple[str, Evaluator]:
        """Any evaluator but the form's own needs the monomials."""
        if choice == "auto":
            return self.method, self.own_evaluator(threads)
        return self._expanded().evaluator(choice, threads)

    def log2_leading(self) -> float:
        return 0.0

    def _expanded(self) -> Monomial:
        """The same monic polynomial, converted exactly."""
        p = self.exact()
        a, b = p.real[self.degree], p.imag[self.degree]
        real, imag, norm = p.real * a + p.imag * b, p.imag * a - p.real * b, int(a * a + b * b)
        parts = ((int(real[k]), int(imag[k])) for k in range(self.degree + 1))
        return Monomial([Exact(Rational(x, norm), Rational(y, norm)) for x, y in parts])

    @staticmethod
    def may_vanish_at_zero(evaluator: Evaluator) -> bool:
        at_zero = evaluator.evaluate(np.zeros(1, np.complex128))
        return not np.all(np.abs(at_zero.value) > at_zero.error)
