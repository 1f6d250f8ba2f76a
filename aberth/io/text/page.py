"""The rows of a text without its comments."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, compress
from operator import not_

from aberth.io.cells import HASH_COMMENT
from aberth.io.text.spellings import respelled
from aberth.io.text.words import RESULT, is_text
from fastevalhss.core import MAX_DEGREE, TooLargeError

MAX_TITLE_ROWS = 1000

_MAX_LONG_COLUMNS = 8  # In a table with as many rows as the highest degree.
_LINE_COMMENT = rf"{HASH_COMMENT}|^ *+(?!{RESULT})[%!].*|[ \t][%!] *+\S.*|//.*"
# What a user typed at a prompt. It is a comment if the program's answer is there too.
_PROMPT = re.compile(
    r"^ *+(?:(?:>{1,3}|\?|gp ?>|sage:|julia>) ++(?=[a-z%(\\])|In ?\[\d++\]:=?|\(%i\d++\)).*"
    r"|^(?:>{1,3}|\?) *+$",
    re.IGNORECASE | re.MULTILINE,
)
_QUOTED = r'"[^"\n]*+"'
_QUOTED_COMMENT = r'^"[#%!] [^"]*+"[,;\s]*+$'  # As a spreadsheet saves a comment.
_COMMENT = re.compile(rf"{_QUOTED_COMMENT}|({_QUOTED})|{_LINE_COMMENT}")
_BLOCK_COMMENT = re.compile(
    rf"{_QUOTED}|{_LINE_COMMENT}"
    r"|(?P<block>(?<![a-z.])/\*(?s:.*?)(?:\*/|\Z)|\(\*(?!\))(?s:.*?)(?:\*\)|\Z))",
    re.MULTILINE,
)
_NUMBERED_LABEL = re.compile(r" *+[^\W\d][\w ]*+#\d++[,;\t][-+\d.,;eE\s]++")  # tap #1,0.5
_BLANK_LINES = re.compile(r"\n[\s,;|]*\n")
_RULE = re.compile(r"\s*+[-=_*]{3}[-=_*\s]*+")
# A row with more than separators in it, and no rule such as ----- or ```.
_CONTENT = re.compile(r"(?![ \t|:+]*+[-=_*`]{3}[-=_*`|:+ \t]*+$)[\s,;|]*+[^\s,;|]")


@dataclass(frozen=True)
class Page:
    rows: list[str]  # Without comments, and none of them blank.
    lines: list[int]  # The line of each row.
    commented: dict[int, str]  # The lines that had a comment, as they were.
    rules: dict[int, str]  # The lines such as ----- and *****.

    @classmethod
    def of(cls, text: str) -> Page:
        _check_size(text)
        text = _without_block_comments(respelled(text))
        has_answers = _PROMPT.search(text, 0, 100_000) and re.search(r"\d", _PROMPT.sub("", text))
        rows, lines = _filled_rows(text)
        # Most files have comments only at the top, if any.
        last = len(text) if has_answers else max(map(text.rfind, ("#", "%", "!", "//")))
        marked = text.count("\n", 0, last + 1) + 1
        commented = {}
        for k, line in enumerate(lines[:marked]):
            if _NUMBERED_LABEL.fullmatch(rows[k]):
                continue
            is_typed = has_answers and _PROMPT.match(rows[k])
            bare = "" if is_typed else _COMMENT.sub(lambda found: found[1] or "", rows[k])
            if bare != rows[k]:
                commented[line], rows[k] = rows[k], bare
        kept = list(map(bool, map(_CONTENT.match, rows)))
        if not any(kept):
            raise ValueError("the file is empty: it holds no numbers")
        dropped = compress(zip(lines, rows, strict=True), map(not_, kept))
        rules = {line: row for line, row in dropped if _RULE.fullmatch(row)}
        return cls(list(compress(rows, kept)), list(compress(lines, kept)), commented, rules)

    def __getitem__(self, rows: slice) -> Page:
        return replace(self, rows=self.rows[rows], lines=self.lines[rows])

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[tuple[str, int]]:
        return zip(self.rows, self.lines, strict=True)

    def with_rows(self, rows: Sequence[tuple[str, int]]) -> Page:
        return replace(self, rows=[row for row, _ in rows], lines=[line for _, line in rows])

    @property
    def first_number(self) -> int:
        """The index of the first row that does not start with a word; 0 if none is near the top."""
        return next((k for k, row in enumerate(self.rows[:MAX_TITLE_ROWS]) if not is_text(row)), 0)

    @cached_property
    def head(self) -> str:
        """The top of the page, comments included: where a layout says what it is."""
        comments = zip(self.commented.values(), range(MAX_TITLE_ROWS), strict=False)
        rows = [*(comment for comment, _ in comments), *self.rows[:MAX_TITLE_ROWS]]
        return "\n".join(row[:1000] for row in rows)


def _check_size(text: str) -> None:
    """Refuse too many numbers piece by piece: splitting them all would take gigabytes."""
    if len(text) <= 2 * MAX_DEGREE:
        return
    breaks, most = text.count("\n"), MAX_DEGREE + MAX_TITLE_ROWS
    most_cells = most * _MAX_LONG_COLUMNS if breaks > MAX_TITLE_ROWS else most
    pieces = (text[start : start + 2**20] for start in range(0, len(text), 2**20))
    cells = accumulate(max(len(piece.split()), *map(piece.count, ",;|")) for piece in pieces)
    if breaks > most or any(total > most_cells for total in cells):
        raise TooLargeError(
            f"there are more numbers than the limit of {MAX_DEGREE:,} on the degree"
        )


def _without_block_comments(text: str) -> str:
    """Take out /* this */ and (* this *), but not their line breaks."""

    def blanked(found: re.Match[str]) -> str:
        if not found["block"] or not found[0].endswith(("*/", "*)")):
            return found[0]
        return " " + "\n" * found[0].count("\n")

    return _BLOCK_COMMENT.sub(blanked, text) if "/*" in text or "(*" in text else text


def _filled_rows(text: str) -> tuple[list[str], list[int]]:
    """Rows and their lines. A run of blank lines is passed over, so that it takes no memory."""
    rows: list[str] = []
    lines: list[int] = []
    start, line = 0, 1
    for stop, resume in [*map(re.Match.span, _BLANK_LINES.finditer(text)), (len(text), len(text))]:
        rows += text[start:stop].split("\n")
        lines += range(line, line + len(rows) - len(lines))
        start, line = resume, lines[-1] + text.count("\n", stop, resume)
    return rows, lines
