"""The condition of Vandermonde and Cauchy matrices by knots, and the error of interpolation."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgWarning

from experiments.harness import Case, Row, Settings, draw_lines, panels, pivot, with_one_legend
from experiments.subjects.oracles import worst
from fastevalhss import Cauchy, Vandermonde

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Array = NDArray[Any]

MATRICES = ("Vandermonde", "Cauchy")
# From n evenly spaced x in (0, 1), and n random u in [−1, 1].
KNOTS: dict[str, Callable[[Array, Array], Array]] = {
    "circle, jitter 0.25": lambda x, u: np.exp(2j * np.pi * (x + 0.25 * u / len(x))),
    "circle, jitter 0.5": lambda x, u: np.exp(2j * np.pi * (x + 0.5 * u / len(x))),
    "circle, random": lambda x, u: np.exp(1j * np.pi * u),
    "equispaced": lambda x, u: 2 * x - 1,
    "Chebyshev": lambda x, u: np.cos(np.pi * x),
}


def cases(settings: Settings) -> Iterator[Case]:
    for matrix in MATRICES:
        for knots in KNOTS:
            for size in settings.sizes(quick=[8, 16, 32, 64], full=[2**k for k in range(2, 9)]):
                labels = {"matrix": matrix, "knots": knots, "size": size, "seed": settings.seed}
                yield Case(measure, labels | {"draws": 5 if settings.quick else 21})


def measure(matrix: str, knots: str, size: int, seed: int, draws: int) -> Row:
    """Medians over the draws. The poles of a Cauchy matrix are the knots half a step on."""
    rng, results = np.random.default_rng(seed), []
    for _ in range(draws):
        s, t = (
            KNOTS[knots]((np.arange(size) + at) / size, rng.uniform(-1, 1, size)) for at in (0.5, 1)
        )
        M = Vandermonde(s) if matrix == "Vandermonde" else Cauchy(s, t)
        inverse_norm = (
            _vandermonde_inverse_norm(s) if matrix == "Vandermonde" else _cauchy_inverse_norm(s, t)
        )
        dense, coefficients, factors = M.toarray(), rng.standard_normal(size), M.factor()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", LinAlgWarning)
            error = np.abs(factors.solve(dense @ coefficients) - coefficients).max()
        results.append(
            (np.linalg.norm(dense, 2) * inverse_norm, factors.condition, error, len(caught))
        )
    condition, estimate, error, _ = map(float, np.median(results, axis=0))
    silent = worst(error for *_, error, warned in results if not warned)
    return {
        "condition": condition,
        "estimate": estimate,
        "error": error,
        "silent_error": float(silent),
    }


# An SVD cannot see beyond 1e16, so the inverses come from closed forms, free of cancellation.
def _lagrange(nodes: Array, z: Array) -> Array:
    """Entry (k, j) is the j-th Lagrange polynomial of the nodes at z[k]."""
    outer = np.log(z[:, None] - nodes + 0j)
    inner = np.log(nodes[:, None] - nodes + np.eye(len(nodes)) + 0j)
    return np.exp(outer.sum(axis=1)[:, None] - outer - inner.sum(axis=1))


def _vandermonde_inverse_norm(s: Array) -> float:
    grid = np.exp(2j * np.pi * (np.arange(len(s)) + 1 / math.e) / len(s))  # Unitary, but for √n.
    return float(np.linalg.norm(_lagrange(s, grid), 2)) / math.sqrt(len(s))


def _cauchy_inverse_norm(s: Array, t: Array) -> float:
    """C⁻¹[k, j] = ±L_j(t_k) K_k(s_j) (t_k − s_j), for Lagrange polynomials L of s and K of t."""
    return float(np.linalg.norm(_lagrange(s, t) * _lagrange(t, s).T * (t[:, None] - s), 2))


def report(rows: list[Row]) -> str:
    titles = {
        "condition": "condition number",
        "estimate": "its estimate",
        "error": "largest error of a coefficient",
    }
    parts = [
        f"{matrix}, {title}:\n\n{pivot(_of(rows, matrix), 'size', 'knots', column)}"
        for matrix in MATRICES
        for column, title in titles.items()
    ]
    silent = worst(row.get("silent_error", 0) for row in rows)
    return "\n\n".join([*parts, f"The largest error that came without a warning: {silent:.1e}"])


def plot(rows: list[Row]) -> "Figure":
    titles = ["Vandermonde", "Cauchy", "Polynomial interpolation", "Rational interpolation"]
    figure, axes = panels(titles, columns=2)
    for matrix, top, bottom in zip(MATRICES, axes[:2], axes[2:], strict=True):
        top.axhline(2.0**53, color="0.6", linewidth=1, label="the limit of doubles")
        for ax, column, label in (
            (top, "condition", "condition number"),
            (bottom, "error", "error of the coefficients"),
        ):
            draw_lines(ax, _of(rows, matrix), "size", column, by="knots", xlabel="n", ylabel=label)
        top.set_ylim(1, min(top.get_ylim()[1], 1e32))
        bottom.set_ylim(1e-17, min(bottom.get_ylim()[1], 1e8))
    return with_one_legend(figure)


def _of(rows: list[Row], matrix: str) -> list[Row]:
    return [row for row in rows if row["matrix"] == matrix]
