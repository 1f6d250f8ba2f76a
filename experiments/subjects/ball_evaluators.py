"""Ways to evaluate a polynomial to many digits. Each gives balls of that relative accuracy."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, ctx, fmpz_poly

import fastevalhss
from experiments.harness import Row, Unavailable, best_time
from experiments.subjects.evaluators import Values, circle_problem, plug_in, spread_order

Method = Callable[[Values, list[acb], int], tuple[float, list[acb]]]
LAYOUTS = ("on the circle", "off the circle")
_SAMPLES = 16


def _bits(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def _ours(kind: Any, p: Values, z: list[acb], digits: int) -> tuple[float, list[acb]]:
    return best_time(lambda: kind(p, threads=1).balls(z, digits))


def _at_enough_bits(call: Callable[[], list[acb]], digits: int) -> tuple[float, list[acb]]:
    """Time only the run whose precision was just enough: finding that is not counted."""
    bits = _bits(digits) + 32
    while True:
        with ctx.workprec(bits):
            seconds, values = best_time(call)
            lack = max(float((v.rad() / abs(v.mid())).log().mid()) for v in values if v.rad())
        if (lack := lack / math.log(2) + _bits(digits)) <= 0:
            return seconds, values
        bits += math.ceil(lack) + 16 if lack < _bits(digits) - 8 else bits // 2


def _flint_tree(p: Values, z: list[acb], digits: int) -> tuple[float, list[acb]]:
    order = spread_order(np.array(z, complex))
    balls, points = acb_poly(p[::-1].tolist()), [z[i] for i in order]
    seconds, values = _at_enough_bits(lambda: balls.evaluate(points, "fast"), digits)
    return seconds, [values[i] for i in np.argsort(order)]


def _flint_one_by_one(p: Values, z: list[acb], digits: int) -> tuple[float, list[acb]]:
    """On integer coefficients, its quickest way. A sample is timed: each point costs the same."""
    shift = 53 - int(np.frexp(np.abs([p.real, p.imag]))[1].min())
    real, imag = (
        fmpz_poly([(arb(a) * 2**shift).unique_fmpz() for a in part[::-1].tolist()])
        for part in (p.real, p.imag)
    )
    sample, unit = z[:_SAMPLES], arb((1, -shift))
    seconds, values = _at_enough_bits(
        lambda: [(real(x) + 1j * imag(x)) * unit for x in sample], digits
    )
    return seconds * len(z) / len(sample), values


def _users_own(name: str, p: Values, z: list[acb], digits: int) -> tuple[float, list[acb]]:
    make = partial(plug_in(name), p.astype(complex))
    if not hasattr(make(), "evaluate_balls"):
        raise Unavailable(f"{name} has no evaluate_balls")
    return _at_enough_bits(lambda: make().evaluate_balls(z, ctx.prec)[0], digits)  # type: ignore[attr-defined]


BALL_EVALUATORS: dict[str, Method] = {
    "hss": partial(_ours, fastevalhss.HSS),
    "horner": partial(_ours, fastevalhss.Horner),
    "python-flint": _flint_tree,
    "python-flint-horner": _flint_one_by_one,
}


def long_points(z: Values, layout: str, digits: int, seed: int) -> list[acb]:
    """Exact points of ``digits`` digits. Off the circle, |log |z|| is log-uniform from 1/n to 1."""
    rng = np.random.default_rng([seed, 1])
    logs = rng.choice([-1, 1], z.size) * float(z.size) ** -rng.random(z.size)
    with ctx.workprec(_bits(digits)):
        exponents = logs * (layout != LAYOUTS[0]) + 1j * np.angle(z)
        return [acb(exponent).exp().mid() for exponent in exponents.tolist()]


def time_balls(
    method: str, size: int, seed: int, layout: str, asked: int, family: str = "gaussian"
) -> Row:
    """``asked`` is the digits of the points and of the values. A few values are checked."""
    p, z = circle_problem(size, seed, family)
    points = long_points(z, layout, asked, seed)
    seconds, values = BALL_EVALUATORS.get(method, partial(_users_own, method))(p, points, asked)
    truths = _flint_one_by_one(p, points[:3], asked + 20)[1]
    with ctx.workprec(_bits(asked) + 100):
        narrow = all(value.rad() * 10**asked <= abs(value.mid()) for value in values)
        right = all(map(acb.overlaps, values, truths))
    return {"seconds": seconds, "status": "ok" if narrow and right else "wrong"}
