"""Output files, which are written whole or not at all."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from aberth.cli.terminal import clean_up_on_interrupt


def check_destination(path: str, others: list[str | None]) -> None:
    """Fail now, and not after a long solve. ``others`` are the job's other files."""
    target = os.path.realpath(path)
    if _is_stream(path):
        return
    if any(other and os.path.realpath(other) == target for other in others):
        raise ValueError(f"{path}: the output would overwrite another file of this command")
    folder = os.path.dirname(target)
    for is_wrong, code in (
        (os.path.isdir(target) or path.endswith(os.sep), errno.EISDIR),
        (not os.path.isdir(folder), errno.ENOENT),
        (not os.access(folder, os.W_OK), errno.EACCES),
        (os.path.exists(target) and not os.access(target, os.W_OK), errno.EACCES),
    ):
        if is_wrong:
            raise OSError(code, os.strerror(code), path)


def _is_stream(path: str) -> bool:
    """Whether this is a pipe or a device, which cannot be replaced."""
    is_special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return is_special or path.startswith(("/dev/std", "/dev/fd/"))


@contextmanager
def whole_file(path: str) -> Iterator[BinaryIO]:
    """Write beside ``path``, and take its place only when the block has succeeded."""
    if _is_stream(path):
        with open(path, "ab") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".aberth-{os.urandom(6).hex()}.part")
    with clean_up_on_interrupt():
        try:
            with open(partial, "xb") as stream:
                yield stream
            with suppress(FileNotFoundError):
                os.chmod(partial, os.stat(target).st_mode)
            os.replace(partial, target)
        except OSError as error:
            raise OSError(error.errno, f"cannot write {path}: {error.strerror or error}") from None
        finally:
            with suppress(FileNotFoundError):
                os.remove(partial)
