"""The clusters of discs that have been moved or widened."""

import numpy as np

from aberth.discs import Discs
from aberth.proof.geometry import DiscSet
from fastevalhss.core import ROUND_UP, Ints


@np.errstate(over="ignore", invalid="ignore")
def clusters_after_change(discs: Discs, changed: Ints, threads: int) -> Ints:
    """The labels, once each cluster has been joined with those that its ``changed`` discs meet.

    Each disc still holds its own root, but a changed one may now hold another's as well.
    """
    centres, labels = discs.centres, discs.clusters
    if not changed.size:
        return labels
    reaches = (discs.radii + np.abs(discs.tails)) * ROUND_UP
    # Most changes are onto an axis, and few discs come near one.
    heights = np.minimum(np.abs(centres.real), np.abs(centres.imag))
    band = (heights + reaches)[changed].max() * ROUND_UP
    near = np.flatnonzero(~(heights > band + reaches) & np.isfinite(centres))
    groups = np.full(centres.size, -1)
    groups[near] = DiscSet(centres[near], threads).components(reaches[near])
    touched = near[np.isin(groups[near], groups[changed])]
    leaders = near[groups[touched]]
    if (labels[touched] == labels[leaders]).all():
        return labels

    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = np.ones(touched.size), (labels[touched], labels[leaders])
    return connected_components(coo_array(links, (centres.size,) * 2))[1][labels].astype(np.int64)
