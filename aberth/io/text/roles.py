"""What each column of a table holds: real parts, imaginary parts, powers, or nothing of use."""

from collections.abc import Sequence
from dataclasses import replace

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.doubts import COLUMNS_ADVICE, is_counting, is_index, is_zero, may_be_positions
from aberth.io.text.headings import name_two_polynomials, role_of
from aberth.io.text.table import Table
from aberth.io.text.titles import is_text

_ROLES = ("re", "im", "power", "skip")


def given_roles(columns: str) -> list[str]:
    roles = [role.strip() for role in columns.lower().split(",")]
    if not set(roles) <= set(_ROLES) or not _is_complete(roles):
        raise ValueError(
            f"columns must list re once, im and power at most once, and skip, not {columns!r}"
        )
    return roles


def _is_complete(roles: Sequence[str | None]) -> bool:
    return roles.count("re") == 1 and roles.count("im") <= 1 and roles.count("power") <= 1


def polynomials_in_rows(table: Table) -> list[Table]:
    """The two rows of a table if each is a polynomial, by its label or its length; else []."""
    if len(table.lines) != 2 or table.names:
        return []
    labels, columns = table.columns[0], table.columns[1:]
    if not all(map(is_text, labels)):
        labels, columns = ["", ""], table.columns
    is_pair = len(columns) > 2 or (len(columns) == 2 and name_two_polynomials(labels))
    if not is_pair or any(is_text(column[0]) for column in columns):
        return []
    return [
        replace(table, columns=[[c[k] for c in columns]], lines=[line] * len(columns), name=label)
        for k, (label, line) in enumerate(zip(labels, table.lines, strict=True))
    ]


def guessed_roles(table: Table) -> list[str]:
    """What each column holds, going by its name, then its contents, then its position."""
    line, width = table.lines[0], len(table.columns)
    roles = [role_of(name) for name in table.names] or [None] * width
    if width == 1 and roles[0] not in ("im", "power"):
        return ["re"]
    if width > 100:
        raise at_line(line, f"{len(table.lines):,} rows of {width:,} numbers are no one polynomial")
    for k, column in enumerate(table.columns):
        may_be_labels = roles[k] is None or (
            roles[k] == "value" and {"re", "value"} & {*roles[:k], *roles[k + 1 :]}
        )
        if may_be_labels and all(map(is_text, filter(None, column))):
            roles[k] = "skip"
    _refuse_two_polynomials(table, [k for k, role in enumerate(roles) if role in (None, "value")])
    for k, role in enumerate(roles):
        if role == "value":
            roles[k] = None if "re" in roles else "re"
    if table.names[:1] == [""] and (
        "re" in roles or is_index(table.columns[0]) or "".join(table.columns[0][:99]).isdigit()
    ):
        roles[0] = "skip"  # pandas and R give their row numbers no name.
    unknown = [k for k, role in enumerate(roles) if role is None]
    if "re" in roles and "im" in roles:
        _refuse_counting(table, unknown)
        roles = [role or "skip" for role in roles]
    elif "re" not in roles and len(unknown) <= 2:
        if len(unknown) == 2:
            _check_parts(table, *unknown)
        for k, role in zip(unknown, ("re", "im"), strict=False):
            roles[k] = role
    if None in roles or not _is_complete(roles):
        _refuse_counting(table, unknown)
        raise at_line(line, f"it is unclear what the {width} column(s) hold; {COLUMNS_ADVICE}")
    return [role for role in roles if role]


def _check_parts(table: Table, real: int, imag: int) -> None:
    """Refuse or report two columns that may be something else than real and imaginary parts."""
    _refuse_numbered_heading(table)
    first, second = table.columns[real], table.columns[imag]
    line, is_real = table.lines[0], is_zero(second)
    if not is_real:
        _refuse_counting(table, [real, imag])
    if table.names:
        names = f"{shown(table.names[real])} and {shown(table.names[imag])}"
        warn_at_line(line, f"{names} are read as real and imaginary parts")
    elif not is_real and (
        may_be_positions(first) or _numbers_rows(first, second) or _numbers_rows(second, first)
    ):
        warn_at_line(
            line, f"the columns are read as real and imaginary parts; otherwise {COLUMNS_ADVICE}"
        )


def _numbers_rows(column: list[str], other: list[str]) -> bool:
    """Whether a column runs 1, 2, 3 beside decimals."""
    return (
        len(column) > 2 and column[0].isdigit() and is_index(column) and "." in "".join(other[:9])
    )


def _refuse_two_polynomials(table: Table, candidates: list[int]) -> None:
    names = [table.names[k] for k in candidates[-2:]] if table.names else []
    if name_two_polynomials(names) or [role_of(name) for name in names] == ["value", "value"]:
        first, second = (
            ",".join("re" if k == chosen else "skip" for k in range(len(table.columns)))
            for chosen in candidates[-2:]
        )
        raise at_line(
            table.lines[0],
            f"{shown(names[0])} and {shown(names[1])} name two polynomials; pick one with "
            f"--columns {first} or {second} (columns= in Python)",
        )


def _refuse_counting(table: Table, unknown: list[int]) -> None:
    for k in unknown:
        if is_counting(table.columns[k]):
            cause = f"column {k + 1} may hold powers, row numbers or parts"
            raise at_line(table.lines[0], f"{cause}; {COLUMNS_ADVICE}")


def _refuse_numbered_heading(table: Table) -> None:
    first_row = [column[0] for column in table.columns]
    if first_row == ["0", "1"] and all("." in cell for cell in table.columns[0][1:]):
        raise at_line(
            table.lines[0], "'0,1' may be the heading that pandas writes; remove it, or write 0.0"
        )
