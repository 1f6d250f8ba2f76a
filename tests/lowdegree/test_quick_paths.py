"""Repeated roots, many digits and numpy.polynomial objects, none of which may need the driver."""

import pickle
from fractions import Fraction
from math import comb, factorial, prod

import numpy as np
import pytest
from flint import fmpq, fmpq_poly, fmpz_poly
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy import polynomial
from numpy.testing import assert_array_equal
from verdict import check, exact_roots, flint_roots

from aberth import roots, solve
from aberth.lowdegree import solve_numpy_series
from aberth.lowdegree.binding import square_free_factors
from aberth.lowdegree.multiple import factor_rows

BASES = {
    "Polynomial": lambda n: fmpq_poly([0, 1]) ** n,
    "Chebyshev": lambda n: fmpq_poly(fmpz_poly.chebyshev_t(n)),
    "Legendre": fmpq_poly.legendre_p,
    "Hermite": lambda n: fmpq_poly(list(map(int, polynomial.hermite.herm2poly([0] * n + [1])))),
    "HermiteE": lambda n: fmpq_poly(list(map(int, polynomial.hermite_e.herme2poly([0] * n + [1])))),
    "Laguerre": lambda n: fmpq_poly(
        [fmpq((-1) ** k * comb(n, k), factorial(k)) for k in range(n + 1)]
    ),
}


@pytest.fixture(autouse=True, scope="module")
def no_general_path():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("aberth.driver.find_roots", lambda _: pytest.fail("took the general path"))
        yield


def rational(x):
    return fmpq(*Fraction(x).as_integer_ratio())


def oracle(descending):
    parts = [(a.real, a.imag) for a in list(descending)[::-1]]
    return flint_roots(*([rational(x) for x in part] for part in zip(*parts, strict=True)))


points = st.tuples(st.integers(-5, 5), st.integers(-2, 2))


@settings(max_examples=60)
@given(
    st.lists(st.tuples(points, st.integers(1, 3)), min_size=1, max_size=3),
    st.integers(-30, 30),
    st.sampled_from([1, -3, 1j, 2 - 1j]),
    st.sampled_from([15, 40]),
)
def test_repeated_complex_roots(factors, octave, constant, digits):
    unit = fmpq(2) ** octave
    truth = [(x * unit, y * unit) for (x, y), power in factors for _ in range(power)]
    assume(any(x or y for x, y in truth))
    p = constant * np.poly([complex(float(x), float(y)) for x, y in truth])
    check(solve(p, digits=digits), exact_roots(truth), real=False, digits=digits)


@settings(max_examples=150)
@given(st.lists(st.integers(-(2**14), 2**14).filter(bool), min_size=5, max_size=5), st.booleans())
def test_a_split_multiplies_back_to_the_row(entries, nudged):
    p = fmpq_poly(entries[:2]) ** 2 * fmpq_poly(entries[2:]) + nudged
    assume(p[0])
    degrees, factors = square_free_factors(np.array([[float(a) for a in p.coeffs()[::-1]]]))
    parts = factor_rows(degrees[0].tolist(), factors)
    assert bool(parts) == (p.gcd(p.derivative()).degree() > 0)
    back = prod(fmpq_poly([rational(a) for a in row[0, ::-1].real]) ** m for row, m in parts)
    assert not parts or back * p[0] == p * back[0]


@pytest.mark.parametrize("constant", [1, 1j])
def test_repeated_roots_too_long_for_the_prime(constant):
    powers = {fmpq(1, 2): 10, fmpq(129, 256): 1}
    turns = (1, 0), (0, 1), (-1, 0), (0, -1)
    truth = [(r * x, r * y) for r, power in powers.items() for x, y in turns * power]
    p = prod(fmpq_poly([-(r**4), 0, 0, 0, 1]) ** power for r, power in powers.items())
    row = constant * np.array([float(a) for a in p.coeffs()[::-1]])
    assert not square_free_factors(row[None])[0].any()
    check(solve(row), exact_roots(truth), real=False, digits=15)


def test_a_root_that_repeats_only_modulo_the_prime_is_not_split():
    # Its discriminant is 4·(2^61 − 1): modulo that prime, it is a square.
    root = 1518500250
    p = np.array([[1, 2 * root, root**2 - (2**61 - 1)]])
    assert abs(p).max() < 2**53
    assert not square_free_factors(p)[0].any()


