"""A check of the count of points that charges have drawn into a cluster too tight for them."""

import numpy as np

from aberth.proof.geometry import DiscSet
from aberth.starts.charges import Probe, log_products
from fastevalhss.cauchy import CauchyPlan
from fastevalhss.core import Complexes

_HUDDLE, _LOOKOUT = 2.0**-28, 2.0**-18  # Relative: a tight cluster, and where it is counted from.
_MANY = 8  # A smaller cluster sheds its surplus in a few rounds.


@np.errstate(all="ignore")
def without_surplus(
    probe: Probe, starts: Complexes, rough: Complexes, found: Complexes, threads: int
) -> Complexes:
    """``starts``, with no more points in a tight cluster than it has roots. It is not trusted.

    One point too many would hold all of them there for a number of rounds that grows with their
    count. The surplus goes back to the points of ``rough`` that are furthest off.
    """
    points = np.append(starts, found)
    labels = DiscSet(points, threads).components(_HUDDLE * np.abs(points))
    own = labels[: starts.size]
    if not (huddles := np.flatnonzero(np.bincount(own) >= _MANY)).size:
        return starts
    centres = starts[[np.argmax(own == label) for label in huddles]]
    offsets = _LOOKOUT * 1j * centres
    z = centres + offsets
    slopes = probe(z, np.abs(offsets), log_products(CauchyPlan(points), z))[0]
    surpluses = np.bincount(labels)[huddles] - np.rint((offsets * slopes).real)
    starts = starts.copy()
    for k in np.flatnonzero(np.isfinite(surpluses) & (surpluses > 0)):
        spare = np.flatnonzero(own == huddles[k])[: int(surpluses[k])]
        furthest = np.argsort(-np.abs(rough - centres[k]) / (np.abs(rough) + abs(centres[k])))
        starts[spare], rough = rough[furthest[: spare.size]], rough[furthest[spare.size :]]
    return starts
