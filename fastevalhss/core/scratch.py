"""The last resort for caching compiled code, when the install and the home are both read-only."""

import os
import stat
from pathlib import Path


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
