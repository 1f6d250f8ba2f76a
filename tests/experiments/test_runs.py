"""Each experiment at a tiny size. No test here depends on how long anything took."""

import dataclasses
import math
import shutil

import numpy as np
import pytest
from flint import fmpq, fmpq_poly

import fastevalhss
from experiments import evaluation, small, suite, targets
from experiments.__main__ import main
from experiments.harness import Settings, finished, group, runner
from experiments.harness.worker import Worker
from experiments.subjects.headlines import Headlines

OWN = f"{__name__}:Plain"


class Plain:
    """A user's evaluator."""

    def __init__(self, p):
        self.p, self.degree, self.leading = p, len(p) - 1, p[0]

    def evaluate(self, z):
        both = self.p, np.polyder(self.p)
        bounds = (1e-15 * len(q) * np.polyval(abs(q), abs(z)) for q in both)
        return fastevalhss.Evaluation(*(np.polyval(q, z) for q in both), *bounds)


@pytest.fixture
def no_optional_peers(run, monkeypatch, tmp_path):
    monkeypatch.setattr("experiments.__main__.Worker", Worker)  # Started after the changes below.
    (tmp_path / "finufft.py").write_text("raise ImportError")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))


def test_scaling_shows_a_missing_peer_and_redraws(run, no_optional_peers, tmp_path, capsys):
    rows = run("scaling", "--degrees", "8,2^4", "--evaluator", OWN)
    lines = group(rows, "method")
    assert [row["status"] for row in lines.pop("mpsolve")] == ["missing", "missing"]
    assert set(lines) == {"aberth", "hss", "horner", OWN, "numpy.roots", "python-flint"}
    assert all([row["degree"] for row in finished(line)] == [8, 16] for line in lines.values())
    assert all(0 < row["radius"] < 2e-15 for row in lines["hss"] + lines["horner"] + lines[OWN])
    printed = capsys.readouterr().out
    assert "mpsolve is not installed" in printed
    (tmp_path / "scaling.png").unlink()
    assert main(["scaling", "--redraw", "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().out == printed
    assert (tmp_path / "scaling.png").exists()


def test_long_runs(run):
    jobs = group(run("long-runs", "--degrees", "24"), "job")
    assert {job: len(finished(rows)) for job, rows in jobs.items()} == {
        "refine": 2,
        "time-limit": 3,
        "checkpoint": 2,
    }
    assert all(row["over fresh"] == row["seconds"] / row["fresh"] for row in jobs["refine"])


def shifted_wilkinson(degree):
    """A user's family."""
    return math.prod(fmpq_poly([-k - fmpq(1, 3), 1]) for k in range(degree))


def test_hard_counts_multi_limb_evaluations(run, capsys):
    own = f"{__name__}:shifted_wilkinson"
    options = "--families", "gaussian,mandelbrot", "--family", own, "--degrees", "8,64"
    rows = run("hard", *options, "--methods", "aberth")
    counts = {(row["family"], row["degree"]): row["multi_limb"] for row in finished(rows)}
    assert len(counts) == 6
    assert counts["gaussian", 64] == counts["mandelbrot", 7] == 0
    assert 1 <= counts[own, 64] < 50
    assert "more than double-double" in capsys.readouterr().out


@pytest.mark.parametrize(
    "name", ["accuracy", "demo", "hard", "scaling", "small", "suite", "sweeps"]
)
def test_a_users_family_joins_an_experiment(name, tmp_path):
    own = [f"{__name__}:shifted_wilkinson"]
    settings = Settings(degrees=[5], out=tmp_path, own_families=own)
    names = [case.name() for case in runner.load_experiment(name).cases(settings)]
    assert "shifted_wilkinson" in names[0]
    assert name == "demo" or "shifted_wilkinson" not in names[-1]


def test_evaluation_takes_a_users_family(run):
    own = f"{__name__}:shifted_wilkinson"
    rows = run("evaluation", "--degrees", "12", "--methods", "horner", "--family", own)
    assert [row["family"] for row in finished(rows) if row["error"] < 1e-14] == [own]


def test_demo(run, tmp_path, capsys):
    (row,) = run("demo", "--degrees", "64", "--families", "unity")
    assert (row["real"], row["not_isolated"]) == (2, 0)
    assert np.load(tmp_path / "demo.npy") ** 64 == pytest.approx(np.ones(64))
    assert "64 of them are simple and isolated" in capsys.readouterr().out


def test_accuracy(run):
    rows = run("accuracy", "--degrees", "20", "--families", "wilkinson")
    row = {row["method"]: row for row in finished(rows)}
    assert row["aberth"]["forward"] <= row["aberth"]["radius"] < 2e-15
    assert row["numpy.roots"]["forward"] > 1e-5 > 1e-12 > row["numpy.roots"]["backward"]
    for method in ("hss", "horner"):
        assert row[method]["false_radii"] == 0
        assert row[method]["forward"] > 1e-6 > 1e-12 > row[method]["backward"]


def test_sweeps(run):
    lines = group(run("sweeps", "--degrees", "300", "--families", "gaussian"), "method")
    assert set(lines) == {"hss", "horner"}
    for line in lines.values():
        assert [row["sweep"] for row in line] == list(range(1, len(line) + 1))
        assert 300 == line[0]["active"] > line[-1]["active"]
        phases = [value for row in line for key, value in row.items() if "seconds in" in key]
        assert 0 < sum(phases) < line[0]["seconds"]


def test_evaluation(run, no_optional_peers):
    lines = group(run("evaluation", "--degrees", "64", "--evaluator", OWN), "method")
    assert {row["status"] for row in lines.pop("finufft")} == {"missing"}
    assert len(lines) == 7
    assert all(r["error"] < 10 * r.get("tol", 1e-15) for line in lines.values() for r in line)


class Overconfident(fastevalhss.Horner):
    def evaluate(self, z):
        return dataclasses.replace(super().evaluate(z), error=1e-30)


def test_evaluation_holds_a_plug_in_to_its_bounds(run, capsys):
    own = f"{__name__}:Overconfident"
    rows = run("evaluation", "--degrees", "64", "--methods", "hss", "--evaluator", own, status=1)
    (row,) = group(rows, "method")[own]
    assert row["status"] == "wrong" and row["error"] > row["bound"] > 0
    assert "Errors above their bounds" in capsys.readouterr().out


def test_evaluation_and_scaling_against_digits(run):
    lines = group(run("evaluation", "--degrees", "24", "--digits", "50"), "method")
    assert set(lines) == {"hss", "horner", "python-flint", "python-flint-horner"}
    assert all(sorted(r["asked"] for r in finished(x)) == [15, 25, 50, 50] for x in lines.values())
    rows = run("scaling", "--degrees", "8", "--digits", "50", "--methods", "aberth,python-flint")
    assert [row.get("asked") for row in finished(rows, method="aberth")] == [None, 15, 25, 50]


def test_the_crossover_is_interpolated():
    costs = {"linear": lambda n: 100.0 * n, "square": lambda n: n**2.0}
    rows = [
        {"status": "ok", "method": method, "size": n, "seconds": cost(n)}
        for method, cost in costs.items()
        for n in (16, 64, 256)
    ]
    assert evaluation.crossover(rows, "linear", "square", "seconds") == 110
    assert evaluation.crossover(rows, "square", "linear", "seconds") == "not by 256"


def test_regions_find_as_many_roots_as_their_peers(run):
    rows = finished(run("regions", "--only", "wilkinson,quartics,cash-flows"))
    for job in "wilkinson", "quartics", "cash-flows":
        racers = [row for row in finished(rows, job=job) if row["method"] != "all the roots"]
        (found,) = {row["found"] for row in racers}
        assert found >= 20 and (len(racers) > 1 or not shutil.which("gp"))


def test_cluster_reports_the_rounds_that_went_to_the_workers(run):
    (row,) = finished(run("cluster", "--only", "python-evaluator", "--methods", "processes"))
    assert row["rounds"] >= 1 and row["kB a round"] > 0 and row["gain"] > 0


def test_small(run):
    rows = run("small", "--degrees", "12", "--methods", "aberth,numpy.roots,numpy.linalg.eigvals")
    assert len(finished(rows, job="call")) == 2
    assert all(row["error"] < 1e-13 for row in finished(rows, job="batch"))
    assert [row["task"] for row in finished(rows, job="race")] == list(small.RACES)


@pytest.mark.skipif(not shutil.which("mpsolve"), reason="mpsolve is not installed")
def test_suite_agrees_with_mpsolve_on_its_own_families(run):
    rows = run("suite", "--degrees", "15", "--digits", "40", "--methods", "aberth,mpsolve")
    assert [row["agrees"] for row in finished(rows, check=True)] == ["mpsolve"] * 6


def test_suite_lets_flint_settle_a_dispute(run, tmp_path):
    for name, result in [("right", "(2, 0)\n(0.1e1, 0.e-30)"), ("disputed", "(1, 0)\n(1, 0)")]:
        (tmp_path / f"{name}.pol").write_text("dri 0 2  2 -3 1")
        (tmp_path / f"{name}.res").write_text(result)
    rows = finished(run("suite", str(tmp_path), "--methods", "aberth"), check=True)
    assert [row["agrees"] for row in rows] == ["python-flint, not .res", ".res"]

    (tmp_path / "saved-aberth.roots").write_text("1 0\n3 0\n")
    assert (
        suite.check("aberth", 15, tmp_path / "right.pol", tmp_path / "saved")["status"] == "wrong"
    )


def test_the_suite_summary_leaves_out_quick_files_and_marks_a_bound():
    theirs = {"a": {"seconds": 2.0}, "b": {"status": "timeout"}, "c": {"seconds": 0.01}}
    common = {"status": "ok", "limit": 32.0, "digits": 15}
    rows = [common | {"file": file, "method": "mpsolve"} | row for file, row in theirs.items()]
    rows += [common | {"file": file, "method": "aberth", "seconds": 1.0} for file in theirs]
    assert "is at least 8, and the worst is 2 (a)" in suite.report(rows)


def test_targets(run):
    chosen = (
        "main-*,versus-numpy.roots,error-*,cauchy-clustered-error,from-roots,recurrence-*-wrong"
    )
    known = group(run("targets", "--only", chosen), "case")
    headlines = {headline.name: headline for headline in Headlines(quick=True, seed=0)}
    bounds = {"main-isolated": 0, "main-radius": 1e-12, "error-units": 50, "error-bound": 1}
    bounds |= {"recurrence-tridiagonal-wrong": 0, "recurrence-transfer-wrong": 0}
    for name, bound in (bounds | {"from-roots": 1e-8, "cauchy-clustered-error": 1}).items():
        assert targets.worst_figure(headlines[name], known)["figure"] <= bound


@pytest.mark.parametrize(
    ("status", "cells"), [("ok", ["~128", "~256", "/", "2"]), ("unconverged", ["unconverged"])]
)
def test_a_figure_against_an_extrapolated_peer_is_marked(status, cells):
    headline = next(h for h in Headlines(quick=False, seed=0) if h.name == "versus-mpsolve")
    ((peer, us),) = headline.figures
    results = [{"status": "ok", "seconds": 4.0**step} for step in range(3)]
    results += [{"status": "skipped"}, {"status": status, "seconds": 2.0}]
    rows = [
        case.labels | result | {"case": case.name(), "quick": False}
        for case, result in zip([*peer.cases, *us.cases], results, strict=True)
    ]
    (line,) = (line for line in targets.report(rows).splitlines() if headline.name in line)
    assert line.replace("|", " ").split()[-len(cells) :] == cells
