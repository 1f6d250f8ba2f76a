"""The searches that skip the roots outside a region, and the choice between them."""

from __future__ import annotations

from typing import Any

import numpy as np

from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.forms.monomial import Monomial
from aberth.lowdegree.records import MAX_DEGREE
from aberth.regions.borders import conditions
from aberth.regions.cells import Cells, UnresolvedError, isolate
from aberth.regions.shapes import Interval, Region
from fastevalhss.core import BeyondLimitsError, Floats, TooLargeError, Vector

# Measured crossovers with all the roots.
_REAL_ROOTED_DEGREE = 400
_CHEBYSHEV_DEGREE = 16
_POLISHED_ROOTS = 200  # Beyond 15 digits each root costs O(n), and all of them not much more.


def some_roots(
    form: Form, region: Region, digits: int, threads: int
) -> tuple[Discs, Floats, str] | None:
    """Simple roots, among them all those in the region, or None if all the roots are cheaper.

    They come with log2 of their clearances and the name of the method. 0 is no root of ``form``.
    """
    try:
        return _some_roots(form, region, digits, threads)
    except (UnresolvedError, BeyondLimitsError, TooLargeError):
        return None


def _some_roots(
    form: Form, region: Region, digits: int, threads: int
) -> tuple[Discs, Floats, str] | None:
    is_line, signs = isinstance(region, Interval), []
    if is_line and not form.real:
        return None
    if (whole := _real_rooted_candidate(form)) is not None:
        from aberth.regions.real_rooted import real_rooted

        return *real_rooted(form, whole, digits), "laguerre"
    if isinstance(region, Interval) and (terms := form.terms()):
        signs = _possible_signs(*terms, region)
        if not signs:
            return Discs.unknown(0), np.empty(0), "descartes"
    if form.degree < _CHEBYSHEV_DEGREE or (
        isinstance(form, Monomial) and form.degree <= MAX_DEGREE
    ):
        return None
    from aberth.regions.proving import proved
    from fastevalhss.core import serial_blas

    with serial_blas:
        if (cells := _cells(form, region, signs)) is None:
            return None
        isolated = isolate(cells, conditions(region))
    if digits > 15 and not is_line and isolated.points.size > _POLISHED_ROOTS:
        return None
    return *proved(form, isolated, digits, threads), "taylor"


def _real_rooted_candidate(form: Form) -> Any:
    """The integer coefficients, if the roots may all be real and doubles cannot hold them."""
    if not (isinstance(form, Monomial) and form.real and 3 <= form.degree <= _REAL_ROOTED_DEGREE):
        return None
    if form.vector.is_double:
        return None
    from aberth.regions.real_rooted import suits_laguerre

    p = form.exact().real
    return p if p.height_bits() > 53 and suits_laguerre(p) else None


def _possible_signs(powers: np.ndarray, vector: Vector, interval: Interval) -> list[int]:
    """The signs of the roots that the interval and Descartes' rule allow."""
    if vector.values.dtype == object:
        positive = np.array([number.real.numerator > 0 for number in vector.values])
    else:
        positive = vector.values.real > 0
    sides = (1, interval.b > 0, positive), (-1, interval.a < 0, positive ^ (powers & 1 == 1))
    return [sign for sign, wanted, each in sides if wanted and each.any() and not each.all()]


def _cells(form: Form, region: Region, signs: list[int]) -> Cells | None:
    from aberth.forms.series.chebyshev import Chebyshev
    from aberth.forms.sparse import Sparse

    if isinstance(form, Chebyshev) and isinstance(region, Interval):
        from aberth.regions.chebyshev_cells import chebyshev_cells

        return chebyshev_cells(form, region)
    if isinstance(form, Monomial | Sparse) and form.degree > MAX_DEGREE:
        from aberth.regions.monomial_cells import monomial_cells

        return monomial_cells(form, region, signs)
    return None
