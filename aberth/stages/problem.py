"""What every stage is given."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from aberth.discs import Discs
from aberth.forms.base import EvaluatorChoice, Form
from aberth.sweeps.bookmark import Bookmark
from aberth.sweeps.history import Monitor
from aberth.sweeps.iteration import Iteration
from fastevalhss.core import BeyondLimitsError, Complexes, interruptible, overdue
from fastevalhss.evaluation import NAMED

if TYPE_CHECKING:
    from aberth.multiprecision.polynomial import Polynomial

DOUBLE_DIGITS = 15

Bookmarks: TypeAlias = Callable[[Form], Bookmark]


@dataclass(frozen=True, eq=False)
class Problem:
    """A polynomial of degree 1 or more with no root at 0, and what is asked of its roots."""

    form: Form
    digits: int | None
    threads: int
    monitor: Monitor
    choice: EvaluatorChoice = "auto"
    start: Complexes | None = None
    max_sweeps: int | None = None
    guesses: Discs | None = None  # The discs that ``start`` came from. They prove nothing here.
    bookmarks: Bookmarks | None = None  # A checkpoint's, for the polynomials that p reduces to.

    def bookmark_of(self, form: Form) -> Bookmark:
        return self.bookmarks(form) if self.bookmarks else Bookmark()

    def sweeps_left(self) -> int | None:
        return None if self.max_sweeps is None else self.max_sweeps - len(self.monitor.history)

    def ran_out(self, points: Iteration) -> bool:
        return overdue() or (points.active.size > 0 and self.sweeps_left() == 0)

    @property
    def method(self) -> str:
        """What the chosen evaluator stands for at many digits."""
        named: list[Any] = [kind for name, kind in NAMED.items() if self.choice in (name, kind)]
        return named[0]._method if named else "auto"

    @cached_property
    def polynomial(self) -> Polynomial:
        """The stages share it, so that the form is expanded once."""
        from aberth.multiprecision.polynomial import Polynomial

        return Polynomial(self.form, self.threads, self.method)

    def algebra_pays(self, suspects: int) -> bool:
        """Whether so many roots may be multiple, and some are. More sweeps would be wasted."""
        return 16 * suspects >= self.form.degree and self._seems_to_have_multiple_roots

    @cached_property
    def _seems_to_have_multiple_roots(self) -> bool:
        from fastevalhss.core import seems_to_have_multiple_roots

        with suppress(BeyondLimitsError), interruptible():
            return seems_to_have_multiple_roots(self.polynomial.expansion)
        return False
