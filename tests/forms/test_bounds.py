"""Each form's evaluators against ball arithmetic, written without any code of the forms."""

from fractions import Fraction

import flint
import numpy as np
import pytest
from flint import acb, acb_series, arb
from numpy import polynomial

from aberth.forms.mandelbrot import Mandelbrot
from aberth.forms.secular.form import Secular
from aberth.input.coercion import as_form
from fastevalhss.cauchy.doubled_sum import DoubledSum

EXTREME_SIZES = [1e-250, 1e-30, 1e-8, 1e8, 1e30, 1e250, 0]
FAMILIES = {
    "Polynomial": lambda k, t, now, before: t * now,
    "Chebyshev": lambda k, t, now, before: 2 * t * now - before if k else t,
    "Legendre": lambda k, t, now, before: ((2 * k + 1) * t * now - k * before) * (arb(1) / (k + 1)),
    "Hermite": lambda k, t, now, before: 2 * t * now - 2 * k * before,
    "HermiteE": lambda k, t, now, before: t * now - k * before,
    "Laguerre": lambda k, t, now, before: ((2 * k + 1 - t) * now - k * before) * (arb(1) / (k + 1)),
}


@pytest.fixture(autouse=True)
def high_precision():
    with flint.ctx.workprec(1500):
        yield


def ball(x):
    return acb(x.numerator) / x.denominator if isinstance(x, Fraction) else acb(complex(x))


def jet(z):
    return acb_series([acb(complex(z)), 1], 2)


def scattered_points(rng, count=6):
    """Random directions at many magnitudes, and the origin."""
    sizes = np.repeat([0.3, 1, 3], count).tolist() + EXTREME_SIZES
    return np.array(sizes) * np.exp(2j * np.pi * rng.random(len(sizes)))


def assert_encloses(evaluator, points, truth):
    """Return the bounds of the value and of the derivative, as arb."""
    at = evaluator.evaluate(np.array(points, np.complex128))
    bounds = []
    for i, z in enumerate(points):
        scale, true = arb((1, int(at.exponent[i]))), truth(jet(z))
        assert np.isfinite(at.error[i]) and np.isfinite(at.derivative_error[i]), z
        assert abs(acb(at.value[i]) * scale - true[0]) <= at.error[i] * scale, z
        assert abs(acb(at.derivative[i]) * scale - true[1]) <= at.derivative_error[i] * scale, z
        bounds.append((arb(at.error[i]) * scale, arb(at.derivative_error[i]) * scale))
    return bounds


def both_evaluators(form):
    return form.evaluator("auto", 1)[1], form.precise_evaluator(1, 0.0)


def assert_balls_match(form, points, truth):
    """The ball evaluator and the integers are each a constant multiple of the monic truth."""
    balls, p = form.ball_evaluator(), form.exact()
    top = acb(p.real[form.degree], p.imag[form.degree])
    for z in points:
        true, z = truth(jet(z)), acb(complex(z))
        with flint.ctx.workprec(12000):
            found = [((p.real(z) + 1j * p.imag(z)) / top, true[0])]
        if balls is not None:
            found.append((balls.values([z])[0] / balls.leading(), true[0]))
            found.append((balls.derivatives([z])[0] / balls.leading(), true[1]))
        for ours, theirs in found:
            assert abs(ours - theirs) < abs(theirs) * 1e-100


def series_terms(p, x):
    (x0, x1), (t0, t1) = map(ball, p.domain), map(ball, p.window)
    t, now, before = t0 + (x - x0) * ((t1 - t0) / (x1 - x0)), 0 * x + 1, 0
    for k, c in enumerate(p.coef):
        yield ball(c) * now
        now, before = FAMILIES[type(p).__name__](k, t, now, before), now


def series_top(p):
    return list(series_terms(p, flint.acb_poly([0, 1])))[-1][p.degree()]


def monic_series(p):
    top = series_top(p)
    return lambda x: sum(series_terms(p, x)) / top


