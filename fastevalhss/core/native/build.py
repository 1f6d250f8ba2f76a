"""Compile every kernel, on all cores: for a wheel, or, as a program, into the cache."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import closing
from importlib import import_module
from pathlib import Path

from fastevalhss.core.native import store
from fastevalhss.core.native.declarations import Entry, Routine
from fastevalhss.core.native.fingerprint import ROOT, source_files, sources_digest
from fastevalhss.core.native.loader import CHECK_BOUNDS, cache_name, shipped_name
from fastevalhss.core.native.targets import Target, all_targets, runnable_targets
from fastevalhss.core.native.worker import Worker
from fastevalhss.core.threads import run_chunks, thread_count

_MOST_WORKERS = 8  # Each takes about 0.5 GB.


def all_entries() -> list[Entry]:
    found: list[Entry] = []
    for path in source_files():
        if b"\n@jit(" in path.read_bytes():
            module = import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            for value in vars(module).values():
                if isinstance(value, Routine) and value.function.__module__ == module.__name__:
                    found += getattr(value, "entries", [])
    return found


def compile_all(
    entries: Sequence[Entry],
    targets: Sequence[Target],
    keep: Callable[[Entry, Target, bytes], None],
    check_bounds: bool = False,
) -> None:
    def work(*_: int) -> None:
        with closing(Worker(check_bounds)) as worker:
            for entry in queue:
                for target, code in zip(targets, worker.compile(entry, targets), strict=True):
                    keep(entry, target, code)

    queue, count = iter(entries), min(thread_count(None), len(entries), _MOST_WORKERS)
    run_chunks(work, count, 1, count)


def ship(root: Path) -> None:
    """Put the code for every kind of processor in the copy of the packages under ``root``."""
    folder = root / store.SHIPPED
    shutil.rmtree(folder, ignore_errors=True)

    def keep(entry: Entry, target: Target, code: bytes) -> None:
        store.write_code(folder / shipped_name(entry, target), code)

    compile_all(all_entries(), all_targets(), keep)
    (folder / store.SOURCES_DIGEST).write_text(sources_digest())


def fill_cache() -> None:
    """Compile whatever a later call might wait for."""
    if store.shipped_directory() and not CHECK_BOUNDS:
        return
    best = runnable_targets()[0]
    missing = [entry for entry in all_entries() if not store.cached_code(cache_name(entry, best))]

    def keep(entry: Entry, target: Target, code: bytes) -> None:
        store.cache_code(cache_name(entry, target), code)

    compile_all(missing, [best], keep, CHECK_BOUNDS)


if __name__ == "__main__":
    fill_cache()