@pytest.mark.parametrize("digits", [16, 30, 100])
@pytest.mark.parametrize(
    "p",
    [
        [9, -1, 5, 2, -7, 3],
        [1, 0, 2, 0, 0],
        [3, -1],
        [1, -0.2, 0.01],
        [1, 1e-20, 1],
        np.poly([1, 1, 1, -2, 1j, -1j]),
        np.poly(np.arange(1.0, 21)),
        [1e-100, 1.0, 1e90],
        [1, 2 + 1j, -3j, 0.5],
        [1, 10**30 + 1, Fraction(1, 3), 7],
        np.random.default_rng(0).normal(size=31),
    ],
    ids=lambda p: f"degree {len(p) - 1}",
)
def test_many_digits(p, digits):
    real = not np.iscomplexobj(p)
    p = p.tolist() if isinstance(p, np.ndarray) else p
    check(solve(p, digits=digits), oracle(p), real=real, digits=digits)


def series_oracle(p):
    (x0, x1), (t0, t1) = map(rational, p.domain), map(rational, p.window)
    t = fmpq_poly([-x0, 1]) * ((t1 - t0) / (x1 - x0)) + t0
    return flint_roots(
        sum(BASES[type(p).__name__](k)(t) * rational(c) for k, c in enumerate(p.coef)).coeffs()
    )


@settings(max_examples=60)
@given(
    st.sampled_from(list(BASES)),
    st.integers(1, 12),
    st.sampled_from([(0.1, 7.3), (2020, 1990), (1.7e9, 1.7e9 + 1e4), (-1, 1), (-3e-9, 1e-8)]),
    st.sampled_from([(-1, 1), (0, 1), (0.3, -0.4)]),
    st.sampled_from([15, 15, 35]),
    st.integers(0, 2**32),
)
def test_series_with_a_domain(family, degree, domain, window, digits, seed):
    p = getattr(polynomial, family)(
        np.random.default_rng(seed).normal(size=degree + 1), domain, window
    )
    solution = solve(p, digits=digits)
    check(solution, series_oracle(p), real=True, digits=digits)
    assert digits > 15 or np.array_equal(roots(p), solution.roots)


def test_series_with_exact_roots():
    assert roots(polynomial.Chebyshev([0, 0, 0, 1])).tolist() == [-(0.75**0.5), 0, 0.75**0.5]
    assert roots(polynomial.Polynomial([-1, 0, 1], domain=[0, 6])).tolist() == [0, 6]
    assert roots(polynomial.Polynomial([1, 0, 1], domain=[-3, 3])).tolist() == [-3j, 3j]
    assert roots(polynomial.Legendre([-1, 2, 0], domain=[1, 5])).tolist() == [4]


@pytest.mark.parametrize(
    "p",
    [
        polynomial.Chebyshev([1, np.nan, 2]),
        polynomial.Chebyshev([1, 3, 2], domain=[1, 1]),
        polynomial.Chebyshev([1, 3, 2], window=[0, np.inf]),
        polynomial.Chebyshev([0, 0, 0]),
        polynomial.Chebyshev([1j, 2, 3]),
    ],
)
def test_other_series_are_left_to_the_general_path(p):
    assert solve_numpy_series(p) is None


@pytest.mark.parametrize("p", [[1, -3, 2], [0, 1, -2, 1, 0, 0], [1j, 2, 0], [2.5, 0.1, 7, -1]])
def test_a_quick_solution_is_a_whole_one(p):
    quick, whole = solve(p), solve(dict(enumerate(p[::-1])))
    for solution in quick, pickle.loads(pickle.dumps(solve(p))):
        for name in "roots", "multiplicities", "clusters", "is_real", "converged":
            assert_array_equal(getattr(solution, name), getattr(whole, name), strict=True)
        np.testing.assert_allclose(solution.radii, whole.radii, rtol=1e-15)
        assert (solution.history, repr(solution)) == (whole.history, repr(whole))
    quick.roots[:] = 99
    assert list(map(str, quick.balls())) == list(map(str, whole.balls()))
    assert not hasattr(quick, "root")
