"""A user's evaluator beyond doubles, and one that misbehaves."""

from fractions import Fraction

import numpy as np
import pytest
from flint import acb, acb_poly, arb, arb_poly, ctx
from specimens import BallRoutine, X, rational
from verdict import check, flint_roots

import aberth
from fastevalhss import HSS, Evaluation, Evaluator, Horner, OneLevel

WILKINSON = np.poly(range(1, 21))


def oracle(p):
    return flint_roots(map(rational, list(p)[::-1]))


def descending(p):
    return [float(a) for a in p.coeffs()[::-1]]


class Real(BallRoutine):
    real = True


@pytest.mark.parametrize("digits", [15, 20, 60])
@pytest.mark.parametrize("p", [WILKINSON, [1, 0, -2], [2, -1, 3, 0], [3, 1, -1, 0, 0]])
def test_an_evaluator_with_balls_gives_any_digits(p, digits):
    evaluator = Real(p)
    check(aberth.solve(evaluator, digits=digits), oracle(p), real=True, digits=digits)
    assert max(evaluator.bits) >= digits * 3.32


@pytest.mark.parametrize("digits", [20, 60])
@pytest.mark.parametrize(
    "p",
    [WILKINSON, [1, 0, -2], [Fraction(1, 3), 10**30 + 1, -1, 7], [3 * 10**400, 10**399, -(7**470)]],
)
def test_a_plug_in_is_used_at_every_precision_on_the_exact_coefficients(p, digits):
    made = []

    def make(doubles):
        made.append(BallRoutine(doubles))
        return made[-1]

    check(aberth.solve(p, evaluator=make, digits=digits), oracle(p), real=True, digits=digits)
    assert max(made[0].bits) >= digits * 3.32


@pytest.mark.parametrize("kind", [Horner, HSS, OneLevel])
@pytest.mark.parametrize("p", [WILKINSON, [Fraction(1, 3), -2, 3, 0, 0, 0]])
def test_our_evaluators_give_any_digits(kind, p):
    solution = aberth.solve(kind(p), digits=40)
    check(solution, oracle(p), real=True, digits=40)
    assert solution.evaluator == kind.__name__


def test_roots_of_an_ill_conditioned_evaluator_are_right():
    assert np.array_equal(aberth.roots(Horner(WILKINSON)), aberth.roots(WILKINSON))


def test_the_radii_of_an_evaluator_s_coefficients_count():
    wide = aberth.solve(Horner(arb_poly([arb(-1, 0.01), 0, 1])))
    assert (abs(abs(wide.roots) - 0.99**0.5) <= wide.radii).all()
    with ctx.workprec(200):
        tight, root = (
            Horner(arb_poly([-arb.pi(), 0, arb(2).sqrt()])),
            (arb.pi() / arb(2).sqrt()).sqrt(),
        )
    solution = aberth.solve(tight, digits=40)
    assert solution.converged.all() and solution.balls()[1].contains(root)
    limited = aberth.solve(tight, digits=100)  # By the data, which counts as converged.
    assert limited.converged.all() and limited.balls()[1].overlaps(root)
    assert 1e-62 < limited.balls()[1].rad() < 1e-58


def test_balls_alone_are_enough():
    class Bare(BallRoutine):
        def evaluate(self, z):
            return Evaluation(np.polyval(self.p, z), np.polyval(np.polyder(self.p), z))

    evaluator = Bare(3 * WILKINSON)
    del evaluator.leading
    check(aberth.solve(evaluator, digits=30), oracle(3 * WILKINSON), real=False, digits=30)


def test_a_multiple_root_of_a_routine_is_a_cluster_within_the_digits():
    p = descending((3 * X - 1) ** 2 * (X + 2))
    solution = aberth.solve(Real(p), digits=80)
    check(solution, oracle(p), real=False, digits=80)
    assert solution.multiplicities.tolist() == [1, 2, 2]


def test_a_triple_zero_of_a_routine_spoils_no_other_root():
    p = descending(X**3 * (X * X - 2))
    with pytest.warns(aberth.ConvergenceWarning):
        solution = aberth.solve(Real(p), digits=40)
    check(solution, oracle(p), real=False, digits=None)
    assert solution.converged[[0, -1]].all()


