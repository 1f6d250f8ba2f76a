"""Random uncertain polynomials, and a check of their discs against the roots of their members."""

import warnings
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import ctx, fmpq, fmpq_poly
from oracles import disc_meets
from verdict import flint_roots, pairing

import aberth

BASES = ["Polynomial"] * 6 + ["Chebyshev", "Legendre", "Hermite", "HermiteE", "Laguerre"]
TURNS = [(1, 0), (-1, 0), (0, 1), (0, -1), (fmpq(3, 5), fmpq(4, 5)), (fmpq(-5, 13), fmpq(12, 13))]


class Family(NamedTuple):
    series: Any
    bounds: np.ndarray
    digits: int | None


def draw(random):
    """Scattered, repeated and zero roots, with bounds from negligible to overwhelming."""
    roots, real = [], random.random() < 0.7
    for _ in range(random.randint(1, 5)):
        z = complex(random.gauss(), random.gauss() * random.choice([0, 0, 1e-3, 1]))
        z *= random.choice([0, 0.01, 1, 1, 1, 1, 30])
        roots += ([z, z.conjugate()] if real and z.imag else [z]) * random.choice([1, 1, 1, 2, 3])
    kind = getattr(np.polynomial, random.choice(BASES))
    coef = kind.fromroots(roots).coef
    coef = coef.real if real else coef
    bounds = abs(coef) * 10.0 ** random.choice([-30, -16, -15, -12, -8, -4, -2, -0.5])
    if random.random() < 0.3:
        bounds[:-1] += 10.0 ** random.uniform(-20, 0)
    if random.random() < 0.3:
        bounds *= [random.random() < 0.5 for _ in bounds]
    domain = random.choice([kind.window] * 3 + [[0.1, 7], [1e-3, -1e-3]])
    return Family(kind(coef, domain), bounds, random.choice([None, 5, 15, 15, 15, 40]))


def rational(x):
    return fmpq(*Fraction(x).as_integer_ratio())


def member(family, random):
    """The real and imaginary parts in powers of x; mostly a corner of the set."""
    series, is_real = family.series, not family.series.coef.imag.any()
    (x0, x1), (t0, t1) = (map(rational, map(float, e)) for e in (series.domain, series.window))
    t = fmpq_poly([-x0, 1]) * ((t1 - t0) / (x1 - x0)) + t0
    name, before, basis = type(series).__name__, fmpq_poly(), fmpq_poly([1])
    parts, share = [fmpq_poly(), fmpq_poly()], random.choice([1, 1, 1, fmpq(1, 3)])
    for k, (c, bound) in enumerate(zip(series.coef.tolist(), family.bounds.tolist(), strict=True)):
        turn = random.choice(TURNS[:2] if is_real else TURNS)
        for i, part in enumerate([c.real, c.imag]):
            parts[i] += basis * (rational(part) + rational(bound) * turn[i] * share)
        before, basis = (
            basis,
            {
                "Polynomial": t * basis,
                "Chebyshev": (2 if k else 1) * t * basis - before,
                "Legendre": ((2 * k + 1) * t * basis - k * before) / (k + 1),
                "Hermite": 2 * t * basis - 2 * k * before,
                "HermiteE": t * basis - k * before,
                "Laguerre": ((2 * k + 1 - t) * basis - k * before) / (k + 1),
            }[name],
        )
    return parts


def check_members(family, random, count=4, **limit):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*(no proved digit|resolution of doubles)")
        if limit:
            warnings.simplefilter("ignore", aberth.ConvergenceWarning)
        p = aberth.Uncertain(family.series, absolute=family.bounds)
        solution = aberth.solve(p, digits=family.digits, threads=1, **limit)
    discs, balls = list(zip(solution.roots, solution.radii, strict=True)), solution.balls()
    for _ in range(count):
        real, imag = member(family, random)
        if imag:  # The oracle takes complex polynomials only if they are square-free.
            norm = real * real + imag * imag
            if norm.gcd(norm.derivative()).degree():
                continue
        with ctx.workprec(256):
            truth = [root.ball for root in flint_roots(real.coeffs(), imag.coeffs())()]
            fits = np.array([[disc_meets(*disc, z) for z in truth] for disc in discs])
            fits &= [[ball.overlaps(z) for z in truth] for ball in balls]
            paired = [truth[j] for j in pairing(fits)]
        assert all(z.imag.is_zero() for z, r in zip(paired, solution.is_real, strict=True) if r)
        for label, size in enumerate(solution.distinct()[1]):
            held = fits[solution.clusters == label].any(axis=0).sum()
            # Distinct roots of an exact polynomial may share their doubles.
            assert held == size or not family.bounds.any(), "a cluster holds another root"
    return solution
