"""The arguments of ``solve``, and the ``Solution``."""

import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from oracles import assert_close, assert_radii_hold, reference_roots

import aberth
from fastevalhss import HSS, Evaluation

RNG = np.random.default_rng(0)
P = RNG.normal(size=41)


class Plain:
    """A plug-in with no error bounds."""

    def __init__(self, p):
        self.p, self.degree = p, len(p) - 1

    def evaluate(self, z):
        return Evaluation(np.polyval(self.p, z), np.polyval(np.polyder(self.p), z))


def returning(result):
    return type("Broken", (Plain,), {"evaluate": lambda self, z: result(z)})


@pytest.mark.parametrize("evaluator", ["auto", "horner"])
def test_order_zeros_and_exact_values(evaluator):
    solution = aberth.solve([0, 1, 2, 1, 2, 0, 0], evaluator=evaluator)
    assert_array_equal(solution.roots, [-2, -1j, 0, 0, 1j])
    assert_array_equal(solution.multiplicities, [1, 1, 2, 2, 1])
    assert_array_equal(solution.clusters, [0, 1, 2, 2, 3])
    assert_array_equal(solution.is_real, [True, False, True, True, False])
    assert_array_equal(aberth.solve([0, 2, 1], ascending=True, evaluator=evaluator).roots, [-2, 0])
    assert aberth.solve([5], evaluator=evaluator).roots.size == 0


def test_start_sets_the_order_and_saves_sweeps():
    p = np.r_[RNG.normal(size=300), 0]
    cold = aberth.solve(p, evaluator="horner", digits=None)
    start = RNG.permutation(cold.roots)
    warm = aberth.solve(p * (1 + 1e-7 * RNG.normal(size=301)), start=start, digits=None)
    assert_close(warm.roots, start, atol=1e-4)
    assert warm.sweeps <= 3 < cold.sweeps


@pytest.mark.parametrize("start", [np.zeros(40), np.ones(40), np.arange(40), np.full(40, 1e300)])
def test_poor_starts_still_converge(start):
    solution = aberth.solve(P, start=start, digits=None)
    assert_radii_hold(solution, reference_roots(P))
    assert solution.radii.max() < 1e-12


@pytest.mark.parametrize("options", [{}, {"digits": None}, {"max_sweeps": 500}])
def test_the_order_of_start_survives_every_path(options):
    for start in [2, 1e301, 1e-301], [1e301, 1e-301, 2]:  # Beyond the range of the sweeps.
        roots = aberth.solve([1, -(2**1000), 2**1001, -3], start=start, **options).roots
        assert_close(roots, start, rtol=0.5)
    far = 1e200 * np.exp(2j * np.pi * RNG.permutation(12) / 12)  # They all have to start afresh.
    roots = aberth.solve({12: 1, 0: -1}, start=far, **options).roots
    assert_close(roots, far / 1e200, atol=1e-12)


def test_starts_too_close_to_tell_apart():
    gap = Fraction(1, 10**13)
    for start in [1 + 1e-13, 1], [1, 1 + 1e-13]:
        assert_array_equal(aberth.solve([1, -2 - gap, 1 + gap], start=start).roots, start)
    # All three lie in the noise around the double root.
    crowded = aberth.solve(np.poly([1, 1, 5]), start=[1, 1 + 1e-10, 1 - 1e-10], digits=None)
    assert_close(np.sort(crowded.roots), [1, 1, 5], atol=1e-6)


def test_a_zero_root_beside_a_subnormal_one_raises_no_flag():
    with np.errstate(all="raise"):
        assert_array_equal(aberth.solve([2.0**1000, 2.0**-60, 0]).roots, [-(2.0**-1060), 0])


def test_a_start_that_misses_whole_circles_of_roots():
    p = np.poly([1e-60, 2e-60, 1, 2, 3, 1e200])
    solution = aberth.solve(p, start=[1, 2, 3, 4j, 5j, 6j], digits=None)
    assert_close(np.sort(solution.roots.real), [1e-60, 2e-60, 1, 2, 3, 1e200], rtol=1e-12)
    assert_close(solution.roots[:3], [1, 2, 3], rtol=1e-12)


def test_running_out_of_sweeps_warns():
    with pytest.warns(aberth.ConvergenceWarning, match="in 2 sweeps"):
        solution = aberth.solve(P, max_sweeps=2)
    assert solution.sweeps == 2
    assert not solution.converged.all()


def test_warnings_point_at_the_caller():
    with pytest.warns(RuntimeWarning, match="beyond the range") as caught:
        aberth.real_roots([1, -(10**400)])
    assert caught[0].filename == __file__


def test_callback_history_and_progress(capsys):
    seen = []
    solution = aberth.solve(np.r_[P, 0], digits=None, callback=seen.append, progress=True)
    assert [state.sweep for state in seen] == list(range(1, solution.sweeps + 1))
    assert [state.active.sum() for state in seen] == [s.active for s in solution.history[1:]] + [0]
    assert_close(np.sort(abs(seen[-1].roots)), np.sort(abs(solution.roots)), atol=1e-12)
    assert set(solution.history[0].seconds) == {"evaluation", "sums", "step"}
    output = capsys.readouterr()
    assert (output.out, "40/40" in output.err) == ("", True)


def test_a_plug_in_without_bounds():
    rough = aberth.solve(P, evaluator=Plain, digits=None)
    assert (rough.evaluator, rough.converged.all(), np.isinf(rough.radii).all()) == (
        "Plain",
        True,
        True,
    )
    exact = aberth.solve(P, evaluator=Plain)
    assert_radii_hold(exact, reference_roots(P))
    assert_close(rough.roots, exact.roots, atol=1e-13)
    assert_array_equal(rough.roots.imag == 0, exact.is_real)


