import numpy as np
import pytest

from experiments import conditioning, structured_solves
from experiments.harness import finished


def test_structured_solves(run):
    rows = run("structured-solves", "--degrees", "16,64")
    assert len(finished(rows)) == len(rows) == 30
    assert all(row["error"] < 1e-14 for row in finished(rows, method="auto"))
    assert all(row["error"] < 1e-12 for row in finished(rows, method="hss"))
    (refused,) = finished(rows, method="levinson", matrix="zero-diagonal")
    assert float(refused["error"]) == np.inf
    for part in "toeplitz_like", "least_squares", "determinant":
        assert finished(rows, part=part)[0]["error"] < 1e-12
    lead, backward_error, *ratios, interpolation = dict(structured_solves.figures(rows)).values()
    assert len(ratios) == 3 and min(lead, *ratios) > 0
    assert backward_error <= 1e-14 and interpolation <= 1e-10


def test_hss_rank(run):
    rows = run("hss-rank", "--degrees", "256")
    ranks = {(row["method"], row["tol"]): row["rank"] for row in finished(rows, knots="circle")}
    assert (ranks["svd", 1e-8], ranks["svd", 1e-14]) == (19, 30)
    assert ranks["svd", 1e-8] <= ranks["hss", 1e-8] <= 2 * ranks["svd", 1e-8] < ranks["bound", 1e-8]
    assert all(row["error"] < 10 * row["tol"] for row in finished(rows, method="hss"))


def test_conditioning(run):
    rows = run("conditioning", "--degrees", "8,64")
    (row,) = finished(rows, matrix="Vandermonde", knots="Chebyshev", size=64)
    assert row["condition"] == pytest.approx(6.3e23, rel=0.05)
    assert all(0.1 < row["estimate"] / row["condition"] < 1.1 for row in finished(rows, size=8))
    assert all(row["silent_error"] < 1e-3 for row in rows)


def test_the_closed_form_of_a_cauchy_inverse():
    s, t = np.random.default_rng(0).normal(size=(2, 5, 2)) @ [1, 1j]
    expected = np.linalg.norm(np.linalg.inv(1 / (s[:, None] - t)), 2)
    assert conditioning._cauchy_inverse_norm(s, t) == pytest.approx(expected)
