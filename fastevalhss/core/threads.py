"""The thread pool on which serial, GIL-free kernels share out their work."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from fastevalhss.core.arguments import as_count
from fastevalhss.core.heartbeat import pulse


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count(threads: int | None) -> int:
    """Check a user's ``threads`` argument, and turn None into the number of usable cores."""
    return as_count(threads, "threads") or usable_cores()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(usable_cores(), thread_name_prefix="fastevalhss")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # A child inherits no threads.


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
            except BaseException:
                starts.clear()  # The other threads need not finish the work.
                raise

    helpers = [_pool().submit(drain) for _ in range(min(threads, len(starts)) - 1)]
    try:
        drain()
    finally:
        starts.clear()
        for helper in helpers:
            # A helper that never began is dropped, so nested calls cannot wait on a full pool.
            if not helper.cancel():
                helper.result()
