"""Readings of a table that are likely but not certain. Each is reported, and quoted."""

import re
from collections.abc import Sequence

import numpy as np

from aberth.io.errors import shown, warn_at_line
from aberth.io.text.headings import role_of
from aberth.io.text.page import Page
from aberth.io.text.table import Table
from aberth.io.text.titles import is_hexadecimal, is_text
from fastevalhss.core import Floats

COLUMNS_ADVICE = (
    "name each column with --columns (columns= in Python), such as re,im or power,re or skip,re"
)
# Columns that follow from the real and imaginary parts, or describe them.
_DERIVED = re.compile(r"\W*+(?:abs|mag|mod|amp|phase|angle|arg|err|std|sigma)", re.IGNORECASE)
_FACTOR = re.compile(r"[kMGmuµμnp]|dB|[eE][+-]?\d++|[x×]10.*")
_NO_COEFFICIENT = re.compile(
    r"(?:total|sum|mean|average|gain|scale|n|order|degree|length|count|"
    r"taps|fs|(?:sampl\w+ )?rate)\W*",
    re.IGNORECASE,
)


def report_doubts(table: Table, roles: list[str]) -> None:
    """Check what was guessed: the columns that are skipped, and the cells that are not."""
    for k, role in enumerate(roles):
        if role == "skip":
            _report_skipped_column(table, k)
    _report_second_polynomial(table, table.labels)
    if not table.is_list:
        values = [c for c, role in zip(table.columns, roles, strict=True) if role in ("re", "im")]
        _report_other_radix(table, values[0])
        _report_mixed_fractions(table, values)
        if not table.names and not (table.labels and table.separator) and len(values) == len(roles):
            _report_count(table)


def report_lost_rows(page: Page, table: Table) -> None:
    """In a table with labels, a label such as #2 or "tap #1" makes its row look like a comment."""
    if len(table.columns) < 2 or not any(is_text(column[0]) for column in table.columns):
        return
    lines = set(table.lines) if page.commented else set()
    for line, row in page.commented.items():
        is_row = re.match(r"\s*+(?:[#%!]++[^\s#%!]|//\S|[^\s#%!/])", row) and line not in lines
        if is_row and re.search(r"[\s,;|=][\"(]?[+-]?\.?\d", row):
            warn_at_line(line, f"{shown(row.strip())} is skipped for its comment, but may be a row")


def may_be_count(cells: list[str], *, is_alone: bool) -> bool:
    """Whether the first cell may be the count of the rest or, alone on its line, their degree."""
    rest = len(cells) - 1
    first = int(cells[0]) if re.fullmatch("[1-9][0-9]{0,8}", cells[0]) else 0
    if first < 2 or first not in (rest, rest - is_alone):
        return False
    are_whole = [bool(re.fullmatch(r"[+-]?\d+", cell)) for cell in cells[1:100]]
    # 2, -3, 1 is a quadratic far more often than a line with a count.
    return (rest > 2 or not all(are_whole)) if first == rest else sum(are_whole) <= 1


def _report_count(table: Table) -> None:
    first_row, size = [column[0] for column in table.columns], len(table.lines)
    if len(first_row) == 1:
        is_doubtful = may_be_count(table.columns[0], is_alone=table.lines[0] != table.lines[-1])
    else:  # The shape of a matrix.
        is_doubtful = size > 3 and first_row in ([str(size - 1), "1"], [str(size - 1), "2"])
    if is_doubtful:
        warn_at_line(
            table.lines[0],
            f"{shown(' '.join(first_row))} is read as a coefficient, but may count the "
            f"{size - 1:,} that follow; if it does, remove it, and otherwise say so with "
            f"--columns {'re' if len(first_row) == 1 else 're,im'} (columns= in Python)",
        )


