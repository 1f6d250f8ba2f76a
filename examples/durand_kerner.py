"""The fast evaluator inside another root finder: the Durand–Kerner iteration."""

import numpy as np

import aberth
from fastevalhss import HSS

n = 300
p = np.random.default_rng(1).normal(size=n + 1)
evaluator = HSS(p)  # Prepared once, called in every sweep.

z = (1 + 2 / n) * np.exp(2j * np.pi * (np.arange(n) + 0.3) / n)
for sweep in range(1, 501):  # noqa: B007
    at = evaluator.evaluate(z)
    # p(z) is value · 2**exponent. Dividing by the product in logarithms cannot overflow.
    log_products = np.log(z[:, None] - z + np.eye(n)).sum(axis=1)
    steps = at.value / p[0] * np.exp(at.exponent * np.log(2) - log_products)
    longest = 0.05 * np.abs(z)  # Left alone, the iteration throws points far out.
    z -= steps * longest / np.maximum(np.abs(steps), longest)
    if np.abs(steps / z).max() < 1e-13:
        break

error = np.abs(aberth.roots(p)[:, None] - z).min(axis=1).max()
print(f"{n} roots in {sweep} sweeps, all within {error:.1e} of the proved ones")
assert error < 1e-12
