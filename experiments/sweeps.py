"""Where the time goes, and how the active roots fall, sweep by sweep."""

from collections.abc import Iterator
from itertools import cycle, product
from typing import TYPE_CHECKING

from experiments.harness import (
    Case,
    Row,
    Settings,
    best_time,
    draw_lines,
    finished,
    group,
    outcome,
    panels,
    table,
)
from experiments.subjects.families import polynomial
from experiments.subjects.solvers import solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PHASE = "seconds in "  # The start of a phase's column.
SHADES = (("0.25", ""), ("0.6", ""), ("1.0", "////"), ("0.85", ".."), ("1.0", ""))


def cases(settings: Settings) -> Iterator[Case]:
    degrees = settings.sizes(quick=[2**12], full=[2**14])
    families = settings.family_names(["gaussian", "fir-filter", "weyl"])
    for family, method, degree in product(
        families, ["hss", "horner", *settings.evaluators], degrees
    ):
        labels = {"method": method, "family": family, "degree": degree, "seed": settings.seed}
        yield Case(measure, labels, "degree")


def measure(method: str, family: str, degree: int, seed: int) -> list[Row]:
    """A row for each sweep; ``seconds`` is the whole solve, in double precision."""
    p = polynomial(family, degree, seed)
    seconds, solution = best_time(lambda: solve(method, p, digits=None), once=True)
    return [
        {"seconds": seconds, "sweep": number, "active": sweep.active}
        | {PHASE + phase: spent for phase, spent in sweep.seconds.items()}
        for number, sweep in enumerate(solution.history, 1)
    ] or [{"seconds": seconds, "sweep": 0, "active": 0}]


def _phases(line: list[Row]) -> dict[str, float]:
    """The seconds of one solve by phase; the rest is the set-up, the starts and the certificate."""
    spent: dict[str, float] = {}
    for row in line:
        for column in (column for column in row if column.startswith(PHASE)):
            phase = column.removeprefix(PHASE)
            spent[phase] = spent.get(phase, 0) + row[column]
    return spent | {"outside the sweeps": line[0]["seconds"] - sum(spent.values())}


def report(rows: list[Row]) -> str:
    lines = []
    for line in group(rows, "case").values():
        shown = {key: line[0][key] for key in ("family", "degree", "method")}
        shown["seconds"] = outcome(line[0], "seconds")
        if finished(line):
            shown["sweeps"] = line[-1]["sweep"]
            shown["evaluations a root"] = sum(row["active"] for row in line) / shown["degree"]
            shown |= _phases(line)
        lines.append(shown)
    return table(lines)


def plot(rows: list[Row]) -> "Figure":
    problems: dict[str, list[Row]] = {}
    for row in finished(rows):
        problems.setdefault(f"{row['family']}, degree {row['degree']:,}", []).append(row)
    kinds = ("active roots", "time by phase")
    figure, axes = panels([f"{name}: {kind}" for name in problems for kind in kinds], columns=2)
    for members, active, phases in zip(problems.values(), axes[::2], axes[1::2], strict=True):
        draw_lines(active, members, "sweep", "active", xscale="linear", ylabel="active roots")
        active.locator_params("x", integer=True)
        _draw_phases(
            phases, {name: _phases(line) for name, line in group(members, "method").items()}
        )
    return figure


def _draw_phases(ax: "Axes", spent: dict[str, dict[str, float]]) -> None:
    phases = dict.fromkeys(phase for line in spent.values() for phase in line)
    bottoms = [0.0] * len(spent)
    for phase, (shade, hatch) in zip(phases, cycle(SHADES)):
        heights = [line.get(phase, 0) for line in spent.values()]
        ax.bar(list(spent), heights, 0.6, bottoms, label=phase, fc=shade, ec="black", hatch=hatch)
        bottoms = [bottom + height for bottom, height in zip(bottoms, heights, strict=True)]
    ax.set(xlabel="evaluator", ylabel="seconds", ylim=(0, 1.4 * max(bottoms)))
    ax.legend(fontsize=8, ncols=3, loc="upper center")
