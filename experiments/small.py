"""Small degrees: single calls and batches, against NumPy and python-flint."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import flint
import numpy as np
from numpy.typing import NDArray

import aberth
from experiments.harness import (
    Case,
    Row,
    Settings,
    best_time,
    draw_lines,
    finished,
    group,
    panels,
    pivot,
    table,
    with_one_legend,
)
from experiments.subjects.families import doubles, polynomial
from experiments.subjects.solvers import OURS, solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLES = {"call": "One polynomial a call", "batch": "A batch of Gaussian polynomials"}
CALLS: dict[str, Any] = {
    "aberth": aberth.roots,
    "aberth.solve": aberth.solve,
    "aberth.real_roots": aberth.real_roots,
    "numpy.roots": np.roots,
}
Race = tuple[str, Callable[[], object], Callable[[], object]]  # The peer's name, ours, the peer's.


def cases(settings: Settings) -> Iterator[Case]:
    degrees = settings.sizes(quick=[2, 4, 10, 30], full=[2, 3, 4, 6, 10, 20, 30, 50, 100])
    family = settings.family_names(["gaussian"])[0]
    for method, degree in product(dict.fromkeys([*OURS, *CALLS, *settings.evaluators]), degrees):
        labels = {"job": "call", "method": method, "family": family, "degree": degree}
        yield Case(time_call, labels | {"seed": settings.seed}, "degree")
    for method, degree in product(["aberth", "numpy.linalg.eigvals"], degrees):
        count = max((20_000 if settings.quick else 1_000_000) // degree**2, 4)
        labels = {"job": "batch", "method": method, "degree": degree, "count": count}
        yield Case(time_batch, labels | {"seed": settings.seed})
    for task in RACES:
        labels = {"job": "race", "method": "aberth", "task": task, "quick": settings.quick}
        yield Case(time_race, labels | {"seed": settings.seed})
    for task in COMPILED_RACES:  # A method of their own, since compiling them takes seconds.
        labels = {"job": "race", "method": "njit", "task": task, "quick": settings.quick}
        yield Case(time_race, labels | {"seed": settings.seed})


def time_call(method: str, family: str, degree: int, seed: int, **_: str) -> Row:
    """The mean over several polynomials, so that no branch predictor learns one by heart."""
    inputs = [doubles(polynomial(family, degree, seed + offset)) for offset in range(16)]
    find = CALLS.get(method, partial(solve, method))
    return {"seconds": best_time(lambda: [find(p) for p in inputs])[0] / len(inputs)}


def time_batch(method: str, degree: int, count: int, seed: int, threads: int = 1, **_: str) -> Row:
    batch = np.random.default_rng(seed).standard_normal((count, degree + 1))
    if method == "aberth":
        seconds, roots = best_time(partial(aberth.roots, batch, threads=threads))
    else:
        seconds, roots = best_time(partial(np.linalg.eigvals, companions(batch)))
    # By Viète's formula, the roots of a row add up to −a_{n−1}/a_n.
    misfit = np.abs(roots.sum(1) + batch[:, 1] / batch[:, 0]) / np.abs(roots).sum(1)
    return {"seconds": seconds / count, "error": float(misfit.max())}


def companions(batch: NDArray[np.float64]) -> NDArray[np.float64]:
    matrices = np.tile(np.eye(batch.shape[1] - 1, k=-1), (len(batch), 1, 1))
    matrices[:, 0] = -batch[:, 1:] / batch[:, :1]
    return matrices


def _fit(kind: Any, rng: np.random.Generator, _: bool) -> Race:
    p = kind.fit(np.linspace(1, 7, 30), rng.standard_normal(30), 5)
    return "its own .roots()", partial(aberth.roots, p), p.roots


def _thirty_digits(rng: np.random.Generator, _: bool) -> Race:
    p = (rng.integers(1, 100, 6) * rng.choice([-1, 1], 6)).tolist()

    def peer() -> object:
        with flint.ctx.workdps(30):
            return flint.fmpz_poly(p[::-1]).complex_roots()

    return "python-flint", lambda: aberth.solve(p, digits=30).balls(), peer


def _double_root(*_: object) -> Race:
    return "numpy.roots", partial(aberth.roots, [1, -2j, -1]), partial(np.roots, [1, -2j, -1])


def _stable_quartics(rng: np.random.Generator, quick: bool) -> Race:
    p = rng.standard_normal((10**4 if quick else 10**6, 5))
    ours = partial(aberth.count, p, aberth.Disc(), threads=1)
    return "all the roots", ours, partial(aberth.roots, p, threads=1)


def _numerators(rng: np.random.Generator, quick: bool) -> Race:
    p = rng.uniform(0.1, 1, (10**3 if quick else 10**5, 1)) * [1, 2, 1]
    peer = partial(np.linalg.eigvals, companions(p))
    return "numpy.linalg.eigvals", partial(aberth.roots, p, threads=1), peer


def _compiled_loop(rng: np.random.Generator, quick: bool) -> Race:
    import numba

    from aberth.in_numba import register

    register()  # Numba does this itself, unless aberth runs from a clone that is not installed.

    def loop(roots: Any) -> Any:
        @numba.njit
        def total(rows: NDArray[np.complex128]) -> complex:
            result = 0j
            for row in rows:
                result += roots(row).sum()
            return result

        return total

    # Typed as complex, or else Numba's np.roots refuses any polynomial with complex roots.
    p = rng.standard_normal((10**3 if quick else 10**5, 5)).astype(np.complex128)
    ours, peer = partial(loop(aberth.roots), p), partial(loop(np.roots), p)
    np.testing.assert_allclose(ours(), peer(), rtol=1e-9)
    return "numpy.roots under njit", ours, peer


COMPILED_RACES = {"a loop over quartics under njit": _compiled_loop}
RACES: dict[str, Callable[[np.random.Generator, bool], Race]] = {
    "Polynomial.fit, degree 5": partial(_fit, np.polynomial.Polynomial),
    "Chebyshev.fit, degree 5": partial(_fit, np.polynomial.Chebyshev),
    "degree 5 to 30 digits": _thirty_digits,
    "a complex double root": _double_root,
    "quartics counted in a disc": _stable_quartics,
    "numerators of biquads": _numerators,
}


def time_race(task: str, quick: bool, seed: int, **_: str) -> Row:
    """The two take turns, so that a change in the machine's load falls on both."""
    peer, *calls = (RACES | COMPILED_RACES)[task](np.random.default_rng(seed), quick)
    turns = [[best_time(call)[0] for call in calls] for _ in range(1 if quick else 3)]
    ours, theirs = np.min(turns, axis=0).tolist()
    return {"seconds": ours, "peer": peer, "peer_seconds": theirs, "ratio": ours / theirs}


def report(rows: list[Row]) -> str:
    jobs, columns = group(rows, "job"), ("task", "seconds", "peer", "peer_seconds", "ratio")
    races = [{name: row.get(name) for name in columns} for row in jobs.pop("race", [])]
    parts = [
        f"{TITLES[job]}, in seconds a polynomial:\n\n{pivot(members, 'degree')}"
        for job, members in jobs.items()
    ]
    return "\n\n".join(parts + [f"Other tasks:\n\n{table(races)}"] * bool(races))


def plot(rows: list[Row]) -> "Figure":
    jobs = group([row for row in rows if row["job"] in TITLES], "job")
    if not jobs:
        figure, (ax,) = panels(["Our time over the peer's"])
        ax.barh([row["task"] for row in finished(rows)], [row["ratio"] for row in finished(rows)])
        return figure
    figure, axes = panels([TITLES[job] for job in jobs])
    for ax, members in zip(axes, jobs.values(), strict=True):
        draw_lines(ax, members, "degree", "seconds", ylabel="seconds a polynomial, on one thread")
    return with_one_legend(figure)
