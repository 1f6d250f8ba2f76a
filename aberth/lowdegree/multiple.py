"""Polynomials with exactly repeated roots, which no precision in the kernel can separate."""

import numpy as np

from aberth.lowdegree.binding import run_kernel, square_free_factors
from aberth.lowdegree.records import APART, RECORD
from fastevalhss.core import Array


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
