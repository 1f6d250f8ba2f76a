"""Roots beyond the range of doubles are divided out, so that the others take ordinary sweeps."""

import math

import numpy as np
import pytest
from flint import acb, arb, ctx, fmpq, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st
from specimens import with_roots
from verdict import check

import aberth
from aberth.forms.middle import Middle
from aberth.forms.term_balls import TermBalls
from aberth.input.coercion import as_form
from aberth.multiprecision import regeneration
from fastevalhss.core import Vector

pytestmark = pytest.mark.filterwarnings("ignore:.*beyond the range of doubles")
TWO, X = fmpq(2), fmpq_poly([0, 1])
UPPER = [
    (fmpq(round(64 * math.cos(k / 7)), 64), fmpq(round(64 * math.sin(k / 7)), 64))
    for k in range(1, 21)
]
CIRCLE = [(x, sign * y) for x, y in UPPER for sign in (1, -1)]
OUTER = {
    "huge": [(TWO**1000, 0)],
    "tiny": [(-(TWO**-1000), 0)],
    "complex": [(TWO**3000, TWO**2999), (0, TWO**-1500)],
    "several": [(k * TWO**2000, 0) for k in (1, 2, 3)] + [(0, k * TWO**-1100) for k in (1, -1)],
    "a ladder across the edge": [(TWO ** (900 + 4 * k), 0) for k in range(20)],
    "one on each side of the edge": [(TWO**950, 0), (TWO**964, 0), (TWO**-950, 0), (TWO**-964, 0)],
}


@pytest.mark.parametrize("outer", OUTER.values(), ids=OUTER)
def test_only_the_outer_roots_are_regenerated(monkeypatch, outer):
    weighed, weigh = [], regeneration.Regeneration._weigh
    monkeypatch.setattr(
        regeneration.Regeneration,
        "_weigh",
        lambda f, c, **k: weighed.append(c.size) or weigh(f, c, **k),
    )
    specimen = with_roots(CIRCLE + outer)
    check(aberth.solve(specimen.p), specimen.oracle, real=specimen.real, digits=15)
    assert max(weighed) <= len(outer)


@pytest.mark.parametrize(
    ("roots", "digits"),
    [
        (CIRCLE + OUTER["several"], 60),
        (CIRCLE + OUTER["complex"] * 2, 15),
        (CIRCLE + CIRCLE[:3] + OUTER["tiny"], 15),
        ([(k, 0) for k in range(1, 60)] + OUTER["huge"], 15),
    ],
)
def test_outer_roots_beside_other_difficulties(roots, digits):
    specimen = with_roots(roots)
    solution = aberth.solve(specimen.p, digits=digits)
    check(solution, specimen.oracle, real=specimen.real, digits=digits)


def test_a_sparse_polynomial_with_a_callback():
    seen = []
    solution = aberth.solve({2500: "1e-5000", 2499: 1, 0: -1}, callback=seen.append)
    assert solution.converged.all()
    assert seen[-1].roots.size == 2500
    assert np.abs(solution.roots[1:] ** 2499 - 1).max() < 1e-11
    with ctx.workprec(100):
        assert solution.balls()[0].overlaps(acb(-(arb(10) ** 5000)))


@pytest.mark.parametrize("precise", [False, True])
def test_the_evaluator_encloses_the_middle_factor_up_to_the_cuts(precise):
    factor = (X**40 - 3) * (X - TWO**950) * (X - TWO**-950)
    whole = factor * (1 - X / TWO**964) * (X**2 - TWO**-1930)
    middle = Middle.of(as_form(whole))
    assert (middle.tiny, middle.degree, middle.huge) == (2, 42, 1)
    assert -0.2 < middle.log2_leading() < 0
    evaluator = middle.precise_evaluator(1, 0.0) if precise else middle.evaluator("auto", 1)[1]
    z = 2.0 ** np.array([-956, -950, -500, 0, 0.04, 600, 950, 957]) * np.exp(1j * np.arange(8))
    found = evaluator.evaluate(z)
    assert (found.error < 0.2 * np.abs(found.value)).all()
    with ctx.workprec(4000):
        for k, point in enumerate(map(acb, z.tolist())):
            for q, value, error in (
                (factor, found.value, found.error),
                (factor.derivative(), found.derivative, found.derivative_error),
            ):
                true = q.numer()(point) / q.denom() / arb(2) ** int(found.exponent[k])
                assert abs(true - complex(value[k])) <= error[k]


@given(seed=st.integers(0, 2**32), octave=st.sampled_from([-900, -3, 0, 1, 900]))
def test_terms_too_small_to_count_stay_in_the_ball(seed, octave):
    random = np.random.default_rng(seed)
    powers = np.sort(random.choice(400, 60, replace=False))
    values = random.normal(size=60) * 2.0 ** random.integers(-99, 99, 60)
    terms = TermBalls(powers, Vector.of(values))
    z = acb(complex(*random.normal(size=2)) * 2.0**octave)
    with ctx.workprec(64):
        value, slope = terms.values([z])[0], terms.derivatives([z])[0]
    with ctx.workprec(3000):
        pairs = list(zip(powers.tolist(), values.tolist(), strict=True))
        assert value.overlaps(sum(a * z**k for k, a in pairs))
        assert slope.overlaps(sum(acb(a) * k * z ** (k - 1) for k, a in pairs))
    assert value.rel_accuracy_bits() > 30
