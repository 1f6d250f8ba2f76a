"""Roots as decimals, cut at the last place that their radii justify.

A part is an integer times 10^place. The unit 10^place is at least twice the radius, so the part is
within one unit of the truth: half from the radius, and half from rounding.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fastevalhss.core import Bools, Floats, Ints, Rational

if TYPE_CHECKING:
    from flint import arb

    from aberth.solution import Solution

EXACT_ZERO = -(2**62)  # The place of a part that is proved to be 0.
INFINITE = 2**62  # The place of a radius where nothing is known.
DOUBLE_DIGITS = 15

_LOG10_2 = math.log10(2)
_SLACK = 1e-6  # Covers the rounding of a logarithm, at every exponent within the limits.
_CHUNK = 20_000
_FEW = 2000  # So few roots are quickly made into balls, which are often smaller than the discs.


@dataclass(frozen=True)
class Parts:
    """The numbers integers[k] · 10^places[k]."""

    integers: list[Any]
    places: list[int]


@dataclass(frozen=True)
class Decimals:
    indices: Ints  # Into the solution.
    real: Parts
    imag: Parts
    log10_radii: Floats  # Of discs about the decimals, so the rounding is counted.

    def radii(self) -> Parts:
        """Upper bounds of three digits."""
        logs = np.nan_to_num(self.log10_radii, posinf=0, neginf=0) + _SLACK
        places = np.floor(logs).astype(np.int64) - 2
        integers = np.ceil(10 ** (logs - places)).astype(np.int64)
        integers[self.log10_radii == -np.inf] = 0
        places[integers == 0] = EXACT_ZERO
        places[self.log10_radii == np.inf] = INFINITE
        return Parts(integers.tolist(), places.tolist())


def to_decimals(
    solution: Solution, chosen: Ints, figures: int, imaginary: Bools, uncut: Bools
) -> Iterator[Decimals]:
    """The ``chosen`` roots in chunks, each part with at most ``figures`` significant digits.

    ``imaginary`` marks the roots proved to be so, and ``uncut`` those that keep unproved digits.
    """
    balls = solution.balls() if _needs_balls(solution, figures) else None
    for start in range(0, chosen.size, _CHUNK):
        indices = chosen[start : start + _CHUNK]
        reals: Any
        imaginaries: Any
        with np.errstate(divide="ignore", invalid="ignore", under="ignore"):
            if balls is None:
                reals, imaginaries = solution.roots[indices].real, solution.roots[indices].imag
                real_radii = imag_radii = radii = np.log10(solution.radii[indices])
            else:
                reals = [balls[index].real for index in indices]
                imaginaries = [balls[index].imag for index in indices]
                real_radii = np.array([_log10(part.rad()) for part in reals])
                imag_radii = np.array([_log10(part.rad()) for part in imaginaries])
                radii = _log10_sum(2 * real_radii, 2 * imag_radii) / 2
            real = _rounded(reals, real_radii, figures, imaginary[indices], uncut[indices])
            imag = _rounded(
                imaginaries, imag_radii, figures, solution.is_real[indices], uncut[indices]
            )
            units = np.maximum(real.places, imag.places)
            rounding = np.where(units == EXACT_ZERO, -np.inf, units - _LOG10_2 / 2)
            radii = _log10_sum(radii, rounding)
        yield Decimals(indices, real, imag, radii)


def _needs_balls(solution: Solution, figures: int) -> bool:
    if figures > DOUBLE_DIGITS + 1 or solution.roots.size <= _FEW:
        return True
    sizes = np.maximum(np.abs(solution.roots.real), np.abs(solution.roots.imag))
    return bool(np.any((sizes == np.inf) | ((sizes < 1e-290) & (solution.radii > 0))))


def _log10_sum(a: Floats, b: Floats) -> Floats:
    return np.logaddexp(a * math.log(10), b * math.log(10)) / math.log(10)


def _log10(number: arb) -> float:
    """log10 of the magnitude of a midpoint."""
    if not number.mid().is_finite():
        return math.inf
    mantissa, exponent = number.mid().man_exp()
    return math.log10(abs(int(mantissa))) + int(exponent) * _LOG10_2 if mantissa else -math.inf


def _rounded(
    values: Floats | list[arb], log10_radii: Floats, figures: int, is_zero: Bools, uncut: Bools
) -> Parts:
    if isinstance(values, np.ndarray):
        sizes = np.log10(np.abs(values))
    else:
        sizes = np.array([_log10(value) for value in values])
    justified = np.ceil(log10_radii + _LOG10_2 + _SLACK)
    # With no bound at all, the place above the first digit says that no digit is known.
    justified = np.where(justified < np.inf, justified, np.nan_to_num(sizes, neginf=0) // 1 + 2)
    justified[uncut & (sizes > -np.inf)] = -np.inf
    places = np.maximum(np.floor(sizes + 1e-12) + 1 - figures, justified)
    is_zero = is_zero | (places == -np.inf)
    places = np.where(is_zero, 0, places).astype(np.int64)
    if isinstance(values, np.ndarray):
        integers = _nearest_to_doubles(np.where(is_zero, 0, values), places).tolist()
    else:
        integers = _nearest_to_midpoints(values, places.tolist(), is_zero.tolist(), figures)
    return Parts(integers, np.where(is_zero, EXACT_ZERO, places).tolist())


def _nearest_to_midpoints(
    values: list[arb], places: list[int], is_zero: list[bool], figures: int
) -> list[Any]:
    from flint import arb

    from fastevalhss.core import working_precision

    with working_precision(4 * figures + 128):
        scales = {place: arb(10) ** -place for place in set(places)}
        return [
            0 if zero else (value.mid() * scales[place] + 0.5).mid().floor().unique_fmpz()
            for value, place, zero in zip(values, places, is_zero, strict=True)
        ]


def _nearest_to_doubles(values: Floats, places: Ints) -> Ints:
    """round(values / 10^places) by Dekker's exact product: one double holds too few digits."""
    distinct, inverse = np.unique(places, return_inverse=True)
    scales = [Rational(1, 1, -place, -place).split() for place in distinct.tolist()]
    heads, tails, shifts = np.array(scales).T[:, inverse]
    scaled = np.ldexp(values, shifts.astype(np.int32))
    (a, b), (c, d) = _halves(scaled), _halves(heads)
    product = scaled * heads
    whole = np.rint(product)
    rest = (a * c - product + a * d + b * c + b * d) + scaled * tails + (product - whole)
    return whole.astype(np.int64) + np.rint(rest).astype(np.int64)


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = values * (2**27 + 1)
    high = spread - (spread - values)
    return high, values - high
