"""How many threads and how much memory are used, and work that outlives the main thread."""

import subprocess
import sys
import tracemalloc

import pytest

import aberth
from fastevalhss.core import limits, threads


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Sixteen cores, and control groups in a folder of the test's."""
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(threads, "usable_cores", lambda: 16)
    monkeypatch.setattr(threads, "core_quota", threads.core_quota.__wrapped__)
    monkeypatch.setattr("fastevalhss.core.machine._CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr("fastevalhss.core.machine._MEMBERSHIP", tmp_path / "own")
    monkeypatch.setattr("fastevalhss.core.machine._MEMORY_REPORT", tmp_path / "meminfo")
    return tmp_path


@pytest.mark.parametrize(
    ("value", "expected"), [("3", 3), (" 4,2", 4), ("99", 16), ("0", 16), ("", 16), ("many", 16)]
)
def test_omp_num_threads_limits_only_the_default(machine, monkeypatch, value, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert (threads.thread_count(None), threads.thread_count(8)) == (expected, 8)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 16),
        ({"cpu.max": "max 100000\n"}, 16),
        ({"cpu.max": "250000 100000\n"}, 3),
        ({"own": "0::/a/b\n", "a/cpu.max": "50000 100000", "a/b/cpu.max": "400000 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "200000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
    ],
)
def test_a_containers_quota_limits_the_default(machine, files, expected):
    for name, text in files.items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(text)
    assert threads.thread_count(None) == expected


@pytest.mark.parametrize(
    ("files", "owner"),
    [
        ({}, "machine has 4 GB"),
        ({"memory.max": "max\n"}, "machine has 4 GB"),
        ({"memory.max": "2000000000\n"}, "container may use 2 GB"),
        ({"own": "0::/a/b\n", "a/memory.max": "500000000", "a/b/memory.max": "max"}, "use 0.5 GB"),
        ({"own": "4:memory:/a\n", "memory/a/memory.limit_in_bytes": "3000000000"}, "use 3 GB"),
        ({"memory/memory.limit_in_bytes": "9223372036854771712\n"}, "machine has 4 GB"),
    ],
)
def test_solve_refuses_a_degree_beyond_the_memory(machine, monkeypatch, files, owner):
    monkeypatch.setattr(limits, "physical_memory", lambda: 4e9)
    for name, text in files.items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(text)
    with pytest.raises(MemoryError, match=f"degree 33,554,432 needs at least 6.71 GB, .*{owner}"):
        aberth.solve({2**25: 1, 0: -1})
    with pytest.raises(MemoryError, match=r"degree 33,554,432 needs at least 5\.03 GB"):
        aberth.solve({2**25: 1, 2**24: -1})
    limits.check_memory(10**6)
    (machine / "meminfo").write_text("MemTotal: 3906250 kB\nSwapTotal: 7000000 kB\n")
    limits.check_memory(2**25)


@pytest.mark.parametrize("digits", [None, 15])
@pytest.mark.parametrize("constant", [-1, 1j])
def test_the_leanest_solves_are_not_refused_the_memory_that_they_take(
    machine, monkeypatch, constant, digits
):
    aberth.solve({5000: 1, 0: constant}, digits=digits)  # Loading the code is not counted.
    tracemalloc.start()
    try:
        aberth.solve({2**17: 1, 0: constant}, digits=digits, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    monkeypatch.setattr(limits, "physical_memory", lambda: peak)
    limits.check_memory(2**17)
    with pytest.raises(MemoryError):
        limits.check_memory(2**19)


@pytest.mark.parametrize("before", ["", "work()"])
def test_work_goes_on_after_the_main_thread_has_ended(before):
    script = f"""
import threading
def work():
    from fastevalhss.core.threads import run_chunks
    done = []
    run_chunks(lambda start, stop: done.append(start), 50, 1, threads=2)
    return len(done)
{before}
threading.Thread(target=lambda: (threading.main_thread().join(), print(work()))).start()
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (result.stdout.split(), result.stderr) == ([b"50"], b"")


def test_an_error_in_any_thread_reaches_the_caller():
    for bad in range(4):
        with pytest.raises(ZeroDivisionError):
            threads.run_chunks(lambda start, _, bad=bad: 1 / (start - bad), 4, 1, threads=2)
