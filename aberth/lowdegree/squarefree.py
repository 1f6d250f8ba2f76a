"""The kernel that splits rows into square-free factors, modulo a prime: docs/theory/low-degree.md.

A residue is a pair (re, im) in the field of Gaussian integers modulo ``_PRIME``, and a polynomial
is an array of them, highest power first.
"""

from typing import TypeAlias

import numpy as np

from aberth.lowdegree.records import COMPLEX, NO_MEMORY
from fastevalhss.core import (
    WHOLE_LIMIT,
    Address,
    Floats,
    Ints,
    carray,
    exponent_of,
    free,
    inline,
    jit,
    malloc,
    power_of_two,
)

Residue: TypeAlias = tuple[int, int]

_PRIME = 2**61 - 1  # It is 3 modulo 4, so it stays prime among the Gaussian integers.
_ROOM = 0.99 * 2.0**60  # Integers up to this size, as floats work it out, have distinct residues.
_ZERO_BIT = 1 << 20  # Stands for the lowest bit of zero.


@inline
def _product(a: int, b: int) -> int:
    a_high, a_low, b_high, b_low = a >> 31, a & (2**31 - 1), b >> 31, b & (2**31 - 1)
    middle, low = a_high * b_low + a_low * b_high, a_low * b_low
    total = 2 * a_high * b_high + (middle >> 30) + ((middle & (2**30 - 1)) << 31)
    return (total + (low & _PRIME) + (low >> 61)) % _PRIME


@inline
def _times(a: Residue, b: Residue) -> Residue:
    re, im = _product(a[0], b[0]), 0
    if a[1] | b[1]:
        re = (re - _product(a[1], b[1])) % _PRIME
        im = (_product(a[0], b[1]) + _product(a[1], b[0])) % _PRIME
    return re, im


@inline
def _euclid(a: int, b: int) -> tuple[int, int]:
    """gcd(a, b), and s with s·a ≡ gcd(a, b) modulo b."""
    s, next_s = 1, 0
    while b:
        quotient = a // b
        a, b, s, next_s = b, a - quotient * b, next_s, s - quotient * next_s
    return a, s


@inline
def _make_monic(a: Ints) -> None:
    conjugate = a[0, 0], -a[0, 1] % _PRIME
    norm = _times(conjugate, (a[0, 0], a[0, 1]))[0]
    inverse = _times(conjugate, (_euclid(norm, _PRIME)[1] % _PRIME, 0))
    for k in range(len(a)):
        a[k, 0], a[k, 1] = _times((a[k, 0], a[k, 1]), inverse)


@inline
def _copy(a: Ints, room: Ints) -> None:
    for k in range(len(a)):
        room[k, 0], room[k, 1] = a[k, 0], a[k, 1]


@inline
def _divide(a: Ints, b: Ints) -> int:
    """Overwrite ``a`` with its quotient by a monic ``b``, then the remainder. Say where."""
    steps = max(len(a) - len(b) + 1, 0)
    for k in range(steps):
        for j in range(1, len(b)):
            re, im = _times((a[k, 0], a[k, 1]), (b[j, 0], b[j, 1]))
            a[k + j, 0], a[k + j, 1] = (a[k + j, 0] - re) % _PRIME, (a[k + j, 1] - im) % _PRIME
    return steps


@inline
def _gcd(first: Ints, second: Ints, out: Ints, spare: Ints) -> int:
    """Write the monic gcd to ``out``, and return its length. ``second`` is not zero."""
    a, b = out[: len(first)], spare[: len(second)]
    _copy(first, a)
    _copy(second, b)
    while len(b):
        _make_monic(b)
        start = _divide(a, b)
        while start < len(a) and not a[start, 0] | a[start, 1]:
            start += 1
        a, b = b, a[start:]
    _copy(a, out)
    return len(a)


