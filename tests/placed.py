"""Polynomials with exact rational roots on and beside the border of a region."""

import math
import warnings
from fractions import Fraction as F

import numpy as np
from flint import acb, ctx, fmpq
from verdict import pairing

from aberth import Box, Disc, HalfPlane, Interval, count, real_roots, solve


def text(point):
    x, y = map(F, point)
    return f"{x}{'+' if y >= 0 else ''}{y}j"


def expanded(roots):
    """The exact coefficients, highest power first, for roots given as pairs of fractions."""
    p = [(F(1), F(0))]
    for x, y in roots:
        terms = zip([*p, (0, 0)], [(0, 0), *p], strict=True)
        p = [(a - c * x + d * y, b - c * y - d * x) for (a, b), (c, d) in terms]
    return [text(a) if a[1] else a[0] for a in p]


def _point(number):
    if not isinstance(number, str):
        return F(number.real), F(number.imag)
    cut = max(number.rfind("+"), number.rfind("-"))
    return F(number[:cut]), F(number[cut:-1])


def place(region, root):
    """ "inside", "on" or "outside", in exact arithmetic."""
    x, y = root
    if isinstance(region, Interval):
        slack = -1 if y or not region.a <= x <= region.b else x not in (region.a, region.b)
    elif isinstance(region, Disc):
        u, v = _point(region.centre)
        slack = F(region.radius) ** 2 - (x - u) ** 2 - (y - v) ** 2
    elif isinstance(region, HalfPlane):
        slack = (x if region.side in ("left", "right") else y) - F(region.at)
        slack *= -1 if region.side in ("left", "lower") else 1
    else:
        (a, c), (b, d) = _point(region.corner), _point(region.opposite)
        slack = min(x - min(a, b), max(a, b) - x, y - min(c, d), max(c, d) - y)
    return "inside" if slack > 0 else "outside" if slack else "on"


def placed_case(rng, most=5):
    """Coefficients, a region, and the roots. Some are multiple, and some miss by 10^−70."""

    def number():
        return F(int(rng.integers(-6, 7)), int(rng.choice([1, 1, 2, 3, 10])))

    a, b, c, d = (number() * (rng.random() < 0.8) for _ in range(4))
    kind = rng.integers(4)
    side = str(rng.choice(["left", "right", "upper", "lower"]))
    region = [
        Interval(min(a, b), math.inf if rng.random() < 0.2 else max(a, b)),
        Disc(text((a, c)), abs(b)),
        HalfPlane(side, a),
        Box(text((a, c)), text((b, d))),
    ][kind]

    def on_border():
        t = number()
        return [
            [(a, 0), (b, 0), (t, 0)][rng.integers(3)],
            (a + b * (1 - t * t) / (1 + t * t), c + b * 2 * t / (1 + t * t)),
            (a, t) if side in ("left", "right") else (t, a),
            [(a, t), (b, t), (t, c), (t, d), (a, d), (b, c)][rng.integers(6)],
        ][kind]

    roots = []
    for _ in range(rng.integers(1, most + 1)):
        x, y = on_border() if rng.random() < 0.8 else (number(), number())
        miss = F(int(rng.choice([-1, 1])), 10 ** int(rng.choice([3, 15, 17, 31, 70])))
        beside = (x + miss, y) if rng.random() < 0.6 else (x, y + miss)
        roots += [[(x, y)], [(x, y)], [beside], [(x, y), beside], [(x, y)] * 2][rng.integers(5)]
    if rng.random() < 0.6:
        roots += [(x, -y) for x, y in roots if y]
    return expanded(roots), region, roots


def assert_selects(p, region, roots, digits=15):
    """``count`` and ``solve`` against all the roots of p, as pairs of fractions."""
    places = [place(region, root) for root in roots]
    assert count(p, region) == tuple(map(places.count, ("inside", "on", "outside")))
    wanted = [complex(*z) for z, where in zip(roots, places, strict=True) if where != "outside"]
    solution = solve(p, region=region, digits=digits)
    assert solution.roots.size == len(wanted) and solution.converged.all()
    for root in wanted:
        assert (abs(solution.roots - root) <= solution.radii + 3e-16 * abs(root)).any()


def check_placed_roots(seed):
    assert_selects(*placed_case(np.random.default_rng(seed)), digits=[15, None, 40][seed % 3])


