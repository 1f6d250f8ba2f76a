import flint
import numpy as np
import pytest
from flint import acb, arb, fmpq, fmpq_poly

from experiments.subjects import mpsolve, pol
from experiments.subjects.families import FAMILIES, polynomial
from experiments.subjects.oracles import agree, exact, flint_roots, polished_roots, true_errors


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("degree", [1, 12])
def test_a_family_has_the_degree_asked(family, degree):
    p = polynomial(family, degree, 0)
    assert len(p) == degree + 1
    assert family.endswith("-series") or p[0] != 0


@pytest.mark.parametrize("degree", [6, 7])
def test_the_classical_families_match_their_closed_forms(degree):
    x = fmpq(3, 8)
    with flint.ctx.workprec(200):
        factorial = arb.fac_ui(degree)
        expected = {
            "hermite": arb(x).hermite_h(degree),
            "laguerre": arb(x).laguerre_l(degree) * factorial * (-1) ** degree,
            "exponential": arb(x).exp() * arb(x).gamma_upper(degree + 1),
        }
        for family, value in expected.items():
            assert value.overlaps(arb(exact(polynomial(family, degree, 0))[0](x)))


@pytest.mark.parametrize(
    ("text", "real", "imag"),
    [
        ("! note\nDegree=2;\nReal;\nInteger;\n2 -3 1 99", [2, -3, 1], []),
        ("Degree=2;\nSparse;\n2 1 0 0 -.5 1@2", [fmpq(-1, 2), 0, 1], [100]),
        ("Degree=2;\nReal;\nChebyshev;\nRational;\n1/2 0 1", [fmpq(-1, 2), 0, 2], []),
        ("Secular;\nDegree=2;\n1 0 0 1  1 0 0 -1", [1, -2, 1], []),
        ("drq 0 1  1 2  3 1", [fmpq(1, 2), 3], []),
        ("sci 0 2  2  0 -4 1  2 1 0  3 1 0", [-4, 0, 1], [1]),
        ("uri 0 3", [1, 1, 2, 1], []),
    ],
)
def test_the_reference_reader(text, real, imag, tmp_path):
    (path := tmp_path / "p.pol").write_text(text)
    assert pol.read(path) == (fmpq_poly(real), fmpq_poly(imag))


@pytest.mark.parametrize("family", ["complex-gaussian", "unity", "weyl"])
def test_a_written_file_has_the_same_roots(family, tmp_path):
    p = exact(polynomial(family, 24, 0))
    pol.write(path := tmp_path / "p.pol", p)
    text = mpsolve.format_roots(flint_roots(pol.read(path), 40), 40)
    assert agree(mpsolve.parse_roots(text, 40), flint_roots(p, 40), 40)


def test_multiple_and_zero_roots_are_repeated():
    assert agree(flint_roots(exact([1, -4, 4, 0, 0]), 15), [acb(x) for x in (2, 0, 2, 0)], 15)


def test_polishing_proves_simple_roots_and_nothing_else():
    p, guesses = exact([1, 0, -2]), [acb(2**0.5), acb(-(2**0.5))]
    assert agree(polished_roots(p, guesses, 15), flint_roots(p, 30), 28)
    assert polished_roots(p, [guesses[0], guesses[0]], 15) is None
    assert polished_roots(p, [acb(1.4), guesses[1]], 15) is None
    assert polished_roots(p, guesses[:1], 15) is None
    assert polished_roots(exact([1, -2, 1]), [acb(1), acb(1)], 15) is None


def test_agreement_is_one_to_one_and_relative_at_any_magnitude():
    with flint.ctx.workprec(300):
        tiny, one, two = acb(arb(10) ** -5000), acb(1), acb(2)
        assert agree([tiny, one], [one, tiny * (1 + arb(10) ** -50)], 50)
        assert not agree([tiny, one], [one, tiny * (1 + arb(10) ** -48)], 50)
    assert not agree([tiny], [acb(0)], 5)
    assert not agree([one, one, two], [one, two, two], 15)
    assert not agree([one], [one, one], 15)


def test_true_errors_of_a_geometric_series():
    ((error, scale),) = true_errors(np.ones(300), np.array([-0.5]), np.array([0.5]), 1)
    assert (float(error), float(scale)) == pytest.approx((1 / 3, 2))
