"""A fork copies one thread, and every lock. So it waits until no other thread is loading code."""

import importlib
import os
import sys
import time
from contextlib import suppress
from functools import cached_property
from threading import RLock, get_ident

_OURS = "aberth", "fastevalhss"
# Only these are awaited: another module's import may never end.
_AWAITED = {*_OURS, "flint", "llvmlite", "numpy", "scipy", "sympy", "threadpoolctl", "concurrent"}
_PATIENCE = 30.0  # Seconds, in case such an import waits for the thread that forks.

fork_lock = RLock()  # No fork happens while another thread holds it.


def _imports_under_way() -> list[str]:
    """Those of other threads. Python has no public list of them."""
    locks = getattr(importlib._bootstrap, "_module_locks", {}).copy()
    return [
        name
        for name, lock in locks.items()
        if name.partition(".")[0] in _AWAITED
        and getattr(lock(), "owner", None) not in (None, get_ident())
    ]


def _before() -> None:
    deadline = time.monotonic() + _PATIENCE
    fork_lock.acquire()
    while _imports_under_way() and time.monotonic() < deadline:
        fork_lock.release()  # An import may call a kernel.
        try:
            time.sleep(0.002)
        finally:
            fork_lock.acquire()


def _in_parent() -> None:
    with suppress(RuntimeError):  # Ctrl-C ended the wait, and Python forks all the same.
        fork_lock.release()


def _in_child() -> None:
    fork_lock._at_fork_reinit()  # type: ignore[attr-defined]
    if sys.version_info < (3, 12):  # Then each cached_property has one lock for all instances.
        modules = [m for name, m in sys.modules.items() if name.partition(".")[0] in _OURS]
        for owner in {
            v for module in modules for v in vars(module).values() if isinstance(v, type)
        }:
            for member in vars(owner).values():
                if isinstance(member, cached_property):
                    member.lock = RLock()  # type: ignore[attr-defined]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_parent=_in_parent, after_in_child=_in_child)
