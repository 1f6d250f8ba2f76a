"""Starting points, one a line, as the command prints them."""

import cmath
import re

import numpy as np

from aberth.io.errors import at_line, reading, shown
from aberth.io.source import decode, read_bytes
from fastevalhss.core import Complexes

_PUNCTUATION = str.maketrans("(),", "   ")


def read_points(path: str) -> Complexes:
    """Read lines such as ``1 -2``, ``(1, -2)``, ``1 - 2i`` or ``1``."""
    with open(path, "rb") as stream, reading(path):
        lines = re.sub("[!#].*", "", decode(read_bytes(stream))).split("\n")
        points = [_point(line, number) for number, line in enumerate(lines, 1) if line.strip()]
    return np.array(points, np.complex128)


def _point(line: str, number: int) -> complex:
    words = re.sub(r" ([+-]) (\S+)i\s*$", r" \1\2", line).translate(_PUNCTUATION).split()
    try:
        parts = list(map(float, words))
    except ValueError:
        parts = []
    if len(parts) not in (1, 2) or not cmath.isfinite(point := complex(*parts)):
        raise at_line(number, f"expected two finite doubles, re and im, not {shown(line.strip())}")
    return point
