"""``executor``: threads, a pool of processes, and a Dask cluster on the loopback interface."""

import _thread
import math
import multiprocessing
import pickle
import socket
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from fractions import Fraction

import dask
import numpy as np
import pytest
import soak_balls
import travellers
from distributed import Client, LocalCluster
from flint import acb, arb, ctx, fmpz_poly
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_radii_hold, precision
from travellers import Unity, logged

import aberth
from aberth.cli import main
from fastevalhss import HSS, Evaluation, Horner
from fastevalhss.core import (
    BeyondLimitsError,
    Tally,
    Vector,
    executors,
    interruptible,
    parcels,
    spread_over,
    tallying,
    time_limited,
    working_precision,
)
from fastevalhss.evaluation import TermSums

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "silence_logs": 50}
LOOPBACK |= {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}


def wilkinson(n):
    return math.prod(fmpz_poly([-k, 1]) for k in range(1, n + 1))


def gaussian(n):
    return np.random.default_rng(n).normal(size=n + 1)


def mandelbrot(z):
    p = 1
    for _ in range(5):
        p = z * p * p + 1
    return p


def exactly(part):
    return part.mid().man_exp(), part.rad().man_exp()


def bits(solution):
    balls = [exactly(part) for ball in solution.balls() for part in (ball.real, ball.imag)]
    return solution.roots.tobytes(), solution.radii.tobytes(), solution.converged.tolist(), balls


def assert_same_bits(p, executor, **options):
    """Returns the solution, and the rounds that went to the workers."""
    with tallying(alone := Tally()):
        expected = aberth.solve(p, threads=1, **options)
    with tallying(tally := Tally()):
        solution = aberth.solve(p, executor=executor, **options)
    assert solution.converged.all() and bits(solution) == bits(expected)
    assert tally.rounds and tally.evaluations == alone.evaluations
    return solution, tally.rounds


def until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


@pytest.fixture
def eager(monkeypatch):
    """No work is too small to send."""
    for name in "_Pool.least_seconds", "_Cluster.least_seconds":
        monkeypatch.setattr(f"fastevalhss.core.executors.{name}", 1e-9)
    for name in "_DOUBLE_POSTAGE", "_BALL_POSTAGE", "_BIT_POSTAGE":
        monkeypatch.setattr(f"aberth.forms.spread.{name}", 0)
    monkeypatch.setattr("fastevalhss.evaluation.precise.polynomial._BYTE_SECONDS", 0)
    monkeypatch.setattr("fastevalhss.core.session._MOST_WAVES", 1)


@pytest.fixture
def threads():
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.fixture
def processes():
    """Forked in the middle of a solve, so that they inherit its state."""
    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("no fork")
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        yield pool


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield client


