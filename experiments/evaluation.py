"""Evaluation alone: time against size, error against tol, and the crossover sizes."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from experiments.harness import Case, Row, Settings, draw_lines, finished, panels, pivot, table
from experiments.subjects.evaluators import EVALUATORS, time_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIMES = {"seconds": "With set-up", "prepared_seconds": "Prepared"}
TOLERANCES = (1e-3, 1e-6, 1e-9, 1e-12, 1e-14)
# The fast evaluators use Horner's rule where that is cheaper, so a smaller lead is only noise.
CLEAR_LEAD = 1.1


def cases(settings: Settings) -> Iterator[Case]:
    sizes = settings.sizes(quick=[16, 128, 1024, 4096], full=[2**k for k in range(4, 21)])
    given: Row = {"seed": settings.seed}
    if settings.own_families:
        given["family"] = settings.own_families[0]
    for method in [*EVALUATORS, *settings.evaluators]:
        for size in sizes:
            yield Case(time_values, {"method": method, "size": size, **given}, "size", limit=2.0)
    for method in ("hss", "one-level", "finufft"):
        for tol in TOLERANCES:
            size = min(sizes[-1], 2**14)
            yield Case(time_values, {"method": method, "size": size, **given, "tol": tol})


def crossover(rows: list[Row], fast: str, slow: str, column: str) -> int | str:
    """The size from which ``fast`` stays clearly ahead, interpolated between the sizes measured."""
    theirs = {row["size"]: row[column] for row in finished(rows, method=slow, tol=None)}
    leads = sorted(
        (row["size"], math.log(theirs[row["size"]] / row[column] / CLEAR_LEAD))
        for row in finished(rows, method=fast, tol=None)
        if row["size"] in theirs
    )
    if not leads:
        return "not measured"
    if leads[-1][1] <= 0:
        return f"not by {leads[-1][0]:,}"
    for (above, lead), (below, lag) in pairwise(reversed(leads)):
        if lag <= 0:
            return round(below * (above / below) ** (lag / (lag - lead)))
    return f"{leads[0][0]:,} or less"


def report(rows: list[Row]) -> str:
    by_size, by_tol = _split(rows)
    pairs = [("hss", "horner"), ("one-level", "horner"), ("hss", "one-level")]
    pairs += [(name, "hss") for name in dict.fromkeys(r["method"] for r in rows) if ":" in name]
    crossovers = [
        {"method": fast, "overtakes": slow}
        | {title: crossover(rows, fast, slow, column) for column, title in TIMES.items()}
        for fast, slow in pairs
    ]
    parts = [
        f"{title}, in seconds:\n\n{pivot(by_size, 'size', value=c)}" for c, title in TIMES.items()
    ]
    if by_tol:
        parts.append(f"Error over Σ|a_k|:\n\n{pivot(by_tol, 'tol', value='error')}")
    return "\n\n".join(
        [*parts, f"Crossover sizes, for a lead of {CLEAR_LEAD - 1:.0%}:\n\n{table(crossovers)}"]
    )


def plot(rows: list[Row]) -> "Figure":
    by_size, by_tol = _split(rows)
    titles = [*TIMES.values(), "Error at full accuracy", "Error against the tolerance"]
    figure, axes = panels(titles, columns=2)
    size, error = "n: coefficients, and points on the unit circle", "largest error / Σ|aₖ|"
    for ax, column in zip(axes, TIMES, strict=False):
        draw_lines(ax, by_size, "size", column, xlabel=size, ylabel="seconds")
    draw_lines(axes[2], by_size, "size", "error", xlabel=size, ylabel=error)
    axes[3].plot(TOLERANCES, TOLERANCES, color="0.6", linewidth=1, label="error = tol")
    draw_lines(axes[3], by_tol, "tol", "error", ylabel=error)
    return figure


def _split(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    rows = [row for row in rows if row.get("family") == rows[-1].get("family")]
    return [row for row in rows if "tol" not in row], [row for row in rows if "tol" in row]
