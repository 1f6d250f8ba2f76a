"""The points of one band, and how they are parted among the workers of an executor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastevalhss.core.arrays import Floats, Ints
from fastevalhss.core.simd import LANES
from fastevalhss.evaluation.precise.planning import Band

_PIECE_WORK, _PIECE_POINTS = 5e7, 4096


class Batch(NamedTuple):
    band: Band
    table: int  # The limbs to which the coefficients are read, before they are cut to the band's.
    chosen: Ints  # The places of the points.
    log_radii: Floats

    @property
    def chunk(self) -> int:
        """The points that are evaluated together."""
        grain = LANES if self.band.limbs else 1
        return min(max(int(_PIECE_WORK / self.band.each) // grain, 1) * grain, _PIECE_POINTS)

    @property
    def cost(self) -> float:
        return self.band.setup + self.band.each * self.chosen.size

    def parts(self) -> list[Batch]:
        """Runs of whole chunks, each worth a set-up of its own on another worker."""
        size = self.chunk * max(round(self.band.setup / self.band.each / self.chunk), 1)
        cuts = (slice(start, start + size) for start in range(0, self.chosen.size, size))
        return [self._replace(chosen=self.chosen[c], log_radii=self.log_radii[c]) for c in cuts]


def rejoined(parts: Sequence[Batch]) -> tuple[list[Batch], Ints]:
    """One batch for each band, which counts its points from 0 on; and their old places."""
    by_band: dict[int, list[Batch]] = {}
    for part in parts:
        by_band.setdefault(id(part.band), []).append(part)
    batches, places, start = [], [], 0
    for own in by_band.values():
        own.sort(key=lambda part: -part.chosen.size)  # A short chunk must stay the last.
        log_radii = np.concatenate([part.log_radii for part in own])
        chosen = np.arange(start, start := start + log_radii.size)
        batches.append(own[0]._replace(chosen=chosen, log_radii=log_radii))
        places += [part.chosen for part in own]
    return batches, np.concatenate(places)
