"""Evaluation alone: time against size and digits, error against tol, and the crossover sizes."""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import TYPE_CHECKING

from experiments.harness import (
    Case,
    Row,
    Settings,
    draw_lines,
    finished,
    group,
    panels,
    pivot,
    table,
    with_one_legend,
)
from experiments.subjects.ball_evaluators import BALL_EVALUATORS, LAYOUTS, time_balls
from experiments.subjects.evaluators import EVALUATORS, time_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIMES = {"seconds": "With set-up", "prepared_seconds": "Prepared"}
TOLERANCES = (1e-3, 1e-6, 1e-9, 1e-12, 1e-14)
# The fast evaluators use Horner's rule where that is cheaper, so a smaller lead is only noise.
CLEAR_LEAD = 1.1
SWEEP_SIZE = 2**12  # For the time against digits.


def cases(settings: Settings) -> Iterator[Case]:
    sizes = settings.sizes(quick=[16, 128, 1024, 4096], full=[2**k for k in range(4, 21)])
    given: Row = {"seed": settings.seed}
    if settings.own_families:
        given["family"] = settings.own_families[0]
    if settings.digits > 15:
        yield from _ball_cases(settings, given)
        return
    for method in [*EVALUATORS, *settings.evaluators]:
        for size in sizes:
            yield Case(time_values, {"method": method, "size": size, **given}, "size", limit=2.0)
    for method in ("hss", "one-level", "finufft"):
        for tol in TOLERANCES:
            size = min(sizes[-1], 2**14)
            yield Case(time_values, {"method": method, "size": size, **given, "tol": tol})


def _ball_cases(settings: Settings, given: Row) -> Iterator[Case]:
    sizes = settings.sizes(quick=[64, 512], full=[2**k for k in range(6, 17, 2)])
    limit = None if settings.quick else 20.0
    for method in [*BALL_EVALUATORS, *settings.evaluators]:
        labels = {"method": method, "asked": settings.digits, **given}
        for layout, size in product(LAYOUTS, sizes):
            yield Case(time_balls, labels | {"layout": layout, "size": size}, "size", limit)
        labels |= {"layout": LAYOUTS[0], "size": min(sizes[-1], SWEEP_SIZE)}
        for asked in settings.digit_steps()[:-1]:
            yield Case(time_balls, labels | {"asked": asked}, limit=limit)


def _ball_panels(rows: list[Row]) -> list[tuple[str, str, list[Row]]]:
    """The title, the column that varies, and the rows."""
    rows = [row for row in rows if row.get("family") == rows[-1].get("family") and "asked" in row]
    most = max(row["asked"] for row in rows)
    at_most = group([row for row in rows if row["asked"] == most], "layout")
    parts = [(f"{most} digits, {layout}", "size", part) for layout, part in at_most.items()]
    size = min(rows, key=lambda row: row["asked"])["size"]
    sweep = [row for row in rows if (row["size"], row["layout"]) == (size, LAYOUTS[0])]
    return [*parts, (f"{size:,} coefficients and points, {LAYOUTS[0]}", "asked", sweep)]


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
    if "asked" in rows[-1]:
        tables = (
            f"{title}, in seconds:\n\n{pivot(part, x)}" for title, x, part in _ball_panels(rows)
        )
        return "\n\n".join(tables)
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
    if wrong := [row for row in by_size if row["status"] == "wrong"]:
        lines = [{key: row[key] for key in ("method", "size", "error", "bound")} for row in wrong]
        parts.append(f"Errors above their bounds, both over Σ|a_k|:\n\n{table(lines)}")
    if by_tol:
        parts.append(f"Error over Σ|a_k|:\n\n{pivot(by_tol, 'tol', value='error')}")
    return "\n\n".join(
        [*parts, f"Crossover sizes, for a lead of {CLEAR_LEAD - 1:.0%}:\n\n{table(crossovers)}"]
    )


def plot(rows: list[Row]) -> "Figure":
    if "asked" in rows[-1]:
        parts = _ball_panels(rows)
        figure, axes = panels([title for title, _, _ in parts])
        for ax, (_, x, part) in zip(axes, parts, strict=True):
            label = "digits" if x == "asked" else "n: coefficients, and points"
            draw_lines(ax, part, x, "seconds", xlabel=label)
        return with_one_legend(figure)
    by_size, by_tol = _split(rows)
    titles = [*TIMES.values(), "Error at full accuracy", "Error against the tolerance"]
    figure, axes = panels(titles, columns=2)
    size, error = "n: coefficients, and points on the unit circle", "largest error / Σ|aₖ|"
    for ax, column in zip(axes, TIMES, strict=False):
        draw_lines(ax, by_size, "size", column, xlabel=size, ylabel="seconds")
    draw_lines(axes[2], by_size, "size", "error", xlabel=size, ylabel=error)
    axes[3].plot(TOLERANCES, TOLERANCES, color="0.6", linewidth=1, label="error = tol")
    draw_lines(axes[3], by_tol, "tol", "error", ylabel=error)
    return with_one_legend(figure)


def _split(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    rows = [row for row in rows if row.get("family") == rows[-1].get("family")]
    rows = [row for row in rows if "asked" not in row]
    return [row for row in rows if "tol" not in row], [row for row in rows if "tol" in row]
