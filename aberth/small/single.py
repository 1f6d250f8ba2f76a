"""One polynomial of low degree whose coefficients are exactly doubles, highest power first."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from aberth.small.calls import MAX_DEGREE, REAL, RECORD, UNPROVED, run_kernel
from fastevalhss.arrays import Array

if TYPE_CHECKING:
    from aberth.discs import Discs

_APART = 2.0**-46  # Centres this far apart, relative to their size, have disjoint discs.


def small_roots(coefficients: Array) -> Array | None:
    """What ``roots`` returns, or None if the polynomial needs the general path."""
    degree = len(coefficients) - 1
    if 0 < degree <= MAX_DEGREE:
        found = np.empty(degree, np.complex128)
        outcome = run_kernel(coefficients, found)
        if outcome != UNPROVED:
            return (
                found.real.copy() if outcome == REAL and coefficients.dtype.kind != "c" else found
            )

    result_type = np.complex128 if coefficients.dtype.kind == "c" else np.float64
    (nonzero,) = coefficients.nonzero()
    if not nonzero.size:
        return np.empty(0, result_type)
    first, last = nonzero[0], nonzero[-1]
    if last - first > MAX_DEGREE or not np.isfinite(coefficients).all():
        return None
    if first == last:
        return np.zeros(degree - last, result_type)
    if last - first < degree:
        rest = small_roots(coefficients[first : last + 1])
        return None if rest is None else np.sort(np.append(rest, np.zeros(degree - last)))
    records = _multiple_roots(coefficients)
    if records is None:
        return None
    centres = records["centre"]
    return (centres if result_type is np.complex128 or centres.imag.any() else centres.real).copy()


def solve_small(coefficients: Array) -> tuple[Discs, list[int]] | None:
    """Sorted discs good to 15 digits and the active roots of each sweep, or None if unproved.

    Both ends must be nonzero. The copies of a multiple root form a cluster.
    """
    from aberth.discs import Discs

    if not 0 < len(coefficients) - 1 <= MAX_DEGREE:
        return None
    records = _simple_roots(coefficients)
    if records is None and (records := _multiple_roots(coefficients)) is None:
        return None
    centres, tails, radii = (records[name].copy() for name in ("centre", "tail", "radius"))
    is_real = (centres.imag == 0) & (not coefficients.imag.any())
    finished = np.bincount(records["sweeps"].astype(np.int64)).cumsum()
    discs = Discs(centres, tails, radii, np.searchsorted(centres, centres), is_real)
    return discs, (centres.size - finished[:-1]).tolist()


def _simple_roots(coefficients: Array) -> Array | None:
    records = np.empty(len(coefficients) - 1, RECORD)
    return None if run_kernel(coefficients, records) == UNPROVED else records


def _multiple_roots(coefficients: Array) -> Array | None:
    """Solve a real polynomial through its square-free factors, if they too are exactly doubles."""
    if coefficients.imag.any():
        return None
    from flint import fmpz_poly

    ratios = [value.as_integer_ratio() for value in coefficients.real[::-1].tolist()]
    common = max(denominator for _, denominator in ratios)
    _, factors = fmpz_poly([top * (common // bottom) for top, bottom in ratios]).factor_squarefree()
    if factors[0][0].degree() == len(coefficients) - 1:
        return None
    parts = []
    for factor, _ in factors:
        whole = [int(value) for value in reversed(factor.coeffs())]
        doubles = [float(value) for value in whole if value.bit_length() < 1024]
        if doubles != whole or (part := _simple_roots(np.array(doubles))) is None:
            return None
        parts.append(part.tobytes())  # NumPy is slow to join arrays of records.
    records = np.frombuffer(b"".join(parts), RECORD)
    centres = records["centre"]
    if np.count_nonzero(abs(centres[:, None] - centres) < _APART * abs(centres)) > centres.size:
        return None
    order = centres.argsort()
    copies = np.array([power for factor, power in factors for _ in range(factor.degree())])
    return records.take(order.repeat(copies[order]))
