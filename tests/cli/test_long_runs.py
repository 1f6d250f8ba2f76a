"""The command's saved solutions and checkpoints."""

import errno
import os
import signal
from pathlib import Path

import pytest
from specimens import flint_roots
from verdict import check

import aberth
from aberth.sweeps.history import Monitor

FORMULA, TRUTH = ("-p", "x^5-x-1", "--evaluator", "horner"), flint_roots([-1, -1, 0, 0, 0, 1])


def test_save_and_refine(run):
    assert run(*FORMULA, "-o", "40", "--output", "roots.npz") == (0, "", "")
    check(aberth.load("roots.npz"), TRUTH, real=True, digits=40)
    assert run(*FORMULA, "-o", "90", "-s", "roots.npz", "--output", "roots.npz").status == 0
    check(aberth.load("roots.npz"), TRUTH, real=True, digits=90)
    assert "roots.npz: it has 5 roots, but needs" in run("-p", "x", "-s", "roots.npz").err


def test_a_search_set_saves_only_its_roots(run):
    assert run("-p", "x^4-16", "--interval", "0", "9", "--output", "some.NPZ").status == 0
    assert aberth.load("some.NPZ").roots.tolist() == [2]


def test_a_checkpoint_is_resumed(run):
    assert run(*FORMULA, "--max-sweeps", "3", "--checkpoint", "work").status == 3
    assert run(*FORMULA, "--checkpoint", "work") == run(*FORMULA)
    assert (
        aberth.load("work").sweeps < aberth.solve([1, 0, 0, 0, -1, -1], evaluator="horner").sweeps
    )
    refused = run("-p", "x^5-x-2", "--checkpoint", "work")
    assert refused.status == 1 and "work: this is the checkpoint of another" in refused.err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_the_checkpoint(number, run, monkeypatch):
    monkeypatch.setattr(Monitor, "settled", lambda *_: signal.raise_signal(number))
    try:
        status = run(*FORMULA, "--checkpoint", "work").status
    except SystemExit as stop:
        status = stop.code
    assert status == 128 + number and aberth.load("work").roots.all()


def test_a_full_disk_is_reported(run, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    status, out, err = run(*FORMULA, "--checkpoint", "work")
    assert status == 0 and len(out.splitlines()) == 5 and "checkpoint was not written" in err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--checkpoint p.txt", "overwrite"),
        ("--checkpoint x.npz --output x.npz", "overwrite"),
        ("--checkpoint nowhere/x", "No such file"),
        ("--output x.npz -Gc", "not a count"),
    ],
)
def test_bad_flags_touch_nothing(flags, cause, run):
    Path("p.txt").write_text("1 2 3")
    refused = run("p.txt", *flags.split())
    assert refused.status == 1 and cause in refused.err
    assert os.listdir() == ["p.txt"] and Path("p.txt").read_text() == "1 2 3"
