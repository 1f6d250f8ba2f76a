"""An inverse non-uniform FFT: find Fourier coefficients from samples at irregular times."""

import numpy as np

from fastevalhss import Vandermonde

samples, modes = 6000, 2001
rng = np.random.default_rng(0)
times = rng.uniform(0, 2 * np.pi, samples)
frequencies = np.arange(modes) - modes // 2
coefficients = rng.standard_normal(modes) / (1 + np.abs(frequencies))

# f(t) = Σ c_k exp(ikt) is a polynomial in exp(it), times the wave of the lowest frequency.
nodes, lowest = np.exp(1j * times), np.exp(1j * frequencies[0] * times)
values = lowest * np.polynomial.polynomial.polyval(nodes, coefficients)

recovered = Vandermonde(nodes, modes).lstsq(values / lowest)

error = np.abs(recovered - coefficients).max()
print(f"{modes} coefficients from {samples} samples: largest error {error:.1e}")
assert error < 1e-10
