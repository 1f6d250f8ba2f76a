"""One polynomial of low degree whose coefficients are exactly doubles, highest power first."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from aberth.lowdegree.binding import exact_doubles, run_kernel
from aberth.lowdegree.records import MAX_DEGREE, REAL, RECORD, UNPROVED
from fastevalhss.core import Array

if TYPE_CHECKING:
    from aberth.discs import Discs
    from aberth.forms.base import Form


def small_roots(coefficients: Array) -> Array | None:
    """What ``roots`` returns, or None if the polynomial needs the general path."""
    degree, typed_real = len(coefficients) - 1, coefficients.dtype.kind != "c"
    if degree < 1 or not (coefficients[0] and coefficients[-1]):
        return _trimmed_roots(coefficients)
    if degree > MAX_DEGREE:
        return None
    found = np.empty(degree, np.complex128)
    outcome = run_kernel(coefficients, found)
    if outcome != UNPROVED:
        return found.real.copy() if outcome == REAL and typed_real else found
    if not np.isfinite(coefficients).all() or (records := _multiple_roots(coefficients)) is None:
        return None
    found = records["centre"]
    return (found.real if typed_real and not found.imag.any() else found).copy()


def _trimmed_roots(coefficients: Array) -> Array | None:
    (nonzero,) = coefficients.nonzero()
    rest: Array | None = np.empty(0, np.complex128 if coefficients.dtype.kind == "c" else float)
    if not nonzero.size:
        return rest
    first, last = nonzero[0], nonzero[-1]
    if first < last:
        rest = small_roots(coefficients[first : last + 1])
    if rest is None or not np.isfinite(coefficients[first]):
        return None
    found = np.concatenate([rest, np.zeros(len(coefficients) - 1 - last)])
    found.sort()
    return found


def small_coefficients(form: Form) -> Array | None:
    """The coefficients of a multiple of ``form``, if the kernel can take them exactly."""
    from aberth.forms.monomial import Monomial

    if type(form) is not Monomial or form.degree > MAX_DEGREE:
        return None
    if form.vector.is_double:
        return form.vector.values[::-1]
    # Short decimals and fractions become small integers once their denominators are cleared.
    if abs(form.vector.rounded.exponents[form.vector.support()]).max() > 1000:
        return None
    real, imag = form.vector.integers()
    whole = [int(part) for pair in zip(real, imag, strict=True) for part in pair]
    common = math.gcd(*whole)
    parts = exact_doubles([part // common for part in whole])
    return None if parts is None else np.array(parts).view(np.complex128)[::-1]


def solve_small(coefficients: Array) -> tuple[Discs, list[int]] | None:
    """Sorted discs good to 15 digits and the active roots of each sweep, or None if unproved.

    Both ends must be nonzero. The copies of a multiple root form a cluster.
    """
    from aberth.discs import Discs

    if not 0 < len(coefficients) - 1 <= MAX_DEGREE:
        return None
    records = np.empty(len(coefficients) - 1, RECORD)
    if run_kernel(coefficients, records) == UNPROVED:
        if (repeated := _multiple_roots(coefficients)) is None:
            return None
        records = repeated
    centres, tails, radii = (records[name].copy() for name in ("centre", "tail", "radius"))
    is_real = (centres.imag == 0) & (not coefficients.imag.any())
    finished = np.bincount(records["sweeps"].astype(np.int64)).cumsum()
    discs = Discs(centres, tails, radii, np.searchsorted(centres, centres), is_real)
    return discs, (centres.size - finished[:-1]).tolist()


def _multiple_roots(coefficients: Array) -> Array | None:
    from aberth.lowdegree.multiple import multiple_roots

    (records,) = multiple_roots(coefficients[None])
    return None if np.isnan(records["centre"][0]) else records
