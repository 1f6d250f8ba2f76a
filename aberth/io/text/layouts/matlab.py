"""What MATLAB and Octave display, and filters that are saved in sections, as in an .fcf file."""

import re
from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter

from aberth.io.errors import at_line, shown
from aberth.io.text.layouts.lists import entries
from aberth.io.text.layouts.plain import plain_table
from aberth.io.text.layouts.titles import skip
from aberth.io.text.page import Page
from aberth.io.text.table import Block
from aberth.io.text.words import is_text

_SECTION = re.compile(
    r"[\s#%!/\"]*+(?:(?:numerator|denominator|num|den|a|b)(?: coef\w*+| polynomial)?(?: \(\w\))?"
    r"|name: \w++)[\s:=\",;]*+",
    re.IGNORECASE,
)
_FORMAT = re.compile(r"Coefficient Format *+: *+(?!Decimal)(\w++)|^(SOS) Matrix", re.I | re.M)
_RANGE = re.compile(r"^# type: ((?:double_)?range)\b", re.MULTILINE)
_NAME = re.compile(r"\s*+(?!Columns? \d)[^\W\d][\w .()]{0,60}+[=:](?=\s*+(?:$|[-+(]*+\.?\d))")
_FACTOR = re.compile(r"\s*+1(?:\.0*+)?(e[+-]?\d++)?\s*+\*\s*+")
_BANNER = re.compile(r"\s*+Columns? \d++(?: (?:through|and|to) \d++)?:?\s*+")
_UNSCALED = re.compile(r"(?<![\w.])(?:\d++\.?+\d*+|\.\d++)")


def filter_sections(page: Page) -> list[Block]:
    """Numbers under lines such as ``Numerator:`` and ``# denominator``."""
    if other := _FORMAT.search(page.head):
        raise at_line(
            page.lines[0],
            f"this filter is saved as {shown(other[1] or other[2])}; export it as a single "
            "section, in the decimal format",
        )
    if _RANGE.search(page.head):
        cause = "Octave saved a range, by its ends and its step; use save -ascii for its entries"
        raise at_line(page.lines[0], cause)
    if not any(map(_SECTION.fullmatch, page.head.split("\n"))):
        return []
    comments = [(row, line) for line, row in page.commented.items() if _SECTION.fullmatch(row)]
    rows = sorted(
        {line: (row, line) for row, line in [*page, *comments]}.values(), key=itemgetter(1)
    )
    titles, sections = [], []
    for name, part in _split_at(_SECTION.fullmatch, page.with_rows(rows)):
        if all(map(is_text, part.rows)):
            titles += list(part)
        else:
            sections.append((name, part))
    if len(sections) < 2 or not all(name for name, _ in sections):
        return []
    skip(titles)
    return [replace(_displayed(part), name=name) for name, part in sections]


def matlab_display(page: Page) -> list[Block]:
    """``p =``, a common factor and banners over the columns; or several names with their rows."""
    head = page.head.split("\n")
    is_marked = any(map(_is_mark, head))
    if not is_marked and not any(map(_NAME.match, head)):
        return []
    rows = dict(zip(page.lines, page.rows, strict=True))
    titles, vectors, is_beside = [], [], set()
    for name, part in _split_at(_NAME.match, page):
        has_name = name and part and _NAME.match(rows[part.lines[0]])
        if has_name and not _is_vector(part.rows[0]):  # Such as n = 2.
            titles.append((rows[part.lines[0]], part.lines[0]))
            name, part = "", part[1:]
        if all(map(is_text, part.rows)):
            titles += list(part)
        elif name and len(part) == 1 and not _is_vector(part.rows[0]):
            titles.append((f"{name} = {part.rows[0].strip()}", part.lines[0]))
            is_marked = True
        elif not is_marked and (not name or (has_name and len(part) > 1)):
            return []  # Titles with numbers in them, above a plain table.
        else:
            vectors.append((name, part))
            is_beside.add(bool(has_name))
    if not vectors or not (is_marked or (len(vectors) > 1 and len(is_beside) == 1)):
        return []
    skip(titles)
    return [replace(_displayed(part), name=name) for name, part in vectors]


def _split_at(naming: Callable[[str], re.Match[str] | None], page: Page) -> list[tuple[str, Page]]:
    """Each name, with what follows it up to the next. What comes before the first has none."""
    parts: list[tuple[str, list[tuple[str, int]]]] = [("", [])]
    for row, line in page:
        if name := naming(row):
            parts.append((re.sub(r"^\W+|[^\w)]+$", "", name[0]), []))
            row = row[name.end() :]
        if row.strip():
            parts[-1][1].append((row, line))
    return [(name, page.with_rows(rows)) for name, rows in parts]


def _is_mark(row: str) -> bool:
    return bool(_FACTOR.fullmatch(row) or _BANNER.fullmatch(row))


def _is_vector(row: str) -> bool:
    """Whether a row is several numbers, and not one, or one with its unit."""
    one_each = re.sub(r" [+-] |,(?=\d++$)", "", row)
    return len(re.findall(r"[^\s,;]+", one_each)) > 1 and not re.search(r"\d +[^\W\d]{2}", row)


def _displayed(part: Page) -> Block:
    start = next((k for k, row in enumerate(part.rows) if _is_mark(row) or not is_text(row)), 0)
    if not _is_mark(part.rows[start]) or len(part) == start + 1:
        return plain_table(part)[0]
    skip(part[:start])
    factor = _FACTOR.fullmatch(part.rows[start])
    part = part[start + bool(factor) :]
    rows = [
        _UNSCALED.sub(rf"\g<0>{factor[1] or ''}", row) if factor and not is_text(row) else row
        for row in part.rows
    ]
    if not _BANNER.fullmatch(rows[0]):
        return Block(rows, part.lines)
    if len(rows) % 2 or not all(map(_BANNER.fullmatch, rows[::2])):
        raise at_line(part.lines[0], "this matrix is not one row or one column")
    block = entries("\n".join(rows[1::2]), part.lines[1::2])
    if (last := re.findall(r"\d+", rows[-2])[-1]) != str(len(block.rows)):
        raise at_line(part.lines[-2], f"{last} columns are announced, but {len(block.rows)} follow")
    return block