@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"Chebyshev"}))
@pytest.mark.parametrize("domain", [[-1, 1], [1e9, 1e9 + 3], [1j, 3]])
def test_clenshaw_encloses_the_series(family, domain):
    rng = np.random.default_rng(1)
    coefficients = [Fraction(int(c), 7) for c in rng.integers(1, 99, 30)] + [0.5 + 1j]
    p = getattr(polynomial, family)(np.array(coefficients, object), domain, [-1, 1.5])
    inside = domain[0] + (domain[1] - domain[0]) * np.linspace(0, 1, 11)
    points = [*scattered_points(rng, 2), *inside]
    form, truth = as_form(p), monic_series(p)
    for evaluator in both_evaluators(form):
        assert_encloses(evaluator, points, truth)
    assert_balls_match(form, inside[:2], truth)


@pytest.mark.parametrize(
    ("family", "reach"), [("Legendre", 1), ("Hermite", 28), ("Laguerre", 1500)]
)
def test_clenshaw_bounds_stay_near_the_sum_of_the_terms(family, reach):
    rng = np.random.default_rng(2)
    p = getattr(polynomial, family)(rng.normal(size=401))
    points = reach * np.array([0.013, 0.4, 0.999, 1, 0.7 + 0.01j])
    top, truth = series_top(p), monic_series(p)
    sizes = [sum(map(abs, series_terms(p, acb(z)))) / abs(top) for z in points]
    for evaluator, unit in zip(both_evaluators(as_form(p)), [1e-15, 1e-30], strict=True):
        bounds = assert_encloses(evaluator, points, truth)
        for (error, _), size, z in zip(bounds, sizes, points, strict=True):
            assert error < 400**2 * unit * size + 3e-16 * abs(truth(acb(z)))


@pytest.mark.parametrize(("degree", "decay"), [(1, 1), (2, 1), (40, 0.4), (256, 1)])
@pytest.mark.parametrize("domain", [[-1, 1], [1e9, 1e9 + 3], [1j, 3]])
def test_chebyshev_evaluators_enclose_twice_the_series(degree, decay, domain):
    rng = np.random.default_rng(degree)
    p = polynomial.Chebyshev(rng.normal(size=degree + 1) * decay ** np.arange(degree + 1), domain)
    t = [1, -1, 1 - 2**-53, 1 + 2**-52, -1 + 1e-300j, 1 + 1e-14j, 0, 1e-17, 0.3, -0.9999]
    points = [*scattered_points(rng, 2), *(np.mean(domain) + np.diff(domain) / 2 * t)]
    form = as_form(p)
    for evaluator in (*both_evaluators(form), form.evaluator("hss", 1)[1]):
        assert_encloses(evaluator, points, lambda x: 2 * sum(series_terms(p, x)))
    assert 0 <= float(abs(2 * series_top(p)).log_base(2)) - form.log2_leading() < 0.01
    assert_balls_match(form, points[-10:], monic_series(p))


def test_chebyshev_precise_bound_is_far_below_an_ulp_near_zero_and_the_ends():
    p = polynomial.Chebyshev(np.random.default_rng(3).normal(size=301))
    at = as_form(p).precise_evaluator(1, 0.0).evaluate(np.array([0, 1e-3, 1, -1], complex))
    assert np.all(at.error < 1e-13 * np.abs(at.value))
    assert np.all(at.derivative_error < 1e-6 * np.abs(at.derivative))


@pytest.mark.parametrize("lowest", [0, 1, 5])
def test_sparse_error_does_not_grow_with_the_power(lowest):
    terms = {10**6: Fraction(1, 3), 777_777: 2j, 12: 1e-200, lowest: -1.0}
    form, points = as_form(terms), scattered_points(np.random.default_rng(4))

    def truth(x):
        z = x[0]
        slope = sum(k * ball(a) * z ** (k - 1) for k, a in terms.items() if k)
        return sum(ball(a) * z**k for k, a in terms.items()), slope

    name, evaluator = form.evaluator("auto", 1)
    assert name == "sparse"
    for (error, _), z in zip(assert_encloses(evaluator, points, truth), points, strict=True):
        assert z == 0 or error < 3e-16 * abs(truth(jet(z))[0])
    assert_balls_match(form, [0.5, 1j], lambda x: [3 * part for part in truth(x)])


