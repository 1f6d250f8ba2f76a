"""JSON with names in it. A bare list is one of `lists`."""

import json
import re
from dataclasses import replace
from typing import Any

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.layouts.lists import entries
from aberth.io.text.layouts.titles import skip
from aberth.io.text.page import Page
from aberth.io.text.table import Block
from aberth.io.text.words import is_text

_RISING = re.compile("asc|increas|low|const", re.IGNORECASE)


def json_object(page: Page) -> list[Block]:
    """The lists in an object such as {"name": "lowpass", "taps": [1, 2]}."""
    start, pairs = _json(page, r'\{\s*+"')
    lists = [(key, value) for key, value in pairs if _is_numbers(value)]
    if not lists:
        return []

    def line_of(key: str) -> int:
        return next((line for row, line in page if f'"{key}"' in row), page.lines[0])

    skip(page[:start])
    skip((f"{key}: {value}", line_of(key)) for key, value in pairs if not _is_numbers(value))
    for key, value in pairs:
        if (key, value) == ("ascending", True) or ("order" in key and _RISING.match(str(value))):
            warn_at_line(line_of(key), f"{shown(key)} does not set the order, so use --ascending")
    return [replace(entries(str(value)[1:-1], [line_of(key)]), name=key) for key, value in lists]


def json_records(page: Page) -> list[Block]:
    """A table as a list of objects, such as [{"re": 1, "im": 2}, {"re": 3, "im": 4}]."""
    start, records = _json(page, r'\[\s*+\{\s*+"')
    if len(records) < 2:
        return []
    skip(page[:start])
    line, names = page.lines[start], [key for key, _ in records[0]]
    rows = []
    for k, record in enumerate(records, 1):
        cells = dict(record) if isinstance(record, tuple) and len(record) == len(names) else {}
        if sorted(cells) != sorted(names) or not all(isinstance(v, str) for v in cells.values()):
            keys = shown(", ".join(names))
            raise at_line(line, f"entry {k} of the list needs one value for each of {keys}")
        rows.append(",".join('"' + cells[name].replace('"', "") + '"' for name in names))
    return [Block(rows, [line] * len(rows), names=names, is_list=True)]


def _json(page: Page, opening: str) -> tuple[int, Any]:
    """The row at which JSON with this opening starts, below any titles, and its value or ()."""
    tops = (" ".join(row[:100] for row in page.rows[k : k + 3]) for k in range(20))
    start = next((k for k, top in enumerate(tops) if re.match(rf"\s*+{opening}", top)), None)
    if start is None or not all(map(is_text, page.rows[:start])):
        return 0, ()
    text = re.sub(r",(?=\s*+[\]}])", "", "\n".join(page.rows[start:]))
    try:  # Pairs keep a repeated key, and strings keep each number exact.
        return start, json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=tuple)
    except (ValueError, RecursionError):
        return 0, ()


def _is_numbers(value: object) -> bool:
    return isinstance(value, list) and not all(isinstance(v, str) and is_text(v) for v in value)
