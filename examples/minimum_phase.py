"""The minimum-phase factor of a long filter: find the roots, keep the inner ones, multiply out."""

import numpy as np
from scipy.signal import firwin

import aberth
from fastevalhss import from_roots

taps = firwin(4001, 0.3)
middle = taps.size // 2


def response(symmetric_taps: np.ndarray) -> np.ndarray:
    """The real frequency response of a linear-phase filter."""
    return np.fft.rfft(np.roll(np.pad(symmetric_taps, (0, 2**16 - taps.size)), -middle)).real


# Lift the response above zero. It is then |G|² for some G, and its roots pair as r and 1/r̄.
taps[middle] -= 1.01 * response(taps).min()

roots = aberth.roots(taps)
factor = from_roots(roots[np.abs(roots) < 1])
factor *= np.sqrt(taps[middle] / np.sum(factor**2))

error = np.abs(np.abs(np.fft.rfft(factor, 2**16)) ** 2 - response(taps)).max()
print(f"{taps.size} taps become {factor.size}, and |G|² matches the response to {error:.1e}")
assert factor.size == middle + 1 and error < 1e-9
