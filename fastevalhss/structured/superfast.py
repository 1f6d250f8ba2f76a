"""The inverse of a Toeplitz matrix in O(n log² n): the recursion of ``levinson``, by halves.

m steps of the recursion multiply (a, z b) by a 2×2 matrix Θ of polynomials of degree below m,
which depends on only m coefficients of t·a and t·b on each side of their zeros: the "window".
For an indefinite matrix the products cancel, and the error grows like n³ε. So every number
here is a head and a tail, along the first axis, which together hold about 70 bits.
"""

import math

import numpy as np
from numpy.linalg import LinAlgError

from fastevalhss.core.arrays import ROUNDOFF, Array, Complexes, ldexp
from fastevalhss.core.kernels import jit
from fastevalhss.linalg import determinants
from fastevalhss.linalg.columns import norms
from fastevalhss.linalg.determinants import Determinant
from fastevalhss.structured.convolution import ToeplitzProduct, Transform
from fastevalhss.structured.levinson import recurse
from fastevalhss.structured.pairs import multiplier, update

_PLAIN_ORDER = 2048  # Up to here the plain recursion is quicker, and accurate enough.
_LEAF_STEPS = 384
_HEAD_BITS = 24  # Heads have 2-norm below 2^24 units: the FFT errs by under half a unit squared.


class LevinsonInverse:
    """T⁻¹ by the Gohberg–Semencul formula, from its first and last columns."""

    def __init__(self, diagonals: Array) -> None:
        self._n = n = (len(diagonals) + 1) // 2
        self._exponent = math.frexp(np.abs(diagonals).max())[1]
        self._t = t = ldexp(diagonals, -self._exponent)
        self._recursion = self._by_halves() if n > _PLAIN_ORDER else None
        if self._recursion is None:
            ends = np.zeros((2, n), t.dtype)
            self._pivot = recurse(t.copy(), t.copy(), *ends)
        else:
            ends, pivots = self._recursion
            self._pivot = pivots[-1]
        if self._pivot == 0:
            raise LinAlgError("a leading block is singular")
        self._fft = Transform(2 * n, t)
        self._spectra = self._fft.forward(ends)[:, None]

    def _by_halves(self) -> tuple[Array, Array]:
        """The last a and b, and the e of every step."""
        n, t = self._n, self._t
        window = np.array([t[1:], t[:-1]]).reshape(2, 2, n - 1)
        parts, pivots = np.zeros((2, 2, n), t.dtype), np.empty(n, t.dtype)
        theta = _transfer(np.array([window, np.zeros_like(window)]), pivots[:-1])
        parts[..., :-1] = theta[:, :, 0]
        parts[..., 1:] += theta[:, :, 1]
        ends = parts[0] + parts[1]
        pivots[-1] = (t[n - 1 :: -1] * ends[0]).sum()
        return ends, pivots

    def determinant(self) -> Determinant:
        """The product of the pivots, if a and b have the backward error n·ε of a stable method."""
        (ends, pivots), n = self._recursion or self._by_halves(), self._n
        residuals = ToeplitzProduct(self._t)(ends.T, False)
        residuals[[0, -1], [0, 1]] -= pivots[-1]
        sizes = norms(ends.T) * norms(self._t[:, None])
        if not (norms(residuals) / sizes <= n * ROUNDOFF).all():
            raise LinAlgError("a leading block is nearly singular")
        return determinants.of_diagonal(pivots, n * self._exponent)

    def __call__(self, b: Array, transposed: bool) -> Array:
        if transposed:  # Tᵀ = J T J.
            return self(b[::-1], False)[::-1]
        n, fft = self._n, self._fft
        upper = fft.backward(self._spectra * fft.forward(b.T))[..., n - 1 : 2 * n - 1]
        upper[0, :, 0] = 0
        terms = fft.forward(upper)
        terms *= self._spectra[::-1]
        x = fft.backward(terms[1] - terms[0])[:, :n]
        return ldexp(x.T / self._pivot, -self._exponent)


