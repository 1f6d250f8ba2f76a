"""The low-degree kernel's claims, against python-flint's roots and exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, acb_poly, fmpq
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracles import assert_close, precision, reference_roots
from scipy import signal

from aberth import roots as roots_of
from aberth.input.coercion import as_form
from aberth.lowdegree import MAX_DEGREE, solve_small
from aberth.lowdegree.single import small_coefficients


def check_claims(p, discs):
    centres, real = discs.centres, not p.imag.any()
    with precision(200):
        roots, covered = reference_roots(p.real if real else p, 200 if real else 750), set()
        for i, centre in enumerate(centres.tolist()):
            middle = acb(centre) + acb(complex(discs.tails[i]))
            held = [j for j, root in enumerate(roots) if abs(root - middle) <= discs.radii[i]]
            assert len(held) == discs.cluster_sizes()[i]
            assert discs.is_real[i] == (real and roots[held[0]].imag.is_zero())
            covered.update(held)
    assert len(covered) == centres.size == p.size - 1
    assert discs.within(15).all()
    assert (centres + discs.tails == centres).all()
    assert (np.sort(centres) == centres).all()
    assert not real or (np.sort(centres.conj()) == centres).all()
    parts = centres.view(float)
    assert not np.signbit(parts[parts == 0]).any()


def check_solved(p):
    p = np.asarray(p) * 1.0
    discs = solve_small(p).discs()
    check_claims(p, discs)
    return discs


def is_hard(p):
    """Whether an end is zero, the sizes near overflow or span 300 bits, or a root loses 40."""
    sizes = np.log2(abs(p[p != 0]))
    if not (p[0] and p[-1]) or sizes.max() > 1020 or np.ptp(sizes) > 300:
        return True
    with precision(200):
        poly = acb_poly([complex(a) for a in p[::-1]])
        mass, slope = acb_poly(abs(p[::-1]).tolist()), poly.derivative()
        roots = reference_roots(p, 750) if p.imag.any() else reference_roots(p.real)
        return any(abs(z * slope(z)) * 2**40 < mass(abs(z)).real for z in roots)


def check_solved_or_hard(p):
    if result := solve_small(p):
        check_claims(p, result.discs())
    else:
        assert is_hard(p), "the kernel declined a well-conditioned polynomial"


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 7, 8, 9, 16, 17, 30, 65])
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_gaussian_coefficients(degree, imaginary):
    check_solved([1, imaginary] @ np.random.default_rng(degree).normal(size=(2, degree + 1)))


@pytest.mark.parametrize(
    "p",
    [
        pytest.param([0.05, -5e15, -0.2, 0.5], id="one huge root and two tiny"),
        pytest.param([1, *[0] * 9, -1e250], id="huge circle"),
        pytest.param([5e-324, 0, -2e-323], id="subnormal coefficients"),
        pytest.param([1e307, 1e307, 1e307], id="huge coefficients"),
        pytest.param(np.poly([1e100, *range(1, 9)]), id="Horner would overflow"),
        pytest.param([1, -0.2, 0.01], id="close pair"),
        pytest.param([1, -2, 1 + 2.0**-52], id="pair just off the axis"),
        pytest.param([1, *[0] * 7, -20000, 400, -2], id="Mignotte"),
        pytest.param(np.poly(np.arange(1.0, 31)), id="Wilkinson"),
        pytest.param(np.poly([0.3] * 9), id="rounded multiple root"),
        pytest.param(np.poly([0.3 + 0.7j] * 6), id="rounded complex multiple root"),
        pytest.param(np.polynomial.chebyshev.cheb2poly([0] * 60 + [1])[::-1], id="Chebyshev"),
        pytest.param([1 / math.factorial(k) for k in range(50, -1, -1)], id="exponential"),
        pytest.param(signal.firwin(41, 0.25), id="FIR filter"),
        pytest.param(signal.butter(12, 1e9, analog=True)[1], id="analogue filter"),
        pytest.param(np.poly([1] * 3 + [-2] * 2 + [0.5, 1j, -1j, 1j, -1j]), id="multiple roots"),
    ],
)
def test_hard_polynomials_need_no_general_path(p):
    check_solved(p)


@pytest.mark.parametrize("order", range(2, 21, 3))
@pytest.mark.parametrize("cutoff", [0.01, 0.3])
def test_digital_filters_need_no_general_path(order, cutoff):
    for p in (*signal.butter(order, cutoff), *signal.ellip(order, 1, 60, cutoff)):
        check_solved(p)


@pytest.mark.parametrize("degree", [1, 2, 7, 8, 9, 64, 65])
def test_rows_side_by_side_have_the_roots_that_they_have_alone(degree):
    rows = np.random.default_rng(degree).normal(size=(19, degree + 1))
    for p, found in zip(rows, roots_of(rows), strict=True):
        assert_close(found, solve_small(p).discs().centres, rtol=2e-15)


def test_highest_degree_with_a_root_whose_power_overflows():
    n = MAX_DEGREE - 1
    discs = solve_small(np.polymul([1.0, -1000], np.r_[1.0, np.zeros(n - 1), 1])).discs()
    assert discs.centres[-1] == 1000
    with precision(200):
        for centre, tail, radius in zip(discs.centres[:-1], discs.tails, discs.radii, strict=False):
            root = acb(fmpq(round(np.angle(centre) * n / np.pi), n)).exp_pi_i()
            assert abs(root**n + 1) < 1e-40
            assert abs(root - complex(centre) - complex(tail)) <= radius
    assert np.unique(discs.centres).size == MAX_DEGREE


@settings(max_examples=150)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=5))
@example([-3.276309880154409e-28, 2.8756624916409617e274, 9.143252377413755e-293])
@example([1e-300, 1.0, 1.0])
@example([1.0, 1e-200, 1e-320])
def test_any_doubles_are_solved_unless_hard(p):
    check_solved_or_hard(np.array(p))


@settings(max_examples=60)
@given(st.integers(1, 10), st.integers(0, 300), st.integers(-100, 100), st.integers(0, 2**32))
def test_extreme_scales_are_solved_unless_hard(degree, spread, slope, seed):
    rng = np.random.default_rng(seed)
    exponents = rng.integers(-spread, spread + 1, degree + 1) + slope * np.arange(degree + 1)
    exponents = np.clip(exponents - slope * degree // 2, -1070, 1020)
    check_solved_or_hard(
        [1, 1j * (seed % 2)] @ np.ldexp(rng.normal(size=(2, degree + 1)), exponents)
    )


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(0, 2)), min_size=1, max_size=5))
def test_exact_roots_come_out_exactly(points):
    roots = [complex(x + 4, sign * y) / 4 for x, y in points for sign in {1, -1 if y else 1}]
    assert check_solved(np.poly(roots)).centres.tolist() == np.sort(roots).tolist()


@settings(max_examples=60)
@given(st.integers(2, 6), st.integers(2, 50), st.integers(0, 2**32))
def test_clusters_are_solved_unless_hard(size, tightness, seed):
    rng = np.random.default_rng(seed)
    cluster = rng.normal() + 2.0**-tightness * (rng.normal(size=(size, 2)) @ [1, 1j])
    p = np.poly([*cluster, *rng.normal(size=3)])
    check_solved_or_hard(p if seed % 2 else p.real)


def test_a_small_part_is_kept_and_a_zero_part_is_zero():
    assert check_solved([1, 1e-20, 1]).centres.real == pytest.approx(-5e-21, rel=1e-9, abs=0)
    assert check_solved([1, 2, 3, 6]).centres.real.tolist() == [-2, 0, 0]


def test_declines_what_it_cannot_prove():
    assert solve_small(np.poly([1, 1, 1 + 2.0**-48])) is None
    assert solve_small(np.array([1e-300, 1e300])) is None
    assert solve_small(np.ones(MAX_DEGREE + 2)) is None


def test_a_kernel_that_always_declined_would_not_pass(monkeypatch):
    monkeypatch.setitem(globals(), "solve_small", lambda _: None)
    with pytest.raises(AssertionError, match="declined"):
        check_solved_or_hard(np.array([1.0, 1e30, 2, 3]))


def test_counts_the_active_roots_of_each_sweep():
    counts = solve_small(np.random.default_rng(0).normal(size=41)).active()
    assert counts[0] == 40
    assert counts == sorted(counts, reverse=True)
    assert counts[-1] > 0
    assert len(counts) < 20


def test_takes_exact_numbers_only_if_nothing_is_rounded():
    assert small_coefficients(as_form(["0.5", Fraction(-1, 3), "2j"])).tolist() == [3, -2, 12j]
    assert small_coefficients(as_form([1, 2**53 + 1])) is None
    assert small_coefficients(as_form([1, "1e-400"])) is None
