"""The command's output files."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from aberth.cli.terminal import clean_up_on_interrupt
from aberth.storage.files import check_writable, is_stream, whole_file


def check_destination(path: str, others: list[str | None]) -> None:
    """Fail now, and not after a long solve. ``others`` are the job's other files."""
    target = os.path.realpath(path)
    if not is_stream(path) and any(x and os.path.realpath(x) == target for x in others):
        raise ValueError(f"{path}: the output would overwrite another file of this command")
    check_writable(path)


@contextmanager
def output_file(path: str) -> Iterator[BinaryIO]:
    """Whole or not at all, even if a signal ends the command."""
    with clean_up_on_interrupt(), whole_file(path) as stream:
        yield stream
