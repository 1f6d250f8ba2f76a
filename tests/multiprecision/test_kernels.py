"""The fixed-point kernel that proofs rest on, against ball arithmetic."""

import math
from random import Random

import numpy as np
import pytest
from flint import acb, arb, ctx, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from fastevalhss.core.balls import exact_points
from fastevalhss.core.extended import Extended
from fastevalhss.core.gaussian import IntegerPolynomial
from fastevalhss.evaluation.limbs import LimbHorner, shortened

U = 2.0**-53
seeds = st.integers(0, 2**32)


def random_points(seed, count, span):
    random = np.random.default_rng(seed)
    return Extended.polar(random.uniform(-span, span, count), random.random(count))


def assert_within_bound(real, imag, points, bits):
    """Ask for ``bits`` below the largest term, and compare with the exact values."""
    points = shortened(points)
    size = max(real.length(), imag.length())
    lengths = [max(real[k].bit_length(), imag[k].bit_length()) or -1e9 for k in range(size)]
    log_errors = (lengths + np.outer(points.log_moduli(), np.arange(size))).max(axis=1) - bits
    values = LimbHorner(IntegerPolynomial(real, imag)).values(points, log_errors, 1)
    triples = zip(
        exact_points(points, acb(0)), exact_points(values), log_errors.tolist(), strict=True
    )
    with ctx.workprec(bits + 2 * size + 200):
        for z, value, log_error in triples:
            exact = real(z) + imag(z) * 1j
            assert abs(value - exact) <= arb(2) ** log_error + 4 * U * abs(exact)


@settings(max_examples=60)
@given(
    seed=seeds,
    degree=st.integers(1, 60),
    height=st.sampled_from([1, 47, 48, 49, 96, 700]),
    span=st.sampled_from([0.01, 3, 2000]),
    bits=st.integers(1, 400),
    parts=st.sampled_from([(1, 0), (0, 1), (1, 1)]),
)
def test_horner_meets_its_bound(seed, degree, height, span, bits, parts):
    random = Random(seed)

    def coefficient():
        return random.choice([0, 1, -1]) * random.getrandbits(random.randint(1, height))

    real, imag = (fmpz_poly([*(coefficient() for _ in range(degree)), 3]) * part for part in parts)
    points = random_points(seed, 19 if seed % 2 else 90, span)
    points.mantissas[::2] = np.abs(points.mantissas[::2]) * np.sign(points.mantissas[::2].real)
    assert_within_bound(real, imag, points, bits)


@pytest.mark.parametrize("bits", [60, 300, 1100])
def test_horner_under_heavy_cancellation(bits):
    wilkinson = math.prod(fmpz_poly([-k, 1]) for k in range(1, 201))
    near = np.arange(1, 201, 7) * (1 + 1e-13j)
    assert_within_bound(wilkinson, fmpz_poly(), Extended.banded(np.append(near, near.real)), bits)


def test_horner_with_full_limbs_at_the_edges_of_an_octave():
    full = fmpz_poly([2**480 - 1] * 3000)
    moduli = np.array([1 - 2.0**-53, 1 - 2.0**-48, 1, 1 + 2.0**-52])
    points = np.outer(moduli, [-1, *np.exp(2j * np.pi * np.arange(16) / 16)]).ravel()
    for imag in full, -full, fmpz_poly():
        assert_within_bound(full, imag, Extended.banded(points), 500)


def test_shortening_moves_a_point_by_less_than_its_46th_bit():
    points = random_points(0, 1000, 100)
    assert np.abs(shortened(points).mantissas / points.mantissas - 1).max() < 2.0**-46
