"""``aberth.roots`` under ``numba.njit``."""

import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import distributions
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aberth
from aberth.in_numba import interpreter, register

ROOT = Path(__file__).parents[2]
ROWS = [
    *([], [0], [0, 0, 0], [5], [0, 5], [5, 0, 0], [0, 0, 2, 1]),
    *([1, -3, 2], [0, 1, 0, 1, 0, 0], [1, 0, -1, 0], [1, 3, 2, 0], [1, -3, 2, 0, 0, 0]),
    *([1, -3, 3, -1], [0, 1, -2, 1, 0], [1, -0.2, 0.01], [1e-300, 1, 1], [5e-324, 0, -5e-324]),
    np.poly(np.arange(1, 21)),
    *(np.random.default_rng(n).normal(size=n + 1) for n in (1, 9, 70, 1000, 1001)),
    np.r_[np.zeros(1500), 1, 2],
]
SCRIPT = """
import warnings, numba, numpy as np
from aberth import roots
warnings.simplefilter("error", numba.NumbaWarning)

@numba.njit(cache=True, nogil=True, parallel=True)
def each(rows, found):
    for i in numba.prange(len(rows)):
        z = roots(rows[i])
        found[i, 0], found[i, 1] = z[0], z[1]

rows, found = np.random.default_rng(0).normal(size=(400, 3)), np.zeros((400, 2), complex)
rows[::50] = 1, -2, 1
each(rows, found)
assert (found == roots(rows)).all()

# Numba drops an error in a worker thread, with the rest of its iterations.
expected, rows[300, 1], found[:] = found.copy(), np.nan, 0
expected[300] = np.nan
with warnings.catch_warnings(record=True) as caught:
    try:
        each(rows, found)
    except (np.linalg.LinAlgError, SystemError) as error:  # The row fell to this thread.
        assert "p[1]" in str(error.__cause__ or error)
    else:
        assert "p[1]" in str(caught[0].message)
        assert np.array_equal(found, expected, equal_nan=True)
print(sum(each.stats.cache_hits.values()))
"""
BYSTANDER = """
import sys, numba
assert numba.njit(lambda x: x + 1)(1) == 2
print(*sys.modules)
"""


@pytest.fixture(scope="module", autouse=True)
def registered():
    """A clone that is not installed has no entry point. New processes get no such help."""
    register()


@pytest.fixture
def output_of(tmp_path):
    """Runs a script with the installed entry point, or else with that of pyproject.toml."""
    if not any(distributions(name="aberth")):
        project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
        ((name, value),) = project["entry-points"]["numba_extensions"].items()
        (info := tmp_path / "aberth-0.dist-info").mkdir()
        (info / "METADATA").write_text("Name: aberth\nVersion: 0\n")
        (info / "entry_points.txt").write_text(f"[numba_extensions]\n{name} = {value}\n")

    def run(script):
        if not (path := tmp_path / "script.py").exists():  # Numba's cache goes by its time.
            path.write_text(script)
        variables = {"NUMBA_NUM_THREADS": "2", "PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-W", "error::UserWarning", path]
        return subprocess.check_output(command, env=os.environ | variables, text=True, timeout=600)

    return run


@pytest.fixture(scope="module")
def compiled():
    kinds = numba.float64[:], numba.complex64[:], numba.int64[:]
    return numba.njit([(kind,) for kind in kinds])(lambda p: aberth.roots(p))


def assert_same_bits(found, p):
    assert found.dtype == np.complex128
    assert found.tobytes() == aberth.roots(p, dtype=complex).tobytes(), p


def test_known_roots(compiled):
    assert compiled(np.array([0.0, 1, 0, 3, 0, -4, 0])).tolist() == [-1, -2j, 0, 2j, 1]
    assert compiled(np.array([1, -3j, -3, 1j], np.complex64)).tolist() == [1j, 1j, 1j]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: str(len(row)))
def test_the_bits_are_those_outside(compiled, row):
    p = np.array(row, float)
    for layout in p, p[::-1].copy()[::-1], p.repeat(2)[::2]:
        assert_same_bits(compiled(layout), p)
    assert p.tolist() == list(row)


@given(st.lists(st.integers(-2, 2), max_size=8), st.sampled_from([1, 1j, 2 + 1j]))
def test_small_integers_with_their_zeros_and_repeats(compiled, row, unit):
    whole = np.array(row, np.int64)
    for p in whole, whole.astype(float), (whole * unit ** np.arange(len(row))).astype("c8"):
        assert_same_bits(compiled(p), p)


def test_a_large_integer_is_not_rounded(compiled):
    assert compiled(np.array([1, -(2**31), 2**60 - 1])).tolist() == [2**30 - 1, 2**30 + 1]


def test_only_hard_rows_reach_the_interpreter(compiled, monkeypatch):
    solve, calls = interpreter.solve, []
    monkeypatch.setattr(interpreter, "solve", lambda *row: calls.append(row) or solve(*row))
    for row in [1, -3, 2], [0, 1, 2, 3, 0], [4, 0], [1, -2, 1]:
        compiled(np.array(row, float))
    assert calls == [(np.array([1.0, -2, 1]).tobytes(), "float64")]


@pytest.mark.parametrize("row", [[np.nan], [np.inf, 0], [0, 1, np.nan, 2], [1, -np.inf]])
def test_the_errors_are_those_outside(compiled, row):
    with pytest.raises(np.linalg.LinAlgError) as outside:
        aberth.roots(np.array(row))
    with pytest.raises(np.linalg.LinAlgError, match=re.escape(str(outside.value))):
        compiled(np.array(row))


def test_a_kernel_that_cannot_be_loaded_leaves_the_rows_to_the_interpreter(monkeypatch):
    monkeypatch.setattr(interpreter, "solve_rows", None)
    assert numba.njit(lambda p: aberth.roots(p))(np.array([1.0, -3, 2])).tolist() == [1, 2]


def test_a_warning_points_at_the_caller_and_can_be_an_error(compiled):
    p = np.array([1e-300, 1e300])
    with pytest.warns(RuntimeWarning, match="beyond the range") as caught:
        assert compiled(p).tolist() == [-np.inf]
    assert caught[0].filename == __file__
    with pytest.raises(RuntimeWarning, match="beyond the range"):
        compiled(p)


@pytest.mark.parametrize("p", [np.ones((2, 3)), (1.0, 2.0)])
def test_other_arguments_are_refused(p):
    with pytest.raises(numba.TypingError, match="takes a 1-D array of numbers"):
        numba.njit(lambda p: aberth.roots(p))(p)


def test_a_parallel_loop_is_cached_for_a_new_process(output_of):
    assert [output_of(SCRIPT).strip() for _ in range(2)] == ["0", "1"]


def test_a_program_that_does_not_use_us_imports_little(output_of):
    modules = set(output_of(BYSTANDER).split())
    assert "aberth.in_numba" in modules
    assert not modules & {"aberth.in_numba.compiled", "aberth.api.solve", "flint", "sympy"}


def test_the_code_in_the_manual_runs():
    page = (ROOT / "docs/frameworks.md").read_text("utf-8")
    (code,) = re.findall(r"^```py\n(import numba.*?)^```", page, re.DOTALL | re.MULTILINE)
    exec(code, {})
