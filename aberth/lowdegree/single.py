"""One polynomial of low degree. Each function gives None where the general path is needed."""

from __future__ import annotations

import cmath
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aberth.lowdegree.binding import exact_doubles, run_kernel
from aberth.lowdegree.records import (
    MAX_BALL_DEGREE,
    MAX_BALL_DIGITS,
    MAX_DEGREE,
    REAL,
    RECORD,
    UNPROVED,
)
from fastevalhss.core import WHOLE_LIMIT, Array, Bools, lossless_doubles

if TYPE_CHECKING:
    from aberth.discs import Discs
    from aberth.forms.base import Form


class Solved(NamedTuple):
    """Every root, to the digits that were asked for."""

    records: Array  # Sorted RECORDs, with a copy for each repeat.
    real: bool  # The polynomial is, so a root with no imaginary part is proved real.
    simple: bool = True  # If True, no root repeats.
    balls: dict[complex, Any] | None = None  # Beyond 15 digits: by centre, for all but roots at 0.

    def with_zeros(self, count: int) -> Solved:
        if not count:
            return self
        parts = self.records.view(np.complex128), np.zeros(count, RECORD).view(np.complex128)
        records = np.concatenate(parts).view(RECORD)  # Records are slow to join.
        records = records.take(records["centre"].argsort())
        return Solved(records, self.real, self.simple and count == 1, self.balls)

    def is_real(self) -> Bools:
        return np.logical_not(self.records["centre"].imag if self.real else self.records["centre"])

    def discs(self) -> Discs:
        """The copies of a multiple root form a cluster."""
        from aberth.ball_store import BallStore
        from aberth.discs import Discs

        centres, tails, radii = (self.records[name].copy() for name in ("centre", "tail", "radius"))
        balls = (
            {i: self.balls[z] for i, z in enumerate(centres.tolist()) if z} if self.balls else {}
        )
        clusters = centres.searchsorted(centres)
        return Discs(centres, tails, radii, clusters, self.is_real(), BallStore(balls))

    def active(self) -> list[int]:
        """How many roots took part in each sweep."""
        finished = np.bincount(self.records["sweeps"].astype(np.int64)).cumsum()
        return (self.records.size - finished[:-1]).tolist()


def holds_doubles(row: Array) -> bool:
    """Whether the type of a row shows that its entries are exact as doubles."""
    code = row.dtype.char
    if code in "?bBhHiIlLqQ" and row.size <= MAX_DEGREE + 1:
        return max(map(abs, row.tolist()), default=0) < WHOLE_LIMIT
    return code in "dDfFe"


def short_row(p: Any, ascending: bool) -> Array | None:
    """Bare coefficients that the kernel takes as they are: highest power first, and that not 0."""
    if type(p) is np.ndarray:
        row = p if p.ndim == 1 and holds_doubles(p) else None
    elif type(p) in (list, tuple) and len(p) <= MAX_DEGREE + 1:
        row = lossless_doubles(p)
    elif type(p) is np.poly1d:
        return short_row(p.coeffs, False)
    else:
        return None
    if row is None or not 1 < len(row) <= MAX_DEGREE + 1:
        return None
    row = row[::-1] if ascending else row
    return row if row[0] else short_row(np.trim_zeros(row, "f"), False)


def small_roots(coefficients: Array) -> Array | None:
    """What ``roots`` returns, for a row with its highest power first."""
    if not holds_doubles(coefficients):
        return None
    degree, typed_real = len(coefficients) - 1, coefficients.dtype.kind != "c"
    if degree < 1 or not (coefficients[0] and coefficients[-1]):
        return _trimmed_roots(coefficients)
    if degree > MAX_DEGREE:
        return None
    found = np.empty(degree, np.complex128)
    outcome = run_kernel(coefficients, found)
    if outcome != UNPROVED:
        return found.real.copy() if outcome == REAL and typed_real else found
    if (records := _multiple_roots(coefficients)) is None:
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
    if not _is_tame(form):
        return None
    real, imag = form.vector.integers()
    whole = [int(part) for pair in zip(real, imag, strict=True) for part in pair]
    common = math.gcd(*whole)
    parts = exact_doubles([part // common for part in whole])
    return None if parts is None else np.array(parts).view(np.complex128)[::-1]


def solve_small(row: Array, digits: int = 15) -> Solved | None:
    """For exact doubles, highest power first."""
    degree = len(row) - 1
    while degree > 0 and not row[degree]:
        degree -= 1
    if not (0 < degree <= MAX_DEGREE and row[0]) or (digits > 15 and not _in_reach(degree, digits)):
        return None
    core, records, balls = row[: degree + 1], np.empty(degree, RECORD), None
    if not (simple := run_kernel(core, records) != UNPROVED):
        if (repeated := _multiple_roots(core)) is None:
            return None
        records = repeated
    real = row.dtype.kind != "c" or not row.imag.any()
    if digits > 15:
        from aberth.lowdegree.exact import with_more_digits

        if (found := with_more_digits(core, real, records, digits)) is None:
            return None
        records, balls = found
    return Solved(records, real, simple, balls).with_zeros(len(row) - 1 - degree)


def solve_form(form: Form, digits: int) -> Solved | None:
    """For a form with no root at 0."""
    from aberth.forms.monomial import Monomial

    if (row := small_coefficients(form)) is not None:
        if (solved := solve_small(row, digits)) or digits > 15 or not _is_tame(form):
            return solved
        from aberth.lowdegree.multiple import multiple_roots_of_integers

        records = multiple_roots_of_integers(form.exact())
        return None if records is None else Solved(records, form.real, simple=False)
    if not (type(form) is Monomial and _in_reach(form.degree, digits) and _is_tame(form)):
        return None
    from aberth.lowdegree.exact import solve_integers

    found = solve_integers(form.exact(), digits)
    return found and Solved(found[0], form.real, balls=found[1])


def solve_numpy_series(p: Any, digits: int = 15) -> Solved | None:
    """For any object: it is passed over unless it is one of numpy.polynomial's."""
    if not type(p).__module__.startswith("numpy.polynomial."):
        return None
    if type(p) is np.polynomial.Polynomial and p.domain.tolist() == p.window.tolist() == [-1, 1]:
        row = short_row(p.coef, True) if p.coef.dtype == float else None
        return None if row is None else solve_small(row, digits)
    from aberth.lowdegree.series import family_of, series_records

    if not (family := family_of(p)) or digits > MAX_BALL_DIGITS:
        return None
    if digits <= 15 and (records := series_records(p, family)) is not None:
        return Solved(records, True)
    from aberth.lowdegree.exact import refined_series

    found = refined_series(p, family, digits)
    return found and Solved(found[0], True, balls=found[1]).with_zeros(found[2])


def _in_reach(degree: int, digits: int) -> bool:
    return degree <= MAX_BALL_DEGREE and digits <= MAX_BALL_DIGITS


def _is_tame(form: Any) -> bool:
    """Whether the coefficients lie within the range of doubles."""
    return abs(form.vector.rounded.exponents[form.vector.support()]).max() <= 1000


def _multiple_roots(coefficients: Array) -> Array | None:
    from aberth.lowdegree.multiple import multiple_roots

    if not all(map(cmath.isfinite, coefficients.tolist())):
        return None
    records = multiple_roots(coefficients[None])[0]
    return None if cmath.isnan(records["centre"][0]) else records
