"""How far the solve of one polynomial has come, for a checkpoint to write and to resume from."""

from collections.abc import Callable

from aberth.discs import Discs
from fastevalhss.core import Complexes


class Bookmark:
    """Nothing in it is trusted, so it may be read at any moment, even halfway through a step.

    ``points`` are those of the sweeps. The guesses go on from them, entry for entry, at any
    precision. ``moved`` is called after each sweep and round; without it nothing is kept.
    """

    def __init__(
        self,
        moved: Callable[[], None] | None = None,
        points: Complexes | None = None,
        guesses: Discs | None = None,
    ) -> None:
        self._moved, self.points = moved, points
        self.guesses: Callable[[], Discs | None] = lambda: guesses

    def mark_points(self, points: Complexes) -> None:
        if self._moved:
            self.points = points
            self._moved()

    def mark_guesses(self, guesses: Callable[[], Discs]) -> None:
        """They are made only if they are to be written."""
        if self._moved:
            self.guesses = guesses
            self._moved()