@inline
def _to_integers(bits: Ints, p: Ints, lowest: Ints) -> tuple[int, float]:
    """Make ``p`` the residues of a whole multiple of the row at x = 2^slope·y, as small as can be.

    Returns the slope, and the sum of the sizes of the integers, which is infinite on failure.
    """
    degree, content = len(p) - 1, 0
    for k in range(degree + 1):
        for part in range(2):
            exponent, mantissa = bits[k, part] >> 52 & 2047, bits[k, part] & (2**52 - 1)
            mantissa += 2**52 if exponent else 0
            zeros = int(exponent_of(float(mantissa & -mantissa))) if mantissa else 0
            p[k, part] = mantissa >> zeros
            lowest[k, part] = max(exponent, 1) + zeros if mantissa else _ZERO_BIT
            content = _euclid(p[k, part], content)[0]
    rise = min(lowest[degree, 0], lowest[degree, 1]) - min(lowest[0, 0], lowest[0, 1])
    slope, base, norm = (2 * rise + degree) // (2 * degree), _ZERO_BIT, 0.0
    for k in range(degree + 1):
        base = min(base, min(lowest[k, 0], lowest[k, 1]) - slope * k)
    for k in range(degree + 1):
        for part in range(2):
            if p[k, part]:
                odd, shift = p[k, part] // content, lowest[k, part] - slope * k - base
                norm += odd * power_of_two(shift)
                p[k, part] = ((-odd if bits[k, part] < 0 else odd) << (shift & 63)) % _PRIME
    return slope, norm if abs(slope) * degree < 900 else np.inf


@inline
def _nearest_zero(residue: int) -> int:
    return residue - _PRIME if residue > _PRIME // 2 else residue


@inline
def _lift(factor: Ints, multiple: int, slope: int, out: Floats) -> tuple[int, float]:
    """Write the least whole multiple of a monic factor, in x. Return its top entry and its norm."""
    content, norm = 0, 0.0
    for k in range(len(factor)):
        for part in range(2):
            factor[k, part] = _nearest_zero(_product(factor[k, part], multiple))
            content = _euclid(abs(factor[k, part]), content)[0]
    for k in range(len(factor)):
        for part in range(2):
            whole = factor[k, part] // content
            out[k, part] = whole * power_of_two(slope * k)
            norm += abs(whole) if abs(whole) <= WHOLE_LIMIT else np.inf
    return multiple // content, norm


@inline
def _split(bits: Ints, work: Ints, degrees: Floats, factors: Floats) -> bool:
    """Musser's algorithm. True if the row has a repeated root and the factors are proved."""
    p, degree = work[0], len(bits) - 1
    slope, norm = _to_integers(bits, p, work[1])
    re, im = abs(_nearest_zero(p[0, 0])), abs(_nearest_zero(p[0, 1]))
    # With this as its top coefficient, the polynomial and each of its factors are whole.
    top = re * re + im * im if re and im else re + im
    norm *= re + im if re and im else 1
    if not norm < _ROOM:
        return False
    _make_monic(p)
    derivative = work[1, :degree]
    for k in range(degree):
        derivative[k, 0], derivative[k, 1] = _times((p[k, 0], p[k, 1]), (degree - k, 0))
    repeats = work[3, : _gcd(p, derivative, work[3], work[2])]
    if len(repeats) == 1:
        return False
    distinct, power, used, tops, norms = p[: _divide(p, repeats)], 0, 0, 1, 1.0
    while len(distinct) > 1:
        higher = work[1, : _gcd(distinct, repeats, work[1], work[2])]
        factor, repeats = p[: _divide(distinct, higher)], repeats[: _divide(repeats, higher)]
        degrees[power, 0] = len(factor) - 1
        power += 1
        if len(factor) > 1:
            factor_top, factor_norm = _lift(factor, top, slope, factors[used:])
            used += len(factor)
            for _ in range(power):
                tops, norms = tops * factor_top, norms * factor_norm
        distinct = p[: len(higher)]
        _copy(higher, distinct)
    if not norms < _ROOM:
        return False
    common = _euclid(top, tops)[0]
    return top // common * norms < _ROOM and tops // common * norm < _ROOM


@jit()
def split_rows(
    coefficients: Address, count: int, degree: int, results: Address, columns: int
) -> int:
    """The entry point; ``aberth.lowdegree.binding.square_free_factors`` describes it."""
    rows = carray(coefficients, (count, degree + 1, 2), np.int64)
    out = carray(results, (count, columns, 2), np.float64)
    memory = malloc(8 * 4 * (degree + 1) * 2)
    work = carray(memory, (4, degree + 1, 2), np.int64)
    if not work.ctypes.data:
        return NO_MEMORY
    for row in range(count):
        if not _split(rows[row], work, out[row, :degree], out[row, degree:]):
            for k in range(degree):
                out[row, k, 0] = 0.0
    free(memory)
    return COMPLEX  # Any outcome but NO_MEMORY.
