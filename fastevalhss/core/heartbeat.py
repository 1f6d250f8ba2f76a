"""A sign of life from long work, so that its caller can follow it without a hook in every stage."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_Item = TypeVar("_Item")

_listeners: ContextVar[tuple[Callable[[], None], ...]] = ContextVar("listeners", default=())


def pulse() -> None:
    """Call this between pieces of work. The threads of the pool have no listeners."""
    for listener in _listeners.get():
        listener()


def pulsing(items: Iterable[_Item]) -> Iterator[_Item]:
    for item in items:
        pulse()
        yield item


@contextmanager
def listening(listener: Callable[[], None]) -> Iterator[None]:
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)
