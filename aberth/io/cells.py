"""Checks that pieces of text are numbers. They stay text, which ``solve`` reads exactly."""

import re
from collections.abc import Callable, Sequence
from itertools import compress, count
from operator import not_

from aberth.io.errors import at_line
from fastevalhss.core import parse_number, parse_real

# Not comments: #N/A, #DIV/0! and #NAME? in any language, and the #### of a narrow cell.
SPREADSHEET_ERROR = r"#(?:[A-Z]++(?:/[0AD]\b|[!?])|NV\b|#{3,11} *+(?![^\n]))"
HASH_COMMENT = rf"(?<!#)(?!{SPREADSHEET_ERROR})#.*"

# Cells of these shapes are far inside the limits, so they need not be parsed to be passed.
DECIMAL = r"(?:\d{1,5000}+(?:\.\d{0,5000}+)?+|\.\d{1,5000}+)(?:[eE][+-]?\d{1,4}+)?+"
_PLAIN_REAL = re.compile(rf"[+-]?{DECIMAL}", re.ASCII)
_PLAIN_COMPLEX = re.compile(rf"(\()?[+-]?{DECIMAL}(?:[+-]{DECIMAL}[ij])?(?(1)\))", re.ASCII)


def check_numbers(cells: Sequence[str], line_of: Callable[[int], int], *, real: bool) -> None:
    """Raise ValueError at the first cell that is no number; ``line_of`` takes its index."""
    plain, parse = (_PLAIN_REAL, parse_real) if real else (_PLAIN_COMPLEX, parse_number)
    for index in compress(count(), map(not_, map(plain.fullmatch, cells))):
        try:
            parse(cells[index])
        except ValueError as error:
            raise at_line(line_of(index), error) from None


def join_parts(reals: Sequence[str], imaginaries: Sequence[str]) -> list[str]:
    """Complex numbers from checked real and imaginary parts."""
    return [
        f"{real}{imag}j" if imag[0] in "+-" else f"{real}+{imag}j"
        for real, imag in zip(reals, imaginaries, strict=True)
    ]
