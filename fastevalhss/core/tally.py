"""A count of the evaluations in more than double-double, and of the rounds on an executor."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple


class Round(NamedTuple):
    """One batch of evaluations that went to an executor."""

    pieces: int
    traffic: int  # The bytes of its points and its results.
    supplies: int  # The bytes of the polynomial that were sent for it, to all the workers.
    seconds: float  # On the caller's clock.
    work: float  # The seconds of the evaluations themselves, over all the workers.


@dataclass
class Tally:
    evaluations: int = 0
    rounds: list[Round] = field(default_factory=list)


_open: ContextVar[Tally | None] = ContextVar("tally", default=None)
_passed_on = ContextVar("passed_on", default=False)


@contextmanager
def tallying(tally: Tally) -> Iterator[None]:
    """Add this thread's evaluations to ``tally``."""
    token = _open.set(tally)
    try:
        yield
    finally:
        _open.reset(token)


@contextmanager
def counted(evaluations: int) -> Iterator[None]:
    """Surround so many evaluations. Those that the block passes on are not counted again."""
    if (tally := _open.get()) is not None and not _passed_on.get():
        tally.evaluations += evaluations
    token = _passed_on.set(True)
    try:
        yield
    finally:
        _passed_on.reset(token)


def note_round(record: Round) -> None:
    if (tally := _open.get()) is not None:
        tally.rounds.append(record)