def _report_skipped_column(table: Table, k: int) -> None:
    column, name = table.columns[k], table.names[k] if table.names else ""
    cells = list(filter(None, column[:100]))
    if all(map(is_text, cells)):
        _report_labels(table, column)
        _report_second_polynomial(table, column)
        is_plain = not all(len(cell) > 3 and is_hexadecimal(cell) for cell in cells) and not (
            k and not name and all(map(_FACTOR.fullmatch, cells))
        )
    elif role_of(name) == "skip":
        is_plain = len(column) < 2 or column[-1] != "0"  # Otherwise it falls, like powers.
    else:
        is_plain = is_index(column) or bool(_DERIVED.match(name))
    if not is_plain:
        warn_at_line(
            table.lines[0],
            f"column {k + 1}, {shown(', '.join(cells[:9]))}, is skipped, but may hold powers or "
            f"coefficients; {COLUMNS_ADVICE}",
        )


def _report_labels(table: Table, labels: list[str]) -> None:
    """Labels that set a row apart from the rest, such as Total or Order."""
    for k, label in enumerate(labels):
        if (k < 3 or k == len(labels) - 1) and len(labels) > 1 and _NO_COEFFICIENT.fullmatch(label):
            warn_at_line(table.lines[k], f"the row {shown(labels[k])} is read as a coefficient")


def _report_second_polynomial(table: Table, labels: Sequence[str]) -> None:
    """Labels whose numbering starts again, as a0 does after b0 and b1."""
    indexed = [re.fullmatch(r"([^\W\d]+)[\[( ]?(\d+)\W*", label) for label in labels[:1000]]
    for k, found in enumerate(indexed):
        if k > 1 and found and indexed[0] and found[2] == indexed[0][2] and all(indexed):
            remark = "may start a second polynomial, but is read as one more coefficient"
            warn_at_line(table.lines[k], f"{shown(labels[k])} {remark}")
            break


def _report_other_radix(table: Table, column: list[str]) -> None:
    cells = column[:100]
    is_padded = any(re.match(r"0\d", cell) for cell in cells) and len(cells[0]) > 3
    if is_padded and all(cell.isalnum() and len(cell) == len(cells[0]) for cell in cells):
        remark = "is read as a decimal number, although it is padded like a binary or hex one"
        warn_at_line(table.lines[0], f"{shown(cells[0])} {remark}")


def _report_mixed_fractions(table: Table, values: list[list[str]]) -> None:
    wholes, parts = values if len(values) == 2 else (values[0][:100:2], values[0][1:100:2])
    is_spaced = table.separator is None and (len(values) == 2 or table.lines[0] == table.lines[-1])
    pairs = [f"{whole} {part}" for whole, part in zip(wholes[:50], parts, strict=False)]
    if is_spaced and len(pairs) > 1 and all(re.fullmatch(r"-?[1-9]\d* \d+/\d+", p) for p in pairs):
        warn_at_line(
            table.lines[0],
            f"{shown(pairs[0])} is read as two numbers; for mixed fractions, put one on each line "
            "and use --columns re (columns= in Python)",
        )


def _head(column: list[str]) -> Floats:
    """The first values of a column, enough to tell its kind; NaN if they are not plain numbers."""
    try:
        return np.array([float(cell.replace(",", ".")) for cell in column[:100]])
    except ValueError:
        return np.array([np.nan])


def is_index(column: list[str]) -> bool:
    values = _head(column)
    return bool(values[0] in (0, 1) and np.all(np.diff(values) == 1))


def is_counting(column: list[str]) -> bool:
    """Whether a column runs 0, 1, 2, … or, in integers, 1, 2, 3, 4, …, in either direction."""
    starts = {0: 3, 1: 4} if column[0].isdigit() else {0: 3}
    return any(
        len(column) >= least and np.array_equal(values, first + np.arange(values.size))
        for values in (_head(column), _head(column[::-1]))
        for first, least in starts.items()
    )


def is_zero(column: list[str]) -> bool:
    return not np.any(_head(column) != 0)


@np.errstate(all="ignore")
def may_be_positions(column: list[str]) -> bool:
    """Whether a column runs one way like powers, row numbers or times."""
    values = _head(column)
    steps = np.diff(values)
    if not (np.all(steps > 0) or np.all(steps < 0)) or not np.all(values >= 0):
        return False
    if np.all(values % 1 == 0):
        return values.size > 3 or (values.min() == 0 and values.max() > 1)
    return values.size > 3 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
