"""``time_limit``, on a clock that ticks each time it is read, so that any moment can be hit."""

import itertools
import warnings
from random import Random

import numpy as np
import pytest
import specimens
from hypothesis import given, settings
from hypothesis import strategies as st
from verdict import check, check_warned

import aberth
from aberth import driver
from aberth.cli import main
from aberth.input.coercion import as_form
from fastevalhss.core import BeyondLimitsError, deadline

HARD = [specimens.multiple, specimens.clustered, specimens.wide, specimens.strided]
HARD += [specimens.mignotte, specimens.series, specimens.secular]


def solved_within(ticks, p, **options):
    clock = itertools.count()
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        patch.setattr(deadline, "monotonic", clock.__next__)
        solution = aberth.solve(p, time_limit=ticks, **options)
    check_warned(solution, caught)
    return solution, next(clock), " ".join(str(warning.message) for warning in caught)


@settings(max_examples=25)
@given(kind=st.sampled_from(HARD), seed=st.integers(0, 2**32), share=st.floats(0, 1))
def test_the_claims_hold_wherever_the_time_runs_out(kind, seed, share):
    specimen = kind(Random(seed))
    whole, ticks, _ = solved_within(10**9, specimen.p, digits=120)
    cut = solved_within(share * ticks, specimen.p, digits=120)[0]
    assert whole.converged.all()
    check(cut, specimen.oracle, real=specimen.real, digits=120, complete=False)


def test_every_stage_of_a_long_solve_stops_soon():
    specimen = specimens.with_roots([(k, 0) for k in range(1, 421)])
    ticks = solved_within(10**9, specimen.p, digits=40)[1]
    for limit in np.linspace(0, 0.9 * ticks, 5):
        solution, used, said = solved_within(limit, specimen.p, digits=40)
        assert used < limit + 20 and "because the time limit was reached" in said
        assert (np.abs(solution.roots[:, None] - np.arange(1, 421)).min(1) <= solution.radii).all()


def test_charges_stop_too():
    mandelbrot = aberth.Recurrence(
        lambda z: [p := 1, *((p := z * p * p + 1) for _ in range(9))][-1]
    )
    solution, used, _ = solved_within(5, mandelbrot)
    assert used < 25 and solution.sweeps == 1 and not solution.converged.any()


def test_ample_time_changes_nothing():
    p = np.cos(np.arange(200.0) ** 2)
    assert np.array_equal(aberth.solve(p, time_limit=1e6).roots, aberth.solve(p).roots)
    inside = aberth.solve([1, 0, -2, 0], region=aberth.Interval(0, 2), time_limit=np.inf)
    assert inside.roots.tolist() == [0, 2**0.5]


@pytest.mark.parametrize(
    ("limit", "error"),
    [(-1, ValueError), (np.nan, ValueError), ("2", TypeError), (True, TypeError)],
)
def test_a_bad_limit_is_named(limit, error):
    with pytest.raises(error, match="time_limit must be"):
        aberth.solve([1, 2, 3], time_limit=limit)


def test_the_command(capsys):
    assert main(["-p", "x^30-3*x^7+x-1", "-o", "900", "--time-limit", "0"]) == 3
    out, err = capsys.readouterr()
    assert len(out.splitlines()) == 30 and "30 of 30 roots did not converge" in err
    assert main(["-p", "x", "--time-limit", "soon"]) == 1
    assert "a number of seconds" in capsys.readouterr().err


@pytest.mark.parametrize(
    "p", [np.polynomial.Legendre(np.arange(1.0, 9)), aberth.Secular([1, 2, 3], [4, 5, 6])]
)
def test_an_exact_expansion_stops_between_its_products(p):
    form = as_form(p)
    with deadline.time_limited(0), deadline.interruptible(), pytest.raises(BeyondLimitsError):
        form.exact()


def test_a_long_recurrence_stops_between_its_steps():
    def chebyshev(z):
        before, p = 1, z
        for _ in range(200):
            before, p = p, 2 * z * p - before
        return p

    p = aberth.Recurrence(chebyshev)
    for work in p._form().exact, lambda: p.evaluate_balls([0.5], 64):
        with deadline.time_limited(0), deadline.interruptible(), pytest.raises(BeyondLimitsError):
            work()


NOISE = np.random.default_rng(1).normal(size=21)
ON_THE_CIRCLE = specimens.BallRoutine(np.polymul([1, 0.5, 1], np.round(9 * NOISE)))


@pytest.fixture
def found(monkeypatch):
    """The results of the solves. A time limit of 0.5 is up as the second one begins."""
    now, found = [0], []

    def find_roots(problem, whole=driver.find_roots):
        now[0] = len(found)
        found.append(whole(problem))
        return found[-1]

    monkeypatch.setattr(driver, "find_roots", find_roots)
    monkeypatch.setattr(deadline, "monotonic", lambda: now[0])
    return found


@pytest.mark.parametrize(
    ("p", "options"),
    [
        (aberth.Uncertain(NOISE, relative=1e-40), {"digits": 50}),
        (ON_THE_CIRCLE, {"region": aberth.Disc()}),
    ],
    ids=["uncertain", "border"],
)
def test_a_second_solve_that_is_cut_short_does_not_undo_the_first(p, options, found):
    with pytest.warns(aberth.ConvergenceWarning):
        solution = aberth.solve(p, time_limit=0.5, callback=id, **options)
    assert len(found) == 2 and solution.radii.max() < 1e-5


def test_isolating_that_is_cut_short_prints_the_digits_before(found, capsys):
    assert main(["-p", "(x-2)*(x-2-1e-30)*(x+5)", "-Gi", "-Ob", "--time-limit", "0.5"]) == 3
    out, err = capsys.readouterr()
    assert len(found) == 2 and "print alike" in err
    assert [float(line.split()[0]) for line in out.splitlines()] == [-5, 2, 2]
