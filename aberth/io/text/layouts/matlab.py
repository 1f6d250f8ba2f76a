"""What MATLAB and Octave display, and filters that are saved in sections, as in an .fcf file."""

import re
from dataclasses import replace

from aberth.io.errors import at_line, shown
from aberth.io.text.layouts.lists import entries
from aberth.io.text.layouts.plain import plain_table
from aberth.io.text.page import Block, Page
from aberth.io.text.titles import is_text, skip

_SECTION = re.compile(
    r"[\s#%!/\"]*+(?:(numerator|denominator|num|den|a|b)(?: coef\w*+| polynomial)?(?: \(\w\))?"
    r"|name: (\w++))[\s:=\",;]*+",
    re.IGNORECASE,
)
_FORMAT = re.compile(r"Coefficient Format *+: *+(?!Decimal)(\w++)|^(SOS) Matrix", re.I | re.M)
_NAME = re.compile(r"\s*+([^\W\d][\w .()]{0,60}+)[=:](?=\s*+(?:$|[-+(]*+\.?\d))")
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
    if not any(map(_SECTION.fullmatch, page.head.split("\n"))):
        return []
    marks = {line: row for row, line in page if _SECTION.fullmatch(row)}
    comments = {line: row for line, row in page.commented.items() if _SECTION.fullmatch(row)}
    names = {line: re.sub(r"^\W+|\W+$", "", row) for line, row in (marks | comments).items()}
    sections: list[tuple[str, Page]] = [("", page[:0])]
    for line, row in sorted([*zip(page.lines, page.rows, strict=True), *comments.items()]):
        if line in names:
            sections.append((names[line], page[:0]))
        else:
            sections[-1][1].rows.append(row)
            sections[-1][1].lines.append(line)
    filled = [(name, part) for name, part in sections if not all(map(is_text, part.rows))]
    if len(filled) < 2 or len(names) < 2 or not all(name for name, _ in filled):
        return []
    skip(row for _, part in sections if all(map(is_text, part.rows)) for row in part)
    return [
        replace((matlab_display(part) or plain_table(part))[0], name=name) for name, part in filled
    ]


def matlab_display(page: Page) -> list[Block]:
    """``p =``, a common factor and banners over the columns; or several names with their rows."""
    head = page.head.split("\n")
    is_marked = any(_FACTOR.fullmatch(row) or _BANNER.fullmatch(row) for row in head)
    if not is_marked and not any(map(_NAME.match, head)):
        return []
    variables: list[tuple[str, Page]] = []
    titles = []
    for row, line in page:
        if (name := _NAME.match(row)) and not _BANNER.fullmatch(row):
            variables.append((name[1].strip(), page[:0]))
            row = row[name.end() :]
            # A scalar beside its name is a setting, such as n = 2, or else a labelled coefficient.
            if len(
                re.findall(r"[^\s,;]+", re.sub(r" [+-] |,(?=\d++$)", "", row))
            ) == 1 or re.search(r"\d +[^\W\d]{2}", row):
                titles.append((name.string, line))
                variables[-1] = ("", page[:0])
                continue
        if is_text(row) and not _BANNER.fullmatch(row):
            if variables and variables[-1][1]:
                return []
            titles.append((row, line))
        elif row.strip():
            variables = variables or [("", page[:0])]
            variables[-1][1].rows.append(row)
            variables[-1][1].lines.append(line)
    variables = [(name, part) for name, part in variables if part]
    if not variables or not (is_marked or (len(variables) > 1 and all(n for n, _ in variables))):
        return []
    skip(titles)
    return [replace(_displayed(part), name=name) for name, part in variables]


def _displayed(part: Page) -> Block:
    if (factor := _FACTOR.fullmatch(part.rows[0])) and len(part) > 1:
        part = part[1:]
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
