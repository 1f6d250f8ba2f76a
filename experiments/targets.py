"""Each figure that the project must reach or aims at, with its verdict."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from experiments.harness import Case, Row, Settings, cell, estimate, group, panels, table
from experiments.subjects.goals import Goal, Goals, Quotient, Reading

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MARKS = {"must": ("#0072B2", "o"), "aim": ("#D55E00", "x")}


class _NoFigure(Exception):
    """A case did not finish; the message is its status."""


def _readings(figure: Reading | Quotient) -> tuple[Reading, ...]:
    return figure if isinstance(figure, tuple) else (figure,)


def _cases(goal: Goal) -> list[Case]:
    return [case for f in goal.figures for reading in _readings(f) for case in reading.cases]


def cases(settings: Settings) -> Iterator[Case]:
    for goal in Goals(settings.quick, settings.seed):
        if settings.selects(goal.name):
            yield from _cases(goal)


def _value(reading: Reading, rows: dict[str, list[Row]]) -> tuple[float, bool]:
    """The number, and whether it is extrapolated."""
    line, last = [rows[case.name()][0] for case in reading.cases], reading.cases[-1]
    if line[-1]["status"] == "ok":
        return line[-1][reading.column], False
    if last.grows and (guess := estimate(line, last.grows, last.labels[last.grows])):
        return guess, True
    raise _NoFigure(next(row["status"] for row in line if row["status"] != "ok"))


def judge(goal: Goal, rows: dict[str, list[Row]]) -> Row:
    """The worst of the goal's figures, with the readings that it is the quotient of."""
    results = []
    try:
        for figure in goal.figures:
            values, guesses = zip(*(_value(r, rows) for r in _readings(figure)), strict=True)
            results.append((values[0] / math.prod(values[1:]), any(guesses), values))
    except _NoFigure as reason:
        return {"verdict": str(reason)}
    figure, guessed, values = (min if goal.sense == "≥" else max)(results)
    met = {
        kind: figure >= bar if goal.sense == "≥" else figure <= bar
        for kind, bar in _bars(goal).items()
    }
    if not met.get("must", True):
        verdict = "MUST MISSED"
    elif "aim" in met:
        verdict = "aim met" if met["aim"] else "must met" if "must" in met else "aim missed"
    else:
        verdict = "met" if met else "reported"
    return {"figure": figure, "guessed": guessed, "values": values, "verdict": verdict}


def _bars(goal: Goal) -> dict[str, float]:
    return {kind: bar for kind, bar in (("must", goal.must), ("aim", goal.aim)) if bar is not None}


def _judged(rows: list[Row]) -> list[tuple[Goal, Row]]:
    """Every goal for which the rows hold all the cases."""
    known = group(rows, "case")
    goals = Goals(rows[0]["quick"], rows[0]["seed"])
    return [(g, judge(g, known)) for g in goals if all(c.name() in known for c in _cases(g))]


def report(rows: list[Row]) -> str:
    lines, quick = [], rows[0]["quick"]
    for goal, result in _judged(rows):
        measured = "figure" in result
        line = {"target": goal.name, "what": goal.meaning}
        line["figure"] = "~" * result["guessed"] + cell(result["figure"]) if measured else ""
        line |= {"must": "", "aim": ""}
        line |= {kind: f"{goal.sense} {bar:g}" for kind, bar in _bars(goal).items()}
        line["verdict"] = "not judged" if quick and measured else result["verdict"]
        values = result.get("values", ())
        lines.append(line | {"seconds": " / ".join(map(cell, values)) * (len(values) > 1)})
    legend = "One thread unless a line says otherwise; ~ rests on a peer's extrapolated time."
    warning = "With --quick the sizes are far smaller than those named.\n\n" * quick
    return f"{warning}{table(lines)}\n\n{legend}"


def plot(rows: list[Row]) -> "Figure":
    judged = [(goal, r["figure"]) for goal, r in _judged(rows) if r.get("figure") and _bars(goal)]
    shrunk = " (at shrunken sizes)" * rows[0]["quick"]
    figure, (ax,) = panels([f"Margin over each target{shrunk}"])
    figure.set_figheight(1.6 + 0.19 * len(judged))
    for kind, (colour, marker) in MARKS.items():
        margins = {
            place: (value / bar) ** (1 if goal.sense == "≥" else -1)
            for place, (goal, value) in enumerate(judged)
            if (bar := _bars(goal).get(kind))
        }
        ax.plot(list(margins.values()), list(margins), marker, color=colour, label=kind)
    ax.axvline(1, color="black", linewidth=1)
    ax.set_yticks(range(len(judged)), [goal.name for goal, _ in judged], fontsize=8)
    ax.set(xscale="log", xlabel="times better than the target", ylim=(len(judged), -1))
    ax.set_ylabel("target")
    ax.legend(fontsize=8)
    return figure
