"""Undo a blur on a noisy signal, with Tikhonov's regularisation, in generator arithmetic."""

import numpy as np

from fastevalhss import Toeplitz

n, width, noise = 3000, 25, 1e-6
rng = np.random.default_rng(0)
signal = np.zeros(n)
signal[rng.choice(n, 20, replace=False)] = rng.uniform(1, 2, 20)

# The full convolution with a kernel is a tall Toeplitz matrix.
kernel = np.exp(-np.abs(np.arange(-width, width + 1)) / 4)
blur = Toeplitz(np.append(kernel, np.zeros(n - 1)), np.zeros(n))
observed = blur @ signal + noise * rng.standard_normal(blur.shape[0])

plain = blur.lstsq(observed)

# Sums and products keep the structure, so the normal equations are solved as fast.
identity = Toeplitz(np.eye(1, n)[0])
normal = blur.T @ blur + noise * identity
regularised = normal.solve(blur.T @ observed)

for name, estimate in ("least squares", plain), ("regularised", regularised):
    error = np.abs(estimate - signal).max()
    print(f"{name}: largest error {error:.1e}")
    assert error < 1e-3
