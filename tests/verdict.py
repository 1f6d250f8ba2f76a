"""Hold a Solution to everything it promises, given the true roots."""

from itertools import compress
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, ctx, fmpq_poly
from oracles import disc_meets
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching


class Root(NamedTuple):
    """A true root. It is real exactly if the imaginary part of its ball is exactly zero."""

    ball: acb
    multiplicity: int


def exact_roots(roots):
    """The oracle for a list of (real, imaginary) rationals, which may repeat."""
    return lambda: [Root(acb(*root), roots.count(root)) for root in roots]


def flint_roots(real, imag=()):
    """The oracle for ascending rational coefficients. Complex ones must be square-free."""
    real, imag = fmpq_poly(list(real)), fmpq_poly(list(imag))

    def oracle():
        if not imag:
            return [Root(ball, m) for ball, m in real.complex_roots() for _ in range(m)]
        scale = real.denom() * imag.denom()
        parts = (real * scale).numer(), (imag * scale).numer()
        terms = [acb(parts[0][k], parts[1][k]) for k in range(max(map(len, parts)))]
        balls = acb_poly(terms).roots(tol=arb(2) ** -ctx.prec, maxprec=64 * ctx.prec)
        return [Root(ball, 1) for ball in balls]

    return oracle


def pairing(fits):
    partners = maximum_bipartite_matching(csr_array(np.array(fits, ndmin=2)), "column")
    assert (partners >= 0).all(), "the radii are false: no one-to-one pairing exists"
    return partners.tolist()


def _reaches(solution, i, ball):
    return disc_meets(solution.roots[i], solution.radii[i], ball)


def _check_clusters(solution, truth, overlaps):
    """The discs of a cluster, before they are rounded to doubles, hold no root but its own."""
    discs, inside = solution._discs, {}
    with np.errstate(all="ignore"):  # A real root's ball is an interval, but its disc is round.
        rough = np.array([complex(root.ball) for root in truth])
        near = np.abs(solution.roots[:, None] - rough) <= 2 * solution.radii[:, None]
    for i, j in np.argwhere(overlaps | near).tolist():
        if i in discs.balls:
            holds = discs.balls[i].contains(truth[j].ball)
        else:
            offset = truth[j].ball - acb(discs.centres[i]) - acb(discs.tails[i])
            holds = discs.radii[i] == np.inf or abs(offset) <= discs.radii[i]
        if holds:
            inside.setdefault(solution.clusters[i], set()).add(j)
    sizes = np.bincount(solution.clusters)
    assert all(len(held) <= sizes[label] for label, held in inside.items()), "a cluster holds more"


def check(solution, oracle, *, real, digits, ordered=True, complete=True):
    """Assert the radii, balls, clusters, digits, multiplicities, realness, symmetry and order.

    Unless it must be ``complete``, only the roots that claim to have converged are held to digits.
    """
    balls = solution.balls()
    assert all(ball.mid().is_finite() for ball in balls), "a ball has no centre, so it overlaps all"
    accuracies = [bits for ball in balls if (bits := ball.rel_accuracy_bits()) < 10**9]
    with ctx.workprec(max([64, *accuracies]) + 24):
        truth = oracle()
        assert len(truth) == len(balls), f"{len(balls)} roots instead of {len(truth)}"
        if not balls:
            return
        overlaps = np.array([[ball.overlaps(root.ball) for root in truth] for ball in balls])
        partners = pairing(overlaps)
        _check_clusters(solution, truth, overlaps)
        paired = [truth[j] for j in partners]
        if not all(_reaches(solution, i, root.ball) for i, root in enumerate(paired)):
            entries = range(len(balls))
            pairing([[_reaches(solution, i, root.ball) for root in truth] for i in entries])
        if digits is not None:
            assert solution.converged.all() or not complete, "some roots did not converge"
            scale, claimed = arb(10) ** digits, compress(balls, solution.converged)
            assert all(ball.rad() * scale <= ball.abs_lower() for ball in claimed), "too few digits"

    multiplicities = np.array([root.multiplicity for root in paired])
    is_real = np.array([root.ball.imag.is_zero() for root in paired])
    assert (solution.multiplicities >= multiplicities).all(), "a cluster is too small"
    assert (np.bincount(solution.clusters)[solution.clusters] == solution.multiplicities).all()
    assert not solution.roots.imag[solution.is_real].any(), "a real root is off the axis"
    may_be_real = is_real if real else np.array([root.ball.imag.contains(0) for root in paired])
    assert not (solution.is_real & ~may_be_real).any(), "a root is falsely called real"
    if digits is not None:
        wrong = solution.multiplicities != multiplicities
        assert not (wrong & solution.converged).any(), "a multiplicity is wrong"
    if real and digits is not None and complete:
        assert (solution.is_real == is_real).all(), "a real root is not flagged"
        middles = [(ball.real.mid().man_exp(), ball.imag.mid().man_exp()) for ball in balls]
        mirrored = [(x, (-y[0], y[1])) for x, y in middles]
        assert sorted(middles) == sorted(mirrored), "the pairs are not exact conjugates"
        copies = set(zip(solution.clusters.tolist(), middles, strict=True))
        assert len(copies) == len(set(solution.clusters.tolist())), "the copies differ"
    if real and complete:
        mirrored = np.sort(solution.roots.conj())
        assert np.array_equal(np.sort(solution.roots), mirrored), "the doubles are not symmetric"
    if ordered:
        assert np.array_equal(solution.roots, np.sort(solution.roots)), "the roots are not sorted"


def check_warned(solution, caught):
    """A root that has not converged, or has no digit and is not as good as 0, brings a warning."""
    sizes = np.abs(solution.roots)
    vague = (solution.radii > 0.11 * sizes) & (solution.radii > 1e-6 * max([1, *sizes]))
    assert caught or (solution.converged.all() and not vague.any()), "a warning is missing"
