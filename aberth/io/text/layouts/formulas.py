"""Formulas as people type them, and as PARI, Maple, Mathematica and Maxima print them."""

import re
from dataclasses import dataclass
from itertools import pairwise

from aberth.forms.base import Form
from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.layouts.titles import skip
from aberth.io.text.page import MAX_TITLE_ROWS, Page
from aberth.io.text.words import RESULT, is_text

# A letter raised to a power, or an x or a z in a sum. In "x -1 -2" it is the label of a row.
_VARIABLE = re.compile(
    r"(?<![a-z])(?:[a-z] *+(?:\^|\*\*|[²³⁴-⁹])|[xz](?:[-+]| [-+=]=? ))|[-+*] *+[\d.]*+ ?[xz]\b"
    r"|\*[a-hk-z]\b"
)
_NAMING = re.compile(
    rf"\s*+(?:{RESULT}|(?P<name>[^\W\d]\w*+)(?P<argument>\(\w\)|\[\w_?\])? *+(?P<sign>:=|=(?!=)|:))"
    r"(?: *+\w *+->)?"
)
_WORD = re.compile(r"(?!sqrt)(?<![^\W\d])[^\W\d²³⁴-⁹]{3}|[,;|\"]|\S\t")
_NUMBER = r"[+-]?\.?\d[\d.,/eEij+-]*+"
# A row of a table of terms, such as "x^2 -3" or "-3 x^2".
_TERM = r"[a-z]++(?:(?:\^|\*\*)-?\d++)?|1"
_LABELLED = re.compile(
    rf"\s*+(?:(?:{_TERM})[\s=:]++{_NUMBER}(?:\s++{_NUMBER})?|{_NUMBER}\s++(?:{_TERM}))\s*+"
)
_UNSIGNED_TERM = re.compile(r"\s*+[a-z]\^\d++\s++\.?\d")
_OPEN_START = re.compile(r"\s*+[-+*/^=]")
_OPEN_END = re.compile(r"[-+*/^=(\\]\s*+$")
_CONSTANT_END = re.compile(r"\S\s*+[+-]\s*+[\d./]++\s*+$")


@dataclass(frozen=True)
class Formula:
    rows: list[str]
    lines: list[int]
    name: str = ""

    def expanded(self) -> Form:
        from aberth.io.inline import parse_inline

        try:
            return parse_inline(" ".join(self.rows))
        except ValueError as error:
            if not (place := re.match(r"column (\d+)(.*)", str(error))):
                raise at_line(self.lines[0], error) from None
            column, k = int(place[1]), 0
            while k + 1 < len(self.rows) and column > len(self.rows[k]) + 1:
                column, k = column - len(self.rows[k]) - 1, k + 1
            raise at_line(self.lines[k], f"column {column}{place[2]}") from None


def formulas(page: Page) -> list[Formula]:
    has_variable = _VARIABLE.search(page.head) or _VARIABLE.search(page.rows[0], 0, 10_000)
    if not has_variable or _is_table_of_terms(page):
        return []
    found: list[Formula] = []
    titles, is_open, depth = [], False, 0
    rows = _with_raised_powers(page)
    for (row, line), (below, _) in pairwise([*rows, ("", 0)]):
        name, statement = _unnamed(row)
        text = statement.rstrip().rstrip(";:").replace("==", "= ")
        if is_open and not name and _continues(found[-1].rows[-1], text, line, depth, not below):
            found[-1].rows.append(text)
            found[-1].lines.append(line)
        elif _starts_formula(text, below, is_alone=len(rows) == 1):
            found.append(Formula([text], [line], name))
        elif is_text(row) and not (found and re.search(r"[\s,;][+-]?\.?\d", row)):
            titles.append((row, line))
            is_open = False
            continue
        else:
            return []  # Any formula above is the title of these numbers.
        is_open = not statement.rstrip().endswith((";", ":"))
        depth += text.count("(") - text.count(")")
    if not found or not all(_VARIABLE.search(" ".join(one.rows)) for one in found):
        return []
    skip(title for title in titles if not _VARIABLE.search(title[0]))
    for row, line in [title for title in titles if _VARIABLE.search(title[0])][:5]:
        warn_at_line(line, f"{shown(row.strip())} is skipped, but may be a part of the formula")
    return found


def _starts_formula(text: str, below: str, is_alone: bool) -> bool:
    """A lone row may have unknown words in it, so that the error can name them."""
    if re.search("[,;]", text) or (not is_alone and _WORD.search(text)):
        return False
    goes_on = _OPEN_END.search(text) or (_OPEN_START.match(below) and _VARIABLE.search(below))
    return bool(_VARIABLE.search(text) or (goes_on and text.strip()))


def _is_table_of_terms(page: Page) -> bool:
    rows = page.rows[:MAX_TITLE_ROWS]
    labelled = list(map(_LABELLED.fullmatch, rows))
    # No formula has a row such as "x^2 3", so one that stands above such rows is a title.
    is_plain = any(found and _UNSIGNED_TERM.match(found[0]) for found in labelled)
    return sum(map(bool, labelled)) > 1 and all(
        found or (is_text(row) and (is_plain or not _VARIABLE.search(row)))
        for row, found in zip(rows, labelled, strict=True)
    )


def _unnamed(row: str) -> tuple[str, str]:
    """The name of a formula, and its row with that name blanked, so that columns stay."""
    if not (naming := _NAMING.match(row)):
        return "", row
    name, rest = naming["name"], row[naming.end() :]
    if name and naming["sign"] == "=":  # In x = x^2 - 1, this is the variable.
        is_variable = len(name) == 1 and (
            name in "xzijI" or re.search(rf"(?i)(?<![a-z]){name}(?![a-z])(?![+-]?\d)", rest)
        )
        if is_variable and (not naming["argument"] or name in naming["argument"] + "ijI"):
            return "", row
    return name or naming[0].strip(" ="), " " * naming.end() + rest


def _continues(previous: str, row: str, line: int, depth: int, is_last: bool) -> bool:
    """Whether a row goes on with the formula above it, and is no formula or data of its own."""
    if re.search(r"[,;|\"]|\S\t", row) or re.search(r"(?<![\^*])\b\d++\s++\.?\d", row):
        return False
    if depth > 0 or _OPEN_END.search(previous):
        return True
    if not _OPEN_START.match(row):
        return False
    if not re.search("[a-df-hk-z]", row):  # Only the constant term is left.
        is_one = is_last and not re.search(r"\d\s++[+-]?\.?\d", row)
        if not is_one and not re.match(r"\s*+(?:[+*/^=]|- )", row):
            return False
    if _CONSTANT_END.search(previous) and row.lstrip().startswith("-"):
        warn_at_line(line, f"{shown(row.strip())} is read as more terms of the formula above it")
    return True


def _with_raised_powers(page: Page) -> list[tuple[str, int]]:
    """Maple and Mathematica print each exponent on the line above its base."""
    rows: list[tuple[str, int]] = []
    for row, line in page:
        above = rows[-1][0] if rows and rows[-1][1] == line - 1 else ""
        powers = list(re.finditer(r"\d+", above)) if re.fullmatch(r" [ \d]++", above) else []
        padded = row.ljust(len(above))
        if powers and all(
            re.fullmatch(r"[a-z)] +", padded[power.start() - 1 : power.end()]) for power in powers
        ):
            for power in reversed(powers):
                padded = f"{padded[: power.start()]}^{power[0]}{padded[power.end() :]}"
            rows[-1] = padded, line
        else:
            rows.append((row, line))
    return rows
