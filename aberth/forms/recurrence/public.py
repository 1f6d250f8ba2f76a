"""``Recurrence``: an evaluator made from a Python function."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb

from aberth.forms.recurrence import expansion
from aberth.forms.recurrence.form import Function, Traced
from aberth.forms.recurrence.kernel import ProgramEvaluator
from aberth.forms.recurrence.program import Program
from aberth.forms.recurrence.tracing import traced
from fastevalhss.core import (
    MAX_PRECISION,
    Complexes,
    Evaluation,
    State,
    Stored,
    TooLargeError,
    Vector,
    as_count,
    as_finite,
    check_degree,
    exact_number,
    public,
    thread_count,
    working_precision,
)


@public
class Recurrence(Stored):
    """A polynomial given by a Python function of z. `solve` proves its roots to any digits.

    Parameters
    ----------
    f : callable
        Takes z, and builds the polynomial with ``+``, ``-``, ``*``, division by a constant,
        whole powers and exact constants, in any loops, lists and NumPy object arrays. It is
        called once, on a stand-in for z. A float means its binary value.
    degree : int, optional
        A check on the degree, which is always found exactly, also where top terms cancel.

    Attributes
    ----------
    degree : int
        The number of roots.
    leading : int, Fraction, complex or str
        The top coefficient, exactly.
    real : bool
        Whether all the coefficients are real.

    Raises
    ------
    TypeError
        If `f` does anything else with z, such as ``abs`` or a comparison.
    ValueError
        If `degree` is wrong, or the degree or the number of operations is beyond the limits.

    Examples
    --------
    >>> import aberth
    >>> def mandelbrot(z):
    ...     p = 1
    ...     for _ in range(6):
    ...         p = z * p * p + 1
    ...     return p
    >>> p = aberth.Recurrence(mandelbrot)
    >>> p.degree, p.leading, p.real
    (63, 1, True)
    >>> aberth.solve(p, digits=40).balls()[0].real.str(30, radius=False)
    '-1.99909568232701847321062999922'
    """

    def __init__(self, f: Callable[[Any], Any], degree: int | None = None) -> None:
        claimed = as_count(degree, "degree", 0, 2**62, bools=False)
        self._prepare(*traced(f))
        if claimed not in (None, self.degree):
            raise ValueError(f"degree is given as {claimed}, but f has degree {self.degree}")

    def _prepare(self, program: Program, result: int) -> None:
        self._function = Function(program, result)
        self.degree, self._leading = expansion.end_term(self._function.code, highest=True)
        check_degree(self.degree)

    def _state(self) -> State:
        program = self._function.program
        constants = Vector(np.fromiter(program.constants, object))
        return {"steps": program.steps, "constants": constants, "result": self._function.result}

    def _restore(self, **state: Any) -> None:
        self._prepare(Program(state["steps"], state["constants"].exact()), state["result"])

    def __repr__(self) -> str:
        return f"<Recurrence of degree {self.degree}, in {len(self._function.code.lines)} steps>"

    @property
    def leading(self) -> Any:
        """The top coefficient. A complex one that doubles cannot hold is a string, as '1/3-2j'."""
        exact = self._leading.plain()
        if isinstance(exact, str) and max(abs(part.log2()) for part in self._leading) < 1000:
            rounded = complex(*(float(part.fmpq()) for part in self._leading))
            return rounded if exact_number(rounded).plain() == exact else exact
        return exact

    @cached_property
    def real(self) -> bool:
        """Whether all the coefficients are real, as they can be with complex constants too."""
        if not any(number.imag.numerator for number in self._function.program.constants):
            return True
        at = self.evaluate(np.array([-2.3, -0.9, -0.31, 0.0, 0.17, 0.73, 1.1, 5.9]))
        if not (self._leading.imag.numerator or np.any(abs(at.value.imag) > at.error)):
            with suppress(TooLargeError):
                return not expansion.coefficients(self._function.code, self.degree).imag
        return False

    def evaluate(self, z: Complexes) -> Evaluation:
        """Evaluate p and p′, scaled against overflow, with bounds on their errors.

        Parameters
        ----------
        z : 1-D array_like
            Finite points.

        Returns
        -------
        Evaluation

        Examples
        --------
        >>> import aberth
        >>> at = aberth.Recurrence(lambda z: z**2 - 2).evaluate([3])
        >>> at.value * 2.0**at.exponent, at.derivative * 2.0**at.exponent
        (array([7.+0.j]), array([6.+0.j]))
        """
        points = as_finite(z, "z").astype(np.complex128)
        if points.ndim != 1:
            raise ValueError(f"z must be a 1-D array, not of shape {points.shape}")
        return self._evaluator.evaluate(points)

    def evaluate_balls(self, z: Sequence[acb], bits: int) -> tuple[list[acb], list[acb]]:
        """Enclose p and p′ at exact points, working with `bits` bits.

        Parameters
        ----------
        z : sequence of flint.acb
            The points.
        bits : int
            The working precision. A long recurrence can lose a few bits a step.

        Returns
        -------
        values, derivatives : list of flint.acb

        Examples
        --------
        >>> import aberth, flint
        >>> p = aberth.Recurrence(lambda z: z**2 - 2)
        >>> values, slopes = p.evaluate_balls([flint.acb(3)], 99)
        >>> values[0] == 7, slopes[0] == 6
        (True, True)
        """
        with working_precision(as_count(bits, "bits", 1, MAX_PRECISION) or 53):
            values, slopes = self._function.both([acb(point) for point in z])
        return values, slopes

    @cached_property
    def _evaluator(self) -> ProgramEvaluator:
        code = self._function.code_with_derivative
        return ProgramEvaluator(code, self.degree, thread_count(None))

    def _form(self) -> Traced:
        return Traced(self._function, self.degree, self._leading, self.real)
