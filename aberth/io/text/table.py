"""From the rows of a block to columns of cells: separators, quotes and decimal commas."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, count, repeat

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.headings import filled_cells, name_two_polynomials, role_of
from aberth.io.text.page import Block
from aberth.io.text.spellings import UNSIGNED, tightened

DECIMAL_ADVICE = (
    "say which with --decimal comma or --decimal point (decimal='comma' or 'point' in Python)"
)

_WHOLE_ROWS = ";"  # As the separator of rows that lack it, this keeps 1 234,5 in one cell.
# The label in "taps: 1 2".
_LABEL = re.compile(r"\s*+(?:[^\W\d][\w ()]*+[=:]|coef\w*+[,;\t])(?=\s*+[-+(]*+[.\d])", re.I)
_ASSIGNMENT = re.compile(r"\s*+([^\W\d][^=,;\t]*+)=([^=;\t]++);?\s*+")  # A row such as h[0] = 1;
# A word that may be one number with decimal commas, and a row that may be one in thousands.
_COMMA_NUMBER = re.compile(rf"\(?[+-]?{UNSIGNED}(?:(?:[+-]{UNSIGNED})?[ijI])?\)?")
_GROUPED = re.compile(r"\s*+[+-]?[1-9]\d{0,2}+(?:(?: \d{3})++(?:[.,]\d++)?|(?:,\d{3})++\.\d++)\s*+")
_MIXED_OR_NOT = re.compile(r"\s*+[+-]?(?:\d++ )?\d++(?:/\d++)?\s*+")


@dataclass(frozen=True)
class Table:
    columns: list[list[str]]  # All of one length; a row of the file is a single column.
    lines: Sequence[int]  # The line of each entry of a column.
    names: list[str]  # One for each column, if the file has a heading.
    decimal: str | None  # "comma" or "point", if the layout or the caller has settled it.
    separator: str | None  # None for white space.
    labels: Sequence[str] = ()  # The heading of a file that is one row.
    is_list: bool = False  # As in a Block.
    name: str = ""


def cut(block: Block, decimal: str | None, width: int) -> Table:
    """``decimal`` is None and ``width``, the number of columns, is 0 unless the caller knows."""
    rows, lines, names = block.rows, block.lines, list(block.names)
    if block.is_list:
        return replace(_split(rows, lines, names, ",", "point", width), is_list=True)
    if max(width, len(names)) <= 1 and _is_wrapped(rows):
        warn_at_line(lines[0], "the lines end with commas, so they are read as one list")
        listed = [
            re.split(r"\s*+,\s*+", tightened(row).replace('"', "").strip().removesuffix(","))
            for row in rows
        ]
        lines = [line for cells, line in zip(listed, lines, strict=True) for _ in cells]
        return _split([cell for cells in listed for cell in cells], lines, [], ",", "point", width)
    if len(rows) == 1:
        rows = [_bare_row(rows[0])]
    elif all(map(_ASSIGNMENT.fullmatch, rows)):
        rows = [_ASSIGNMENT.sub(r"\1\t\2", row) for row in rows]
    rows = tightened("\n".join(rows)).split("\n")
    separator = _separator(rows, lines, decimal, width or len(names))
    above = filled_cells(block.above, separator)
    widths = len(filled_cells(rows[0], separator)), len(rows[0].split(separator))
    if not names and above and len(above) in widths and all(above[1:]):
        # Two words over two columns are a title as often as a heading, and so is a comment.
        is_heading = separator and not block.is_comment
        names = above if is_heading or name_two_polynomials(above) else []
    table = _split(rows, lines, names, separator, decimal, width)
    is_labelled = len(rows) == 1 and len(above) == len(table.lines)
    if len(rows) == 1 < len(above) == len(table.lines) - 1 and block.above.endswith((",", ";")):
        warn_at_line(lines[0], f"{shown(table.columns[0][-1])} has no heading, but is read too")
    if len(rows) == 1 and len(table.columns) == 1 and names and any(names[widths[0] :]):
        warn_at_line(lines[0], f"the cell under {shown(names[widths[0]])} is empty, and is skipped")
    return replace(table, labels=above) if is_labelled else table


def _is_wrapped(rows: list[str]) -> bool:
    """Whether this is one long row, with a comma at each of its line breaks."""
    if not all(row.rstrip().endswith(",") for row in rows[:-1]) or rows[-1].rstrip()[-1:] == ",":
        return False
    body = "\n".join(rows)
    has_decimal_commas = ", " in body and re.search(r",\d", body)
    return rows[0].count(",") > max(rows[-1].count(","), 1) and not has_decimal_commas


def _bare_row(row: str) -> str:
    """A lone row without its label, its closing semicolon, or the brackets of a tuple."""
    if label := _LABEL.match(row):
        row = row[label.end() :]
    row = row.strip().removesuffix(";")
    is_tuple = row.startswith("(") and row.endswith(")") and row.count("(") == 1 and "," in row
    return row[1:-1] if is_tuple else row


def _separator(rows: list[str], lines: list[int], decimal: str | None, width: int) -> str | None:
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


def _split(
    rows: list[str],
    lines: list[int],
    names: list[str],
    separator: str | None,
    decimal: str | None,
    width: int,
) -> Table:
    """Cut the rows into columns. A lone row is a list, unless its columns have roles."""
    body = (separator or " ").join(rows)
    if '"' in body:
        cells, widths, lines = _quoted_cells(rows, lines, separator)
    elif separator is None:
        cells, widths = body.split(), list(map(len, map(str.split, rows)))
    else:
        cells = list(map(str.strip, body.split(separator)))
        widths = [n + 1 for n in map(str.count, rows, repeat(separator))]
    has_roles = width > 1 or (len(names) > 1 and {"im", "power"} & set(map(role_of, names)))
    if len(widths) == 1 and not has_roles:
        filled = list(compress(count(), cells)) or [0]
        if filled[0] and separator in (",", ";"):
            warn_at_line(lines[0], f"the row is read from cell {filled[0] + 1}, its first number")
        cells = cells[filled[0] : filled[-1] + 1]
        return Table([cells], lines * len(cells), [], decimal, separator)
    width = max(widths)
    if min(widths) < width:
        cells, width = _evened(cells, widths, lines)
    columns = [cells[k::width] for k in range(width)]
    names = names and (names + [""] * width)[:width]
    kept = [k for k, column in enumerate(columns) if any(column)] or [0]
    if names and not any(names[k] for k in kept):  # Only row numbers would be left.
        kept = [k for k, name in enumerate(names) if name or k in kept]
    names = names and [names[k] for k in kept]
    return Table([columns[k] for k in kept], lines, names, decimal, separator)


def _quoted_cells(
    rows: list[str], lines: list[int], separator: str | None
) -> tuple[list[str], list[int], list[int]]:
    """The cells, the width of each record, and the line on which it starts."""
    if separator is None:
        rows = [row.replace("\t", " ").strip() for row in rows]
    delimiter = (separator or " ")[0]
    reader = csv.reader((row + "\n" for row in rows), delimiter=delimiter, skipinitialspace=True)
    cells, widths, starts, done = [], [], [], 0
    try:
        for record in reader:
            stripped = [cell.strip() for cell in record] or [""]
            if any(stripped) or len(stripped) == 1:
                cells += stripped
                widths.append(len(stripped))
                starts.append(lines[done])
            done = reader.line_num
    except csv.Error as error:
        raise at_line(lines[done], f"a quoted cell cannot be read: {error}") from None
    if not cells:
        raise at_line(lines[0], "the cells are empty")
    return cells, widths, starts


def _evened(cells: list[str], widths: list[int], lines: list[int]) -> tuple[list[str], int]:
    """Cut rows of different widths to one, if only empty cells at their ends are lost."""
    width, evened, start = min(widths), [], 0
    for row_width, line in zip(widths, lines, strict=True):
        if any(cells[start + width : start + row_width]):
            short = lines[widths.index(width)]
            (line_a, count_a), (line_b, count_b) = sorted([(short, width), (line, row_width)])
            raise at_line(
                line_b,
                f"it has {count_b} cell(s), but line {line_a} has {count_a}; the coefficients "
                "must form one row, one column, or columns of real and imaginary parts",
            )
        evened += cells[start : start + width]
        start += row_width
    return evened, width
