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
def time_limited(seconds: float) -> Iterator[None]:
    token = _deadline.set(min(_deadline.get(), monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def overdue() -> bool:
    return monotonic() >= _deadline.get()


def interruptible() -> AbstractContextManager[None]:
    """Let each pulse raise ``BeyondLimitsError`` once the time is up.

    This is for work that is sound between any two of its pieces, or is dropped if it fails.
    """
    return listening(_stop_if_overdue)


def _stop_if_overdue() -> None:
    if overdue():
        raise BeyondLimitsError
