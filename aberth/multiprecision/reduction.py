"""Exact simplification to p(x) = Π f(x^k)^m, and the way back from the roots of Π f."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_poly, arb, fmpq, fmpz_poly

from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.input.coercion import as_form
from aberth.multiprecision.conjugates import half_planes
from aberth.multiprecision.enclosures import Enclosures
from aberth.multiprecision.polynomial import Expansion
from fastevalhss.core import (
    MAX_PRECISION,
    SLACK,
    BeyondLimitsError,
    Bools,
    Gaussian,
    Ints,
    ball_exp2,
    counted,
    exp2,
    ldexp,
    log2,
    log2_size,
    pairwise,
    square_free_factors,
    working_precision,
)

# With this many roots outside the longest factor, solving each factor alone costs less than
# asking of every root whether it belongs to one of the others.
_MANY_OTHERS = 16


@dataclass(frozen=True, eq=False)
class Reduction:
    """``core`` is Π f. ``factors`` lists each (f, m), the longest first."""

    stride: int
    core: Expansion
    factors: list[tuple[Expansion, int]]

    @classmethod
    def of(cls, polynomial: Expansion, square_free: bool) -> Reduction:
        """Find the stride k and, if asked, the factors."""
        parts = [polynomial.real.coeffs(), polynomial.imag.coeffs()]
        stride = math.gcd(*(k for part in parts for k, a in enumerate(part) if a))
        core = Expansion(*(fmpz_poly(part[::stride]) for part in parts))
        if not square_free:
            return cls(stride, core, [(core, 1)])
        factors = [(Expansion(f.real, f.imag), m) for f, m in square_free_factors(core)]
        factors.sort(key=lambda pair: -pair[0].degree)
        product = pairwise([Gaussian(f.real, f.imag) for f, _ in factors], Gaussian.__mul__)
        return cls(stride, Expansion(product.real, product.imag), factors)

    @property
    def real(self) -> bool:
        return not any(factor.imag for factor, _ in self.factors)

    @property
    def has_long_factors(self) -> bool:
        return self.core.degree - self.factors[0][0].degree >= _MANY_OTHERS

    def form(self) -> Form:
        """The core, to be solved afresh: it is shorter than p, and better conditioned."""
        return _form(self.core)

    def factor_forms(self) -> list[Form]:
        return [_form(factor) for factor, _ in self.factors]

    def restore(self, roots: Enclosures, by_factor: Discs | None, bits: float) -> Discs:
        """The discs of p from those of the core, which all have clearances.

        ``by_factor`` has discs for the roots of each factor in turn, if the core began from them.
        """
        repeats = np.repeat(self._multiplicities(roots, by_factor), self.stride)
        if self.stride > 1:
            roots = self._kth_roots(roots, bits)
            if self.real and (halves := half_planes(roots)):
                roots.copy_conjugates(*halves)
                repeats[halves[1]] = repeats[halves[0]]
        discs = roots.discs()
        entries = np.repeat(np.arange(repeats.size), repeats)
        balls = discs.balls.selected(entries)
        positions = discs.centres[entries], discs.tails[entries], discs.radii[entries]
        return Discs(*positions, discs.clusters[entries], discs.is_real[entries], balls)

    def _multiplicities(self, roots: Enclosures, by_factor: Discs | None) -> Ints:
        """Find each root's factor. The longest factor gets the roots that no other claims."""
        degrees = [factor.degree for factor, _ in self.factors]
        owners = np.full(roots.size, -1)
        if by_factor is not None:
            kept = _holds_same_root(roots, by_factor)
            owners[kept] = np.repeat(np.arange(len(degrees)), degrees)[kept]
        missing = degrees - np.bincount(owners + 1, minlength=len(degrees) + 1)[1:]
        free = np.flatnonzero((owners < 0) & missing[1:].any())
        unclaimed = dict(zip(free.tolist(), roots.centres(free), strict=True))
        log_limits = math.log2(roots.size) - roots.log_clearances
        for index, (factor, _) in enumerate(self.factors[1:], 1):
            for i in list(unclaimed):
                if missing[index] and _has_root(factor, unclaimed[i], log_limits[i]):
                    owners[i], missing[index] = index, missing[index] - 1
                    del unclaimed[i]
        return np.array([power for _, power in self.factors])[np.maximum(owners, 0)]

    def _kth_roots(self, roots: Enclosures, bits: float) -> Enclosures:
        k, log_moduli = self.stride, roots.log_moduli()
        # A radius far below both the goal and the clearance would only cost precision.
        least = np.minimum(roots.log_clearances - log_moduli - 16, -bits - 8)
        log_ratios = np.maximum(roots.log_radii - log_moduli, least)
        centres: list[acb] = []
        is_real, log_roundings = np.zeros((roots.size, k), np.bool_), np.empty(roots.size)
        with working_precision(math.ceil(-log_ratios.min()) + k.bit_length() + 64):
            turns = [acb(*arb.sin_cos_pi_fmpq(fmpq(j, k))[::-1]) for j in range(2 * k)]
            for i, y in enumerate(roots.centres(np.arange(roots.size))):
                negative = int(roots.is_real[i] and y.real < 0)
                x = (-y if negative else y).root(k)
                centres += [(x * turn).mid() for turn in turns[negative::2]]
                is_real[i] = roots.is_real[i] & (np.arange(negative, 2 * k, 2) % k == 0)
                log_roundings[i] = log2_size(x.rad())
        # |(1 + t)^(1/k) − 1| ≤ |t| / (k·(1 − |t|)). The slack covers the rounding of the turns.
        log_radii = log_moduli / k + log_ratios - np.log2(k * (1 - exp2(log_ratios)))
        log_radii = np.logaddexp2(log_radii, log_roundings) + 4 * SLACK
        result = Enclosures(Discs.unknown(roots.size * k))
        result.set(np.arange(result.size), centres, np.repeat(log_radii, k))
        result.is_real = is_real.ravel()
        result.clusters = np.arange(result.size)
        return result


def _form(p: Expansion) -> Form:
    return as_form(acb_poly([*map(p.coefficient, range(p.degree + 1))]) if p.imag else p.real)


def _holds_same_root(roots: Enclosures, earlier: Discs) -> Bools:
    """Where the earlier disc of an entry lies within its clearance, which has no other root."""
    before = Enclosures(earlier)
    (then, log_radii), (now, _) = before.seen_from(acb(0)), roots.seen_from(acb(0))
    moves = ldexp(then.mantissas, then.exponents - now.exponents) - now.mantissas
    log_moves = np.logaddexp2(log2(moves) + now.exponents, now.log_moduli() - 49)
    return np.logaddexp2(log_moves, log_radii) + SLACK < roots.log_clearances


def _has_root(factor: Expansion, z: acb, log_limit: float) -> bool:
    """Whether the root beside z is this factor's: |f′/f| is over 7σ if so, and at most σ if not."""
    limit, precision = ball_exp2(log_limit), 128
    while precision <= MAX_PRECISION:
        with working_precision(precision), counted(2):
            steepness, bound = abs(factor.derivatives([z])[0]), abs(factor.values([z])[0]) * limit
            if steepness > 2 * bound or steepness < 4 * bound:
                return bool(steepness > 2 * bound)
        precision *= 2
    raise BeyondLimitsError
