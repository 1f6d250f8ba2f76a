"""Low degrees beyond what the kernel takes exactly: more digits, long numbers and other bases.

The kernel solves a nearby polynomial in doubles, and ``ball_steps`` goes on from there.
"""

import math
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from flint import acb, acb_poly, fmpq, fmpq_poly

from aberth.lowdegree.ball_steps import Balls, refined
from aberth.lowdegree.binding import run_kernel, square_free_factors
from aberth.lowdegree.multiple import factor_rows
from aberth.lowdegree.records import RANGE, RECORD, UNPROVED
from aberth.lowdegree.series import basis_polynomial
from fastevalhss.core import Array, IntegerPolynomial

Refined: TypeAlias = tuple[Array, Balls] | None


def with_more_digits(row: Array, real: bool, records: Array, digits: int) -> Refined:
    """Go on from the kernel's ``records`` of ``row``, whose ends are not zero."""
    centres = records["centre"].tolist()
    firsts = [i for i, centre in enumerate(centres) if not i or centre != centres[i - 1]]
    if len(firsts) == len(centres):
        return refined(lambda: acb_poly(row[::-1].astype(complex).tolist()), records, real, digits)

    def square_free_part() -> acb_poly:
        degrees, factors = square_free_factors(row[None])
        rows = factor_rows(degrees[0].tolist(), factors)
        return math.prod(acb_poly(factor[0, ::-1].tolist()) for factor, _ in rows)

    if (found := refined(square_free_part, records[firsts], real, digits)) is None:
        return None
    nearest = abs(records["centre"][:, None] - found[0]["centre"]).argmin(axis=1)
    return found[0][np.sort(nearest)], found[1]


def solve_integers(p: IntegerPolynomial, digits: int) -> Refined:
    """For a polynomial with no root at 0."""
    degree, real = p.degree, not p.imag
    unit = 1 << max(p.real.height_bits(), p.imag.height_bits())
    parts = [(int(p.real[k]), int(p.imag[k])) for k in range(degree + 1)]
    if (starts := _starts([complex(re / unit, im / unit) for re, im in parts])) is None:
        return None
    return refined(lambda: acb_poly([acb(*pair) for pair in parts]), starts, real, digits)


def refined_series(p: Any, family: str, digits: int) -> tuple[Array, Balls, int] | None:
    """For a series that ``family_of`` accepts. Also counts the roots at 0, which are left out."""
    arrays = p.coef, p.domain, p.window
    try:
        coefficients, (x0, x1), (t0, t1) = (
            [fmpq(*value.as_integer_ratio()) for value in array.tolist()] for array in arrays
        )
        scale = (t1 - t0) / (x1 - x0)
        offset = t0 - x0 * scale
        in_t = sum([_basis(family, k) * c for k, c in enumerate(coefficients)], fmpq_poly())
        nearby, centre, stretch = (
            map(float, in_t.coeffs()),
            float(-offset / scale),
            float(1 / scale),
        )
        starts = _starts(list(nearby))
    except (ArithmeticError, TypeError, ValueError):  # The general path names the cause.
        return None
    if starts is None or not 1 / RANGE < abs(stretch) <= abs(centre) + abs(stretch) < RANGE:
        return None
    in_x, zeros = in_t(fmpq_poly([offset, scale])).numer(), 0
    with np.errstate(under="ignore"):
        starts["centre"] = centre + stretch * starts["centre"]
    while not in_x[zeros]:
        zeros += 1
    if zeros:
        in_x, starts = in_x.right_shift(zeros), starts[abs(starts["centre"]).argsort()[zeros:]]
    guard = len(starts) * math.frexp(1 + abs(centre / stretch))[1]
    found = refined(lambda: acb_poly(in_x), starts, True, digits, guard) if len(starts) else None
    return found and (*found, zeros)


@cache
def _basis(family: str, k: int) -> fmpq_poly:
    return fmpq_poly([fmpq(*value.as_integer_ratio()) for value in basis_polynomial(family, k)])


def _starts(ascending: list[Any]) -> Array | None:
    """The roots of a rounded polynomial. Their tails mean nothing, and are dropped."""
    if len(ascending) < 2:
        return None
    records = np.zeros(len(ascending) - 1, RECORD)
    zeros = 0 if ascending[0] else 1
    if len(records) > zeros and (
        run_kernel(np.array(ascending[zeros:][::-1]), records[zeros:]) == UNPROVED
    ):
        return None
    records["tail"] = 0
    return records
