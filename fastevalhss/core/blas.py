"""One BLAS thread while many small blocks are worked on: more only wait for each other."""

import os
import threading
from contextlib import ContextDecorator
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


class _SerialBlas(ContextDecorator):
    """The limit is global, so the first thread to enter sets it and the last to leave lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = _controller().limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()

    def after_fork(self) -> None:
        """A child inherits the limit and the lock, but not the threads that would release them."""
        if self._users:
            self._limit.restore_original_limits()
        self._lock, self._users = threading.Lock(), 0


serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.after_fork)
