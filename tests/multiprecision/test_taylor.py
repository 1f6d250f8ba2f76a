"""The step of high order: its bound, its Taylor coefficients, and solves that take it."""

import math
from random import Random

import numpy as np
import pytest
import specimens
from flint import acb, acb_poly, arb, ctx, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st
from verdict import check

import aberth
from aberth.multiprecision import newton, taylor
from fastevalhss.core import Extended, IntegerPolynomial, exact_points
from fastevalhss.evaluation import LimbHorner, shortened


@settings(max_examples=60)
@given(
    order=st.integers(1, 7),
    others=st.integers(7, 30),
    gain=st.integers(1, 30),
    seed=st.integers(0, 99),
)
def test_the_bound_holds_with_all_other_roots_at_the_clearance(order, others, gain, seed):
    angles = Random(seed).sample(range(7), 2)
    with ctx.workprec(600):
        near, far = (acb(0, angle).exp() for angle in angles)
        root = near / 2**gain
        terms = acb_poly.from_roots([root] + [far] * others).coeffs()[: order + 1]
        offset = taylor.offset_of_root(terms, arb(1), others + 1)
        assert offset.contains(-root) or not offset.is_finite()
        if gain > 12:
            assert offset.rad() < 4 * others * arb(2) ** (-gain * (order + 1))


@given(seed=st.integers(0, 2**32), bits=st.integers(20, 500), is_complex=st.booleans())
def test_values_as_balls(seed, bits, is_complex):
    random, rng = Random(seed), np.random.default_rng(seed)
    sizes = 30 * random.randrange(2) * is_complex, 30
    parts = [fmpz_poly([random.getrandbits(900) - 2**899 for _ in range(n)]) for n in sizes]
    parts = parts if is_complex else parts[::-1]
    z = shortened(Extended.banded(rng.normal(size=(9, 2)) @ [1, 1j * random.randrange(2)] + 0j))
    log_errors = rng.uniform(0, 1000, 9)
    balls = LimbHorner(IntegerPolynomial(*parts)).balls(z, log_errors, bits, 1)
    with ctx.workprec(4000):
        for ball, point, log_error in zip(balls, exact_points(z), log_errors, strict=True):
            value = parts[0](point) + 1j * parts[1](point)
            assert ball.contains(value)
            assert ball.rad() < 2 * (2**log_error + abs(value) * arb(2) ** -bits)


@pytest.mark.parametrize("shape", ["line", "arc", "patch", "scales"])
@pytest.mark.parametrize("digits", [30, 110])
def test_ill_conditioned_roots_take_no_step_of_newton(shape, digits, monkeypatch):
    monkeypatch.setattr(taylor, "_pays", lambda *_: True)
    monkeypatch.setattr(taylor, "_FEW_PAIRS", 0)
    stepped, after = [], newton._log_radii_after
    monkeypatch.setattr(newton, "_log_radii_after", lambda *x: stepped.extend(x[0]) or after(*x))
    roots = specimens.crowd(Random(0), 120, shape)
    specimen = specimens.with_roots([(x / 3, y / 3) for x, y in sorted(roots)])
    check(
        aberth.solve(specimen.p, digits=digits), specimen.oracle, real=specimen.real, digits=digits
    )
    assert len(stepped) < 60


def test_newton_learns_the_lost_bits_in_one_miss(monkeypatch):
    steps, after = [], newton._log_radii_after
    monkeypatch.setattr(newton, "_log_radii_after", lambda *x: steps.append(x) or after(*x))
    p = math.prod(fmpz_poly([-k, 3]) for k in range(1, 301))
    assert aberth.solve(p, digits=30, evaluator="hss").converged.all() and len(steps) <= 3
