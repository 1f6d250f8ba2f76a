"""Xilinx .coe files: statements such as ``radix = 16;``, with a comment after each semicolon."""

import re

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.layouts.titles import skip
from aberth.io.text.page import Page
from aberth.io.text.table import Block
from aberth.io.text.words import starts_with_number

_DATA = r"coefdata|memory_initialization_vector"
_KEY = re.compile(rf"\s*+({_DATA}|\w*radix|\w*width)\s*+=", re.IGNORECASE)
_SIGNATURE = re.compile(rf"(?:^|;)[ \t]*+(?:{_DATA})[ \t]*+=(?! *+[\[{{])", re.I | re.MULTILINE)
_MAX_BITS = 4096

_Words = list[tuple[str, int]]  # Each with its line.


def xilinx_coe(page: Page) -> list[Block]:
    if not _SIGNATURE.search(page.head):
        return []
    statements = _statements(page)
    settings = {key[-5:]: words for key, words in statements if not re.fullmatch(_DATA, key)}
    radix, width = _setting(settings, "radix", 10), _setting(settings, "width", 0)
    if radix not in (2, 8, 10, 16):
        raise at_line(settings["radix"][0][1], f"the radix must be 2, 8, 10 or 16, not {radix}")
    blocks = []
    for key, words in statements:
        if re.fullmatch(_DATA, key):
            cells = [word for word, _ in words] if radix == 10 else _decimals(words, radix, width)
            blocks.append(Block(cells, [line for _, line in words], key, is_list=True))
    return blocks


def _statements(page: Page) -> list[tuple[str, _Words]]:
    statements: list[tuple[str, _Words]] = []
    others: _Words = []
    is_open = False
    for row, line in page:
        while row.strip() and not row.lstrip().startswith(";"):
            if key := _KEY.match(row):
                statements.append((key[1].lower(), []))
                row, is_open = row[key.end() :], True
            value, end, row = row.partition(";")
            if is_open:
                if re.search(r",\s*+,", value):
                    raise at_line(line, "a cell is empty; write 0 for a zero")
                statements[-1][1].extend((word, line) for word in re.findall(r"[^\s,]+", value))
            else:
                others.append((value, line))
            is_open = is_open and not end
            if not _KEY.match(row):  # The rest is a comment, unless it is more numbers.
                others += [(row, line)] if starts_with_number(row) else []
                break
        else:
            is_open = is_open and row.strip() != ";"
    skip(others)
    for name, words in statements:
        if not words:
            raise at_line(page.lines[-1], f"{shown(name)} has no value")
    if is_open and page.rows[-1].rstrip().endswith(","):
        warn_at_line(page.lines[-1], "the file ends with a comma, so it may have been cut short")
    return statements


def _setting(settings: dict[str, _Words], name: str, default: int) -> int:
    if name not in settings:
        return default
    text = " ".join(word for word, _ in settings[name])
    if not re.fullmatch("[0-9]{1,4}", text) or int(text) > _MAX_BITS:
        cause = f"the {name} must be a whole number up to {_MAX_BITS:,}, not {shown(text)}"
        raise at_line(settings[name][0][1], cause)
    return int(text)


def _decimals(words: _Words, radix: int, width: int) -> list[str]:
    """Words in two's complement. Without a ``width``, the longest word gives it."""
    digit_bits = radix.bit_length() - 1
    pattern = re.compile(rf"(?:0x)?(-?[{'0123456789abcdef'[:radix]}]{{1,{_MAX_BITS // 4}}})", re.I)
    digits = []
    for word, line in words:
        if not (found := pattern.fullmatch(word)):
            raise at_line(line, f"{shown(word)} is not a number in radix {radix}")
        digits.append(found[1])
    bits = width or digit_bits * max(map(len, digits))
    values, is_told = [], bool(width)
    for text, (word, line) in zip(digits, words, strict=True):
        value = int(text, radix)
        if value >> (bits - 1) > 0:
            # A negative word may be padded with ones, up to a whole digit.
            top = value.bit_length()
            if (value >> (bits - 1)) + 1 != 1 << (top - bits + 1) or (
                top > bits and top % digit_bits
            ):
                raise at_line(line, f"{shown(word)} does not fit in {bits} bits")
            value -= 1 << top
            if not is_told:
                remark = f"is read as {value}, in {bits} bits; state them as Coefficient_Width"
                warn_at_line(line, f"{shown(word)} {remark}")
                is_told = True
        values.append(str(value))
    return values
