"""Each form from end to end, against python-flint and closed forms."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb, arb, fmpq, fmpq_poly, fmpz_poly
from numpy import polynomial
from oracles import assert_radii_hold, precision, reference_roots

import aberth
from aberth.forms.mandelbrot import Mandelbrot
from aberth.input.coercion import as_form
from fastevalhss import HSS, Evaluation, Horner

KINDS = ["Polynomial", "Chebyshev", "Legendre", "Hermite", "HermiteE", "Laguerre"]
X = fmpq_poly([0, 1])
BASES = {
    "Polynomial": lambda k: X**k,
    "Chebyshev": fmpz_poly.chebyshev_t,
    "Legendre": fmpq_poly.legendre_p,
    "Hermite": lambda k: hermite(k, 2),
    "HermiteE": lambda k: hermite(k, 1),
    "Laguerre": lambda k: laguerre(k),
}


def hermite(k, factor):
    p = X**0
    for _ in range(k):
        p = factor * X * p - p.derivative()
    return p


def laguerre(k):
    p = X**k
    for j in range(1, k + 1):
        p = (p.derivative() - p) / j
    return p


def exactly(x):
    return fmpq(*Fraction(x).as_integer_ratio())


def roots_of(p):
    with precision(200):
        return [root for root, copies in p.complex_roots() for _ in range(copies)]


def series_roots(p):
    (x0, x1), (t0, t1) = map(exactly, p.domain), map(exactly, p.window)
    in_t = sum(exactly(c) * fmpq_poly(BASES[type(p).__name__](k)) for k, c in enumerate(p.coef))
    return roots_of(in_t(t0 + (X - x0) * (t1 - t0) / (x1 - x0)))


def assert_solved(solution, truth):
    assert_radii_hold(solution, truth)
    assert solution.converged.all()
    assert np.all(solution.radii <= 1.2e-15 * np.abs(solution.roots))
    assert solution.is_real.sum() == sum(root.imag == 0 for root in truth)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("domain", [None, [0.1, 7], [2020, 2024]])
def test_a_series_is_solved_in_the_users_variable(kind, domain):
    p = getattr(polynomial, kind)(np.random.default_rng(1).normal(size=25), domain)
    truth = series_roots(p)
    assert_solved(aberth.solve(p), truth)
    assert_radii_hold(aberth.solve(p, digits=None), truth)
    assert_radii_hold(aberth.solve(p, evaluator="hss"), truth)


@pytest.mark.parametrize("kind", KINDS)
def test_a_series_has_exact_zero_roots_and_multiplicities(kind):
    roots = [Fraction(r) for r in (0, 0, 1, 1, 1, -1, "1/3")]
    basis = getattr(polynomial, kind)
    target, coefficients = math.prod([X - exactly(r) for r in roots]), []
    for k in range(len(roots), -1, -1):
        term = fmpq_poly(BASES[kind](k))
        coefficients.append(target[k] / term[k])
        target -= coefficients[-1] * term
    solution = aberth.solve(basis(np.array(coefficients[::-1], object)))
    assert solution.roots.tolist() == [-1, 0, 0, 1 / 3, 1, 1, 1]
    assert solution.multiplicities.tolist() == [1, 2, 2, 1, 3, 3, 3]


@pytest.mark.parametrize(("degree", "digits"), [(3001, 15), (300, 40)])
def test_chebyshev_nodes_are_found_to_every_digit(degree, digits):
    solution = aberth.solve(polynomial.Chebyshev.basis(degree), digits=digits)
    assert solution.is_real.all()
    with precision(200):
        for k, ball in enumerate(solution.balls()):
            node = -arb.cos_pi_fmpq(fmpq(2 * k + 1, 2 * degree))
            assert ball.overlaps(acb(node)) and ball.rad() <= abs(node) * 10.0**-digits


@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_long_series_needs_few_sweeps(kind):
    p = getattr(polynomial, kind)(np.random.default_rng(2).normal(size=801))
    solution = aberth.solve(p, digits=None)
    assert solution.converged.all() and solution.multiplicities.max() == 1
    assert sum(sweep.active for sweep in solution.history) < 12 * 800


def test_a_plug_in_evaluator_serves_a_chebyshev_series():
    calls = []

    class Counting(Horner):
        def evaluate(self, z):
            calls.append(z.size)
            return super().evaluate(z)

    p = polynomial.Chebyshev([0.3, -1, 2, 0.5, 1])
    assert_solved(aberth.solve(p, evaluator=Counting), series_roots(p))
    assert calls[0] == 4


@pytest.mark.parametrize("top", [1e-200, 1e200])
def test_a_series_with_a_far_root(top):
    for p in polynomial.Chebyshev([1, 2, 3, top]), polynomial.Laguerre([1, 2, 3, top]):
        assert_solved(aberth.solve(p), series_roots(p))


def secular_roots(a, b):
    factors = [X - exactly(pole) for pole in b]
    product = math.prod(factors)
    return roots_of(
        product - sum(exactly(w) * (product // f) for w, f in zip(a, factors, strict=True))
    )


@pytest.mark.parametrize(
    ("a", "b"),
    [
        np.random.default_rng(3).normal(size=(2, 60)),
        ([Fraction(1, k + 3) for k in range(40)], [Fraction(k, 7) for k in range(40)]),
        ([1e-40] * 40, range(1, 41)),  # Every root rounds to its pole.
        ([1, 1], [1, 1 + Fraction(1, 10**30)]),  # Both poles round to one double.
        ([1, 2], [-2, -4]),  # A root is zero.
        (["1e-280", 1, "1e280"], [1, 2, 3]),
    ],
)
def test_secular_equations(a, b):
    equation = pickle.loads(pickle.dumps(aberth.Secular(a, b)))
    assert_solved(aberth.solve(equation), secular_roots(a, b))
    assert_radii_hold(aberth.solve(equation, evaluator="horner"), secular_roots(a, b))


def test_secular_terms_with_one_pole_are_added_and_zero_terms_dropped():
    equation = aberth.Secular([1, 0, 2, 5, -5], ["1/2", 3, 0.5, 7, 7])
    assert (equation.a, equation.b) == ([3], [0.5])
    assert aberth.roots(equation).tolist() == [3.5]
    assert aberth.roots(aberth.Secular([0], [1])).size == 0


def test_the_zero_roots_of_a_secular_equation_are_exact():
    assert aberth.roots(aberth.Secular([1], [-1])).tolist() == [0]
    assert aberth.roots(aberth.Secular([-0.5, 0.5], [1, -1])).tolist() == [0, 0]
    assert aberth.roots(aberth.Secular([2 - 0.5j, 2 + 0.5j], [1j, -1j])).tolist() == [0, 4]
    b = np.arange(1.0, 513)
    solution = aberth.solve(aberth.Secular(-b / 512, b))
    assert solution.roots[0] == 0 and solution.is_real.all() and solution.sweeps < 20


def test_a_complex_series_has_an_exact_zero_root():
    assert aberth.roots(polynomial.Chebyshev([0, 3, 0, 1], [-1j, 1j])).tolist() == [0, 0, 0]
    assert 0 in aberth.roots(polynomial.Legendre([0, 1j, 0, 2]))


@pytest.mark.parametrize("pole", [1j, "j"])
def test_a_secular_equation_in_conjugate_pairs_is_real(pole):
    solution = aberth.solve(aberth.Secular([2, 2], [pole, -1j]))  # z² − 4z + 1
    assert solution.is_real.all()
    assert_radii_hold(solution, reference_roots([1, -4, 1]))
    assert not aberth.Secular([2, 3], [pole, -1j]).real


def test_a_long_secular_equation_gives_the_eigenvalues_of_a_rank_one_update():
    v, d = np.random.default_rng(4).normal(size=(2, 700))
    solution = aberth.solve(aberth.Secular(v**2, d))
    assert solution.evaluator == "cauchy" and solution.is_real.all() and solution.converged.all()
    assert np.allclose(
        solution.roots, np.linalg.eigvalsh(np.diag(d) + np.outer(v, v)), 1e-13, 1e-12
    )


@pytest.mark.parametrize("digits", [15, 30])
def test_sparse_roots_of_a_rational(digits):
    n = 1200
    solution = aberth.solve({n + 3: 1, 3: "-1/3"}, digits=digits)
    assert solution.evaluator == "sparse"
    with precision(200):
        truth = [acb(fmpq(2 * k, n)).exp_pi_i() / arb(3).root(n) for k in range(n)]
    assert_solved(solution, [*truth, acb(0), acb(0), acb(0)])


def test_a_named_evaluator_overrides_the_sparse_one():
    p = np.zeros(2001)
    p[[0, 700, -1]] = 1, 3, -1
    sparse, dense = aberth.solve(p), aberth.solve(p, evaluator="hss")
    assert (sparse.evaluator, dense.evaluator) == ("sparse", "hss")
    distances = np.abs(sparse.roots[:, None] - dense.roots).min(axis=1)
    assert distances.max() <= sparse.radii.max() + dense.radii.max()


def test_coefficients_of_a_huge_range_are_refined_without_expanding_them():
    n, step = 2100, 200  # The roots are 2^200 times the (n + 1)-th roots of unity.
    form = as_form([mpmath.ldexp(1, step * k) for k in range(n + 1)])
    with precision(200):
        z, balls = acb(0.5, 0.75), form.ball_evaluator()
        total = (z ** (n + 1) - 1) / (z - 1)
        slope = ((n + 1) * z**n - total) / (z - 1)
        (value,), (derivative,) = balls.values([z * 2**step]), balls.derivatives([z * 2**step])
        assert abs(value / 2 ** (step * n) - total) < 1e-40
        assert abs(derivative / 2 ** (step * (n - 1)) - slope) < 1e-40


def test_mandelbrot_starts_suit_a_high_degree():
    solution = aberth.solve(Mandelbrot(2**14 - 1))
    assert solution.converged.all() and solution.sweeps < 25


@pytest.mark.parametrize("steps", [0, 1, 2, 6])
def test_mandelbrot(steps):
    p = X**0
    for _ in range(steps):
        p = X * p * p + 1
    solution = aberth.solve(Mandelbrot(p.degree()))
    if steps:
        assert_solved(solution, roots_of(p))
    assert solution.roots.size == p.degree() and solution.sweeps < 30


class Hidden:
    """Shows the solver nothing but values."""

    def __init__(self, evaluator, **attributes):
        vars(self).update(attributes, degree=evaluator.degree, evaluate=evaluator.evaluate)


@pytest.mark.parametrize(
    "p",
    [
        np.random.default_rng(5).normal(size=60),
        np.poly(10.0 ** np.arange(-12, 12, 2)),
        [1, 2e100],
        [1, 2, 3, 0],
    ],
)
def test_an_evaluator_is_solved_without_its_coefficients(p):
    solution = aberth.solve(Hidden(Horner(p), real=True, leading=p[0]))
    assert solution.converged.all() and solution.sweeps < 30
    assert_radii_hold(solution, reference_roots(p))
    assert np.all(solution.radii < 1e-12 * np.abs(solution.roots) + 1e-100)


def test_an_evaluator_with_its_roots_on_a_line_needs_few_sweeps():
    evaluator = as_form(polynomial.Chebyshev.basis(600)).evaluator("auto", 1)[1]
    solution = aberth.solve(Hidden(evaluator))
    assert np.allclose(solution.roots, -np.cos(np.pi * (np.arange(600) + 0.5) / 600), 0, 1e-13)
    assert solution.sweeps < 60


@pytest.mark.parametrize(("n", "centre"), [(3000, 0), (2000, 0.5), (300, 100)])
def test_an_evaluator_that_overflows_away_from_its_roots(n, centre):
    class Unscaled:
        degree = n

        def evaluate(self, z):
            return Evaluation((z - centre) ** n - 1, n * (z - centre) ** (n - 1))

    turns = np.log(aberth.solve(Unscaled()).roots - centre) * n / (2j * np.pi)
    assert np.allclose(turns, turns.real.round(), 0, 1e-9)
    assert np.unique(turns.real.round() % n).size == n


def test_a_recurrence_that_overflows_on_every_circle_round_its_roots():
    class Unscaled:
        degree = 2047

        def evaluate(self, z):
            p, slope = 1, 0
            for _ in range(11):
                p, slope = z * p * p + 1, p * (p + 2 * z * slope)
            return Evaluation(p, slope)

    solution, truth = aberth.solve(Unscaled()), aberth.roots(Mandelbrot(2047))
    assert np.abs(solution.roots[:, None] - truth).min(axis=0).max() < 1e-13
    assert solution.sweeps < 60


def test_an_evaluator_cannot_be_given_another():
    with pytest.raises(ValueError, match="p is itself an evaluator"):
        aberth.solve(HSS([1, 2, 3]), evaluator="horner")
