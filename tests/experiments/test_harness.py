import math
import time
from types import SimpleNamespace

import numpy as np
import pytest

from experiments.__main__ import main
from experiments.harness import Case, Settings, Unavailable, best_time, estimate, runner, slope
from experiments.harness.worker import Worker
from experiments.subjects import solvers


def behave(how):
    if how == "hang":
        best_time(lambda: time.sleep(600))
    if how == "hoard":
        np.empty(10**11, np.uint8)
    if how == "absent":
        raise Unavailable("not installed")
    return {"quotient": 1 / len(how)}


def test_the_worker_names_each_way_of_not_finishing_and_goes_on():
    with Worker(gigabytes=6) as worker:
        rows = [
            worker.run(Case(behave, {"how": how}), limit=0.05, patience=0)[0]
            for how in ("hoard", "absent", "", "hang", "work")
        ]
    assert [row["status"] for row in rows] == ["memory", "missing", "failed", "timeout", "ok"]
    assert rows[2]["note"].startswith("ZeroDivisionError")
    assert rows[4]["quotient"] == 0.25


class QuadraticWorker:
    """Reports size² seconds, and is interrupted at one size."""

    def __init__(self, interrupt_at=None):
        self.sizes, self.interrupt_at = [], interrupt_at

    def run(self, case, limit, patience):
        size = case.labels["size"]
        if size == self.interrupt_at:
            raise KeyboardInterrupt
        self.sizes.append(size)
        return [{"status": "ok", "seconds": float(size**2)}]


@pytest.fixture
def measure(monkeypatch, tmp_path):
    cases = [Case(behave, {"size": size}, "size") for size in (1, 2, 4, 8, 16)]
    monkeypatch.setattr(runner, "load_experiment", lambda _: SimpleNamespace(cases=lambda _: cases))
    return lambda worker, **options: runner.measure("x", Settings(out=tmp_path, **options), worker)


def test_an_interrupted_run_resumes(measure):
    with pytest.raises(KeyboardInterrupt):
        measure(QuadraticWorker(interrupt_at=4), time_limit=math.inf)
    rows = measure(worker := QuadraticWorker(), time_limit=math.inf)
    assert worker.sizes == [4, 8, 16]
    assert [row["seconds"] for row in rows] == [1, 4, 16, 64, 256]
    assert "numpy " in rows[0]["versions"] and rows[0]["processor"]


@pytest.mark.parametrize("change", [{"fresh": True}, {"seed": 1}, {"quick": True}])
def test_rows_are_reused_only_under_the_same_conditions(measure, change):
    measure(QuadraticWorker(), time_limit=math.inf)
    measure(worker := QuadraticWorker(), time_limit=math.inf, **change)
    assert worker.sizes == [1, 2, 4, 8, 16]


def test_hopeless_sizes_are_skipped_and_extrapolated_until_the_limit_rises(measure):
    rows = measure(QuadraticWorker(), time_limit=20)
    assert [row["status"] for row in rows] == ["ok", "ok", "ok", "skipped", "skipped"]
    assert slope(rows, "size") == pytest.approx(2)
    assert estimate(rows, "size", 16) == pytest.approx(256)
    measure(worker := QuadraticWorker(), time_limit=300)
    assert worker.sizes == [8, 16]


def test_an_estimate_respects_a_timeout_and_is_not_made_for_a_missing_peer():
    timed = [{"status": "ok", "n": n, "seconds": n / 100} for n in (1, 2)]
    assert estimate([*timed, {"status": "timeout", "n": 4, "limit": 5}], "n", 4) == 5
    assert estimate([*timed, {"status": "missing", "n": 4}], "n", 4) is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["scaling", "--families", "gauss"], "unknown family 'gauss'"),
        (["hard", "--family", "nowhere:thing"], "cannot import the family"),
        (["hard", "--family", "math:pi"], "is not callable"),
        (["scaling", "--degrees", "0"], "positive integers"),
        (["scaling", "--evaluator", "nowhere:Thing"], "cannot import the evaluator"),
        (["scaling", "--evaluator", "hss"], "module:name"),
        (["scaling", "--methods", "newton"], "leave no case"),
        (["scaling", "--redraw"], "scaling.csv"),
        (["scaling", "folder"], "only suite takes a folder"),
        (["suite", "nowhere"], "not a folder with .pol files"),
        (["targets", "--only", "nothing"], "leave no case"),
    ],
)
def test_bad_options_name_the_cause(arguments, cause, tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main([*arguments, "--out", str(tmp_path)])
    assert stop.value.code == 2
    assert cause in capsys.readouterr().err


def test_a_csv_file_of_the_users_own_is_left_alone(tmp_path):
    (path := tmp_path / "scaling.csv").write_text("my,data\n1,2\n")
    with pytest.raises(SystemExit):
        main(["scaling", "--out", str(tmp_path)])
    assert path.read_text() == "my,data\n1,2\n"


def test_all_cores_means_all_where_the_peers_are_held_to_one(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr(solvers, "usable_cores", lambda: 6)
    monkeypatch.setattr("aberth.solve", lambda _, threads, **__: threads)
    asked = {"threads": None}, {"threads": 2}, {}
    assert [solvers.solve("aberth", [1, 2], **options) for options in asked] == [6, 2, 1]
