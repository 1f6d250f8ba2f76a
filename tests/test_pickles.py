"""Pickles of version 0.1.0, today's pickles and deep copies, all against the same oracles."""

import copy
import lzma
import pickle
import subprocess
import sys
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from flint import arb
from numpy.testing import assert_allclose, assert_array_equal

import aberth
import fastevalhss as fe
from fastevalhss.core import legacy, working_precision

DATA = Path(__file__).parent / "data"


@pytest.fixture(scope="module")
def source():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(DATA)
        return import_module("write_pickles")


@pytest.fixture(scope="module")
def fresh(source):
    return source.objects()


@pytest.fixture(scope="module", autouse=True)
def scipy_opens_its_own_older_operators():
    """``A ** 2`` is SciPy's class, and SciPy 1.18 refuses the state that 1.17 gave it."""
    from scipy.sparse.linalg import LinearOperator

    with pytest.MonkeyPatch.context() as patch:
        if restore := vars(LinearOperator).get("__setstate__"):
            patch.setattr(
                LinearOperator,
                "__setstate__",
                lambda operator, state: restore(operator, {"_xp": np.empty(0)} | state),
            )
        yield


@pytest.fixture(scope="module", params=["format 0", "today", "protocol 0", "deepcopy"])
def stored(request, fresh):
    if request.param == "format 0":
        return pickle.loads(lzma.decompress((DATA / "format-0.pickle.xz").read_bytes()))
    if request.param == "deepcopy":
        return copy.deepcopy(fresh)
    return pickle.loads(pickle.dumps(fresh, 0 if request.param == "protocol 0" else None))


def assert_close(found, expected, tolerance=1e-11):
    assert np.shape(found) == np.shape(expected)
    assert np.abs(found - expected).max() <= tolerance * np.abs(expected).max()


def test_solutions_keep_their_roots_balls_and_history(stored):
    solutions = stored["solutions"]
    plain, stopped = solutions["plain"], solutions["stopped"]
    assert plain.roots.tolist() == [1, 2] and plain.is_real.all() and plain.converged.all()
    assert plain.radii.max() < 1e-15 and plain.clusters.tolist() == [0, 1] and repr(plain)
    assert solutions["multiple"].multiplicities.tolist() == [1, 2, 2]
    assert solutions["none"].balls() == []
    with working_precision(2000):
        ball = solutions["digits"].balls()[1].real
        assert ball.contains(arb(2).sqrt()) and ball.rad() < 1e-59
        assert abs(solutions["huge"].balls()[0] / arb(10) ** 400 - 1) < 1e-15
    assert stopped.sweeps == 1 and stopped.history[0].active == 39
    assert set(stopped.history[0].seconds) == {"evaluation", "sums", "step"}
    assert stopped.evaluator == "horner" and not stopped.converged.all()
    assert solutions["snapshot"].sweep == 1 and solutions["snapshot"].roots.size == 39


def test_equations_keep_their_exact_numbers(stored, source):
    forms = stored["forms"]
    assert aberth.roots(forms["secular"]).tolist() == [7]
    assert aberth.roots(forms["empty secular"]).size == 0
    exact = forms["exact secular"]
    assert dict(zip(exact.b, exact.a, strict=True)) == {
        "0+1j": Fraction(1, 3),
        Fraction(-1, 7): Fraction(2, 3),
    }
    z = aberth.roots(exact)
    assert_allclose(1 / 3 / (z - 1j) + 2 / 3 / (z + 1 / 7), [1, 1])
    assert forms["dense"].coefficients == [1, 0, Fraction(-1, 9)]
    for name, (_, expected) in source.FILES.items():
        distances = np.abs(np.subtract.outer(aberth.roots(forms[name]), expected))
        assert len(distances) == len(expected) and distances.min(axis=0).max() < 1e-14


@pytest.mark.parametrize("kind", [fe.Horner, fe.HSS, fe.OneLevel])
def test_evaluators_keep_their_polynomials(stored, fresh, source, kind):
    found, z = stored["evaluators"][kind.__name__], source.POINTS
    exact = [float(Fraction(c)) for c in source.EXACT]
    for name, p in {"fresh": source.TAPS, "used": source.TAPS[::-1] + 1j, "exact": exact}.items():
        assert type(found[name]) is kind and found[name].real == np.isrealobj(p)
        assert_close(found[name](z), np.polyval(p, z))
        assert_close(found[name].derivative(z), np.polyval(np.polyder(p), z))
    # The bounds still count the rounding of exact coefficients.
    twin = fresh["evaluators"][kind.__name__]["exact"]
    assert_allclose(found["exact"].evaluate(z).error, twin.evaluate(z).error, rtol=0.4)


