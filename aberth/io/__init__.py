"""Readers of polynomials: MPSolve's .pol files, .npy files, text and CSV, and inline formulas."""

import os
import re
from typing import Any, BinaryIO

from aberth.io.errors import at_line, reading
from aberth.io.npy import MAGIC, parse_npy
from aberth.io.source import decode, read_bytes

__all__ = ["read"]

_ONE_LINE = re.compile(r"(?:\s|#.*)*+(?P<line>[^\n,;#]*+);?(?:\s|#.*)*+")
# A letter raised to a power, or an x or a z in a sum. In "x -1 -2" it is the label of a row.
_VARIABLE = re.compile(
    r"(?<![a-z])(?:[a-z] *+(?:\^|\*\*|[²³⁴-⁹])|[xz](?:[-+]| [-+=] ))|[-+*] *+\d*+[xz]\b"
)


def read(
    path: str | os.PathLike[str], *, decimal: str | None = None, columns: str | None = None
) -> Any:
    """Read a polynomial that ``solve`` and ``roots`` accept.

    A .pol file gives an object that knows its order and basis. A .npy file gives its array.
    A text or CSV file gives its numbers as a list of strings, so that they stay exact, or a dict
    if it has a column of powers. ``solve`` takes an array or a list highest power first.
    A file that holds one formula, such as x^2 - 2, is read like the command's ``-p``.

    Two arguments settle a text file that is ambiguous: ``decimal`` is "comma" or "point", and
    ``columns`` names each column as re, im, power or skip, such as "power,re".

    A file that cannot be understood raises ValueError, with its name, the line and the cause.
    """
    name = os.fsdecode(path)
    with open(path, "rb") as stream:
        return read_stream(stream, name, decimal, columns)


def read_stream(stream: BinaryIO, name: str, decimal: str | None, columns: str | None) -> Any:
    """The contents decide the format, and the suffix of ``name`` only where they cannot."""
    with reading(name):
        data = read_bytes(stream)
        suffix = os.path.splitext(name)[1].lower()
        if data.startswith(MAGIC):
            return parse_npy(data)
        if suffix == ".npy":
            raise ValueError("this is not a .npy file: it does not start as one")
        text = decode(data)
        del data
        from aberth.io.pol import looks_like_pol, parse_pol

        if suffix == ".pol" or looks_like_pol(text):
            return parse_pol(text)
        return _parse_numbers_or_formula(text, decimal, columns)


def _parse_numbers_or_formula(text: str, decimal: str | None, columns: str | None) -> Any:
    from aberth.io.text import parse_text

    try:
        return parse_text(text, decimal, columns)
    except ValueError:
        found = _VARIABLE.search(text, 0, 10_000) and _ONE_LINE.fullmatch(text)
        if not found or not _VARIABLE.search(found["line"], 0, 10_000):
            raise
    from aberth.io.inline import parse_inline

    try:
        return parse_inline(found["line"])
    except ValueError as error:
        raise at_line(text.count("\n", 0, found.start("line")) + 1, error) from None
