"""Random polynomials of every kind that ``solve`` takes, each with an oracle for its roots."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, ctx, fmpq, fmpq_poly
from verdict import exact_roots, flint_roots

import aberth
import fastevalhss

X = fmpq_poly([0, 1])


class Specimen(NamedTuple):
    p: Any
    oracle: Callable
    real: bool
    degree: int


def rational(number):
    return fmpq(*Fraction(number).as_integer_ratio())


def expand(roots):
    """The real and imaginary parts of Π (x − root), for (real, imaginary) rationals."""
    if len(roots) < 2:
        return (X - roots[0][0], fmpq_poly([-roots[0][1]])) if roots else (X**0, fmpq_poly())
    (a, b), (c, d) = expand(roots[::2]), expand(roots[1::2])
    return a * c - b * d, a * d + b * c


def with_roots(roots, random=None):
    roots = [(fmpq(x), fmpq(y)) for x, y in roots]
    real, imag = expand(roots)
    return Specimen(_dressed(real, imag, random), exact_roots(roots), not imag, len(roots))


def _dressed(real, imag, random):
    """A multiple of the polynomial, in one of the types that hold it exactly."""
    scale, degree = real.denom() * imag.denom(), max(real.degree(), imag.degree())
    pairs = [((real[k] * scale).p, (imag[k] * scale).p) for k in range(degree, -1, -1)]
    kind = random.randrange(40) if random else -1
    if kind == 0:
        import sympy

        return sympy.Poly([int(a) + sympy.I * int(b) for a, b in pairs], sympy.Symbol("x"))
    if kind in (1, 2):
        from mpmath import mp

        with mp.workprec(max(part.bit_length() for pair in pairs for part in pair) + 1):
            return [mp.mpc(int(a), int(b)) for a, b in pairs]
    if kind in (3, 4, 5):
        return [
            f"{a}{'+' * (b >= 0)}{b}j" if b else f"{a}e-7" if not imag else f"{a}" for a, b in pairs
        ]
    if imag:
        return [acb(a, b) for a, b in pairs]
    if kind in (6, 7):
        return [Decimal(f"{a}e-30") for a, _ in pairs]
    if kind in (8, 9, 10):
        return [Fraction(int(a), 21) for a, _ in pairs]
    if kind in (11, 12, 13):
        return {degree - k: int(a) for k, (a, _) in enumerate(pairs) if a}
    return real if kind < 20 else [int(a) for a, _ in pairs]


def _point(random, exponent=0):
    base = random.choice([1, 2, 3, 8, 10, 1000])
    x, y = (fmpq(random.randint(-3 * base, 3 * base), base) for _ in range(2))
    return x * fmpq(10) ** exponent, y * fmpq(10) ** exponent * random.randint(0, 1)


def _symmetric(roots, random):
    """Often add the conjugates, which makes the polynomial real."""
    return roots + [(x, -y) for x, y in roots if y] if random.random() < 0.6 else roots


def multiple(random):
    points = [_point(random) for _ in range(random.randint(1, 4))]
    roots = [z for z in points for _ in range(random.choice([1, 1, 2, 2, 3, 7]))]
    return with_roots(_symmetric(roots, random), random)


def clustered(random):
    """Clusters within clusters, some of them across the real axis."""
    roots = [_point(random) for _ in range(random.randint(1, 3))]
    for _ in range(random.randint(1, 2)):
        (x, y), depth = random.choice(roots), random.choice([3, 8, 13, 16, 20, 31, 50, 150])
        offsets = [_point(random, -depth) for _ in range(random.choice([1, 1, 2, 4]))]
        roots += [(x + dx, y + dy) for dx, dy in offsets]
    return with_roots(_symmetric(roots, random), random)


def wide(random):
    """Up to 600 orders of magnitude and beyond, with a repeated or a close root now and then."""
    span = random.choice([20, 150, 300, 330, 700])
    roots = [_point(random, random.randint(-span, span)) for _ in range(random.randint(1, 5))]
    if random.random() < 0.3:
        factor = 1 + fmpq(random.randint(0, 1), 10 ** random.randint(5, 40))
        roots.append((roots[0][0] * factor, roots[0][1] * factor))
    return with_roots(_symmetric(roots, random), random)


def barely_complex(random):
    """Real roots, but for one whose imaginary part may be too small for a double."""
    roots = [(_point(random)[0], 0) for _ in range(random.randint(2, 6))]
    roots[0] = roots[0][0], fmpq(1, 10 ** random.choice([14, 17, 33, 320, 400]))
    return with_roots(roots, random)


def strided(random):
    """p(x) = q(x^k) with complex multiple roots: k = 2 or 4, so that the roots stay rational."""
    points = [_point(random) for _ in range(random.randint(1, 2))]
    orbit = random.choice([lambda x, y: [(x, y)], lambda x, y: [(x, y), (-y, x)]])
    roots = [w for x, y in points for z in orbit(x, y) for w in (z, (-z[0], -z[1]))]
    return with_roots(roots * random.randint(1, 3), random)


def progression(random):
    """Evenly spaced roots, as Wilkinson's, anywhere and in any direction."""
    (x, y), (dx, dy) = _point(random, random.randint(0, 4)), _point(random)
    count = random.choice([5, 10, 20, 25, 45])
    return with_roots([(x + k * dx, y * (k % 2) + k * dy) for k in range(count)], random)


