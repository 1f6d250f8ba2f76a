"""``start=solution`` keeps digits and order, saves work, and is never trusted."""

import warnings
from dataclasses import replace
from random import Random

import numpy as np
import pytest
import specimens
from hypothesis import given, settings
from hypothesis import strategies as st
from verdict import check

import aberth
from aberth.multiprecision import newton, regeneration

EXACT = [x for x in specimens.KINDS if x not in (specimens.ill_conditioned, specimens.routine)]
WILKINSON = specimens.with_roots([(k, 0) for k in range(1, 161)])


def solved(p, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*beyond the range of doubles|.*no proved digit")
        return aberth.solve(p, **options)


def shuffled(solution, seed):
    order = np.random.default_rng(seed).permutation(solution.roots.size)
    return replace(solution, _discs=solution._discs.reordered(order))


def counting(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *x: calls.append(x) or function(*x))
    return calls


@settings(max_examples=30)
@given(
    kind=st.sampled_from(EXACT),
    seed=st.integers(0, 2**32),
    digits=st.tuples(*[st.sampled_from([15, 40, 150])] * 2).map(sorted),
)
def test_each_root_keeps_its_place(kind, seed, digits):
    specimen = kind(Random(seed))
    start = shuffled(solved(specimen.p, digits=digits[0]), seed)
    before = start.balls()
    solution = solved(specimen.p, digits=digits[1], start=start)
    check(solution, specimen.oracle, real=specimen.real, digits=digits[1], ordered=False)
    assert all(old.overlaps(new) for old, new in zip(before, solution.balls(), strict=True))
    assert list(map(repr, start.balls())) == list(map(repr, before))


@settings(max_examples=30)
@given(seed=st.integers(0, 2**32), bits=st.sampled_from([0, 30, 60, 110, 200, 300]))
def test_a_solution_of_another_polynomial_is_only_a_start(seed, bits):
    random, step = Random(seed), specimens.fmpq(1, 2**bits)
    places = [(random.randint(-4, 4), random.randint(-1, 1) * (seed % 2)) for _ in range(9)]
    first, second = (
        specimens.with_roots([(x + step * random.randint(0, 2), y) for x, y in places])
        for _ in range(2)
    )
    solution = solved(second.p, digits=100, start=solved(first.p, digits=100))
    check(solution, second.oracle, real=second.real, digits=100, ordered=False)


def test_false_digits_are_found_out_in_limbs():
    p = [int(x) for x in np.random.default_rng(1).normal(size=200) * 2**20]
    start = aberth.solve([x * 10**50 + 1 for x in p], digits=100, evaluator="hss")
    solution = aberth.solve(p, digits=100, start=start, evaluator="hss")
    check(solution, specimens.flint_roots(p[::-1]), real=True, digits=100, ordered=False)


def test_digits_that_are_there_take_one_step(monkeypatch):
    p, steps = np.cos(np.arange(400.0) ** 2), counting(monkeypatch, newton, "_log_radii_after")
    start = aberth.solve(p, digits=300, evaluator="hss")
    assert len(steps) > 2
    steps.clear()
    again = aberth.solve(p, digits=300, evaluator="hss", start=start)
    assert len(steps) == 1 and again.converged.all() and again.sweeps <= 2


def test_ill_conditioned_roots_are_not_sought_again(monkeypatch):
    rounds = counting(monkeypatch, regeneration, "solve_secular")
    start = aberth.solve(WILKINSON.p)
    assert len(rounds) > 3
    rounds.clear()
    solution = aberth.solve(WILKINSON.p, digits=30, start=start)
    check(solution, WILKINSON.oracle, real=True, digits=30)
    assert len(rounds) <= 1


def test_a_solution_that_ran_out_of_time_is_a_start_too():
    with pytest.warns(aberth.ConvergenceWarning):
        start = aberth.solve(WILKINSON.p, time_limit=0)
    solution = aberth.solve(WILKINSON.p, start=start)
    check(solution, WILKINSON.oracle, real=True, digits=15, ordered=False)


def test_uncertain_input_and_regions():
    start = shuffled(aberth.solve([1, -6, 11, -6], digits=30), 3)
    order = [round(float(ball.real)) for ball in start.balls()]
    inexact = aberth.solve(aberth.Uncertain([1, -6, 11, -6], relative=1e-9), start=start)
    assert (np.abs(inexact.roots - order) <= inexact.radii).all()
    some = aberth.solve([1, -6, 11, -6], start=start, region=aberth.Interval(2, 3))
    assert some.roots.tolist() == [x for x in order if x > 1]
    with pytest.raises(ValueError, match="start is a solution with 2 roots, but needs one for"):
        aberth.solve([1, -6, 11, -6], start=some)
