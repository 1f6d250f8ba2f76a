"""What is proved about the roots: the result that each stage hands to the next."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from fastevalhss.arrays import ROUNDOFF, Bools, Complexes, Floats, Ints

if TYPE_CHECKING:
    from flint import acb


@dataclass(frozen=True, eq=False)
class Discs:
    """The true roots pair one to one with the discs |z − (centres + tails)| ≤ radii.

    A cluster of k entries holds k roots, and each of its discs covers all k. The disc of a
    cluster of one holds exactly one root.

    An entry in ``balls`` is known better than two doubles can say, or lies beyond their range.
    Its ball encloses its root, and the arrays hold that ball rounded outwards, with a zero tail.
    """

    centres: Complexes  # The doubles nearest to the centres.
    tails: Complexes
    radii: Floats
    clusters: Ints  # Labels in range(n), equal within a cluster.
    is_real: Bools  # Proved real; the centre and tail then have no imaginary part.
    balls: dict[int, acb] = field(default_factory=dict)

    @classmethod
    def unknown(cls, centres: Complexes) -> Discs:
        n = centres.size
        return cls(
            centres,
            np.zeros(n, np.complex128),
            np.full(n, np.inf),
            np.zeros(n, np.int64),
            np.zeros(n, np.bool_),
        )

    def cluster_sizes(self) -> Ints:
        return np.bincount(self.clusters)[self.clusters]

    def within(self, digits: int) -> Bools:
        """Which discs are small enough for ``digits``, going by the arrays alone."""
        # A ball is the square around a disc, and python-flint reports that square's half-diagonal.
        tolerance = 0.707 * 10.0 ** -min(digits, 400) * (1 - 8 * ROUNDOFF)
        with np.errstate(invalid="ignore", under="ignore"):
            return self.radii <= tolerance * (np.abs(self.centres) - self.radii)
