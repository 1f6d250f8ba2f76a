"""Forward error, backward error and the proved radius, against python-flint's roots."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any

import flint
import numpy as np
from numpy.typing import NDArray

from experiments.harness import Case, Row, Settings, best_time, draw_lines, group, panels, pivot
from experiments.subjects.families import polynomial
from experiments.subjects.oracles import Exact, exact, flint_roots, integers, worst
from experiments.subjects.solvers import OURS, PEERS, solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES = {
    "forward": "largest |error| / |root|",
    "backward": "largest |p(z)| / Σ|aₖ||z|ᵏ",
    "radius": "largest radius / |root|",
}
ILL_CONDITIONED = ("wilkinson", "chebyshev", "mandelbrot")
FLOOR = 1e-18  # Where the plots put anything smaller: a root that is a double has no error.


def cases(settings: Settings) -> Iterator[Case]:
    usual = ["gaussian", "wilkinson"] + ([] if settings.quick else ["fir-filter", "mandelbrot"])
    peers = [name for name in PEERS if name != "python-flint"]
    for family in settings.family_names(usual):
        full = [8, 16, 32, 64, 128] if family in ILL_CONDITIONED else [16, 64, 256, 512, 1024]
        degrees = settings.sizes(quick=full[:3], full=full)
        # The methods come last, so that they share each reference.
        for degree, method in product(degrees, [*OURS, *settings.evaluators, *peers]):
            labels = {"method": method, "family": family, "degree": degree, "seed": settings.seed}
            yield Case(measure, labels, "degree")


def measure(method: str, family: str, degree: int, seed: int) -> Row:
    """A named evaluator stays in double precision, where the choice of it shows."""
    from scipy.optimize import linear_sum_assignment

    p = polynomial(family, degree, seed)
    high, low = _true_roots(family, degree, seed)
    if method in PEERS:
        z, radii = np.array(PEERS[method](p, 15)[1], complex), None
    else:
        solution = solve(method, p, digits=15 if method == "aberth" else None)
        z, radii = solution.roots, solution.radii
    sizes = np.abs(high) + (high == 0)
    # Less the error of the reference and of the subtractions.
    distances = np.maximum(np.abs(z[:, None] - high - low) * (1 - 2.0**-50) - 2.0**-104 * sizes, 0)
    errors = distances / sizes
    paired = linear_sum_assignment(errors)
    row = {"forward": float(errors[paired].max()), "backward": _backward_error(exact(p), z)}
    if radii is None:
        return row
    outside = ~(distances <= radii[:, None])  # A NaN radius holds no root.
    false = int(outside[linear_sum_assignment(outside)].sum())
    radius = float((radii / sizes[paired[1]]).max())
    return row | {"radius": radius, "false_radii": false, "status": "wrong" if false else "ok"}


@lru_cache(1)
def _true_roots(family: str, degree: int, seed: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each as a sum of two doubles, so that an error below an ulp can be seen."""
    p = exact(polynomial(family, degree, seed))
    roots = best_time(lambda: flint_roots(p, 40), once=True)[1]
    high = np.array(roots, complex)
    return high, np.array([a.mid() - b for a, b in zip(roots, high.tolist(), strict=True)], complex)


def _backward_error(p: Exact, z: NDArray[Any]) -> float:
    with flint.ctx.workprec(128 + z.size):
        balls = [flint.acb(*pair) for pair in integers(p)]
        signed, absolute = flint.acb_poly(balls), flint.arb_poly([abs(a) for a in balls])
        return worst(signed(x).abs_lower() / absolute(abs(x)) for x in map(flint.acb, z[z != 0]))


def report(rows: list[Row]) -> str:
    parts = ["aberth has its default of 15 digits; a named evaluator has digits=None."]
    for (family, members), (column, meaning) in product(
        group(rows, "family").items(), FIGURES.items()
    ):
        shown = [row for row in members if column != "radius" or row["method"] not in PEERS]
        parts.append(f"{family}, {meaning}:\n\n{pivot(shown, 'degree', value=column)}")
    false = sum(row.get("false_radii", 0) for row in rows)
    return "\n\n".join([*parts, f"Radii that miss their true root: {false}."])


def plot(rows: list[Row]) -> "Figure":
    floored = [row | {key: max(row[key], FLOOR) for key in FIGURES if key in row} for row in rows]
    families = group(floored, "family")
    kinds = ("forward error", "backward error", "proved radius and true error")
    figure, axes = panels([f"{family}: {kind}" for family in families for kind in kinds])
    for index, members in enumerate(families.values()):
        forward, backward, proved = axes[3 * index : 3 * index + 3]
        draw_lines(forward, members, "degree", "forward", ylabel=FIGURES["forward"])
        draw_lines(backward, members, "degree", "backward", ylabel=FIGURES["backward"])
        ours = [row for row in members if row["method"] not in PEERS]
        draw_lines(proved, ours, "degree", "forward")
        for line in proved.lines:
            line.set(linestyle=":", fillstyle="none", label=f"{line.get_label()}, true error")
        draw_lines(proved, ours, "degree", "radius", ylabel=FIGURES["radius"])
    figure.supxlabel(f"Values under {FLOOR:g} are drawn at {FLOOR:g}.", fontsize=10)
    return figure
