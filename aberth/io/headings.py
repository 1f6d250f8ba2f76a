"""What the names at the top of a table say about its columns."""

import re

ROLES = ("re", "im", "power", "skip")

_NAMES = {
    "re": r"re|real|reals|realteil|r[eé]el(?:le)?",
    "im": r"im|imag\w*",
    "power": r"powers?|degrees?|deg|exponents?|order",
    "skip": r"index|idx|id|row|unnamed",
    "value": r"coef\w*|koef\w*|values?",
}
_PART_OF = re.compile(r"\s++(?=parts?\b|[(\[])", re.IGNORECASE)


def role_of(name: str) -> str | None:
    """One of ROLES, "value" for a whole coefficient, or None if the name says nothing."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    words = re.findall(r"[^\W\d_]+", spaced.lower())
    if len(words) > 4:
        return None
    for role in ("im", "re", "value", "power", "skip"):  # "imaginary coefficient" is a part.
        if any(re.fullmatch(_NAMES[role], word) for word in words):
            return role
    return None


def split_heading(row: str) -> list[str]:
    """The names in a row if it is a heading that names a column of coefficients, else []."""
    if len(row) > 1000:
        return []
    separator = next((mark for mark in ";|\t," if mark in row), None)
    if separator is None:
        row = _PART_OF.sub("_", row)
    names = [name.strip(" \t\"'") for name in row.split(separator)]
    if re.fullmatch(r",0(,1)?", row.strip()):  # What pandas writes for unnamed columns.
        return ["index", "re", "im"][: len(names)]
    roles = [role_of(name) for name in names]
    if any(re.match(r"[+-]?\.?\d", name) for name in names):
        return []
    if separator is None and len(names) > 1 and None in roles and roles.count(None) > 1:
        return []  # A title, such as "Coefficients of the filter".
    return names if {"re", "im", "value"} & set(roles) else []
