"""A short slice of the soak run, and its watch on the workers."""

import multiprocessing
import os
import time

import pytest
import soak


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_a_slice(first):
    for number in range(first, first + 100):
        soak.run_case(0, number)


@pytest.mark.skipif(
    multiprocessing.get_all_start_methods()[0] != "fork", reason="the patch must be forked"
)
def test_a_failure_a_crash_and_a_hang_are_each_counted(monkeypatch, capfd):
    faults = {1: lambda: 1 / 0, 2: lambda: os._exit(3), 4: lambda: time.sleep(60)}
    monkeypatch.setattr(soak, "run_case", lambda _, number: faults.get(number, int)())
    assert soak.main(["--count", "6", "--patience", "2"]) == 1
    printed = capfd.readouterr().out
    assert all(line in printed for line in ("case 2 crashed", "case 4 hung", "3 failed"))