KINDS = {
    "limbs": (wilkinson(200), 15),
    "limbs, then Newton": (wilkinson(40) + 1, 60),
    "complex limbs": ([f"{a}+{a % 3}i" for a in wilkinson(80).coeffs()], 15),
    "a cluster": (fmpz_poly([0] * 20 + [1]) - fmpz_poly([-1, 1000]) ** 3, 30),
    "integers": (fmpz_poly([3, -1, 4, 1, -5, 9, 2, -6, 5, 3, 5, 8, 9]), 500),
    "terms": ({1030: Fraction(1, 3), 7: Fraction(1, 7), 0: -1}, 35),
    "chebyshev": (np.polynomial.Chebyshev(gaussian(20)), 200),
    "secular": (aberth.Secular(range(1, 15), range(14)), 200),
    "recurrence": (aberth.Recurrence(mandelbrot), 100),
    "evaluator": (Unity(30), 60),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_bits_are_those_of_one_thread(kind, threads, eager):
    p, digits = KINDS[kind]
    assert_same_bits(p, threads, digits=digits)


@pytest.mark.parametrize("evaluator", ["horner", "hss"])
def test_rings_and_windows_keep_their_bits(evaluator, threads, eager, monkeypatch):
    monkeypatch.setattr("fastevalhss.evaluation.precise.batches._PIECE_POINTS", 16)
    monkeypatch.setattr("aberth.forms.spread._BALL_POSTAGE", math.inf)
    p = [Fraction(round(1000 * a), 7) for a in gaussian(300)]
    with soak_balls.limbs_forced():
        assert_same_bits(p, threads, digits=100, evaluator=evaluator)


def test_a_plug_in_made_from_the_coefficients_is_spread(threads, eager):
    p = [1, *[0] * 23, Fraction(1, 10**400) - 1]  # The plug-in sees it rounded.
    assert_same_bits(p, threads, digits=50, evaluator=lambda doubles: Unity(len(doubles) - 1))


@pytest.mark.parametrize("kind", [Horner, HSS])
def test_our_own_evaluators_keep_their_bits_as_a_users(kind, threads, eager):
    p = gaussian(3000)
    for given_as, options in (kind(p), {}), (p, {"evaluator": lambda doubles: kind(doubles)}):
        expected = aberth.solve(given_as, digits=None, **options)
        solution = aberth.solve(given_as, digits=None, executor=threads, **options)
        assert solution.roots.tobytes() == expected.roots.tobytes()
        assert solution.radii.tobytes() == expected.radii.tobytes()


def test_our_own_evaluators_keep_their_bits_in_balls_too(threads, eager):
    with soak_balls.limbs_forced():
        assert_same_bits(gaussian(200), threads, digits=60, evaluator=lambda p: HSS(p))


def test_arrays_travel_uncopied_unless_they_are_a_users():
    subject = {"odd": np.arange(3, dtype=np.uint8), "even": np.arange(9.0)}
    for is_users in False, True:
        parcel = parcels.Parcel.of(parcels.Label("", 0, is_users), subject)
        assert np.shares_memory(parcel.unpickled()["even"], subject["even"]) != is_users
        parcel.frames = [np.append(np.uint8(0), frame)[1:] for frame in parcel.frames]
        back = parcel.unpickled()["even"]
        assert back.flags.aligned and back.flags.writeable and back.tolist() == list(range(9))


def test_ball_arithmetic_on_terms_forgets_earlier_calls():
    def fresh():
        return TermSums(np.arange(4), Vector.of([Fraction(1, k) for k in (3, 7, 11, 13)]))

    used, z = fresh(), [acb(0.3, 0.1)]
    with working_precision(900):
        used.values(z)
    with working_precision(100):
        assert exactly(used.values(z)[0].real) == exactly(fresh().values(z)[0].real)


@given(
    middle=st.integers(-(2**300), 2**300),
    radius=st.integers(0, 2**31),
    exponents=st.tuples(*[st.integers(-(2**70), 2**70)] * 2),
)
def test_a_ball_travels_to_its_last_bit(middle, radius, exponents):
    part = arb((middle, exponents[0]), (radius, exponents[1]))
    back = pickle.loads(parcels.pickled([acb(part, -part), arb("nan"), arb(1, math.inf)]))
    assert exactly(back[0].real) == exactly(part)
    assert exactly(back[0].imag)[1] == exactly(acb(part, -part).imag)[1]
    assert back[1].is_nan() and not back[2].is_finite()


def test_small_work_stays_local():
    class Unused(ThreadPoolExecutor):
        def submit(self, *_):
            raise AssertionError

    with pytest.MonkeyPatch.context() as patch, Unused(2) as pool:
        patch.setattr("fastevalhss.core.session.perf_counter", time.thread_time)
        patch.setattr(executors._Pool, "least_seconds", executors._Cluster.least_seconds)
        for p, digits in ([1, -3, 2], 15), (wilkinson(60), 40), (Unity(30), 40):
            expected = aberth.solve(p, digits=digits)
            assert bits(aberth.solve(p, digits=digits, executor=pool)) == bits(expected)


def test_a_solve_on_the_pools_own_thread_does_not_wait_for_itself(eager):
    class Late(set):  # The pool starts a thread, and only then lists it.
        def add(self, thread):
            time.sleep(0.5)
            super().add(thread)

    pool = ThreadPoolExecutor(1)
    pool._threads = Late()
    aberth.solve(Unity(30), digits=60)  # With its imports done, the solve gets there first.
    try:
        solution = pool.submit(aberth.solve, Unity(30), digits=60, executor=pool).result(60)
    finally:
        pool.shutdown(cancel_futures=True)
    assert bits(solution) == bits(aberth.solve(Unity(30), digits=60))


def test_solving_does_not_import_dask():
    script = """
import sys, aberth, concurrent.futures as futures
aberth.solve([1, -3, 2]), aberth.solve([1, -3, 2], executor=futures.ThreadPoolExecutor(1))
sys.exit(str({"dask", "distributed", "cloudpickle"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stderr == b"set()\n"


@pytest.mark.parametrize("executor", [2, "tcp://127.0.0.1:1", ThreadPoolExecutor])
def test_anything_else_is_no_executor(executor):
    with pytest.raises(TypeError, match=r"executor must be a distributed\.Client or"):
        aberth.solve([1, -3, 2], executor=executor)


def test_an_evaluator_that_cannot_travel_says_so(threads):
    p = Unity(5)
    p.lock = threading.Lock()
    assert aberth.solve(p).converged.all()
    with pytest.raises(TypeError, match=r"evaluator Unity cannot be pickled.*lock"):
        aberth.solve(p, executor=threads)


def test_an_evaluator_that_cannot_arrive_says_so(threads, eager):
    with pytest.raises(TypeError, match=r"cannot unpickle the evaluator.*no such module"):
        aberth.solve(travellers.Homesick(30), executor=threads)


@pytest.mark.parametrize(
    ("result", "error", "message"),
    [
        (lambda z: z, TypeError, "must return an Evaluation"),
        (lambda z: Evaluation(z[1:], z), ValueError, "value has shape"),
        (lambda z: Evaluation(z, z, -1.0), ValueError, "NaN or negative"),
    ],
)
def test_a_workers_results_are_checked(result, error, message, threads, eager, monkeypatch):
    good = Unity.evaluate

    def evaluate(self, z):
        return good(self, z) if threading.current_thread() is threading.main_thread() else result(z)

    monkeypatch.setattr(Unity, "evaluate", evaluate)
    with pytest.raises(error, match=message):
        aberth.solve(Unity(30), executor=threads)


@pytest.mark.parametrize("disk", ["free", "full"])
def test_a_pool_of_processes(disk, processes, eager, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch if disk == "free" else scratch / "none"))
    p = Unity(40, tmp_path)
    solution, rounds = assert_same_bits(p, processes, digits=50, time_limit=600)
    with precision(300):
        assert_radii_hold(solution, p.truth())
    arrivals = logged(tmp_path, "arrivals")  # A worker may have been given only balls to do.
    assert len(arrivals) == len(set(arrivals))
    assert set() < set(logged(tmp_path, "calls")) <= set(arrivals)
    assert disk == "full" or sum(r.supplies for r in rounds) == len(parcels.pickled(p))
    assert not list(scratch.iterdir())
    assert_same_bits(wilkinson(100), processes)


def test_a_broken_pool_says_why(processes, eager, tmp_path):
    for _ in range(2):  # In the solve that breaks it, and in the next.
        with pytest.raises(BrokenProcessPool, match="a worker of the executor died"):
            aberth.solve(Unity(30, tmp_path, travellers.die, 3), executor=processes)


@pytest.fixture(params=["processes", "client"])
def workers(request, tmp_path):
    yield request.getfixturevalue(request.param)
    (tmp_path / "go").touch()


def test_an_evaluators_error_reaches_the_caller(workers, eager, tmp_path):
    with pytest.raises(ZeroDivisionError, match="own fault"):
        aberth.solve(Unity(30, tmp_path, travellers.fail), executor=workers)


def test_ctrl_c_does_not_wait_for_the_workers(workers, eager, tmp_path):
    def interrupt():
        until(lambda: logged(tmp_path, "calls"))
        _thread.interrupt_main()

    before = ctx.prec
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        aberth.solve(Unity(30, tmp_path, travellers.linger), executor=workers)
    assert ctx.prec == before and len(logged(tmp_path, "calls")) <= 2
    (tmp_path / "go").touch()
    assert_same_bits(Unity(12), workers, digits=None)


def test_the_time_limit_ends_a_wait(workers, eager, tmp_path):
    p, z = Unity(30, tmp_path, travellers.linger), np.ones(4, complex)
    stopped = pytest.raises(BeyondLimitsError)
    with spread_over(workers) as session, time_limited(0.2), interruptible(), stopped:
        session.spread(Unity.evaluate, p, z.size, lambda some: (z[some],), 1.0)


def test_a_sweep_that_is_overdue_does_not_wait_for_stuck_workers(
    workers, eager, tmp_path, monkeypatch
):
    def clock():
        return 9.0 * bool(logged(tmp_path, "calls"))

    monkeypatch.setattr("fastevalhss.core.deadline.monotonic", clock)
    p = Unity(30, tmp_path, travellers.linger)
    with pytest.warns(aberth.ConvergenceWarning, match="time limit"), tallying(tally := Tally()):
        solution = aberth.solve(p, digits=40, executor=workers, time_limit=1)
    assert logged(tmp_path, "calls") and not tally.rounds
    with precision(300):
        assert_radii_hold(solution, p.truth())


def test_radii_hold_when_the_time_runs_out_on_the_workers(threads, eager, monkeypatch):
    perform, calls, over = executors.perform, [], threading.Event()

    def stall(*arguments):
        calls.append(None)
        return perform(*arguments) if len(calls) < 6 else over.wait(60)

    monkeypatch.setattr(executors, "perform", stall)
    monkeypatch.setattr("fastevalhss.core.deadline.monotonic", lambda: 9.0 * (len(calls) >= 6))
    with pytest.warns(aberth.ConvergenceWarning, match="time limit"):
        solution = aberth.solve(wilkinson(200), executor=threads, time_limit=1)
    over.set()
    assert_radii_hold(solution, [acb(k) for k in range(1, 201)])


@pytest.mark.parametrize("route", ["run", "scatter", "failed scatter"])
def test_limbs_on_a_cluster_and_the_workers_then_forget_them(route, client, eager, monkeypatch):
    on_workers, called = executors._Cluster._on_workers, []

    def spy(self, function, *arguments, **options):
        called.append(function)
        return on_workers(self, function, *arguments, **options)

    monkeypatch.setattr(executors._Cluster, "_on_workers", spy)
    monkeypatch.setattr(executors, "_LARGE_PARCEL", math.inf if route == "run" else 0)
    if route == "failed scatter":
        monkeypatch.setattr(client, "scatter", lambda *_, **__: travellers.fail(None))
    solution, rounds = assert_same_bits(wilkinson(100), client)
    assert solution.roots.tolist() == list(range(1, 101))
    assert (parcels.keep in called) == (route != "scatter")
    assert [bool(r.supplies) for r in rounds] == [True] + [False] * (len(rounds) - 1)
    until(lambda: not any(client.run(travellers.subjects_held).values()))
    until(lambda: not client.cluster.scheduler.tasks)


def test_a_killed_worker_costs_only_time(client, eager, tmp_path):
    p = Unity(40, tmp_path, travellers.die_once, when=4)
    first = set(client.nthreads())

    def wait_for_its_successor(snapshot):
        if (tmp_path / "died").exists():
            until(lambda: len(now := set(client.nthreads())) == 2 and now != first)

    solution, rounds = assert_same_bits(p, client, digits=40, callback=wait_for_its_successor)
    with precision(300):
        assert_radii_hold(solution, p.truth())
    arrivals = logged(tmp_path, "arrivals")
    assert len(arrivals) == len(set(arrivals)) == 3
    assert sum(r.supplies for r in rounds) == 3 * rounds[0].supplies / 2


def in_threads(workers):
    return LocalCluster(n_workers=workers, threads_per_worker=2, processes=False, **LOOPBACK)


@pytest.mark.parametrize("workers", [0, 1])
def test_a_cluster_with_no_workers_leaves_the_work_to_the_client(workers, eager, monkeypatch):
    monkeypatch.setattr(executors, "_CENSUS", 0.3)
    p = Unity(30)
    with in_threads(workers) as cluster, Client(cluster, set_as_default=False) as client:

        def desert(snapshot):
            cluster.scale(0)
            until(lambda: not client.nthreads())

        with pytest.warns(UserWarning, match="no workers") as caught:
            solution = aberth.solve(p, digits=40, executor=client, callback=desert)
    assert sum("no workers" in str(warning.message) for warning in caught) == 1
    assert bits(solution) == bits(aberth.solve(p, digits=40))


def test_a_client_that_closes_is_an_error(cluster, eager):
    client = Client(cluster, set_as_default=False)
    with pytest.raises(BrokenExecutor, match="lost its scheduler"):
        aberth.solve(Unity(30), executor=client, callback=lambda _: client.close())
    with pytest.raises(ValueError, match="has been closed"):
        aberth.solve([1, 2], executor=client)


def test_the_command_on_a_cluster(cluster, eager, capsys):
    arguments = ["-p", "".join(f"(x-{k})" for k in range(1, 61)), "--csv"]
    assert main(arguments) == 0
    expected = capsys.readouterr().out
    with tallying(tally := Tally()):
        assert main([*arguments, "--scheduler", cluster.scheduler_address]) == 0
    assert capsys.readouterr().out == expected and tally.rounds


def test_the_command_names_a_scheduler_that_is_not_there(capsys, monkeypatch):
    def run(address):
        return main(["-p", "x-1", "--scheduler", address]), capsys.readouterr().err

    with socket.socket() as unheard, dask.config.set({"distributed.comm.timeouts.connect": 0.2}):
        unheard.bind(("127.0.0.1", 0))  # It is ours, and refuses connections.
        address = f"127.0.0.1:{unheard.getsockname()[1]}"
        status, message = run(address)
        assert status == 4 and f"no Dask scheduler answers at {address}" in message
        status, message = run(f"smoke://{address}")
        assert status == 1 and "--scheduler" in message
        status, message = run("8786")
        assert status == 1 and "expected an address" in message
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert run(address) == (
            1,
            "aberth: error: --scheduler needs Dask: pip install 'aberth[dask]'\n",
        )
