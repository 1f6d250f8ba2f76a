"""What the names of columns and the labels of rows say."""

import re
from collections.abc import Sequence

from aberth.io.errors import shown, warn_at_line

_NAMES = {  # In order of precedence: an "imaginary coefficient" is a part.
    "im": r"im|imag(?:in\w+)?",
    "re": r"re|reals?|realteil|r[eé]el(?:le)?",
    "value": r"[ck]oef\w*|values?",
    "power": r"powers?|degrees?|deg|exponents?|order",
    "skip": r"index|idx|id|row|unnamed|name|label",
}
_RAISED = re.compile(r"(?:I\()?([a-z])(?:\^|\*\*)(\d++)\)?", re.IGNORECASE)
_CONSTANT = ("1", "const", "constant", "(Intercept)", "Intercept")
_TWO_POLYNOMIALS = re.compile(
    r"a,b|b,a|p,q|num\w*,den\w*|den\w*,num\w*|zeros,poles|((?:p|h|poly|filter)[a-z]*)\d,\1\d"
)


def role_of(name: str) -> str | None:
    """A key of _NAMES, where "value" is a whole coefficient; None if the name says nothing."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    for role, pattern in _NAMES.items():
        if len(words) <= 4 and any(re.fullmatch(pattern, word) for word in words):
            return role
    return None


def separator_in(row: str) -> str | None:
    bare = re.sub(r'"[^"]*+"', "", row)
    return next((mark for mark in ";|\t," if mark in bare), None)


def cells_of(row: str, separator: str | None) -> list[str]:
    return [cell.strip(" \t\"'") for cell in row.split(separator)]


def filled_cells(row: str, separator: str | None) -> list[str]:
    """The cells without the empty ones that a spreadsheet leaves at the end."""
    cells = cells_of(row, separator)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_heading(row: str) -> list[str]:
    """The names in a row if it is a heading that names a column of coefficients, else []."""
    if len(row) > 1000:
        return []
    if re.fullmatch(r"\W*+I\W++Q\W*+", row):  # In phase and in quadrature.
        return ["re", "im"]
    separator = separator_in(row)
    if separator is None:
        row = re.sub(r"(?i)\s++(?=parts?\b|[(\[])", "_", row)
    names = cells_of(row, separator)
    roles = [role_of(name) for name in names]
    is_phrase = separator is None or sum(map(bool, names)) == 1
    is_plural = re.search(r"(?i)(ents|values|coeff?s)\b", row) and "power" not in roles
    is_title = is_phrase and (is_plural or roles.count(None) > 1)  # "Filter coefficients"
    if is_title or any(re.match(r"[+-]?\.?\d", name) for name in names):
        return []
    is_powers_alone = roles == ["power"] and names[0].isalpha()  # Refused later, not solved.
    return names if is_powers_alone or {"re", "im", "value"} & set(roles) else []


def name_two_polynomials(names: Sequence[str]) -> bool:
    """Whether these are such as b and a, or numerator and denominator."""
    words = (re.sub(r"coef\w*|[\W_]", "", name.lower()) for name in names)
    return bool(_TWO_POLYNOMIALS.fullmatch(",".join(words)))


def powers_in(labels: Sequence[str]) -> list[str]:
    """The powers that labels such as x^2, x and 1 state; [] for any other labels."""
    if not (raised := next(filter(None, map(_RAISED.fullmatch, labels[:3])), None)):
        return []
    low = {raised[1]: "1"} | dict.fromkeys(_CONSTANT, "0")
    powers = [
        found[2] if (found := _RAISED.fullmatch(label)) else low.get(label, "") for label in labels
    ]
    return powers if all(powers) else []


def powers_of_labels(labels: Sequence[str], line: int) -> list[str]:
    """Like `powers_in`, but it reports labels that hint at another order."""
    # a0 is the constant term in algebra, but the top coefficient of a filter.
    if len(labels) > 1 and re.fullmatch(r"[ac][_\[(]?0\W?", labels[0], re.IGNORECASE):
        remark = "is read as the top coefficient; if it is the constant term, use --ascending"
        warn_at_line(line, f"{shown(labels[0])} {remark}")
    return powers_in(labels)
