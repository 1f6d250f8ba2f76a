"""Short series of numpy.polynomial whose coefficients, domain and window are real doubles."""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from aberth.forms.series.families import RECURRENCES
from aberth.lowdegree.binding import call_kernel, run_kernel
from aberth.lowdegree.records import MAX_BALL_DEGREE, RECORD, UNPROVED
from aberth.lowdegree.series_kernel import solve_series
from fastevalhss.core import Array

_FAMILIES = {getattr(np.polynomial, name): name for name in RECURRENCES}
_DOUBLE = np.dtype(np.float64)


def family_of(p: Any) -> str | None:
    """The name of the basis, if ``p`` is such a series."""
    family = _FAMILIES.get(type(p))
    if family and p.coef.dtype == p.domain.dtype == p.window.dtype == _DOUBLE:
        is_short = p.coef.ndim == 1 and 1 < p.coef.size <= MAX_BALL_DEGREE + 1
        return family if is_short and p.domain.size == p.window.size == 2 else None
    return None


def series_records(p: Any, family: str) -> Array | None:
    """The sorted RECORDs of its roots, if they are simple and none is 0."""
    degree = p.coef.size - 1
    data = _basis_table(family, degree) + p.coef.tobytes() + p.domain.tobytes() + p.window.tobytes()
    # The kernel's first call rounds the series to powers; its second refines their roots in place.
    powers, records = np.empty(degree + 1), np.empty(degree, RECORD)
    call_kernel(solve_series, data, 0, degree, powers, 1)
    if run_kernel(powers, records) == UNPROVED:
        return None
    return None if call_kernel(solve_series, data, 1, degree, records, 6) == UNPROVED else records


@cache
def basis_polynomial(family: str, k: int) -> tuple[Fraction, ...]:
    """The coefficients of φ_k, constant term first."""
    if k <= 0:
        return (Fraction(1),) * (k + 1)
    a, b, c, d = RECURRENCES[family](k - 1)
    last, before = basis_polynomial(family, k - 1), basis_polynomial(family, k - 2)
    terms = zip((0, *last), (*last, 0), (*before, 0, 0), strict=True)
    return tuple(Fraction(a * up + b * same - c * old, d) for up, same, old in terms)


@cache
def _basis_table(family: str, degree: int) -> bytes:
    """The head and tail of each power, highest first, in each φ_k."""
    table = np.zeros((degree + 1, degree + 1, 2))
    for k in range(degree + 1):
        for power, value in enumerate(basis_polynomial(family, k)):
            table[degree - power, k] = float(value), float(value - Fraction(float(value)))
    return table.tobytes()
