"""Polynomials that are functions of z. Each runs on a ``Recurrence`` and on exact polynomials."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from flint import arb, arb_poly, ctx, fmpq_poly

import aberth
from experiments.harness import Row, best_time
from experiments.subjects.solvers import describe, solve


def _mandelbrot(degree: int, seed: int, z: Any) -> Any:
    p = 1
    for _ in range(degree.bit_length()):
        p = z * p * p + 1
    return p


def _tridiagonal(degree: int, seed: int, z: Any) -> Any:
    """det(A − zI) for a random symmetric A."""
    diagonal, couplings = np.random.default_rng(seed).integers(1, 17, (2, degree)).tolist()
    before, minor = 0, 1
    for entry, coupling in zip(diagonal, couplings, strict=True):
        before, minor = minor, (entry - z) * minor - coupling**2 * before
    return minor


def _transfer(degree: int, seed: int, z: Any) -> Any:
    """The trace of the transfer matrices of a random potential."""
    (a, b), (c, d) = (1, 0), (0, 1)
    for potential in np.random.default_rng(seed).integers(-4, 5, degree).tolist():
        entry = z - potential
        (a, b), (c, d) = (entry * a / 8 - c, entry * b / 8 - d), (a, b)
    return a + d


FUNCTIONS: dict[str, Callable[[int, int, Any], Any]] = {
    "mandelbrot": _mandelbrot,
    "tridiagonal": _tridiagonal,
    "transfer": _transfer,
}


def time_recurrence(family: str, degree: int, digits: int, seed: int, expanded: bool) -> Row:
    """Tracing or expanding is timed too. ``wrong`` is given where all the roots are real."""
    f = partial(FUNCTIONS[family], degree, seed)
    expand = partial(f, fmpq_poly([0, 1]))
    seconds, solution = best_time(
        lambda: solve("aberth", expand() if expanded else aberth.Recurrence(f), digits=digits)
    )
    row = {"seconds": seconds, **describe(solution)}
    if expanded or family == "mandelbrot":
        return row
    return row | {"wrong": _unconfirmed(solution, expand())}


def _unconfirmed(solution: "aberth.Solution", exact: fmpq_poly) -> int:
    """The roots that are not real, with an interval of their own over which p changes sign."""
    with ctx.workprec(2 * exact.degree() + 256):
        p, wrong, last = arb_poly(exact), 0, arb("-inf")
        for ball, is_real in zip(solution.balls(), solution.is_real, strict=True):
            low, high = ball.real.lower(), ball.real.upper()
            wrong += not (is_real and last < low and p(low) * p(high) <= 0)
            last = high
    return wrong
