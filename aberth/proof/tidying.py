"""Centres moved to where users expect them: onto the axes, and into conjugate pairs.

Nothing is proved here. A radius grows by as much as its centre moves, so it stays true, and
the disc is clustered again.
"""

from dataclasses import replace

import numpy as np

from aberth.discs import Discs
from aberth.proof.certificate import Certificate
from aberth.proof.clusters import clusters_after_change
from aberth.proof.geometry import DiscSet
from fastevalhss.core import ROUND_UP, ROUNDOFF, TINY, Bools, Complexes, Floats, Ints, entrywise

_PAIRING_ROUNDS = 50  # As a rule each round pairs most of the points that are left.


def without_noise(discs: Discs, digits: int | None, threads: int) -> Discs:
    """Set to zero the parts that are within the radius, and at the rounding level of their root.

    A root is left as it is if that would cost it its digits, or join its cluster to another.
    """
    for name in "imag", "real":
        part, radii = getattr(discs.centres, name), discs.radii
        rows = np.flatnonzero(entrywise(lambda x, r: np.abs(x) <= r, part, radii, threads=threads))
        parts, sizes = np.abs(part[rows]), np.abs(discs.centres[rows])
        rows = rows[(parts != 0) & (parts <= 16 * ROUNDOFF * sizes) & (radii[rows] < 0.1 * sizes)]
        if not rows.size:
            continue
        tidy = _zeroed(discs, name, rows)
        allowed = np.ones(rows.size, np.bool_) if digits is None else tidy.within(digits)[rows]
        has_ball = discs.balls.holds(rows)  # Then only its view in doubles changes.
        joined = replace(tidy, clusters=clusters_after_change(tidy, rows[~has_ball], threads))
        allowed &= has_ball | (joined.cluster_sizes() == discs.cluster_sizes())[rows]
        balls = discs.balls.at(rows[has_ball])
        allowed[has_ball] = [getattr(ball, name).contains(0) for ball in balls]
        if digits is None:  # The two discs of a mirrored pair may differ.
            allowed[allowed] = ~_has_twin_outside(discs.centres, rows[allowed], threads)
        discs = tidy if allowed.all() else _zeroed(discs, name, rows[allowed])
    return discs


def _has_twin_outside(z: Complexes, rows: Ints, threads: int) -> Bools:
    """Whether an entry that is not among ``rows`` has the same value, or its conjugate."""
    if not rows.size:
        return np.zeros(0, np.bool_)
    heights = np.sort(np.abs(z.imag[rows]))

    def may_be_twin(y: Floats) -> Bools:
        return heights.take(np.searchsorted(heights, np.abs(y)), mode="clip") == np.abs(y)

    outside = entrywise(may_be_twin, z.imag, threads=threads)
    outside[rows] = False
    return np.isin(z[rows], np.append(z[outside], z[outside].conj()))


def _zeroed(discs: Discs, name: str, rows: Ints) -> Discs:
    centres, tails, radii = discs.centres.copy(), discs.tails.copy(), discs.radii.copy()
    radii[rows] = (radii[rows] + np.abs(getattr(centres, name)[rows])) * ROUND_UP
    getattr(centres, name)[rows] = getattr(tails, name)[rows] = 0.0
    return replace(discs, centres=centres, tails=tails, radii=radii)


@np.errstate(over="ignore")
def mirrored(certificate: Certificate, threads: int) -> Discs:
    """Make the undecided roots of a real polynomial symmetric in the real axis too."""
    discs, rows = certificate.discs, np.flatnonzero(~certificate.decided)
    if not rows.size:
        return discs
    z, radii, steps = discs.centres[rows], discs.radii[rows], certificate.steps[rows]
    heights, sizes, gaps = np.abs(z.imag), np.abs(z), certificate.gaps[rows]
    # The points around a multiple real root all go to the axis, though some would make pairs.
    flat = (heights <= np.minimum(radii, 8 * steps)) & (radii < 0.1 * sizes)
    partners = _partners(z, np.flatnonzero(~flat), threads)
    own = np.arange(rows.size)
    alone = flat | ((partners == own) & (heights <= np.minimum(radii, 4 * gaps)))
    beside_axis = alone.copy()
    # Noise can leave more points on one side of the axis. They pair up among themselves.
    if np.count_nonzero(~alone & (partners == own)) % 2:
        unpaired = np.flatnonzero(partners == own)
        # The vaguest point on the axis joins them, or else the lowest of them goes to the axis.
        odd = unpaired[np.argmax(np.where(alone, steps, -heights)[unpaired])]
        alone[odd] ^= True
    spare = np.flatnonzero(~alone & (partners == own))
    pairs = spare[np.argsort(z.real[spare], kind="stable")].reshape(-1, 2)
    partners[pairs] = pairs[:, ::-1]
    # A point beside a root has its mirror image beside one too, which a mean of two may not be.
    copies = (steps[partners] < steps) | ((steps[partners] == steps) & (partners < own))
    apart = np.abs(z - z[partners].conj()) > radii + radii[partners]
    alone |= apart & beside_axis
    targets = np.where(alone, z.real, np.where(copies & ~apart, z[partners].conj(), z))
    # A point that is still without a partner takes the nearest one from the axis.
    stranded, axis = np.flatnonzero(apart & ~alone), np.flatnonzero(alone)
    if stranded.size and axis.size:
        images = z[stranded].conj()
        mates = axis[DiscSet(z[axis], threads).nearest(images)]
        meet = np.abs(images - z[mates]) <= radii[stranded] + radii[mates]
        targets[mates[meet]] = images[meet]
    return _moved(discs, rows[targets != z], targets[targets != z], threads)


def _partners(z: Complexes, free: Ints, threads: int) -> Ints:
    """Pair the points ``free`` with those nearest their mirror images. Others keep themselves."""
    partners, taken = np.arange(z.size), bytearray(z.size)
    for _ in range(_PAIRING_ROUNDS):
        if not free.size:
            break
        nearest = free[DiscSet(z[free], threads).nearest(z[free].conj())]
        order = np.argsort(np.abs(z[free].conj() - z[nearest]), kind="stable")
        for i, j in zip(free[order].tolist(), nearest[order].tolist(), strict=True):
            if not (taken[i] or taken[j]):
                taken[i] = taken[j] = True
                partners[i], partners[j] = j, i
        free = free[np.frombuffer(taken, np.uint8)[free] == 0]
    return partners


def _moved(discs: Discs, rows: Ints, targets: Complexes, threads: int) -> Discs:
    centres, tails, radii = discs.centres.copy(), discs.tails.copy(), discs.radii.copy()
    radii[rows] = (
        radii[rows] + np.abs(targets - centres[rows]) + np.abs(tails[rows])
    ) * ROUND_UP + TINY
    centres[rows], tails[rows] = targets, 0.0
    moved = replace(discs, centres=centres, tails=tails, radii=radii)
    return replace(moved, clusters=clusters_after_change(moved, rows, threads))
