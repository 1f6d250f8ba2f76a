"""Arrays of complex balls, whose midpoints are limbs with an exponent."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fastevalhss.core.arrays import Array, Complexes, Floats, Ints, exp2, log2
from fastevalhss.core.balls import SLACK
from fastevalhss.core.extended import ZERO_EXPONENT, Coefficients, Extended
from fastevalhss.evaluation.precise import fixed
from fastevalhss.evaluation.precise.fixed import BASE, BITS, flat


def limbs_for(bits: float) -> int:
    return max(math.ceil(bits / BITS), 2)


def log_sum(*logarithms: Floats | float) -> Floats:
    """An upper bound of log2 Σ 2^x. It is several times as quick as ``logaddexp2``."""
    top = logarithms[0]
    for term in logarithms[1:]:
        top = np.fmax(top, term)
    with np.errstate(invalid="ignore"):  # fmax passes over the NaN of ∞ − ∞.
        total = sum(np.exp2(np.fmax(term - top, -60.0)) for term in logarithms)
    return top + np.log2(total) + SLACK


def log_total(logarithms: Floats) -> float:
    """The same for the entries of one array, of which the largest is finite."""
    top = logarithms.max()
    return top + math.log2(np.exp2(np.maximum(logarithms - top, -60.0)).sum()) + SLACK


@dataclass(frozen=True, eq=False)
class LimbBalls:
    """The discs about limbs · 2^exponents, in the format of ``fixed``, of radii 2^log_radii.

    The limbs have a modulus of about ½ to 1, or are zeros. A result has as many limbs as the left
    operand, and encloses every exact result. The right operand may be a single ball.
    """

    limbs: Complexes
    exponents: Ints
    log_radii: Floats

    @classmethod
    def zeros(cls, size: int, count: int) -> LimbBalls:
        limbs = np.zeros((size, count), np.complex128)
        return cls(limbs, np.full(size, ZERO_EXPONENT), np.full(size, -np.inf))

    @classmethod
    def of_fixed(cls, limbs: Complexes, exponents: Ints | int, log_radii: Floats) -> LimbBalls:
        """Normalise numbers in fixed point, exactly unless they are above 1."""
        rows, count = np.arange(len(limbs)), limbs.shape[1]
        first = (limbs != 0).argmax(axis=1)
        head = limbs[rows, first] + limbs[rows, np.minimum(first + 1, count - 1)] / BASE
        shifts = BITS * (first + 1) - np.frexp(np.abs(head) * (1 + 2.0**-40))[1]
        exponents = np.where(head == 0, ZERO_EXPONENT, exponents - shifts)
        result = np.zeros(limbs.shape, np.complex128)
        _add_shifted(limbs, shifts, result)
        if shifts.min(initial=0) < 0:
            log_radii = log_sum(log_radii, np.where(shifts < 0, exponents - BITS * count, -np.inf))
        return cls(result, exponents, log_radii)

    @classmethod
    def of_doubles(cls, values: Array, count: int, exponents: Ints | int = 0) -> LimbBalls:
        """The finite numbers values · 2^exponents."""
        held = Coefficients.of(values, exponents)
        larger = np.abs(held.mantissas) > 1 - 2.0**-40
        rest, exponents = np.where(larger, 0.5, 1.0) * held.mantissas, held.exponents + larger
        limbs = np.zeros((len(values), count), np.complex128)
        for limb in range(count):
            rest *= BASE
            limbs[:, limb] = np.rint(rest)
            rest -= limbs[:, limb]
            if not rest.any():
                break
        # A part that is far below the other was flushed, or is cut off here.
        gaps = np.abs(np.frexp(values.real)[1] - np.frexp(values.imag)[1])
        flushed = (gaps > 900) & (values.real != 0) & (values.imag != 0)
        lost = np.where(flushed, -min(BITS * count, 900), np.where(rest, -BITS * count, -np.inf))
        return cls(limbs, exponents, lost + exponents.astype(float))

    def __len__(self) -> int:
        return self.exponents.size

    def __getitem__(self, chosen: Array | slice) -> LimbBalls:
        return LimbBalls(self.limbs[chosen], self.exponents[chosen], self.log_radii[chosen])

    def __setitem__(self, chosen: Array | slice, balls: LimbBalls) -> None:
        balls = balls.resized(self.count)
        self.limbs[chosen], self.exponents[chosen] = balls.limbs, balls.exponents
        self.log_radii[chosen] = balls.log_radii

    @staticmethod
    def joined(pieces: Sequence[LimbBalls]) -> LimbBalls:
        count = max(piece.count for piece in pieces)
        return LimbBalls(
            np.concatenate([piece.resized(count).limbs for piece in pieces]),
            np.concatenate([piece.exponents for piece in pieces]),
            np.concatenate([piece.log_radii for piece in pieces]),
        )

    @property
    def count(self) -> int:
        """The number of limbs."""
        return self.limbs.shape[1]

    def resized(self, count: int) -> LimbBalls:
        if count == self.count:
            return self
        limbs = np.zeros((len(self), count), np.complex128)
        limbs[:, : self.count] = self.limbs[:, :count]
        if count > self.count:
            return replace(self, limbs=limbs)
        return replace(self, limbs=limbs).widened(self.exponents - BITS * count)

    def rounded(self) -> Extended:
        """The midpoints, within 2u."""
        return Extended((self.limbs[:, 0] + self.limbs[:, 1] / BASE) / BASE, self.exponents)

    def log_moduli(self) -> Floats:
        """log2 of the midpoints' moduli, within ``SLACK``."""
        return log2(self.limbs[:, 0]) + (self.exponents - BITS)

    def log_sizes(self) -> Floats:
        """Upper bounds of log2 of every modulus in the balls."""
        return log_sum(self.log_moduli(), self.log_radii)

    def log_spreads(self) -> Floats:
        """log2 of the radii over the midpoints' moduli. An exact 0 has ∞."""
        with np.errstate(invalid="ignore"):
            return np.fmin(self.log_radii - self.log_moduli(), np.inf)

    def midpoints(self) -> LimbBalls:
        return replace(self, log_radii=np.full(len(self), -np.inf))

    def widened(self, log_errors: Array | float) -> LimbBalls:
        return replace(self, log_radii=log_sum(self.log_radii, log_errors))

    def scaled(self, shifts: Ints | int) -> LimbBalls:
        return LimbBalls(self.limbs, self.exponents + shifts, self.log_radii + shifts)

    def conjugate(self) -> LimbBalls:
        return replace(self, limbs=self.limbs.conj())

    def signed(self, signs: Array) -> LimbBalls:
        return replace(self, limbs=self.limbs * signs[:, None])

    def in_fixed_point(self, exponent: int, count: int) -> tuple[Complexes, Floats]:
        """The midpoints over 2^exponent, at most 4 in modulus, and log2 of their errors."""
        limbs = np.zeros((len(self), count), np.complex128)
        _add_shifted(self.limbs, self.exponents - exponent, limbs)
        return limbs, log_sum(self.log_radii - exponent, -BITS * count)

    def __neg__(self) -> LimbBalls:
        return replace(self, limbs=-self.limbs)

    def __add__(self, other: LimbBalls | int) -> LimbBalls:
        other = _as_balls(other)
        exponents = np.maximum(self.exponents, other.exponents) + 1
        limbs = np.zeros(self.limbs.shape, np.complex128)
        for term in self, other:
            _add_shifted(term.limbs, term.exponents - exponents, limbs)
        log_radii = log_sum(self.log_radii, other.log_radii, exponents + 1.0 - BITS * self.count)
        return LimbBalls.of_fixed(limbs, exponents, log_radii)

    def __sub__(self, other: LimbBalls | int) -> LimbBalls:
        return self + -other

    def __mul__(self, other: LimbBalls | int) -> LimbBalls:
        count, size = self.count, len(self)
        other = _as_balls(other).resized(count)
        limbs, doubled = np.empty((size, count), np.complex128), np.empty(size + fixed.LANES)
        work = fixed.blocks(4, count)
        fixed.multiply(flat(self.limbs), flat(other.limbs), count, work, flat(limbs), doubled)
        exponents = np.maximum(self.exponents + other.exponents, ZERO_EXPONENT)
        with np.errstate(invalid="ignore"):
            log_radii = log_sum(
                self._log_bound + other.log_radii,
                other._log_bound + self.log_radii,
                self.log_radii + other.log_radii,
                exponents + (math.log2(fixed.product_error(count)) - BITS * count),
            )
        return LimbBalls(limbs, exponents - doubled[:size].astype(np.int64), log_radii)

    @property
    def _log_bound(self) -> Floats:
        return np.log2(np.abs(self.limbs[:, 0]) + 1) + (self.exponents - BITS)

    def __pow__(self, power: int) -> LimbBalls:
        """For a power of at least 1."""
        result = self
        for bit in f"{power:b}"[1:]:
            result = result * result * self if bit == "1" else result * result
        return result

    def reciprocal(self) -> LimbBalls:
        """A ball that comes near 0 gives an infinite radius."""
        return self._inverse_root(1, np.reciprocal)

    def square_root(self) -> LimbBalls:
        """One of the two roots. A ball that comes near 0 gives an infinite radius."""
        return self * self._inverse_root(2, lambda x: 1 / np.sqrt(x))

    def _inverse_root(self, order: int, start: Callable[[Array], Array]) -> LimbBalls:
        """Newton's method for y = x^(−1/order), and a bound from the residual x·y^order − 1."""
        near = self.rounded()
        zero = near.mantissas == 0
        exponents, odd = np.divmod(np.where(zero, 0, near.exponents), order)
        y = LimbBalls.of_doubles(
            start(np.where(zero, 1, near.mantissas) * exp2(odd)), 2, -exponents
        )
        counts = [self.count]
        while counts[-1] > 2:
            counts.append((counts[-1] + 1) // 2)
        for count in [2, *reversed(counts[:-1])]:
            y = y.resized(count)
            y = (y - (y * (y**order * self - 1)).scaled(1 - order)).midpoints()
        residuals = (y**order * self - 1).log_sizes()
        return y.widened(np.where(residuals < -1, y.log_sizes() + residuals + 1, np.inf))


def _as_balls(number: LimbBalls | int) -> LimbBalls:
    return number if isinstance(number, LimbBalls) else _whole(number)


@lru_cache(maxsize=64)
def _whole(number: int) -> LimbBalls:
    return LimbBalls.of_doubles(np.array([float(number)]), 2)


def _add_shifted(limbs: Complexes, shifts: Ints, out: Complexes) -> None:
    if shifts.size:
        fixed.add_shifted(flat(limbs), shifts, limbs.shape[1], flat(out))
