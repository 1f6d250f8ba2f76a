"""Messages and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any, TextIO


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def say(message: str) -> None:
    """Write one line to standard error. File names may hold control characters: escape them."""
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"aberth: {line}", file=sys.stderr, flush=True)


@contextmanager
def _handling(number: int, handler: Any) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(number) in (signal.SIG_IGN, None):
        yield
        return
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


def stop_at_once_on_interrupt() -> AbstractContextManager[None]:
    """Let Ctrl-C end the process, even inside a long multiplication."""
    return _handling(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def clean_up_on_interrupt() -> Iterator[None]:
    """Let Ctrl-C and ``kill`` raise exceptions, while there is something to undo."""
    with (
        _handling(signal.SIGINT, signal.default_int_handler),
        _handling(signal.SIGTERM, lambda number, _: sys.exit(128 + number)),
    ):
        yield
