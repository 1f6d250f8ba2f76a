"""Grids, the n-th roots of a corner value, and the accurate powers that go with them."""

import numpy as np
import scipy.fft

from fastevalhss.core.arrays import Array, Floats
from fastevalhss.core.doubled import doubled_power, shifted, size_exponent
from fastevalhss.core.kernels import jit
from fastevalhss.core.rows import get_pair, put_pair
from fastevalhss.core.safe_complex import joined
from fastevalhss.core.simd import LANES, splat
from fastevalhss.core.stored import State, Stored
from fastevalhss.hss.arcs import Circle
from fastevalhss.linalg.determinants import Determinant

_CLEARANCE = 0.25  # A corner this far from every s^n costs no accuracy worth searching for.
_CORNERS = (
    1.0,
    -1.0,
    2.0,
    -2.0,
    0.5,
    -0.5,
    *np.linspace(-1.97, -0.53, 9),
    *np.linspace(0.53, 1.97, 9),
)


def powers(z: Array, n: int) -> Array:
    """zⁿ to within an ulp, where repeated squaring in doubles errs by n. Overflow gives inf."""
    rows = np.zeros((2, len(z) + -len(z) % LANES))
    rows[:, : len(z)] = z.real, z.imag
    _raise(rows, float(n))
    result = joined(rows)[: len(z)]
    result[~np.isfinite(result)] = np.inf
    return result if z.dtype.kind == "c" else result.real


@jit(rows=2)
def _raise(rows: Floats, n: float) -> None:
    zero = splat(0.0)
    for i in range(0, rows.shape[1], LANES):
        z = get_pair(rows, 0, i)
        octave = size_exponent(z)
        z = shifted(z, -octave)
        power, exponent = doubled_power((z[0], z[1], zero, zero), splat(n))
        put_pair(rows, 0, i, shifted((power[0], power[1]), exponent + n * octave))


def clearance(values: Array, corner: complex) -> float:
    return float(np.abs(values - corner).min())


def free_corner(values: Array, preferred: complex = 1.0) -> complex:
    """A number of modulus between 1/2 and 2 that keeps clear of the values.

    It is real unless it is the preferred one, so that real matrices keep real generators.
    """
    candidates = (preferred, *_CORNERS) if 0.5 <= abs(preferred) <= 2 else _CORNERS
    for corner in candidates:
        if clearance(values, corner) >= _CLEARANCE:
            return corner
    return max(candidates, key=lambda corner: clearance(values, corner))


def unit_corner(values: Array) -> complex:
    """The point of the unit circle in the widest gap between the angles of the values."""
    angles = np.sort(np.angle(values))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    return complex(np.exp(1j * (angles + gaps / 2)[gaps.argmax()]))


class Grid(Stored):
    """The points φωʲ with φⁿ = corner ≠ 0. As a linear map, their Vandermonde matrix over √n."""

    def __init__(self, n: int, corner: complex) -> None:
        self._n, self._corner = n, corner
        self._scaling = np.exp(np.log(complex(corner)) / n * np.arange(n))[:, None]

    def _state(self) -> State:
        return {"n": self._n, "corner": self._corner}

    def __call__(self, x: Array, transposed: bool) -> Array:
        if transposed:
            return self._scaling * scipy.fft.ifft(x, axis=0, norm="ortho")
        return scipy.fft.ifft(self._scaling * x, axis=0, norm="ortho")

    def interpolate(self, values: Array) -> Array:
        """The inverse of the map."""
        return scipy.fft.fft(values, axis=0, norm="ortho") / self._scaling

    def knots(self) -> Circle:
        n, corner, logarithm = self._n, self._corner, np.log(complex(self._corner))
        values = np.exp((logarithm + 2j * np.pi * np.arange(n)) / n)
        tails = values * (corner / powers(values, n) - 1) / n  # One Newton step.
        return Circle(values, tails, logarithm)

    def determinant(self) -> Determinant:
        """That of the unitary Fourier matrix, a power of i, times φ to the power n(n − 1)/2."""
        n = self._n
        logarithm = np.log(complex(self._corner)) * (n - 1) / 2
        fourier = 1j ** ((n - 1) * (3 * n - 2) // 2 % 4)
        return Determinant(fourier * np.exp(1j * logarithm.imag), logarithm.real)
