"""Which roots of a real polynomial are real, and exact conjugates for the others."""

import numpy as np
from flint import acb

from aberth.multiprecision.enclosures import Enclosures
from fastevalhss.cauchy import DiscTree, Tree
from fastevalhss.core import HIGH, LOW, Extended, Ints, ldexp, rounded_midpoints

_RANGE = 896  # Points this many binades from the usual size are left as they are.


def paired(points: Extended, chosen: Ints, threads: int) -> Extended:
    """The chosen points, made real or conjugate where that moves them by little of their gaps.

    Then a pair costs one evaluation, and a real point needs only real arithmetic.
    """
    unit = int(np.median(points.exponents[chosen]))
    shifts = points.exponents - unit
    z = ldexp(points.mantissas, np.clip(shifts, -_RANGE, _RANGE))
    tree = Tree(z, threads=threads)
    discs, own = DiscTree(tree), np.arange(z.size)
    gaps = discs.nearest(z, tree.order, skip=tree.slots)[0]
    misses, partners = discs.nearest(z.conj(), tree.order)
    close = np.zeros(z.size, np.bool_)
    close[chosen] = ((misses < gaps / 2) & (np.abs(shifts) < _RANGE))[chosen]
    close &= close[partners] & (partners[partners] == own)
    result = points[own]
    result[close] = Extended.banded((z + z[partners].conj())[close] / 2, unit)
    return result[chosen]


def mark_real_roots(roots: Enclosures) -> None:
    """Decide realness for each root that has a clearance, and put the real ones on the axis.

    If a centre is within 1.5 radii of the axis, the conjugate of its root is within 4 radii of
    it, where no other root can be. Otherwise the disc misses the axis.
    """
    entries = np.flatnonzero(roots.is_clear() & ~roots.is_real)
    real = entries[_heights(roots, entries).log_moduli() <= roots.log_radii[entries] + 0.5]
    roots.is_real[real] = True
    roots.heads.imag[real] = roots.tails.imag[real] = 0
    for entry in roots.precise_among(real):
        roots.precise[entry] = acb(roots.precise[entry].real)


def half_planes(roots: Enclosures) -> tuple[Ints, Ints] | None:
    """The entries above the axis and those below it, each in the order of its likely partners.

    The mirror images of the upper discs enclose the lower roots, so a mismatch in the order only
    exchanges two entries. None means that a limit has left a cluster, or a root undecided.
    """
    entries = np.flatnonzero(~roots.is_real)
    heads = roots.heads[entries]
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        entries = entries[np.argsort(heads.real + 0.6180339887 * np.abs(heads.imag))]
    heights = _heights(roots, entries)
    if not (roots.is_alone().all() and (heights.log_moduli() > roots.log_radii[entries]).all()):
        return None
    return entries[heights.mantissas.imag > 0], entries[heights.mantissas.imag < 0]


def _heights(roots: Enclosures, entries: Ints) -> Extended:
    """i times the imaginary parts of the centres."""
    parts = roots.heads.imag[entries] + roots.tails.imag[entries]
    plain = (np.abs(parts) > LOW) & (np.abs(parts) < HIGH)
    heights = Extended.banded(1j * np.where(plain, parts, 0))
    if (others := np.flatnonzero(~plain)).size:
        heights[others] = rounded_midpoints(
            [acb(0, z.imag) for z in roots.centres(entries[others])]
        )
    return heights
