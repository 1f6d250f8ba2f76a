"""Polynomials with exactly repeated roots, which no precision in the kernel can separate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from aberth.lowdegree.binding import exact_doubles, run_kernel, square_free_factors
from aberth.lowdegree.records import APART, RECORD
from fastevalhss.core import Array

if TYPE_CHECKING:
    from fastevalhss.core import IntegerPolynomial


def multiple_roots(rows: Array) -> Array:
    """Solve finite rows with nonzero ends through their square-free factors.

    Returns sorted RECORDs, with a copy for each repeat. A row starts with NaN if it has no repeated
    root, if its integers are too long, or if the kernel cannot prove some factor.
    """
    degrees, factors = square_free_factors(rows)
    if len(rows) == 1 or (degrees == degrees[0]).all():
        return _solve_factors(degrees[0].tolist(), factors)
    found, waiting = np.empty(degrees.shape, RECORD), np.arange(len(rows))
    while waiting.size:
        alike = (degrees[waiting] == degrees[waiting[0]]).all(axis=1)
        group, waiting = waiting[alike], waiting[~alike]
        found[group] = _solve_factors(degrees[group[0]].tolist(), factors[group])
    return found


def multiple_roots_of_integers(p: IntegerPolynomial) -> Array | None:
    """The same for one polynomial whose integers may be too long, if its factors' are not."""
    from fastevalhss.core import square_free_factors as exact_factors

    degrees, parts = [0.0] * p.degree, []
    for factor, power in sorted(exact_factors(p), key=lambda pair: pair[1]):
        degrees[power - 1] = factor.degree
        parts += [x[k] for k in range(factor.degree, -1, -1) for x in (factor.real, factor.imag)]
    if degrees[0] == p.degree or (doubles := exact_doubles(parts)) is None:
        return None
    records = _solve_factors(degrees, np.array([doubles]).view(np.complex128))[0]
    return None if np.isnan(records["centre"][0]) else records


def factor_rows(degrees: list[float], factors: Array) -> list[tuple[Array, int]]:
    """The coefficients and the power of each factor, for rows that were split the same way."""
    start, result = 0, []
    for power, degree in enumerate(map(int, degrees), 1):
        if degree:
            result.append((factors[:, start : start + degree + 1], power))
            start += degree + 1
    return result


def _solve_factors(degrees: list[float], factors: Array) -> Array:
    count, parts, among_copies = len(factors), [], 0
    for rows, power in factor_rows(degrees, factors):
        part = np.zeros((count, rows.shape[1] - 1), RECORD)
        run_kernel(rows, part)
        parts.append(part.repeat(power, axis=1))
        among_copies += part.shape[1] * power**2
    if not parts:
        return np.full((count, len(degrees)), np.nan, RECORD)
    if len(parts) == 1:
        return parts[0]
    # Records are slow to join.
    found = np.concatenate([part.view(np.complex128) for part in parts], axis=1).view(RECORD)
    centres = found["centre"]
    close = abs(centres[:, :, None] - centres[:, None]) <= APART * abs(centres[:, None])
    unproved = (close.sum(axis=(1, 2)) != among_copies) | np.isnan(centres).any(axis=1)
    centres[unproved] = np.nan
    return found[np.arange(count)[:, None], centres.argsort(axis=1)]
