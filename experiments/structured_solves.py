"""Structured solves against SciPy's Levinson and LAPACK: time, backward error and memory."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.linalg

import fastevalhss
from experiments.harness import (
    Case,
    Row,
    Settings,
    best_time,
    draw_lines,
    finished,
    panels,
    peak_gigabytes,
    pivot,
    style,
    table,
    with_one_legend,
)
from experiments.subjects.oracles import worst

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FAMILIES = ("random", "indefinite", "zero-diagonal", "prolate", "gaussian-kernel")
CLASSES = ("hankel", "cauchy-like", "vandermonde")
LARGEST = {"auto": math.inf, "hss": 2**16, "levinson": 2**16, "lapack": 2**12}


def cases(settings: Settings) -> Iterator[Case]:
    sizes = settings.sizes(quick=[16, 128, 1024, 4096], full=[2**k for k in range(4, 19)])
    top = min(sizes[-1], 1024) if settings.quick else sizes[-1]

    def case(part: str, matrix: str, method: str, size: int, columns: int = 1) -> Case:
        labels = {"part": part, "matrix": matrix, "method": method, "size": size}
        labels |= {"columns": columns, "seed": settings.seed}
        return Case(solve, labels, "size", None if settings.quick else 120)

    for method, largest in LARGEST.items():
        for size in sizes:
            if size <= (largest if method in ("auto", "levinson") else min(largest, top)):
                yield case("sizes", "random", method, size)
    for method in "auto", "levinson":
        yield case("columns", "random", method, min(top, 4096), columns=100)
        for family in FAMILIES:
            yield case("stability", family, method, min(top, 4096))
    for method in "auto", "lapack":
        for name in CLASSES:
            yield case("classes", name, method, min(top, 8192))
    for task, size in (toeplitz_like, 2**15), (toeplitz_like, 2**18), (least_squares, 2**15):
        if size <= top or size == 2**15:
            yield Case(task, {"part": task.__name__, "size": min(top, size), "seed": settings.seed})
    yield Case(determinant, {"part": "determinant", "size": min(top, 2**16)})
    yield Case(interpolate, {"part": "interpolate", "size": min(top, 2**17), "seed": settings.seed})


def solve(part: str, matrix: str, method: str, size: int, columns: int, seed: int) -> Row:
    rng = np.random.default_rng(seed)
    build, arguments = _system(matrix, size, rng)
    M, b = build(*arguments), rng.standard_normal((size, columns))
    dense = np.asfortranarray(M.toarray()) if method == "lapack" else None  # Not timed.
    ours = fastevalhss.solve_toeplitz if matrix in FAMILIES else lambda a, b: build(*a).solve(b)
    methods: dict[str, Callable[[], Any]] = {
        "auto": lambda: ours(arguments, b),
        "hss": lambda: fastevalhss.ToeplitzLike(*M.generator).solve(b),
        "levinson": lambda: scipy.linalg.solve_toeplitz(arguments, b),
        "lapack": lambda: scipy.linalg.lu_solve(
            scipy.linalg.lu_factor(dense, check_finite=False), b, check_finite=False
        ),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", scipy.linalg.LinAlgWarning)
        try:
            seconds, x = best_time(methods[method])
        except np.linalg.LinAlgError:
            if method != "levinson":
                raise
            return {"error": math.inf}  # It refuses a singular leading minor.
    gigabytes = peak_gigabytes()
    errors = np.linalg.norm(b - M @ x, axis=0) / np.linalg.norm(x, axis=0) / _norm(M, rng)
    return {"seconds": seconds, "error": float(errors.max()), "gigabytes": gigabytes}


def interpolate(part: str, size: int, seed: int) -> Row:
    rng = np.random.default_rng(seed)
    nodes, p = _jittered(size, rng), rng.standard_normal(size)
    values = fastevalhss.polyval(p, nodes)
    seconds, found = best_time(lambda: fastevalhss.interpolate(nodes, values))
    return {"seconds": seconds, "error": float(np.abs(found - p).max() / np.abs(p).max())}


def toeplitz_like(part: str, size: int, seed: int) -> Row:
    rng = np.random.default_rng(seed)
    generator, b = rng.standard_normal((2, size, 2)), rng.standard_normal(size)
    seconds, x = best_time(lambda: fastevalhss.ToeplitzLike(*generator).solve(b))
    gigabytes, M = peak_gigabytes(), fastevalhss.ToeplitzLike(*generator)
    error = np.linalg.norm(b - M @ x) / np.linalg.norm(x) / _norm(M, rng)
    return {"seconds": seconds, "error": float(error), "gigabytes": gigabytes}


def least_squares(part: str, size: int, seed: int) -> Row:
    """Twice as many rows as columns. The error is that of the normal equations."""
    rng = np.random.default_rng(seed)
    (c, b), r = rng.standard_normal((2, size)), rng.standard_normal(size // 2)
    seconds, x = best_time(lambda: fastevalhss.Toeplitz(c, r).lstsq(b))
    gigabytes, M = peak_gigabytes(), fastevalhss.Toeplitz(c, r)
    error = np.linalg.norm(M.T @ (b - M @ x)) / np.linalg.norm(b) / _norm(M, rng)
    return {"seconds": seconds, "error": float(error), "gigabytes": gigabytes}


def determinant(part: str, size: int) -> Row:
    """The covariance matrix ρ^|i − j|, whose determinant is (1 − ρ²)^(n − 1)."""
    rho = 0.999
    c, expected = rho ** np.arange(size), (size - 1) * math.log1p(-(rho**2))
    seconds, found = best_time(lambda: fastevalhss.Toeplitz(c).slogdet())
    solving, _ = best_time(lambda: fastevalhss.solve_toeplitz(c, np.cos(np.arange(size))))
    error = abs(found.sign * found.logabsdet / expected - 1)
    return {"seconds": seconds, "error": float(error), "solves": seconds / solving}


def _system(name: str, n: int, rng: np.random.Generator) -> tuple[Any, tuple[Any, ...]]:
    """A class and its arguments."""
    k, (c, r) = np.arange(n), rng.standard_normal((2, n))
    if name == "cauchy-like":
        knots = _jittered(n, rng), _jittered(n, rng) * np.exp(1j * np.pi / n)
        return fastevalhss.CauchyLike, (*knots, *rng.standard_normal((2, n, 2)))
    if name == "vandermonde":
        return fastevalhss.Vandermonde, (_jittered(n, rng),)
    prolate, gaussian = np.sinc(k / 2) / 2, np.exp(-((k / 10) ** 2))
    vectors = {
        "indefinite": (c, c),
        "zero-diagonal": (c * (k > 0), r),
        "prolate": (prolate, prolate),
        "gaussian-kernel": (gaussian, gaussian),
    }
    build = fastevalhss.Hankel if name == "hankel" else fastevalhss.Toeplitz
    return build, vectors.get(name, (c, r))


def _jittered(n: int, rng: np.random.Generator) -> Any:
    return np.exp(2j * np.pi * (np.arange(n) + rng.uniform(-0.25, 0.25, n)) / n)


def _norm(M: Any, rng: np.random.Generator) -> float:
    """A lower bound of ‖M‖, so that backward errors are not understated."""
    x = rng.standard_normal(M.shape[1])
    for _ in range(5):
        x = M.H @ (M @ (x / np.linalg.norm(x)))
    return math.sqrt(np.linalg.norm(x))


def figures(rows: list[Row]) -> Iterator[tuple[str, float]]:
    """Each headline figure that was measured: its name and its value."""

    def leads(part: str, peer: str) -> list[tuple[float, Row]]:
        return [
            (theirs["seconds"] / ours["seconds"], ours)
            for ours in finished(rows, part=part, method="auto")
            for theirs in finished(
                rows, part=part, method=peer, matrix=ours["matrix"], size=ours["size"]
            )
        ]

    if by_size := leads("sizes", "levinson"):
        lead, row = by_size[-1]
        if row["size"] >= 2**16:
            yield f"Speed over Levinson at n = {row['size']:,}", lead
        lead, row = min(by_size, key=lambda pair: pair[0])
        yield f"Least speed over Levinson, at n = {row['size']:,}", lead
    for lead, row in leads("columns", "levinson"):
        if row["size"] == 4096:
            yield "Speed over Levinson, 100 right-hand sides, n = 4,096", lead
    for lead, row in leads("classes", "lapack"):
        if row["size"] == 8192:
            yield f"Speed over LAPACK, {row['matrix']}, n = 8,192", lead
    if stability := finished(rows, part="stability", method="auto"):
        yield "Largest backward error", worst(row["error"] for row in stability)
    ours = {row["size"]: row for row in finished(rows, part="sizes", method="auto")}
    if {2**15, 2**18} <= ours.keys():
        yield "Time at 2^18 over time at 2^15", ours[2**18]["seconds"] / ours[2**15]["seconds"]
        yield "Gigabytes at n = 2^18", ours[2**18]["gigabytes"]
    for part, name in ("toeplitz_like", "ToeplitzLike"), ("least_squares", "lstsq"):
        for row in finished(rows, part=part):
            for theirs in finished(rows, part="sizes", method="levinson", size=row["size"]):
                figure = f"Speed of {name} over Levinson on a plain Toeplitz, n = {row['size']:,}"
                yield figure, theirs["seconds"] / row["seconds"]
    for row in finished(rows, part="determinant"):
        yield f"Time of slogdet over that of a solve, n = {row['size']:,}", row["solves"]
    for row in finished(rows, part="interpolate"):
        yield f"Error of interpolate, {row['size']:,} jittered nodes", row["error"]


def report(rows: list[Row]) -> str:
    headlines = [{"figure": name, "measured": value} for name, value in figures(rows)]
    tables = {
        "Random nonsymmetric Toeplitz, in seconds": ("sizes", "size", "seconds"),
        "With 100 right-hand sides, in seconds": ("columns", "size", "seconds"),
        "Backward error ‖b − M x‖/(‖M‖‖x‖); inf is a refusal": ("stability", "matrix", "error"),
        "Other classes, in seconds": ("classes", "matrix", "seconds"),
    }
    parts = [
        f"{title}:\n\n{pivot(chosen, down, value=value)}"
        for title, (part, down, value) in tables.items()
        if (chosen := _part(rows, part))
    ]
    if others := [
        {name: row[name] for name in ("part", "size", "seconds", "error", "gigabytes")}
        for part in ("toeplitz_like", "least_squares")
        for row in finished(rows, part=part)
    ]:
        parts.append(f"Through HSS:\n\n{table(others)}")
    return "\n\n".join([*parts, table(headlines)] if headlines else parts)


def plot(rows: list[Row]) -> "Figure":
    titles = [
        "Random Toeplitz: time",
        "Random Toeplitz: accuracy",
        "Toeplitz families",
        "Other classes",
    ]
    figure, axes = panels(titles, columns=2)
    draw_lines(axes[0], _part(rows, "sizes"), "size", "seconds", xlabel="n")
    draw_lines(axes[1], _part(rows, "sizes"), "size", "error", xlabel="n", ylabel="backward error")
    for ax, part, names, peer, value, label in [
        (axes[2], "stability", FAMILIES, "levinson", "error", "backward error (absent: refused)"),
        (axes[3], "classes", CLASSES, "lapack", "seconds", "seconds"),
    ]:
        for method in "auto", peer:
            if chosen := finished(rows, part=part, method=method):
                places, look = [names.index(row["matrix"]) for row in chosen], style(method)
                look |= {"linestyle": "", "markersize": 9}
                ax.semilogy(places, [row[value] for row in chosen], **look)
                ax.set_xlabel(f"n = {chosen[0]['size']:,}")
        ax.set_xticks(range(len(names)), names, fontsize=8)
        ax.set(ylabel=label, xlim=(-0.5, len(names) - 0.5), ymargin=0.1)
    return with_one_legend(figure)


def _part(rows: list[Row], part: str) -> list[Row]:
    return [row for row in rows if row["part"] == part]
