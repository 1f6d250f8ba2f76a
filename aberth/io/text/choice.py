"""A file with several polynomials: the caller picks one, or names real and imaginary parts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias, TypeVar

from aberth.forms.base import Form
from aberth.io.cells import join_parts
from aberth.io.errors import at_line, shown
from aberth.io.text.headings import may_name_two_polynomials, name_two_polynomials, role_of
from aberth.io.text.layouts import Formula
from aberth.io.text.table import Block, Table
from aberth.io.text.words import is_text, starts_with_number

Polynomial: TypeAlias = list[str] | dict[int, str] | Form
_Found = TypeVar("_Found", bound=Block | Formula | Table)


def polynomials_in_rows(table: Table, roles: list[str]) -> list[Table]:
    """The two rows of a table if each is a polynomial, by its label or its length; else []."""
    if len(table.lines) != 2 or table.names or len(roles) not in (0, 2):
        return []
    labels, columns = table.columns[0], table.columns[1:]
    if not all(map(is_text, labels)):
        labels, columns = ["", ""], table.columns
    are_named = may_name_two_polynomials(labels) if roles else name_two_polynomials(labels)
    is_pair = len(columns) > 2 or (len(columns) == 2 and are_named)
    if not is_pair or not all(any(map(starts_with_number, column)) for column in columns):
        return []
    return [
        replace(table, columns=[[c[k] for c in columns]], lines=[line] * len(columns), name=label)
        for k, (label, line) in enumerate(zip(labels, table.lines, strict=True))
    ]


def picked(found: Sequence[_Found], roles: list[str]) -> list[_Found]:
    """The one that has the role re, and the one that has im, if any."""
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


def joined(parts: list[Polynomial]) -> Polynomial:
    """A polynomial from its real part and, if there is one, its imaginary part."""
    match parts:
        case [whole]:
            return whole
        case [list() as real, list() as imag] if len(real) == len(imag):
            if not any("j" in number.lower() for number in real + imag):
                return join_parts(real, imag)
    raise ValueError("the real and imaginary parts must be lists of real numbers, of one length")
