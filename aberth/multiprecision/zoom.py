"""Where to look at a cluster from, and where its roots are likely to lie."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from flint import acb

from aberth.multiprecision.polynomial import Expansion, evaluate
from aberth.multiprecision.shifts import shifted
from aberth.starts.circles import polygon_points
from fastevalhss.core import Extended, ball_exp2, exactly, log2_size, working_precision

_ASIDE = acb(0.53125, 0.28125)  # An origin is moved this way, because no root may lie on it.
_DEPTH = 8  # How many binades of a cluster its starting points span.
_LARGE = 16  # A shift of p pays once the square of a cluster's count is this many degrees.
_MAX_SHIFTED_BITS = 2**31


class View(NamedTuple):
    origin: acb
    starts: Extended
    shifted: Expansion | None  # p about the origin, where its values no longer cancel.


def beside(centre: acb, log_distance: float) -> acb:
    return exactly(lambda: [centre + _ASIDE * ball_exp2(math.floor(log_distance))])[0]


def zoom(
    polynomial: Expansion, count: int, centre: acb, log_cover: float, log_floor: float
) -> View | None:
    """An origin amid a cluster of ``count`` roots, and starting points at the cluster's true size.

    The cluster lies within 2^log_cover of ``centre``, and is not followed below 2^log_floor. None
    means that the search went astray. Nothing here is trusted.
    """
    search = _Search(polynomial, count, centre, log_floor)
    if (log_mean := search.go_to_mean(log_cover)) is None:
        return None
    log_inner = search.go_to_densest(log_mean) if count > 3 and log_mean > log_floor else None
    log_least = max(log_mean - _DEPTH if log_inner is None else log_inner, log_floor)
    degree = polynomial.degree
    length = max(log2_size(search.centre), 0) + 2 * max(7 - log_least, 0)
    about_origin = None
    if count**2 >= _LARGE * degree and degree**2 * length <= _MAX_SHIFTED_BITS:
        origin = beside(_on_grid(search.centre, math.floor(log_least) - 8), log_least - 2)
        about_origin = shifted(polynomial, origin)
        log_sizes = np.array([log2_size(about_origin.coefficient(j)) for j in range(count + 1)])
    else:
        log_sizes = np.array([*search.log_taylor(log_least), search.log_top])
    log_outer = ((log_sizes[:-1] - log_sizes[-1]) / np.arange(count, 0, -1)).max()
    if log_outer > log_cover + math.log2(count):
        return None
    if log_inner is None:
        log_least = max(log_outer - _DEPTH, log_least)
    if about_origin is None:
        origin = beside(search.centre, log_least - 2)
    return View(origin, polygon_points(log_sizes, log_least), about_origin)


def _on_grid(z: acb, exponent: int) -> acb:
    """z, rounded down to a multiple of 2^exponent in each part."""
    unit = ball_exp2(exponent)
    with working_precision(max(math.ceil(log2_size(z)) - exponent, 0) + 64):
        return acb(*((part / unit).mid().floor() * unit for part in (z.real, z.imag))).mid()


class _Search:
    """A moving centre. t_j is the Taylor coefficient p^(j)/j! there, and k the cluster's count."""

    def __init__(self, polynomial: Expansion, count: int, centre: acb, log_floor: float) -> None:
        self.centre, self.log_top = centre, 0.0  # log2 |t_k|, which hardly varies in the cluster.
        self._polynomial, self._count, self._log_floor = polynomial, count, log_floor
        self._precisions = np.full(2, 128)  # For t_k and t_(k−1), and for the lower ones.

    def go_to_mean(self, log_cover: float) -> float | None:
        """Newton's method on t_(k−1), which has a simple root close to the mean of the cluster.

        Returns log2 of the geometric mean of the distances to the roots.
        """
        last, top = deque(self._polynomial.taylor(self._count), 2)
        log_step, log_longest = log_cover, log_cover + 1
        while True:
            log_aim = max(2 * log_step - log_cover - 64, self._log_floor - _DEPTH - 16)
            slope = self._value(top, 0, log_step - log_aim)
            if slope.is_zero():
                return None
            self.log_top = log2_size(slope)
            residual = self._value(last, 0, log_step - log_aim, self.log_top + log_aim)
            log_step = max(self._move(residual, slope, self._count, log_aim), log_aim)
            if log_step > log_longest:
                return None
            log_longest, log_least = log_step - 1, max(log_step, self._log_floor)
            constant = self._value(self._polynomial, 1, 4, self._log_term(0, log_least - 1))
            log_mean = max((log2_size(constant) - self.log_top) / self._count, self._log_floor)
            if log_step < log_mean - 2:
                return log_mean

    def go_to_densest(self, log_mean: float) -> float | None:
        """Follow clusters within clusters to the innermost, whose size is returned, as its log2.

        From there the Newton polygon shows every scale at once. The steps are Newton's on p/p′,
        and go on while p′ falls. If it falls little, the mean is kept and None is returned.
        """
        terms = list(self._polynomial.taylor(2))
        trail: list[tuple[acb, float, float]] = []
        log_step = log_mean
        while True:
            log_least = max(log_step - 48, self._log_floor - _DEPTH)
            t = [self._value(terms[j], 1, 48, self._log_term(j, log_least)) for j in range(3)]
            if trail and not log2_size(t[1]) < trail[-1][1] - 2:
                break
            trail.append((self.centre, log2_size(t[1]), log_step))
            with working_precision(64):
                top, bottom = t[0] * t[1], t[1] * t[1] - 2 * t[0] * t[2]
            if log_step < self._log_floor or top.contains(0) or bottom.contains(0):
                break
            if (log_step := self._move(top, bottom, 1, log_least - 16)) > trail[-1][2] + 2:
                break
        worthwhile = trail[-1][1] < self._log_term(1, log_mean) - 2 * self._count and len(trail) > 1
        self.centre, _, log_step = trail[-1 if worthwhile else 0]
        return log_step - _DEPTH if worthwhile else None

    def log_taylor(self, log_least: float) -> list[float]:
        """log2 |t_j| for j < k, or a size at which t_j matters only within 2^log_least."""
        return [
            log2_size(self._value(term, 1, 4, self._log_term(j, log_least) - 4))
            for j, term in enumerate(self._polynomial.taylor(self._count - 1))
        ]

    def _log_term(self, j: int, log_radius: float) -> float:
        """The size at which t_j balances t_k on a circle of this radius."""
        return self.log_top + (self._count - j) * log_radius

    def _value(self, term: Expansion, slot: int, bits: float, log_error: float = -math.inf) -> acb:
        precision = self._precisions[slot : slot + 1]
        return evaluate(term.values, [self.centre], precision, bits, np.array([log_error]))[0]

    def _move(self, top: acb, bottom: acb, factor: int, log_error: float) -> float:
        """Step by −top / (bottom · factor), and return log2 of the length."""
        with working_precision(math.ceil(log2_size(self.centre) - log_error)):
            step = top / (bottom * factor)
            self.centre = (self.centre - step).mid()
        return log2_size(step)