def check_placed_roots_cut_short(seed, **limit):
    """No root of the region is lost, and each that claims to have converged is one of them."""
    p, region, roots = placed_case(np.random.default_rng(seed))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solution = solve(p, region=region, digits=[15, None, 80][seed % 3], threads=1, **limit)
    assert caught or solution.converged.all(), "a warning is missing"
    with ctx.workprec(1000):
        exact = ([fmpq(*F(x).as_integer_ratio()) for x in root] for root in roots)
        wanted = [
            acb(*z)
            for z, root in zip(exact, roots, strict=True)
            if place(region, root) != "outside"
        ]
        balls = solution.balls()
        fits = np.array([[ball.overlaps(z) for ball in balls] for z in wanted], bool)
    fits = fits.reshape(len(wanted), len(balls))
    for must_pair in fits, fits.T[solution.converged]:
        if len(must_pair):
            pairing(must_pair)


def check_a_placed_batch(seed):
    """Rows of exact doubles at any scale, with borders through their roots or just beside them."""
    rng = np.random.default_rng(seed)
    scale, is_real = F(2) ** int(rng.choice([0, 0, 0, 40, -40, 130, -130])), rng.random() < 0.7

    def number():
        return F(int(rng.integers(-5, 6)), int(rng.choice([1, 1, 2, 4]))) * scale

    def near():
        miss = F(
            int(rng.choice([0, 0, 1, -1])),
            int(rng.choice([2**51, 3**30])) ** rng.choice([1, 4]).item(),
        )
        return number() + scale * miss

    a, b, side = near(), near(), str(rng.choice(["left", "right", "upper", "lower"]))
    regions = [Interval(min(a, b), max(a, b)), Interval(a), Disc(), HalfPlane("left")]
    regions += [Disc(text((a, number())), abs(b)), HalfPlane(side, a)]
    region = [*regions, Box(text((a, b)), text((near(), near())))][rng.integers(7)]
    rows, truths = np.zeros((6, 7), complex), []
    for row in rows:
        roots = [(number(), number() * (rng.random() < 0.5)) for _ in range(rng.integers(4))]
        roots += [(x, -y) for x, y in roots if y and is_real]
        row[6 - len(roots) :] = [complex(*_point(c)) for c in expanded(roots)]
        truths.append([(root[0], place(region, root)) for root in roots])
    rows = rows.real if is_real else rows
    for counts, truth in zip(np.transpose(count(rows, region)), truths, strict=True):
        places = [where for _, where in truth]
        assert counts.tolist() == [*map(places.count, ("inside", "on", "outside"))]
    if isinstance(region, Interval):
        for found, truth in zip(real_roots(rows, interval=region), truths, strict=True):
            wanted = sorted(float(x) for x, where in truth if where != "outside")
            np.testing.assert_array_equal(found, wanted + [np.nan] * (6 - len(wanted)))


def check_a_region(p, solution, random):
    """Any form of input: a border that misses the checked discs of ``solution`` sorts them."""
    z, radii = solution.roots, solution.radii
    if not z.size or not np.all((abs(z) > 1e-100) & (abs(z) < 1e100)):
        return
    a, b = (random.choice(z.tolist()) * complex(random.gauss(1, 0.3), random.gauss()) for _ in "ab")
    low, high = sorted([a.real, b.real])
    bottom, top = sorted([a.imag, b.imag])
    across = np.minimum(z.real - low, high - z.real)
    region, depths = random.choice(
        [
            (Disc(a, abs(b)), abs(b) - abs(z - a)),
            (HalfPlane("lower", top), top - z.imag),
            (Box(a, b), np.minimum(across, np.minimum(z.imag - bottom, top - z.imag))),
            (Interval(low, high), np.where(solution.is_real, across, -abs(z.imag))),
        ]
    )
    if np.all(abs(depths) > radii + 1e-14 * (abs(z) + abs(a) + abs(b))):
        inside = depths > 0
        assert count(p, region, threads=1) == (inside.sum(), 0, z.size - inside.sum())
        some = solve(p, region=region, threads=1)
        near = abs(some.roots[:, None] - z[inside]) <= 1.01 * (some.radii[:, None] + radii[inside])
        assert near.shape == (inside.sum(),) * 2 and near.any(0).all() and near.any(1).all()
