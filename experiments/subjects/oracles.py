"""The truth that results are held against, from python-flint's ball arithmetic."""

import math
from collections.abc import Iterable
from typing import Any

import flint
import numpy as np
from flint import acb, arb, fmpq, fmpq_poly, fmpz
from numpy.typing import NDArray

from experiments.harness import Unavailable
from experiments.subjects.families import fractions

Exact = tuple[fmpq_poly, fmpq_poly]  # The real and the imaginary part of a polynomial.
_MOST_BITS = 2**16  # Of working precision, beyond what the digits need.


def exact(p: Any) -> Exact:
    real, imag = (
        fmpq_poly([fmpq(a.numerator, a.denominator) for a in reversed(part)])
        for part in zip(*fractions(p), strict=True)
    )
    return real, imag


def integers(p: Exact) -> list[tuple[fmpz, fmpz]]:
    """The parts of each coefficient, lowest power first, with the denominators cleared."""
    scale = p[0].denom() * p[1].denom()
    real, imag = ((part * scale).numer() for part in p)
    return [(real[power], imag[power]) for power in range(max(len(real), len(imag)))]


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def flint_roots(p: Exact, digits: int) -> list[acb]:
    """Every root to that many significant digits, repeated by multiplicity."""
    real, imag = p
    if imag:
        factors = [([acb(*pair) for pair in integers(p)], 1)]
    else:
        factors = [(f.coeffs(), count) for f, count in real.numer().factor_squarefree()[1]]
    return [root for factor, count in factors for root in _simple_roots(factor, digits) * count]


def _simple_roots(ascending: list[Any], digits: int) -> list[acb]:
    """By ``acb_poly.roots``, as a rule the faster, or else by ``fmpz_poly.complex_roots``."""
    zeros = next(power for power, a in enumerate(ascending) if a != 0)
    balls, bits = [acb(a) for a in ascending[zeros:]], bits_for(digits)
    if len(balls) == 1:
        return [acb(0)] * zeros
    with flint.ctx.workprec(bits):
        # Its tolerance is absolute, so scale it by the smallest that a root can be.
        tol = arb(2) ** -bits / flint.acb_poly(balls[::-1]).root_bound()
        try:
            return [acb(0)] * zeros + flint.acb_poly(balls).roots(
                tol=tol, maxprec=_MOST_BITS + 8 * bits
            )
        except ValueError:
            if isinstance(ascending[0], acb):
                raise Unavailable("python-flint could not isolate the roots") from None
            return [root for root, _ in flint.fmpz_poly(ascending).complex_roots()]


def polished_roots(p: Exact, guesses: list[acb], digits: int) -> list[acb] | None:
    """Every root, by a Newton step from good guesses; None unless that proves them all simple.

    A disc of radius n·|p/p′| holds a root, so n such discs that are disjoint hold one each.
    """
    real, imag = (flint.fmpz_poly(list(part)) for part in zip(*integers(p), strict=True))
    slopes, bits = (real.derivative(), imag.derivative()), 2 * bits_for(digits) + 64
    degree, unit, roots = max(real.degree(), imag.degree()), arb(10) ** -digits, []
    for guess in guesses:
        z = guess.mid()
        for steps_left in (1, 0):
            while True:
                with flint.ctx.workprec(bits):
                    step = (real(z) + 1j * imag(z)) / (slopes[0](z) + 1j * slopes[1](z))
                    if 1024 * degree * step.rad() <= unit * z.abs_lower():
                        z = (z - steps_left * step).mid()
                        break
                if (bits := bits * 3 // 2) > _MOST_BITS + 8 * bits_for(digits):
                    return None
        if not degree * step.abs_upper() <= unit * z.abs_lower():
            return None
        roots.append(z)
    return roots if len(_close_pairs(roots, roots, digits)) == len(roots) == degree else None


def agree(ours: list[acb], theirs: list[acb], digits: int) -> bool:
    """Whether the two lists pair off, each pair within a unit of the last digit asked."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    if len(ours) != len(theirs) or not all(z.mid().is_finite() for z in ours + theirs):
        return False
    edges = np.array(_close_pairs(ours, theirs, digits), np.int32).reshape(-1, 2)
    graph = csr_array((np.ones(len(edges)), tuple(edges.T)), (len(ours), len(ours)))
    return bool((maximum_bipartite_matching(graph) >= 0).all())


def _close_pairs(ours: list[acb], theirs: list[acb], digits: int) -> list[tuple[int, int]]:
    from scipy.spatial import KDTree

    if not ours:
        return []
    with flint.ctx.workprec(bits_for(digits) + 64):
        unit = arb(10) ** (1 - digits)
        ours, theirs = [z.mid() for z in ours], [z.mid() for z in theirs]
        tree = KDTree([_log_polar(z) for z in theirs])
        near = tree.query_ball_point([_log_polar(z) for z in ours], 1e-7 + 4 * float(unit))
        return [
            (i, j)
            for i, z in enumerate(ours)
            for j in near[i]
            if abs(z - theirs[j]) <= unit * abs(z)
        ]


def _log_polar(z: acb) -> tuple[float, float, float]:
    """Doubles that are close just when the numbers are relatively close, at any magnitude."""
    if z.is_zero():
        return 0.0, 0.0, 0.0
    direction = complex(z / abs(z))
    return float(abs(z).log()), direction.real, direction.imag


def worst(errors: Iterable[Any]) -> float:
    """The largest error, or NaN if one is NaN, which the built-in ``max`` may pass over."""
    return float(np.max([float(error) for error in errors], initial=0))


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
