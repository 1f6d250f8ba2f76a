"""Coefficients in a text or CSV file.

One rule holds throughout: every token is a coefficient, or belongs to a layout that is known by
name, or is reported. The work goes in this order, with one module for each step:

1. `page`      text -> Page: the rows, in common spellings and without comments.
2. `layouts`   Page -> a Block of rows, or a Formula, for each polynomial. Other rows are reported.
3. `choice`    Of several polynomials, the one that the caller names; or a refusal.
4. `table`     Block -> Table: columns of cells.
5. `roles`     What each column holds; or a refusal.
6. `numerals`  The cells as numbers; or a refusal.
7. `doubts`    Warnings of whatever was only likely in the table. They change nothing.

`words`, `headings` and `counting` only answer questions: of a word, of names, and of a column.
"""

import re

from aberth.io.cells import DECIMAL, join_parts
from aberth.io.text.choice import Polynomial, joined, picked, polynomials_in_rows
from aberth.io.text.counting import may_be_count, may_be_positions
from aberth.io.text.doubts import report_guesses, report_lost_rows
from aberth.io.text.headings import powers_in
from aberth.io.text.layouts import Formula, find_polynomials
from aberth.io.text.numerals import by_power, numbers_in
from aberth.io.text.page import Page
from aberth.io.text.roles import given_roles, roles_of
from aberth.io.text.table import Block, Table, cut
from fastevalhss.core import MAX_DEGREE, check_degree

# What programs write, with nothing to guess: one pass of a pattern checks a whole file.
_ONE_A_LINE = re.compile(
    rf"(?:[+-]?(?!0\d){DECIMAL}\n)*+|(?: \([+-]?{DECIMAL}[+-]{DECIMAL}j\)\n)*+", re.ASCII
)
_TWO_A_LINE = re.compile(rf"(?:(?=-?\d++\.)-?{DECIMAL}[ ,\t][+-]?{DECIMAL}\n)++", re.ASCII)


def parse_text(text: str, decimal: str | None = None, columns: str | None = None) -> Polynomial:
    """The numbers in the file's order, or by power if it states the powers, or its formula."""
    if decimal not in (None, "comma", "point"):
        raise ValueError(f"decimal must be 'comma' or 'point', not {decimal!r}")
    if decimal is columns is None and (numbers := _plain_numbers(text)):
        return numbers
    given = [] if columns is None else given_roles(columns)
    page = Page.of(text)
    found = find_polynomials(page)
    if len(found) == 1:
        return _read(found[0], page, decimal, given)
    return joined([_read(one, page, decimal, []) for one in picked(found, given)])


def _read(one: Block | Formula, page: Page, decimal: str | None, given: list[str]) -> Polynomial:
    if isinstance(one, Formula):
        return one.expanded()
    table = cut(one, decimal, len(given))
    report_lost_rows(page, table)
    if rows := polynomials_in_rows(table, given):
        return joined([_coefficients(row, ["re"]) for row in picked(rows, given)])
    return _coefficients(table, given)


def _coefficients(table: Table, given: list[str]) -> Polynomial:
    check_degree(len(table.lines) - 1)
    roles = roles_of(table, given)
    named = dict(zip(roles, table.columns, strict=True))
    numbers = numbers_in([named[role] for role in ("re", "im") if role in named], table)
    powers = named.get("power")
    if not given:
        powers = powers or powers_in(named.get("skip", table.labels))
        report_guesses(table, roles)
    return by_power(powers, numbers, table.lines) if powers else numbers


def _plain_numbers(text: str) -> list[str]:
    """A short cut past all the steps, for the files that programs write; [] for any other."""
    if not 1 < text.count("\n") <= MAX_DEGREE + 1:
        return []
    if _ONE_A_LINE.fullmatch(text):
        numbers = text.replace("(", "").replace(")", "").split()
        return [] if may_be_count(numbers, is_alone=True) else numbers
    if _TWO_A_LINE.fullmatch(text):
        cells = text.replace(",", " ").split()
        real, imag = cells[::2], cells[1::2]
        return [] if may_be_positions(real, imag) else join_parts(real, imag)
    return []
