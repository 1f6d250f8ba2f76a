"""Safe use of python-flint's precision, which is one setting for the whole process."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_lock = threading.RLock()
_outer_precisions: list[int] = []  # One for each open block; only the lock's owner touches it.


def _release_in_child() -> None:
    """Undo the blocks of a thread that the fork left behind."""
    global _lock
    if _lock.acquire(blocking=False):
        _lock.release()
        return
    _lock = threading.RLock()
    if _outer_precisions:
        flint.ctx.prec = _outer_precisions[0]
        _outer_precisions.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_release_in_child)


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Run a block of ball arithmetic at ``bits``, one thread at a time. Blocks may nest."""
    with _lock:
        _outer_precisions.append(flint.ctx.prec)
        try:
            flint.ctx.prec = max(int(bits), 2)
            yield
        finally:
            flint.ctx.prec = _outer_precisions.pop()
