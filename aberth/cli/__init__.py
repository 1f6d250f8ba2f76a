"""The ``aberth`` command: its entry point, and how each kind of failure ends it."""

import os
import sys
import warnings
from collections.abc import Sequence

from aberth.cli.terminal import say, stop_at_once_on_interrupt

SUCCESS = 0
BAD_INPUT = 1  # As in mpsolve, also for a bad flag.
UNCONVERGED = 3
FAILURE = 4
INTERRUPTED = 130  # 128 + the signal's number, as a shell reports it.
CLOSED_PIPE = 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        with warnings.catch_warnings(), stop_at_once_on_interrupt():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            return _run(sys.argv[1:] if arguments is None else arguments)
    except BrokenPipeError:
        _discard_output()
        return CLOSED_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"error: {place}{error.strerror or error}")
        _discard_output()
        return BAD_INPUT if error.filename else FAILURE
    except ValueError as error:
        say(f"error: {error}")
        return BAD_INPUT
    except MemoryError as error:
        say(f"error: out of memory: {error}".removesuffix(": "))
        return FAILURE
    except Exception as error:
        if os.environ.get("ABERTH_TRACEBACK"):
            raise
        say(f"internal error: {error!r}; set ABERTH_TRACEBACK=1 to see where")
        return FAILURE


def _run(arguments: Sequence[str]) -> int:
    from aberth.cli.options import parse_options

    try:
        options = parse_options(arguments)
    except SystemExit:  # After --help or --version.
        return SUCCESS
    from aberth.cli.job import run_job

    return SUCCESS if run_job(options) else UNCONVERGED


def _discard_output() -> None:
    """Drop what cannot be written, or Python would try again at exit and report that."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
