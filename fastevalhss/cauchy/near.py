"""The near field of a plan, term by term, at any scale.

Each kernel runs over the near rows of ``Pairs``. It leaves out the poles equal to a target and
the one in the target's ``skip`` slot, and sets ``skip`` to −1 once it has passed that slot.
"""

import numpy as np

from fastevalhss.cauchy.tree import LEAF
from fastevalhss.core.arrays import Floats, Ints
from fastevalhss.core.doubled import times
from fastevalhss.core.kernels import inline, jit
from fastevalhss.core.rows import add_pair, load_pair, store_pair
from fastevalhss.core.safe_complex import reciprocal, scaled_pair, split_exponent
from fastevalhss.core.simd import Lanes, fma, load, maximum, select, splat, sqrt, store


@inline
def _take_skip(skip: Floats, slot: int, start: int) -> Lanes:
    skipped = load(skip, slot)
    store(skip, slot, select((skipped >= start) & (skipped < start + LEAF), -1.0, skipped))
    return skipped


@jit(near=2, weights=2, sums=2)
def add_terms(
    near: Ints,
    x: Floats,
    y: Floats,
    skip: Floats,
    source_x: Floats,
    source_y: Floats,
    size: int,
    weights: Floats,
    masses: Floats,
    sums: Floats,
) -> None:
    """Add the parts of Σ w/d to two rows of ``sums``, where d = z − b.

    If it has six, the others get the parts of Σ w/d², then Σ mass/|d| and Σ mass/|d|².
    """
    width, zero = x.size, splat(0.0)
    for pair in range(len(near)):
        slot, start = near[pair, 0], near[pair, 1]
        tx, ty, skipped = load(x, slot), load(y, slot), _take_skip(skip, slot, start)
        first = second = moduli = zero, zero
        for j in range(np.uint64(start), np.uint64(min(start + LEAF, size))):
            q, scale = reciprocal(tx - source_x[j], ty - source_y[j])
            scale = select(skipped == j, 0.0, scale)
            term = scaled_pair(times(q, (weights[0, j], weights[1, j])), scale)
            first = first[0] + term[0], first[1] + term[1]
            if len(sums) > 2:
                term = times(term, q)
                second = fma(term[0], scale, second[0]), fma(term[1], scale, second[1])
                length = sqrt(fma(q[0], q[0], q[1] * q[1]))
                mass = masses[j] * length * scale
                moduli = moduli[0] + mass, fma(mass * length, scale, moduli[1])
        add_pair(sums, slot, width, first)
        if len(sums) > 2:
            add_pair(sums, 2 * width + slot, width, second)
            add_pair(sums, 4 * width + slot, width, moduli)


@jit(near=2, products=2)
def multiply_factors(
    near: Ints,
    x: Floats,
    y: Floats,
    skip: Floats,
    source_x: Floats,
    source_y: Floats,
    size: int,
    products: Floats,
) -> None:
    """Multiply by each z − b. The rows of ``products`` are a mantissa's parts and an exponent."""
    width = x.size
    for pair in range(len(near)):
        slot, start = near[pair, 0], near[pair, 1]
        tx, ty, skipped = load(x, slot), load(y, slot), _take_skip(skip, slot, start)
        product, exponent = load_pair(products, slot, width), load(products, 2 * width + slot)
        for j in range(np.uint64(start), np.uint64(min(start + LEAF, size))):
            dx, dy = tx - source_x[j], ty - source_y[j]
            absent = (skipped == j) | (maximum(abs(dx), abs(dy)) == 0.0)
            re, im, shift = split_exponent(select(absent, 1.0, dx), select(absent, 0.0, dy))
            product, exponent = times(product, (re, im)), exponent + shift
            if j % np.uint64(16) == 15:  # The mantissa of a subnormal factor may be 2^−51.
                re, im, shift = split_exponent(product[0], product[1])
                product, exponent = (re, im), exponent + shift
        re, im, shift = split_exponent(product[0], product[1])
        store_pair(products, slot, width, (re, im))
        store(products, 2 * width + slot, exponent + shift)