def test_without_balls_more_than_15_digits_are_unconverged():
    class Doubles(Real):
        evaluate_balls = None

    assert isinstance(Doubles([1, 0, -2]), Evaluator)
    assert aberth.solve(Doubles([1, 0, -2])).converged.all()
    with pytest.warns(aberth.ConvergenceWarning, match="evaluate_balls"):
        solution = aberth.solve(Doubles([1, 0, -2]), digits=16)
    assert not solution.converged.any() and solution.radii.max() < 1e-14


def spoiled(spoil):
    class Spoiled(Real):
        def evaluate_balls(self, z, bits):
            return spoil(*super().evaluate_balls(z, bits), bits)

    return Spoiled


@pytest.mark.parametrize("p", [[1, 1, -3], WILKINSON])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda values, slopes, bits: ([v + arb(0, 1e-3) for v in values], slopes),
        lambda values, slopes, bits: ([v + arb(0, 1 / bits) for v in values], slopes),
        lambda values, slopes, bits: (values, [s + arb(0, 1e30) for s in slopes]),
        lambda values, slopes, bits: ([acb("nan")] * len(values), slopes),
    ],
)
def test_balls_that_never_narrow_are_reported(p, spoil):
    for arguments in {"p": spoiled(spoil)(p)}, {"p": p, "evaluator": spoiled(spoil)}:
        with pytest.warns(aberth.ConvergenceWarning, match="do not narrow"):
            solution = aberth.solve(**arguments, digits=60)
        check(solution, oracle(p), real=False, digits=None)


@pytest.mark.parametrize(
    ("spoil", "error", "message"),
    [
        (
            lambda values, slopes, bits: (values[1:], slopes),
            ValueError,
            "values of the wrong length",
        ),
        (lambda values, slopes, bits: (values, slopes * 2), ValueError, "derivatives of the wrong"),
        (lambda values, slopes, bits: values, TypeError, "a pair"),
        (lambda values, slopes, bits: (map(complex, values), slopes), TypeError, "not complex"),
        (lambda values, slopes, bits: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_bad_balls_are_errors(spoil, error, message):
    for arguments in (
        {"p": spoiled(spoil)([1, 1, -3])},
        {"p": [1, 1, -3], "evaluator": spoiled(spoil)},
    ):
        with pytest.raises(error, match=message):
            aberth.solve(**arguments, digits=40)
    assert ctx.prec == 53


def test_dividing_out_zero_roots_keeps_the_bounds():
    from aberth.input.coercion import as_form

    random = np.random.default_rng(0)
    p = random.normal(size=6)
    z = random.normal(size=(200, 2)) @ [1, 1j] * 10.0 ** random.integers(-40, 40, 200)
    at = as_form(BallRoutine([*p, 0, 0])).without_zero_roots().evaluator("auto", 1)[1].evaluate(z)
    with ctx.workprec(2000):
        q = acb_poly(p[::-1].tolist())
        for f, values, errors in (
            (q, at.value, at.error),
            (q.derivative(), at.derivative, at.derivative_error),
        ):
            for x, value, error, exponent in zip(
                z.tolist(), values, errors, at.exponent, strict=True
            ):
                assert abs(f(acb(x)) / arb(2) ** int(exponent) - acb(value)) <= error < np.inf


@pytest.mark.parametrize("bound", [0.0, None])
def test_an_evaluator_that_underflows_is_not_believed(bound):
    class Underflowing:
        """(z^400 − 20^−400): both terms vanish in doubles where the roots are."""

        degree, leading = 400, 1

        def evaluate(self, z):
            errors = [None if bound is None else 1e-13 * abs(z) ** k for k in (400, 399)]
            return Evaluation(z**400 - 0.05**400, 400 * z**399, *errors)

    with pytest.warns(aberth.ConvergenceWarning, match="gives 0 for both"):
        solution = aberth.solve(Underflowing())
    assert not solution.converged.any() and (solution.radii > 0.05).all()


def test_an_exact_double_root_is_no_underflow():
    class Square:
        degree = 2

        def evaluate(self, z):
            return Evaluation((z - 1) ** 2, 2 * (z - 1))

    assert aberth.solve(Square(), start=[1, 2]).converged.all()
