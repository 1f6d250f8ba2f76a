"""The Mandelbrot polynomials, evaluated by their recurrence p ← x·p² + 1 from p = 1."""

from functools import reduce

from aberth.forms.recurrence.form import Function, Traced
from aberth.forms.recurrence.tracing import traced
from fastevalhss.core import State, Stored, check_degree, exact_number


class Mandelbrot(Stored, Traced):
    """The polynomial of degree 2^k − 1."""

    def __init__(self, degree: int) -> None:
        if degree < 0 or degree & (degree + 1):
            raise ValueError(f"a Mandelbrot polynomial has degree 2^k - 1, not {degree}")
        check_degree(degree)
        program = traced(lambda z: reduce(lambda p, _: z * p**2 + 1, range(degree.bit_length()), 1))
        super().__init__(Function(*program), degree, exact_number(1), real=True)

    def _state(self) -> State:
        return {"degree": self.degree}
