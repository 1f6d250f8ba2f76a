"""Starting points: one a line, as the command prints them, or pairs in any layout."""

import math
import re

import numpy as np

from aberth.io.cells import HASH_COMMENT
from aberth.io.errors import at_line, reading, shown, warn_at_line
from aberth.io.source import decode, read_bytes
from fastevalhss.core import Complexes

_PUNCTUATION = str.maketrans({"@": "e"} | dict.fromkeys("(),", " "))
_EMPTY_CELL = re.compile(r"(?:^|,)\s*+,\s*+[^\s,]")
# A cell such as (3.25), which is negative in accounts.
_BRACKETED_CELL = re.compile(r"\([\d.]++\) *+[,;\t]\s*+\S|[,;\t] *+\([\d.]++\)")


def read_points(path: str, degree: int) -> Complexes:
    """Read lines such as ``1 -2``, ``(1, -2)``, ``1 - 2i`` or ``1``.

    If there is not one such line for each root, the numbers pair up across lines, as in mpsolve.
    """
    with open(path, "rb") as stream, reading(path):
        text = re.sub(rf"!.*|{HASH_COMMENT}", "", decode(read_bytes(stream)))
        lines = enumerate(text.split("\n"), 1)
        rows = {number: parts for number, line in lines if (parts := _parts(line, number))}
        if re.sub(r"[^()]++", "", text).replace("()", ""):
            raise ValueError("a bracket has no partner, so the file may have been cut short")
        is_one_a_line = all(len(parts) <= 2 for parts in rows.values())
        if is_one_a_line and len(rows) == degree:
            return np.array([complex(*parts) for parts in rows.values()], np.complex128)
        parts = [part for row in rows.values() for part in row]
        if len(parts) < 2 * degree:
            points = len(rows) if is_one_a_line else len(parts) // 2
            raise ValueError(
                f"it has {points:,} point(s), but needs one for each of {degree:,} roots"
            )
        if surplus := len(parts) - 2 * degree:
            warn_at_line(
                max(rows),
                f"the last {surplus:,} numbers are ignored: {degree:,} roots need no more",
            )
    return np.array(parts[: 2 * degree]).view(np.complex128)


def _parts(line: str, number: int) -> list[float]:
    # Beside a comma, a semicolon makes it a decimal one, and quotes may make it part of a number.
    bare = re.sub(r'"([^",]*+)"', r"\1", line if "," in line else line.replace(";", " "))
    words = re.sub(r" ([+-]) (\S+)i\s*$", r" \1\2", bare).translate(_PUNCTUATION).split()
    try:
        parts = list(map(float, words))
    except ValueError:
        parts = [math.nan]
    lacks_a_part = len(parts) % 2 and _EMPTY_CELL.search(line)
    if not all(map(math.isfinite, parts)) or lacks_a_part or _BRACKETED_CELL.search(line):
        raise at_line(number, f"expected two finite doubles, re and im, not {shown(line.strip())}")
    return parts
