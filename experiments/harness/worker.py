"""The child process in which cases run, on one thread and under a time and a memory limit."""

import multiprocessing
import os
import resource
import signal
import subprocess
import sys
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from threadpoolctl import threadpool_limits

from experiments.harness import timing
from experiments.harness.case import Case, Row, Unavailable


class Worker:
    """One process serves case after case, since imports are slow; a dead one is replaced."""

    def __init__(self, gigabytes: float | None = None) -> None:
        physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        self._memory = int(0.8 * physical if gigabytes is None else gigabytes * 1e9)
        self._child: tuple[BaseProcess, Connection] | None = None

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def run(self, case: Case, limit: float, patience: float) -> list[Row]:
        """Return the rows of a case, each with a ``status``; a failure is one row too."""
        process, pipe = self._child = self._child or self._start()
        try:
            pipe.send((case, limit, patience))
            # The worker stops a timed call itself; this is for a case stuck anywhere else.
            if pipe.poll(min(600 + 5 * limit, 1e6)):
                return pipe.recv()
            self._stop()
            return [{"status": "failed", "note": "the case was stuck outside its timed calls"}]
        except (EOFError, ConnectionError):
            process.join()
            self._stop()
        if process.exitcode == -signal.SIGALRM:
            return [{"status": "timeout"}]
        return [{"status": "failed", "note": f"the worker died with status {process.exitcode}"}]

    def _start(self) -> tuple[BaseProcess, Connection]:
        _compile_kernels()
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._memory), daemon=True)
        process.start()
        theirs.close()
        return process, ours

    def _stop(self) -> None:
        if self._child is None:
            return
        (process, pipe), self._child = self._child, None
        assert process.pid is not None
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)  # With any program that it has started.
        process.kill()
        process.join()
        pipe.close()


@cache
def _compile_kernels() -> None:
    """In an editable install, so that no timed call waits for the compiler."""
    subprocess.run([sys.executable, "-m", "fastevalhss.core.native.build"], check=True)


def _serve(pipe: Connection, memory: int) -> None:
    os.setpgrp()  # Ctrl-C then reaches only the parent, which ends the whole group.
    # For the libraries that are loaded later, and for the programs that a case starts.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    with suppress(ValueError):  # A stricter limit is in force, or the system has none.
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    with suppress(EOFError, ConnectionError):
        while True:
            case, limit, patience = pipe.recv()
            timing.time_limit.set(limit)
            timing.patience.set(patience)
            timing.reset_peak_memory()
            pipe.send(_attempt(case))


def _attempt(case: Case) -> list[Row]:
    try:
        rows = case.measure(**case.labels, **case.context)
    except Unavailable as error:
        return [{"status": "missing", "note": str(error)}]
    except TimeoutError:
        return [{"status": "timeout"}]
    except MemoryError:
        return [{"status": "memory"}]
    except Exception as error:
        return [{"status": "failed", "note": f"{type(error).__name__}: {error}"}]
    return [{"status": "ok", **row} for row in (rows if isinstance(rows, list) else [rows])]
