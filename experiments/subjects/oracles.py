"""The truth that results are held against, from python-flint's ball arithmetic."""

import math
from typing import Any

import flint
import numpy as np
from flint import acb, arb, fmpq, fmpq_poly
from numpy.typing import NDArray

from experiments.harness import Unavailable
from experiments.subjects.families import fractions

Exact = tuple[fmpq_poly, fmpq_poly]  # The real and the imaginary part of a polynomial.


def exact(p: Any) -> Exact:
    real, imag = (
        fmpq_poly([fmpq(a.numerator, a.denominator) for a in reversed(part)])
        for part in zip(*fractions(p), strict=True)
    )
    return real, imag


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def flint_roots(p: Exact, digits: int) -> list[acb]:
    """Every root to that many significant digits, repeated by multiplicity."""
    real, imag = p
    bits = bits_for(digits)
    if not imag:
        with flint.ctx.workprec(bits):
            return [root for root, count in real.numer().complex_roots() for _ in range(count)]
    scale = real.denom() * imag.denom()
    real, imag = (real * scale).numer(), (imag * scale).numer()
    with flint.ctx.workprec(bits):
        balls = flint.acb_poly([acb(real[k], imag[k]) for k in range(max(len(real), len(imag)))])
        # Its tolerance is absolute, so scale it by the smallest that a root can be.
        smallest = 1 / flint.acb_poly(balls.coeffs()[::-1]).root_bound()
        try:
            return balls.roots(tol=smallest * arb(2) ** -bits, maxprec=64 * (bits + len(balls)))
        except ValueError:
            raise Unavailable("python-flint cannot isolate these complex roots") from None


def agree(ours: list[acb], theirs: list[acb], digits: int) -> bool:
    """Whether the two lists pair off, each pair within a unit of the last digit asked."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching
    from scipy.spatial import KDTree

    if len(ours) != len(theirs) or not all(z.mid().is_finite() for z in ours + theirs):
        return False
    if not ours:
        return True
    with flint.ctx.workprec(bits_for(digits) + 64):
        unit = arb(10) ** (1 - digits)
        ours, theirs = [z.mid() for z in ours], [z.mid() for z in theirs]
        tree = KDTree([_log_polar(z) for z in theirs])
        near = tree.query_ball_point([_log_polar(z) for z in ours], 1e-7 + 4 * float(unit))
        pairs = [
            (i, j)
            for i, z in enumerate(ours)
            for j in near[i]
            if abs(z - theirs[j]) <= unit * abs(z)
        ]
    edges = np.array(pairs, np.int32).reshape(-1, 2).T
    graph = csr_array((np.ones(len(pairs)), tuple(edges)), (len(ours), len(ours)))
    return bool((maximum_bipartite_matching(graph) >= 0).all())


def _log_polar(z: acb) -> tuple[float, float, float]:
    """Doubles that are close just when the numbers are relatively close, at any magnitude."""
    if z.is_zero():
        return 0.0, 0.0, 0.0
    direction = complex(z / abs(z))
    return float(abs(z).log()), direction.real, direction.imag


def true_errors(
    p: NDArray[Any], z: NDArray[Any], values: NDArray[Any], exponents: Any = 0
) -> list[tuple[arb, arb]]:
    """For each point, |p(z) − value · 2**exponent| and Σ|a_k||z|^k; p is highest power first."""
    # In blocks, with midpoints between them: n steps on rectangular balls would lose n/2 bits.
    # What the midpoints drop is below 2^−100 of the sum.
    ascending, step = p[::-1].tolist(), 128
    with flint.ctx.workprec(192):
        pieces = [ascending[start : start + step] for start in range(0, p.size, step)]
        signed = [flint.acb_poly(piece) for piece in pieces]
        absolute = [flint.arb_poly([abs(a) for a in piece]) for piece in pieces]

        def evaluate(blocks: list[Any], x: Any) -> Any:
            total, stride = 0, (x**step).mid()
            for block in reversed(blocks):
                total = (total * stride + block(x)).mid()
            return total

        return [
            (
                abs(evaluate(signed, acb(x)) - acb(value) * arb(2) ** int(exponent)),
                evaluate(absolute, abs(acb(x)).mid()),
            )
            for x, value, exponent in np.broadcast(z, values, exponents)
        ]
