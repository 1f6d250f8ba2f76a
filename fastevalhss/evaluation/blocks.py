"""Horner's rule on one block of coefficients, SIMD across points, with a running error bound.

Higham, "Accuracy and Stability of Numerical Algorithms", section 5.1. Each function returns the
block's h(z) and z·h′(z), and two masses. The error of h is at most the first mass times 4u, or
128u² in double-double, and Σ|a_k||z|^k is at most twice it. The second leaves out k = 0.
"""

from typing import TypeAlias

import numpy as np

from fastevalhss.core.arrays import Floats
from fastevalhss.core.doubled import (
    Doubled,
    Pair,
    doubled_times,
    doubled_times_plus,
    modulus,
    taxicab,
    times,
    times_plus,
)
from fastevalhss.core.extended import ZERO_EXPONENT
from fastevalhss.core.kernels import inline
from fastevalhss.core.rows import get, get_pair, put_pair
from fastevalhss.core.simd import (
    LANES,
    Lanes,
    fma,
    largest,
    load,
    maximum,
    power_of_two,
    splat,
    store,
)
from fastevalhss.evaluation.terms import EXPONENT, IM, RE, RE_TAIL

RUN = 16  # In doubles a step of the rule takes this many terms, from a table of powers.
Sums: TypeAlias = tuple[Doubled, Doubled, Lanes, Lanes]


@inline
def scale_block(
    table: Floats, first: int, count: int, octave: float, ramp: Floats, block: Floats, at: int
) -> float:
    """Put a_k · 2**(k·octave − top) in ``block``, and return the top, which makes them ≤ 1."""
    tops = splat(float(ZERO_EXPONENT))
    for k in range(0, count, LANES):
        tops = maximum(tops, fma(load(ramp, k), octave, get(table, EXPONENT, first + k)))
    top = largest(tops)
    for k in range(0, count, LANES):
        factor = power_of_two(fma(load(ramp, k), octave, get(table, EXPONENT, first + k)) - top)
        re, im = get_pair(table, RE, first + k)
        put_pair(block, RE, at + k, (re * factor, im * factor))
        if table.shape[0] > RE_TAIL:
            re, im = get_pair(table, RE_TAIL, first + k)
            put_pair(block, RE_TAIL, at + k, (re * factor, im * factor))
    return top + first * octave


@inline
def fill_powers(z: Pair, exact: bool, powers: Floats) -> None:
    """z^k for k < RUN, each with |z|^k times the roundings that its term meets, over 4.

    ``exact`` rounds each power once, which pays on a long window.
    """
    zero, size, radius = splat(0.0), modulus(z), modulus(z)
    power = first = (z[0], z[1], zero, zero)
    for k in range(1, RUN):
        store(powers, 3 * LANES * k, power[0])
        store(powers, 3 * LANES * k + LANES, power[1])
        store(powers, 3 * LANES * k + 2 * LANES, size * ((0.25 if exact else 0.75) * k + 1.0))
        size = size * radius
        if exact:
            power = doubled_times(power, first)
        else:
            re, im = times((power[0], power[1]), z)
            power = (re, im, zero, zero)


@inline
def _run(
    block: Floats, row: int, start: int, powers: Floats, slopes: bool
) -> tuple[Pair, Pair, Lanes, float]:
    """Σ a_k z^k and Σ k a_k z^k for RUN real a_k; the mass from k = 1 on; and |a_0|."""
    zero = splat(0.0)
    re = im = slope_re = slope_im = mass = zero
    if slopes:
        for k in range(RUN - 1, 0, -1):
            a, at = block[row, np.uint64(start + k)], 3 * LANES * k
            re, im = fma(load(powers, at), a, re), fma(load(powers, at + LANES), a, im)
            slope_re, slope_im = slope_re + re, slope_im + im
            mass = fma(load(powers, at + 2 * LANES), abs(a), mass)
    else:
        for k in range(RUN - 1, 0, -1):
            a, at = block[row, np.uint64(start + k)], 3 * LANES * k
            re, im = fma(load(powers, at), a, re), fma(load(powers, at + LANES), a, im)
    a = block[row, np.uint64(start)]
    return (re + a, im), (slope_re, slope_im), mass, abs(a)


@inline
def _complex_run(block: Floats, start: int, powers: Floats) -> Pair:
    """Σ a_k z^k alone, where loading each power once for both parts of a_k decides the time."""
    rr = ri = ir = ii = splat(0.0)
    for k in range(RUN - 1, 0, -1):
        a, b = block[RE, np.uint64(start + k)], block[IM, np.uint64(start + k)]
        re, im = load(powers, 3 * LANES * k), load(powers, 3 * LANES * k + LANES)
        rr, ri, ir, ii = fma(re, a, rr), fma(im, a, ri), fma(re, b, ir), fma(im, b, ii)
    return rr - ii + block[RE, np.uint64(start)], ri + ir + block[IM, np.uint64(start)]


@inline
def plain_sums(
    block: Floats, at: int, count: int, real: bool, step: Pair, powers: Floats, slopes: bool
) -> Sums:
    """Horner's rule in step = z^RUN. The table of powers halves the work for real a_k."""
    zero, radius = splat(0.0), modulus(step)
    value = slope = (zero, zero)
    mass = upper = zero
    if not slopes:
        for start in range(at + count - RUN, at - 1, -RUN):
            h = (
                _run(block, RE, start, powers, slopes)[0]
                if real
                else _complex_run(block, start, powers)
            )
            value = times_plus(value, step, h)
        return (value[0], value[1], zero, zero), (zero, zero, zero, zero), taxicab(value), zero
    for first in range(count - RUN, -1, -RUN):
        h, d, run_mass, constant = _run(block, RE, at + first, powers, slopes)
        if not real:
            h_im, d_im, im_mass, im_constant = _run(block, IM, at + first, powers, slopes)
            h, d = (h[0] - h_im[1], h[1] + h_im[0]), (d[0] - d_im[1], d[1] + d_im[0])
            run_mass, constant = run_mass + im_mass, constant + im_constant
        value = times_plus(value, step, h)
        own = (fma(h[0], float(first), d[0]), fma(h[1], float(first), d[1]))
        slope, upper = times_plus(slope, step, own), fma(mass, radius, run_mass)
        mass = upper + (taxicab(value) + constant)
    return (value[0], value[1], zero, zero), (slope[0], slope[1], zero, zero), mass, upper


@inline
def doubled_sums(block: Floats, count: int, z: Doubled) -> Sums:
    zero, radius = splat(0.0), modulus((z[0], z[1]))
    h = d = (zero, zero, zero, zero)
    mass = upper = zero
    for k in range(count - 1, -1, -1):
        heads = splat(block[RE, np.uint64(k)]), splat(block[IM, np.uint64(k)])
        tails = splat(block[RE_TAIL, np.uint64(k)]), splat(block[RE_TAIL + 1, np.uint64(k)])
        d, h = doubled_times_plus(d, z, h), doubled_times_plus(h, z, heads + tails)
        upper = mass * radius
        mass = upper + taxicab((h[0], h[1]))
    return h, doubled_times(d, z), mass, upper
