"""From the rows of a block to columns of cells: separators, quotes and a heading."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, count, repeat

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.counting import is_index
from aberth.io.text.headings import may_name_two_polynomials, name_one_term, name_polar_form
from aberth.io.text.separators import find_separator
from aberth.io.text.spellings import tightened
from aberth.io.text.words import filled_cells, fits_row, starts_with_number

# The label in "taps: 1 2".
_LABEL = re.compile(r"\s*+(?:[^\W\d][\w ()]*+[=:]|coef\w*+[,;\t])(?=\s*+[-+(]*+[.\d])", re.I)
_ASSIGNMENT = re.compile(r"\s*+([^\W\d][^=,;\t]*+)=([^=;\t]++);?\s*+")  # A row such as h[0] = 1;


@dataclass(frozen=True)
class Block:
    """The rows that hold the coefficients of one polynomial."""

    rows: list[str]
    lines: list[int]
    name: str = ""
    names: Sequence[str] = ()  # Of the columns.
    above: str = ""  # The title or comment just above, which may name or label the cells.
    is_comment: bool = False  # Whether that is a comment.
    is_list: bool = False  # The layout has set commas between the cells, and decimal points.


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
    names = list(block.names)
    if block.is_list:
        return replace(_split(block.rows, block.lines, names, ",", "point", width), is_list=True)
    if max(width, len(names)) <= 1 and _is_wrapped(block.rows):
        warn_at_line(block.lines[0], "the lines end with commas, so they are read as one list")
        return _split(*_unwrapped(block), [], ",", "point", width)
    rows = tightened("\n".join(_bare_rows(block.rows))).split("\n")
    separator = find_separator(rows, block.lines, decimal, width or len(names))
    names = names or _names_above(block, rows[0], separator)
    table = _split(rows, block.lines, names, separator, decimal, width)
    return _under_labels(table, block, rows[0], names) if len(rows) == 1 else table


def _names_above(block: Block, first_row: str, separator: str | None) -> list[str]:
    """The line above as a heading of unknown names, if it has that shape."""
    above = filled_cells(block.above, separator)
    if len(above) < 2 or not fits_row(above, first_row, separator) or not all(above[1:]):
        return []
    # Two words over two columns are a title as often as a heading, and so is a comment.
    is_heading = separator and not block.is_comment and not starts_with_number(above[-1])
    return above if is_heading or may_name_two_polynomials(above) or name_polar_form(above) else []


def _under_labels(table: Table, block: Block, row: str, names: list[str]) -> Table:
    """Hold a lone row to the line above it, which may label its cells."""
    above, line = filled_cells(block.above, table.separator), block.lines[0]
    if 1 < len(above) == len(table.lines) - 1 and block.above.endswith((",", ";")):
        warn_at_line(line, f"{shown(table.columns[0][-1])} has no heading, but is read too")
    if len(table.columns) == 1 and any(rest := names[len(filled_cells(row, table.separator)) :]):
        warn_at_line(line, f"the cell under {shown(rest[0])} is empty, and is skipped")
    return replace(table, labels=above) if len(above) == len(table.lines) else table


def _is_wrapped(rows: list[str]) -> bool:
    """Whether this is one long row, with a comma at each of its line breaks."""
    if not all(row.rstrip().endswith(",") for row in rows[:-1]) or rows[-1].rstrip()[-1:] == ",":
        return False
    body = "\n".join(rows)
    has_decimal_commas = ", " in body and re.search(r",\d", body)
    return rows[0].count(",") > max(rows[-1].count(","), 1) and not has_decimal_commas


def _unwrapped(block: Block) -> tuple[list[str], list[int]]:
    """Each cell of a wrapped row, and its line."""
    rows = (tightened(row).replace('"', "").strip().removesuffix(",") for row in block.rows)
    listed = [list(map(str.strip, row.split(","))) for row in rows]
    lines = [line for cells, line in zip(listed, block.lines, strict=True) for _ in cells]
    return [cell for cells in listed for cell in cells], lines


def _bare_rows(rows: list[str]) -> list[str]:
    """Assignments become two columns. A lone row loses its label, semicolon and brackets."""
    if len(rows) > 1:
        are_assignments = all(map(_ASSIGNMENT.fullmatch, rows))
        return [_ASSIGNMENT.sub(r"\1\t\2", row) for row in rows] if are_assignments else rows
    label = _LABEL.match(rows[0])
    row = rows[0][label.end() if label else 0 :].strip().removesuffix(";")
    is_tuple = row.startswith("(") and row.endswith(")") and row.count("(") == 1 and "," in row
    return [row[1:-1] if is_tuple else row]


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
    if len(widths) == 1 and width <= 1 and not name_one_term(names):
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
    if names and not any(names[k] for k in kept) and is_index(columns[kept[0]]):
        # Only row numbers would be left.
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
