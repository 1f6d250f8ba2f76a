"""What a fresh process imports, and the cache of the kernel's machine code."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import llvmlite.binding as llvm
import pytest

import aberth
from aberth.lowdegree import machine_code
from fastevalhss.core.scratch import private_directory

PROJECT = Path(aberth.__file__).parents[1]
SCRIPT = """
import sys, aberth
assert aberth.roots([1, -3, 2]).tolist() == [1, 2]
assert aberth.roots([[1.0, 0, 1, 0]]).tolist() == [[-1j, 0, 1j]]
heavy = {"aberth.api.solve", "dask", "flint", "matplotlib", "numba", "scipy"}
print(*sorted(heavy & set(sys.modules)))
"""
# Imports what compiling does, but takes the code from a file.
QUICK_COMPILER = """
from pathlib import Path
from aberth.lowdegree import kernel, machine_code
cached = machine_code._cached
machine_code._cached = lambda name, _: cached(name, Path("code").read_bytes)
"""


def launch(folder, script, **variables):
    environment = {**os.environ, **variables}
    return subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
    )


def words_of(process):
    output, _ = process.communicate(timeout=600)
    assert process.returncode == 0
    return output.split()


def compiled_already(monkeypatch):
    """The kernel's machine code, from this process's cache."""
    cached, codes = machine_code._cached, []
    monkeypatch.setattr(machine_code, "_cached", lambda *a: codes.append(cached(*a)) or codes[0])
    machine_code._load.__wrapped__("solve_rows")
    return codes[0]


def test_a_read_only_install_compiles_only_once(monkeypatch, tmp_path):
    install, cache = tmp_path / "install", tmp_path / "cache"
    for package in ("aberth", "fastevalhss"):
        shutil.copytree(
            PROJECT / package, install / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for module in list(install.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()  # Unlike a permission, this stops root too.
    variables = {"XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}

    (install / "code").write_bytes(compiled_already(monkeypatch))
    first = launch(install, QUICK_COMPILER + SCRIPT, **variables)
    assert not {"aberth.api.solve", "flint"} & set(words_of(first))
    assert [path.suffix for path in (cache / "aberth").iterdir()] == [".bin"]
    assert words_of(launch(install, SCRIPT, **variables)) == []


def test_other_kernels_are_cached_even_without_a_home(tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "module.py").write_text(
        "from fastevalhss.core.kernels import jit\n@jit\ndef double(x): return 2 * x"
    )
    script = "from module import double; print(double(4))"
    variables = {"NUMBA_CACHE_DIR": "", "TMPDIR": str(tmp_path), "PYTHONPATH": str(PROJECT)}
    variables["HOME"] = variables["XDG_CACHE_HOME"] = str(tmp_path / "__pycache__")
    assert words_of(launch(tmp_path, script, **variables)) == ["8"]
    assert len(list(tmp_path.glob("aberth-cache-*/*/*.nbc"))) == 1


def test_a_temporary_folder_that_others_could_write_to_is_not_used(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = private_directory()
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    assert private_directory() is None
    folder.rmdir()
    folder.symlink_to(tmp_path)
    assert private_directory() is None


@pytest.fixture
def compilations(monkeypatch):
    """A list that grows whenever the loader compiles; the kernel is a constant, to be quick."""
    calls = []

    def compile_constant(entry):
        calls.append(None)
        return llvm.parse_assembly("define i64 @solve_rows() { ret i64 42 }")

    monkeypatch.setattr(machine_code, "_compile", compile_constant)
    return calls


def load_afresh():
    assert machine_code._load.__wrapped__("solve_rows")(None, 0, 0, None, 0) == 42


def test_a_damaged_or_outdated_cache_is_replaced(compilations, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    load_afresh()
    load_afresh()
    assert len(compilations) == 1
    (cached,) = tmp_path.glob("aberth/*")
    cached.write_bytes(cached.read_bytes()[:-8])
    load_afresh()
    load_afresh()
    assert len(compilations) == 2
    monkeypatch.setattr(machine_code, "_SOURCES", [*machine_code._SOURCES, Path(__file__)])
    load_afresh()
    assert len(compilations) == 3


def test_first_runs_that_overlap_leave_one_whole_file(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    code, all_missed = bytes(range(256)) * 4096, threading.Barrier(4, timeout=60)

    def make():
        all_missed.wait()
        return code

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(machine_code._cached, ["kernel.bin"] * 4, [make] * 4)) == {code}
    assert [machine_code._read(path) for path in tmp_path.glob("aberth/*")] == [code]


def test_works_with_nowhere_to_write(compilations, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setattr(machine_code, "_cache_directories", lambda: [tmp_path / "file"])
    load_afresh()
    load_afresh()
    assert len(compilations) == 2
