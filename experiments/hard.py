"""Ill-conditioned polynomials: time, and multi-limb evaluations a root, against the degree."""

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

import aberth
from experiments import scaling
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
    peak_gigabytes,
    slope,
    table,
)
from experiments.subjects.families import polynomial
from experiments.subjects.solvers import PEERS, describe, solve, time_roots
from fastevalhss.core import Tally, tallying

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLASSICAL = ("wilkinson", "mandelbrot", "exponential", "laguerre", "hermite")
SHAPES = ("square", "arc", "cantor", "scales")
PROVING_PEERS = ("mpsolve", "python-flint")
COUNT = "multi_limb"  # The column of evaluations a root.


def cases(settings: Settings) -> Iterator[Case]:
    families = settings.family_names([*CLASSICAL, *SHAPES])
    for family, method in product(families, ["aberth", *settings.evaluators, *PROVING_PEERS]):
        ours = method not in PEERS
        limit = None if settings.quick else 300.0 if ours else 15.0
        quick = [32, 64, 128, 256] if ours else [32, 64]
        for size in settings.sizes(quick=quick, full=[2**k for k in range(6, 14)]):
            # Mandelbrot's polynomials have the degrees 2^k − 1.
            degree = 2 ** ((size + 1).bit_length() - 1) - 1 if family == "mandelbrot" else size
            labels = {"method": method, "family": family, "degree": degree}
            labels |= {"digits": settings.digits, "seed": settings.seed}
            yield Case(measure if ours else time_roots, labels, "degree", limit)


def measure(method: str, family: str, degree: int, digits: int, seed: int) -> Row:
    p = polynomial(family, degree, seed)

    def run() -> tuple["aberth.Solution", Tally]:
        with tallying(tally := Tally()):
            return solve(method, p, digits=digits), tally

    seconds, (solution, tally) = best_time(run)
    costs = {"seconds": seconds, COUNT: tally.evaluations / max(solution.roots.size, 1)}
    return {**costs, "gigabytes": peak_gigabytes(), **describe(solution)}


def _sizes(rows: list[Row]) -> dict[int, int]:
    """The size that was asked for each degree, which one of 2^k − 1 falls just short of."""
    degrees = sorted(group(rows, "degree"))
    return {degree: degree + (degree + 1 in degrees) for degree in degrees}


def report(rows: list[Row]) -> str:
    parts = [scaling.report(rows)]
    for method, members in group((r for r in rows if r["method"] not in PEERS), "method").items():
        columns = _sizes(members)
        lines: list[dict[Any, Any]] = []
        for family, line in group(members, "family").items():
            counts = {columns[row["degree"]]: outcome(row, COUNT) for row in line}
            cells: dict[Any, Any] = {size: counts.get(size) for size in columns.values()}
            fitted = slope([row for row in line if row.get(COUNT)], "degree", COUNT)
            lines.append({"family": family, **cells, "slope": fitted and f"{fitted:.2f}"})
        meaning = "evaluations of p or p′ in more than double-double, for each root, by degree"
        parts.append(f"{method}, {meaning}:\n\n{table(lines)}")
    return "\n\n".join(parts)


def plot(rows: list[Row]) -> "Figure":
    families = group(rows, "family")
    figure, axes = panels([*families, "Multi-limb evaluations a root"], columns=5)
    for ax, members in zip(axes, families.values(), strict=False):
        label = f"seconds for {members[0]['digits']} digits, on one thread"
        draw_lines(ax, members, "degree", "seconds", ylabel=label)
        slopes = {name: slope(line, "degree") for name, line in group(members, "method").items()}
        for text in ax.legend(fontsize=8, loc="lower right").get_texts():
            if fitted := slopes.get(text.get_text()):
                text.set_text(f"{text.get_text()}, slope {fitted:.1f}")
    sizes = _sizes(rows)
    ours = [row | {"degree": sizes[row["degree"]]} for row in finished(rows, method="aberth")]
    draw_lines(axes[-1], ours, "degree", COUNT, "family", yscale="linear", ylabel="evaluations")
    return figure
