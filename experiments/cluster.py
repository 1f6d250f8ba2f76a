"""One polynomial on several worker processes: the gain, and the bytes and seconds of a round."""

import logging
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from itertools import product
from statistics import median
from typing import TYPE_CHECKING, Any

import numpy as np

import aberth
from experiments.harness import Case, Row, Settings, Unavailable, finished, group, panels, table
from experiments.harness.records import BOOKKEEPING
from experiments.subjects.families import polynomial
from fastevalhss import Evaluation
from fastevalhss.core import Complexes, Tally, tallying

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WORKERS = 2
METHODS = ("dask", "dask+threads", "processes", "threads")
_PATIENCE, _MOST_TURNS = 12.0, 5  # Turns are taken for so many seconds, and at least twice.
# Each job's family, digits, and degrees with and without --quick.
JOBS = {
    "wilkinson": ("wilkinson", 15, [1024], [4096, 8192]),
    "python-evaluator": ("gaussian", None, [400], [4096]),
    "python-flint": ("integers", 16000, [], [400]),
    "rings": ("gaussian", 100, [], [2**16]),
}


class PurePython:
    """A slow evaluator that holds the GIL: Horner's rule on Python's own complex numbers."""

    def __init__(self, p: Complexes) -> None:
        self._p, self.degree = p.tolist(), p.size - 1

    def evaluate(self, z: Complexes) -> Evaluation:
        return Evaluation(*map(np.array, zip(*map(self._at, z.tolist()), strict=True)))

    def _at(self, z: complex) -> tuple[complex, complex, float, float, int]:
        value = slope = 0j
        size, slope_size, modulus, scale, exponent = 0.0, 0.0, abs(z), 1.0, 0
        for a in self._p:
            slope, slope_size = slope * z + value, slope_size * modulus + size
            value, size = value * z + a * scale, size * modulus + abs(a) * scale
            if size > 2.0**200:
                value, slope, size, slope_size, scale = (  # type: ignore[assignment]
                    x * 2.0**-200 for x in (value, slope, size, slope_size, scale)
                )
                exponent += 200
        rounding = 8 * (self.degree + 1) * 2.0**-53
        return value, slope, rounding * size, 2 * rounding * slope_size, exponent


def cases(settings: Settings) -> Iterator[Case]:
    for job, method in product(filter(settings.selects, JOBS), METHODS):
        *_, quick, full = JOBS[job]
        for degree in settings.sizes(quick=quick, full=full):
            labels = {"job": job, "method": method, "degree": degree, "seed": settings.seed}
            patience = 0.0 if settings.quick else _PATIENCE
            yield Case(measure, labels, limit=300.0, context={"patience": patience})


@contextmanager
def _two_cores(method: str) -> Iterator[dict[str, Any]]:
    """The arguments of ``solve``. The client keeps to one thread, unless the method says so."""
    multiprocessing.current_process().daemon = False  # Else the harness may have no children.
    if method == "threads":
        yield {"threads": WORKERS}
    elif method == "processes":
        with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
            yield {"threads": 1, "executor": pool}
    else:
        try:
            import dask
            from distributed import Client, LocalCluster
        except ImportError:
            raise Unavailable("distributed is not installed") from None
        # By default its workers give freed memory back at once, which halves the speed of rings.
        with dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}):
            cluster = LocalCluster(
                n_workers=WORKERS,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",  # No dashboard, but its health is served there.
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,  # A worker's last heartbeat fails as it closes.
            )
        with cluster, Client(cluster) as client:
            yield {"threads": 1 if method == "dask" else WORKERS, "executor": client}


def measure(job: str, method: str, degree: int, seed: int, patience: float) -> Row:
    """One thread and the workers take turns. The best runs count, since the first load code."""
    family, digits, *_ = JOBS[job]
    p = polynomial(family, degree, seed)
    evaluator: Any = PurePython if job == "python-evaluator" else "auto"

    def run(**options: Any) -> tuple[float, Tally, "aberth.Solution"]:
        with tallying(tally := Tally()):
            began = time.perf_counter()
            solution = aberth.solve(p, digits=digits, evaluator=evaluator, **options)
            return time.perf_counter() - began, tally, solution

    with _two_cores(method) as options:
        turns: list[Any] = []
        end = time.perf_counter() + patience
        while len(turns) < (_MOST_TURNS if time.perf_counter() < end else 2):
            turns.append((run(threads=1), run(**options)))
    (alone, _, expected), (seconds, tally, solution) = (
        min(runs, key=lambda result: result[0]) for runs in zip(*turns, strict=True)
    )
    status = "ok" if solution.converged.all() else "unconverged"
    row: Row = {"status": status if _bits(solution) == _bits(expected) else "wrong"}
    row |= {"one thread": alone, "seconds": seconds, "gain": alone / seconds}
    if rounds := tally.rounds:
        row |= {
            "rounds": len(rounds),
            "client's own seconds": seconds - sum(r.seconds for r in rounds),
            "workers' seconds": sum(r.work for r in rounds),
            "kB a round": sum(r.traffic for r in rounds) / len(rounds) / 1e3,
            "ms lost a round": 1e3 * median(r.seconds - r.work / WORKERS for r in rounds),
            "MB of polynomial sent": sum(r.supplies for r in rounds) / 1e6,
        }
    return row


def _bits(solution: "aberth.Solution") -> list[Any]:
    parts = (part for ball in solution.balls() for part in (ball.real, ball.imag))
    exact = [(part.mid().man_exp(), part.rad().man_exp()) for part in parts if part.is_finite()]
    return [solution.roots.tobytes(), solution.radii.tobytes(), exact]


def report(rows: list[Row]) -> str:
    hidden = ("status", "seed", "note", *BOOKKEEPING)
    lines = [{key: row[key] for key in row if key not in hidden} for row in finished(rows)]
    note = (
        f"{WORKERS} workers of one thread, or {WORKERS} threads. Each gave the bits of one thread."
    )
    return f"{table(lines)}\n\n{note}"


def plot(rows: list[Row]) -> "Figure":
    jobs = group(finished(rows), "job")
    figure, axes = panels(list(jobs))
    for ax, members in zip(axes, jobs.values(), strict=False):
        names = [f"{row['method']}\n{row['degree']:,}" for row in members]
        ax.bar(names, [row["gain"] for row in members])
        ax.set(ylabel="gain over one thread", ylim=(0, 1.1 * WORKERS))
    return figure
