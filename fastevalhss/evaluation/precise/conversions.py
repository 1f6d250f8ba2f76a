"""Between limbs and the numbers of Python and python-flint."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from flint import acb, arb

from fastevalhss.core.arrays import Array, Bools, Floats, Ints
from fastevalhss.core.balls import SLACK, ball_exp2, log2_size
from fastevalhss.core.extended import ZERO_EXPONENT
from fastevalhss.core.precision import working_precision
from fastevalhss.core.vector import Vector
from fastevalhss.evaluation.precise.fixed import BITS
from fastevalhss.evaluation.precise.limb_balls import LimbBalls, log_sum

_RADIUS_STEPS = 8  # Radii are rounded up to this many values an octave, which are made only once.


def limbs_of_vector(vector: Vector, count: int) -> LimbBalls:
    if vector.is_double:
        return LimbBalls.of_doubles(vector.values, count)
    parts = [part for number in vector.exact() for part in number]
    if all(part.denominator == 1 and not part.fives for part in parts):
        mantissas, _, exponents, _ = zip(*parts, strict=True)
        return _of_parts(mantissas, np.array(exponents), np.full(len(vector), -np.inf), count)
    with working_precision(BITS * count + 16):
        return limbs_of_balls(vector.balls(), count)


def limbs_of_balls(balls: Sequence[acb], count: int) -> LimbBalls:
    log_radii = np.full(len(balls), -np.inf)
    if not all(map(acb.is_exact, balls)):
        log_radii = np.array([log2_size(ball.rad()) for ball in balls]) + SLACK
        balls = [ball.mid() if ball.is_finite() else acb(0) for ball in balls]
    pairs = [part.man_exp() for ball in balls for part in (ball.real, ball.imag)]
    exponents = np.array([int(exponent) for _, exponent in pairs], np.int64)
    return _of_parts([int(mantissa) for mantissa, _ in pairs], exponents, log_radii, count)


def _of_parts(
    mantissas: Sequence[int], exponents: Ints, log_radii: Floats, count: int
) -> LimbBalls:
    """The real and the imaginary part of each number, in turn, are mantissa · 2^exponent."""
    lengths = np.fromiter(map(int.bit_length, mantissas), np.int64)
    tops = np.where(lengths, lengths + exponents, ZERO_EXPONENT).reshape(-1, 2).max(axis=1) + 1
    shifts = np.where(lengths, exponents + BITS * count - tops.repeat(2), 0)
    bias = sum(1 << BITS * limb + BITS - 1 for limb in range(count))  # It balances the limbs.
    width = BITS * count // 8 + 8
    data = b"".join(
        [
            ((m << s if s >= 0 else m >> -s) + bias).to_bytes(width, "little")
            for m, s in zip(mantissas, shifts.tolist(), strict=True)
        ]
    )
    limbs = np.empty((tops.size, count), np.complex128)
    rows = np.frombuffer(data, np.uint8).reshape(-1, width)
    for limb in range(count):
        words, shift = _words(rows, count - 1 - limb)
        digits = words >> shift & (2 ** (BITS + (limb == 0)) - 1)
        limbs[:, limb] = (digits - 2.0 ** (BITS - 1)).view(np.complex128)
    cut = (shifts < 0).reshape(-1, 2).any(axis=1)
    log_radii = log_sum(log_radii, np.where(cut, tops + 0.5 - BITS * count, -np.inf))
    return LimbBalls.of_fixed(limbs, tops, log_radii)


def _words(rows: Array, place: int) -> tuple[Ints, int]:
    """A view of the word of each row of bytes that holds a limb, and the limb's first bit in it."""
    byte, shift = divmod(BITS * place, 8)
    return rows[:, byte : byte + 8].view("<i8")[:, 0], shift


def balls_of_limbs(numbers: LimbBalls, real: Bools | bool = False) -> list[acb]:
    """python-flint's balls. Those known to be ``real`` get no imaginary part."""
    count, real = numbers.count, np.broadcast_to(real, len(numbers))
    limbs = numbers.flattened(real).limbs
    rows = np.zeros((2 * len(numbers), BITS * (count - 1) // 8 + 8), np.uint8)
    carry = np.zeros(len(rows), np.int64)
    for place in range(count):
        digits = limbs[:, count - 1 - place].copy().view(np.float64).astype(np.int64) + carry
        carry = digits >> BITS
        words, shift = _words(rows, place)
        words |= (digits if place == count - 1 else digits & (2**BITS - 1)) << shift
    strings = rows.view(f"V{rows.shape[1]}")[:, 0].tolist()
    parts = [int.from_bytes(string, "little", signed=True) for string in strings]
    units = np.where(limbs.any(axis=1), numbers.exponents - BITS * count, 0).astype(np.int64)
    steps = np.ceil((numbers.log_radii + SLACK) * _RADIUS_STEPS)

    @cache
    def error(step: float, is_real: bool) -> acb:
        part = arb(0, ball_exp2(step / _RADIUS_STEPS) if step < np.inf else np.inf)
        return acb(part, 0 if is_real else part)

    scale = cache(lambda unit: acb(arb((1, unit))))
    columns = parts[::2], parts[1::2], units.tolist(), steps.tolist(), real.tolist()
    with working_precision(BITS * count + 64):
        return [
            acb(x, y) * scale(unit) + error(step, is_real)
            for x, y, unit, step, is_real in zip(*columns, strict=True)
        ]
