"""Numbers that may count or place the coefficients, and be none themselves."""

import re

import numpy as np

from fastevalhss.core import Floats


def _head(column: list[str]) -> Floats:
    """The first values of a column, enough to tell its kind; NaN if they are not plain numbers."""
    try:
        return np.array([float(cell.replace(",", ".")) for cell in column[:100]])
    except ValueError:
        return np.array([np.nan])


def is_zero(column: list[str]) -> bool:
    return not np.any(_head(column) != 0)


@np.errstate(all="ignore")
def is_index(column: list[str]) -> bool:
    """Whether a column runs 0, 1, 2, … or 1, 2, 3, …, however short it is."""
    values = _head(column)
    return bool(values[0] in (0, 1) and np.all(np.diff(values) == 1))


def is_counting(column: list[str]) -> bool:
    """Whether it runs so, in either direction, for too long to be chance."""
    from_one = len(column) > 3 and column[0].isdigit()
    return len(column) > 2 and any(
        is_index(cells) and (from_one or is_zero(cells[:1])) for cells in (column, column[::-1])
    )


@np.errstate(all="ignore")
def may_be_positions(first: list[str], second: list[str]) -> bool:
    """Whether one of two columns may be powers, row numbers or times, and not parts of numbers."""
    for column, other in (first, second), (second, first):
        is_whole = len(column) > 2 and column[0].removesuffix(".").isdigit()
        is_set_apart = re.search(r"\.\d", " ".join(other[:9])) or (
            column[0].endswith(".") and "." not in other[0]  # The items of a numbered list.
        )
        if is_whole and is_set_apart and is_index(column):
            return True
    values = _head(first)
    steps = np.diff(values)
    if not (np.all(steps > 0) or np.all(steps < 0)) or not np.all(values >= 0):
        return False
    if np.all(values % 1 == 0):
        return values.size > 3 or (values.min() == 0 and values.max() > 1)
    return values.size > 3 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)


def as_count(cell: str) -> int:
    """The value of a cell that is a positive whole number; else 0."""
    return int(cell) if re.fullmatch("[1-9][0-9]{0,8}", cell) else 0


def may_be_count(cells: list[str], *, is_alone: bool) -> bool:
    """Whether the first cell may be the count of the rest or, alone on its line, their degree."""
    first, rest = as_count(cells[0]), len(cells) - 1
    if first < 2 or first not in (rest, rest - is_alone):
        return False
    are_whole = [bool(re.fullmatch(r"[+-]?\d+", cell)) for cell in cells[1:100]]
    # 2, -3, 1 is a quadratic far more often than a line with a count.
    return (rest > 2 or not all(are_whole)) if first == rest else sum(are_whole) <= 1
