"""Count the roots inside a circle by the integral of p′/p, without finding any of them."""

import numpy as np

import aberth
from fastevalhss import HSS

p = np.random.default_rng(2).normal(size=2001)
evaluator = HSS(p)


def count_inside(radius: float, samples: int = 2**17) -> float:
    """The trapezoidal rule, which converges once the samples are closer than the nearest root."""
    z = radius * np.exp(2j * np.pi * np.arange(samples) / samples)
    at = evaluator.evaluate(z)  # p and p′ share one exponent, so their ratio is always in range.
    return float(np.mean(z * at.derivative / at.value).real)


moduli = np.abs(aberth.roots(p))
for radius in 0.9, 0.99, 1.01, 2.0:
    count = count_inside(radius)
    print(f"|z| < {radius}: {count:.3f} roots")
    assert round(count) == np.count_nonzero(moduli < radius)
