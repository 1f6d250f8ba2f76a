"""Evaluations at many points, shared out over a user's executor where that saves time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fastevalhss.core.session import Session

_session: ContextVar[Session | None] = ContextVar("session", default=None)


def spread_over(executor: Any) -> AbstractContextManager[Session | None]:
    """Let the evaluations of a block use ``executor``, if there is one. It is checked at once."""
    if executor is None:
        return nullcontext()
    from fastevalhss.core.session import Session

    return _during(Session(executor))


def current_session() -> Session | None:
    return _session.get()


@contextmanager
def _during(session: Session) -> Iterator[Session]:
    token = _session.set(session)
    try:
        with closing(session):
            yield session
    finally:
        _session.reset(token)
