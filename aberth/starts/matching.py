"""Put roots that were found afresh into the places of the approximations they replace."""

import numpy as np

from fastevalhss.core import Complexes, Floats, Ints

_OPTIMAL_COUNT = 2000  # An optimal assignment takes cubic time.


def matching_order(old: Complexes, new: Complexes) -> Ints:
    """A permutation that brings new[order] close to ``old``."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial import KDTree
    from scipy.spatial.distance import cdist

    before, after = _coordinates(old), _coordinates(new)
    # Mutual nearest neighbours are partners; that leaves only clusters and stray points.
    order = KDTree(after).query(before)[1]
    mutual = KDTree(before).query(after)[1][order] == np.arange(old.size)
    places, free = np.flatnonzero(~mutual), np.setdiff1d(np.arange(old.size), order[mutual])
    if places.size > _OPTIMAL_COUNT:
        order[places[np.argsort(old[places])]] = free[np.argsort(new[free])]
    elif places.size:
        order[places] = free[linear_sum_assignment(cdist(before[places], after[free]))[1]]
    return order


def _coordinates(points: Complexes) -> Floats:
    """Plane coordinates with the modulus on a logarithmic scale, so that no distance overflows."""
    with np.errstate(divide="ignore", over="ignore"):
        sizes = np.clip(np.log(np.abs(points)), -800, 800)
    return np.stack([sizes, np.cos(np.angle(points)), np.sin(np.angle(points))], axis=1)
