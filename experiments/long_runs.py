"""Long solves: what a warm start saves, a time limit's overrun, and a checkpoint's cost."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

import aberth
from experiments.harness import Case, Row, Settings, best_time, finished, group, panels, table
from experiments.harness.records import BOOKKEEPING
from experiments.subjects.families import polynomial
from experiments.subjects.solvers import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each job's figure, and its cases: a family, the degrees with and without --quick, and the digits.
JOBS = {
    "refine": ("over fresh", [("gaussian", 300, 10_000, 100), ("wilkinson", 128, 2048, 30)]),
    "time-limit": (
        "overrun",
        [
            ("wilkinson", 1024, 8192, 100),
            ("gaussian", 4096, 2**16, 1000),
            ("legendre-series", 1000, 8000, 300),
        ],
    ),
    "checkpoint": ("over plain", [("gaussian", 300, 10_000, 100), ("wilkinson", 128, 2048, 30)]),
}


def cases(settings: Settings) -> Iterator[Case]:
    measures: dict[str, Any] = {"refine": refine, "time-limit": overrun, "checkpoint": checkpointed}
    for job in filter(settings.selects, JOBS):
        for family, quick, full, digits in JOBS[job][1]:
            labels: Row = {"family": family, "digits": digits, "seed": settings.seed}
            if job == "refine":
                labels["from_digits"] = 15 if family == "wilkinson" else digits
            if job == "time-limit":
                labels["allowed"] = 0.1 if settings.quick else 2.0
            for degree in settings.sizes(quick=[quick], full=[full]):
                yield Case(measures[job], labels | {"degree": degree}, limit=300.0)


def refine(family: str, degree: int, from_digits: int, digits: int, seed: int) -> Row:
    p = polynomial(family, degree, seed)
    start = solve("aberth", p, digits=from_digits)
    fresh, expected = best_time(lambda: solve("aberth", p, digits=digits))
    seconds, solution = best_time(lambda: solve("aberth", p, digits=digits, start=start))
    row = {"fresh": fresh, "seconds": seconds, "over fresh": seconds / fresh}
    return {"job": "refine", "status": _status(solution, expected), **row}


def overrun(family: str, degree: int, digits: int, seed: int, allowed: float) -> Row:
    """The second run counts, since the first loads code."""
    p = polynomial(family, degree, seed)
    for _ in range(2):
        began = time.perf_counter()
        solution = solve("aberth", p, digits=digits, time_limit=allowed)
        seconds = time.perf_counter() - began
    row: Row = {"job": "time-limit", "seconds": seconds, "overrun": max(seconds - allowed, 0)}
    row["isolated"] = int(np.count_nonzero(solution.multiplicities == 1))
    if family == "wilkinson":
        nearest = np.clip(np.rint(solution.roots.real), 1, degree)
        row["status"] = "ok" if (abs(solution.roots - nearest) <= solution.radii).all() else "wrong"
    return row


def checkpointed(family: str, degree: int, digits: int, seed: int) -> Row:
    p = polynomial(family, degree, seed)
    with TemporaryDirectory() as folder:
        path = Path(folder, "work.npz")

        def afresh() -> "aberth.Solution":
            path.unlink(missing_ok=True)
            return solve("aberth", p, digits=digits, checkpoint=path)

        plain, expected = best_time(lambda: solve("aberth", p, digits=digits))
        seconds = best_time(afresh)[0]
        loading, solution = best_time(lambda: aberth.load(path))
        row = {"plain": plain, "seconds": seconds, "over plain": seconds / plain}
        row |= {"load": loading, "MB": path.stat().st_size / 1e6}
    return {"job": "checkpoint", "status": _status(solution, expected), **row}


def _status(solution: "aberth.Solution", expected: "aberth.Solution") -> str:
    if not all(x.overlaps(y) for x, y in zip(solution.balls(), expected.balls(), strict=True)):
        return "wrong"
    return "ok" if solution.converged.all() else "unconverged"


def report(rows: list[Row]) -> str:
    hidden, parts = ("job", "status", "seed", "note", *BOOKKEEPING), []
    for job, members in group(finished(rows), "job").items():
        lines: list[dict[str, Any]] = [
            {key: x for key, x in row.items() if key not in hidden and x not in (None, "")}
            for row in members
        ]
        parts.append(f"{job}, on one thread:\n\n{table(lines)}")
    return "\n\n".join(parts)


def plot(rows: list[Row]) -> "Figure":
    jobs = group(finished(rows), "job")
    figure, axes = panels(list(jobs))
    for ax, (job, members) in zip(axes, jobs.items(), strict=False):
        names, column = [f"{row['family']}\n{row['degree']:,}" for row in members], JOBS[job][0]
        ax.bar(names, [row[column] for row in members])
        ax.set(ylabel="seconds of overrun" if job == "time-limit" else f"time {column}")
    return figure
