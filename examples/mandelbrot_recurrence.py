"""Your evaluator inside solve: the Mandelbrot polynomial p ← z·p² + 1, from p = 1.

Its coefficients have hundreds of digits, but the recurrence is short and accurate in doubles.
"""

import numpy as np
from numpy.typing import NDArray

import aberth
from fastevalhss import Evaluation

ROUNDING = 2.0**-50  # Covers the few roundings of one step.


class Mandelbrot:
    leading = 1
    real = True

    def __init__(self, steps: int) -> None:
        self.steps, self.degree = steps, 2**steps - 1

    def evaluate(self, z: NDArray[np.complex128]) -> Evaluation:
        p, slope = np.ones_like(z), np.zeros_like(z)
        error, slope_error, exponent = np.zeros(z.size), np.zeros(z.size), np.zeros(z.size, int)
        for _ in range(self.steps):
            one, size = np.exp2(-2.0 * exponent), abs(p) + error
            square_error = 2 * size * error + ROUNDING * size**2
            product_error = size * slope_error + (error + ROUNDING * size) * abs(slope)
            p, slope = z * p * p + one, p * p + 2 * z * p * slope
            error = abs(z) * square_error + ROUNDING * one
            slope_error = square_error + 2 * abs(z) * product_error
            # Move powers of two into the exponent, so that nothing overflows.
            shift = np.maximum(np.frexp(abs(p))[1], 0)
            scale, exponent = np.exp2(-shift), 2 * exponent + shift
            p, slope, error, slope_error = (x * scale for x in (p, slope, error, slope_error))
        return Evaluation(p, slope, error, slope_error, exponent)


solution = aberth.solve(Mandelbrot(10))

print(f"{solution.roots.size} roots, {solution.is_real.sum()} real, in {solution.sweeps} sweeps")
print(f"largest radius {solution.radii.max():.1e}")
assert solution.radii.max() < 1e-13 and np.all(solution.multiplicities == 1)
assert abs(solution.roots.sum() + 2**9) < 1e-10  # The second coefficient is 2^(steps − 1).
