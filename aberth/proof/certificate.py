"""Inclusion discs, proved from the last evaluation at each point: docs/theory/certificate.md."""

from dataclasses import dataclass, replace

import numpy as np

from aberth.discs import Discs
from aberth.proof.clusters import clusters_after_change
from aberth.proof.geometry import DiscSet
from aberth.sweeps.iteration import Iteration
from fastevalhss.core import (
    ROUND_UP,
    ROUNDOFF,
    TINY,
    Array,
    Bools,
    Complexes,
    Floats,
    Ints,
    each_piece,
    entrywise,
    for_pieces,
)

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

    def finished(self, digits: int, threads: int = 1) -> Bools:
        return self.discs.within(digits, threads) & self.decided


@np.errstate(all="ignore")
def certify(state: Iteration, log2_leading: float, real: bool, thorough: bool) -> Certificate:
    """``thorough`` spends a few sweeps' time on roots that are known only roughly."""
    z, n, threads = state.z, state.z.size, state.threads
    layout = DiscSet(z, threads)

    def newton_discs(newton: Complexes, errors: Floats, gaps: Floats) -> tuple[Array, ...]:
        steps, gaps = (np.abs(newton) + errors) * ROUND_UP, np.maximum(gaps, 0.0)
        return steps, n * ROUND_UP**4 * steps, gaps, gaps / 2

    steps, radii, gaps, clearances = entrywise(
        newton_discs, state.newton, state.newton_error, layout.clearances(), threads=threads
    )

    # Each of these discs holds a root. Those that stop short of halfway to the next point are
    # disjoint, and are kept.
    if thorough and np.count_nonzero(~(radii < clearances)) > _FEW:
        radii = np.fmin(radii, _rouche_radii(state, layout, gaps, log2_leading))
    unresolved = np.flatnonzero(~(radii < clearances))
    clusters, isolated = np.arange(n), np.ones(n, np.bool_)
    if unresolved.size:
        radii[unresolved] = 0.0
        corrections = _corrections(state, layout, radii, unresolved, log2_leading)
        radii[unresolved] = _cluster_radii(z[unresolved], corrections, thorough, threads)
        clusters = layout.components(radii)
        isolated = np.bincount(clusters)[clusters] == 1
        if isolated.any():
            clearances = layout.clearances(radii)

    centres, tails, sharp = np.empty(n, np.complex128), np.empty(n, np.complex128), np.empty(n)

    def sharpen(part: slice) -> None:
        newton = state.newton[part]
        small = _sharp_radii(steps[part], state.newton_error[part], clearances[part], n)
        inside = (np.abs(newton) + small) * ROUND_UP <= radii[part]
        sharpened = isolated[part] & (small < np.inf) & inside
        centres[part], tails[part] = _two_sum(z[part], np.where(sharpened, -newton, 0))
        sharp[part] = np.where(sharpened, small, radii[part])

    for_pieces(sharpen, n, threads)
    discs = Discs(centres, tails, sharp, clusters, np.zeros(n, np.bool_))
    if not (real and isolated.any()):
        return Certificate(discs, isolated, gaps, steps, clearances)
    partners = _conjugate_partners(discs, layout, radii, clearances, isolated)
    _make_symmetric(discs, partners, np.arange(n), threads)
    # A disc that has gone to the axis may stick out of the one in which its root is alone.
    axis = np.flatnonzero(discs.is_real)
    reaches = np.abs(centres[axis] - z[axis]) + np.abs(tails[axis]) + sharp[axis]
    moved = axis[~(reaches * ROUND_UP < clearances[axis])]
    discs = replace(discs, clusters=clusters_after_change(discs, moved, threads))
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

    def copies(gaps: Floats, clearances: Floats, *same: Array) -> tuple[Array, ...]:
        # No point has gone a quarter of the way to another, nor a disc halfway to another point.
        return gaps / 2, np.minimum(clearances, gaps) / 2, *(x.copy() for x in same)

    kept = old.steps, old.discs.centres, old.discs.tails, old.discs.radii
    gaps, clearances, all_steps, centres, tails, radii = entrywise(
        copies, old.gaps, old.clearances, *kept, threads=state.threads
    )
    (centres[rows], tails[rows]), radii[rows], all_steps[rows] = _two_sum(z, -newton), sharp, steps
    discs = replace(old.discs, centres=centres, tails=tails, radii=radii)
    if old.partners is not None:
        _make_symmetric(discs, old.partners, np.union1d(rows, old.partners[rows]), state.threads)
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


def _conjugate_partners(
    discs: Discs, layout: DiscSet, radii: Floats, clearances: Floats, isolated: Bools
) -> Ints:
    """For each entry, the one that is proved to hold the conjugate of its root, or −1."""
    n, z, threads = radii.size, layout.centres, layout.tree.threads
    partners, mirrors = np.empty(n, np.int64), np.empty(n)

    def guess(part: slice) -> None:
        """Sweeps in pairs leave most conjugates in opposite places, where no search is needed."""
        mirrors[part] = (discs.radii[part] + np.abs(discs.tails[part])) * ROUND_UP
        reaches = np.abs(discs.centres[part].conj() - z[::-1][part]) + mirrors[part]
        clear = isolated[part] & (reaches * ROUND_UP + 2 * TINY < clearances[::-1][part])
        partners[part] = np.where(clear, n - 1 - np.arange(part.start, part.stop), -1)

    for_pieces(guess, n, threads)
    if (rows := np.flatnonzero((partners < 0) & isolated)).size:
        rows = rows[np.argsort(layout.tree.slots[rows])] if 8 * rows.size < n else layout.tree.order
        rows = rows[isolated[rows]]
        images, reaches = entrywise(
            lambda i: (discs.centres[i].conj(), mirrors[i]), rows, threads=threads
        )
        counts, met = layout.meetings(radii, images, reaches)
        partners[rows] = np.where(counts == 1, met, -1)

    def mutual(own: Ints, mates: Ints) -> Ints:
        return np.where(partners[mates] == own, mates, -1)

    return entrywise(mutual, np.arange(n), partners, threads=threads)


def _make_symmetric(discs: Discs, partners: Ints, rows: Ints, threads: int) -> None:
    """Put the real roots of ``rows`` on the axis, and give each pair its better disc."""

    def worse(own: Ints) -> Bools:
        mates = partners[own]
        radii, others = discs.radii[own], discs.radii[mates]
        discs.is_real[own[mates == own]] = True
        return ((others < radii) | ((others == radii) & (mates < own))) & (mates >= 0)

    def replace_discs(own: Ints, chosen: Bools) -> None:
        copies, real = own.compress(chosen), own[discs.is_real[own]]
        sources = partners[copies]
        for part in discs.centres, discs.tails, discs.radii:
            part[copies] = part[sources].conj()
        discs.centres.imag[real] = discs.tails.imag[real] = 0.0

    each_piece(replace_discs, rows, entrywise(worse, rows, threads=threads), threads=threads)