def test_one_bound_is_not_enough():
    one_bound = returning(lambda z: Evaluation(z * z - 2, 2 * z, error=1e-15))
    solution = aberth.solve([1, 0, -2], evaluator=lambda p: one_bound(p), digits=None)
    assert (solution.evaluator, np.isinf(solution.radii).all()) == ("Broken", True)


def test_a_plug_in_may_overflow_at_strays_but_not_at_roots():
    p = np.r_[4, RNG.normal(size=800)]
    start = np.r_[1e3, aberth.roots(p)[1:] * 1.001]
    roots = aberth.solve(p, evaluator=Plain, digits=None, start=start).roots
    assert_close(np.sort(roots), aberth.roots(p), atol=1e-12)
    with pytest.raises(ValueError, match="overflow"):
        aberth.solve(np.r_[1e-3, p], evaluator=Plain)


def test_rounding_for_a_plug_in_is_counted():
    p = [1, Fraction(-2, 3), Fraction(1, 9) - Fraction(1, 10**14)]

    class Exact(Plain):
        def evaluate(self, z):
            poly, points = flint.acb_poly(list(self.p[::-1])), z.tolist()
            with flint.ctx.workprec(300):
                sums = [[complex(f(x)) for x in points] for f in (poly, poly.derivative())]
            return Evaluation(*np.array(sums), *np.abs(sums) * 2e-16)

    assert_radii_hold(aberth.solve(p, evaluator=Exact, digits=None), reference_roots(p))


def test_a_prepared_evaluator_is_a_polynomial():
    solution = aberth.solve(HSS(P))
    assert_radii_hold(solution, reference_roots(P))
    assert solution.is_real.sum() == aberth.real_roots(P).size > 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"evaluator": "fast"}, ValueError, "unknown evaluator 'fast'"),
        ({"evaluator": 3}, TypeError, "not int"),
        ({"evaluator": HSS([1, 2])}, TypeError, "already prepared"),
        ({"evaluator": len}, TypeError, "evaluate"),
        ({"evaluator": returning(lambda z: (z, z))}, TypeError, "Evaluation"),
        ({"evaluator": returning(lambda z: Evaluation(z * np.nan, z))}, ValueError, "NaN"),
        ({"evaluator": returning(lambda z: Evaluation(z, np.inf))}, ValueError, "infinity"),
        ({"evaluator": returning(lambda z: Evaluation(z[1:], z))}, ValueError, "shape"),
        ({"evaluator": returning(lambda z: Evaluation(z, z, -1.0))}, ValueError, "negative"),
        ({"evaluator": returning(lambda z: Evaluation(z, z, 0, 0, 0.5))}, ValueError, "exponent"),
        ({"evaluator": returning(lambda z: 1 / 0)}, ZeroDivisionError, "division"),
        ({"digits": 0}, ValueError, "digits must be at least 1"),
        ({"digits": 10**9}, ValueError, "digits must be at most"),
        ({"digits": 1.5}, TypeError, "digits"),
        ({"max_sweeps": -1}, ValueError, "max_sweeps"),
        ({"threads": 0}, ValueError, "threads"),
        ({"start": [1, 2]}, ValueError, "40 roots"),
        ({"start": np.full(40, np.nan)}, ValueError, "finite"),
        ({"callback": 1}, TypeError, "callback"),
    ],
)
def test_bad_arguments_name_their_cause(options, error, message):
    with pytest.raises(error, match=message):
        aberth.solve(P, **options)


def test_real_roots():
    assert_array_equal(aberth.real_roots(np.poly([2, 2, -1, 1j, -1j]).real), [-1, 2, 2])
    assert_array_equal(aberth.real_roots(np.poly([3, 3, 1j, 1 + 1j])), [3, 3])
    assert aberth.real_roots(["1", "-2", "1." + "0" * 60 + "1"]).size == 0
    assert aberth.real_roots([0, 0]).size == 0


def test_balls_and_mpmath_keep_every_digit():
    solution = pickle.loads(pickle.dumps(aberth.solve([1, 0, -2, 0, 1, 0, -2], digits=60)))
    assert (mpmath.mp.prec, flint.ctx.prec) == (53, 53)
    numbers, balls = solution.to_mpmath(), solution.balls()
    assert [type(x).__name__ for x in numbers] == ["mpf", "mpc", "mpc", "mpc", "mpc", "mpf"]
    with mpmath.workdps(80), flint.ctx.workprec(300):
        assert abs(numbers[-1] - mpmath.sqrt(2)) < 2e-60
        assert balls[-1].contains(flint.arb(2).sqrt())
        assert all(ball.rad() < 1.5e-60 for ball in balls)


def test_roots_beyond_the_range_of_doubles_warn():
    with pytest.warns(RuntimeWarning, match="2 of the roots lie beyond"):
        solution = aberth.solve([1, -(10**500), 1])
    assert_array_equal(solution.roots, [0, np.inf])
    assert abs(solution.balls()[1] / flint.acb(10) ** 500 - 1) < 1e-14


def big_roots(threads):
    return aberth.solve(np.random.default_rng(1).normal(size=40_000), threads=threads).roots


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_the_same_bits_from_any_threads_and_after_fork():
    state = np.geterr(), np.random.get_state()[1].tolist()  # noqa: NPY002
    expected = big_roots(1)
    with ThreadPoolExecutor(2) as pool:
        for roots in pool.map(big_roots, [2, 3]):
            assert_array_equal(roots, expected)
    assert state == (np.geterr(), np.random.get_state()[1].tolist())  # noqa: NPY002
    if sys.platform == "linux":
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert_array_equal(pool.apply_async(big_roots, [2]).get(60), expected)
