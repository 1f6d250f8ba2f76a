"""Arrays of complex balls, whose midpoints are limbs with an exponent."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from fastevalhss.core.arrays import Array, Bools, Complexes, Floats, Ints, exp2, ldexp, log2
from fastevalhss.core.balls import SLACK
from fastevalhss.core.extended import ZERO_EXPONENT, Coefficients, Extended
from fastevalhss.core.heartbeat import pulse
from fastevalhss.evaluation.precise import ball_kernels as kernels
from fastevalhss.evaluation.precise.fixed import BASE, BITS, blocks, flat

_NOTHING = np.empty(0)


def limbs_for(bits: float) -> int:
    return max(math.ceil(bits / BITS), 2)


def log_sum(first: Array | float, *others: Array | float) -> Floats:
    """An upper bound of log2 Σ 2^x, as the kernels form it. ``logaddexp2`` is far slower."""
    total: Any = first
    for term in others:
        top = np.maximum(total, term)
        gap = np.minimum(top, 2.0**60) - np.maximum(np.minimum(total, term), -(2.0**60))
        base = np.square(np.maximum(gap, 0) / 8 + 1)
        total = top + (1 / (base * base) + SLACK)
    return total


def log_total(logarithms: Floats) -> float:
    """The same for the entries of one array, of which the largest is finite."""
    top = logarithms.max()
    return top + math.log2(np.exp2(np.maximum(logarithms - top, -60.0)).sum()) + SLACK


class LimbBalls:
    """The discs about limbs · 2^exponents, of radii 2^log_radii, in the rows of ``ball_kernels``.

    A result has as many limbs as the left operand, and encloses every exact result. The right
    operand may be a single ball.
    """

    __slots__ = ("rows",)

    def __init__(self, rows: Complexes) -> None:
        self.rows = rows

    @property
    def limbs(self) -> Complexes:
        return self.rows[:, 1:]

    @property
    def exponents(self) -> Floats:
        return self.rows[:, 0].real

    @property
    def log_radii(self) -> Floats:
        return self.rows[:, 0].imag

    @classmethod
    def _of(cls, limbs: Complexes, exponents: Array | float, log_radii: Array | float) -> LimbBalls:
        balls = cls(np.empty((len(limbs), limbs.shape[1] + 1), np.complex128))
        balls.limbs[:], balls.exponents[:], balls.log_radii[:] = limbs, exponents, log_radii
        return balls

    @classmethod
    def unknown(cls, size: int, count: int) -> LimbBalls:
        balls = cls(np.zeros((size, count + 1), np.complex128))
        balls.rows[:, 0] = complex(ZERO_EXPONENT, np.inf)
        return balls

    @classmethod
    def of_fixed(cls, limbs: Complexes, exponents: Array | int, log_radii: Array) -> LimbBalls:
        """Normalise numbers in fixed point, exactly unless they are above 1."""
        return cls._of(limbs, exponents, log_radii)._plus(_NOTHING, 0)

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
        return cls._of(limbs, exponents, lost + exponents)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Array | slice) -> LimbBalls:
        if isinstance(chosen, slice) or chosen.dtype == bool:
            return LimbBalls(self.rows[chosen])
        return LimbBalls(self.rows.take(chosen, axis=0))  # Several times as quick as indexing.

    def __setitem__(self, chosen: Array | slice, balls: LimbBalls) -> None:
        self.rows[chosen] = balls.resized(self.count).rows

    @staticmethod
    def joined(pieces: Sequence[LimbBalls]) -> LimbBalls:
        count = max(piece.count for piece in pieces)
        return LimbBalls(np.concatenate([piece.resized(count).rows for piece in pieces]))

    @property
    def count(self) -> int:
        """The number of limbs."""
        return self.rows.shape[1] - 1

    def resized(self, count: int) -> LimbBalls:
        if count == self.count:
            return self
        balls = LimbBalls(np.zeros((len(self), count + 1), np.complex128))
        balls.rows[:, : self.count + 1] = self.rows[:, : count + 1]
        if count < self.count:
            balls.log_radii[:] = log_sum(self.log_radii, self.exponents - BITS * count)
        return balls

    def rounded(self) -> Extended:
        """The midpoints, within 2u."""
        mantissas = (self.rows[:, 1] + self.rows[:, 2] * (1 / BASE)) * (1 / BASE)
        return Extended(mantissas, self.exponents.astype(np.int64))

    def doubled(self) -> tuple[Complexes, Complexes]:
        """The doubles nearest to the midpoints' parts, and tails that leave 2^−104 of them."""
        heads, tails = np.empty((2, len(self), 2))
        for side, part in enumerate([self.limbs.real, self.limbs.imag]):
            alone = LimbBalls.of_fixed(part + 0j, self.exponents, self.log_radii).resized(3)
            first, second, third = alone.limbs.real.T / BASE ** np.arange(1, 4)[:, None]
            near = first + second
            rest = (first - near) + second + third
            head = near + rest
            heads[:, side] = ldexp(head, alone.exponents)
            tails[:, side] = ldexp((near - head) + rest, alone.exponents)
        return heads.view(np.complex128)[:, 0], tails.view(np.complex128)[:, 0]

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
        return self._with_radii(-np.inf)

    def widened(self, log_errors: Array | float) -> LimbBalls:
        return self._with_radii(log_sum(self.log_radii, log_errors))

    def _with_radii(self, log_radii: Array | float) -> LimbBalls:
        balls = LimbBalls(self.rows.copy())
        balls.log_radii[:] = log_radii
        return balls

    def scaled(self, shift: int) -> LimbBalls:
        balls = LimbBalls(self.rows.copy())
        balls.rows[:, 0] += complex(shift, shift)
        return balls

    def conjugate(self) -> LimbBalls:
        return self._of(self.limbs.conj(), self.exponents, self.log_radii)

    def flattened(self, real: Bools) -> LimbBalls:
        """With the chosen midpoints moved onto the real axis, which they must be near."""
        balls = LimbBalls(self.rows.copy())
        balls.limbs.imag[real] = 0
        return balls

    def signed(self, signs: Array) -> LimbBalls:
        return self._of(self.limbs * signs[:, None], self.exponents, self.log_radii)

    def in_fixed_point(self, exponent: int, count: int) -> tuple[Complexes, Floats]:
        """The midpoints over 2^exponent, at most 4 in modulus, and log2 of their errors."""
        limbs, work = np.empty((len(self), count), np.complex128), blocks(4, max(count, self.count))
        kernels.align(flat(self.rows), self.count, float(exponent), count, work, flat(limbs))
        return limbs, log_sum(self.log_radii - exponent, 1 - BITS * count)

    def __neg__(self) -> LimbBalls:
        balls = LimbBalls(np.negative(self.rows))
        balls.rows[:, 0] = self.rows[:, 0]
        return balls

    def __add__(self, other: LimbBalls | int) -> LimbBalls:
        other = _as_balls(other, 2)
        return self._plus(flat(other.rows), other.count)

    def _plus(self, rows: Floats, count: int) -> LimbBalls:
        out, work = np.empty(self.rows.shape, np.complex128), blocks(4, max(count, self.count))
        kernels.add(flat(self.rows), rows, self.count, count, work, flat(out))
        return LimbBalls(out)

    def __sub__(self, other: LimbBalls | int) -> LimbBalls:
        return self + -other

    def __mul__(self, other: LimbBalls | int) -> LimbBalls:
        count, out = self.count, np.empty(self.rows.shape, np.complex128)
        rows = _as_balls(other, count).resized(count).rows
        kernels.multiply(flat(self.rows), flat(rows), count, blocks(4, count), flat(out))
        pulse()
        return LimbBalls(out)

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
            counts.append(counts[-1] // 2 + 1)
        for count in [2, *reversed(counts[:-1])]:
            y = y.resized(count)
            y = (y - (y * (y**order * self - 1)).scaled(1 - order)).midpoints()
        residuals = (y**order * self - 1).log_sizes()
        return y.widened(np.where(residuals < -1, y.log_sizes() + residuals + 1, np.inf))


def _as_balls(number: LimbBalls | int, count: int) -> LimbBalls:
    return number if isinstance(number, LimbBalls) else _whole(number, count)


@lru_cache(maxsize=256)
def _whole(number: int, count: int) -> LimbBalls:
    return LimbBalls.of_doubles(np.array([float(number)]), count)
