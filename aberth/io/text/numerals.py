"""The cells of a table as numbers: decimal marks, thousands, mixed fractions and powers."""

import re
from collections.abc import Sequence

from aberth.io.cells import check_numbers, join_parts
from aberth.io.errors import at_line, shown
from aberth.io.text.separators import DECIMAL_ADVICE
from aberth.io.text.table import Table
from fastevalhss.core import MAX_DEGREE

_THOUSANDS = r"(?<![\d.,])[1-9]\d{{0,2}}(?:{0}\d{{3}})++(?![\d{0}])"
_MIXED = re.compile(r"^([+-]?)(\d{1,300}) ++(\d{1,300})/(\d{1,300})$", re.MULTILINE | re.ASCII)


def numbers_in(parts: list[list[str]], table: Table) -> list[str]:
    """Checked numbers from one column, or from columns of real and imaginary parts."""
    parts = _normalised(parts, table)
    for part in parts:
        check_numbers(part, table.lines.__getitem__, real=len(parts) == 2)
    return join_parts(*parts) if len(parts) == 2 else _with_j(parts[0])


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
    if found := re.search(r"(?<!\w)\([\d., /]++(?:[eE].\d*+)?\)", body):
        raise refusal(found.start(), "may be negative, as in accounts; write its sign")
    if "/" in body:
        body = _MIXED.sub(lambda m: f"{m[1]}{int(m[2]) * int(m[4]) + int(m[3])}/{m[4]}", body)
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


def by_power(powers: list[str], numbers: list[str], lines: Sequence[int]) -> dict[int, str]:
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
