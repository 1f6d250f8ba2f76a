"""The evaluator protocol by hand, for p(z) = Π(z − a_k) − c: points on a lemniscate.

aberth.Recurrence does all this for a plain function. Write your own where that cannot trace the
routine, as when it calls compiled code.
"""

import math

import numpy as np
from flint import acb, ctx

import aberth
from fastevalhss import Evaluation

ROUNDING = 2.0**-50  # Covers the roundings of one step, and those in its bound.
FLOOR = 2.0**-1000  # Covers underflow.


class Lemniscate:
    leading, real = 1, True

    def __init__(self, foci: list[float], level: float) -> None:
        self.foci, self.level, self.degree = foci, level, len(foci)

    def evaluate(self, z: np.ndarray) -> Evaluation:
        p, slope = np.ones_like(z), np.zeros_like(z)
        error, slope_error, exponent = np.zeros(z.size), np.zeros(z.size), np.zeros(z.size, int)
        for focus in self.foci:
            factor = z - focus
            error += ROUNDING * (abs(p) + error)
            slope_error += ROUNDING * (abs(slope) + slope_error)
            p, slope = p * factor, slope * factor + p
            error, slope_error = error * abs(factor), slope_error * abs(factor) + error
            # Move powers of two into the exponent, both ways: nothing may overflow or underflow.
            shift = np.frexp(abs(p) + abs(slope) + FLOOR)[1]
            scale, exponent = np.exp2(-shift), exponent + shift
            p, slope = p * scale, slope * scale
            error, slope_error = error * scale + FLOOR, slope_error * scale + FLOOR
        common = np.maximum(exponent, math.frexp(self.level)[1])
        scale = np.exp2(exponent - common)
        p = p * scale - np.ldexp(self.level, -common)
        error, slope_error = error * scale + ROUNDING * abs(p), slope_error * scale
        return Evaluation(p, slope * scale, error + FLOOR, slope_error + FLOOR, common)

    def evaluate_balls(self, z: list[acb], bits: int) -> tuple[list[acb], list[acb]]:
        values, slopes = [], []
        with ctx.workprec(bits):
            for point in z:
                p, slope = acb(1), acb(0)
                for focus in self.foci:
                    p, slope = p * (point - focus), slope * (point - focus) + p
                values.append(p - self.level)
                slopes.append(slope)
        return values, slopes


foci = [k / 16 for k in range(-30, 31)]
solution = aberth.solve(Lemniscate(foci, 3.0), digits=40)

with ctx.workprec(200):
    total = sum(solution.balls())
print(f"{solution.roots.size} roots, {solution.is_real.sum()} real, with the sum {total.real}")
assert solution.converged.all() and total.contains(0) and total.rad() < 1e-38  # That of the foci.
