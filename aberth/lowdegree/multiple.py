"""Real polynomials with exactly repeated roots, which no precision in the kernel can separate."""

from collections import defaultdict
from typing import TypeAlias

import numpy as np
from flint import fmpz_poly

from aberth.lowdegree.binding import exact_doubles, run_kernel
from aberth.lowdegree.records import RECORD
from fastevalhss.core import Array

Shape: TypeAlias = tuple[tuple[int, int], ...]  # The degree and the power of each factor.
_APART = 2.0**-46  # Centres this far apart, relative to their size, have disjoint discs.


def multiple_roots(rows: Array) -> Array:
    """Solve finite rows with nonzero ends through their square-free factors.

    Returns sorted RECORDs, with a copy for each repeat. A row starts with NaN if it is complex,
    if it has no repeated root, or if the kernel cannot take or cannot prove some factor.
    """
    members: dict[Shape, list[int]] = defaultdict(list)
    factors: dict[Shape, list[list[float]]] = defaultdict(list)
    for i, row in enumerate(rows.astype(np.complex128).tolist()):
        if split := _square_free(row):
            members[split[0]].append(i)
            factors[split[0]].append(split[1])
    found = np.zeros((len(rows), rows.shape[1] - 1), RECORD)
    found["centre"] = np.nan
    for shape, indices in members.items():
        found[indices] = _solve_factors(shape, np.array(factors[shape]))
    return found


def _square_free(row: list[complex]) -> tuple[Shape, list[float]] | None:
    """The shape of the factorisation, and the factors' coefficients end to end."""
    ratios = [value.real.as_integer_ratio() for value in reversed(row) if not value.imag]
    if len(ratios) < len(row):
        return None
    common = max([bottom for _, bottom in ratios])
    _, factors = fmpz_poly([top * (common // bottom) for top, bottom in ratios]).factor_squarefree()
    shape = tuple([(factor.degree(), power) for factor, power in factors])
    doubles = exact_doubles([value for factor, _ in factors for value in factor.coeffs()[::-1]])
    return (shape, doubles) if doubles and shape[0][0] < len(row) - 1 else None


def _solve_factors(shape: Shape, factors: Array) -> Array:
    count, start, parts = len(factors), 0, []
    for degree, power in shape:
        part = np.zeros((count, degree), RECORD)
        run_kernel(factors[:, start : start + degree + 1], part)
        parts.append(part.repeat(power, axis=1).view(np.complex128))  # Records are slow to join.
        start += degree + 1
    found = np.concatenate(parts, axis=1).view(RECORD)
    if len(shape) == 1:
        return found
    centres = found["centre"]
    close = abs(centres[:, :, None] - centres[:, None]) <= _APART * abs(centres[:, None])
    among_copies = sum(degree * power**2 for degree, power in shape)
    unproved = (close.sum(axis=(1, 2)) != among_copies) | np.isnan(centres).any(axis=1)
    centres[unproved] = np.nan
    return found[np.arange(count)[:, None], centres.argsort(axis=1)]
