"""The points that have no polar form: zero, infinities and NaN."""

import numpy as np

from fastevalhss.core.arrays import ROUNDOFF, TINY, Complexes, ldexp
from fastevalhss.core.extended import ZERO_EXPONENT
from fastevalhss.evaluation.terms import EXPONENT, IM, RE, Terms
from fastevalhss.evaluation.worksheet import Worksheet


def fill_special(terms: Terms, sheet: Worksheet) -> None:
    """At infinity a polynomial has its limit along the point's direction."""
    if sheet.log_radii.min(initial=0.0) > -np.inf:
        return
    zeros, wild = sheet.log_radii == -np.inf, np.isnan(sheet.log_radii)
    mantissas = terms.table[RE, :2] + 1j * terms.table[IM, :2]
    exponents = terms.table[EXPONENT, :2].astype(np.int64)
    scale = 0
    if sheet.slopes and exponents.max() > ZERO_EXPONENT:
        # Halfway between p(0) and p′(0), as far as the larger one allows.
        scale = max(int(exponents[exponents > ZERO_EXPONENT].mean()), exponents.max() - 1000)
    value, derivative = ldexp(mantissas, exponents - scale)

    degree = int(terms.hull[0, -1])
    leading = complex(terms.table[RE, degree], terms.table[IM, degree])
    z = sheet.z[wild]
    sheet.value[zeros] = value
    sheet.value[wild] = _limit(z, degree, leading, value)
    if sheet.slopes:
        sheet.derivative[zeros] = derivative
        sheet.derivative[wild] = _limit(z, degree - 1, leading, derivative)
        sheet.exponent[zeros | wild] = scale
        # A tail, if there is one, is left out here.
        relative = terms.rounding * (1 + 4 * ROUNDOFF) + 2 * ROUNDOFF * (len(terms.table) > 3)
        errors = [abs(part) * relative + 2 * TINY for part in (complex(value), complex(derivative))]
        sheet.errors[:, zeros] = np.array(errors)[:, None]
        sheet.errors[:, wild] = np.inf


def _limit(z: Complexes, degree: int, leading: complex, constant: complex) -> Complexes:
    limits = np.full(z.size, constant)
    if degree > 0:
        eighths = np.rint(np.angle(np.where(np.isnan(z), 1, z)) * (4 / np.pi)).astype(np.int64)
        compass = np.array([1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j])
        parts = (leading * compass[eighths * degree % 8]).view(np.float64)
        limits = np.where(parts == 0, 0.0, np.copysign(np.inf, parts)).view(np.complex128)
    limits[np.isnan(z)] = complex(np.nan, np.nan)
    return limits
