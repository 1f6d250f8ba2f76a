"""``checkpoint``: a solve that is stopped at any moment goes on from its file."""

import errno
import itertools
import os
import shutil
import signal
import time
from contextlib import suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
import pytest
import specimens
from flint import acb
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Legendre
from sympy import S, sqrt
from verdict import check

import aberth
from aberth.api import checkpoint
from aberth.multiprecision import newton, regeneration
from aberth.sweeps.bookmark import Bookmark
from fastevalhss import Horner
from fastevalhss.core import listening

DATA = Path(__file__).parents[1] / "data"
EXACT = [x for x in specimens.KINDS if x not in (specimens.ill_conditioned, specimens.routine)]
WILKINSON = specimens.with_roots([(k, 0) for k in range(1, 161)])
NOISE = np.random.default_rng(5).normal(size=401)

pytestmark = pytest.mark.filterwarnings("ignore:.*beyond the range of doubles")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work.npz"


@pytest.fixture
def eager(monkeypatch):
    """A write after every sweep and round."""
    for name in "_LEAST_WAIT", "_WAIT_PER_WRITE", "_WAIT_PER_RUN":
        monkeypatch.setattr(checkpoint, name, 0)


def calls_of(owner, name, work, interrupt_at=None):
    """How often ``work`` calls a function. Ctrl-C comes as the given call begins."""
    count, function = itertools.count(), getattr(owner, name)

    def counted(*arguments):
        if next(count) == interrupt_at:
            raise KeyboardInterrupt
        return function(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, counted)
        if interrupt_at is None:
            work()
        else:
            with pytest.raises(KeyboardInterrupt):
                work()
    return next(count)


@settings(max_examples=25)
@given(kind=st.sampled_from(EXACT), seed=st.integers(0, 2**32), moment=st.integers(0, 12))
def test_any_solve_resumes_after_ctrl_c(kind, seed, moment, tmp_path_factory):
    specimen, pulses = kind(Random(seed)), itertools.count()
    options = {"digits": 120, "checkpoint": tmp_path_factory.mktemp("any") / "work.npz"}

    def interrupt():
        if next(pulses) == moment:
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt), listening(interrupt):
        aberth.solve(specimen.p, **options)
    for _ in "resumed", "finished already":
        solution = aberth.solve(specimen.p, **options)
        check(solution, specimen.oracle, real=specimen.real, digits=120)
    check(aberth.load(options["checkpoint"]), specimen.oracle, real=specimen.real, digits=120)


@pytest.mark.parametrize(
    ("owner", "name", "p", "options"),
    [
        (Bookmark, "mark_points", NOISE * (1 + 1j), {"digits": None, "evaluator": "horner"}),
        (regeneration, "solve_secular", WILKINSON.p, {}),
        (newton, "_log_radii_after", NOISE[:40], {"digits": 1000, "evaluator": "hss"}),
    ],
    ids=["sweeps", "rounds", "steps"],
)
def test_finished_work_is_not_repeated(owner, name, p, options, path):
    def work():
        assert aberth.solve(p, checkpoint=path, **options).converged.all()

    whole = calls_of(owner, name, work)
    assert whole >= 5 and calls_of(owner, name, work) <= 1
    path.unlink()
    calls_of(owner, name, work, interrupt_at=(done := whole - 2))
    assert calls_of(owner, name, work) <= whole - done + 1


def test_a_solve_in_slices_of_time_comes_to_an_end(path, monkeypatch):
    clock = itertools.count()
    monkeypatch.setattr("fastevalhss.core.deadline.monotonic", clock.__next__)
    aberth.solve(WILKINSON.p, time_limit=10**9)
    work = partial(aberth.solve, WILKINSON.p, checkpoint=path, time_limit=next(clock) / 2)
    with pytest.warns(aberth.ConvergenceWarning):
        assert any(work().converged.all() for _ in range(8))
    check(aberth.load(path), WILKINSON.oracle, real=True, digits=15)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_sigkill_at_random_moments(path, eager, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)  # It is slow, and only a power cut needs it.

    def work():
        return aberth.solve(WILKINSON.p, digits=30, threads=1, checkpoint=path)

    def killed_after(seconds):
        """Of processor time, so that the load of the machine does not matter."""
        if not (child := os.fork()):
            try:
                signal.signal(signal.SIGPROF, lambda *_: os.kill(os.getpid(), signal.SIGKILL))
                signal.setitimer(signal.ITIMER_PROF, seconds)
                work()
                os._exit(0)
            finally:
                os._exit(1)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return bool(status)

    for _ in "loading the kernels", "measuring":
        path.unlink(missing_ok=True)
        began = time.process_time()
        work()
    seconds, random, resumed = time.process_time() - began, Random(0), 0
    while resumed < 6:
        path.unlink()
        limits = (random.uniform(0.05, 0.4 + k / 10) * seconds for k in itertools.count())
        while killed_after(next(limits)):
            if path.exists():
                resumed, left = resumed + 1, aberth.load(path)
                assert (np.abs(left.roots[:, None] - np.arange(1, 161)).min(1) <= left.radii).all()
        check(aberth.load(path), WILKINSON.oracle, real=True, digits=30)
        assert os.listdir(path.parent) == [path.name]


