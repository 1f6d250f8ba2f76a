"""What stands between the cells of a table. A comma or a space may be part of a number instead."""

import re

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.spellings import UNSIGNED

DECIMAL_ADVICE = (
    "say which with --decimal comma or --decimal point (decimal='comma' or 'point' in Python)"
)

_WHOLE_ROWS = ";"  # As the separator of rows that lack it, this keeps 1 234,5 in one cell.
# A word that may be one number with decimal commas, and a row that may be one in thousands.
_COMMA_NUMBER = re.compile(rf"\(?[+-]?{UNSIGNED}(?:(?:[+-]{UNSIGNED})?[ijI])?\)?")
_GROUPED = re.compile(r"\s*+[+-]?[1-9]\d{0,2}+(?:(?: \d{3})++(?:[.,]\d++)?|(?:,\d{3})++\.\d++)\s*+")
_MIXED_OR_NOT = re.compile(r"\s*+[+-]?(?:\d++ )?\d++(?:/\d++)?\s*+")


def find_separator(
    rows: list[str], lines: list[int], decimal: str | None, width: int
) -> str | None:
    """What stands between the cells; None for white space. ``width`` is 0 if it is unknown."""
    body = "\n".join(map(str.strip, rows))
    if is_quoted := '"' in body:
        body = re.sub(r'"[^"]*+"', "0", body)
    for separator in (";", "|", "\t"):
        if separator in body and "," + separator not in body:
            return separator
    if not width and len(rows) > 1 and all(map(_GROUPED.fullmatch, rows)):
        raise at_line(
            lines[0],
            f"{shown(rows[0].strip())} may be one number, grouped in thousands, or two; "
            "say which with --columns re or --columns re,im (columns= in Python)",
        )
    is_one_column = width == 1 and len(rows) > 1
    if not width and "/" in body and all(map(_MIXED_OR_NOT.fullmatch, rows)):  # 1 1/2 above 3
        paired = [row for row in rows if " " in row.strip()]
        is_one_column = 0 < len(paired) < len(rows) and all("/" in row for row in paired)
    if "," not in body:
        return _WHOLE_ROWS if is_one_column else None
    if decimal == "comma":
        return ", " if ", " in body else "," if is_quoted else None
    if is_one_column and not re.search(",$|^,", body, re.MULTILINE):
        return _WHOLE_ROWS
    if "." in body or is_quoted or (width > 1 and len(rows[0].split()) != width):
        return ","
    return _separator_if_commas_may_be_decimal(body, lines, decimal)


def _separator_if_commas_may_be_decimal(
    body: str, lines: list[int], decimal: str | None
) -> str | None:
    """For text with commas and no points: "," or, if the commas are decimal, None."""
    first = re.search(r"[^\s,]{0,30},\d[^\s,]{0,30}", body)
    if first is None:
        return ","
    line, words = lines[body.count("\n", 0, first.start())], body.split()
    doubt = at_line(
        line, f"{shown(first[0])} may be two numbers, or one with a decimal comma; {DECIMAL_ADVICE}"
    )
    if not all(_COMMA_NUMBER.fullmatch(word.removesuffix(",")) for word in words):
        return ","
    if any(word.endswith(",") for word in words):  # 1,5, 2,5
        if decimal is None and len(lines) == 1 and ", " in body:
            raise doubt
        return ","
    if len(words) > len(lines):  # 1,5 2,5
        return None
    if body.count(",") < len(words):  # A column in which only some numbers have a comma.
        if decimal is None and not re.search(r",\d{3}$", first[0]):  # 1,000 is refused later.
            warn_at_line(line, f"{shown(first[0])} is read as one number, with a decimal comma")
        return None
    if decimal is None and len(lines) > 1 and re.search(r",(?!0$)", body, re.MULTILINE):
        raise doubt
    return ","
