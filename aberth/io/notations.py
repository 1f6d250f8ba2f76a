"""Numbers and lists as Python, JSON, MATLAB, Julia, R, C and Mathematica write them."""

import re
from typing import NamedTuple

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.headings import MAX_TITLE_ROWS, is_text

UNSIGNED = r"(?:\d++(?:\.\d*+|,\d++)?+|\.\d++)(?:[eEdD][+-]?\d++)?+(?:/\d++)?+"
_REAL = r"[+-]?(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][+-]?\d++)?+"

# (sign, pattern, replacement). Looking for the sign first spares a large file the pattern.
_SPELLINGS = (
    ("np.", r"np\.(?:float|int|complex)\d++\(([^()\n]*+)\)", r"\1"),
    ("Fraction(", r"Fraction\((-?\d++), (\d++)\)", r"\1/\2"),
    ("//", r"//(?<=\d//)(?=\d)", "/"),  # Julia: 1//2 and 2im.
    ("im", r"im\b(?<=\dim)", "j"),
    ("*^", r"\*\^", "e"),  # Mathematica: 1.5*^-3 and 2 I.
    (" I", r" I(?<=[\d.] I)(?=[,}])", "j"),
    ("{", r"f\b(?<=[\d.]f)", ""),  # C: 1.5f.
)

# Complex numbers with spaces in them: (1, 2), 1 + 2i and 1 +2i.
_PAIR = re.compile(rf"\( *+({_REAL}) *+, *+({_REAL}) *+\)")
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) *+([+-]) ++(?=(?:{UNSIGNED})?\*?[ijI]\b)")
_SPACE_BEFORE_SIGN = re.compile(rf"(?<=[\d.]) ++(?=[+-]{UNSIGNED}[ijI]\b)")

_OPENING = re.compile(
    r"""(?: \s*+ \{ \s*+ "coef\w*+" \s*+ :             # {"coefficients":
          | [\w. \t]++ (?:\[\w*+\]\ *+)? (?::?=|:|<-)  # p =, or double p[3] =
        )?
        \s*+ (?: (?P<call>[\w.]++) \( (?=\[) )? (?P<bracket>\[|\{|c\()""",
    re.VERBOSE,
)
_CLOSINGS = {"[": r"\]'?(?:, dtype=[\w.]++)?\)?\s*+\}?", "{": r"\}", "c(": r"\)"}
_PLAIN_CALLS = ("array", "asarray", "tensor", "poly1d")
_R_POSITION = re.compile(r" *+\[\d++\] ")
_MATLAB_BANNER = re.compile(r" *+Columns? \d++(?: (?:through|and) \d++)?:? *+")


class Listing(NamedTuple):
    """The entries of a list, as rows with commas and decimal points."""

    rows: list[str]
    lines: list[int]
    names: list[str]


def respelled(text: str) -> str:
    """The text with each language's own spelling of a number replaced by a common one."""
    for sign, pattern, replacement in _SPELLINGS:
        if sign in text:
            text = re.sub(pattern, replacement, text)
    return text


def tighten_complex(body: str) -> str:
    """Make one word of each complex number: 1 + 2i, (1.0, 2.0), and NumPy's padded 1. +2.j."""
    if "(" in body and "," in body:
        body = _PAIR.sub(r"\1+\2j", body).replace("++", "+")
    units = sum(map(body.count, "ijI")) if " " in body else 0
    if units and ("+ " in body or "- " in body):
        body = _SPACED_SIGN.sub(r"\1", body)
    if units and (" +" in body or " -" in body):
        tight = _SPACE_BEFORE_SIGN.sub("", body)
        # In 1 -2i 3 the space does part two numbers; in padded text every number is complex.
        if len(tight) < len(body) and units == len(tight.split()) > 1:
            return tight
    return body


def bracketed_list(rows: list[str], lines: list[int]) -> Listing | None:
    """The inside of a list or a dict, if the rows hold nothing else but titles above it."""
    starts = (k for k, row in enumerate(rows[:MAX_TITLE_ROWS]) if not _is_title(row))
    start = next(starts, 0)
    body = "\n".join(rows[start:])
    if not (opening := _OPENING.match(body)):
        return None
    closing = re.compile(rf"{_CLOSINGS[opening['bracket']]};?\s*+$")
    if not (end := closing.search(body, max(opening.end(), len(body) - 200))):
        return None
    if opening["call"] and opening["call"].rpartition(".")[2] not in _PLAIN_CALLS:
        raise at_line(
            lines[start],
            f"{shown(opening['call'])} may have its own order or basis; keep only a list of "
            "coefficients, and use --ascending if the constant term is first",
        )
    inside = body[opening.end() : end.start()]
    lines = lines[start + body.count("\n", 0, opening.end()) :]
    if opening["bracket"] != "{" or ":" not in inside:
        return _entries(inside, lines)
    terms = _entries(re.sub(r"[\"']?: *+", ":", inside), lines)
    return Listing([term.replace(":", ",") for term in terms.rows], terms.lines, ["power", "value"])


def _is_title(row: str) -> bool:
    return is_text(row) and not _OPENING.match(row)


def wrapped_list(rows: list[str], lines: list[int]) -> Listing | None:
    """One long row that was broken over several lines, if the breaks are marked."""
    if all(map(_R_POSITION.match, rows)):
        return _entries(_R_POSITION.sub("", "\n".join(rows)), lines)
    if len(rows) == 1:
        return None
    if len(rows) % 2 and all(map(_MATLAB_BANNER.fullmatch, rows[1::2])):
        return _entries("\n".join(rows[::2]), lines[::2])
    is_open = all(row.rstrip().endswith(",") for row in rows[:-1])
    if is_open and rows[0].count(",") > max(rows[-1].count(","), 1) and rows[-1].strip()[-1] != ",":
        body = "\n".join(rows)
        if not re.search(r",\d", body) or ", " not in body:  # Else there are decimal commas.
            warn_at_line(lines[0], "the lines end with commas, so they are read as one list")
            return _entries(body, lines)
    return None


def _entries(body: str, lines: list[int]) -> Listing:
    """A row for each number; in a matrix, a row for each of its rows."""
    body = re.sub(r"[\"']|(?<=[\s,])\.\.\.$", "", body, flags=re.MULTILINE)
    is_matrix = "[" in body or ";" in body
    listing = Listing([], [], [])
    for row, line in zip(tighten_complex(body).split("\n"), lines, strict=False):
        for piece in re.split(r"[\[\];]", row):
            if piece := piece.strip().removeprefix(",").removesuffix(",").strip():
                cells = re.split(r"\s*+,\s*+|\s++", piece)
                listing.rows.extend([",".join(cells)] if is_matrix else cells)
                listing.lines.extend([line] * (1 if is_matrix else len(cells)))
    if not listing.rows:
        raise at_line(lines[0], "the list is empty")
    return listing