def _doubles(ascending, random):
    values = np.array(ascending)
    parts = ([rational(x) for x in part.tolist()] for part in (values.real, values.imag))
    container = random.choice([np.array, list, tuple, np.poly1d, np.polynomial.Polynomial])
    p = container(values if container is np.polynomial.Polynomial else values[::-1])
    return Specimen(p, flint_roots(*parts), not values.imag.any(), values.size - 1)


def _normal(random, count, real):
    return [random.gauss() + (0 if real else 1j * random.gauss()) for _ in range(count)]


def gaussian(random):
    degree = random.choice([110, 140]) if random.random() < 0.01 else random.randint(1, 14)
    spread = random.choice([0, 0, 3, 12]) if degree < 12 else 0
    values = _normal(random, degree + 1, random.random() < 0.6)
    return _doubles([a * 10 ** random.uniform(-spread, spread) for a in values], random)


def rounded(random):
    """Multiple roots, split by the rounding of the coefficients to doubles."""
    points = [random.randint(1, 40) / 10 for _ in range(random.randint(1, 3))]
    return _doubles(np.poly([x for x in points for _ in range(random.randint(1, 4))])[::-1], random)


def integer(random):
    """Small coefficients and many zeros: cyclotomic factors, zero roots and p(x) = q(x^k)."""
    terms = [random.choice([-2, -1, 0, 0, 1, 1, 3]) for _ in range(random.randint(1, 6))]
    p = fmpq_poly([*terms, 1])(X ** random.choice([1, 1, 1, 2, 3, 4])) ** random.choice([1, 1, 2])
    return Specimen(_dressed(p, fmpq_poly(), random), flint_roots(p.coeffs()), True, p.degree())


def mignotte(random):
    p = X ** random.randint(4, 12) - random.choice([2, -2]) * (random.randint(3, 300) * X - 1) ** 2
    return Specimen(_dressed(p, fmpq_poly(), random), flint_roots(p.coeffs()), True, p.degree())


_RECURRENCES = {  # The next member of each family, from k, t and the last two.
    "Polynomial": lambda k, t, last, _: t * last,
    "Chebyshev": lambda k, t, last, before: (2 if k else 1) * t * last - before,
    "Legendre": lambda k, t, last, before: ((2 * k + 1) * t * last - k * before) / (k + 1),
    "Laguerre": lambda k, t, last, before: ((2 * k + 1 - t) * last - k * before) / (k + 1),
    "Hermite": lambda k, t, last, before: 2 * t * last - 2 * k * before,
    "HermiteE": lambda k, t, last, before: t * last - k * before,
}


def series(random):
    family, count = random.choice(list(_RECURRENCES)), random.randint(1, 12)
    terms = random.choice([_normal(random, count, True), random.choices([0, 0, 0, 1, -1], k=count)])
    low, high = random.choice([(-1, 1), (-1, 1), (0, 1), (2, 5), (-0.1, 1e3)])
    if count < 5 and random.random() < 0.4:
        terms = [term * 10 ** random.uniform(-90, 90) for term in terms]
        high *= 10 ** random.uniform(0, 60)
    t = (2 * X - rational(low) - rational(high)) / (rational(high) - rational(low))
    p, last, before = fmpq_poly(), fmpq_poly([1]), fmpq_poly()
    for k, term in enumerate([*terms, 1]):
        p += rational(term) * last
        last, before = _RECURRENCES[family](k, t, last, before), last
    given = getattr(np.polynomial, family)([*terms, 1], domain=[low, high], window=[-1, 1])
    return Specimen(given, flint_roots(p.coeffs()), True, count)


