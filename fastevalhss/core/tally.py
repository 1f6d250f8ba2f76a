"""A count of the points at which p or p′ is evaluated in more than double-double."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Tally:
    evaluations: int = 0


_open: ContextVar[Tally | None] = ContextVar("tally", default=None)


@contextmanager
def tallying(tally: Tally | None) -> Iterator[None]:
    """Add this thread's evaluations to ``tally``."""
    token = _open.set(tally)
    try:
        yield
    finally:
        _open.reset(token)


@contextmanager
def counted(evaluations: int) -> Iterator[None]:
    """Surround so many evaluations. Those that the block passes on are not counted again."""
    if (tally := _open.get()) is not None:
        tally.evaluations += evaluations
    with tallying(None):
        yield
