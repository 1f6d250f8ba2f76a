"""Each part of a ring, and the bound that it reports, against ball arithmetic."""

import numpy as np
import pytest
import scipy.fft
from flint import acb, arb, arb_series, ctx
from toy_kernels import fill_phi

from fastevalhss import HSS
from fastevalhss.core import Coefficients, pieces
from fastevalhss.evaluation import generators
from fastevalhss.evaluation.circle_terms import terms_on_circle
from fastevalhss.evaluation.evaluators import SweepingHSS
from fastevalhss.evaluation.farfield import (
    HALO,
    Layout,
    close_circle,
    far_field,
    level_array,
    mirrored_values,
    reflect,
)
from fastevalhss.evaluation.knot_values import fill_values
from fastevalhss.evaluation.terms import Terms

U = 2.0**-53


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(256):
        yield


@pytest.mark.parametrize("knots", [128, 144, 240, 1200, 9 << 12])  # The last has wide stages.
@pytest.mark.parametrize("kind", ["real", "complex", "ones"])
def test_values_at_the_knots_are_rounded_once(knots, kind):
    parts = np.random.default_rng(knots).uniform(-1, 1, (1 + (kind == "complex"), knots))
    if kind == "ones":
        parts[:] = 0.9
    b = parts[0] + 1j * parts[-1] * (kind == "complex")
    values, mass = np.empty((knots // 16, 2, 16)), np.abs(b).sum() * 1.001
    peak, error = fill_values(parts, mass, values, 2)
    got = (values[:, 0] + 1j * values[:, 1]).ravel()
    assert np.abs(got).max() <= peak and error < 1.01 * U * np.abs(got).max()
    exact = acb.dft([acb(x) for x in b.conj()] + [0] * knots)[1::2]
    for j in range(0, knots, 1 + knots // 2000):
        assert abs(exact[j].conjugate() - complex(got[j])) < U * abs(got[j]) + (error - U * peak)


@pytest.mark.parametrize("top", [8, 9, 15])
@pytest.mark.parametrize("levels", [1, 3])
def test_half_of_the_circle_gives_what_the_whole_does(top, levels):
    layout = Layout(16, top, levels, 0.1)
    leaves, far = top << levels, far_field(layout, U)
    parts = np.random.default_rng(top).uniform(-1, 1, (1, layout.knots))
    whole, half = level_array(leaves, 16), level_array(leaves, 16, half=True)
    peak, _ = bounds = fill_values(parts, layout.knots, whole[HALO:-HALO], 1)
    assert fill_values(parts, layout.knots, half[HALO : HALO + leaves // 2], 1) == bounds
    close_circle(whole)
    reflect(half, leaves, mirrored_values)
    assert np.array_equal(half, whole[: len(half)])
    ours = far.expansions(half, 1j, True, 1)[HALO:-HALO]
    theirs = far.expansions(whole, 1j, False, 1)[HALO:][: len(ours)]
    assert np.abs((ours - theirs).sum(axis=2)).max() < 2 * far.error * peak


@pytest.mark.parametrize("anchor", [40, 500, 990])
@pytest.mark.parametrize("log_radius", [0.0, 0.37, -5.2])
def test_terms_on_a_circle_in_pieces(monkeypatch, anchor, log_radius):
    monkeypatch.setattr(pieces, "_PIECE", 96)
    a = np.random.default_rng(anchor).normal(size=(1000, 2)) @ [1, 1j]
    twos = np.rint(-log_radius * np.arange(1000)).astype(int)
    found = terms_on_circle(Terms(Coefficients.of(a, twos), U), 40, 990, anchor, log_radius, 4, 2)
    radius = arb(2) ** found.octave / found.shrink
    for k, (re, im, *tail) in zip(range(40, 991), found.parts.T.tolist(), strict=False):
        exact = acb(a[k]) * arb(2) ** (int(twos[k]) - found.scale) * radius ** (k - anchor)
        assert abs(acb(re, im) + acb(*tail) - exact) < 128 * U**2 * 991 * abs(exact)
    assert 1 < found.mass / np.hypot(*found.parts[:2]).sum() < 1.001


def test_rings_do_not_follow_the_fft_backend():
    class Broken:
        __ua_domain__ = "numpy.scipy.fft"

        @staticmethod
        def __ua_function__(method, args, kwargs):
            return np.zeros(len(args[0]), complex)

    z = np.exp(1j * np.linspace(1, 2, 100))
    with scipy.fft.set_backend(Broken):
        assert np.allclose(HSS(np.ones(512))(z), (z**512 - 1) / (z - 1))


@pytest.mark.parametrize("boxes", [8, 9, 100, 1 << 20])
def test_taylor_coefficients_of_the_kernel(boxes, monkeypatch):
    monkeypatch.setattr(ctx, "cap", 80)
    farthest = min(boxes // 2, 50)
    far, rest = generators._far_series(boxes, farthest), generators._rest_series(boxes)
    series, errors = map(np.concatenate, zip(rest, far, strict=True))
    with ctx.workprec(6000):  # The rest is what is left when two poles cancel.
        a = arb.pi() / (2 * boxes)
        for half in 0, 1, 2, 3, farthest:
            t = arb_series([2 * half or arb(2) ** -60, 1])
            exact = a * (a * t).cos() / (a * t).sin() - (1 / t if half < 2 else 0)
            beyond = (half == 1) * (1.5 / boxes) ** 78 * 2 + 1e-300  # The shift ends at t^75.
            for s in range(half == 0, 76, 1 + (half == 0)):
                assert abs(exact[s] - series[half, s]) < U * errors[half, s] + beyond


@pytest.mark.parametrize("tolerance", [U, 1e-6])
@pytest.mark.parametrize(
    "layout", [Layout(16, 9, 3, 0.1), Layout(64, 8, 1, 0.375), Layout(32, 30, 0, 0.375)]
)
def test_far_field_and_its_slope(layout, tolerance):
    leaf, knots, far = layout.leaf, layout.knots, far_field(layout, tolerance)
    box, a = 3, arb.pi() / knots
    for x in complex(1, layout.depth), complex(-0.3, 0.01):
        u = acb(x) * leaf / 2 + (box * leaf + (leaf - 1) / 2)
        kernel = [a * (a * (u - j)).cot() for j in range(knots)]
        slopes = [-(a * a + k * k) for k in kernel]
        for j in range((box - 1) * leaf, (box + 2) * leaf):
            kernel[j], slopes[j] = kernel[j] - 1 / (u - j), slopes[j] + 1 / (u - j) ** 2
        v = np.sign([float(k.real) for k in kernel]) * 0.999  # So that every term adds.
        values = level_array(knots // leaf, leaf)
        values[HALO:-HALO, 0], values[HALO:-HALO, 1] = v.reshape(-1, leaf), 0.0
        close_circle(values)
        powers = list(enumerate(far.expansions(values, 0j, False, 1)[HALO + box, 0].tolist()))
        value = sum(c * acb(x) ** m for m, c in powers)
        slope = sum(m * acb(c) * acb(x) ** (m - 1) for m, c in powers) * 2 / leaf
        assert abs(value - sum(map(acb.__mul__, kernel, v.tolist()))) < far.error
        assert abs(slope - sum(map(acb.__mul__, slopes, v.tolist()))) < far.slope_error
    assert far.error < 2000 * U + 10 * tolerance


@pytest.mark.compiles
@pytest.mark.parametrize("halvings", [0, 4, 10, 14])
def test_running_bounds_of_phi_and_psi(halvings):
    rng, rows, reach = np.random.default_rng(halvings), np.empty((8, 400)), 2.0 ** (halvings - 1.5)
    rows[0] = np.minimum(rng.choice([-1, 1], 400) * reach ** rng.random(400), 5).clip(-reach, reach)
    rows[1] = rng.uniform(-1, 1, 400) * min(3.2, reach)
    fill_phi(rows, halvings)
    for column in rows.T.tolist():
        w, phi, psi = (acb(*column[k : k + 2]) for k in (0, 2, 4))
        exact = w.expm1() / w
        assert abs(exact - phi) < U * column[6] < 1000 * U * abs(exact)
        assert abs((exact - 1) / w - psi) < U * column[7]


def test_only_a_root_finder_reuses_a_ring_for_a_few_points():
    rng = np.random.default_rng(0)
    p, z = rng.standard_normal(2**16), (1 + 2.0**-14) * np.exp(6j * rng.random(2**14))
    for kind in HSS, SweepingHSS:
        evaluator = kind(p)
        before = evaluator.evaluate(z[:8])
        evaluator.evaluate(z)
        after = evaluator.evaluate(z[:8])
        assert np.array_equal(before.error, after.error) == (kind is HSS)
        shift = np.exp2(after.exponent - before.exponent)
        assert np.all(abs(after.value * shift - before.value) <= after.error * shift + before.error)