def _transfer(window: Array, pivots: Array) -> Array:
    """Θ, indexed [part, row, column, power], from a window [part, a or b, side, power].

    ``pivots`` receives the e that each step starts from.
    """
    m = window.shape[-1]
    if m <= _LEAF_STEPS:
        state = np.zeros((2, 2, 4 * m), window.dtype)
        head, tail = window.reshape(2, 2, 2 * m)
        state[0, :, : 2 * m] = total = head + tail
        state[1, :, : 2 * m] = head - total + tail
        if not _leaf(state[0, 0], state[1, 0], state[0, 1], state[1, 1], pivots):
            raise LinAlgError("a leading block is singular")
        return state[..., 2 * m :].reshape(2, 2, 2, m)
    half = m // 2
    fft = Transform(m, window)
    inner = np.stack([window[:, :, 0, -half:], window[:, :, 1, :half]], axis=2)
    early = _transfer(inner, pivots[:half])
    shifted = np.zeros((2, 2, 2, half + 1), window.dtype)
    shifted[:, 0, :, :-1], shifted[:, 1, :, 1:] = early[:, 0], early[:, 1]
    first = _Spectrum(shifted, fft)
    late = _transfer(first.times(_Spectrum(window, fft), half, m), pivots[half:])
    return _Spectrum(late, fft).times(first, 0, m)


class _Spectrum:
    """A 2×2 matrix of polynomials, with heads so short that their products come out exact."""

    def __init__(self, parts: Array, fft: Transform) -> None:
        padded = np.zeros((2, 2, 2, fft.length), parts.dtype)
        head, tail = padded[..., : parts.shape[-1]]
        np.add(parts[0], parts[1], out=head)
        flat = padded[0].view(float).ravel()
        self._unit = 2.0 ** (math.frexp(np.einsum("i,i", flat, flat) ** 0.5)[1] - _HEAD_BITS)
        _round(padded[0], self._unit)
        np.subtract(parts[0], head, out=tail)
        tail += parts[1]
        self._fft, self._values = fft, fft.forward(padded)

    def times(self, other: "_Spectrum", start: int, stop: int) -> Array:
        """The coefficients from ``start`` to ``stop`` of the cyclic product."""
        spectrum = np.empty_like(self._values)
        _multiply(self._values, other._values, spectrum)
        product = self._fft.backward(spectrum)[..., start:stop]
        _round(product[0], self._unit * other._unit)
        return product


def _round(x: Array, unit: float) -> None:
    """Round in place to multiples of a power of two."""
    carry = 1.5 * 2.0**52 * unit * (1 + 1j if x.dtype.kind == "c" else 1)
    x += carry
    x -= carry


@jit(x=4, y=4, product=4)
def _multiply(x: Complexes, y: Complexes, product: Complexes) -> None:
    for i in range(2):
        for j in range(2):
            for k in range(x.shape[-1]):
                head = tail = 0j
                for inner in range(2):
                    x0, x1 = x[0, i, inner, k], x[1, i, inner, k]
                    y0, y1 = y[0, inner, j, k], y[1, inner, j, k]
                    head += x0 * y0
                    tail += x0 * y1 + x1 * (y0 + y1)
                product[0, i, j, k], product[1, i, j, k] = head, tail


@jit(dtypes=[float, complex])
def _leaf(u: Array, u_tail: Array, v: Array, v_tail: Array, pivots: Array) -> bool:
    """Run m steps. Each array is the two sides of the window, then zeros for a row of Θ."""
    m = len(u) // 4
    u[2 * m] = v[4 * m - 1] = 1
    for j in range(m):
        pivots[j] = u[m - 1] + u_tail[m - 1]
        if pivots[j] == 0 or v[m] + v_tail[m] == 0:
            return False
        alpha = multiplier((u[m + j], u_tail[m + j]), (v[m], v_tail[m]))
        beta = multiplier((v[m - 1 - j], v_tail[m - 1 - j]), (u[m - 1], u_tail[m - 1]))
        for block in range(4):
            start = block * m
            if block < 2:
                at_u, at_v, count = start + j, start, m - j
            else:
                at_u, at_v, count = start, start + m - 1 - j, j + 1
            x, x_tail, y, y_tail = u[at_u:], u_tail[at_u:], v[at_v:], v_tail[at_v:]
            for i in range(count):
                p, q = (x[i], x_tail[i]), (y[i], y_tail[i])
                x[i], x_tail[i] = update(p, alpha, q)
                y[i], y_tail[i] = update(q, beta, p)
    return True
