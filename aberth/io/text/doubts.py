"""Readings of a table that are likely but not certain. Each is reported, and quoted."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import TypeAlias

from aberth.io.errors import shown, warn_at_line
from aberth.io.text.counting import is_index, is_zero, may_be_count, may_be_positions
from aberth.io.text.headings import may_name_two_polynomials, power_of, powers_in, role_of
from aberth.io.text.page import Page
from aberth.io.text.roles import COLUMNS_ADVICE
from aberth.io.text.table import Table
from aberth.io.text.words import has_later_number, is_hexadecimal, is_text

_Doubts: TypeAlias = Iterator[tuple[int, str]]  # Each is the index of a row, and a remark.

# Columns that follow from the real and imaginary parts, or describe them.
_DERIVED = re.compile(r"\W*+(?:abs|mag|mod|amp|phase|angle|arg|err|std|sigma)", re.IGNORECASE)
_PREFIXES = "kMGmuµμnp"
_FACTOR = re.compile(rf"[{_PREFIXES}]|dB|[eEdD][+-]?\d++|E|[x×]10.*")
_NO_COEFFICIENT = re.compile(
    r"(?:total|sum|mean|average|gain|scale|n|order|degree|length|count|"
    r"taps|fs|(?:sampl\w+ )?rate)\W*",
    re.IGNORECASE,
)
_MAX_LABELS = 1000  # Enough to tell their pattern.
_NUMBERED = re.compile(r"[^\W\d]+[\[( ]?(\d{1,9})\W*")


def report_lost_rows(page: Page, table: Table) -> None:
    """Rows that the page left out, as rules or comments, but that may belong to the table."""
    for line, remark in chain(islice(_rules(page, table), 1), _cut_short(page, table)):
        warn_at_line(line, remark)
    # In a table with labels, a label such as #2 or "tap #1" makes its row look like a comment.
    if len(table.columns) < 2 or not any(is_text(column[0]) for column in table.columns):
        return
    lines = set(table.lines) if page.commented else set()
    for line, row in page.commented.items():
        is_row = re.match(r"\s*+(?:[#%!]++[^\s#%!]|//\S|[^\s#%!/])", row) and line not in lines
        if is_row and has_later_number(row):
            warn_at_line(line, f"{shown(row.strip())} is skipped for its comment, but may be a row")


def _rules(page: Page, table: Table) -> Iterator[tuple[int, str]]:
    """Dashes may stand for a number, and Fortran fills a field that is too narrow with stars."""
    first, last = table.lines[0], table.lines[-1]
    is_ruled = len(page.rules) >= len(table.lines) - 1 > 2  # A rule below every row.
    for line, rule in page.rules.items():
        if first < line < last:
            is_doubtful = not is_ruled
        elif line in (first - 1, last + 1) and "*" in rule:
            beside = page.rows[page.lines.index(first if line < first else last)]
            is_doubtful = len(rule.rstrip()) == len(beside.rstrip())
        else:
            continue
        if is_doubtful:
            yield line, f"{shown(rule.strip())} is skipped, but may stand for a coefficient"


def _cut_short(page: Page, table: Table) -> Iterator[tuple[int, str]]:
    """R ends a long table with a comment such as "# ... with 27 more rows"."""
    line = table.lines[-1] + 1
    if re.search(r"\d more (?:row|variable)", note := page.commented.get(line, "")):
        yield line, f"{shown(note.strip())} says that the table is cut short"


def report_guesses(table: Table, roles: list[str]) -> None:
    """Check roles that were guessed: the columns that are skipped, and the cells that are not."""
    kept = [k for k, role in enumerate(roles) if role in ("re", "im")]
    values = [table.columns[k] for k in kept]
    skipped = [k for k, role in enumerate(roles) if role == "skip"]
    checks = [_parts(table, kept), *(_skipped_column(table, k) for k in skipped)]
    if "power" not in roles:
        for labels in [table.labels, *(table.columns[k] for k in skipped)]:
            if len(labels) > 1 and is_text(labels[0]) and not powers_in(labels):
                checks.append(_order(labels))
    checks += [_strays(table.columns[k]) for k in skipped if len(table.lines) > 1]
    if not table.is_list:
        checks += [_other_radix(values[0]), _mixed_fractions(table, values)]
        if not table.names and not (table.labels and table.separator) and len(kept) == len(roles):
            checks.append(_count(table))
    for row, remark in chain(*checks):
        warn_at_line(table.lines[row], remark)


def _parts(table: Table, kept: list[int]) -> _Doubts:
    """Two columns that nothing calls real and imaginary parts."""
    names = [table.names[k] for k in kept] if table.names else []
    if len(kept) < 2 or any(map(role_of, names)):
        return
    real, imag = (table.columns[k] for k in kept)
    subject = " and ".join(map(shown, names)) or "the columns"
    is_doubtful = may_be_positions(real, imag) or may_name_two_polynomials(table.columns[0][:3])
    if names or (is_doubtful and not is_zero(imag)):
        yield 0, f"{subject} are read as real and imaginary parts; otherwise {COLUMNS_ADVICE}"


def _skipped_column(table: Table, k: int) -> _Doubts:
    column, name = table.columns[k], table.names[k] if table.names else ""
    cells = list(filter(None, column[:100]))
    if all(map(is_text, cells)):
        is_hex = all(len(cell) > 3 and is_hexadecimal(cell) for cell in cells)
        is_doubtful = is_hex or (k > 0 and not name and _are_factors(cells))
    elif role_of(name) == "skip":  # Powers, unlike other numbers of rows, come down to 0.
        is_doubtful = "0" in column and not is_index(column)
    else:
        is_doubtful = not is_index(column) and not _DERIVED.match(name)
    if is_doubtful:
        remark = f"is skipped, but may hold powers or coefficients; {COLUMNS_ADVICE}"
        yield 0, f"column {k + 1}, {shown(', '.join(cells[:9]))}, {remark}"


def _are_factors(words: list[str]) -> bool:
    """Whether the words after numbers scale them, as k and E3 do, or mV beside V."""
    units = {word[1:] for word in words if word[0] in _PREFIXES}
    return all(map(_FACTOR.fullmatch, words)) or not units.isdisjoint(words)


def _order(labels: Sequence[str]) -> _Doubts:
    """Labels that hint at other powers than the order of the rows gives."""
    # a0 is the constant term in algebra, but the top coefficient of a filter.
    if re.fullmatch(r"[ac][_\[(]?0\W?", labels[0], re.IGNORECASE):
        remark = "is read as the top coefficient; if it is the constant term, use --ascending"
        yield 0, f"{shown(labels[0])} {remark}"
    head = labels[:_MAX_LABELS]
    if sum(power_of(label) not in ("", "0") for label in head) > 1:
        k = next((k for k, label in enumerate(labels) if len(label) > 1 and not power_of(label)), 0)
        yield k, f"{shown(labels[k])} does not fit the powers beside it, so they are all ignored"
    elif len(set(head)) > 1 and head[0] in head[1:] and "im" in map(role_of, head):
        k = list(map(role_of, head)).index("im")
        yield k, f"{shown(labels[k])} is read as the next term; put the parts in two columns"
    elif all(numbered := list(map(_NUMBERED.fullmatch, head))):
        steps = [int(b[1]) - int(a[1]) for a, b in pairwise(filter(None, numbered))]
        if breaks := [k for k, step in enumerate(steps, 1) if step != steps[0] or abs(step) > 1]:
            remark = "may start a second polynomial or skip a power, but is read as the next term"
            yield breaks[0], f"{shown(labels[breaks[0]])} {remark}"


def _strays(labels: Sequence[str]) -> _Doubts:
    """A row at either end that its label sets apart: Total, or the one word among symbols."""
    words = [
        label
        for label in [*labels[:-1][:_MAX_LABELS], labels[-1]]
        if not (len(label.rstrip(":")) == 1 or _NUMBERED.fullmatch(label) or power_of(label))
    ]
    for k in sorted({*range(len(labels[:3])), len(labels) - 1}):
        is_lone_word = words == [labels[k]] and len(labels) > 2 and is_text(labels[k])
        if is_lone_word or _NO_COEFFICIENT.fullmatch(labels[k]):
            yield k, f"the row {shown(labels[k])} is read as a coefficient"


def _count(table: Table) -> _Doubts:
    first_row, rest = [column[0] for column in table.columns], len(table.lines) - 1
    if len(first_row) == 1:
        is_doubtful = may_be_count(table.columns[0], is_alone=table.lines[0] != table.lines[-1])
    else:  # The shape of a matrix.
        is_doubtful = rest > 2 and first_row in ([str(rest), "1"], [str(rest), "2"])
    if is_doubtful:
        remark = (
            f"is read as a coefficient, but may count the {rest:,} that follow; if it does, "
            "remove it, and otherwise say so with "
            f"--columns {'re' if len(first_row) == 1 else 're,im'} (columns= in Python)"
        )
        yield 0, f"{shown(' '.join(first_row))} {remark}"


def _other_radix(column: list[str]) -> _Doubts:
    cells = column[:100]
    is_padded = any(re.match(r"0\d", cell) for cell in cells) and len(cells[0]) > 3
    if is_padded and all(cell.isalnum() and len(cell) == len(cells[0]) for cell in cells):
        remark = "is read as a decimal number, although it is padded like a binary or hex one"
        yield 0, f"{shown(cells[0])} {remark}"


def _mixed_fractions(table: Table, values: list[list[str]]) -> _Doubts:
    wholes, parts = values if len(values) == 2 else (values[0][:100:2], values[0][1:100:2])
    is_spaced = table.separator is None and (len(values) == 2 or table.lines[0] == table.lines[-1])
    pairs = [f"{whole} {part}" for whole, part in zip(wholes[:50], parts, strict=False)]
    if is_spaced and len(pairs) > 1 and all(re.fullmatch(r"-?[1-9]\d* \d+/\d+", p) for p in pairs):
        advice = "put one on each line and use --columns re (columns= in Python)"
        yield 0, f"{shown(pairs[0])} is read as two numbers; for mixed fractions, {advice}"
