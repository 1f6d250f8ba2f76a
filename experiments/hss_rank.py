"""The HSS rank of Cauchy matrices against size and tolerance, beside the paper's bound."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from experiments.harness import (
    Case,
    Row,
    Settings,
    draw_lines,
    finished,
    panels,
    pivot,
    with_one_legend,
)
from fastevalhss import Cauchy, HSSMatrix

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TOLERANCES = (1e-2, 1e-5, 1e-8, 1e-11, 1e-14)
USUAL = 1e-8
LARGEST_DENSE = 2048
# Each curve takes x in [0, 1). The circle gives the matrix that a Toeplitz matrix maps to.
CURVES = {
    "circle": lambda x: np.exp(2j * np.pi * x),
    "line": lambda x: x,
    "spiral": lambda x: (1 + x) * np.exp(20j * x),
    "disc": lambda x: np.sqrt(x) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * x * len(x)),
}


def cases(settings: Settings) -> Iterator[Case]:
    sizes = settings.sizes(quick=[128, 256, 512, 1024], full=[2**k for k in range(7, 17)])
    middle = max([size for size in sizes if size <= LARGEST_DENSE], default=sizes[0])
    for size, tol in [(size, USUAL) for size in sizes] + [(middle, tol) for tol in TOLERANCES]:
        for method in "bound", "hss", "svd":
            if method != "svd" or size <= LARGEST_DENSE:
                yield Case(rank, {"method": method, "knots": "circle", "size": size, "tol": tol})
    for knots in CURVES:
        for size in sizes:
            if knots != "disc" or size <= 2**13:
                yield Case(rank, {"method": "hss", "knots": knots, "size": size, "tol": USUAL})


def rank(method: str, knots: str, size: int, tol: float) -> Row:
    if method == "bound":
        # From each end of a sector, log₂ n pieces that double in width, of log₂(1/tol) terms each.
        return {"rank": 2 * math.ceil(math.log2(size)) * math.ceil(-math.log2(tol))}
    s, t = (CURVES[knots]((np.arange(size) + offset) / size) for offset in (0, 0.5))
    if method == "svd":  # The least possible, for the block that one half makes with the other.
        singular = np.linalg.svdvals(Cauchy(s[: size // 2], t[size // 2 :]).toarray())
        return {"rank": int(np.count_nonzero(singular > tol * singular[0]))}
    matrix = HSSMatrix(s, t, tol=tol, leaf_size=min(64, max(size // 2, 1)))
    x = np.random.default_rng(0).standard_normal(size)
    exact = Cauchy(s, t) @ x
    error = np.linalg.norm(matrix @ x - exact) / np.linalg.norm(exact)
    return {"rank": matrix.rank, "error": float(error)}


def report(rows: list[Row]) -> str:
    by_size, by_tol, by_knots = _split(rows)
    tables = {
        f"On the circle, at tol = {USUAL:g}": (by_size, "size", "method"),
        "On the circle, by tolerance": (by_tol, "tol", "method"),
        f"By the shape of the knots, at tol = {USUAL:g}": (by_knots, "size", "knots"),
    }
    parts = (f"{title}:\n\n{pivot(*cells, 'rank')}" for title, cells in tables.items() if cells[0])
    return "\n\n".join(parts)


def plot(rows: list[Row]) -> "Figure":
    from matplotlib.ticker import LogLocator

    by_size, by_tol, by_knots = _split(rows)
    size = f", n = {by_tol[0]['size']:,}" if by_tol else ""
    titles = [f"Circle, tol = {USUAL:g}", f"Circle{size}", f"Any knots, tol = {USUAL:g}"]
    figure, axes = panels([*titles, f"Error of a product{size}"], columns=2)
    draw_lines(axes[0], by_size, "size", "rank", xlabel="n")
    draw_lines(axes[1], by_tol, "tol", "rank")
    draw_lines(axes[2], by_knots, "size", "rank", by="knots", xlabel="n")
    axes[3].plot(TOLERANCES, TOLERANCES, color="0.6", linewidth=1, label="error = tol")
    draw_lines(axes[3], finished(by_tol, method="hss"), "tol", "error", ylabel="relative error")
    for ax in axes[:3]:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:,g}")
        ax.yaxis.set_minor_formatter("")
    return with_one_legend(figure)


def _split(rows: list[Row]) -> tuple[list[Row], list[Row], list[Row]]:
    circle = [row for row in rows if row["knots"] == "circle"]
    swept = {row["size"] for row in circle if row["tol"] != USUAL}
    return (
        [row for row in circle if row["tol"] == USUAL],
        [row for row in circle if row["size"] in swept],
        [row for row in rows if (row["method"], row["tol"]) == ("hss", USUAL)],
    )
