"""Readers of polynomials: MPSolve's .pol files, .npy files, text and CSV, and inline formulas."""

import os
from typing import Any, BinaryIO

from aberth.io.errors import reading
from aberth.io.npy import MAGIC, parse_npy
from aberth.io.source import decode, read_bytes
from fastevalhss.core import public

__all__ = ["read"]


@public
def read(
    path: str | os.PathLike[str], *, decimal: str | None = None, columns: str | None = None
) -> Any:
    """Read a polynomial from a file, for `solve` and `roots`.

    Parameters
    ----------
    path : str or path-like
        An MPSolve .pol file, a .npy file, or a text or CSV file.
    decimal : {"comma", "point"}, optional
        The decimal mark, for a text file that is ambiguous.
    columns : str, optional
        What each column of a text file holds, from re, im, power and skip, such as "power,re".
        Of several polynomials in one file, "re,skip" picks the first and "skip,re" the second.

    Returns
    -------
    object
        A .pol file gives an object that knows its order and basis, and a .npy file its array.
        A text or CSV file gives its numbers as a list of strings, so that they stay exact, or a
        dict if it has a column of powers. `solve` takes an array or a list highest power first.
        A file that holds one formula, such as x^2 - 2, is read like the command's ``-p``.

    Raises
    ------
    ValueError
        If the file cannot be understood. The message has its name, the line and the cause.

    Examples
    --------
    >>> import aberth, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "p.csv")
    ...     _ = path.write_text("1, -0.3, 0.02")
    ...     p = aberth.read(path)
    >>> p
    ['1', '-0.3', '0.02']
    >>> aberth.roots(p)
    array([0.1, 0.2])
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
        if text.isspace():  # However much of it there is, no reader needs to look.
            text = ""
        from aberth.io.pol import looks_like_pol, parse_pol

        if suffix == ".pol" or looks_like_pol(text):
            return parse_pol(text)
        from aberth.io.text import parse_text

        return parse_text(text, decimal, columns)
