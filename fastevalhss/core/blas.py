"""One BLAS thread while many small blocks are worked on: more only wait for each other."""

import os
import threading
from contextlib import ContextDecorator
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_Limited = list[tuple[Any, int]]  # Libraries, each with the number of threads that it had.


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _limit(process_wide: bool) -> _Limited:
    limited = [
        (library, count)
        for library in _blas().lib_controllers
        if _is_process_wide(library) == process_wide and (count := library.get_num_threads()) != 1
    ]
    _set([(library, 1) for library, _ in limited])
    return limited


def _restore(limited: _Limited) -> None:
    """A limit that another thread has set meanwhile stands."""
    _set([(library, count) for library, count in limited if library.get_num_threads() == 1])


def _set(counts: _Limited) -> None:
    for library, count in counts:
        library.set_num_threads(count)
    if counts:
        # threadpoolctl ignores all other threads until the one that set a limit leaves a block.
        with _blas().limit(limits=None):
            pass


def _is_process_wide(library: Any) -> bool:
    return library.internal_api == "openblas" and library.threading_layer != "openmp"


class _SerialBlas(ContextDecorator):
    """The first thread to enter sets a process-wide limit, and the last to leave lifts it.

    Any other limit may be the thread's own, so the thread that sets it lifts it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._shared: _Limited = []
        self._own: dict[int, list[_Limited]] = {}  # By thread, for each block that it is in.

    def __enter__(self) -> None:
        with self._lock:
            if not self._own:
                self._shared = _limit(process_wide=True)
            self._own.setdefault(threading.get_ident(), []).append(_limit(process_wide=False))

    def __exit__(self, *_: object) -> None:
        with self._lock:
            blocks = self._own[threading.get_ident()]
            _restore(blocks.pop())
            if not blocks:
                del self._own[threading.get_ident()]
            if not self._own:
                _restore(self._shared)

    def after_fork(self) -> None:
        """A child inherits the limit and the lock, but not the threads that would release them."""
        if self._own:
            _restore(self._shared)
        blocks = self._own.get(threading.get_ident())
        self._lock, self._shared = threading.Lock(), []
        self._own = {threading.get_ident(): blocks} if blocks else {}


serial_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=serial_blas.after_fork)
