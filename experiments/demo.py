"""Solve one large polynomial, say what was proved, and draw its roots."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from experiments.harness import Case, Row, Settings, best_time, cell, finished, panels, style
from experiments.subjects.families import polynomial
from experiments.subjects.solvers import describe, solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ALWAYS_FRESH = True
CLOSE_UP = 400  # Roots.


def cases(settings: Settings) -> Iterator[Case]:
    degree = settings.sizes(quick=[10_000], full=[1_000_000])[-1]
    labels = {
        "method": (settings.evaluators or settings.methods or ["aberth"])[0],
        "family": settings.family_names(["gaussian"])[0],
        "degree": degree,
        "digits": settings.digits,
        "seed": settings.seed,
        "roots": str(settings.out / "demo.npy"),
    }
    yield Case(measure, labels, limit=3600.0)


def measure(method: str, family: str, degree: int, digits: int, seed: int, roots: str) -> Row:
    # A small solve makes the imports, or the large one would run twice to leave that out.
    solve(method, polynomial(family, min(degree, 20_000), seed), digits=digits, threads=None)
    p = polynomial(family, degree, seed)
    seconds, solution = best_time(lambda: solve(method, p, digits=digits, threads=None))
    np.save(roots, solution.roots)
    return {
        "seconds": seconds,
        "evaluator": solution.evaluator,
        "real": int(solution.is_real.sum()),
        **describe(solution),
    }


def report(rows: list[Row]) -> str:
    row = finished(rows)[-1]
    return (
        f"Found all {row['degree']:,} roots of a polynomial of the {row['family']} family in "
        f"{cell(row['seconds'])} s: {row['sweeps']} sweeps with the {row['evaluator']} evaluator."
        "\n\nProved:\n"
        f"- every root is right to {row['digits']} significant digits;\n"
        f"- as a double, each lies within {row['radius']:.1e} × its modulus of its own true root;\n"
        f"- {row['degree'] - row['not_isolated']:,} of them are simple and isolated;\n"
        f"- {row['real']:,} of them are real."
    )


def plot(rows: list[Row]) -> "Figure":
    row = finished(rows)[-1]
    z = np.load(Path(row["roots"]))
    z = z[np.isfinite(z)]
    typical = z[np.argsort(np.abs(z - 1j * np.median(np.abs(z))))[:CLOSE_UP]]
    titles = [f"{z.size:,} roots ({row['family']})", f"A close-up of {typical.size} of them"]
    figure, axes = panels(titles)
    colour = style("hss")["color"]
    for ax, shown in zip(axes, (z, typical), strict=True):
        ax.plot(shown.real, shown.imag, ".", color=colour, markersize=2.5, rasterized=True)
        ax.set(xlabel="real part", ylabel="imaginary part")
        ax.ticklabel_format(useOffset=False)
        ax.locator_params(nbins=6)
    axes[0].set_aspect("equal", "datalim")
    return figure
