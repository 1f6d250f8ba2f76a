"""What the names of columns and the labels of rows say."""

import re
from collections.abc import Sequence

from aberth.io.text.words import cells_of, separator_in, starts_with_number

_NAMES = {  # In order of precedence: an "imaginary coefficient" is a part.
    "im": r"im|imag(?:in\w+)?",
    "re": r"re|reals?|realteil|r[eé]el(?:le)?",
    "value": r"[ck]oef\w*|values?",
    "power": r"powers?|degrees?|deg|exponents?|order",
    "skip": r"index|idx|id|row|unnamed|name|label",
}
_RAISED = re.compile(r"(?:I\()?([a-z])(?:(?:\^|\*\*)(\d++)|([⁰¹²³⁴-⁹]++))\)?", re.IGNORECASE)
_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_CONSTANT = ("1", "const", "constant", "(intercept)", "intercept")
_ANGLE = re.compile(r"(?:phase|angle|arg|argument|theta|phi|θ|φ)(?![a-z])", re.IGNORECASE)
_TWO_POLYNOMIALS = re.compile(
    r"b,a|num\w*,den\w*|den\w*,num\w*|zeros,poles|((?:p|h|poly|filter)[a-z]*)\d,\1\d"
)


def role_of(name: str) -> str | None:
    """A key of _NAMES, where "value" is a whole coefficient; None if the name says nothing."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    for role, pattern in _NAMES.items():
        if len(words) <= 4 and any(re.fullmatch(pattern, word) for word in words):
            return role
    return None


def name_one_term(names: Sequence[str]) -> bool:
    """Whether a lone row under these names is one term, and no list of coefficients."""
    return len(names) > 1 and not {"im", "power"}.isdisjoint(map(role_of, names))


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
    if is_title or any(map(starts_with_number, names)):
        return []
    is_powers_alone = roles == ["power"] and names[0].isalpha()  # Refused later, not solved.
    return names if is_powers_alone or {"re", "im", "value"} & set(roles) else []


def name_two_polynomials(names: Sequence[str]) -> bool:
    """Whether these are such as b and a, or numerator and denominator."""
    return bool(_TWO_POLYNOMIALS.fullmatch(_bare(names)))


def may_name_two_polynomials(names: Sequence[str]) -> bool:
    """The same, with the names that also fit a + bi."""
    return name_two_polynomials(names) or _bare(names) in ("a,b", "p,q")


def name_polar_form(names: Sequence[str]) -> bool:
    """Whether these are such as magnitude and phase, and no title such as "Linear phase"."""
    is_modulus = len(names) == 2 and re.match(r"(?i)r\b|rho|ρ|rad|abs|mag|mod|amp|gain", names[0])
    return bool(is_modulus and _ANGLE.match(names[1]))


def _bare(names: Sequence[str]) -> str:
    return ",".join(re.sub(r"coef\w*|[\W_]", "", name.lower()) for name in names)


def power_of(label: str) -> str:
    """The power that a label such as x^2 or const states by itself; "" for any other."""
    if raised := _RAISED.fullmatch(label):
        return raised[2] or raised[3].translate(_DIGITS)
    return "0" if label.lower() in _CONSTANT else ""


def powers_in(labels: Sequence[str]) -> list[str]:
    """The powers that labels such as x^2, x and 1 state; [] for any other labels."""
    if not (raised := next(filter(None, map(_RAISED.fullmatch, labels[:3])), None)):
        return []
    powers = ["1" if label == raised[1] else power_of(label) for label in labels]
    return powers if all(powers) else []
