"""The thread pool on which serial, GIL-free kernels share out their work."""

import math
import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from threading import Lock, local
from typing import Any

from fastevalhss.core.arguments import as_count
from fastevalhss.core.heartbeat import pulse
from fastevalhss.core.machine import core_quota, usable_cores


def thread_count(threads: int | None) -> int:
    """Check a user's ``threads`` argument. None is the usable cores, within any limit set on us."""
    if threads is not None:
        return as_count(threads, "threads") or 1
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    limit = int(asked) if asked.isdecimal() else 0
    return int(min(usable_cores(), core_quota(), limit or math.inf))


@cache
def _pool() -> Any:
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(usable_cores(), thread_name_prefix="fastevalhss")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # A child inherits no threads.


_helping = local()


def is_abandoned() -> bool:
    """Whether this thread helps in a ``run_chunks`` that another thread has left with an error."""
    return bool(getattr(_helping, "errors", None))


def run_chunks(task: Callable[[int, int], object], size: int, chunk: int, threads: int) -> None:
    """Call ``task(start, stop)`` on consecutive pieces of ``range(size)``, on up to ``threads``.

    The pieces do not depend on ``threads``, so neither do the results. The calling thread works
    too and sees Ctrl-C between pieces: choose ``chunk`` so that one takes about 0.1 to 50 ms.
    """
    if size <= chunk:
        if size:
            task(0, size)
            pulse()
        return
    starts = deque(range(0, size, chunk))

    def drain() -> None:
        while True:
            try:
                start = starts.popleft()
            except IndexError:
                return
            try:
                task(start, min(start + chunk, size))
                pulse()
            except BaseException as error:
                errors.append(error)
                starts.clear()  # The other threads need not finish the work.
                raise

    def assist(busy: Lock) -> None:
        _helping.errors = errors
        with busy, suppress(BaseException):  # The caller raises it.
            drain()
        _helping.errors = None

    errors: list[BaseException] = []
    helpers = [Lock() for _ in range(min(threads, len(starts)) - 1)]
    try:
        # Once the main thread has ended, or no more threads can start, the caller works alone.
        with suppress(RuntimeError):
            for busy in helpers:
                _pool().submit(assist, busy)
        drain()
    finally:
        starts.clear()
        try:
            for busy in helpers:
                # Only a helper at work is awaited, so nested calls cannot wait on a full pool.
                with busy:
                    pass
        except BaseException as error:
            errors.append(error)
            raise
    if errors:
        raise errors[0]
