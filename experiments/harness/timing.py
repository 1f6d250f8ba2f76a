"""The stopwatch and the memory gauge, for use inside a case."""

import math
import resource
import signal
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path
from statistics import median
from typing import TypeVar

Result = TypeVar("Result")

# Both are set by the worker for each case.
time_limit = ContextVar("time_limit", default=math.inf)
patience = ContextVar("patience", default=0.0)  # Calls are repeated for this many seconds.

_SHORTEST_SAMPLE = 1e-3  # Shorter calls are timed in loops, which hides the clock's own cost.
_TURNS = 9
_IMPORT_SECONDS = 0.2  # About what a first call spends, if it imports anything.


def best_time(call: Callable[[], Result], *, once: bool = False) -> tuple[float, Result]:
    """Return the least wall-clock seconds of ``call()`` over some repeats, and its result.

    Compilation and imports are not counted. A call that passes the time limit ends the worker
    process, the only way to stop a peer that is deep in compiled code. With ``once``, the seconds
    are those of the very call that gave the result.
    """
    best, spent, loops, retries, budget = math.inf, 0.0, 1, 2, 0 if once else patience.get()
    # A first call may fill a cache of tables, so it stands alone only if it is long.
    while best == math.inf or spent < budget * (5 if spent == best else 1):
        result = None  # Free the last result first, or it would count towards the peak memory.
        modules = len(sys.modules)
        with _Alarm() as alarm, _told_of_compiling(alarm):
            start = time.perf_counter()
            for _ in range(loops):
                result = call()
            seconds = time.perf_counter() - start
        importing = _IMPORT_SECONDS if len(sys.modules) > modules else 0
        if alarm.compiling + importing > 0.02 * seconds and retries:
            retries -= 1
            continue
        best, spent = min(best, seconds / loops), spent + seconds
        if seconds < _SHORTEST_SAMPLE:
            loops *= 2
    return best, result  # type: ignore[return-value]


def median_ratio(first: Callable[[], object], second: Callable[[], object]) -> float:
    """The time of ``first`` over that of ``second``, which take turns.

    The speed of a shared machine drifts by more than some ratios differ from 1.
    """
    turns = range(_TURNS if patience.get() > 0.1 else 1)
    return median(best_time(first, once=True)[0] / best_time(second, once=True)[0] for _ in turns)


class _Alarm:
    """The time limit, which starts afresh whenever Numba has compiled a plug-in or a peer."""

    def __init__(self) -> None:
        self.compiling = 0.0
        self._starts: list[float] = []

    def __enter__(self) -> "_Alarm":
        if math.isfinite(time_limit.get()):
            signal.setitimer(signal.ITIMER_REAL, time_limit.get())
        return self

    def __exit__(self, *_: object) -> None:
        signal.setitimer(signal.ITIMER_REAL, 0)

    def on_start(self, _: object) -> None:
        self._starts.append(time.perf_counter())
        self.__exit__()

    def on_end(self, _: object) -> None:
        start = self._starts.pop()
        if not self._starts:
            self.compiling += time.perf_counter() - start
            self.__enter__()


def _told_of_compiling(alarm: _Alarm) -> AbstractContextManager[object]:
    if "numba" not in sys.modules:
        return nullcontext()
    from numba.core import event

    hooks = {"on_start": alarm.on_start, "on_end": alarm.on_end}
    return event.install_listener("numba:compiler_lock", type("Told", (event.Listener,), hooks)())


def reset_peak_memory() -> None:
    with suppress(OSError):  # Only Linux can.
        Path("/proc/self/clear_refs").write_text("5")


def peak_gigabytes() -> float:
    """The most memory the whole process has held: during this case on Linux, else ever."""
    with suppress(OSError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024e-9
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit * 1e-9
