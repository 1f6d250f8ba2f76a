"""Long lists of multiprecision floats, which are read in bulk."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb

from fastevalhss.core import Vector
from fastevalhss.core.entries import binary_floats

MAKERS = {"arb": arb, "mpf": mpmath.mpf}


@pytest.mark.parametrize("bits", [53, 200, 1200])
@pytest.mark.parametrize("kind", MAKERS)
def test_values_heads_and_tails_are_exact(kind, bits):
    rng = np.random.default_rng(bits)
    whole = [int.from_bytes(rng.bytes(160), signed=True) >> 1280 - bits for _ in range(1000)]
    pairs = [(0, 0), *zip(whole, rng.integers(-3000, 3000, 1000).tolist(), strict=True)]
    with mpmath.workprec(1300):
        entries = list(map(MAKERS[kind], pairs))
    assert binary_floats(entries) is not None
    vector = Vector.of(entries)
    exact = [m * Fraction(2) ** e for m, e in pairs]
    assert vector.plain() == exact and vector.support()[0] == 1
    held, tails = vector.doubled
    for k in range(1, 1001, 10):
        parts = Fraction(held.mantissas[k].real) + Fraction(tails[k].real)
        assert abs(parts * Fraction(2) ** int(held.exponents[k]) / exact[k] - 1) < 2.0**-105
    assert (vector.rounded.rounding < 1e-30) == (bits == 53)


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize(
    ("bad", "words"), [("inf", "finite"), ("nan", "finite"), ((1, 10**9), "limit")]
)
def test_a_bad_entry_is_named(kind, bad, words):
    entries = [MAKERS[kind](1)] * 1500
    entries[1234] = MAKERS[kind](bad)
    with pytest.raises(ValueError, match=rf"p\[1234\].*{words}"):
        Vector.of(entries)
