"""Inclusion discs, proved from the last evaluation at each point: docs/theory/certificate.md."""

from dataclasses import dataclass, replace

import numpy as np

from aberth.discs import Discs
from aberth.proof.clusters import clusters_after_change
from aberth.proof.geometry import DiscSet
from aberth.sweeps.iteration import Iteration
from fastevalhss.core import ROUNDOFF, TINY, Bools, Complexes, Floats, Ints

ROUND_UP = 1 + 8 * ROUNDOFF  # Covers the few roundings in a bound.
_LARGEST = 2.0**1000
_FEW = 8  # Gerschgorin's theorem loses little on this many points.
_LOCAL_FACTORS = (4, 8, 32)  # Tried in place of that theorem's, for groups of half as many.


@dataclass(frozen=True, eq=False)
class Certificate:
    discs: Discs
    decided: Bools  # Isolated; and, for real input, proved real or paired with its conjugate.
    gaps: Floats  # Lower bounds of the distance from each point to the nearest other.
    steps: Floats  # Upper bounds of |p/p′| at each point.
    clearances: Floats  # Lower bounds of the distance from each point to the other discs.
    partners: Ints | None = None  # For real input, the entry of each root's conjugate, or −1.

    def finished(self, digits: int) -> Bools:
        return self.discs.within(digits) & self.decided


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
        corrections = _corrections(state, layout, radii, unresolved, log2_leading)
        radii[unresolved] = _cluster_radii(z[unresolved], corrections, thorough, state.threads)
        clusters = layout.components(radii)
        isolated = np.bincount(clusters)[clusters] == 1
        if isolated.any():
            clearances = layout.clearances(radii)

    sharp = _sharp_radii(steps, state.newton_error, clearances, n)
    inside = (np.abs(state.newton) + sharp) * ROUND_UP <= radii
    sharpened = isolated & (sharp < np.inf) & inside
    centres, tails = _two_sum(z, np.where(sharpened, -state.newton, 0))
    discs = Discs(
        centres, tails, np.where(sharpened, sharp, radii), clusters, np.zeros(n, np.bool_)
    )
    if not (real and isolated.any()):
        return Certificate(discs, isolated, gaps, steps, clearances)
    partners = _conjugate_partners(discs, layout, radii, isolated)
    discs = _symmetric(discs, partners, np.arange(n))
    # A disc that has gone to the axis may stick out of the one in which its root is alone.
    reaches = np.abs(discs.centres - z) + np.abs(discs.tails) + discs.radii
    moved = np.flatnonzero(discs.is_real & ~(reaches * ROUND_UP < clearances))
    discs = replace(discs, clusters=clusters_after_change(discs, moved, state.threads))
    decided = (partners >= 0) & (discs.cluster_sizes() == 1) if moved.size else partners >= 0
    return Certificate(discs, decided, gaps, steps, clearances, partners)


@np.errstate(all="ignore")
def sharpened_again(
    old: Certificate, state: Iteration, rows: Ints, before: Complexes
) -> Certificate | None:
    """The certificate once the points ``rows`` have moved from ``before``, with no new search.

    None unless all the roots were decided, and the new discs stay clear of all the others.
    """
    z, newton, errors = state.z[rows], state.newton[rows], state.newton_error[rows]
    moves, steps = np.abs(z - before) * ROUND_UP, (np.abs(newton) + errors) * ROUND_UP
    room = np.minimum(old.clearances[rows], old.gaps[rows] / 2)
    sharp = _sharp_radii(steps, errors, room / 2, state.z.size)
    if not (old.decided.all() and ((moves + steps + 2 * sharp) * ROUND_UP < room / 2).all()):
        return None
    centres, tails, radii = old.discs.centres.copy(), old.discs.tails.copy(), old.discs.radii.copy()
    (centres[rows], tails[rows]), radii[rows] = _two_sum(z, -newton), sharp
    discs = replace(old.discs, centres=centres, tails=tails, radii=radii)
    if old.partners is not None:
        discs = _symmetric(discs, old.partners, np.union1d(rows, old.partners[rows]))
    all_steps = old.steps.copy()
    all_steps[rows] = steps
    # No point has gone a quarter of the way to another, nor a disc halfway to another point.
    gaps, clearances = old.gaps / 2, np.minimum(old.clearances, old.gaps) / 2
    return replace(old, discs=discs, gaps=gaps, steps=all_steps, clearances=clearances)


