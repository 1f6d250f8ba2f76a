"""The monic polynomial's values at nodes, and its logarithmic derivative for the charges."""

from __future__ import annotations

import numpy as np
from flint import acb

from aberth.multiprecision.polynomial import Polynomial, evaluate
from fastevalhss.core import (
    SLACK,
    Complexes,
    Extended,
    Floats,
    Ints,
    exact_points,
    ldexp,
    rounded_midpoints,
)
from fastevalhss.evaluation import shortened

_VALUE_BITS = 58  # Correct bits that make a value's error less than u.
_SECANT_BITS = 44  # A secant is as short as 2^−24 of the spacing, and is wanted to 20 bits.


class NodeValues:
    """p / a_n at ``shortened`` points, which are offsets from an exact origin."""

    def __init__(self, polynomial: Polynomial, origin: acb, threads: int) -> None:
        self._polynomial, self._origin, self._threads = polynomial, origin, threads
        self._horner = polynomial.horner if origin.is_zero() else None
        self.symmetric = polynomial.real and origin.is_zero()
        basis = polynomial.expansion if self._horner else polynomial.evaluator
        leading = evaluate(
            lambda _: [basis.leading()], [origin], np.array([64]), _VALUE_BITS, np.array([-np.inf])
        )
        self._leading = rounded_midpoints(leading)
        self._log_leading = self._leading.log_moduli()[0] - SLACK

    def __call__(self, points: Extended, log_errors: Floats, precisions: Ints) -> Extended:
        """Each value is within 2^log_errors + 12u of its modulus.

        ``precisions`` holds the bits that ball arithmetic tries first, and learns those it needed.
        """
        if not self.symmetric:
            return self._values(points, log_errors, precisions)
        z = points.mantissas
        order = np.lexsort((log_errors, np.abs(z.imag), z.real, points.exponents))
        is_copy = np.append(False, z[order[1:]] == z[order[:-1]].conj())
        is_copy[1:] &= np.diff(points.exponents[order]) == 0
        chosen, sources = order[~is_copy], np.empty_like(order)
        sources[order] = np.cumsum(~is_copy) - 1
        needed = precisions[chosen]
        values = self._values(points[chosen], log_errors[chosen], needed)[sources]
        values.mantissas.imag[z != z[chosen[sources]]] *= -1
        precisions[:] = needed[sources]
        return values

    def _values(self, points: Extended, log_errors: Floats, precisions: Ints) -> Extended:
        log_errors = log_errors + self._log_leading
        if self._horner:
            return self._horner.values(points, log_errors, self._threads) / self._leading
        nodes, function = exact_points(points, self._origin), self._polynomial.evaluator.values
        values = evaluate(function, nodes, precisions, _VALUE_BITS, log_errors)
        return rounded_midpoints(values) / self._leading


class SecantProbe:
    """p′/p from a short secant of log p, so that values are all it needs. Points are in units."""

    def __init__(self, values: NodeValues, degree: int, unit: int) -> None:
        self._values, self._degree, self._unit, self._precision = values, degree, unit, 192

    def __call__(self, z: Complexes, spacing: Floats, floor: Floats) -> tuple[Complexes, Floats]:
        # Short enough that the argument of p turns by far less than π.
        lengths = np.maximum(spacing / (256 * self._degree), 2.0**-43 * np.abs(z))
        ends = shortened(Extended.banded(np.append(z, z + lengths), self._unit))
        shift = self._degree * self._unit
        log_errors, margin = np.tile(floor, 2) + (shift - _SECANT_BITS - 16), 64
        values, pending = Extended.banded(np.zeros(len(ends), np.complex128)), np.arange(len(ends))
        # Only a value that is exactly 0 needs all these tries.
        while pending.size and margin < 2**14 * self._degree:
            precisions = np.full(pending.size, self._precision)
            values[pending] = self._values(ends[pending], log_errors[pending], precisions)
            self._precision = int(np.median(precisions))
            pending = pending[values[pending].log_moduli() < log_errors[pending] + _SECANT_BITS]
            log_errors[pending] -= margin
            margin *= 3
        values.mantissas[pending] = np.nan
        near, far = values[: z.size], values[z.size :]
        ratios = ldexp(far.mantissas / near.mantissas, far.exponents - near.exponents)
        first, second = ldexp(ends.mantissas, ends.exponents - self._unit).reshape(2, -1)
        return np.log(ratios) / (second - first), near.log_moduli() - shift
