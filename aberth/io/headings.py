"""What stands above the numbers in a text file: titles, and a heading that names the columns."""

import re
from collections.abc import Sequence

from aberth.io.errors import at_line, shown, warn_at_line

# Not comments: #N/A, #DIV/0! and #NAME? in any language, and the #### of a narrow cell.
_SPREADSHEET_ERROR = r"#(?:[A-Z]++(?:/[0AD]\b|[!?])|NV\b|#{3,11} *+(?![^\n]))"
HASH_COMMENT = rf"(?<!#)(?!{_SPREADSHEET_ERROR})#.*"

_NAMES = {  # In order of precedence: an "imaginary coefficient" is a part.
    "im": r"im|imag(?:in\w+)?",
    "re": r"re|reals?|realteil|r[eé]el(?:le)?",
    "value": r"[ck]oef\w*|values?",
    "power": r"powers?|degrees?|deg|exponents?|order",
    "skip": r"index|idx|id|row|unnamed",
}
# Words that stand where a number was meant, so that a line of them is no title.
_NUMBER_WORD = re.compile(
    r"(?:s?nan|inf|infinity|n/?a|null|none|pi|[ijl]\.\d\S*|o\.?\d\S*|[ij]|sqrt\(\S*)"
    rf"(?![^\s,;|\"])|{_SPREADSHEET_ERROR}",
    re.IGNORECASE,
)
_LATER_NUMBER = re.compile(r"[\s,;|=:][\"(]?[+-]?\.?\d")
# "about 1.5" and "p = 1.5" above a column are more likely its first number than its title.
_WORD_AND_NUMBER = re.compile(r"\W*+(?!deg|order)[^\W\d]++\.? ++[+-]?[\d.,]++\W*+", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"\W*+(?:[a-chpx]|coef\w*+) *+[=:] *+[+-]?\.?\d\S*+ *+", re.IGNORECASE)
_RAISED = re.compile(r"([a-z])(?:\^|\*\*)(\d++)", re.IGNORECASE)
_PANDAS_HEADING = re.compile(r"\s*,0(,1)?\s*")  # For columns without names.
MAX_TITLE_ROWS = 1000


def role_of(name: str) -> str | None:
    """A key of _NAMES, where "value" is a whole coefficient; None if the name says nothing."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    for role, pattern in _NAMES.items():
        if len(words) <= 4 and any(re.fullmatch(pattern, word) for word in words):
            return role
    return None


def cells_of(row: str, separator: str | None) -> list[str]:
    return [cell.strip(" \t\"'") for cell in row.split(separator)]


def split_heading(row: str) -> list[str]:
    """The names in a row if it is a heading that names a column of coefficients, else []."""
    if len(row) > 1000:
        return []
    if _PANDAS_HEADING.fullmatch(row):
        return ["index", "re", "im"][: row.count(",") + 1]
    separator = next((mark for mark in ";|\t," if mark in row), None)
    if separator is None:
        row = re.sub(r"(?i)\s++(?=parts?\b|[(\[])", "_", row)
    names = cells_of(row, separator)
    roles = [role_of(name) for name in names]
    is_phrase = separator is None or sum(map(bool, names)) == 1
    is_plural = re.search(r"(?i)(ents|values|coeff?s)\b", row) and "power" not in roles
    is_title = is_phrase and (is_plural or roles.count(None) > 1)  # "Filter coefficients"
    if is_title or any(re.match(r"[+-]?\.?\d", name) for name in names):
        return []
    is_powers_alone = roles == ["power"] and names[0].isalpha()  # Refused later, not solved.
    return names if is_powers_alone or {"re", "im", "value"} & set(roles) else []


def is_text(cell: str) -> bool:
    """Whether a cell or a row starts with a word, and not with an attempt at a number."""
    first = re.search(r"[\w#]", cell)
    return bool(first and not first[0].isdigit() and not _NUMBER_WORD.match(cell, first.start()))


def first_data_row(rows: list[str], lines: list[int]) -> int:
    """The index of the first row below the titles and the heading."""
    labelled = None  # The first row of data that starts with a word.
    heading = None
    for k, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if split_heading(row):
            heading, labelled = k, None
        elif is_text(row):
            is_data = _LATER_NUMBER.search(row) or (heading == k - 1 and row.strip().isalpha())
            labelled = k if labelled is None and is_data else labelled
        elif not (row.strip() == '""' and k and " " in rows[k - 1].strip()):  # A title's blank.
            return labelled if labelled is not None and heading == labelled - 1 else k
    if labelled is None:
        raise at_line(lines[k], f"no numbers were found, up to {shown(rows[k].strip())}")
    return labelled


def unknown_names(title: str, line: int, first_row: str, separator: str | None) -> list[str]:
    """The cells of a title that has the shape of a heading, else [].

    Refuses a title that may be the first row, with a slip in its first cell.
    """
    cells, width = cells_of(title, separator), len(first_row.split(separator))
    if len(cells) == width - 1 and title.startswith('"') and first_row.startswith('"1"'):
        return ["", *cells]  # R's write.table gives its row numbers no name.
    has_number = any(re.fullmatch(r"[+-]?\.?\d[\d.,eE+-]*", cell) for cell in cells)
    if width == 1:
        is_slip = bool(_WORD_AND_NUMBER.fullmatch(title) or _ASSIGNMENT.fullmatch(title))
    else:
        is_slip = has_number and len(cells) == width and not _powers(cells)
    if is_slip:
        raise at_line(line, f"{shown(cells[0])} is not a number; start a title with # to skip it")
    return cells if separator and len(cells) == width and all(cells[1:]) else []


def _powers(labels: Sequence[str]) -> list[str]:
    if not (raised := next(filter(None, map(_RAISED.fullmatch, labels[:3])), None)):
        return []
    low = {raised[1]: "1", "1": "0", "const": "0", "constant": "0"}
    powers = [
        found[2] if (found := _RAISED.fullmatch(label)) else low.get(label, "") for label in labels
    ]
    return powers if all(powers) else []


def powers_of_labels(labels: Sequence[str], line: int) -> list[str]:
    """The powers that labels such as x^2, x and 1 state; [] for any other labels."""
    # a0 is the constant term in algebra, but the top coefficient of a filter.
    if len(labels) > 1 and re.fullmatch(r"[ac][_\[(]?0\W?", labels[0], re.IGNORECASE):
        remark = "is read as the top coefficient; if it is the constant term, use --ascending"
        warn_at_line(line, f"{shown(labels[0])} {remark}")
    return _powers(labels)
