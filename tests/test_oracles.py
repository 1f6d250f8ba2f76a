"""The shared checks reject what is wrong, NaN above all."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from flint import acb
from oracles import assert_bounds_hold, assert_radii_hold, disc_meets, exact_sums, nearby_roots
from verdict import check, exact_roots

from experiments.subjects.oracles import worst

NAN = float("nan")


@pytest.mark.parametrize("wrong", [NAN, np.inf, -1.0])
@pytest.mark.parametrize("field", ["value", "derivative", "error", "derivative_error"])
def test_a_spoiled_evaluation_fails(field, wrong):
    right = {"value": [7.0], "derivative": [4.0], "error": [1e-15], "derivative_error": [1e-15]}

    def judge(fields):
        evaluation = SimpleNamespace(exponent=[0], **fields)
        assert_bounds_hold(evaluation, exact_sums([1, 0, 3], [2]), error=1e-15, bound=1e-15)

    judge(right)
    with pytest.raises(AssertionError):
        judge(right | {field: [wrong]})


def solution_of(root, radius, ball):
    return SimpleNamespace(
        roots=np.array([root], complex),
        radii=np.array([radius]),
        balls=lambda: [acb(ball)],
        multiplicities=np.array([1]),
        clusters=np.array([0]),
        is_real=np.array([False]),
        _discs=SimpleNamespace(centres=[complex(root)], tails=[0], radii=[radius], balls={}),
    )


def verdict_on(solution):
    check(solution, exact_roots([(1, 0)]), real=False, digits=None, ordered=False)


@pytest.mark.parametrize(("root", "radius"), [(NAN, 1.0), (NAN, np.inf), (1, NAN), (2, 0.9999)])
def test_a_spoiled_disc_fails(root, radius):
    assert not disc_meets(root, radius, acb(1))
    for judge in verdict_on, lambda solution: assert_radii_hold(solution, [acb(1)]):
        judge(solution_of(2, 1.0, 1))
        with pytest.raises(AssertionError):
            judge(solution_of(root, radius, 1))


def test_a_ball_of_nan_fails():
    with pytest.raises(AssertionError, match="no centre"):
        verdict_on(solution_of(1, 0.0, NAN))


def test_newton_encloses_a_root_or_fails():
    (ball,) = nearby_roots([1, 0, -4], [2.001])
    assert ball.contains(2) and ball.rad() < 1e-19
    with pytest.raises(AssertionError, match="did not converge"):
        nearby_roots([1, 0, 4], [0.5])


def test_the_worst_error_of_an_experiment_keeps_nan():
    assert (worst([]), worst([1, 3, 2])) == (0, 3)
    assert np.isnan(worst([1, NAN, 2]))


@pytest.mark.parametrize("caller", [__name__, "aberth.api", "fastevalhss", "experiments.demo"])
def test_a_deprecated_call_of_ours_fails(caller):
    with pytest.raises(DeprecationWarning):
        warnings.warn_explicit("old", DeprecationWarning, "file", 1, caller)
