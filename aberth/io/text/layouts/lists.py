"""Lists in brackets: those of Python, JSON, MATLAB, Julia, R, C, PARI, Maple and Mathematica."""

import re
from collections.abc import Iterator
from dataclasses import replace

from aberth.io.errors import at_line, shown, warn_at_line
from aberth.io.text.layouts.c_arrays import C_DECLARATION, c_values, is_c_code
from aberth.io.text.layouts.titles import skip
from aberth.io.text.page import Page
from aberth.io.text.spellings import tightened
from aberth.io.text.table import Block
from aberth.io.text.words import RESULT, is_text

_OPENING = re.compile(
    rf"""(?:^|(?<=;))[ \t]*+
        (?: {RESULT}
          | {C_DECLARATION}
          | (?:>++\ )? (?P<name>[\w. \t$]++) (?:\[\w*+\]\ *+)? (?::?=|:|<-)
        )?
        \s*+ (?: (?P<call>[\w.]++) (?:\[\w++\])? \( (?:\d++,\ )? (?=\[) )?
        (?P<bracket>\[|\{{|c\()""",
    re.VERBOSE | re.MULTILINE,
)
_BRACKETS = {"[": r"[\[\]]", "{": r"[{}]", "c(": r"[()]"}
# After a list: a transpose, NumPy's dtype, the end of a call, and the end of a statement.
_CLOSING = re.compile(r"(?:\.?'|~)?(?:,\s*+dtype=[\w.'<>]++)?\)?[ \t]*+(?:[;:]|,?$)", re.MULTILINE)
_PLAIN_CALLS = ("array", "asarray", "tensor", "poly1d", "vector", "Vector", "Vecsmall")
_MAX_FALSE_OPENINGS = 10  # In titles. Each may cost a pass over the file.
_TWO_COLUMNS = re.compile(r"\s*+(?:[-+.\deE]++[ \t]++[-+.\deE]++[ \t]*+(?:\n\s*+|\Z)){2,}+")
_CHANGE = re.compile(
    r"\s*+(\w++)(?:\[[^\]]*+\])? *+(?:[-+*/:]?=|<-|\.(?:reverse|sort|append|insert|extend|pop))"
)
_CONSTANT_FIRST = re.compile(r"CoefficientList|CoefficientVector|Vecrev|Colrev")


def bracketed_lists(page: Page) -> list[Block]:
    """Every list or dict that starts a line, if all the other rows are words."""
    if not re.search(r"[\[{]|c\(", page.head):
        return []
    body = "\n".join(page.rows)
    spans, others, position, row = [], [], 0, 0
    for opening, end, closing in _lists(body):
        others += _rows(body[position : opening.start()], page.lines, row)
        row += body.count("\n", position, opening.end())
        spans.append((opening, end, row))
        row += body.count("\n", opening.end(), closing)
        position = closing
    others += _rows(body[position:], page.lines, row)
    others = [(text, line) for text, line in others if not is_c_code(text)]
    if not spans or not all(is_text(text) for text, _ in others):
        return []
    blocks = [_block(page, opening, end, row) for opening, end, row in spans]
    skip(others)
    _report_code(blocks, others, page)
    if all(len(one.rows) == 1 and "," not in one.rows[0] and not one.name for one in blocks):
        rows = [block.rows[0] for block in blocks]  # PARI's column: each entry has its brackets.
        return [Block(rows, [block.lines[0] for block in blocks], is_list=True)]
    return blocks


def _report_code(blocks: list[Block], others: list[tuple[str, int]], page: Page) -> None:
    """Code around the lists that sets their order, or changes them."""
    if order := _CONSTANT_FIRST.search(page.head):
        remark = "puts the constant term first, so use --ascending"
        warn_at_line(blocks[0].lines[0], f"{shown(order[0])} {remark}")
    starts = {block.name: block.lines[0] for block in blocks}
    for text, line in others:
        if (change := _CHANGE.match(text)) and starts.get(change[1], line + 1) <= line:
            warn_at_line(line, f"{shown(text.strip())} is skipped, but changes the list")
            break


def _rows(text: str, lines: list[int], first: int) -> list[tuple[str, int]]:
    return [(row, lines[k]) for k, row in enumerate(text.split("\n"), first) if row.strip()]