def test_mandelbrot_recurrence_encloses_the_polynomial():
    def truth(x):
        p = 1
        for _ in range(9):
            p = x * p * p + 1
        return p

    form, points = Mandelbrot(511), [*scattered_points(np.random.default_rng(5)), -1, -2]
    assert_encloses(form.precise_evaluator(1, 0.0), points, truth)
    assert_balls_match(form, [0.3j, -1.5], truth)


def monic_secular(a, b):
    def truth(x):
        p, product = 1, 1
        for weight, pole in zip(a, b, strict=True):
            p, product = p * (x - ball(pole)) - ball(weight) * product, product * (x - ball(pole))
        return p

    return truth


@pytest.mark.parametrize("n", [1, 7, 150, 520])
@pytest.mark.parametrize("kind", ["complex", "rational"])
def test_secular_evaluators_enclose_the_polynomial_on_and_beside_poles(n, kind):
    rng = np.random.default_rng(n)
    a, b = rng.normal(size=(2, n, 2)) @ [1, 1j]
    if kind == "rational":
        a, b = ([Fraction(x.real) / 3 for x in part] for part in (a, b))
    poles = np.array(b[:3], complex)
    points = [*scattered_points(rng, 2), *poles, *(poles * (1 + 2**-52)), *(poles + 1e-9j)]
    form = Secular(a, b)
    for evaluator in both_evaluators(form):
        assert_encloses(evaluator, points, monic_secular(a, b))
    assert_balls_match(form, [0.3j], monic_secular(a, b))


@pytest.mark.parametrize("shape", ["plane", "line", "far off", "graded"])
def test_expansions_enclose_a_long_secular_sum_far_below_an_ulp(shape):
    rng = np.random.default_rng(6)
    a, b, a_tails, b_tails = rng.normal(size=(4, 2081, 2)) @ [1, 1j]
    b = {"plane": b, "line": b.real + 0j, "far off": b + 1e6, "graded": b**20}[shape]
    a_tails, b_tails = 1e-17 * a_tails * abs(a), 1e-17 * b_tails * abs(b)
    z = np.append(b[:300] * (1 + 1e-7j), [0, 1e30])
    sums, errors = DoubledSum((a, a_tails), (b, b_tails), 1)(z)
    with flint.ctx.workprec(200):
        terms = [
            (acb(w) + x, acb(p) + y) for w, x, p, y in zip(a, a_tails, b, b_tails, strict=True)
        ]
        for i in [100, 200, 300, 301]:
            true = 1 - sum(w / (acb(z[i]) - p) for w, p in terms)
            assert abs(sums[i] - true) <= errors[i] < 3e-16 * abs(true)
            # The first weight is changed so that the sum cancels, as it does at a root.
            weight = terms[0][0] + true * (acb(z[i]) - terms[0][1])
            head = complex(weight)
            tail = complex(weight - head)
            cancelling = np.append(head, a[1:]), np.append(tail, a_tails[1:])
            total, error = (part[i] for part in DoubledSum(cancelling, (b, b_tails), 1)(z))
            assert abs(total - (weight - head - tail) / (acb(z[i]) - terms[0][1])) <= error
            assert error < 1e-22 * np.abs(cancelling[0] / (z[i] - b)).sum()


def test_a_pole_that_double_double_cannot_tell_from_a_double():
    a, b = [1e-50] * 40, [k + Fraction(1, 10**45) for k in range(1, 41)]
    assert_encloses(Secular(a, b).evaluator("auto", 1)[1], [1, 40], monic_secular(a, b))


def test_a_long_secular_equation_has_its_own_ball_evaluator():
    b = np.arange(2049.0)
    a = 1 + b % 3
    assert Secular(a, b).ball_evaluator() is not None
    with flint.ctx.workprec(3000):
        assert_balls_match(Secular(a, b), [7.0, 0.5j], monic_secular(a, b))
