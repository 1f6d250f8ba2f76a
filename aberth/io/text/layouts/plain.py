"""A row or a table of numbers, below any titles and a heading."""

import re

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.counting import as_count
from aberth.io.text.headings import powers_in, role_of, split_heading
from aberth.io.text.layouts.titles import has_free_number, skip
from aberth.io.text.page import MAX_TITLE_ROWS, Page
from aberth.io.text.table import Block
from aberth.io.text.words import (
    cells_of,
    has_later_number,
    is_missing,
    is_text,
    separator_in,
    starts_with_number,
)

_CELL = re.compile(r"(?!\d++-\d++-\d|\d++:)\(?[+-]?\.?\d[^a-cf-hk-z]*+")  # A number, and no date.
# "about 1.5" and "p = 1.5" above a column are more likely its first number than its title.
_WORD_AND_NUMBER = re.compile(r"\W*+[^\W\d]++\.? ++[+-]?[\d.,]++\W*+")
_ASSIGNMENT = re.compile(r"\W*+(?:[a-chpx]|coef\w*+) *+[=:] *+[+-]?\.?\d\S*+ *+", re.IGNORECASE)


def plain_table(page: Page) -> list[Block]:
    start = _first_data_row(page)
    titles, data = page[:start], _without_count(page[start:])
    line = page.lines[start]
    has_title_above = titles.lines[-1:] == [line - 1]
    # numpy.savetxt writes its heading as a comment.
    comment = page.commented.get(line - 1, "").lstrip("#% ")
    above = titles.rows[-1] if has_title_above or (titles and not comment) else comment
    names = next(filter(None, map(split_heading, [*reversed(titles.rows[-3:]), comment])), [])
    if has_title_above and not names and not comment:
        _refuse_slip(above, line - 1, data.rows[0])
    if powers_in(cells_of(above, separator_in(above))):
        titles = titles[: -1 if above != comment else None]
    skip(titles, data.rows[0])
    return [Block(data.rows, data.lines, names=names, above=above, is_comment=above == comment)]


def _first_data_row(page: Page) -> int:
    """The index of the first row below the titles and the heading."""
    labelled: list[int] = []  # The rows since the heading that start with a word and may be data.
    heading = None
    for k, row in enumerate(page.rows[:MAX_TITLE_ROWS]):
        if split_heading(row):
            heading, labelled = k, []
        elif is_text(row):
            named = page.rows[k - 1] if heading == k - 1 else ""
            if has_later_number(row) or _is_spoilt(row, named):
                labelled.append(k)
        # A spreadsheet saves the blank line below a title as "".
        elif not (row.strip() == '""' and k and " " in page.rows[k - 1].strip()):
            return labelled[0] if labelled and heading == labelled[0] - 1 else k
    if not labelled:
        raise at_line(page.lines[k], f"no numbers were found, up to {shown(row.strip())}")
    if heading == labelled[0] - 1:
        return labelled[0]
    # Every row has a label, so a title is told by its shape.
    last = page.rows[labelled[-1]]
    return next((k for k in labelled if _is_like(page.rows[k], last)), labelled[0])


def _is_spoilt(row: str, heading: str) -> bool:
    """Whether a row is one of data that lacks its number. ``heading`` is the one just above."""
    label, *cells = cells_of(row, separator_in(row) or "\t")
    if any(map(is_missing, cells)):
        return True
    if not heading or not cells:
        return bool(heading) and label.isalpha()
    return not any(cells) and role_of(cells_of(heading, separator_in(row))[0]) in ("skip", None)


def _is_like(row: str, data: str) -> bool:
    if mark := separator_in(data):
        return any(_CELL.fullmatch(cell) or is_missing(cell) for cell in cells_of(row, mark)[1:])
    return len(row.split()) == len(data.split())


def _without_count(data: Page) -> Page:
    """Drop a count or a degree that stands alone above rows of several numbers."""
    first = data.rows[0].rstrip(" \t,;").lstrip(" ")
    if len(data) < 2 or not as_count(first):
        return data
    # A lone comma in a word without a point may be a decimal comma.
    rows = [re.sub(r"(?<![\d.,])(\d++),(?=\d++(?![.,]))", r"\1.", row) for row in data.rows[1:100]]
    widths = [len(re.findall(r"[^\s;,]+", row)) for row in rows]
    size = widths[0] if len(data) == 2 else len(data) - 1
    if min(widths) < 2 or int(first) not in (size, size - 1) or re.search("[ijI/]", data.rows[1]):
        return data
    warn_at_line(data.lines[0], f"{shown(first)} is skipped as the count or degree of what follows")
    return data[1:]


def _refuse_slip(title: str, line: int, first_row: str) -> None:
    """Refuse a title that may be the first row, with a slip in its first cell."""
    mark = separator_in(first_row)
    cells, width = cells_of(title, mark), len(first_row.split(mark))
    if not has_free_number(title) or powers_in(cells):
        return
    if width == 1:
        is_slip = bool(_WORD_AND_NUMBER.fullmatch(title) or _ASSIGNMENT.fullmatch(title))
    else:
        is_slip = len(cells) == width and all(map(starts_with_number, cells[1:]))
    if is_slip:
        raise at_line(line, f"{shown(cells[0])} is not a number; start a title with # to skip it")
