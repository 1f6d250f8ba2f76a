"""Finding, making and keeping machine code."""

import errno
import importlib
import io
import os
import platform
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import llvmlite.binding as llvm
import pytest

from aberth.lowdegree.kernel import solve_rows
from fastevalhss.core import compilation_notice
from fastevalhss.core.native import build, loader, store, targets, worker
from fastevalhss.core.native.fingerprint import ROOT, fingerprint, sources_digest

HELPER = """
import enum, numpy as np
from fastevalhss.core import inline
class Count(enum.IntEnum):
    ONE = 1
TABLE, FACTOR = np.array([1.0, 2.0]), 3.0
@inline
def shifted(x, y):
    return x + TABLE[1] * y
"""
KERNEL = """
from helper import FACTOR, Count, shifted
from fastevalhss.core import jit
@jit()
def kernel(x: float):
    return FACTOR * shifted(x=x, y=Count.ONE.value)
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Writes a kernel and its helper, with some text replaced, and gives the kernel's entry."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def write(old="", new=""):
        for name, text in ("helper", HELPER), ("toy", KERNEL):
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("toy").kernel.entries[0]

    yield write
    for name in "helper", "toy":
        sys.modules.pop(name, None)


@pytest.fixture
def compilations(monkeypatch):
    """A list that grows in place of each compilation."""
    names = []

    def pretend(_, entry, targets):
        names.append(entry.name)
        return [b"code" * 1000]

    monkeypatch.setattr(worker.Worker, "compile", pretend)
    return names


def output(script, *launcher, folder=None, **variables):
    command = [*launcher, sys.executable, "-c", script]
    options = {"env": os.environ | variables, "cwd": folder, "text": True, "timeout": 600}
    return subprocess.check_output(command, **options).split()


@pytest.mark.parametrize(
    "edit",
    [
        ("x + TABLE", "x - TABLE"),
        ("2.0]", "2.5]"),
        ("3.0", "3"),
        ("[1]", "[0]"),
        (": float", ": int"),
        ("ONE = 1", "ONE = 2"),
        ("(x, y):\n    return x + TABLE[1] * y", "(y, x):\n    return y + TABLE[1] * x"),
    ],
)
def test_an_edit_to_a_helper_or_a_constant_compiles_again(toy, compilations, edit):
    for entry in toy(), toy(), toy("@inline", "# A remark.\n@inline"):
        loader.machine_code(entry)
    assert len(compilations) == 1
    loader.machine_code(toy(*edit))
    assert len(compilations) == 2


def test_a_helper_that_is_reached_through_its_module_counts(monkeypatch):
    from aberth.forms.recurrence import kernel
    from fastevalhss.core import lane_balls

    (entry,) = kernel._run.entries
    before = fingerprint(entry)
    monkeypatch.setattr(lane_balls, "times", lane_balls.plus)
    assert fingerprint(entry) != before


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-8], lambda b: b[:99] + bytes(99) + b[198:]]
)
def test_a_damaged_cache_file_is_replaced(toy, compilations, tmp_path, damage):
    entry = toy()
    code = loader.machine_code(entry)
    (path,) = tmp_path.glob("cache/aberth/*")
    path.write_bytes(damage(path.read_bytes()))
    assert loader.machine_code(entry) == loader.machine_code(entry) == code
    assert len(compilations) == 2


def test_code_under_another_name_is_not_loaded(tmp_path):
    store.write_code(tmp_path / "one.bin", b"code")
    assert store.read_code(tmp_path / "one.bin") == b"code"
    assert store.read_code((tmp_path / "one.bin").rename(tmp_path / "other.bin")) is None


def test_a_full_disk_costs_only_time(toy, compilations, tmp_path, monkeypatch):
    def write_half(path, content):
        with open(path, "wb") as file:
            file.write(content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert loader.machine_code(toy()) == loader.machine_code(toy())
    assert len(compilations) == 2
    assert not list(tmp_path.glob("cache/aberth/*"))


def test_first_runs_that_overlap_leave_one_whole_file(toy, tmp_path, monkeypatch):
    entry, code = toy(), bytes(range(256)) * 4096
    all_missed = threading.Barrier(4, timeout=60)
    monkeypatch.setattr(worker.Worker, "compile", lambda *_: (all_missed.wait(), [code])[1])
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(loader.machine_code, [entry] * 4)) == {code}
    assert [store.read_code(path) for path in tmp_path.glob("cache/aberth/*")] == [code]


def test_a_cache_that_cannot_be_written_gives_way_to_the_next(monkeypatch, tmp_path):
    (tmp_path / "file").touch()  # Unlike a permission, this stops root too.
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    store.cache_code("kernel.bin", b"code")
    assert store.cached_code("kernel.bin") == b"code"
    assert list(tmp_path.glob("aberth-cache-*/kernel.bin"))


def test_a_temporary_folder_that_others_could_write_to_is_not_used(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = store.private_directory()
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    assert store.private_directory() is None
    folder.rmdir()
    folder.symlink_to(tmp_path)
    assert store.private_directory() is None


@pytest.mark.parametrize(("terminal", "enabled"), [(True, True), (True, False), (False, True)])
def test_compiling_is_announced_once_at_a_terminal(
    toy, compilations, monkeypatch, terminal, enabled
):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setattr(sys, "stderr", stream)
    loader._worker.cache_clear()
    with compilation_notice(enabled):
        loader.machine_code(toy())
        loader.machine_code(toy("3.0", "4.0"))
    assert stream.getvalue().count("compiling") == (terminal and enabled)


def test_without_code_or_a_compiler_the_error_says_what_to_do(toy, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    loader._worker.cache_clear()
    with pytest.raises(ImportError, match="pip install numba"):
        loader.machine_code(toy())


def test_a_clone_uses_the_installed_code_only_if_the_sources_are_the_same(monkeypatch, tmp_path):
    installed, entry = tmp_path / "site" / store.SHIPPED, solve_rows.entries[0]
    baseline = targets.runnable_targets()[-1]
    store.write_code(installed / loader.shipped_name(entry, baseline), b"shipped")
    monkeypatch.setattr(store, "ROOT", tmp_path / "clone")
    monkeypatch.setattr(store, "_DIGEST_AT_IMPORT", None)
    monkeypatch.setattr(store, "shipped_directory", store.shipped_directory.__wrapped__)
    monkeypatch.setattr(loader, "CHECK_BOUNDS", False)
    monkeypatch.setattr(sys, "path", [str(tmp_path / "site")])
    (installed / store.SOURCES_DIGEST).write_text(sources_digest())
    assert loader.machine_code(entry) == b"shipped"
    (installed / store.SOURCES_DIGEST).write_text(sources_digest()[::-1])
    assert store.shipped_directory() is None


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the levels are those of x86-64")
@pytest.mark.parametrize(
    ("lacking", "best"), [("", "x86-64-v4"), ("avx512vl", "x86-64-v3"), ("fma", "x86-64")]
)
def test_a_level_needs_all_of_its_features(monkeypatch, lacking, best):
    features = {name: name != lacking for name in llvm.get_host_cpu_features()}
    monkeypatch.setattr(llvm, "get_host_cpu_features", lambda: features)
    assert targets.runnable_targets.__wrapped__()[0].processor == best


def test_code_that_was_installed_after_the_import_is_not_loaded(monkeypatch, tmp_path):
    (tmp_path / store.SHIPPED).mkdir(parents=True)
    (tmp_path / store.SHIPPED / store.SOURCES_DIGEST).write_text("of a later release")
    monkeypatch.setattr(store, "ROOT", tmp_path)
    with pytest.raises(RuntimeError, match="installed again"):
        loader.machine_code(solve_rows.entries[0])


@pytest.mark.compiles
def test_a_signal_handlers_error_is_not_taken_for_the_workers(toy, monkeypatch):
    def ring(*_):
        raise TimeoutError

    monkeypatch.setattr(worker.Worker, "_ask", ring)
    with pytest.raises(TimeoutError):
        worker.Worker().compile(toy(), [])


@pytest.mark.compiles
def test_after_an_interrupt_no_thread_starts_the_compiler_again(toy, monkeypatch):
    entry, both, attempts = toy(), threading.Barrier(2, timeout=60), []

    def interrupted(*_):
        attempts.append(threading.current_thread())
        if attempts.count(threading.current_thread()) == 1:
            both.wait()
        if threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        for _ in range(1000):
            time.sleep(0 if worker.is_abandoned() else 0.01)
        raise EOFError

    monkeypatch.setattr(worker.Worker, "_ask", interrupted)
    monkeypatch.setattr(build, "thread_count", lambda _: 2)
    with pytest.raises(KeyboardInterrupt):
        build.compile_all([entry] * 4, [], print)
    assert len(attempts) == 2


@pytest.mark.compiles
def test_the_worker_starts_again_and_refuses_a_source_that_changed(toy, monkeypatch, tmp_path):
    # Neither Numba's settings nor what Python prints as it starts may upset it.
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    (tmp_path / ".numba_config.yaml").write_text("disable_jit: 1")
    (tmp_path / "sitecustomize.py").write_text("print('Welcome')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    entry, best = toy(), targets.runnable_targets()[:1]
    with closing(worker.Worker()) as compiler:
        (code,) = compiler.compile(entry, best)
        assert loader._link(entry.name, code).function(1.0) == 9
        compiler._process.kill()
        toy("3.0", "4.0")
        with pytest.raises(RuntimeError, match="start Python again"):
            compiler.compile(entry, best)


@pytest.mark.compiles
def test_the_kernels_cross_compile_for_aarch64(tmp_path):
    """All of them in ``make test-bounds``, and a few otherwise, since all take a minute."""
    arm, kinds = targets.Target("aarch64-unknown-linux-gnu", "generic"), {}
    entries = build.all_entries()
    assert solve_rows.entries[0] in entries
    if not loader.CHECK_BOUNDS:
        entries = [entry for entry in entries if "knot_values" in entry.name]
    build.compile_all(entries, [arm], lambda e, _, code: kinds.update({e: code[:20]}))
    # An ELF header gives the machine at byte 18, and 183 is AArch64.
    assert {struct.unpack_from("<H", kinds[entry], 18) for entry in entries} == {(183,)}


SOLVES = """
import aberth, fastevalhss, hashlib, numpy as np
from fastevalhss.core.native.targets import runnable_targets
p = np.arange(1202.0) ** 2 % 101 - 50
assert aberth.roots([1, -4, 5, -2]).tolist() == [1, 1, 2]
assert aberth.solve(p).converged.all() and aberth.solve(p[:200], digits=40).converged.all()
print(runnable_targets()[0].processor, hashlib.sha256(aberth.roots(p[:9]).tobytes()).hexdigest())
"""


@pytest.mark.skipif(not shutil.which("qemu-x86_64"), reason="needs qemu-user")
@pytest.mark.skipif(not store.shipped_directory(), reason="needs a wheel")
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the levels are those of x86-64")
@pytest.mark.parametrize(("processor", "level"), [("Nehalem", "x86-64"), ("Haswell", "x86-64-v3")])
def test_a_wheel_runs_on_an_older_processor(processor, level):
    # The environment may have pinned NumPy's BLAS to the host's processor.
    emulated = output(SOLVES, "qemu-x86_64", "-cpu", processor, OPENBLAS_CORETYPE=processor)
    assert emulated == [level, output(SOLVES)[1]]


def test_numba_is_not_imported_and_its_settings_do_not_matter():
    script = SOLVES + "import sys; print('numba' in sys.modules)"
    assert output(script, NUMBA_DISABLE_JIT="1", PYTHONPATH=str(ROOT))[2] == "False"


FORKS = """
import os, signal, threading, time, warnings
import numpy as np, aberth
warnings.simplefilter("ignore", DeprecationWarning)
solved = lambda: aberth.solve(np.arange(1202.0) ** 2 % 101 - 50).converged.all()
first = threading.Thread(target=solved)
first.start()
children = []
while not children or (first.is_alive() and len(children) < 5):
    time.sleep(0.01 * len(children))
    if not (child := os.fork()):
        signal.alarm(100)
        os._exit(0 if solved() else 1)
    children.append(child)
print(*{os.waitpid(child, 0)[1] for child in children})
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_during_another_threads_first_call():
    assert output(FORKS, PYTHONPATH=str(ROOT)) == ["0"]
