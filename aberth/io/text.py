"""Coefficients in a text or CSV file."""

import re
from collections.abc import Sequence

from aberth.io.cells import DECIMAL, check_numbers, join_parts
from aberth.io.errors import at_line, shown
from aberth.io.headings import powers_of_labels
from aberth.io.roles import given_roles, guessed_roles, may_be_positions
from aberth.io.table import DECIMAL_ADVICE, Table, parse_table
from fastevalhss.core import MAX_DEGREE, check_degree

# What programs write, with nothing to guess: one pass of a pattern checks a whole file.
_ONE_A_LINE = re.compile(
    rf"(?:[+-]?{DECIMAL}\n)*+|(?: \([+-]?{DECIMAL}[+-]{DECIMAL}j\)\n)*+", re.ASCII
)
_TWO_A_LINE = re.compile(rf"(?:(?=-?\d++\.)-?{DECIMAL}[ ,\t][+-]?{DECIMAL}\n)++", re.ASCII)
_THOUSANDS = r"(?<![\d.,])[1-9]\d{{0,2}}(?:{0}\d{{3}})++(?![\d{0}])"


def parse_text(
    text: str, decimal: str | None = None, columns: str | None = None
) -> list[str] | dict[int, str]:
    """The numbers in the file's order, or by power if it has a column of powers."""
    if decimal not in (None, "comma", "point"):
        raise ValueError(f"decimal must be 'comma' or 'point', not {decimal!r}")
    if decimal is columns is None and (numbers := _plain_numbers(text)):
        return numbers
    roles = None if columns is None else given_roles(columns)
    table = parse_table(text, decimal, len(roles or []))
    check_degree(len(table.lines) - 1)
    if roles is None:
        roles = guessed_roles(table)
    elif len(roles) != len(table.columns):
        raise at_line(
            table.lines[0], f"--columns names {len(roles)}, but there are {len(table.columns)}"
        )
    named = dict(zip(roles, table.columns, strict=True))
    parts = _normalised([named[role] for role in ("re", "im") if role in named], table)
    for part in parts:
        check_numbers(part, table.lines.__getitem__, real="im" in named)
    numbers = join_parts(*parts) if "im" in named else _with_j(parts[0])
    powers = named.get("power")
    if powers is None and columns is None:
        powers = powers_of_labels(named.get("skip", table.labels), table.lines[0])
    return _by_power(powers, numbers, table.lines) if powers else numbers


def _plain_numbers(text: str) -> list[str]:
    """A short cut for the files that programs write; [] for any other."""
    if not 1 < text.count("\n") <= MAX_DEGREE + 1:
        return []
    if _ONE_A_LINE.fullmatch(text):
        return text.replace("(", "").replace(")", "").split()
    if _TWO_A_LINE.fullmatch(text):
        cells = text.replace(",", " ").split()
        return [] if may_be_positions(cells[::2]) else join_parts(cells[::2], cells[1::2])
    return []


def _normalised(parts: list[list[str]], table: Table) -> list[list[str]]:
    """The cells with decimal points, no thousands marks, and exponents written with e."""
    size = len(table.lines)
    cells = [cell for part in parts for cell in part]
    original = body = "\n".join(cells)

    def refusal(position: int, cause: str) -> ValueError:
        index = body.count("\n", 0, position)
        return at_line(table.lines[index % size], f"{shown(cells[index])} {cause}")

    if "" in cells:
        raise at_line(table.lines[cells.index("") % size], "a cell is empty; write 0 for a zero")
    if body.count("\n") >= len(cells):
        index = next(k for k, cell in enumerate(cells) if "\n" in cell)
        raise at_line(table.lines[index % size], f"{shown(cells[index])} is not a number")
    if found := re.search(r"\([\d., /]++(?:[eE].\d*+)?\)", body):
        raise refusal(found.start(), "may be negative, as in accounts; write its sign")
    for mark in (" ", "'"):
        body = _without_thousands(body, mark)
    if "," in body or table.decimal == "comma":
        decimal = table.decimal or _decimal_mark(body)
        if decimal is None:
            raise refusal(
                body.index(","), f"may have a decimal comma or a thousands comma; {DECIMAL_ADVICE}"
            )
        body = _without_thousands(body, "." if decimal == "comma" else ",")
        if decimal == "comma" and "." in body:
            raise refusal(body.index("."), "has a decimal point, but others have a decimal comma")
        body = body.replace(",", ".") if decimal == "comma" else body
    if "d" in body or "D" in body:
        body = re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", body)
    body = body.replace("+-", "-") if "j" in body else body
    if body == original:
        return parts
    cells = body.split("\n")
    return [cells[start : start + size] for start in range(0, len(cells), size)]


def _with_j(numbers: list[str]) -> list[str]:
    """Checked numbers with the imaginary unit that Python and NumPy read."""
    body = "\n".join(numbers)
    if not any(map(body.__contains__, "iI*")):
        return numbers
    return body.replace("i", "j").replace("I", "j").replace("*", "").split("\n")


def _without_thousands(body: str, mark: str) -> str:
    if mark not in body:
        return body
    return re.sub(
        _THOUSANDS.format(re.escape(mark)), lambda found: found[0].replace(mark, ""), body
    )


def _decimal_mark(body: str) -> str | None:
    """Tell 1,5 and 1.234,5 from 1,234.5; None if every comma is like that of 1,234."""
    if "," in _without_thousands(body, ","):
        # 1.234 beside 1,5 is as likely a slip as a thousand, unless one number has both marks.
        return "comma" if "." not in body or re.search(r"\.\d{3},", body) else None
    return "point" if re.search(r",\d{3}[.,]", body) else None


def _by_power(powers: list[str], numbers: list[str], lines: Sequence[int]) -> dict[int, str]:
    terms: dict[int, str] = {}
    for cell, number, line in zip(powers, numbers, lines, strict=True):
        # numpy.savetxt writes whole numbers as 2.000000000000000000e+00.
        is_number = re.fullmatch(r"\d+([.,]\d*)?(e[+-]?\d+)?", cell, re.ASCII | re.IGNORECASE)
        power = float(cell.replace(",", ".")) if is_number else -1.0
        if not 0 <= power <= MAX_DEGREE or not power.is_integer():
            raise at_line(line, f"{shown(cell)} is no power from 0 to the limit of {MAX_DEGREE:,}")
        if int(power) in terms:
            raise at_line(line, f"the power {cell} is repeated")
        terms[int(power)] = number
    return terms
