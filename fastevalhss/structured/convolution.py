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


class Circulants:
    """Z_f(v) for each row v: the product with v modulo zⁿ − f, where f is ``corner``.

    Vectors lie along the last axis, are padded with zeros, and are real if the rows are.
    """

    def __init__(self, rows: Array, corner: complex) -> None:
        self._n, self._corner = rows.shape[1], corner
        self._fft = Transform(2 * self._n, rows)
        self._spectra = self._fft.forward(rows)[:, None]

    def each(self, x: Array) -> Array:
        """Z_f(v_k) x, for each k along a new first axis."""
        return self._wrapped(self._spectra * self._fft.forward(x))

    def summed(self, xs: Array) -> Array:
        """Σ Z_f(v_k) x_k."""
        return self._wrapped((self._spectra * self._fft.forward(xs)).sum(axis=0))

    def _wrapped(self, spectrum: Array) -> Array:
        full, n = self._fft.backward(spectrum), self._n
        return full[..., :n] + self._corner * full[..., n : 2 * n]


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
