"""Select and group rows, and print them as Markdown tables."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from experiments.harness.case import Row


def finished(rows: Iterable[Row], **labels: Any) -> list[Row]:
    """Return the rows that were measured to the end and carry the given labels."""
    wanted = {"status": "ok", **labels}.items()
    return [row for row in rows if all(row.get(key) == value for key, value in wanted)]


def group(rows: Iterable[Row], column: str) -> dict[Any, list[Row]]:
    """Return the rows by their value in a column, in order of first appearance."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.get(column), []).append(row)
    return groups


def slope(line: list[Row], x: str, y: str = "seconds") -> float | None:
    """The power of x that fits y at the three largest finished sizes."""
    points = sorted((row[x], row[y]) for row in finished(line))[-3:]
    if len(points) < 2:
        return None
    sizes, values = np.log(points).T
    return float(np.polyfit(sizes, values, 1)[0])


def estimate(line: list[Row], x: str, size: int) -> float | None:
    """The seconds at a size that a method had no time for, extrapolated from its smaller ones.

    The growth is taken to be quadratic at most, so that noise cannot count against a peer.
    """
    stopped = [row for row in line if row["status"] != "ok"]
    fitted = slope(line, x)
    if fitted is None or not stopped or stopped[0]["status"] not in ("timeout", "skipped"):
        return None
    first, last = stopped[0], max(finished(line), key=lambda row: row[x])
    floor = first["limit"] if first["status"] == "timeout" else 0.0
    return max(last["seconds"] * (size / last[x]) ** min(fitted, 2), floor * size / first[x])


def cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else str(value).replace("|", r"\|")


def table(rows: list[Row]) -> str:
    """Return a table with a column for every key."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    lines = [[cell(key) for key in columns], *([cell(row.get(c)) for c in columns] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def outcome(row: Row, column: str) -> Any:
    """The value in a column, or else the reason that there is none."""
    if row["status"] == "timeout":
        return f"timeout ({row['limit']:g} s)"
    return row.get(column) if row["status"] == "ok" else row["status"]


def pivot(rows: list[Row], down: str, across: str = "method", value: str = "seconds") -> str:
    """Return a table of one column's values, with a line for each ``down``."""
    lines = sorted(group(rows, down).items())
    return table(
        [{down: key} | {r[across]: outcome(r, value) for r in line} for key, line in lines]
    )
