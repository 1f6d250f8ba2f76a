"""The record of a solve's sweeps, and its reports to a callback and a progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np

from aberth.sweeps.bookmark import Bookmark
from fastevalhss.core import Bools, Complexes, Ints, listening

_delay = ContextVar("delay", default=0.0)


@contextmanager
def delayed_progress(seconds: float) -> Iterator[None]:
    """For a bar that the user did not ask for: it shows only after a wait, and leaves no trace."""
    token = _delay.set(seconds)
    try:
        yield
    finally:
        _delay.reset(token)


@dataclass(frozen=True)
class Sweep:
    """An entry of ``Solution.history``."""

    active: int  # The number of roots evaluated.
    seconds: dict[str, float]  # By phase: "evaluation", "sums" and "step".


def untimed_sweeps(active: list[int]) -> list[Sweep]:
    return [Sweep(count, {"evaluation": 0.0, "sums": 0.0, "step": 0.0}) for count in active]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What a callback gets after each sweep. The arrays are its own to keep."""

    sweep: int  # Counted from 1.
    roots: Complexes
    active: Bools  # The roots that are still moving.


class Monitor:
    """Follows one solve. ``moving`` holds the places, among all roots, of those that iterate."""

    def __init__(
        self,
        moving: Bools,
        progress: bool,
        callback: Callable[[Snapshot], object] | None,
        bookmark: Bookmark | None = None,
    ) -> None:
        self.history: list[Sweep] = []
        self.bookmark = bookmark or Bookmark()
        self._moving, self._callback, self._progress = moving, callback, progress
        self._bar: Any = None
        self._listening = listening(self._tick) if progress else None
        if self._listening:
            self._listening.__enter__()

    def swept(self, sweep: Sweep, z: Complexes, active: Ints) -> None:
        self.history.append(sweep)
        self.bookmark.mark_points(z)
        self.settled(z.size - active.size)
        if self._callback is not None:
            roots, mask = np.zeros(self._moving.size, np.complex128), np.zeros_like(self._moving)
            places = np.flatnonzero(self._moving)[: z.size]  # Roots out of range take no sweeps.
            roots[places], mask[places[active]] = z, True
            self._callback(Snapshot(len(self.history), roots, mask))

    def settled(self, count: int) -> None:
        if not self._progress:
            return
        if self._bar is None:
            from tqdm import tqdm

            total, delay = int(self._moving.sum()), _delay.get()
            self._bar = tqdm(total=total, unit="root", miniters=0, delay=delay, leave=not delay)
        self._bar.set_postfix_str(f"sweep {len(self.history)}", refresh=False)
        self._bar.update(count - self._bar.n)

    def _tick(self) -> None:
        """Keep the bar's clock running through a stage that settles nothing."""
        self.settled(0 if self._bar is None else self._bar.n)

    def close(self) -> None:
        if self._listening:
            self._listening.__exit__(None, None, None)
        if self._bar is not None:
            self._bar.close()
