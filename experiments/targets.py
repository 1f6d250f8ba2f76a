"""The headline figures: speed beside peers, growth, memory and error."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from experiments.harness import (
    Case,
    Row,
    Settings,
    cell,
    estimate,
    group,
    panels,
    table,
    with_one_legend,
)
from experiments.subjects.headlines import Headline, Headlines, Quotient, Reading

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _NoFigure(Exception):
    """A case did not finish; the message is its status."""


def _readings(figure: Reading | Quotient) -> tuple[Reading, ...]:
    return figure if isinstance(figure, tuple) else (figure,)


def _cases(headline: Headline) -> list[Case]:
    return [case for f in headline.figures for reading in _readings(f) for case in reading.cases]


def cases(settings: Settings) -> Iterator[Case]:
    for headline in Headlines(settings.quick, settings.seed):
        if settings.selects(headline.name):
            yield from _cases(headline)


def _value(reading: Reading, rows: dict[str, list[Row]]) -> tuple[float, bool]:
    """The number, and whether it is extrapolated."""
    line, last = [rows[case.name()][0] for case in reading.cases], reading.cases[-1]
    if line[-1]["status"] == "ok":
        if reading.column not in line[-1]:  # An earlier release wrote the row.
            raise _NoFigure("missing")
        return line[-1][reading.column], False
    if last.grows and (guess := estimate(line, last.grows, last.labels[last.grows])):
        return guess, True
    raise _NoFigure(next(row["status"] for row in line if row["status"] != "ok"))


def worst_figure(headline: Headline, rows: dict[str, list[Row]]) -> Row:
    """That figure with the readings that it is the quotient of, or the status that prevents it."""
    results = []
    try:
        for figure in headline.figures:
            values, guesses = zip(*(_value(r, rows) for r in _readings(figure)), strict=True)
            results.append((values[0] / math.prod(values[1:]), any(guesses), values))
    except _NoFigure as reason:
        return {"status": str(reason)}
    figure, extrapolated, values = headline.worst(results)
    return {"status": "ok", "figure": figure, "extrapolated": extrapolated, "values": values}


def _results(rows: list[Row]) -> Iterator[tuple[Headline, Row]]:
    """Every headline for which the rows hold all the cases."""
    known = group(rows, "case")
    for headline in Headlines(rows[0]["quick"], rows[0]["seed"]):
        if all(case.name() in known for case in _cases(headline)):
            yield headline, worst_figure(headline, known)


def report(rows: list[Row]) -> str:
    lines = []
    for headline, result in _results(rows):
        line = {"name": headline.name, "what": headline.meaning}
        line |= {"figure": result["status"], "seconds": ""}
        if result["status"] == "ok":
            mark, values = "~" * result["extrapolated"], result["values"]
            line["figure"] = mark + cell(result["figure"])
            line["seconds"] = (mark + " / ".join(map(cell, values))) * (len(values) > 1)
        lines.append(line)
    legend = "One thread unless a line says otherwise; ~ rests on a peer's extrapolated time."
    warning = "With --quick the sizes are far smaller than those named.\n\n" * rows[0]["quick"]
    return f"{warning}{table(lines)}\n\n{legend}"


def plot(rows: list[Row]) -> "Figure":
    ratios = [(h, result) for h, result in _results(rows) if h.is_ratio and "figure" in result]
    shrunk = " (at shrunken sizes)" * rows[0]["quick"]
    figure, (ax,) = panels([f"Ratios of times{shrunk}"])
    figure.set_figheight(1.6 + 0.19 * len(ratios))
    for worst, style, label in [(min, "C0o", "times faster"), (max, "C1s", "times as long")]:
        points = {y: r["figure"] for y, (h, r) in enumerate(ratios) if h.worst is worst}
        ax.plot(list(points.values()), list(points), style, label=label)
    names = [h.name + " (extrapolated)" * result["extrapolated"] for h, result in ratios]
    ax.axvline(1, color="black", linewidth=1)
    ax.set_yticks(range(len(ratios)), names, fontsize=8)
    ax.set(xscale="log", xlabel="ratio", ylabel="figure", ylim=(len(ratios), -1))
    return with_one_legend(figure)