def secular(random):
    poles = random.sample(range(-12, 13), random.randint(1, 9))
    scale = Fraction(10) ** random.choice([0, 0, 0, -25, 6])
    weights = [random.choice([-3, -2, -1, 1, 2, 4]) * scale for _ in poles]
    product = math.prod(X - b for b in poles)
    p = product - sum(rational(a) * product // (X - b) for a, b in zip(weights, poles, strict=True))
    return Specimen(aberth.Secular(weights, poles), flint_roots(p.coeffs()), True, len(poles))


def crowd(random, count, shape):
    """Distinct roots on a grid, too many and too close for double-double."""
    places = {
        "line": lambda k: (1 + k / count, 0),
        "band": lambda k: (1 + k / count, 0.3 / count),
        "arc": lambda k: (math.cos(k / count), math.sin(k / count)),
        "patch": lambda k: (1 + random.random(), 1 + random.random()),
        "clouds": lambda k: (8 ** (k % 3) * random.gauss(1, 0.01), random.gauss(0, 0.01)),
        "scales": lambda k: (2 ** (8 * k / count), 0),
        "cantor": lambda k: (1 + int(f"{k:b}", 3) * 2 / count**1.6, 0),
    }[shape]
    return {tuple(fmpq(round(x * 2**24), 2**24) for x in places(k)) for k in range(count)}


SHAPES = ["line", "band", "arc", "patch", "clouds", "scales", "cantor"]


def ill_conditioned(random):
    """Enough ill-conditioned roots for charges, real or not, at any size, with a few others."""
    shape, real = random.choice(SHAPES), random.random() < 0.7
    halved = real and shape not in ("line", "scales", "cantor")
    roots = crowd(random, random.randint(400, 440) // (1 + halved), shape)
    roots |= {_point(random) for _ in range(random.choice([0, 1, 30]))}
    if real:
        roots |= {(x, -y) for x, y in roots}
    scale = fmpq(2) ** random.choice([0, 0, 0, 70, -150])
    return with_roots([(x * scale, y * scale) for x, y in sorted(roots)])


def routine(random):
    """A polynomial that is known only through an evaluator."""
    values = _normal(random, random.randint(2, 12), random.random() < 0.5)
    return _doubles(values, random)._replace(p=fastevalhss.Horner(values[::-1]))


class BallRoutine:
    """A user's evaluator with ``evaluate_balls``, which notes each precision asked of it."""

    def __init__(self, p):
        self.p, self.degree, self.leading, self.bits = np.array(p), len(p) - 1, p[0], []
        self._horner, self._exact = fastevalhss.Horner(p), acb_poly(self.p[::-1].tolist())

    def evaluate(self, z):
        return self._horner.evaluate(z)

    def evaluate_balls(self, z, bits):
        self.bits.append(bits)
        with ctx.workprec(bits):
            return [self._exact(x) for x in z], [self._exact.derivative()(x) for x in z]


def ball_routine(random):
    values = _normal(random, random.randint(2, 12), real := random.random() < 0.5)
    evaluator = BallRoutine(values[::-1] + [0.0] * random.choice([0, 0, 0, 1]))
    evaluator.real = real
    return _doubles(evaluator.p[::-1], random)._replace(p=evaluator)


def random_function(random, imaginary=False):
    """f(z, number): a loop on a few variables. ``number`` is applied to each of its constants."""

    def constant():
        size = random.choice([0, 0, 0, 0, 12, -12])
        real = fmpq(random.randint(-9, 9), random.choice([1, 1, 2, 3, 10])) * fmpq(10) ** size
        return complex(random.gauss(), random.gauss()) if imaginary and size else real

    width, steps, degrees = random.randint(1, 4), [], [1, 0, 0, 0]
    for _ in range(random.choice([3, 8, 20, 60])):
        kind, (k, i, j) = random.randrange(5), random.choices(range(width), k=3)
        reached = [degrees[i] + degrees[j], max(degrees[i] + 1, degrees[j])][kind > 0]
        if reached <= 16:
            degrees[k] = reached
            steps.append((kind, k, i, j, constant()))

    def f(z, number=lambda constant: constant):
        cells = [z, z**0, 2 * z**0, -(z**0)]
        for kind, k, i, j, c in steps:
            a, b, c = cells[i], cells[j], number(c)
            cells[k] = [a * b + c, (z - c) * a - b, (c - z) * a + b, a + b * c, z * a - b][kind]
        return sum(cells[:width])

    return f


def recurrence(random):
    while (p := (f := random_function(random))(X)).degree() < 1:
        pass
    return Specimen(aberth.Recurrence(f), flint_roots(p.coeffs()), True, p.degree())


KINDS = [multiple, clustered, wide, strided, progression, gaussian, rounded, integer, mignotte]
KINDS += [series, secular, ill_conditioned, routine, ball_routine, recurrence, barely_complex]
