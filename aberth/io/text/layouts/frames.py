"""The vectors and tables of R and pandas, which number their rows."""

import re

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.counting import is_index
from aberth.io.text.headings import name_one_term
from aberth.io.text.layouts.lists import entries
from aberth.io.text.layouts.titles import skip
from aberth.io.text.page import MAX_TITLE_ROWS, Page
from aberth.io.text.table import Block
from aberth.io.text.words import cells_of, filled_cells, fits_row, is_text, separator_in

_POSITION = re.compile(r" *+\[(\d{1,9})(,?)\] (?=[^\[\]]*+$)")
_COLUMN_POSITIONS = re.compile(r"(?:\s*+\[,\d++\])++\s*+")
_SERIES_FOOTER = re.compile(r"(?:Name: .*, )?(?:Length: \d++, )?dtype: \w++\s*+")


def r_print(page: Page) -> list[Block]:
    """Vectors, as ``[1] 1 -3``, and matrices, as ``[1,] 1 -3``."""
    start = page.first_number
    if "[" not in page.rows[start]:
        return []
    data = [(row, line) for row, line in page[start:] if not _COLUMN_POSITIONS.fullmatch(row)]
    positions = [_POSITION.match(row) for row, _ in data]
    if not data or not all(positions):
        return []
    skip(page[:start])
    found = list(filter(None, positions))
    rows, lines = [place.string[place.end() :] for place in found], [line for _, line in data]
    if found[0][2] and any(place[1] != "1" for place in found):
        if [int(place[1]) for place in found] != list(range(1, len(rows) + 1)):
            raise at_line(lines[0], "this matrix is not one row, one column, or two columns")
        return [Block(rows, lines)]
    for before, place, row, line in zip(found, found[1:], rows, lines[1:], strict=False):
        if int(place[1]) not in (1, int(before[1]) + len(row.split())):
            warn_at_line(line, f"{shown(place[0].strip())} does not follow on from the line above")
    starts = [k for k, place in enumerate(found) if not k or (place[1], place[2]) == ("1", "")]
    return [
        entries("\n".join(rows[first:last]), lines[first:last])
        for first, last in zip(starts, [*starts[1:], len(rows)], strict=True)
    ]


def data_frame(page: Page) -> list[Block]:
    """A heading that has no name for the first column, or the footer of a pandas Series."""
    first = page.first_number
    if _SERIES_FOOTER.fullmatch(page.rows[-1]) and len(page) > first + 1:
        skip(page[:first])
        return [Block(page.rows[first:-1], page.lines[first:-1], names=["", "value"])]
    names = cells_of(page.rows[first], ",") if len(page) == first + 2 else []
    if len(names) > 2 and _is_numbered(names):
        skip(page[:first])
        warn_at_line(page.lines[first], f"{shown(page.rows[first])} is skipped, as pandas' heading")
        return [Block(page.rows[-1:], page.lines[-1:])]
    # The heading is words or numbers, or stands above a lone row with a label.
    for k in sorted({first - 1, first, min(len(page) - 2, MAX_TITLE_ROWS)} - {-1, len(page) - 1}):
        if all(map(is_text, page.rows[:k])) and (block := _below(page.rows[k], page[k + 1 :])):
            skip(page[:k])
            return [block]
    return []


def _below(heading: str, data: Page) -> Block | None:
    mark = separator_in(heading) or (separator_in(data.rows[0]) if '"' in heading else None)
    names, first_row = filled_cells(heading, mark), filled_cells(data.rows[0], mark)
    is_csv = fits_row(names, data.rows[0], mark) and len(first_row) > 1 and not names[0]
    if is_csv and first_row[0]:
        names = names[1:]
    elif not (len(names) == len(first_row) - 1 > 0 and _is_printed(heading, data, mark)):
        return None
    is_numbered = _is_numbered(names)
    if not is_numbered and not all(is_text(name) or name in ("i", "j", "I") for name in names):
        return None
    if len(data) == 1 and len(names) > 1 and not name_one_term(names):
        return _lone_row(heading, data, mark)
    if is_numbered:
        names = ["re", "im"][: len(names)] if len(names) <= 2 else [f"column {n}" for n in names]
    return Block(data.rows, data.lines, names=["", *names])


def _is_numbered(names: list[str]) -> bool:
    """Whether these are the names that pandas gives to columns without any."""
    return names == list(map(str, range(len(names))))


def _is_printed(heading: str, data: Page, mark: str | None) -> bool:
    """Whether a heading is quoted like the labels below it, or indented above row numbers."""
    if heading.startswith('"') and data.rows[0].startswith('"') and data.rows[0][-1] != '"':
        return True
    index = [cells_of(row, mark)[0] for row in data.rows[:100]]
    # Two rows that start with 1 and 2 may be chance, so the heading must end where they do.
    is_aligned = len(data) != 2 or len(heading.rstrip()) == len(data.rows[0].rstrip())
    is_set_off = heading.startswith('"') or (heading.startswith(" ") and is_aligned)
    return is_set_off and index[0].isdigit() and is_index(index)


def _lone_row(heading: str, data: Page, mark: str | None) -> Block:
    label, row = data.rows[0].strip().split(mark, 1)
    if label not in ("0", "1", '"0"', '"1"') and not is_text(label):
        warn_at_line(data.lines[0], f"{shown(label)} is skipped, as the label of its row")
    is_csv = mark is not None and heading.count(mark) > row.count(mark)
    return Block([row], data.lines, above=heading.split(mark, 1)[1] if is_csv else heading)