def test_evaluators_keep_their_tolerance_and_range(stored, fresh, source):
    errors = (x["evaluators"]["coarse"].evaluate(source.POINTS).error for x in (stored, fresh))
    assert_array_equal(*errors)
    assert_allclose(aberth.solve(stored["evaluators"]["huge"], digits=None).roots, [3])


def test_matrices_and_their_factors_still_multiply_and_solve(stored, fresh, source):
    for name, (_, dense) in (source.small_matrices() | source.large_matrices()).items():
        (M, factors), (twin, twin_factors) = stored["matrices"][name], fresh["matrices"][name]
        assert (type(M), M.dtype, M.shape) == (type(twin), twin.dtype, dense.shape), name
        x, b = np.cos(np.arange(M.shape[1])), np.cos(np.arange(M.shape[0]))
        assert_close(M @ x, dense @ x)
        assert_close(M.H @ b, dense.conj().T @ b)
        square = M.shape[0] == M.shape[1]
        expected = np.linalg.solve(dense, b) if square else np.linalg.lstsq(dense, b)[0]
        assert_close(factors.solve(b), expected, 1e-9)
        assert factors.condition == pytest.approx(twin_factors.condition)
        for attribute in "s", "t", "e", "f", "tol", "rank":
            assert_array_equal(getattr(M, attribute, 0), getattr(twin, attribute, 0))
    assert not stored["matrices"]["cauchy"][0].s.flags.writeable


def test_maps_and_other_results(stored, source):
    extras, small = stored["extras"], source.small_matrices()
    for (name, _), (P, N, Q) in extras["maps"].items():
        assert_close(P.toarray() @ small[name][1] @ Q.toarray(), N.toarray(), 1e-9)
    assert_array_equal(extras["generator"].F, source.noise(6, 2, seed=2))
    assert_close(extras["power"] @ np.eye(6), np.linalg.matrix_power(small["toeplitz"][1], 2))
    assert_close(extras["evaluation"].value * 2.0 ** extras["evaluation"].exponent, [-1 + 4j])


def test_a_users_attributes_and_subclasses_survive(stored, source):
    noted, subclass = stored["extras"]["noted"], stored["extras"]["subclass"]
    assert noted.note == "kept"
    assert type(subclass) is source.Labelled and subclass._label == "mine"
    assert_allclose(subclass @ [1, 0], [2, 1])


def test_pickles_hold_no_working_parts(fresh):
    data = pickle.dumps({name: part for name, part in fresh.items() if name != "extras"})
    for word in b"hss.ulv", b"skeletons", b"rings", b"terms", b"aberth.discs", b"superfast":
        assert word not in data


def test_a_newer_format_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(fe.Toeplitz, "_FORMAT", 99)
    data = pickle.dumps(fe.Toeplitz([2, 1]))
    monkeypatch.undo()
    with pytest.raises(pickle.UnpicklingError, match="Toeplitz was pickled by a newer version"):
        pickle.loads(data)


def test_every_old_name_resolves_and_no_other():
    for module, homes in legacy._OLD_NAMES.items():
        for name in " ".join(homes.values()).split():
            assert callable(getattr(import_module(module), name))
        assert not hasattr(import_module(module), "unheard_of")


def test_an_old_name_resolves_before_anything_is_imported():
    code = r"import pickle; print(pickle.loads(b'caberth.forms.secular\nSecular\n.').__name__)"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, cwd=DATA.parents[1])
    assert result.stdout.split() == [b"Secular"], result.stderr


def test_a_solution_stored_without_its_polynomial_has_no_condition_numbers():
    old = pickle.loads(lzma.decompress((DATA / "format-0.pickle.xz").read_bytes()))["solutions"]
    assert_array_equal(old["multiple"].condition, [np.nan, np.inf, np.inf])
    assert old["multiple"].distinct()[1].tolist() == [1, 2]
