"""Inclusion discs, proved from the last evaluation at each point. See docs/proofs.md."""

from dataclasses import dataclass, replace

import numpy as np

from aberth.discs import Discs
from aberth.geometry import DiscSet
from aberth.iteration import Iteration
from fastevalhss.arrays import ROUNDOFF, TINY, Bools, Complexes, Floats, Ints

ROUND_UP = 1 + 8 * ROUNDOFF  # Covers the few roundings in a bound.
_LARGEST = 2.0**1000
_FEW = 8  # Gerschgorin's theorem loses little on this many points.


@dataclass(frozen=True, eq=False)
class Certificate:
    discs: Discs
    decided: Bools  # Isolated; and, for real input, proved real or paired with its conjugate.
    gaps: Floats  # Lower bounds of the distance from each point to the nearest other.
    steps: Floats  # Upper bounds of |p/p′| at each point.


@np.errstate(all="ignore")
def certify(state: Iteration, log2_leading: float, real: bool, thorough: bool) -> Certificate:
    """``thorough`` spends a few sweeps' time on roots that are known only roughly."""
    z, n = state.z, state.z.size
    layout = DiscSet(z, state.threads)
    gaps = np.maximum(layout.clearances(np.zeros(n)), 0.0)
    steps = (np.abs(state.newton) + state.newton_error) * ROUND_UP
    radii = n * ROUND_UP**4 * steps

    # Each of these discs holds a root. Those that stop short of halfway to the next point are
    # disjoint, and are kept.
    if thorough and np.count_nonzero(~(radii < gaps / 2)) > _FEW:
        radii = np.fmin(radii, _rouche_radii(state, layout, gaps, log2_leading))
    unresolved = np.flatnonzero(~(radii < gaps / 2))
    clusters, clearances, isolated = np.arange(n), gaps / 2, np.ones(n, np.bool_)
    if unresolved.size:
        radii[unresolved] = 0.0
        radii[unresolved] = _weierstrass_radii(state, layout, radii, unresolved, log2_leading)
        clusters = layout.components(radii)
        isolated = np.bincount(clusters)[clusters] == 1
        if isolated.any():
            clearances = layout.clearances(radii)

    # The other roots are far away, so they bend the Newton step only a little.
    bend = steps * ((n - 1) / clearances) * ROUND_UP if n > 1 else np.zeros(1)
    sharp = (state.newton_error + steps * bend / (1 - bend)) * ROUND_UP + TINY
    inside = (np.abs(state.newton) + sharp) * ROUND_UP <= radii
    sharpened = isolated & (clearances > 0) & (bend < 0.5) & inside
    centres, tails = _two_sum(z, np.where(sharpened, -state.newton, 0))
    discs = Discs(
        centres, tails, np.where(sharpened, sharp, radii), clusters, np.zeros(n, np.bool_)
    )
    if not (real and isolated.any()):
        return Certificate(discs, isolated, gaps, steps)
    partners = _conjugate_partners(discs, layout, radii, isolated)
    return Certificate(_symmetric(discs, partners), partners >= 0, gaps, steps)


def _two_sum(a: Complexes, b: Complexes) -> tuple[Complexes, Complexes]:
    rounded = a + b
    b_share = rounded - a
    return rounded, (a - (rounded - b_share)) + (b - b_share)


def _corrections(
    state: Iteration, layout: DiscSet, kept_radii: Floats, rows: Ints, log2_leading: float
) -> Floats:
    """Bounds of the Weierstrass corrections at ``rows``, once each kept disc gives up a root."""
    residuals = np.log2(state.residual[:, rows].sum(axis=0) + TINY)
    if log2_leading == -np.inf or np.isinf(residuals).any():
        return np.full(rows.size, np.inf)
    products = layout.log2_products(kept_radii, rows)
    exponents = state.exponent[rows]
    rounding = 2.0**-30 + 8 * ROUNDOFF * (abs(exponents) + abs(products) + abs(log2_leading))
    return np.exp2(residuals + exponents - log2_leading - products + rounding) + TINY


def _rouche_radii(state: Iteration, layout: DiscSet, gaps: Floats, log2_leading: float) -> Floats:
    """Discs that hold one root because Σ|W_j|/|z − z_j| < 1 on their rims; elsewhere infinity."""
    n = gaps.size
    corrections = _corrections(state, layout, np.zeros(n), np.arange(n), log2_leading)
    if not corrections.max() < _LARGEST / n:
        return np.full(n, np.inf)
    others = layout.potentials(corrections)
    radii = 1.25 * corrections / (1 - others) + TINY
    total = corrections / radii + others / (1 - ROUND_UP * radii / gaps)
    return np.where((others < 1) & (radii < gaps / 2) & (total < 0.999), radii, np.inf)


def _weierstrass_radii(
    state: Iteration, layout: DiscSet, kept_radii: Floats, unresolved: Ints, log2_leading: float
) -> Floats:
    """Gerschgorin discs for the roots that are left when each kept disc gives up one."""
    radii = unresolved.size * _corrections(state, layout, kept_radii, unresolved, log2_leading)
    if not radii.max() < _LARGEST:
        return np.full(unresolved.size, np.inf)
    return _covering(state.z[unresolved], radii, state.threads)


def _covering(z: Complexes, radii: Floats, threads: int) -> Floats:
    """Widen each disc to cover its connected group, since one disc of a group may hold no root."""
    groups = DiscSet(z, threads).components(radii)
    sizes = np.bincount(groups)[groups]
    middles = np.bincount(groups, z.real / sizes) + 1j * np.bincount(groups, z.imag / sizes)
    offsets = np.abs(z - middles[groups])
    extents = np.zeros(z.size)
    np.maximum.at(extents, groups, offsets + radii)
    return np.where(sizes == 1, radii, (offsets + extents[groups]) * ROUND_UP)


def _conjugate_partners(discs: Discs, layout: DiscSet, radii: Floats, isolated: Bools) -> Ints:
    """For each entry, the one that is proved to hold the conjugate of its root, or −1."""
    mirrors = np.where(isolated, (discs.radii + np.abs(discs.tails)) * ROUND_UP, 0.0)
    counts, partners = layout.meetings(radii, discs.centres.conj(), mirrors)
    partners = np.where(isolated & (counts == 1), partners, -1)
    return np.where(partners[partners] == np.arange(partners.size), partners, -1)


def _symmetric(discs: Discs, partners: Ints) -> Discs:
    """Put real roots on the axis, and give each pair the better of its two discs."""
    own = np.arange(partners.size)
    is_real = partners == own
    others = discs.radii[partners]
    better = (others < discs.radii) | ((others == discs.radii) & (partners < own))
    copies = np.flatnonzero(better & (partners >= 0))
    for part in discs.centres, discs.tails, discs.radii:
        part[copies] = part[partners[copies]].conj()
    discs.centres.imag[is_real] = discs.tails.imag[is_real] = 0.0
    return replace(discs, is_real=is_real)
