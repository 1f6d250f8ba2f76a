"""Matrix Market files that hold one row or one column, dense or sparse."""

import re

from aberth.io.errors import at_line, shown
from aberth.io.text.page import Page
from aberth.io.text.table import Block
from fastevalhss.core import check_degree

_BANNER = re.compile(r"%++ *+MatrixMarket\s++\w++\s++(\w++)\s++(\w++)\s*+(\w*+)", re.IGNORECASE)
_FIELDS = {"real": ["re"], "double": ["re"], "integer": ["re"], "complex": ["re", "im"]}


def matrix_market(page: Page) -> list[Block]:
    if not (banner := _BANNER.search(page.head)):
        return []
    layout, field, _ = map(str.lower, banner.groups())
    is_sparse, line = layout == "coordinate", page.lines[0]
    if field not in _FIELDS or layout not in ("array", "coordinate"):
        raise at_line(line, f"a Matrix Market {shown(f'{layout} {field}')} holds no coefficients")
    names, entries = _FIELDS[field], page[1:]
    height, width, *stored = _whole_numbers(page.rows[0].split(), 2 + is_sparse, line)
    if min(height, width) != 1:
        raise at_line(line, f"a matrix of {height:,} by {width:,} is not one row or one column")
    check_degree(height * width - 1)
    if len(entries) != (size := stored[0] if is_sparse else height * width):
        raise at_line(line, f"{size:,} entries are announced, but {len(entries):,} follow")
    rows, lines = [",".join("0" * len(names))] * (height * width), [line] * (height * width)
    for k, (row, line) in enumerate(entries):
        words = row.split()
        if is_sparse:
            i, j = _whole_numbers(words[:2], 2, line)
            if not (0 < i <= height and 0 < j <= width) or lines[i * j - 1] != page.lines[0]:
                raise at_line(line, f"the entry ({i}, {j}) is repeated, or outside the matrix")
            k, words = i * j - 1, words[2:]
        if len(words) != len(names) or "," in row:
            raise at_line(line, f"{shown(row.strip())} is not one {field} entry")
        rows[k], lines[k] = ",".join(words), line
    return [Block(rows, lines, names=names, is_list=True)]


def _whole_numbers(words: list[str], count: int, line: int) -> list[int]:
    if len(words) != count or not all(re.fullmatch("[0-9]{1,18}", word) for word in words):
        raise at_line(line, f"expected {count} whole numbers, not {shown(' '.join(words))}")
    return list(map(int, words))
