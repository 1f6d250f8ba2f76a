"""Claims at the edges: discs that have been moved, runs cut short, and radii with no digit."""

import warnings

import numpy as np
import pytest
from flint import acb, arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial
from scipy.fft import dct
from specimens import with_roots
from verdict import check, exact_roots

import aberth
from aberth.discs import Discs
from aberth.multiprecision import refinement
from aberth.proof.certificate import Certificate
from aberth.proof.tidying import mirrored, without_noise
from fastevalhss import Evaluation, Horner

U = 2.0**-53


def quietly(p, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", aberth.ConvergenceWarning)
        return aberth.solve(p, **options)


@pytest.mark.parametrize("roots", [(1, 12), (1, 2, 3)])
def test_one_sweep(roots):
    specimen = with_roots([(x, 0) for x in roots])
    solution = quietly(specimen.p, max_sweeps=1)
    check(solution, specimen.oracle, real=True, digits=15, complete=False)


@settings(max_examples=150)
@given(
    roots=st.lists(st.integers(-30, 30), min_size=2, max_size=4),
    sweeps=st.integers(0, 4),
    digits=st.sampled_from([None, 3, 15]),
)
def test_every_claim_holds_when_the_sweeps_are_cut_short(roots, sweeps, digits):
    specimen = with_roots([(x, 0) for x in roots])
    solution = quietly(specimen.p, max_sweeps=sweeps, digits=digits)
    check(solution, specimen.oracle, real=True, digits=digits, complete=False)


@pytest.mark.parametrize("width", [1, 2, 3, 4, 8, 16])
def test_a_pair_within_roundings_of_the_axis(width):
    domain = [1 - 2 * width * U, 1 + 2 * width * U]
    solution = aberth.solve(Polynomial([2, 2, 1], domain=domain), digits=None)
    half = fmpq(2 * width, 2**53)
    check(solution, exact_roots([(1 - half, half), (1 - half, -half)]), real=True, digits=None)
    assert solution.roots[0] == solution.roots[1].conjugate()


def test_a_cluster_left_by_a_limit_is_neither_converged_nor_widened(monkeypatch):
    monkeypatch.setattr(refinement, "MAX_PRECISION", 300)
    tiny = fmpq(1, 2**500)
    specimen = with_roots([(1, 0), (1 + tiny, 0), (1 + fmpq(1, 2**52), 0), (3, 0)])
    with pytest.warns(aberth.ConvergenceWarning, match="2 of 4 roots"):
        solution = aberth.solve(specimen.p)
    check(solution, specimen.oracle, real=True, digits=15, complete=False)


def test_radii_that_leave_no_digit_bring_a_warning_and_show_in_the_summary():
    coefficients = dct(np.sin(4000 * np.cos(np.linspace(0, np.pi, 4171)) + 0.1), 1)
    series = Chebyshev(coefficients * np.r_[0.5, np.ones(4169), 0.5])
    with pytest.warns(aberth.ConvergenceWarning, match="no proved digit.*digits=15"):
        solution = aberth.solve(series, digits=None)
    summary = repr(solution)
    assert "all converged" not in summary and "WITH NO PROVED DIGIT" in summary
    assert f"largest of {solution.multiplicities.max():,}" in summary
    assert float(summary.split("widest radius ")[1].split(";")[0]) >= solution.radii.max()


@pytest.mark.parametrize("bounded", [True, False])
def test_an_evaluator_is_warned_of_only_if_it_gave_bounds(bounded):
    class Wilkinson:
        degree, leading, horner = 24, 1, Horner(np.poly(range(1, 25)))

        def evaluate(self, z):
            at = self.horner.evaluate(z)
            return (
                at if bounded else Evaluation(np.prod(d := z[:, None] - range(1, 25), 1), slope(d))
            )

    def slope(differences):
        return sum(np.prod(np.delete(differences, k, 1), 1) for k in range(24))

    if bounded:
        with pytest.warns(aberth.ConvergenceWarning, match="no proved digit"):
            aberth.roots(Wilkinson())
    else:
        assert np.allclose(aberth.roots(Wilkinson()), range(1, 25))


def test_an_imaginary_part_too_small_for_a_double_is_not_forgotten():
    poles = ["1+1e-400j", *map(str, range(2, 1000)), "1000+1j"]
    solution = aberth.solve(aberth.Secular([1] + [0] * 999, poles), digits=500)
    with ctx.workprec(2000):
        assert solution.balls()[0].overlaps(acb(2, arb(10) ** -400))
    assert not solution.is_real.any()


def test_a_lone_point_off_the_axis_gets_a_partner_nearby_and_keeps_it():
    """The vaguest point on the axis is far off, and only one disc of the pair reaches the axis."""
    z = np.array([1 + 6e-16j, 1 - 7e-16j, 1e6 + 1e-9j, 1e6 - 2e-9j])
    radii, steps = np.array([5e-16, 3e-15, 1e-7, 1e-7]), np.array([3e-17, 2e-16, 1e-9, 2e-9])
    no = np.zeros(4, np.bool_)
    discs = Discs(z, 0 * z, radii, np.array([0, 0, 2, 2]), no)
    tidy = without_noise(mirrored(Certificate(discs, no, radii, steps, radii), 1), None, 1)
    assert tidy.centres.tolist() == [1 + 6e-16j, 1 - 6e-16j, 1e6, 1e6]
    assert (tidy.radii >= radii + abs(tidy.centres - z)).all()


def test_multiplicities_that_are_only_upper_bounds_are_not_converged():
    solution = quietly([1, -6, 11, -6], max_sweeps=1)
    assert (solution.multiplicities > 1).any()
    assert not solution.converged[solution.multiplicities > 1].any()
