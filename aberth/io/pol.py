"""MPSolve's .pol files, in the 3.x format with keys and the 2.x format with a code."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from aberth.forms.base import Form
from aberth.input.coercion import as_form
from aberth.io.cells import HASH_COMMENT, check_numbers, join_parts
from aberth.io.errors import at_line, shown, warn_at_line
from fastevalhss.core import MAX_DEGREE, Vector

_COMMENT = re.compile(rf"!.*|{HASH_COMMENT}")
_LEGACY_CODE = re.compile(r"[dsu][rc][iqf]", re.IGNORECASE)
_KEY = r"[a-z]++\s*+(?:=\s*+\d++\s*+)?;"
_OPENING = re.compile(
    rf"(?:\s++|[!#].*)*+(?:{_LEGACY_CODE.pattern}\s|(?:{_KEY}(?:[^;\n]*+\n)?+(?:\s|!.*)*+)*?"
    r"degree\s*=\s*\d+\s*;)",
    re.IGNORECASE,
)
_BODY_LINE = re.compile(r"^[ \t]*+[+-]?\.?\d", re.MULTILINE)
_REMARK = re.compile(r"[ \t]*+[^\s\d.+-].*")
_KEYS: dict[str, dict[str, object]] = {
    "monomial": {"basis": "monomial"},
    "chebyshev": {"basis": "chebyshev"},
    "secular": {"basis": "secular"},
    "dense": {"sparse": False},
    "sparse": {"sparse": True},
    "real": {"real": True},
    "complex": {"real": False},
    # Every number is read exactly, so its kind changes nothing.
    "integer": {},
    "rational": {},
    "floatingpoint": {},
}


@dataclass
class _Header:
    degree: int = 0
    basis: str = "monomial"
    sparse: bool = False
    real: bool = False
    quotients: bool = False  # Each real number is two tokens: numerator and denominator.
    terms: int | None = None  # The count that a sparse 2.x file announces.

    @property
    def width(self) -> int:
        """The tokens in one number."""
        return (1 if self.real else 2) * (2 if self.quotients else 1)


class _Tokens:
    """The words of a text, which can tell their line."""

    def __init__(self, text: str, first_line: int = 1) -> None:
        self.words = text.split()
        self._text, self._first_line = text.rstrip(), first_line

    def line(self, index: int) -> int:
        """The line of a word; past the last word, the last line."""
        totals = list(accumulate(len(line.split()) for line in self._text.split("\n")))
        return self._first_line + min(bisect_right(totals, index), len(totals) - 1)

    def whole_number(self, index: int, name: str, least: int, most: int) -> int:
        try:
            if index >= len(self.words):
                raise ValueError(f"the file ends before {name}")
            return _whole_number(self.words[index], name, least, most)
        except ValueError as error:
            raise at_line(self.line(index), error) from None

    def numbers(self, header: _Header, starts: range) -> list[str]:
        """The numbers whose first words are at ``starts``."""
        reals = self._reals(header, starts, 0)
        if header.real:
            return reals
        return join_parts(reals, self._reals(header, starts, header.width // 2))

    def _reals(self, header: _Header, starts: range, offset: int) -> list[str]:
        if header.quotients:
            cells = [f"{self.words[k + offset]}/{self.words[k + offset + 1]}" for k in starts]
        else:
            cells = [self.words[k + offset] for k in starts]
        check_numbers(cells, lambda index: self.line(starts[index] + offset), real=True)
        return cells


def looks_like_pol(text: str) -> bool:
    return _OPENING.match(text) is not None


def parse_pol(text: str) -> Form:
    text = _COMMENT.sub("", text)
    if not text.strip():
        raise at_line(1, "the file holds no polynomial")
    if ";" in text and not _LEGACY_CODE.fullmatch(text.split(None, 1)[0]):
        end = _header_end(text)
        header = _keyed_header(text[:end])
        tokens, start = _Tokens(text[end:], text.count("\n", 0, end) + 1), 0
    else:
        tokens = _Tokens(text)
        header, start = _legacy_header(tokens)
    if header.basis == "mandelbrot":
        return _mandelbrot(header, tokens, start)
    if header.basis == "secular":
        return _secular(header, tokens)
    return (_sparse if header.sparse else _dense)(header, tokens, start)


def _whole_number(word: str, name: str, least: int, most: int) -> int:
    if not re.fullmatch(r"[+-]?[0-9]+", word):
        raise ValueError(f"{name} must be a whole number, not {shown(word)}")
    if len(word) > 30 or not least <= int(word) <= most:
        raise ValueError(f"{name} is {shown(word)}, outside the limits {least} to {most:,}")
    return int(word)


def _header_end(text: str) -> int:
    """Past the last key, and past a remark beside it. Numbers there start the body."""
    body = _BODY_LINE.search(text)
    end = text.rfind(";", 0, body.start() if body else None) + 1 or text.rfind(";") + 1
    remark = _REMARK.match(text, end)
    return remark.end() if remark else end


def _keyed_header(keys: str) -> _Header:
    header = _Header()
    for number, line in enumerate(keys.split("\n"), 1):
        *entries, rest = map(str.strip, line.split(";"))
        try:
            if rest and not entries:
                raise ValueError(f"{shown(rest)} is in the header, but has no ';' after it")
            for entry in filter(None, entries):
                _apply_key(header, entry)
            if re.search(r"\d", rest) or rest.lower() in _KEYS:
                warn_at_line(number, f"{shown(rest)} has no ';' after it, and is ignored")
        except ValueError as error:
            raise at_line(number, error) from None
    if not header.degree:
        raise at_line(number, "the header ends without 'Degree=n;'")
    return header


def _apply_key(header: _Header, entry: str) -> None:
    key, _, value = (part.strip() for part in entry.lower().partition("="))
    if key == "degree":
        header.degree = _whole_number(value, "the degree", 1, MAX_DEGREE)
    elif key == "precision":
        _whole_number(value, "the precision", 0, 10**18)
    elif key in _KEYS and not value:
        vars(header).update(_KEYS[key])
    else:
        known = ", ".join(name.title() for name in _KEYS)
        raise ValueError(f"unknown key {shown(entry)}; the keys are Degree=n, Precision=d, {known}")


def _legacy_header(tokens: _Tokens) -> tuple[_Header, int]:
    """The header, and the index of the first word after it."""
    if not _LEGACY_CODE.fullmatch(tokens.words[0]):
        raise at_line(
            tokens.line(0),
            f"expected a key such as 'Degree=2;' or a code such as 'dri', "
            f"not {shown(tokens.words[0])}",
        )
    layout, field, kind = tuple(tokens.words[0].lower())
    tokens.whole_number(1, "the precision", 0, 10**18)
    header = _Header(
        degree=tokens.whole_number(2, "the degree", 1, MAX_DEGREE),
        basis="mandelbrot" if layout == "u" else "monomial",
        sparse=layout == "s",
        real=field == "r",
        quotients=kind == "q",
    )
    if not header.sparse:
        return header, 3
    header.terms = tokens.whole_number(3, "the count of terms", 0, 10**18)
    return header, 4


def _expect(header: _Header, tokens: _Tokens, start: int, numbers: int) -> range:
    """Where the ``numbers`` numbers of a dense body start."""
    needed, found = numbers * header.width, len(tokens.words) - start
    if found < needed:
        check_numbers(tokens.words[start:], lambda index: tokens.line(start + index), real=True)
        hint = ""
        if not header.real and 2 * found == needed:
            hint = "; numbers are complex (two entries each) unless the header says they are real"
        raise at_line(
            tokens.line(start + found),
            f"the file ends after {found:,} of the {needed:,} entries "
            f"that degree {header.degree:,} needs{hint}",
        )
    return range(start, start + needed, header.width)


def _ignore_surplus(header: _Header, tokens: _Tokens, end: int) -> None:
    surplus = len(tokens.words) - end
    if surplus > 0:
        remark = f"the last {surplus:,} entries are ignored: degree {header.degree:,} needs no more"
        fits_secular = len(tokens.words) >= 2 * header.degree * header.width
        if header.basis == "monomial" and fits_secular and header.degree > 2:
            remark += " (a secular equation needs the key 'Secular;')"
        warn_at_line(tokens.line(end), remark)


def _dense(header: _Header, tokens: _Tokens, start: int) -> Form:
    starts = _expect(header, tokens, start, header.degree + 1)
    numbers = tokens.numbers(header, starts)
    _ignore_surplus(header, tokens, starts.stop)
    return _polynomial(header, tokens, numbers)


def _sparse(header: _Header, tokens: _Tokens, start: int) -> Form:
    step = 1 + header.width
    powers: dict[int, None] = {}
    for index in range(start, len(tokens.words), step):
        # Some classical files list terms beyond both their count and their degree.
        is_extra = header.terms is not None and len(powers) >= header.terms
        power = tokens.whole_number(index, "a power", 0, 10**18 if is_extra else header.degree)
        if power > header.degree:
            break
        if power in powers:
            raise at_line(tokens.line(index), f"the power {power} is repeated")
        if index + step > len(tokens.words):
            raise at_line(tokens.line(index), f"the file ends inside the term of power {power}")
        powers[power] = None
    end = start + step * len(powers)
    if not powers:
        raise at_line(tokens.line(end), "the file ends before its first term")
    if len(powers) < (header.terms or 0):
        remark = f"the file ends after {len(powers):,} of the {header.terms:,} terms it announces"
        # A list in order that runs from one end to the other has not been cut short.
        rising = sorted(powers)
        if list(powers) not in (rising, rising[::-1]) or (rising[0], rising[-1]) != (
            0,
            header.degree,
        ):
            raise at_line(tokens.line(end), remark)
        warn_at_line(tokens.line(end), remark)
    numbers = tokens.numbers(header, range(start + 1, end, step))
    _ignore_surplus(header, tokens, end)
    return _polynomial(header, tokens, dict(zip(powers, numbers, strict=True)))


def _polynomial(header: _Header, tokens: _Tokens, numbers: list[str] | dict[int, str]) -> Form:
    try:
        if header.basis == "chebyshev":
            form = _chebyshev(numbers)
        else:
            form = as_form(numbers, ascending=True)
    except ValueError as error:
        raise at_line(tokens.line(len(tokens.words)), error) from None
    if form.degree < header.degree:
        warn_at_line(
            tokens.line(len(tokens.words)),
            f"the top coefficient is zero, so the degree is {form.degree:,}, not {header.degree:,}",
        )
    return form


def _chebyshev(numbers: list[str] | dict[int, str]) -> Form:
    from aberth.forms.series.chebyshev import Chebyshev

    if isinstance(numbers, list):
        return Chebyshev(numbers)
    powers = sorted(numbers)
    return Chebyshev(Vector.of([numbers[power] for power in powers]).scattered(np.array(powers)))


def _secular(header: _Header, tokens: _Tokens) -> Form:
    from aberth.forms.secular.form import Secular

    starts = _expect(header, tokens, 0, 2 * header.degree)
    numbers = tokens.numbers(header, starts)
    _ignore_surplus(header, tokens, starts.stop)
    form = Secular(numbers[::2], numbers[1::2])
    if form.degree < header.degree:
        warn_at_line(
            tokens.line(starts.stop - 1),
            f"a pole is repeated or a weight is zero, so there are {form.degree:,} root(s), not "
            f"{header.degree:,}; mpsolve would list such poles among the roots",
        )
    return form


def _mandelbrot(header: _Header, tokens: _Tokens, start: int) -> Form:
    from aberth.forms.mandelbrot import Mandelbrot

    try:
        form = Mandelbrot(header.degree)
    except ValueError as error:
        raise at_line(tokens.line(start - 1), error) from None
    _ignore_surplus(header, tokens, start)
    return form
