"""Roots of unity in double-double, and the offsets of points from them.

An angle from atan2 is off by u, which is N·u of the spacing of N knots. An offset taken from the
nearest knot in double-double leaves the point exact in effect.
"""

import cmath
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from fastevalhss.core.arrays import Floats, Ints
from fastevalhss.core.doubled import Doubled, Pair, doubled_times, shifted, stretched
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.rows import put_doubled
from fastevalhss.core.simd import LANES, Lanes, floor, fma, gather, load, splat, store

_BITS = 192
_Fixed: TypeAlias = tuple[int, int]  # A complex number times 2**_BITS.
_ONE = (1 << _BITS, 0)
_PI = 0x3243F6A8885A308D313198A2E03707344A4093822299F31D0  # Times 2**_BITS.


def _times(a: _Fixed, b: _Fixed) -> _Fixed:
    return (a[0] * b[0] - a[1] * b[1]) >> _BITS, (a[0] * b[1] + a[1] * b[0]) >> _BITS


def _power(a: _Fixed, exponent: int) -> _Fixed:
    result = _ONE
    for bit in f"{exponent:b}":
        result = _times(result, result)
        result = _times(result, a) if bit == "1" else result
    return result


def _doubled_powers(a: _Fixed, count: int) -> list[list[float]]:
    rows, power = [], _ONE
    for _ in range(count):
        heads = [float(part) for part in power]
        rows.append(
            heads + [float(part - int(head)) for part, head in zip(power, heads, strict=True)]
        )
        power = _times(power, a)
    return rows


def _root_of_unity(count: int) -> _Fixed:
    guess = cmath.exp(2j * cmath.pi / count) * 2.0**_BITS
    root = (int(guess.real), int(guess.imag))
    for _ in range(4):  # Newton's method for ω^count = 1.
        re, im = _power(root, count)
        root = _times(root, (_ONE[0] - (re - _ONE[0]) // count, -im // count))
    return root


def cotangents(count: int, last: int) -> tuple[float, list[float]]:
    """With a = π/2count: a², and a·cot(2aj) for 1 ≤ j ≤ last ≤ count/2. Each is rounded once."""
    root, power, values = _root_of_unity(2 * count), _ONE, []
    for j in range(1, last + 1):
        power = _times(power, root)
        values.append(0.0 if 2 * j == count else _PI * power[0] / (2 * count * power[1] << _BITS))
    return _PI**2 / (2 * count << _BITS) ** 2, values


@lru_cache(maxsize=256)
def knot_table(count: int) -> tuple[Floats, float]:
    """A table and a power of two s: ω^j is its row j mod s times its row s + j // s."""
    root = _root_of_unity(count)
    bits = count.bit_length() // 2
    rows = _doubled_powers(root, 1 << bits)
    rows += _doubled_powers(_power(root, 1 << bits), (count >> bits) + 1)
    return np.array(rows) * 2.0**-_BITS, 2.0**bits


def bit_reversal(count: int) -> Ints:
    """The order in which a radix-2 FFT of this length leaves its knots."""
    order = np.zeros(1, np.int64)
    while order.size < count:
        order = np.concatenate([2 * order, 2 * order + 1])
    return order


def doubled_knots(count: int, powers: Ints) -> Floats:
    """ω^j for each j in ``powers``, as four rows."""
    padded = np.zeros(powers.size + -powers.size % LANES)
    padded[: powers.size] = powers
    knots = np.empty((4, padded.size))
    _fill_knots(*knot_table(count), padded, knots)
    return knots[:, : powers.size]


@jit(table=2, out=2)
def _fill_knots(table: Floats, fine: float, powers: Floats, out: Floats) -> None:
    for i in range(0, powers.size, LANES):
        put_doubled(out, 0, i, knots_at(table, fine, load(powers, i)))


@inline
def vector_at(work: Floats, index: int) -> Doubled:
    """An entry of an FFT's array, whose shape is (vectors, 4, LANES)."""
    at = 4 * LANES * index
    return (
        load(work, at),
        load(work, at + LANES),
        load(work, at + 2 * LANES),
        load(work, at + 3 * LANES),
    )


@inline
def set_vector(work: Floats, index: int, number: Doubled) -> None:
    at = 4 * LANES * index
    store(work, at, number[0])
    store(work, at + LANES, number[1])
    store(work, at + 2 * LANES, number[2])
    store(work, at + 3 * LANES, number[3])


@inline
def gather_doubled(array: Floats, places: Lanes, offset: int, stride: int) -> Doubled:
    return (
        gather(array, places, offset),
        gather(array, places, offset + stride),
        gather(array, places, offset + 2 * stride),
        gather(array, places, offset + 3 * stride),
    )


@inline
def knots_at(table: Floats, fine: float, j: Lanes) -> Doubled:
    """ω^j within 40u², for 0 ≤ j ≤ count."""
    coarse = floor(j * (1.0 / fine))
    near = gather_doubled(table, 4.0 * fma(coarse, -fine, j), 0, 1)
    return doubled_times(near, gather_doubled(table, 4.0 * (coarse + fine), 0, 1))


@inline
def offset_from(z: Pair, knot: Doubled, octave: float, shrink: float) -> Doubled:
    """z/(r·knot) − 1 within 80u², where 1/r = shrink · 2**−octave. Its tail is not normalised."""
    re, im = shifted(z, -octave)
    point = stretched((re, im, splat(0.0), splat(0.0)), shrink)
    ratio = doubled_times(point, (knot[0], -knot[1], knot[2], -knot[3]))
    return ratio[0] - 1.0, ratio[1], ratio[2], ratio[3]
