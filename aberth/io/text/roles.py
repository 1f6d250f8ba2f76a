"""What each column of a table holds: real parts, imaginary parts, powers, or nothing of use."""

from collections.abc import Sequence

from aberth.io.errors import at_line, shown
from aberth.io.text.counting import is_counting, is_index, is_zero
from aberth.io.text.headings import name_two_polynomials, role_of
from aberth.io.text.table import Table
from aberth.io.text.words import is_text

COLUMNS_ADVICE = (
    "name each column with --columns (columns= in Python), such as re,im or power,re or skip,re"
)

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


def roles_of(table: Table, given: list[str]) -> list[str]:
    """The caller's roles; or else those that the names, the contents and the places suggest."""
    line, width = table.lines[0], len(table.columns)
    if given and len(given) != width:
        raise at_line(line, f"--columns names {len(given)}, but there are {width}")
    if given:
        return given
    roles = [role_of(name) for name in table.names] or [None] * width
    if width == 1 and roles[0] not in ("im", "power"):
        return ["re"]
    if width > 100:
        raise at_line(line, f"{len(table.lines):,} rows of {width:,} numbers are no one polynomial")
    _skip_labels(table, roles)
    _take_values(table, roles)
    _skip_row_numbers(table, roles)
    _take_the_rest(table, roles)
    if None in roles or not _is_complete(roles):
        raise at_line(line, f"it is unclear what the {width} column(s) hold; {COLUMNS_ADVICE}")
    return [role for role in roles if role]


def _skip_labels(table: Table, roles: list[str | None]) -> None:
    """Columns of words, unless one has the only name for coefficients."""
    for k, column in enumerate(table.columns):
        is_spare = roles[k] == "value" and {"re", "value"} & {*roles[:k], *roles[k + 1 :]}
        if (roles[k] is None or is_spare) and all(map(is_text, filter(None, column))):
            roles[k] = "skip"


def _take_values(table: Table, roles: list[str | None]) -> None:
    """A column of whole coefficients, if there is no second one."""
    candidates = [k for k, role in enumerate(roles) if role in (None, "value")][-2:]
    names = [table.names[k] for k in candidates] if table.names else []
    if name_two_polynomials(names) or [roles[k] for k in candidates] == ["value", "value"]:
        first, second = (
            ",".join("re" if k == chosen else "skip" for k in range(len(roles)))
            for chosen in candidates
        )
        raise at_line(
            table.lines[0],
            f"{shown(names[0])} and {shown(names[1])} name two polynomials; pick one with "
            f"--columns {first} or {second} (columns= in Python)",
        )
    for k, role in enumerate(roles):
        if role == "value":
            roles[k] = None if "re" in roles else "re"


def _skip_row_numbers(table: Table, roles: list[str | None]) -> None:
    """pandas and R give them no name."""
    first = table.columns[0]
    if table.names[:1] == [""] and (
        "re" in roles or is_index(first) or "".join(first[:99]).isdigit()
    ):
        roles[0] = "skip"


def _take_the_rest(table: Table, roles: list[str | None]) -> None:
    """Other columns are real and then imaginary parts, or are skipped if both are named."""
    line, unknown = table.lines[0], [k for k, role in enumerate(roles) if role is None]
    columns = [table.columns[k] for k in unknown]
    are_parts = "re" not in roles and len(unknown) <= 2
    is_numbered = are_parts and [column[0] for column in columns] == ["0", "1"] and len(roles) == 2
    if is_numbered and all("." in cell for cell in columns[0][1:]):
        raise at_line(line, "'0,1' may be the heading that pandas writes; remove it, or write 0.0")
    is_real = are_parts and all(map(is_zero, columns[1:]))
    for k, column in zip(unknown, columns, strict=True):
        if not is_real and is_counting(column):
            cause = f"column {k + 1} may hold powers, row numbers or parts; {COLUMNS_ADVICE}"
            raise at_line(line, cause)
    if are_parts or {"re", "im"} <= set(roles):
        for place, k in enumerate(unknown):
            roles[k] = ("re", "im")[place] if are_parts else "skip"