def test_a_full_disk_warns_once_and_keeps_the_last_checkpoint(path, eager, monkeypatch):
    writes, kept = itertools.count(), []

    def filling(_):
        if next(writes) >= 2:
            kept.append(path.read_bytes())
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", filling)
    with pytest.warns(RuntimeWarning, match="not written.*No space left.*goes on") as caught:
        solution = aberth.solve(WILKINSON.p, checkpoint=path)
    check(solution, WILKINSON.oracle, real=True, digits=15)
    assert len(caught) == 1 < len(kept) and set(kept) == {path.read_bytes()}
    assert os.listdir(path.parent) == [path.name] and not aberth.load(path).converged.any()


@pytest.mark.parametrize(
    ("p", "same", "other"),
    [
        ([1, 0.5, -2], {2: "1", 1: Fraction(1, 2), 0: -2}, [1, 0.5, -2 - 2**-51]),
        ([1, 2, 0], [1.0, 2.0, 0.0], [1, 2]),
        (["1", "0.1"], [1, Fraction(1, 10)], [1, 0.1]),
        (Chebyshev([1, 2, 3]), Chebyshev([1.0, 2.0, 3.0]), Legendre([1, 2, 3])),
        (Legendre([1, 2, 3]), Legendre([1, 2, 3]), Legendre([1, 2, 3], domain=[0, 1])),
        (*(aberth.Secular([1, 2], [3, b]) for b in (4, 4.0, 5)),),
        (*(aberth.Recurrence(lambda z, c=c: z**3 + c) for c in (1, 1.0, 2)),),
        (*(aberth.Recurrence(lambda z, c=c: z**9 + c * z + 1e30) for c in (1j, 1j, -1j)),),
        (*map(aberth.Recurrence, (lambda z: z * z - z, lambda z: z * (z - 1), lambda z: z * z)),),
        (*([1, c] for c in (sqrt(3 + sqrt(8)), 1 + sqrt(2), 1 + sqrt(2) + S(10) ** -40)),),
        (*(Chebyshev(np.array([1, 0, sqrt(c)], object)) for c in (2, 2, 3)),),
        (*(specimens.BallRoutine([1, c, 0, 1e12]) for c in (3, 3.0, 4)),),
        (*(Horner([1, 2, c]) for c in (3, 3.0, 4)),),
        (*(aberth.Uncertain([1, c], relative=1e-9) for c in (3, 3.0, 4)),),
    ],
)
def test_only_the_same_polynomial_resumes(p, same, other, path):
    first = aberth.solve(p, checkpoint=path)
    np.testing.assert_allclose(aberth.solve(same, checkpoint=path).roots, first.roots, 1e-14)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"^{path}: .* another polynomial"):
        aberth.solve(other, checkpoint=path)
    assert path.read_bytes() == before


def test_other_files_are_refused_and_left(path):
    aberth.solve([1, 2], checkpoint=path)
    cut = path.read_bytes()[:-1]
    aberth.solve([1, 2]).save(path)
    for data, cause in (path.read_bytes(), "not a checkpoint"), (cut, "cut"), (b"x", "not a saved"):
        path.write_bytes(data)
        with pytest.raises(ValueError, match=f"^{path}: .*{cause}"):
            aberth.solve([1, 2], checkpoint=path)
        assert path.read_bytes() == data


def test_a_bad_path_fails_before_the_work(path):
    for bad, error in (path / "x", FileNotFoundError), (path.parent, IsADirectoryError):
        with pytest.raises(error):
            aberth.solve(NOISE, checkpoint=bad, callback=pytest.fail)
    with pytest.raises(TypeError, match="checkpoint must be a path"):
        aberth.solve(NOISE, checkpoint=True)


def test_an_irrational_polynomial_resumes_for_more_digits(path):
    solve = partial(aberth.solve, [sqrt(2), *range(1, 30), 0], evaluator="horner", checkpoint=path)
    first, finer = solve(digits=30), solve(digits=60)
    assert finer.converged.all() and all(map(acb.overlaps, first.balls(), finer.balls()))
    assert finer.sweeps < first.sweeps / 2


def test_a_region_and_then_all_the_roots(path):
    some = aberth.solve(WILKINSON.p, region=aberth.Disc(5, 1.5), checkpoint=path)
    assert some.roots.tolist() == aberth.load(path).roots.tolist() == [4, 5, 6]
    check(aberth.solve(WILKINSON.p, checkpoint=path), WILKINSON.oracle, real=True, digits=15)


def test_a_checkpoint_of_the_first_layout_resumes(path):
    """Ctrl-C came two rounds before the end."""
    shutil.copy(DATA / "layout-1-checkpoint.npz", path)
    work = partial(aberth.solve, WILKINSON.p, checkpoint=path)
    assert calls_of(regeneration, "solve_secular", work) <= 3
    check(aberth.load(path), WILKINSON.oracle, real=True, digits=15)
