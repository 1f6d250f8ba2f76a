"""Where machine code is kept: with the installed package, or else in a cache."""

import hashlib
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from fastevalhss.core.native.fingerprint import ROOT, sources_digest

SHIPPED = Path("fastevalhss/core/native/shipped")  # With a folder in it for each target.
SOURCES_DIGEST = "sources.sha256"
_DIGEST_SIZE = hashlib.sha256().digest_size


def _installed_digest() -> bytes | None:
    with suppress(OSError):
        return (ROOT / SHIPPED / SOURCES_DIGEST).read_bytes()
    return None


_DIGEST_AT_IMPORT = _installed_digest()


def check_not_replaced() -> None:
    """New machine code must not be given the arrays of old Python code."""
    if _installed_digest() != _DIGEST_AT_IMPORT:
        raise RuntimeError("aberth was installed again since it was imported; start Python again")


@cache
def shipped_directory() -> Path | None:
    """The code that was built from these very sources, if any was.

    Python started in a clone imports the clone, not the install, so the install is looked for too.
    """
    if os.path.isdir(ROOT / SHIPPED):
        return ROOT / SHIPPED
    for entry in sys.path:
        with suppress(OSError, ValueError):
            if Path(entry, SHIPPED, SOURCES_DIGEST).read_text() == sources_digest():
                return Path(entry, SHIPPED).absolute()
    return None


def read_code(path: Path) -> bytes | None:
    """None if the file is missing, damaged, or was written under another name."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, code = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return code if _digest(path, code) == digest else None


def write_code(path: Path, code: bytes) -> None:
    """Whole or not at all, so that first runs can overlap."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.urandom(8).hex()}")
    try:
        draft.write_bytes(_digest(path, code) + code)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _digest(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


def cached_code(name: str) -> bytes | None:
    for directory in _cache_directories():
        if code := read_code(directory / name):
            return code
    return None


def cache_code(name: str, code: bytes) -> None:
    """Put it in the first cache that will take it, if one will."""
    for directory in _cache_directories():
        with suppress(OSError):
            return write_code(directory / name, code)


def _cache_directories() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "aberth")
    else:
        yield Path(__file__).with_name("__pycache__")
        variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
        personal = Path(os.environ.get(variable) or os.path.expanduser("~/.cache"), "aberth")
        if personal.is_absolute():
            yield personal
    if private := private_directory():
        yield private


def private_directory() -> Path | None:
    """A folder among the temporary files that only this user can write to, if one can be had.

    Code is loaded from it, so a folder or link that someone else has put there is never used.
    """
    import tempfile

    if not hasattr(os, "getuid"):
        return None
    try:
        path = Path(tempfile.gettempdir(), f"aberth-cache-{os.getuid()}")
        path.mkdir(mode=0o700, exist_ok=True)
        found, parent = path.lstat(), path.parent.stat()
    except OSError:
        return None
    is_ours = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
    replaceable = parent.st_mode & 0o022 and not parent.st_mode & stat.S_ISVTX
    return path if is_ours and not found.st_mode & 0o077 and not replaceable else None
