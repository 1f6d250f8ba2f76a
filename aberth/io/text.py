"""Coefficients in a text or CSV file."""

import re
from collections.abc import Sequence

from aberth.forms.limits import MAX_DEGREE, check_degree
from aberth.io.cells import DECIMAL, check_numbers, join_parts
from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.headings import ROLES, is_text, role_of
from aberth.io.table import DECIMAL_ADVICE, Table, parse_table

_COLUMNS_ADVICE = (
    "name each column with --columns (columns= in Python), such as re,im or power,re or skip,re"
)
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
    roles = None if columns is None else _given_roles(columns)
    table = parse_table(text, decimal, len(roles or []))
    check_degree(len(table.lines) - 1)
    if roles is None:
        roles = _guessed_roles(table)
    elif len(roles) != len(table.columns):
        raise at_line(
            table.lines[0], f"--columns names {len(roles)}, but there are {len(table.columns)}"
        )
    named = dict(zip(roles, table.columns, strict=True))
    parts = _normalised([named[role] for role in ("re", "im") if role in named], table)
    for part in parts:
        check_numbers(part, table.lines.__getitem__, real="im" in named)
    numbers = join_parts(*parts) if "im" in named else parts[0]
    return _by_power(named["power"], numbers, table.lines) if "power" in named else numbers


def _plain_numbers(text: str) -> list[str]:
    """A short cut for the files that programs write; [] for any other."""
    if not 1 < text.count("\n") <= MAX_DEGREE + 1:
        return []
    if _ONE_A_LINE.fullmatch(text):
        return text.replace("(", "").replace(")", "").split()
    if _TWO_A_LINE.fullmatch(text):
        cells = text.replace(",", " ").split()
        return join_parts(cells[::2], cells[1::2])
    return []


def _given_roles(columns: str) -> list[str]:
    roles = [role.strip() for role in columns.lower().split(",")]
    if not set(roles) <= set(ROLES) or not _is_complete(roles):
        raise ValueError(
            f"columns must list re once, im and power at most once, and skip, not {columns!r}"
        )
    return roles


def _is_complete(roles: Sequence[str | None]) -> bool:
    return roles.count("re") == 1 and roles.count("im") <= 1 and roles.count("power") <= 1


def _guessed_roles(table: Table) -> list[str]:
    line, width = table.lines[0], len(table.columns)
    roles = [role_of(name) for name in table.names] or [None] * width
    if width == 1 and roles[0] not in ("im", "power"):
        return ["re"]
    if width > 100:
        raise at_line(line, f"{len(table.lines):,} rows of {width:,} numbers are no one polynomial")
    for k, column in enumerate(table.columns):
        if roles[k] == "value":
            roles[k] = None if "re" in roles else "re"
        if roles[k] in (None, "skip") and all(map(is_text, filter(None, column))):
            roles[k] = "skip"
            _warn_if_labels_rise(column, line)
    unknown = [k for k, role in enumerate(roles) if role is None]
    for k in unknown:
        if _is_counting(table.columns[k]) and not (k == 0 and table.names[:1] == [""]):
            raise at_line(
                line, f"column {k + 1} may hold powers, row numbers or parts; {_COLUMNS_ADVICE}"
            )
    if "re" in roles:  # An unnamed first column is an index; beside re and im, any is an extra.
        guesses = ["skip" if "im" in roles or not (k or table.names[k]) else "" for k in unknown]
    else:
        guesses = ["re", "im"] if len(unknown) <= 2 else []
        _refuse_numbered_heading(table)
        if table.names and len(unknown) == 2:
            real, imag = (shown(table.names[k]) for k in unknown)
            warn_at_line(line, f"{real} and {imag} are read as real and imaginary parts")
    for k, guess in zip(unknown, guesses, strict=False):
        roles[k] = guess
    if not all(roles) or not _is_complete(roles):
        raise at_line(
            line,
            f"it is unclear what the {width} column(s) hold; {_COLUMNS_ADVICE}",
        )
    return [role for role in roles if role]


def _is_counting(column: list[str]) -> bool:
    """Whether a column runs 0, 1, 2, … or, at some length, 1, 2, 3, …, in either direction."""
    size = len(column)
    for first, least_size in ((0, 3), (1, 4)):
        if size >= least_size and str(first) in (column[0], column[-1]):
            run = list(map(str, range(first, first + size)))
            if column in (run, run[::-1]):
                return True
    return False


def _refuse_numbered_heading(table: Table) -> None:
    first_row = [column[0] for column in table.columns]
    if first_row == ["0", "1"] and all("." in cell for cell in table.columns[0][1:]):
        raise at_line(
            table.lines[0], "'0,1' may be the heading that pandas writes; remove it, or write 0.0"
        )


def _warn_if_labels_rise(labels: list[str], line: int) -> None:
    if re.fullmatch(r"[a-z](\^|\*\*)0", labels[0]):
        warn_at_line(line, "labels do not set the order: a constant term first needs --ascending")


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
