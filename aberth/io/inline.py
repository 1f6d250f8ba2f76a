"""Polynomials as people type them, such as 2x^2 - x/3 + .5, by recursive descent.

equation = sum ["=" sum]
sum      = product {("+" | "-") product}
product  = signed {("*" | "/") signed | power}
signed   = {"+" | "-"} power
power    = atom ["^" signed]
atom     = number | name | "pi" | "sqrt" atom | "(" sum ")"
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from aberth.forms.base import Form
from aberth.input.coercion import as_form
from aberth.input.expansion import Expansion, Value
from aberth.io.errors import shown
from aberth.io.source import plain_typography
from fastevalhss.core import parse_real

MAX_NESTING = 100
MAX_LENGTH = 200_000

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+)"
    r"|(?P<raised>[⁰¹²³⁴-⁹]++)|(?P<constant>sqrt|√|pi|π)"
    r"|(?P<name>(?:(?!sqrt|pi|π)[^\W\d_⁰¹²³⁴-⁹])++)|(?P<sign>\*\*|\S)"
)
# The p(x) = or y = before a formula in x.
_NAMING = re.compile(r" *+(?:(?![ijI])([A-Za-z])\((?!\1)[a-hk-z]\)|y(?=[^xy]*+x[^y]*+$)) *+=")
_SIGNS = {"**": "^", "·": "*", "⋅": "*", "×": "*", "÷": "/"}
_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_UNITS = "ijI"
_CONSTANTS = "pi", "sqrt"


class _Token(NamedTuple):
    kind: str  # "number", "unit", "variable", "pi", "sqrt", "end", or the sign itself.
    text: str
    column: int


def parse_inline(text: str) -> Form:
    """Read a formula exactly. Errors give the column."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"the formula is longer than the limit of {MAX_LENGTH:,} characters")
    text = plain_typography(text)
    if naming := _NAMING.match(text):
        text = " " * naming.end() + text[naming.end() :]
    return _Parser(text).form()


def _tokens(text: str) -> Iterator[_Token]:
    for found in _TOKEN.finditer(text):
        word, column = found[0], found.start() + 1
        if found.lastgroup == "number":
            yield _Token("number", word, column)
        elif found.lastgroup == "raised":
            yield _Token("^", word, column)
            yield _Token("number", word.translate(_DIGITS), column)
        elif found.lastgroup == "constant":
            yield _Token("pi" if word in ("pi", "π") else "sqrt", word, column)
        elif found.lastgroup == "sign":
            yield _Token(_SIGNS.get(word, word), word, column)
        elif len(word.strip(_UNITS)) > 1 or len(word) > 2 or word in ("e", "E"):
            raise ValueError(
                f"column {column}: {shown(word)} is unknown: a formula holds rational numbers, "
                "i, pi, sqrt, and one letter as its variable"
            )
        else:
            for offset, letter in enumerate(word):
                yield _Token("unit" if letter in _UNITS else "variable", letter, column + offset)
    yield _Token("end", "", len(text.rstrip()) + 1)


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = list(_tokens(text))
        self._position = 0
        self._depth = 0
        self._variable: str | None = None
        self._algebra: Any = Expansion()
        if any(token.kind in _CONSTANTS for token in self._tokens):
            from aberth.input.constant_algebra import ConstantAlgebra  # It imports SymPy.

            self._algebra = ConstantAlgebra()

    def form(self) -> Form:
        value = self.equation()
        return as_form(value.terms() if isinstance(value, Value) else value)

    @property
    def _next(self) -> _Token:
        return self._tokens[self._position]

    def _take(self, *kinds: str) -> _Token | None:
        if self._next.kind not in kinds:
            return None
        self._position += 1
        return self._tokens[self._position - 1]

    def _unexpected(self, wanted: str) -> ValueError:
        found = "the end" if self._next.kind == "end" else shown(self._next.text)
        hint = "; write decimals with a point" if self._next.kind == "," else ""
        return ValueError(f"column {self._next.column}: expected {wanted}, not {found}{hint}")

    def equation(self) -> Value:
        value = self._sum()
        if sign := self._take("="):
            right = -self._sum()
            with _blaming(sign):
                value = self._algebra.total([value, right])
        if self._next.kind != "end":
            raise self._unexpected("an operator")
        return value

    def _sum(self) -> Value:
        first, values = self._next, [self._product()]
        while self._next.kind in ("+", "-"):
            values.append(self._product())
        with _blaming(first):
            return self._algebra.total(values)

    def _product(self) -> Value:
        start, factors = self._position, [self._signed()]
        while self._next.kind in ("*", "/", "unit", "variable", *_CONSTANTS, *_CLOSERS):
            token = self._take("*", "/") or self._next
            if token.kind == "unit":
                self._check_unit(start)
            factor = self._signed()
            with _blaming(token):
                factors.append(self._algebra.inverse(factor) if token.kind == "/" else factor)
        with _blaming(self._tokens[start]):
            return self._algebra.product(factors)

    def _check_unit(self, start: int) -> None:
        """Only 1/2i has a settled meaning, i/2, as in MPSolve."""
        kinds = [
            token.kind for token in self._tokens[max(start, self._position - 3) : self._position]
        ]
        if kinds[-2:] == ["/", "number"] and kinds[0] != "number":
            raise ValueError(
                f"column {self._next.column}: it is unclear whether i divides; add brackets"
            )

    def _signed(self) -> Value:
        is_negative = False
        while sign := self._take("+", "-"):
            is_negative ^= sign.kind == "-"
        self._depth += 1
        if self._depth > MAX_NESTING + 1:
            raise ValueError(
                f"column {self._next.column}: brackets and powers are nested "
                f"deeper than the limit of {MAX_NESTING}"
            )
        value = self._atom()
        if sign := self._take("^"):
            exponent = self._signed()
            with _blaming(sign):
                value = self._algebra.power(value, exponent)
        self._depth -= 1
        return -value if is_negative else value

    def _atom(self) -> Value:
        token = self._take("number", "unit", "variable", *_CONSTANTS, *_CLOSERS)
        if token is None:
            raise self._unexpected("a number, a variable or a bracket")
        if token.kind in _CLOSERS:
            value = self._sum()
            if not self._take(_CLOSERS[token.kind]):
                raise self._unexpected(f"an operator or {_CLOSERS[token.kind]!r}")
            return value
        if token.kind == "sqrt":
            if self._next.kind == "sqrt":
                raise self._unexpected("a number or a bracket")
            value = self._atom()
            with _blaming(token):
                return self._algebra.root(value)
        with _blaming(token):
            if token.kind == "pi":
                return self._algebra.pi
            if token.kind == "number":
                return self._algebra.number(parse_real(token.text))
            if token.kind == "unit":
                return self._algebra.unit
            self._variable = self._variable or token.text
            if token.text.lower() != self._variable.lower():
                raise ValueError(f"{token.text!r} is a second variable, after {self._variable!r}")
            return self._algebra.variable


@contextmanager
def _blaming(token: _Token) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"column {token.column}: {error}") from None