def _sharp_radii(steps: Floats, errors: Floats, clearances: Floats, n: int) -> Floats:
    """Radii about the ends of the Newton steps, which the far-off roots bend only a little."""
    bend = steps * ((n - 1) / clearances) * ROUND_UP if n > 1 else np.zeros(1)
    sharp = (errors + steps * bend / (1 - bend)) * ROUND_UP + TINY
    return np.where((clearances > 0) & (bend < 0.5), sharp, np.inf)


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


def _cluster_radii(z: Complexes, corrections: Floats, thorough: bool, threads: int) -> Floats:
    """Discs for the roots that are left when each kept disc gives up one."""
    if not corrections.max() < _LARGEST / z.size:
        return np.full(z.size, np.inf)
    layout = DiscSet(z, threads)
    for factor in _LOCAL_FACTORS if thorough else ():
        if z.size > max(factor, _FEW):
            groups = _Groups(z, factor * corrections, layout)
            if 2 * groups.sizes.max() <= factor and groups.are_apart(corrections, threads):
                return groups.covering_radii()
    return _Groups(z, z.size * corrections, layout).covering_radii()  # Gerschgorin's.


class _Groups:
    """The connected groups of some discs. Each lies within its extent of its middle."""

    def __init__(self, z: Complexes, radii: Floats, layout: DiscSet) -> None:
        _, labels, self.sizes = np.unique(
            layout.components(radii), return_inverse=True, return_counts=True
        )
        shares = z / self.sizes[labels]
        self._labels, self._radii = labels, radii
        self._middles = np.bincount(labels, shares.real) + 1j * np.bincount(labels, shares.imag)
        self._offsets, self._extents = np.abs(z - self._middles[labels]), np.zeros(self.sizes.size)
        np.maximum.at(self._extents, labels, (self._offsets + radii) * ROUND_UP)

    def are_apart(self, weights: Floats, threads: int) -> bool:
        """Whether, all over each group, the others add less than 1/2 to Σ w_j/|z − z_j|."""
        layout, doubled = DiscSet(self._middles, threads), 2 * self._extents
        if not (layout.clearances(doubled) > doubled).all():
            return False
        masses = np.bincount(self._labels, weights).astype(np.float64)
        return bool(layout.potentials(masses).max() < 0.249)

    def covering_radii(self) -> Floats:
        """Each disc widened to cover its group, since one disc of a group may hold no root."""
        widened = (self._offsets + self._extents[self._labels]) * ROUND_UP
        return np.where(self.sizes[self._labels] == 1, self._radii, widened)


def _conjugate_partners(discs: Discs, layout: DiscSet, radii: Floats, isolated: Bools) -> Ints:
    """For each entry, the one that is proved to hold the conjugate of its root, or −1."""
    mirrors = np.where(isolated, (discs.radii + np.abs(discs.tails)) * ROUND_UP, 0.0)
    counts, partners = layout.meetings(radii, discs.centres.conj(), mirrors)
    partners = np.where(isolated & (counts == 1), partners, -1)
    return np.where(partners[partners] == np.arange(partners.size), partners, -1)


def _symmetric(discs: Discs, partners: Ints, rows: Ints) -> Discs:
    """Put the real roots of ``rows`` on the axis, and give each pair its better disc."""
    mates = partners[rows]
    radii, others = discs.radii[rows], discs.radii[mates]
    better = ((others < radii) | ((others == radii) & (mates < rows))) & (mates >= 0)
    copies, sources, real = rows[better], mates[better], rows[mates == rows]
    for part in discs.centres, discs.tails, discs.radii:
        part[copies] = part[sources].conj()
    discs.centres.imag[real] = discs.tails.imag[real] = 0.0
    return replace(discs, is_real=partners == np.arange(partners.size))
