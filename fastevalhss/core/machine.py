"""The cores and the memory that this process may use, within the limits of a container."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

_CONTROL_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_MEMORY_REPORT = Path("/proc/meminfo")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def core_quota() -> float:
    """The cores' worth of time that Linux's control groups allow, rounded up; else infinity."""
    quotas = _limits("cpu", "cpu.max") + _limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return min((math.ceil(allowed / period) for allowed, period in quotas), default=math.inf)


def physical_memory() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):  # Windows has no sysconf.
        return math.inf


def swap_space() -> int:
    """In bytes, where Linux tells it; else 0."""
    with suppress(OSError, ValueError):
        words = _MEMORY_REPORT.read_text().split()
        return 1024 * int(words[words.index("SwapTotal:") + 1])
    return 0


def memory_quota() -> float:
    """The bytes that Linux's control groups allow; else infinity."""
    quotas = _limits("memory", "memory.max") + _limits("memory", "memory.limit_in_bytes")
    return min((allowed for (allowed,) in quotas), default=math.inf)


def _limits(controller: str, *files: str) -> list[list[int]]:
    """The numbers in ``files``, for each group of ours that sets a limit, in version 1 or 2."""
    folders, limits = [_CONTROL_GROUPS, _CONTROL_GROUPS / controller], []
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                folders += [_CONTROL_GROUPS / controllers / own for own in (group, *group.parents)]
    for folder in set(folders):
        with suppress(OSError, ValueError):  # "max" and -1 stand for no limit.
            numbers = [int(word) for file in files for word in (folder / file).read_text().split()]
            if min(numbers) > 0:
                limits.append(numbers)
    return limits
