"""Small degrees: one call of roots, and batches, against NumPy."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import aberth
from experiments.harness import (
    Case,
    Row,
    Settings,
    best_time,
    cores,
    draw_lines,
    group,
    panels,
    pivot,
)
from experiments.subjects.families import doubles, polynomial
from experiments.subjects.solvers import OURS, solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLES = {"call": "One polynomial a call", "batch": "A batch of Gaussian polynomials"}


def cases(settings: Settings) -> Iterator[Case]:
    degrees = settings.sizes(quick=[2, 4, 10, 30], full=[2, 3, 4, 6, 10, 20, 30, 50, 100])
    family = settings.family_names(["gaussian"])[0]
    for method, degree in product([*OURS, *settings.evaluators, "numpy.roots"], degrees):
        labels = {"job": "call", "method": method, "family": family, "degree": degree}
        yield Case(time_call, labels | {"seed": settings.seed}, "degree")
    for method, degree in product(["aberth", "numpy.linalg.eigvals"], degrees):
        count = max((20_000 if settings.quick else 1_000_000) // degree**2, 4)
        labels = {"job": "batch", "method": method, "degree": degree, "count": count}
        yield Case(time_batch, labels | {"seed": settings.seed})


def time_call(method: str, family: str, degree: int, seed: int, **_: str) -> Row:
    """The mean over several polynomials, so that no branch predictor learns one by heart."""
    inputs = [doubles(polynomial(family, degree, seed + offset)) for offset in range(16)]
    known: dict[str, Any] = {"aberth": aberth.roots, "numpy.roots": np.roots}
    find = known.get(method, partial(solve, method))
    return {"seconds": best_time(lambda: [find(p) for p in inputs])[0] / len(inputs)}


def time_batch(method: str, degree: int, count: int, seed: int, threads: int = 1, **_: str) -> Row:
    batch = np.random.default_rng(seed).standard_normal((count, degree + 1))
    with cores(threads):
        if method == "aberth":
            seconds, roots = best_time(partial(aberth.roots, batch))
        else:
            seconds, roots = best_time(partial(np.linalg.eigvals, _companions(batch)))
    # By Viète's formula, the roots of a row add up to −a_{n−1}/a_n.
    misfit = np.abs(roots.sum(1) + batch[:, 1] / batch[:, 0]) / np.abs(roots).sum(1)
    return {"seconds": seconds / count, "error": float(misfit.max())}


def _companions(batch: NDArray[np.float64]) -> NDArray[np.float64]:
    matrices = np.tile(np.eye(batch.shape[1] - 1, k=-1), (len(batch), 1, 1))
    matrices[:, 0] = -batch[:, 1:] / batch[:, :1]
    return matrices


def report(rows: list[Row]) -> str:
    return "\n\n".join(
        f"{TITLES[job]}, in seconds a polynomial:\n\n{pivot(members, 'degree')}"
        for job, members in group(rows, "job").items()
    )


def plot(rows: list[Row]) -> "Figure":
    jobs = group(rows, "job")
    figure, axes = panels([TITLES[job] for job in jobs])
    for ax, members in zip(axes, jobs.values(), strict=True):
        draw_lines(ax, members, "degree", "seconds", ylabel="seconds a polynomial, on one thread")
    return figure
