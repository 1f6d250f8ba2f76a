"""Fit an autoregressive model with 10,000 lags to a long signal, by the Yule–Walker equations."""

import numpy as np
from scipy.signal import fftconvolve, lfilter

from fastevalhss import solve_toeplitz

samples, lags = 500_000, 10_000

# x[k] = 0.5 x[k − 1] + 0.3 x[k − 8760] + noise: hourly data with a yearly echo.
noise = np.random.default_rng(0).standard_normal(samples)
years = np.array_split(noise, range(8760, samples, 8760))
state = np.zeros(1)
for year in range(len(years)):
    echo = 0.3 * years[year - 1][: len(years[year])] if year else 0
    years[year], state = lfilter([1], [1, -0.5], years[year] + echo, zi=state)
signal = np.concatenate(years)

covariances = fftconvolve(signal, signal[::-1])[samples - 1 : samples + lags] / samples
coefficients = solve_toeplitz(covariances[:-1], covariances[1:])

found = {
    int(k) + 1: round(float(coefficients[k]), 1) for k in np.flatnonzero(abs(coefficients) > 0.02)
}
print(f"lags that matter: {found}")
assert found == {1: 0.5, 8760: 0.3}
