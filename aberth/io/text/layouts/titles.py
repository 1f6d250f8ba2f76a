"""The rows that hold no coefficient. Whatever a layout leaves out passes through `skip`."""

import re
from collections.abc import Iterable

from aberth.io.errors import shown, warn_at_line
from aberth.io.text.words import DATE, RESULT, is_hexadecimal

_QUANTITIES = (
    r"n|deg\w*|ord\w*|grad\w?|length|size|count|taps|rows|columns|width|bits|precision|"
    r"digits|fs|fc|rate|frequency|cutoff|version|rev|revision|release|table|figure|page|sheet|run|"
    r"test|trial|experiment|example|exercise|problem|case|filter|polynomial|channel|seed|id|no|year|"
    r"type|step|section|unnamed"
)
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# A number that its own row explains: a date, a named quantity, a year, or one with a unit.
_EXPLAINED = re.compile(
    rf"{DATE}|(?<![^\W_])(?:{_QUANTITIES})\b[ \t\"'=:,;#.]*+(?:is |of )?\d[\d.]*+(?:e[+-]?\d++)?"
    r"|\d×\d++|(?<=[a-z,)]) (?:19|20)\d\d\b(?![-.,]\d)"
    rf"|\b(?:{_MONTHS})\w*+\.? \d\d?\b"
    r"|(?<![\w.])\d[\d.]*+(?:[ -]?(?![ijxz]\b|[ed][+-]?\d)[^\W\d]++| ?%)|\d\.\d++\.\d",
    re.IGNORECASE,
)
_FREE_NUMBER = re.compile(
    r"(?<![\w.^])(?<![\^(]-)(?<!\*\*)(?<!\w[\[(])(?<![^\W\d]-)\.?\d|(?<![v\d.])\d++\.\d|[(\[]x1[0e]"
    r"|[¼-¾⅐-⅞](?![ -]?[^\W\d])"
)
# What a spreadsheet makes of a fraction such as 1/2.
_AS_DATE = re.compile(rf"\d\d?-(?:{_MONTHS})|(?:{_MONTHS})-\d\d", re.IGNORECASE)
_MAX_REPORTS = 5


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
    words = re.findall(r"[^\s,;|\"'+-][^\s,;|\"']*", row)
    # Beside 00 or 0010, even a0 and face are likely to be numbers.
    like_sample = rf"[\da-f]{{{len(sample)}}}" if len(sample) > 1 and sample.isdigit() else "$^"
    if words and all(is_hexadecimal(w) or re.fullmatch(like_sample, w, re.I) for w in words):
        return True
    return has_free_number(row) or bool(words and _AS_DATE.fullmatch(words[0]))


def has_free_number(row: str) -> bool:
    """Whether a row has a number that is no part of a word, and that nothing beside it explains."""
    return bool(_FREE_NUMBER.search(_EXPLAINED.sub(" ", re.sub(RESULT, "", row))))
