"""Output files, which are written whole or not at all."""

import errno
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO


def check_writable(path: str) -> None:
    """Fail now, and not after a long solve."""
    if is_stream(path):
        return
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    for is_wrong, code in (
        (os.path.isdir(target) or path.endswith(os.sep), errno.EISDIR),
        (not os.path.isdir(folder), errno.ENOENT),
        (not os.access(folder, os.W_OK), errno.EACCES),
        (os.path.exists(target) and not os.access(target, os.W_OK), errno.EACCES),
    ):
        if is_wrong:
            raise OSError(code, os.strerror(code), path)
    with suppress(FileNotFoundError):
        os.stat(path)  # A name may be too long, or a link may lead to itself.


def is_stream(path: str) -> bool:
    """Whether this is a pipe or a device, which cannot be replaced."""
    is_special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return is_special or path.startswith(("/dev/std", "/dev/fd/"))


@contextmanager
def whole_file(path: str) -> Iterator[BinaryIO]:
    """Write beside ``path``, and take its place only when the block has succeeded."""
    if is_stream(path):
        with open(path, "ab") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    partial = f"{_partial_prefix(target)}{os.urandom(6).hex()}.part"
    try:
        with open(partial, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())  # Or a power cut could leave neither the old nor the new.
        with suppress(FileNotFoundError):
            os.chmod(partial, os.stat(target).st_mode)
        os.replace(partial, target)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with suppress(FileNotFoundError, NotADirectoryError):
            os.remove(partial)


def remove_leftovers(path: str) -> None:
    """Delete the unfinished copies of ``path`` that killed processes have left."""
    folder, prefix = os.path.split(_partial_prefix(os.path.realpath(path)))
    with suppress(OSError):
        for name in os.listdir(folder):
            if name.startswith(prefix) and name.endswith(".part"):
                os.remove(os.path.join(folder, name))


def _partial_prefix(target: str) -> str:
    folder, name = os.path.split(target)
    return os.path.join(folder, f".aberth-{zlib.crc32(os.fsencode(name)):08x}-")
