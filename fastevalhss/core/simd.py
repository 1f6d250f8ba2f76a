"""Explicit SIMD vectors for kernels. ``native/intrinsics.py`` has their machine code.

A value of type ``Lanes`` is an LLVM vector, which LLVM maps to whatever registers the processor
has. Hot loops written with it are vectorised by construction, and round the same everywhere.
Arithmetic, comparisons and ``abs`` work lane by lane, and a scalar operand is broadcast.
``fma``, ``select`` and the other lane-wise functions also take plain scalars.
Loads and stores count in elements from the start of a contiguous array. Like indexing, they check
bounds only under ``ABERTH_CHECK_BOUNDS=1``, and then raise ``IndexError``.
"""

from typing import Any, TypeAlias

from fastevalhss.core.native.declarations import LANES as LANES
from fastevalhss.core.native.declarations import WIDE as WIDE
from fastevalhss.core.native.declarations import Primitive

Lanes: TypeAlias = Any

sqrt, rint, floor = Primitive("sqrt"), Primitive("rint"), Primitive("floor")
# Both give their second argument if either is NaN.
maximum, minimum = Primitive("maximum"), Primitive("minimum")
# 2^k for a whole float64 k: 0 below −1022, inf above 1023.
power_of_two = Primitive("power_of_two")
# floor(log2 x) for x ≥ +0: −1023 for zero and subnormals.
exponent_of = Primitive("exponent_of")
# (a, b, c): a · b + c with a single rounding.
fma = Primitive("fma")
# (mask, a, b): a in the lanes where mask holds, b in the others.
select = Primitive("select")

total = Primitive("total")  # Pairwise: log2(lanes) roundings for each term.
largest, smallest, any_lane = Primitive("largest"), Primitive("smallest"), Primitive("any_lane")

# (scalar): LANES or WIDE copies.
splat, splat_wide = Primitive("splat"), Primitive("splat_wide")
# (array, start): LANES or WIDE elements.
load, load_wide = Primitive("load"), Primitive("load_wide")
# (array, start, lanes).
store = Primitive("store")
# (array, start, stride): the elements start, start + stride, …
load_strided = Primitive("load_strided")
# (array, places, offset): the elements places + offset, for lanes of whole numbers below 2^31.
gather = Primitive("gather")
# As gather of doubles at offset and at offset + 1, in a third of the time.
gather_pairs = Primitive("gather_pairs")
# (array, places, offset, first, second): the inverse of gather_pairs.
scatter_pairs = Primitive("scatter_pairs")
