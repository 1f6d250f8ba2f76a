"""The Mandelbrot polynomials, evaluated by their recurrence p ← x·p² + 1 from p = 1."""

from functools import reduce

import numpy as np

from aberth.forms.recurrence.form import Function, Traced
from aberth.forms.recurrence.tracing import traced
from fastevalhss.core import Complexes, State, Stored, check_degree, exact_number

_LEVEL = -16.0  # Its square root is still outside the critical values, which lie near |q| ≤ 2.


class Mandelbrot(Stored, Traced):
    """The polynomial of degree 2^k − 1."""

    def __init__(self, degree: int) -> None:
        if degree < 0 or degree & (degree + 1):
            raise ValueError(f"a Mandelbrot polynomial has degree 2^k - 1, not {degree}")
        check_degree(degree)
        program = traced(lambda z: reduce(lambda p, _: z * p**2 + 1, range(degree.bit_length()), 1))
        super().__init__(Function(*program), degree, exact_number(1), real=True)

    def starts(self, threads: int) -> Complexes:
        """The solutions of q = x·p = _LEVEL, which lie as densely as the roots, just outside them.

        The next q is q² + x, so each solution leads to two, along paths on which q turns by ±π/2.
        """
        z = -0.5 + np.array([1j]) * np.sqrt(-_LEVEL - 0.25)  # For q = x² + x, above the axis.
        for steps in range(1, self.degree.bit_length()):
            turns, z = np.repeat([1j, -1j], z.size), np.tile(z, 2)
            for share in 0.25, 0.5, 0.75, 1.0, 1.0:
                q, slope = z, np.ones_like(z)
                for _ in range(steps):
                    q, slope = q * q + z, 2 * q * slope + 1
                goal = _LEVEL * (turns * np.sqrt(z - _LEVEL) / _LEVEL) ** share
                z = z - np.log(q / goal) * q / slope
        z = np.append(z, z.conj())
        return np.delete(z, np.abs(z - 0.25).argmin())  # This one belongs to the factor x.

    def _state(self) -> State:
        return {"degree": self.degree}
