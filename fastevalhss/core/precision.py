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


@contextmanager
def precision_released() -> Iterator[None]:
    """Let other threads use python-flint while this one waits, even inside its own blocks."""
    outer: list[int] = []
    if _lock.acquire(blocking=False):
        outer, bits = _outer_precisions.copy(), flint.ctx.prec
        flint.ctx.prec = outer[0] if outer else bits
        _outer_precisions.clear()
        for _ in range(len(outer) + 1):
            _lock.release()
    try:
        yield
    finally:
        for _ in outer:
            _lock.acquire()
        if outer:
            _outer_precisions[:] = flint.ctx.prec, *outer[1:]
            flint.ctx.prec = bits
