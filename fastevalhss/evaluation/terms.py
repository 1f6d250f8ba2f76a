"""The terms of a polynomial as the kernels read them, and which of them matter at each radius."""

import copy
import math
from functools import cached_property

import numpy as np

from fastevalhss.core.arrays import Complexes, Floats, Ints
from fastevalhss.core.extended import ZERO_EXPONENT, Coefficients
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.pieces import for_pieces
from fastevalhss.core.polygon import hull_by_pieces

RE, IM, EXPONENT, RE_TAIL, IM_TAIL = range(5)  # The rows of Terms.table.
PADDING = 256  # Zero terms above the top one, so that kernels can read whole blocks.
DEEPEST = 500.0  # p′ is followed down to this many bits below p/z.


class Terms:
    """A polynomial whose terms are dropped where they are below ``tolerance`` of their sum."""

    def __init__(
        self,
        coefficients: Coefficients,
        tolerance: float,
        tails: Complexes | None = None,
        threads: int = 1,
    ) -> None:
        """``threads`` is for passes over the whole table."""
        self.degree, self.real, self.threads = coefficients.degree, coefficients.real, threads
        self.rounding, self.tolerance = coefficients.rounding, tolerance
        count = self.degree + 1
        self.table = table = np.empty((3 if tails is None else 5, count + PADDING))

        def fill(part: slice) -> None:
            mantissas = coefficients.mantissas[part]
            table[RE, part], table[IM, part] = mantissas.real, mantissas.imag
            table[EXPONENT, part] = coefficients.exponents[part]
            if tails is not None:
                table[RE_TAIL, part], table[IM_TAIL, part] = tails[part].real, tails[part].imag

        for_pieces(fill, count, threads)
        table[:, count:] = 0.0
        table[EXPONENT, count:] = ZERO_EXPONENT

    def coarsened(self, tolerance: float, rounding: float) -> "Terms":
        """The same terms without their tails, which ``rounding`` must count."""
        twin = copy.copy(self)
        twin.table, twin.tolerance, twin.rounding = self.table[:RE_TAIL], tolerance, rounding
        return twin

    @cached_property
    def hull(self) -> Floats:
        """The powers and exponents of the Newton polygon's vertices, as two rows."""
        exponents = self.table[EXPONENT]
        vertices, _ = hull_by_pieces(exponents.__getitem__, self.degree + 1, self.threads)
        nonzero = vertices[exponents[vertices] > ZERO_EXPONENT]
        vertices = nonzero if nonzero.size else vertices[:1]
        return np.array([vertices, exponents[vertices]])

    def windows(self, log_radii: Floats, slopes: bool = False) -> Ints:
        """For each log2 |z|, the lowest and highest powers that matter. Both rise with |z|.

        With ``slopes``, the terms that matter to z·p′ are kept too.
        """
        # The polygon is concave, so the terms past each end of a window fall geometrically, and
        # sum to at most degree/8 + 2 times the first. Exponents give sizes to a factor of 2√2.
        drop = max(math.log2((self.degree + 16) / self.tolerance), 12.0)
        return self.windows_within(log_radii, drop, slopes)

    def windows_within(self, log_radii: Floats, drop: float, slopes: bool = False) -> Ints:
        """The same for the terms at which the polygon is within ``drop`` bits of its peak."""
        ends = np.empty((log_radii.size, 2), np.int64)
        _fill_windows(self.hull, log_radii, drop, slopes, ends)
        return ends

    def log_peaks(self, log_radii: Floats) -> Floats:
        """For each finite log2 |z|, log2 of the largest term: at most 1 above it, and ½ below."""
        powers, heights = self.hull
        peaks = np.searchsorted(self._corners, log_radii)
        return heights[peaks] + powers[peaks] * log_radii

    @cached_property
    def span(self) -> float:
        """The bits from the smallest coefficient that is not 0 to the largest."""
        exponents = self.table[EXPONENT]
        return self.hull[1].max() - exponents.min(where=exponents > ZERO_EXPONENT, initial=np.inf)

    @cached_property
    def _corners(self) -> Floats:
        """The log2 |z| at which the largest term passes from one vertex to the next."""
        return -np.diff(self.hull[1]) / np.diff(self.hull[0])

    def windows_at(self, *log_radii: float) -> list[list[int]]:
        return self.windows(np.array(log_radii)).tolist()


@inline
def _end(hull: Floats, peak: int, last: int, log_radius: float, floor: float) -> int:
    """The power, between two vertices, at which the polygon at that radius falls to ``floor``."""
    if hull[1, last] + hull[0, last] * log_radius >= floor:
        return int(hull[0, last])
    while abs(last - peak) > 1:
        middle = (peak + last) // 2
        if hull[1, middle] + hull[0, middle] * log_radius >= floor:
            peak = middle
        else:
            last = middle
    above = hull[1, peak] + hull[0, peak] * log_radius
    below = hull[1, last] + hull[0, last] * log_radius
    reach = (above - floor) / (above - below) * (hull[0, last] - hull[0, peak])
    return int(hull[0, peak]) + int(reach)


@inline
def _window_at(hull: Floats, log_radius: float, drop: float, slopes: bool) -> tuple[int, int]:
    """The powers whose terms are within ``drop`` bits of the largest, of p or else of z·p′."""
    last = limit = hull.shape[1] - 1
    first = peak = last - last  # A literal 0 would compile the helper twice.
    while peak < limit:
        middle = (peak + limit) // 2
        step = hull[0, middle + 1] - hull[0, middle]
        if hull[1, middle + 1] - hull[1, middle] + step * log_radius > 0:
            peak = middle + 1
        else:
            limit = middle
    top = hull[1, peak] + hull[0, peak] * log_radius
    if slopes and hull[0, peak] == 0 and last > 0:
        top = max(hull[1, 1] + hull[0, 1] * log_radius, top - DEEPEST)
    low = _end(hull, peak, first, log_radius, top - drop)
    return low, _end(hull, peak, last, log_radius, top - drop)


@jit(hull=2, ends=2)
def _fill_windows(hull: Floats, log_radii: Floats, drop: float, slopes: bool, ends: Ints) -> None:
    for i in range(log_radii.size):
        ends[i, 0], ends[i, 1] = _window_at(hull, log_radii[i], drop, slopes)
