"""What an array in C, C++ or Java adds to a list: a type, a size, hex, and code around it."""

import re
from dataclasses import replace

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.page import Page
from aberth.io.text.table import Block

# For a verbose pattern: "static const int16_t h[N] PROGMEM =", or "std::vector<double> h".
C_DECLARATION = r"""
    (?!namespace|(?:public[ ])?class)
    (?P<type> (?: [\w:]++ (?:<[^<>\n]*+>|\[\])? [ \t]++ ){1,8}? ) (?P<array>\w++) [ \t]*+
    (?: \[ (?P<size>[^\]\n]*+) \] (?:\[\w*+\])? [^={\n]{0,80}+ = | =? )
    (?:\s*+ new\ \w++\[\])? (?=\s*+\{)
"""
_CODE = re.compile(
    r"\s*+(?:(?:(?:static|const|constexpr|unsigned|extern|final) ++)*+"
    r"(?:int|size_t|long|u?int\d++_[tT])"
    r" ++\w++ *+= *+\d++ *+;|(?:namespace|extern|public class) [\w\" ]*+\{?|[{}];?)\s*+"
)
_TYPE = re.compile(r"(?i)\b(?:u?int\d*+|short|long|float|double|char|byte|auto)\b|_t\b|[<\[]")
_BITS = re.compile(r"(?<![a-z])(?:int|q|s)(7|8|15|16|31|32|64)(?:_t)?\b|\b(short|int)\b", re.I)


def is_c_code(row: str) -> bool:
    """Whether a row only opens a scope, closes one, or declares a length."""
    return bool(_CODE.fullmatch(row))


def c_values(block: Block, declaration: re.Match[str], page: Page) -> Block:
    """The entries in decimal, checked against the size that is declared."""
    size = (declaration["size"] or "").strip()
    if defined := size and re.search(
        rf"\b{re.escape(size)}[ \t=(]++(\d++)[);]*+ *+$", page.head, re.M
    ):
        size = defined[1]
    is_flat = not any("," in row for row in block.rows)
    if is_flat and re.fullmatch("[0-9]{1,18}", size) and int(size) != len(block.rows):
        remark = f"is declared with {size} entries, but only the {len(block.rows):,} given are read"
        warn_at_line(block.lines[0], f"{shown(declaration['array'])} {remark}")
    for line, row in page.commented.items():
        if block.lines[0] < line < block.lines[-1] and re.match(r"\s*+# *+(?:if|el|include)", row):
            raise at_line(line, f"{shown(row.strip())} decides what the array holds; resolve it")
    if declaration["size"] is None and not _TYPE.search(declaration["type"]):
        return block  # Such as "my taps = {010, 020}", which is no C.
    signed = None if "unsigned" in declaration["type"] else _BITS.search(declaration["type"])
    bits = 0
    if signed:  # q15_t has 16 bits.
        bits = (int(signed[1]) + 1) // 8 * 8 if signed[1] else {"short": 16}.get(signed[2], 32)
    rows = [
        ",".join(_decimal(cell, bits, line) for cell in row.split(","))
        for row, line in zip(block.rows, block.lines, strict=True)
    ]
    octal = (k for k, row in enumerate(block.rows) if re.fullmatch(r"[+-]?0++[1-7][0-7]++", row))
    if (k := next(octal, None)) is not None:  # Its author may only have padded it.
        warn_at_line(block.lines[k], f"{shown(block.rows[k])} is octal in C, so it is {rows[k]}")
    quotients = (k for k, row in enumerate(rows) if re.fullmatch(r"[+-]?\d++/\d++", row))
    if (k := next(quotients, None)) is not None:
        warn_at_line(block.lines[k], f"{shown(rows[k])} is read as a fraction, but C truncates it")
    return replace(block, rows=rows)


def _decimal(cell: str, bits: int, line: int) -> str:
    """A hex or octal literal wraps round in a signed type of ``bits`` bits, as it does in C."""
    if not (literal := re.fullmatch(r"(?i)([+-]?0(?:(x)[\da-f]{1,32}|[0-7]{1,40}))[ul]*", cell)):
        return cell
    value = int(literal[1], 16 if literal[2] else 8)
    if bits and value >> bits > 0:
        raise at_line(line, f"{shown(cell)} does not fit in {bits} bits")
    return str(value - (1 << bits) if bits and value >> (bits - 1) > 0 else value)
