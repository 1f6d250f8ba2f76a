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
    Ints,
    ball_exp2,
    exp2,
    log2_size,
    working_precision,
)


@dataclass(frozen=True, eq=False)
class Reduction:
    """``core`` is Π f. ``factors`` lists each (f, m), and may be empty if every m is 1."""

    stride: int
    core: Expansion
    factors: list[tuple[fmpz_poly, int]]

    @classmethod
    def of(cls, polynomial: Expansion, square_free: bool) -> Reduction:
        """Find the stride k and, for a real polynomial if asked, the factors."""
        parts = [polynomial.real.coeffs(), polynomial.imag.coeffs()]
        stride = math.gcd(*(k for part in parts for k, a in enumerate(part) if a))
        real, imag = (fmpz_poly(part[::stride]) for part in parts)
        factors = real.factor_squarefree()[1] if square_free else []
        if factors:
            real = math.prod(factor for factor, _ in factors)
        return cls(stride, Expansion(real, imag), factors)

    @property
    def real(self) -> bool:
        return not self.core.imag

    def form(self) -> Form:
        """The core, to be solved afresh: it is shorter than p, and better conditioned."""
        core = self.core
        return as_form(
            core.real if self.real else acb_poly([*map(core.coefficient, range(core.degree + 1))])
        )

    def restore(self, roots: Enclosures, bits: float) -> Discs:
        """The discs of p from those of the core, which have clearances or are small clusters."""
        repeats = np.repeat(self._multiplicities(roots), self.stride)
        discs = (self._kth_roots(roots, bits) if self.stride > 1 else roots).discs()
        entries = np.repeat(np.arange(repeats.size), repeats)
        copies = enumerate(entries.tolist() if discs.balls else [])
        balls = {new: discs.balls[old] for new, old in copies if old in discs.balls}
        positions = discs.centres[entries], discs.tails[entries], discs.radii[entries]
        return Discs(*positions, discs.clusters[entries], discs.is_real[entries], balls)

    def _multiplicities(self, roots: Enclosures) -> Ints:
        """Find each root's factor. The longest factor gets the roots that no other claims."""
        if not self.factors:
            return np.ones(roots.size, np.int64)
        *others, (_, usual) = sorted(self.factors, key=lambda f: f[0].degree())
        multiplicities = np.full(roots.size, usual)
        unclaimed = dict(enumerate(roots.centres(np.arange(roots.size)))) if others else {}
        log_limits = math.log2(roots.size) - roots.log_clearances
        for factor, multiplicity in others:
            slope, missing = factor.derivative(), factor.degree()
            for i in list(unclaimed):
                if missing and _has_root(factor, slope, unclaimed[i], log_limits[i]):
                    multiplicities[i], missing = multiplicity, missing - 1
                    del unclaimed[i]
        return multiplicities

    def _kth_roots(self, roots: Enclosures, bits: float) -> Enclosures:
        # A cluster goes by its leader's disc, so that all its entries take the same branch.
        k, leaders = self.stride, roots.clusters
        log_moduli = roots.log_moduli()[leaders]
        # A radius far below both the goal and the clearance would only cost precision.
        least = np.minimum(roots.log_clearances - log_moduli - 16, -bits - 8)
        log_ratios = np.maximum(roots.log_radii[leaders] - log_moduli, least)
        centres: list[acb] = []
        is_real, log_roundings = np.zeros((roots.size, k), np.bool_), np.empty(roots.size)
        with working_precision(math.ceil(-log_ratios.min()) + k.bit_length() + 64):
            turns = [acb(*arb.sin_cos_pi_fmpq(fmpq(j, k))[::-1]) for j in range(2 * k)]
            for i, y in enumerate(roots.centres(leaders)):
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
        result.clusters = (leaders[:, None] * k + np.arange(k)).ravel()
        if self.real and (halves := half_planes(result)):
            result.copy_conjugates(*halves)
        return result


def _has_root(factor: fmpz_poly, slope: fmpz_poly, z: acb, log_limit: float) -> bool:
    """Whether the root beside z is this factor's: |f′/f| is over 7σ if so, and at most σ if not."""
    limit, precision = ball_exp2(log_limit), 128
    while precision <= MAX_PRECISION:
        with working_precision(precision):
            steepness, bound = abs(slope(z)), abs(factor(z)) * limit
            if steepness > 2 * bound or steepness < 4 * bound:
                return bool(steepness > 2 * bound)
        precision *= 2
    raise BeyondLimitsError
