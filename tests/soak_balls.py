"""The soak run's case for the evaluators at any precision: random polynomials, hard points."""

import math
from contextlib import contextmanager
from unittest.mock import patch

from flint import acb, arb, ctx, fmpz_poly

from aberth.multiprecision import newton, values
from fastevalhss import HSS, Horner
from fastevalhss.evaluation import LimbHorner
from fastevalhss.evaluation.precise import planning, polynomial

# log2 |a_k|, less a constant, for x = k/n.
PROFILES = [
    lambda x: 0,
    lambda x: 300 * x,
    lambda x: 800 * x * (1 - x),
    lambda x: 100 * (x in (0, 1)),
    lambda x: 200 * abs(math.sin(9 * x)),
]


@contextmanager
def limbs_forced():
    """Small sizes would go to python-flint, and would get few rings."""
    with (
        patch.multiple(polynomial, _LEAST_WORK=0, _LEAST_DEGREE=1, _CLEAR_GAIN=0),
        patch.multiple(planning, plain_cost=lambda *_: 1e15),
        patch.object(planning.Planner, "_insists", lambda self, _: self.method != "horner"),
        patch.multiple(newton, _FEW_PAIRS=0),
        patch.multiple(values, _PLANNED_PAIRS=0),
        patch.object(LimbHorner, "cost", lambda *_: math.inf),
    ):
        yield


def _points(random, degree, bits):
    """On knots and midway between them, at the edges of rings, at 0, and far out."""
    thickness = max(bits, 96) / 3 / degree * math.log(2)
    turns = [arb(random.randrange(2**k)) / 2**k for k in range(6, 14)]
    turns += [arb(random.random()) for _ in range(4)]
    logs = [0, 0, thickness / 2, -thickness / 2, random.gauss(0, 2 / degree), random.gauss(0, 1)]
    z = [acb(random.choice(logs), 2 * arb.pi() * turn).exp().mid() for turn in turns]
    return [*z, acb(0), acb(1), acb(-1), acb(0, 2.0 ** random.randint(-300, 300))]


def run_case(random, bits):
    degree, profile = random.randint(17, 250), random.choice(PROFILES)

    def part():
        sizes = (round(profile(k / degree)) for k in range(degree + 1))
        return fmpz_poly([random.choice([-1, 1, 1]) * random.randint(1, 2**30) << e for e in sizes])

    real, imag = part(), part() if random.random() < 0.5 else fmpz_poly()
    with ctx.workprec(bits + random.choice([-20, 0, 200])):
        z = _points(random, degree, bits)
    coefficients = [acb(real[k], imag[k]) for k in range(degree + 1)]
    evaluator = random.choice([HSS, HSS, Horner])(coefficients, ascending=True, threads=1)
    with limbs_forced():
        found = evaluator.evaluate_balls(z, bits)
    with ctx.workprec(2 * bits + 2000):
        for balls in found:
            sizes = fmpz_poly([abs(real[k]) + abs(imag[k]) for k in range(degree + 1)])
            for ball, x in zip(balls, z, strict=True):
                assert ball.contains(real(x) + 1j * imag(x)), (x, ball)
                slack = 8 if balls is found[0] else 40
                assert ball.rad() <= sizes(abs(x)) * arb(2) ** (slack - bits), (x, ball)
            real, imag = real.derivative(), imag.derivative()
