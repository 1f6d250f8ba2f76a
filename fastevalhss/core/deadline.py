"""A limit on the time of a piece of work, which its stages ask after or are stopped by."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from time import monotonic

from fastevalhss.core.heartbeat import listening
from fastevalhss.core.limits import BeyondLimitsError

_deadline = ContextVar("deadline", default=math.inf)


@contextmanager
def _until(deadline: float) -> Iterator[None]:
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)


def time_limited(seconds: float) -> AbstractContextManager[None]:
    return _until(min(_deadline.get(), monotonic() + seconds))


def untimed() -> AbstractContextManager[None]:
    """Lift the limit, for the short work that hands over what was found in time."""
    return _until(math.inf)


def has_deadline() -> bool:
    return _deadline.get() < math.inf


def overdue(grace: float = 0.0) -> bool:
    return monotonic() >= _deadline.get() + grace


def interruptible(grace: float = 0.0) -> AbstractContextManager[None]:
    """Let each pulse raise ``BeyondLimitsError`` once the time is up by ``grace`` seconds.

    This is for work that is sound between any two of its pieces, or is dropped if it fails.
    """

    def stop_if_overdue() -> None:
        if overdue(grace):
            raise BeyondLimitsError

    return listening(stop_if_overdue)
