"""What each column of a table holds: real parts, imaginary parts, powers, or nothing of use."""

from collections.abc import Sequence

import numpy as np

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.headings import is_text, role_of
from aberth.io.table import Table
from fastevalhss.core import Floats

_ROLES = ("re", "im", "power", "skip")
_COLUMNS_ADVICE = (
    "name each column with --columns (columns= in Python), such as re,im or power,re or skip,re"
)


def given_roles(columns: str) -> list[str]:
    roles = [role.strip() for role in columns.lower().split(",")]
    if not set(roles) <= set(_ROLES) or not _is_complete(roles):
        raise ValueError(
            f"columns must list re once, im and power at most once, and skip, not {columns!r}"
        )
    return roles


def _is_complete(roles: Sequence[str | None]) -> bool:
    return roles.count("re") == 1 and roles.count("im") <= 1 and roles.count("power") <= 1


def guessed_roles(table: Table) -> list[str]:
    """What each column holds, going by its name, then its contents, then its position."""
    line, width = table.lines[0], len(table.columns)
    roles = [role_of(name) for name in table.names] or [None] * width
    if width == 1 and roles[0] not in ("im", "power"):
        return ["re"]
    if width > 100:
        raise at_line(line, f"{len(table.lines):,} rows of {width:,} numbers are no one polynomial")
    for k, column in enumerate(table.columns):
        if roles[k] == "value":
            roles[k] = None if "re" in roles else "re"
        if roles[k] is None and all(map(is_text, filter(None, column))):
            roles[k] = "skip"
    if table.names[:1] == [""] and ("re" in roles or _is_index(table.columns[0])):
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
        raise at_line(line, f"it is unclear what the {width} column(s) hold; {_COLUMNS_ADVICE}")
    return [role for role in roles if role]


def _check_parts(table: Table, real: int, imag: int) -> None:
    """Refuse or report two columns that may be something else than real and imaginary parts."""
    _refuse_numbered_heading(table)
    line, is_real = table.lines[0], not np.any(_head(table.columns[imag]) != 0)
    if not is_real:
        _refuse_counting(table, [real, imag])
    if table.names:
        names = f"{shown(table.names[real])} and {shown(table.names[imag])}"
        warn_at_line(line, f"{names} are read as real and imaginary parts")
    elif not is_real and may_be_positions(table.columns[real]):
        warn_at_line(
            line, f"the columns are read as real and imaginary parts; otherwise {_COLUMNS_ADVICE}"
        )


def _refuse_counting(table: Table, unknown: list[int]) -> None:
    for k in unknown:
        if _is_counting(table.columns[k]):
            cause = f"column {k + 1} may hold powers, row numbers or parts"
            raise at_line(table.lines[0], f"{cause}; {_COLUMNS_ADVICE}")


def _head(column: list[str]) -> Floats:
    """The first values of a column, enough to tell its kind; NaN if they are not plain numbers."""
    try:
        return np.array([float(cell.replace(",", ".")) for cell in column[:100]])
    except ValueError:
        return np.array([np.nan])


def _is_index(column: list[str]) -> bool:
    return column[0] in ("0", "1") and bool(np.all(np.diff(_head(column)) == 1))


def _is_counting(column: list[str]) -> bool:
    """Whether a column runs 0, 1, 2, … or, in integers, 1, 2, 3, 4, …, in either direction."""
    starts = {0: 3, 1: 4} if column[0].isdigit() else {0: 3}
    return any(
        len(column) >= least and np.array_equal(values, first + np.arange(values.size))
        for values in (_head(column), _head(column[::-1]))
        for first, least in starts.items()
    )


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


def _refuse_numbered_heading(table: Table) -> None:
    first_row = [column[0] for column in table.columns]
    if first_row == ["0", "1"] and all("." in cell for cell in table.columns[0][1:]):
        raise at_line(
            table.lines[0], "'0,1' may be the heading that pandas writes; remove it, or write 0.0"
        )
