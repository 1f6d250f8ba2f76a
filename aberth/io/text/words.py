"""A first look at a word or a row, before its layout is known: is it text, or numbers?"""

import re

from aberth.io.cells import SPREADSHEET_ERROR

# The name that PARI, Mathematica or Maxima gives a result.
RESULT = r"(?:%\d++[ ]*+=|Out\[\d++\]\w*+[ ]*+=|\(%o\d++\))"
# Words that stand where a number was meant, so that a line of them is no title.
_NUMBER_WORD = re.compile(
    r"(?:s?nan|inf|infinity|n/?a|null|none|pi|[ijl]\.\d\S*|o\.?\d\S*|[ij]|sqrt\(\S*)"
    rf"(?![^\s,;|\"])|{SPREADSHEET_ERROR}",
    re.IGNORECASE,
)
DATE = r"\d{4}-\d\d-\d\d(?:T\S++)?|\d\d?[./]\d\d?[./](?:19|20)\d\d\b|\d\d?:\d\d(?::\d\d\S*+)?"
# Titles that start with a digit: 3rd order, 5-tap filter, 1×3 Matrix, a date.
_NUMBERED_TITLE = re.compile(
    rf"(?:\d++(?:st|nd|rd|th|-[a-z]{{3,}}|[×x]\d++(?= +[a-z]))\b|(?:{DATE})(?![,;\t]))", re.I
)
_HEXADECIMAL = re.compile(r"(?:0x)?(?![a-e]\d++$)(?=f{3}|[a-f]*+\d)[\da-f]{3,}+h?", re.IGNORECASE)


def is_text(cell: str) -> bool:
    """Whether a cell or a row starts with a word, and not with an attempt at a number."""
    if not (first := re.search(r"[\w#]", cell)):
        return False
    if first[0].isdigit():
        return bool(_NUMBERED_TITLE.match(cell, first.start()) or re.match(RESULT, cell))
    return not _NUMBER_WORD.match(cell, first.start())


def starts_with_number(cell: str) -> bool:
    return bool(re.match(r"\s*+\(?[+-]?\.?\d", cell))


def has_later_number(row: str) -> bool:
    """Whether a number follows the first word, as it does in a row with a label."""
    return bool(re.search(r"[\s,;|=:][\"(]?[+-]?\.?\d", row))


def is_missing(cell: str) -> bool:
    """Whether a program wrote this where it had no number."""
    return bool(re.fullmatch(rf"[+-]?(?i:nan|inf|infinity|n/?a|null)|{SPREADSHEET_ERROR}!?", cell))


def is_hexadecimal(word: str) -> bool:
    return bool(_HEXADECIMAL.fullmatch(word))


def separator_in(row: str) -> str | None:
    bare = re.sub(r'"[^"]*+"', "", row)
    return next((mark for mark in ";|\t," if mark in bare), None)


def cells_of(row: str, separator: str | None) -> list[str]:
    return [cell.strip(" \t\"'") for cell in row.split(separator)]


def filled_cells(row: str, separator: str | None) -> list[str]:
    """The cells without the empty ones that a spreadsheet leaves at the end."""
    cells = cells_of(row, separator)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def fits_row(names: list[str], row: str, separator: str | None) -> bool:
    """Whether there is a name for each cell of a row, with or without its empty ones."""
    return len(names) in (len(filled_cells(row, separator)), len(row.split(separator)))
