"""The compiler, in a process of its own.

There Numba has our settings and not the user's, its locks cannot outlive a fork, and Ctrl-C need
not wait for LLVM.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
import weakref
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from fastevalhss.core.native.declarations import Entry
from fastevalhss.core.native.fingerprint import ROOT, fingerprint
from fastevalhss.core.native.targets import Target
from fastevalhss.core.threads import is_abandoned

_IDLE_SECONDS = 20.0  # Then it ends, to give its memory back.
_READY = b"\0aberth's compiler\n"  # Whatever Python printed as it started comes before it.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Worker:
    """For one thread at a time. Its process is started when it is needed."""

    def __init__(self, check_bounds: bool = False) -> None:
        if not find_spec("numba"):
            raise ImportError(
                "aberth has no sound machine code for this processor and these sources, and needs "
                "Numba to make it: install aberth again on this machine, or `pip install numba`"
            )
        self._check_bounds = check_bounds
        self._process: Any = None

    def compile(self, entry: Entry, targets: Sequence[Target]) -> list[bytes]:
        """An object file for each target."""
        function = entry.routine.function
        request = function.__module__, function.__name__, entry.name, fingerprint(entry), targets
        for _ in range(2):  # The first process may have ended already.
            if is_abandoned():  # After Ctrl-C, the caller must not wait for another attempt.
                raise RuntimeError(f"{entry.name} is no longer needed")
            with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
                answer = self._ask(request)
                break
        else:
            raise RuntimeError(f"the process that was to compile {entry.name} failed")
        if isinstance(answer, str):
            raise RuntimeError(f"cannot compile {entry.name}: {answer}")
        return answer

    def close(self) -> None:
        if self._process:
            self._process = None
            self._stop()

    def _ask(self, request: object) -> Any:
        if self._process and self._process.poll() is not None:
            self.close()  # A write to it would kill a program that does not ignore SIGPIPE.
        try:
            process = self._process or self._start()
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except BaseException:
            self.close()  # Or its late answer would be taken for the next request's.
            raise

    def _start(self) -> Any:
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        # The compiler optimises each kernel once, whole, for its target. Numba would do it for
        # every helper, and for this processor.
        environment |= {"NUMBA_OPT": "0", "NUMBA_BOUNDSCHECK": str(int(self._check_bounds))}
        # These win over a .numba_config.yaml, and keep out calls that only Numba could link.
        environment |= {"NUMBA_DISABLE_JIT": "0", "NUMBA_DISABLE_INTEL_SVML": "1"}
        environment |= {"OPENBLAS_NUM_THREADS": "1", "PYTHONOPTIMIZE": str(sys.flags.optimize)}
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, str(ROOT), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
        )
        self._stop = weakref.finalize(self, _stop, self._process, os.getpid())
        if not any(line.endswith(_READY) for line in self._process.stdout):
            raise EOFError
        return self._process


def _stop(process: Any, parent: int) -> None:
    if os.getpid() == parent:
        with suppress(OSError), process:
            process.kill()


def serve() -> None:
    sys.stdout.flush()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    answers.write(_READY)
    answers.flush()
    while True:
        idle = threading.Timer(_IDLE_SECONDS, os._exit, [0])
        idle.daemon = True
        idle.start()
        request = pickle.load(sys.stdin.buffer)  # It raises once the parent has gone.
        idle.cancel()
        try:
            answer = _answer(*request)
        except Exception:
            answer = traceback.format_exc()
        pickle.dump(answer, answers)
        answers.flush()


def _answer(
    module: str, kernel: str, name: str, expected: str, targets: Sequence[Target]
) -> list[bytes] | str:
    from fastevalhss.core.native.compiler import compile_entry

    (entry,) = (e for e in getattr(import_module(module), kernel).entries if e.name == name)
    if fingerprint(entry) != expected:
        return "its source has changed since it was imported; start Python again"
    return compile_entry(entry, targets)
