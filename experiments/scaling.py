"""Time to find all the roots, against the degree and the digits, with fitted slopes."""

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING

from experiments.harness import (
    Case,
    Row,
    Settings,
    cell,
    draw_lines,
    estimate,
    finished,
    group,
    outcome,
    panels,
    pivot,
    slope,
    style,
    table,
)
from experiments.subjects.solvers import OURS, PEERS, time_roots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DURATIONS = {1e-3: "1 ms", 1.0: "1 second", 60.0: "1 minute", 3600.0: "1 hour", 86400.0: "1 day"}
SWEEP_DEGREE = 1024  # For the time against digits: the peers can still do it.
LONGEST = 30 * 86400.0  # The plot stops here, however far a peer is extrapolated.


def cases(settings: Settings) -> Iterator[Case]:
    degrees = settings.sizes(
        quick=[16, 64, 128, 256, 512, 8192], full=[2**k for k in (*range(4, 15), 16, 18, 20)]
    )
    families = settings.family_names(["gaussian"])
    for family, method, degree in product(families, [*OURS, *settings.evaluators, *PEERS], degrees):
        labels = {"method": method, "family": family, "degree": degree, "digits": settings.digits}
        limit = None if settings.quick else 90.0 if method in ("aberth", "hss") else 15.0
        yield Case(time_roots, labels | {"seed": settings.seed}, "degree", limit)
    degree = max((d for d in degrees if d <= SWEEP_DEGREE), default=degrees[0])
    steps = settings.digit_steps() if settings.digits > 15 else []
    for family, method, asked in product(families, [*OURS, *settings.evaluators, *PEERS], steps):
        if method != "numpy.roots":  # It has no say over the digits.
            labels = {"method": method, "family": family, "degree": degree, "asked": asked}
            yield Case(time_to_digits, labels | {"seed": settings.seed}, "asked")


def time_to_digits(method: str, family: str, degree: int, seed: int, asked: int) -> Row:
    return time_roots(method, family, degree, seed, asked)


def _by_family(rows: list[Row], sweep: bool) -> dict[str, list[Row]]:
    """The rows in which the digits vary, or those in which the degree does."""
    return group([row for row in rows if ("asked" in row) == sweep], "family")


def report(rows: list[Row]) -> str:
    parts = []
    for family, members in _by_family(rows, False).items():
        lines = {degree: {"degree": degree} for degree in sorted(group(members, "degree"))}
        slopes: Row = {"degree": "slope"}
        for method, line in group(members, "method").items():
            guesses = _extrapolated(line, members)
            for row in line:
                guess = guesses.get(row["degree"])
                lines[row["degree"]][method] = (
                    f"~{cell(guess)}" if guess else outcome(row, "seconds")
                )
            fitted = slope(line, "degree")
            slopes[method] = fitted and f"{fitted:.2f}"
        parts.append(f"{family}, in seconds:\n\n{table([*lines.values(), slopes])}")
    for family, members in _by_family(rows, True).items():
        title = f"{family} of degree {members[0]['degree']:,}, in seconds by the digits asked"
        parts.append(f"{title}:\n\n{pivot(members, 'asked')}")
    legend = "~ is extrapolated past the time limit. A slope fits the three largest degrees timed."
    return "\n\n".join([*parts, legend])


def plot(rows: list[Row]) -> "Figure":
    families, sweeps = _by_family(rows, False), _by_family(rows, True)
    titles = [f"All the roots of a polynomial ({name})" for name in families]
    figure, axes = panels(titles + [f"Degree {r[0]['degree']:,} ({f})" for f, r in sweeps.items()])
    for ax, members in zip(axes[len(families) :], sweeps.values(), strict=True):
        draw_lines(ax, members, "asked", "seconds", xlabel="digits")
    for ax, members in zip(axes, families.values(), strict=False):
        label = f"seconds for {members[0]['digits']} digits, on one thread"
        draw_lines(ax, members, "degree", "seconds", ylabel=label)
        if finished(members):
            _annotate(ax, members)
    return figure


def _extrapolated(line: list[Row], members: list[Row]) -> dict[int, float]:
    """Seconds by degree, as far as any method got."""
    reached = {row["degree"] for row in finished(members)}
    unmeasured = [r["degree"] for r in line if r["status"] != "ok" and r["degree"] in reached]
    return {degree: guess for degree in unmeasured if (guess := estimate(line, "degree", degree))}


def _annotate(ax: "Axes", members: list[Row]) -> None:
    """Add the extrapolations, the slopes, and a scale of familiar durations."""
    handles, labels = ax.get_legend_handles_labels()
    dotted: Row = {"linestyle": ":", "marker": "", "linewidth": 1.3}
    for method, line in group(members, "method").items():
        if fitted := slope(line, "degree"):
            name = f"aberth with {method}" if method in OURS[1:] else method
            labels[labels.index(method)] = f"{name}, slope {fitted:.1f}"
        if guesses := _extrapolated(line, members):
            last = finished(line)[-1]
            points = {last["degree"]: last["seconds"], **guesses}
            ax.plot(list(points), list(points.values()), **style(method) | dotted)
    if len(ax.lines) > len(handles):
        handles += ax.plot([], [], color="0.3", **dotted)
        labels.append("extrapolated")
    ax.legend(handles, labels, fontsize=9, loc="upper left")
    ax.set_ylim(
        min(row["seconds"] for row in finished(members)) / 3, min(ax.get_ylim()[1], LONGEST)
    )
    scale = ax.secondary_yaxis("right")
    scale.set_ticks(list(DURATIONS), list(DURATIONS.values()))
    scale.minorticks_off()
