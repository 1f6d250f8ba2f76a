"""Each language's own spelling of a number, made into one word that the others share."""

import re

UNSIGNED = r"(?:\d++(?:\.\d*+|,\d++)?+|\.\d++)(?:[eEdD][+-]?\d++)?+(?:/\d++)?+"
_REAL = r"[+-]?(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][+-]?\d++)?+"

# (sign, pattern, replacement). Looking for the sign first spares a large file the pattern.
_SPELLINGS = (
    ("\x1b[", r"\x1b\[[\d;]*+m", ""),  # Colours, which gp may write even to a file.
    ("np.", r"np\.(?:float|int|complex)\d++\(([^()\n]*+)\)", r"\1"),
    ("('", r"(?:mpf|Decimal)\('([^'\n]*+)'\)", r"\1"),
    ("Fraction(", r"Fraction\((-?\d++), (\d++)\)", r"\1/\2"),
    ("//", r"//(?<=\d//)(?=\d)", "/"),  # Julia: 1//2 and 2im.
    ("im", r"im\b(?<=\dim)", "j"),
    ("]//", r"\]//(?=\w+Form *=)", "]"),  # Mathematica: Out[1]//InputForm=, 1.5`20.*^-3 and 2 I.
    ("`", r"`(?<=[\d.]`)`?+[\d.]*+", ""),
    ("*^", r"\*\^", "e"),
    (" I", r" I(?<=[\d.] I)(?=[,}])", "j"),
    (" E", r"(\.(?<=\d\.)\d*+) E(?=\d)", r"\1e"),  # PARI: 1.0 E40 and 1.0 E-20.
    *((f" {mark}", rf" {mark}(?<=[\d.] {mark})(?=[+-]\d)", "e") for mark in "EeD"),
)
# Maple and Mathematica end a line with a backslash inside a long number.
_BROKEN_LINES = re.compile(r"^(?![ \t]*+[#%!/])(?:.*+(?<=[\d.]\\)\n)++.*+", re.MULTILINE)

_TIMES_TEN = re.compile(r"(?<![\w./^])(\d++\.?+\d*+) *+[x×*·] *+10\^(\()?([+-]?\d++)(?(2)\))")
# Complex numbers with spaces in them: (1, 2), 1 + 2i and 1 +2i.
_PAIR = re.compile(rf"\( *+({_REAL}) *+, *+({_REAL}) *+\)")
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) *+([+-]) ++(?=(?:{UNSIGNED})?\*?[ijI]\b)")
_SPACE_BEFORE_SIGN = re.compile(rf"(?<=[\d.]) ++(?=[+-]{UNSIGNED}[ijI]\b)")


def respelled(text: str) -> str:
    """The text with common spellings, and with each line still where it was."""
    if "\\\n" in text:
        text = _BROKEN_LINES.sub(
            lambda found: re.sub(r"\\\n *", "", found[0]) + "\n" * found[0].count("\n"), text
        )
    for sign, pattern, replacement in _SPELLINGS:
        if sign in text:
            text = re.sub(pattern, replacement, text)
    return text


def tightened(body: str) -> str:
    """Make one word of each cell: 1.5 × 10^3, 1 + 2i, (1.0, 2.0), and NumPy's padded 1. +2.j."""
    if "10^" in body:
        body = _TIMES_TEN.sub(r"\1e\3", body)
    if "I/" in body or "I)/" in body:  # Mathematica: (3*I)/2 and I/2.
        body = re.sub(r"(?:\((-?\d++)\*I\)|\bI)/(\d++)", lambda m: f"{m[1] or 1}/{m[2]}j", body)
    if "(" in body and "," in body:
        body = _PAIR.sub(r"\1+\2j", body).replace("++", "+")
    units = sum(map(body.count, "ijI")) if " " in body else 0
    if units and ("+ " in body or "- " in body):
        body = _SPACED_SIGN.sub(r"\1", body)
    if units and (" +" in body or " -" in body):
        tight = _SPACE_BEFORE_SIGN.sub("", body)
        # In 1 -2i 3 the space does part two numbers; in padded text every number is complex.
        if len(tight) < len(body) and units == len(tight.split()) > 1:
            return tight
    return body
