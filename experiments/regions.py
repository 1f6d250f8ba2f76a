"""Only some of the roots: intervals, regions, counts and batches, against their peers."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import aberth
from experiments.harness import (
    Case,
    Row,
    Settings,
    best_time,
    finished,
    group,
    panels,
    style,
    table,
    with_one_legend,
)
from experiments.small import companions
from experiments.subjects import gp
from experiments.subjects.families import polynomial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Floats = NDArray[np.float64]

ALL = "all the roots"
# For each family: its degree in a quick run, and those of a full one.
CLASSICS = {
    "fibonacci": (256, [4096]),
    "wilkinson": (20, [20, 200, 1000]),
    "laguerre": (40, [500]),
    "mignotte": (32, [512]),
    "integers": (100, [1000]),
}


def cases(settings: Settings) -> Iterator[Case]:
    def race(measure: Any, job: str, size: int, *methods: str, **labels: Any) -> Iterator[Case]:
        for method in ("aberth", *methods) if settings.selects(job) else ():
            common = {"job": job, "size": size, "method": method, "seed": settings.seed}
            yield Case(measure, common | labels)

    def size(quick: int, full: int) -> int:
        return quick if settings.quick else full

    for family, (quick, full) in CLASSICS.items():
        for degree in [quick] if settings.quick else full:
            yield from race(time_real_roots, family, degree, "polrootsreal", ALL)
    yield from race(time_real_roots, "gaussian", size(2**13, 2**20), ALL)
    yield from race(time_disc, "disc", size(2**13, 2**20), ALL)
    yield from race(time_interpolant, "interpolant", size(300, 20_400), "brentq", "a random series")
    yield from race(time_count, "unity", size(2001, 100_001), ALL)
    yield from race(time_count, "fir-filter", size(1200, 20_000), ALL)
    yield from race(time_quartics, "quartics", size(10**4, 10**6), ALL, "numpy.linalg.eigvals")
    yield from race(time_cash_flows, "cash-flows", size(50, 1000), "newton", "brentq")


def _all_the_roots(p: Any) -> Row:
    return {"seconds": best_time(partial(aberth.solve, p, threads=1))[0]}


def _timed(find: Callable[[], Any]) -> Row:
    seconds, found = best_time(find)
    return {"seconds": seconds, "found": int(np.count_nonzero(~np.isnan(found)))}


def time_real_roots(job: str, size: int, method: str, seed: int) -> Row:
    p = polynomial(job, size, seed)
    if method == "polrootsreal":
        seconds, found = gp.real_roots(p)
        return {"seconds": seconds, "found": len(found)}
    return _all_the_roots(p) if method == ALL else _timed(partial(aberth.real_roots, p, threads=1))


def time_disc(size: int, method: str, seed: int, **_: str) -> Row:
    """A disc on the unit circle that holds about 100 roots of a Gaussian polynomial."""
    p, disc = polynomial("gaussian", size, seed), aberth.Disc(0.6 + 0.8j, 100 * np.pi / size)
    if method == ALL:
        return _all_the_roots(p)
    return _timed(lambda: aberth.solve(p, region=disc, threads=1).roots)


def time_count(job: str, size: int, method: str, seed: int) -> Row:
    """The roots on the unit circle."""
    p = polynomial(job, size, seed)
    p = p + p[::-1] if job == "fir-filter" else p  # Symmetric to the last bit.
    if method == ALL:
        return _all_the_roots(p)
    seconds, counts = best_time(partial(aberth.count, p, aberth.Disc(), threads=1))
    return {"seconds": seconds, "found": counts.on}


def time_interpolant(size: int, method: str, seed: int, **_: str) -> Row:
    """The zeros on [−1, 1] of a sine's interpolant, which the degree just resolves."""
    from scipy.fft import dct
    from scipy.optimize import brentq

    if method == "a random series":
        return _all_the_roots(polynomial("chebyshev-series", size, seed))
    frequency = size - max(size // 51, 100)
    nodes = np.cos(np.pi * (np.arange(size + 1) + 0.5) / (size + 1))
    coefficients = dct(np.sin(frequency * nodes + 0.1)) / (size + 1)
    coefficients[0] /= 2
    wave = np.polynomial.Chebyshev(coefficients)
    if method == "aberth":
        return _timed(partial(aberth.real_roots, wave, interval=(-1, 1), threads=1))
    # brentq is given its brackets, and is timed on a sample of them.
    last = int(frequency / np.pi) - 1
    zeros = (np.linspace(-last, last, 16).round() * np.pi - 0.1) / frequency
    brackets, powers = zeros[:, None] + np.array([-1, 0.7]) / frequency, np.arange(size + 1)

    def value(x: float) -> float:  # Far quicker than NumPy's recurrence, at one point.
        return np.cos(powers * np.arccos(x)) @ coefficients

    seconds = best_time(lambda: [brentq(value, *ends, xtol=1e-15) for ends in brackets])[0]
    return {"seconds": seconds * (2 * last + 3) / zeros.size}


def time_quartics(size: int, method: str, seed: int, **_: str) -> Row:
    batch = np.random.default_rng(seed).standard_normal((size, 5))
    if method == "aberth":
        return _timed(partial(aberth.real_roots, batch, interval=(0, 1), threads=1))
    if method == ALL:
        return {"seconds": best_time(partial(aberth.roots, batch, threads=1))[0]}
    seconds, z = best_time(partial(np.linalg.eigvals, companions(batch)))
    return {"seconds": seconds, "found": int(np.sum((z.imag == 0) & (abs(z.real - 0.5) <= 0.5)))}


def time_cash_flows(size: int, method: str, seed: int, **_: str) -> Row:
    """Loans of 360 uneven payments. The positive root is 1 + the rate of return."""
    from scipy.optimize import brentq

    rng = np.random.default_rng(seed)
    flows = np.c_[-rng.uniform(100, 300, size), rng.uniform(0.5, 1.5, (size, 360))]
    if method == "aberth":
        return _timed(partial(aberth.real_roots, flows, interval=(0, np.inf), threads=1))
    if method == "newton":
        return _timed(partial(_newton, flows))
    powers = -np.arange(361.0)
    return _timed(
        lambda: [brentq(lambda x, row: row @ x**powers, 1, 1.1, (row,), 1e-15) for row in flows]
    )


def _newton(flows: Floats) -> Floats:
    """Newton's method on every row at once, in the discount factor, from a rate of 0."""
    columns, v = np.ascontiguousarray(flows.T[::-1]), np.ones(len(flows))
    for _ in range(50):
        value, slope = np.zeros((2, v.size))
        for column in columns:
            slope *= v
            slope += value
            value *= v
            value += column
        v -= (step := value / slope)
        if np.abs(step).max() < 1e-12:
            break
    return 1 / v


def _races(rows: list[Row]) -> Iterator[tuple[str, float | None, list[Row]]]:
    """Each job's name, our seconds on it, and its rows."""
    for job, members in group(rows, "job").items():
        for size, runs in group(members, "size").items():
            ours = (row["seconds"] for row in finished(runs) if row["method"] == "aberth")
            yield f"{job} {size:,}", next(ours, None), runs


def report(rows: list[Row]) -> str:
    lines = []
    for name, ours, runs in _races(rows):
        for row in runs:
            seconds = row["seconds"] if row["status"] == "ok" else None
            line = {"job": name, "method": row["method"], "seconds": seconds or row["status"]}
            ratio = seconds / ours if seconds and ours else None
            lines.append(line | {"times ours": ratio, "roots found": row.get("found")})
    return table(lines)


def plot(rows: list[Row]) -> "Figure":
    figure, (ax,) = panels(["Each peer's time over ours, on one thread"])
    points = [
        {"job": name, "method": row["method"], "ratio": row["seconds"] / ours}
        for name, ours, runs in _races(rows)
        for row in finished(runs)
        if ours
    ]
    for index, (method, members) in enumerate(group(points, "method").items()):
        look: Row = style(method, index) | {"linestyle": "", "label": method}
        ax.plot([p["ratio"] for p in members], [p["job"] for p in members], **look)
    if points:
        ax.set_xscale("log")
        ax.set_xlabel("ratio")
    return with_one_legend(figure)
