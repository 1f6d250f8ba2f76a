"""Ways to evaluate a polynomial. To add one, write a function here under ``@evaluator``.

It takes the coefficients, highest power first, points on the unit circle, and a tolerance or None.
It returns what ``planned`` or ``unplanned`` makes of the call to be timed.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import flint
import numpy as np
from numpy.typing import NDArray

import fastevalhss
from experiments.harness import Row, Unavailable, best_time, imported
from experiments.subjects.families import doubles, polynomial
from experiments.subjects.oracles import true_errors, worst

Values = NDArray[Any]


class Timing(NamedTuple):
    seconds: float  # With the set-up.
    prepared_seconds: float  # At new points, once the set-up is done.
    values: Any
    bounds: Any = None  # Of the values' errors, where a plug-in claims some.


Method = Callable[[Values, Values, float | None], Timing]
EVALUATORS: dict[str, Method] = {}


def evaluator(name: str) -> Callable[[Method], Method]:
    return lambda function: EVALUATORS.setdefault(name, function)


def planned(prepare: Callable[[], Callable[[Values], Any]], z: Values) -> Timing:
    seconds, (plan, values) = best_time(lambda: (made := prepare(), made(z)))
    return Timing(seconds, best_time(lambda: plan(z))[0], values)


def unplanned(call: Callable[[], Any]) -> Timing:
    seconds, values = best_time(call)
    return Timing(seconds, seconds, values)


@evaluator("hss")
def hss(p: Values, z: Values, tol: float | None) -> Timing:
    return planned(lambda: fastevalhss.HSS(p, tol=tol, threads=1), z)


@evaluator("one-level")
def one_level(p: Values, z: Values, tol: float | None) -> Timing:
    return planned(lambda: fastevalhss.OneLevel(p, tol=tol, threads=1), z)


@evaluator("horner")
def horner(p: Values, z: Values, tol: float | None) -> Timing:
    return planned(lambda: fastevalhss.Horner(p, threads=1), z)


@evaluator("auto")
def auto(p: Values, z: Values, tol: float | None) -> Timing:
    return unplanned(lambda: fastevalhss.polyval(p, z, tol=tol, threads=1))


@evaluator("numpy.polyval")
def numpy_polyval(p: Values, z: Values, tol: float | None) -> Timing:
    return unplanned(lambda: np.polyval(p, z))


@evaluator("finufft")
def finufft_type_2(p: Values, z: Values, tol: float | None) -> Timing:
    """Finding the angles and undoing the shift of its modes are not counted against it."""
    try:
        import finufft
    except ImportError:
        raise Unavailable("FINUFFT is not installed (pip install finufft)") from None
    modes, angles = p[::-1].astype(complex), np.angle(z)
    # The rounding of the angles limits its accuracy, and it refuses a tolerance below that.
    eps = max(tol or 0, 1e-14, p.size * 2.0**-53)

    def prepare() -> Callable[[Values], Values]:
        plan = finufft.Plan(2, (p.size,), eps=eps, isign=1, nthreads=1)

        def evaluate(points: Values) -> Values:
            plan.setpts(points)
            return plan.execute(modes)

        return evaluate

    timing = planned(prepare, angles)
    return timing._replace(values=timing.values * np.exp(1j * (p.size // 2) * angles))


def spread_order(z: Values) -> Values:
    """Bit-reversed angles spread each subtree over the circle, which saves it most of the bits."""
    ranks = sorted(range(z.size), key=lambda rank: f"{rank:032b}"[::-1])
    return np.argsort(np.angle(z))[ranks]


@evaluator("python-flint")
def flint_multipoint(p: Values, z: Values, tol: float | None) -> Timing:
    """Its remainder tree, at the least power of two of bits that gives the accuracy asked."""
    order = spread_order(z)
    balls, points = flint.acb_poly(p[::-1].tolist()), [flint.acb(point) for point in z[order]]
    allowed, bits = (tol or 2.0**-53) * float(np.abs(p).sum()), 64
    while True:
        with flint.ctx.workprec(bits):
            timing = unplanned(lambda: balls.evaluate(points, "fast"))
        if all(value.rad() < allowed for value in timing.values):
            return timing._replace(values=np.array(timing.values, complex)[np.argsort(order)])
        bits *= 2


def plug_in(name: str) -> Callable[[Values], fastevalhss.Evaluator]:
    """Import ``module:name``, a callable from coefficients to an evaluator."""
    return imported(name, "evaluator")


def _users_own(name: str, p: Values, z: Values, tol: float | None) -> Timing:
    factory, coefficients = plug_in(name), p.astype(complex)
    timing = planned(lambda: factory(coefficients).evaluate, z)
    result, scale = timing.values, np.exp2(timing.values.exponent) * np.ones(z.size)
    bounds = None if result.error is None else result.error * scale
    return timing._replace(values=result.value * scale, bounds=bounds)


def circle_problem(size: int, seed: int, family: str = "gaussian") -> tuple[Values, Values]:
    """Coefficients in doubles, and as many random points of the unit circle."""
    turns = np.random.default_rng(seed).random(size)
    return doubles(polynomial(family, size - 1, seed)), np.exp(2j * np.pi * turns)


def time_values(
    method: str, size: int, seed: int, tol: float | None = None, family: str = "gaussian"
) -> Row:
    p, z = circle_problem(size, seed, family)
    timing = EVALUATORS.get(method, partial(_users_own, method))(p, z, tol)
    samples = min(max(2**20 // size, 2), 32)  # The oracle costs about a second for 2^20 terms.
    errors = true_errors(p, z[:samples], timing.values[:samples])
    row: Row = {
        "seconds": timing.seconds,
        "prepared_seconds": timing.prepared_seconds,
        "error": worst(error / scale for error, scale in errors),
    }
    if timing.bounds is not None:
        pairs = [(e / s, b / s) for (e, s), b in zip(errors, timing.bounds.tolist(), strict=False)]
        row["bound"] = worst(bound for _, bound in pairs)
        # The oracle itself is good to 2^−100 of the sum.
        if broken := [pair for pair in pairs if not pair[0] <= pair[1] + 2.0**-99]:
            row |= {"status": "wrong", "error": float(broken[0][0]), "bound": float(broken[0][1])}
    return row
