"""Coefficients in a text or CSV file.

One rule holds throughout: every token is a coefficient, or belongs to a layout that is known by
name, or is reported. `page` takes out the comments. The first of the `layouts` that knows the rows
says where the coefficients are, and hands all the other rows to `titles`. `table` cuts what it
found into columns, `roles` says what each holds, and `numerals` reads the cells.
"""

import re
from collections.abc import Sequence
from typing import TypeVar

from aberth.forms.base import Form
from aberth.io.cells import DECIMAL, check_numbers, join_parts
from aberth.io.errors import at_line, shown
from aberth.io.text.doubts import (
    may_be_count,
    may_be_positions,
    report_doubts,
    report_lost_rows,
)
from aberth.io.text.headings import powers_of_labels, role_of
from aberth.io.text.layouts import find_polynomials
from aberth.io.text.numerals import by_power, normalised, with_j
from aberth.io.text.page import Block, Formula, Page
from aberth.io.text.roles import given_roles, guessed_roles, polynomials_in_rows
from aberth.io.text.table import Table, cut
from fastevalhss.core import MAX_DEGREE, check_degree

# What programs write, with nothing to guess: one pass of a pattern checks a whole file.
_ONE_A_LINE = re.compile(
    rf"(?:[+-]?(?!0\d){DECIMAL}\n)*+|(?: \([+-]?{DECIMAL}[+-]{DECIMAL}j\)\n)*+", re.ASCII
)
_TWO_A_LINE = re.compile(rf"(?:(?=-?\d++\.)-?{DECIMAL}[ ,\t][+-]?{DECIMAL}\n)++", re.ASCII)

_Found = TypeVar("_Found", bound=Block | Formula | Table)


def parse_text(
    text: str, decimal: str | None = None, columns: str | None = None
) -> list[str] | dict[int, str] | Form:
    """The numbers in the file's order, or by power if it states the powers, or its formula."""
    if decimal not in (None, "comma", "point"):
        raise ValueError(f"decimal must be 'comma' or 'point', not {decimal!r}")
    if decimal is columns is None and (numbers := _plain_numbers(text)):
        return numbers
    roles = [] if columns is None else given_roles(columns)
    page = Page.of(text)
    found = find_polynomials(page)

    def read(one: Block | Formula, roles: list[str]) -> list[str] | dict[int, str] | Form:
        if isinstance(one, Formula):
            return one.expanded()
        table = cut(one, decimal, len(roles))
        report_lost_rows(page, table)
        if len(roles) in (0, 2) and (rows := polynomials_in_rows(table)):
            return _joined([_numbers(row, ["re"]) for row in _picked(rows, roles)])
        return _numbers(table, roles)

    if len(found) == 1:
        return read(found[0], roles)
    return _joined([read(one, []) for one in _picked(found, roles)])


def _plain_numbers(text: str) -> list[str]:
    """A short cut for the files that programs write; [] for any other."""
    if not 1 < text.count("\n") <= MAX_DEGREE + 1:
        return []
    if _ONE_A_LINE.fullmatch(text):
        numbers = text.replace("(", "").replace(")", "").split()
        return [] if may_be_count(numbers, is_alone=True) else numbers
    if _TWO_A_LINE.fullmatch(text):
        cells = text.replace(",", " ").split()
        return [] if may_be_positions(cells[::2]) else join_parts(cells[::2], cells[1::2])
    return []


def _picked(found: Sequence[_Found], roles: list[str]) -> list[_Found]:
    """Of several polynomials, the one that has the role re, and the one that has im, if any."""
    if not roles and sorted(str(role_of(one.name)) for one in found) == ["im", "re"]:
        roles = [str(role_of(one.name)) for one in found]
    if not roles or len(roles) > len(found) or "power" in roles:
        places = [
            f"{shown(one.name)} on line {one.lines[0]}" if one.name else f"line {one.lines[0]}"
            for one in found[:4]
        ]
        raise at_line(
            found[1].lines[0],
            f"the file holds {len(found):,} polynomials ({', '.join(places)}); pick one with "
            "--columns (columns= in Python): re,skip is the first, and skip,re the second",
        )
    return [found[roles.index(role)] for role in ("re", "im") if role in roles]


def _joined(parts: list[list[str] | dict[int, str] | Form]) -> list[str] | dict[int, str] | Form:
    """A polynomial from its real part and, if there is one, its imaginary part."""
    match parts:
        case [whole]:
            return whole
        case [list() as real, list() as imag] if len(real) == len(imag):
            if not any("j" in number.lower() for number in real + imag):
                return join_parts(real, imag)
    raise ValueError("the real and imaginary parts must be lists of real numbers, of one length")


def _numbers(table: Table, given: list[str]) -> list[str] | dict[int, str]:
    check_degree(len(table.lines) - 1)
    if given and len(given) != len(table.columns):
        raise at_line(
            table.lines[0], f"--columns names {len(given)}, but there are {len(table.columns)}"
        )
    roles = given or guessed_roles(table)
    named = dict(zip(roles, table.columns, strict=True))
    parts = normalised([named[role] for role in ("re", "im") if role in named], table)
    for part in parts:
        check_numbers(part, table.lines.__getitem__, real="im" in named)
    numbers = join_parts(*parts) if "im" in named else with_j(parts[0])
    powers = named.get("power")
    if not given:
        powers = powers or powers_of_labels(named.get("skip", table.labels), table.lines[0])
        report_doubts(table, roles)
    return by_power(powers, numbers, table.lines) if powers else numbers
