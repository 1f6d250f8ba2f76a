"""Products of polynomials through the FFT, in real arithmetic where the data are real."""

import numpy as np
import scipy.fft

from fastevalhss.core.arrays import Array


class Transform:
    """The FFT along the last axis, for cyclic convolutions of at least a given length."""

    def __init__(self, length: int, *operands: Array) -> None:
        self._real = np.result_type(*operands).kind != "c"
        self.length = scipy.fft.next_fast_len(length, self._real)

    def forward(self, x: Array) -> Array:
        return (scipy.fft.rfft if self._real else scipy.fft.fft)(x, self.length)

    def backward(self, spectrum: Array) -> Array:
        inverse = scipy.fft.irfft if self._real else scipy.fft.ifft
        return inverse(spectrum, self.length, overwrite_x=True)


def circulant_product(v: Array, corner: complex, x: Array) -> Array:
    """Z_f(v) x: the product v·x modulo zⁿ − f, where f is ``corner``, for each column x."""
    n = len(v)
    fft = Transform(2 * n, v, x)
    full = fft.backward(fft.forward(v) * fft.forward(x.T))
    return (full[:, :n] + corner * full[:, n : 2 * n]).T


class ToeplitzProduct:
    """The linear map with entries diagonals[i − j + n − 1], where n is the length of x."""

    def __init__(self, diagonals: Array) -> None:
        self._count = len(diagonals)
        self._fft = Transform(len(diagonals), diagonals)
        self._spectrum = self._fft.forward(diagonals)

    def __call__(self, x: Array, transposed: bool) -> Array:
        if transposed:  # Reversing rows and columns of Tᵀ gives the same diagonals.
            return self(x[::-1], False)[::-1]
        spectrum = self._fft.forward(x.T)
        spectrum *= self._spectrum
        return self._fft.backward(spectrum)[:, len(x) - 1 : self._count].T
