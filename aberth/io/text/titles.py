"""The rows that hold no coefficient. Whatever a layout leaves out passes through `skip`."""

import re
from collections.abc import Iterable

from aberth.io.cells import SPREADSHEET_ERROR
from aberth.io.errors import shown, warn_at_line

# The name that PARI, Mathematica or Maxima gives a result.
RESULT = r"(?:%\d++[ ]*+=|Out\[\d++\]\w*+[ ]*+=|\(%o\d++\))"
# Words that stand where a number was meant, so that a line of them is no title.
_NUMBER_WORD = re.compile(
    r"(?:s?nan|inf|infinity|n/?a|null|none|pi|[ijl]\.\d\S*|o\.?\d\S*|[ij]|sqrt\(\S*)"
    rf"(?![^\s,;|\"])|{SPREADSHEET_ERROR}",
    re.IGNORECASE,
)
_DATE = r"\d{4}-\d\d-\d\d(?:T\S++)?|\d\d?[./]\d\d?[./](?:19|20)\d\d\b|\d\d?:\d\d(?::\d\d\S*+)?"
# Titles that start with a digit: 3rd order, 5-tap filter, 1×3 Matrix, a date.
_NUMBERED_TITLE = re.compile(
    rf"(?:\d++(?:st|nd|rd|th|-[a-z]{{3,}}|[×x]\d++(?= +[a-z]))\b|(?:{_DATE})(?![,;\t]))", re.I
)
_QUANTITIES = (
    r"n|deg\w*|ord\w*|grad\w?|length|size|count|taps|rows|columns|width|bits|precision|"
    r"digits|fs|fc|rate|frequency|cutoff|version|rev|revision|release|table|figure|page|sheet|run|"
    r"test|trial|experiment|example|exercise|problem|case|filter|polynomial|channel|seed|id|no|year|"
    r"type|step|section|unnamed"
)
# A number that its own row explains: a date, a named quantity, a year, or one with a unit.
_EXPLAINED = re.compile(
    rf"{_DATE}|(?<![^\W_])(?:{_QUANTITIES})\b[ \t\"'=:,;#.]*+(?:is |of )?\d[\d.]*+(?:e[+-]?\d++)?"
    r"|\d×\d++|(?<=[a-z,)]) (?:19|20)\d\d\b(?![-.,]\d)"
    r"|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*+\.? \d\d?\b"
    r"|(?<![\w.])\d[\d.]*+(?:[ -]?(?![ijxz]\b|[ed][+-]?\d)[^\W\d]++| ?%)|\d\.\d++\.\d",
    re.IGNORECASE,
)
_FREE_NUMBER = re.compile(
    r"(?<![\w.^])(?<![\^(]-)(?<!\*\*)(?<!\w[\[(])(?<![^\W\d]-)\.?\d|(?<![v\d.])\d++\.\d"
)
_HEXADECIMAL = re.compile(r"(?:0x)?(?![a-e]\d++$)(?=f{3}|[a-f]*+\d)[\da-f]{3,}+h?", re.IGNORECASE)
_MAX_REPORTS = 5


def is_text(cell: str) -> bool:
    """Whether a cell or a row starts with a word, and not with an attempt at a number."""
    if not (first := re.search(r"[\w#]", cell)):
        return False
    if first[0].isdigit():
        return bool(_NUMBERED_TITLE.match(cell, first.start()) or re.match(RESULT, cell))
    return not _NUMBER_WORD.match(cell, first.start())


def is_missing(cell: str) -> bool:
    """Whether a program wrote this where it had no number."""
    return bool(re.fullmatch(rf"[+-]?(?i:nan|inf|infinity|n/?a|null)|{SPREADSHEET_ERROR}!?", cell))


def has_free_number(row: str) -> bool:
    """Whether a row has a number that is no part of a word, and that nothing beside it explains."""
    return bool(_FREE_NUMBER.search(_EXPLAINED.sub(" ", re.sub(RESULT, "", row))))


def is_hexadecimal(word: str) -> bool:
    return bool(_HEXADECIMAL.fullmatch(word))


def skip(rows: Iterable[tuple[str, int]], sample: str = "") -> None:
    """Pass over rows, and quote those that could hold a coefficient. ``sample`` is one of data."""
    doubtful = [(row, line) for row, line in rows if _could_hold_coefficient(row, sample.strip())]
    for k, (row, line) in enumerate(doubtful[:_MAX_REPORTS], 1):
        others = len(doubtful) - k if k == _MAX_REPORTS else 0
        warn_at_line(
            line,
            f"{shown(row.strip())} {f'and {others:,} more lines are' if others else 'is'} skipped, "
            "but may hold a coefficient; start a title with # to skip it in silence",
        )


def _could_hold_coefficient(row: str, sample: str) -> bool:
    words = re.findall(r"[^\s,;|\"']+", row)
    # Beside 00 or 0010, even a0 and face are likely to be numbers.
    like_sample = rf"[\da-f]{{{len(sample)}}}" if len(sample) > 1 and sample.isdigit() else "$^"
    if words and all(is_hexadecimal(w) or re.fullmatch(like_sample, w, re.I) for w in words):
        return True
    return has_free_number(row)
