"""The fast evaluator inside scipy.optimize.newton, which polishes a whole array of starts."""

import numpy as np
from scipy.optimize import newton

from fastevalhss import HSS

# The roots of 1 + x + … + x^n are the (n + 1)-th roots of unity other than 1.
n = 20_000
evaluator = HSS(np.ones(n + 1))
exact = np.exp(2j * np.pi * np.arange(1, n + 1) / (n + 1))
starts = exact * (1 + 0.3 / n)

found = newton(evaluator, starts, fprime=evaluator.derivative, tol=1e-13)

error = np.abs(found - exact).max()
print(f"{n} roots polished to {error:.1e}")
assert error < 1e-14