def _lists(body: str) -> Iterator[tuple[re.Match[str], int, int]]:
    """The opening of each list, the place of its closing bracket, and the end of its statement."""
    position = misses = 0
    while misses < _MAX_FALSE_OPENINGS and (opening := _OPENING.search(body, position)):
        end = _end(body, opening)
        is_words = re.fullmatch(r"[^\d]*[^\W\dijI][^\d]*", body[opening.end() : end][:200])
        if closing := end and not is_words and _CLOSING.match(body, end + 1):
            yield opening, end, closing.end()
            position = closing.end()
        else:
            position, misses = opening.end(), misses + 1


def _end(body: str, opening: re.Match[str]) -> int:
    """Where the bracket closes; 0 if it does not."""
    depth = 1
    for bracket in re.compile(_BRACKETS[opening["bracket"]]).finditer(body, opening.end()):
        depth += 1 if bracket[0] in "[{(" else -1
        if not depth:
            return bracket.start()
    return 0


def _block(page: Page, opening: re.Match[str], end: int, row: int) -> Block:
    inside = opening.string[opening.end() : end]
    lines = page.lines[row : row + inside.count("\n") + 1]
    if opening["call"] and opening["call"].rpartition(".")[2] not in _PLAIN_CALLS:
        raise at_line(
            lines[0],
            f"{shown(opening['call'])} may have its own order or basis; keep only a list of "
            "coefficients, and use --ascending if the constant term is first",
        )
    name = (opening["array"] or opening["name"] or "").strip()
    if opening["bracket"] == "{" and ":" in inside:
        if re.match(r'"0":[^\s,]++,"1":', inside):  # No other writer leaves out the spaces.
            remark = "the keys are read as powers, but may be the row numbers that pandas writes"
            warn_at_line(lines[0], f"{remark}; if so, use to_json(orient='values')")
        terms = entries(re.sub(r"[\"']?: *+", ":", inside), lines)
        rows = [term.replace(":", ",") for term in terms.rows]
        return replace(terms, rows=rows, name=name, names=["power", "value"])
    if opening["bracket"] != "[":  # The suffixes of C's and R's numbers: 1.5f and 2L.
        inside = re.sub(r"(?<![\w.])([\d.]++(?:[eE][+-]?\d++)?)[fFuUlL]++\b", r"\1", inside)
    block = entries(inside.replace("{", "[").replace("}", "]"), lines)
    if opening["array"]:
        block = c_values(block, opening, page)
    elif opening["bracket"] == "[":
        _report_matlab_meanings(inside, opening.string[end + 1 : end + 2], lines[0])
    return replace(block, name=name)


def _report_matlab_meanings(inside: str, after: str, line: int) -> None:
    """To MATLAB a line break starts a row of a matrix, and a prime conjugates."""
    if after == "'" and re.search("[ij]", inside):
        warn_at_line(line, "the numbers are read as they stand, although ' conjugates them")
    if _TWO_COLUMNS.fullmatch(inside):
        remark = "for real and imaginary parts, end each line with a semicolon"
        warn_at_line(line, f"the two numbers on each line are read as one list; {remark}")


def entries(body: str, lines: list[int]) -> Block:
    """The inside of a list, with a row for each number; in a matrix, for each of its rows."""
    body = re.sub(r"[\"']|(?<=[\s,])\.\.\.$", "", body, flags=re.MULTILINE)
    if body.count("[") == body.count("]") == 1 and re.fullmatch(r"\s*+\[[^\]]*+\]\s*+", body):
        body = body.replace("[", "").replace("]", "")  # A matrix of one row.
    is_matrix = "[" in body or ";" in body
    block = Block([], [], is_list=True)
    for row, line in zip(tightened(body).split("\n"), lines, strict=False):
        for piece in re.split(r"[\[\];]", row):
            if piece := piece.strip().removeprefix(",").removesuffix(",").strip():
                cells = re.split(r"\s*+,\s*+|\s++", piece)
                block.rows.extend([",".join(cells)] if is_matrix else cells)
                block.lines.extend([line] * (1 if is_matrix else len(cells)))
    if not block.rows:
        raise at_line(lines[0], "the list is empty")
    return block
