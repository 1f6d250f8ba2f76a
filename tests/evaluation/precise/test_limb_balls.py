"""Ball arithmetic on limbs, against python-flint at far more bits."""

from random import Random

import numpy as np
import pytest
from flint import acb, arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from fastevalhss.core.heartbeat import listening
from fastevalhss.evaluation import LimbBalls, balls_of_limbs, limbs_of_balls
from fastevalhss.evaluation.precise.elementary import Exponential, Logarithm, exponentials
from fastevalhss.evaluation.precise.fixed import BITS, MAX_LIMBS
from fastevalhss.evaluation.precise.fourier import transform

seeds, counts = st.integers(0, 2**32), st.sampled_from([2, 3, 5, 12, 40, MAX_LIMBS])


def numbers(random, size, count, spread=0):
    """Exact numbers, among them those whose limbs are all as large as they can be."""
    bits = BITS * count - 2
    worst = sum(2 ** (BITS * k + BITS - 1) - 2 ** (BITS * k) for k in range(count)) >> 2

    def part(shift):
        mantissa = random.choice(
            [random.getrandbits(bits), random.getrandbits(bits), worst, 2**bits]
        )
        return arb((mantissa * random.choice([-1, 1]), shift - bits))

    shifts = [random.randint(-spread, spread) for _ in range(size)]
    return [acb(part(shift), part(shift) if random.random() < 0.8 else 0) for shift in shifts]


def assert_encloses(found, truths, bits, scales=None):
    """Each disc holds its truth, and is no wider than 2^−bits of it or of its scale."""
    centres = balls_of_limbs(found.midpoints())
    for i, (centre, truth) in enumerate(zip(centres, truths, strict=True)):
        radius = arb(2) ** arb(found.log_radii[i])
        assert abs(centre - truth) <= radius
        assert radius <= abs(scales[i] if scales else truth) * arb(2) ** -bits


@given(seeds, counts, st.sampled_from([0, 3, 100, 10_000]))
def test_arithmetic(seed, count, spread):
    random, bits = Random(seed), BITS * count - 16
    with ctx.workprec(4 * bits + 200):
        xs, ys = numbers(random, 11, count, spread), numbers(random, 11, count, spread)
        ys[0] = -(xs[0] * (1 + arb(2) ** -random.randint(1, bits))).mid()  # It nearly cancels.
        x, y = limbs_of_balls(xs, count), limbs_of_balls(ys, count + 1)
        pairs = list(zip(xs, ys, strict=True))
        assert_encloses(x * y, [a * b for a, b in pairs], bits)
        assert_encloses(x + y, [a + b for a, b in pairs], bits, [abs(a) + abs(b) for a, b in pairs])
        assert_encloses(x.reciprocal(), [1 / a for a in xs], bits)
        assert_encloses(x**1000, [a**1000 for a in xs], bits - 14)
        roots = balls_of_limbs(root := x.square_root())
        assert_encloses(
            root,
            [b.mid() * (a / b.mid() ** 2).sqrt() for a, b in zip(xs, roots, strict=True)],
            bits - 2,
        )


@given(seeds)
def test_radii_spread_to_results(seed):
    random = Random(seed)
    with ctx.workprec(600):
        xs, ys = numbers(random, 9, 3), numbers(random, 9, 3)
        x, y = (limbs_of_balls(z, 3).widened(-20.0) for z in (xs, ys))
        xs, ys = ([a + a / abs(a) * 2.0**-20 for a in z] for z in (xs, ys))
        assert_encloses(x * y, [a * b for a, b in zip(xs, ys, strict=True)], 0)
        assert_encloses(x + x, [a + a for a in xs], 0)
        assert_encloses(x.reciprocal(), [1 / a for a in xs], 0)


def test_zero_and_doubles_of_any_range():
    z = np.array([0, 1, -1j, 1 - 2**-53, 1 + 1j, 5e-324, 1e308 + 1e-308j, 0.1 + 1e-40j])
    x = LimbBalls.of_doubles(z, 3)
    assert all(ball.contains(acb(a)) for ball, a in zip(balls_of_limbs(x), z, strict=True))
    assert all(ball.is_exact() for ball in balls_of_limbs(x)[:6])
    assert x.doubled()[0][:5].tolist() == z[:5].tolist()
    assert x.reciprocal().log_radii[0] == np.inf and balls_of_limbs(x * x)[0].contains(0)


@given(seeds, counts.filter(lambda count: count < 50), st.integers(-12, 5))
def test_exponential_and_logarithm(seed, count, octave):
    bits = BITS * count - 30
    with ctx.workprec(2 * bits + 200):
        xs = [x * arb(2) ** octave for x in numbers(Random(seed), 9, count)]
        x, bound = limbs_of_balls(xs, count), 1.5 * 2.0**octave
        assert_encloses(Exponential(bound, count)(x), [a.exp() for a in xs], bits)
        if octave < -1:
            assert_encloses(Logarithm(bound, count)(x), [(1 + a).log() for a in xs], bits, [1] * 9)
        assert Exponential(bound / 2**30, count)(x).log_radii.min() == np.inf


@pytest.mark.parametrize(("size", "count", "real"), [(64, 2, 0), (512, 7, 0), (8192, 40, 1)])
def test_the_fourier_transform(size, count, real):
    random = Random(size)
    with ctx.workprec(BITS * count + 200):
        xs = [acb(x.real) if real else x for x in numbers(random, size - 9, count, 2)]
        roots = exponentials(arb(0), acb(0, 2 * arb.pi() / size), arb(0), size // 2, count)
        limbs, exponent, log_error = transform(limbs_of_balls(xs, count), -21, roots, real, 2)
        truths = acb.dft([*xs[21:], *[acb(0)] * 9, *xs[:21]])
        found = LimbBalls.of_fixed(limbs, exponent, np.full(size, log_error + exponent))
        chosen = np.arange(0, size, 1 + size // 300)
        scales = [arb(2) ** exponent] * chosen.size
        assert_encloses(found[chosen], [truths[-j] for j in chosen], BITS * count - 24, scales)


def test_a_product_gives_a_sign_of_life():
    beats = []
    with listening(lambda: beats.append(1)):
        LimbBalls.of_doubles(np.ones(3), 2) ** 4
    assert len(beats) == 2
