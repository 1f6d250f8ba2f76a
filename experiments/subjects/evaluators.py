"""Ways to evaluate a polynomial. To add one, write a function here under ``@evaluator``.

It takes the coefficients, highest power first, and a tolerance or None. It does its set-up, and
returns a function from points to values.
"""

import math
import pkgutil
from collections.abc import Callable
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

import fastevalhss
from experiments.harness import Unavailable

Values = NDArray[Any]
Prepared = Callable[[Values], Values]
Prepare = Callable[[Values, float | None], Prepared]
EVALUATORS: dict[str, Prepare] = {}


def evaluator(name: str) -> Callable[[Prepare], Prepare]:
    return lambda function: EVALUATORS.setdefault(name, function)


@evaluator("hss")
def hss(p: Values, tol: float | None) -> Prepared:
    return fastevalhss.HSS(p, tol=tol, threads=1)


@evaluator("one-level")
def one_level(p: Values, tol: float | None) -> Prepared:
    return fastevalhss.OneLevel(p, tol=tol, threads=1)


@evaluator("horner")
def horner(p: Values, tol: float | None) -> Prepared:
    return fastevalhss.Horner(p, threads=1)


@evaluator("auto")
def auto(p: Values, tol: float | None) -> Prepared:
    return lambda z: fastevalhss.polyval(p, z, tol=tol, threads=1)


@evaluator("numpy.polyval")
def numpy_polyval(p: Values, tol: float | None) -> Prepared:
    return lambda z: np.polyval(p, z)


@evaluator("finufft")
def finufft_type_2(p: Values, tol: float | None) -> Prepared:
    """For points on the unit circle only. The plan is the set-up."""
    try:
        import finufft
    except ImportError:
        raise Unavailable("FINUFFT is not installed (pip install finufft)") from None
    # Its modes run from −N/2. With N = 2·len(p) they would need no shift, at twice the work.
    modes, shift = p[::-1].astype(complex), p.size // 2
    plan = finufft.Plan(2, (p.size,), eps=tol or 1e-14, isign=1, nthreads=1)

    def evaluate(z: Values) -> Values:
        angles = np.angle(z)
        plan.setpts(angles)
        return plan.execute(modes) * np.exp(1j * shift * angles)

    return evaluate


def find_evaluator(name: str) -> Prepare:
    """Return a listed evaluator, or wrap the user's ``module:name``."""
    if name in EVALUATORS:
        return EVALUATORS[name]
    factory = plug_in(name)

    def prepare(p: Values, tol: float | None) -> Prepared:
        evaluate = factory(p.astype(complex)).evaluate
        return lambda z: (result := evaluate(z)).value * np.exp2(result.exponent)

    return prepare


def plug_in(name: str) -> Callable[[Values], fastevalhss.Evaluator]:
    """Import ``module:name``, a callable from coefficients to an evaluator."""
    try:
        factory = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise ValueError(f"cannot import the evaluator {name!r} as module:name: {error}") from None
    if not callable(factory):
        raise ValueError(f"the evaluator {name!r} is not callable; give it as module:name")
    return factory


def worst_error(p: Values, z: Values, values: Values, samples: int = 32) -> float:
    """The largest error at the first few points, over Σ|a_k||z|^k."""
    return max(float(error / scale) for error, scale in true_errors(p, z[:samples], values))


def true_errors(
    p: Values, z: Values, values: Values, exponents: Any = 0
) -> list[tuple[flint.arb, flint.arb]]:
    """For each point, |p(z) − value · 2**exponent| and Σ|a_k||z|^k, by ball arithmetic."""
    # In blocks, with midpoints between them: n steps on rectangular balls would lose n/2 bits.
    # What the midpoints drop is below 2^−150 of the sum.
    ascending, step = p[::-1], 128
    exponents = np.broadcast_to(exponents, values.shape)
    with flint.ctx.workprec(256 + math.ceil(math.log2(p.size))):
        pieces = [ascending[start : start + step] for start in range(0, p.size, step)]
        signed = [flint.acb_poly(piece.tolist()) for piece in pieces]
        absolute = [flint.arb_poly(np.abs(piece).tolist()) for piece in pieces]

        def evaluate(blocks: list[Any], x: Any) -> Any:
            total, stride = 0, (x**step).mid()
            for block in reversed(blocks):
                total = (total * stride + block(x)).mid()
            return total

        return [
            (
                abs(evaluate(signed, x) - flint.acb(value) * flint.arb(2) ** int(exponent)),
                evaluate(absolute, abs(x).mid()),
            )
            for x, value, exponent in zip(map(flint.acb, z), values, exponents, strict=False)
        ]
