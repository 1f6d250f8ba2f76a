"""How far each root is from the nearest other, given the discs of them all."""

from __future__ import annotations

import numpy as np

from aberth.discs import Discs
from fastevalhss.core import ROUNDOFF, TINY, Floats, Ints, log2

_DIRECT_PAIRS = 2**18  # Up to here a table of distances is quicker than a tree.
_NEAR = 2.0**-36  # Roots that are closer than this, for their size, are compared as balls.


@np.errstate(all="ignore")
def log_clearances(discs: Discs, rows: Ints, threads: int) -> Floats:
    """For ``rows``, log2 of a distance from the centre within which no other cluster has a root.

    The centre is the ball's midpoint. −inf means that nothing is proved.
    """
    z, sizes = discs.centres, np.abs(discs.centres)
    radii = (discs.radii + np.abs(discs.tails)) * (1 + 8 * ROUNDOFF) + 8 * ROUNDOFF * sizes + TINY

    def gaps_from(chosen: Ints) -> Floats:
        gaps = np.abs(z[chosen, None] - z) - radii
        gaps[np.isnan(gaps)] = -np.inf
        return np.where(discs.clusters[chosen, None] == discs.clusters, np.inf, gaps)

    if rows.size * z.size <= _DIRECT_PAIRS or rows.size <= 16:
        gaps = np.array([gaps_from(rows[k : k + 1]).min() for k in range(rows.size)])
    elif np.isfinite(sizes).all():
        from aberth.proof.geometry import DiscSet

        _, leaders, labels = np.unique(discs.clusters, return_index=True, return_inverse=True)
        extents = np.zeros(leaders.size)
        np.maximum.at(extents, labels, np.abs(z - z[leaders][labels]) * 2 + radii)
        gaps = (
            DiscSet(z[leaders], threads).clearances(extents)[labels[rows]] - extents[labels[rows]]
        )
    else:
        gaps = np.zeros(rows.size)
    limits = _NEAR * sizes[rows] + 4 * radii[rows]
    logs = log2(np.minimum(gaps, 2.0**1000) / 2)
    for k in np.flatnonzero(~(gaps > limits)):
        others = gaps_from(rows[k : k + 1])[0]
        near = ~(others > limits[k]) & (discs.clusters != discs.clusters[rows[k]])
        far = np.log2(min(others[~near].min(), 2.0**1000) / 2)
        logs[k] = min(far, _log_gap(discs, rows[k], np.flatnonzero(near)))
    return logs


def _log_gap(discs: Discs, row: int, others: Ints) -> float:
    from fastevalhss.core import log2_size, working_precision

    own, *balls = discs.as_balls(np.append(row, others))
    with working_precision(64):
        gaps = [(ball - own.mid()).abs_lower() for ball in balls]
    return min((log2_size(gap) - 1 for gap in gaps), default=np.inf)
