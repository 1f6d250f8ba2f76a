"""The monic polynomial's values at nodes, and its logarithmic derivative for the charges."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from flint import acb

from aberth.forms.base import LimbEvaluator
from aberth.multiprecision.polynomial import Expansion, Polynomial, evaluate
from fastevalhss.core import (
    MAX_PRECISION,
    SLACK,
    Bools,
    Complexes,
    Extended,
    Floats,
    Ints,
    exact_points,
    ldexp,
    rounded_midpoints,
    working_precision,
)
from fastevalhss.evaluation import LimbBalls, LimbHorner, shortened

_VALUE_BITS = 58  # Correct bits that make a value's error less than u.
_PLANNED_PAIRS = 2**21  # Points times degree, below which planning would cost more than it saves.
_LEAST_COST = 0.03  # Nanoseconds for a point in limbs, over its bits squared: a quick lower bound.
_PATIENCE = 16  # Calls like it that go unplanned, after one for which limbs were twice as slow.
_SECANT_BITS = 44  # A secant is as short as 2^−24 of the spacing, and is wanted to 20 bits.


class NodeValues:
    """p / a_n at ``shortened`` points, which are offsets from an exact origin."""

    def __init__(
        self, polynomial: Polynomial, origin: acb, threads: int, shifted: Expansion | None = None
    ) -> None:
        self._polynomial, self._origin, self._threads = polynomial, origin, threads
        self._horner = polynomial.horner if origin.is_zero() else None
        self._unplanned = 0.0  # Nanoseconds of Horner's rule before limbs are considered again.
        self.symmetric = polynomial.real and origin.is_zero()
        basis = polynomial.expansion if self._horner else polynomial.evaluator
        if shifted is not None:
            self._horner, basis = LimbHorner(shifted), shifted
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
        values, done = self._near_linear(points, log_errors)
        if (rest := np.flatnonzero(~done)).size:
            needed = precisions[rest]
            values[rest] = self._one_by_one(points[rest], log_errors[rest], needed)
            precisions[rest] = needed
        return values

    def _near_linear(self, points: Extended, log_errors: Floats) -> tuple[Extended, Bools]:
        """The values that rings and windows give more cheaply, and which those are."""
        polynomial, size = self._polynomial, len(points)
        nothing = Extended.banded(np.zeros(size, np.complex128)), np.zeros(size, np.bool_)
        few = size * polynomial.degree < _PLANNED_PAIRS and polynomial.method != "hss"
        if few or not self._origin.is_zero() or not (limbs := polynomial.limbs):
            return nothing
        leading = self._limbs_leading
        log_errors = log_errors + (leading.log_moduli()[0] - SLACK)
        z = LimbBalls.of_doubles(points.mantissas, 3, points.exponents)
        bits = np.clip(limbs.log_peaks(z) - log_errors + 4, 0, MAX_PRECISION).astype(np.int64)
        if not self._limbs_pay(limbs, z, bits):
            return nothing
        (results, done), pending = nothing, np.arange(size)
        for margin in 0, 32, 96:
            precisions = bits[pending] + margin
            count = limbs.point_limbs(precisions.max())
            values = limbs.enclose(z[pending].resized(count), precisions)[0]
            rounded, floor = values.rounded(), values.log_moduli() - _VALUE_BITS
            results[pending] = Extended.banded(rounded.mantissas, rounded.exponents) / leading
            done[pending] = values.log_radii <= np.maximum(log_errors[pending], floor)
            if not (pending := pending[~done[pending] & (values.log_radii < np.inf)]).size:
                break
        return results, done

    @cached_property
    def _limbs_leading(self) -> Extended:
        assert self._polynomial.limbs
        with working_precision(128):
            return rounded_midpoints([self._polynomial.limbs.leading()])

    def _limbs_pay(self, limbs: LimbEvaluator, z: LimbBalls, bits: Ints) -> bool:
        """Whether they beat Horner's rule. Their plan is dear, so it is not made for every call."""
        if not limbs.prefers_limbs(len(z), bits.max() + 96):
            return False
        if not self._horner:
            return True
        allowed = LimbHorner.cost(self._polynomial.degree, bits)
        if self._polynomial.method == "hss":  # A named evaluator is kept unless it is much slower.
            allowed = 4 * allowed + 5e7
        if allowed < len(z) * _LEAST_COST * np.mean(bits) ** 2:
            return False
        if allowed < self._unplanned:
            self._unplanned -= allowed
            return False
        if allowed < (cost := limbs.cost(z, bits)):
            self._unplanned = _PATIENCE * min(cost - allowed, allowed)
            return False
        return True

    def _one_by_one(self, points: Extended, log_errors: Floats, precisions: Ints) -> Extended:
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
        known = np.zeros(len(ends), np.bool_)
        while pending.size and margin < 2**14 * self._degree:
            precisions = np.full(pending.size, self._precision)
            values[pending] = self._values(ends[pending], log_errors[pending], precisions)
            self._precision = int(np.median(precisions))
            known[pending] = values[pending].log_moduli() >= log_errors[pending] + _SECANT_BITS
            # An end that is far below the other lies on a root, where no precision would help.
            others = np.roll(np.where(known, values.log_moduli(), -np.inf), z.size)
            pending = np.flatnonzero(~known & (log_errors > others - 3 * _SECANT_BITS))
            log_errors[pending] -= margin
            margin *= 3
        values.mantissas[~known] = np.nan
        near, far = values[: z.size], values[z.size :]
        ratios = ldexp(far.mantissas / near.mantissas, far.exponents - near.exponents)
        first, second = ldexp(ends.mantissas, ends.exponents - self._unit).reshape(2, -1)
        return np.log(ratios) / (second - first), near.log_moduli() - shift
