"""Known coefficients in every layout, among random words: never other numbers in silence."""

import io
import json
import warnings
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aberth.input.coercion import as_form
from aberth.io import read_stream

PLAIN_WORDS = ["Lowpass", "filter", "window", "of", "my", "Résumé", "design", "final", "(draft)"]
AWKWARD_WORDS = [
    *(
        "3",
        "-1",
        "0.5",
        "1e3",
        "2024",
        "ffe2",
        "b0",
        "a",
        "x",
        "x^2",
        "n",
        "order",
        "taps",
        "value",
        "Hz",
    ),
    *("#", "#2", "%", "!", "//", "=", ":", ",", ";", "+", "-", "*", "[1]", "{", "(", '"'),
]


def phrases(words):
    """They start with a word: a line that starts with a number is data to anyone."""
    rest = st.lists(st.tuples(st.sampled_from([" ", " ", ""]), st.sampled_from(words)), max_size=3)
    first = st.sampled_from([word for word in words if word[0].isalpha()])
    return st.builds(lambda a, more: a + "".join(map("".join, more)), first, rest)


def formula(c, joint=" ", power="*x^{}"):
    terms = [
        f"{'-' if v < 0 else '+'} {abs(v)}{power.format(len(c) - 1 - k)}" for k, v in enumerate(c)
    ]
    return joint.join(terms).removeprefix("+ ")


def listed(c, mark):
    return mark.join(map(str, c))


def labelled(c, labels, row):
    return "\n".join(row.format(label, value) for label, value in zip(labels, c, strict=False))


def scaled(c):
    return "  ".join(f"{Decimal(value) / 1000:f}" for value in c)


def names(c, mark):
    return mark.join(f'"V{k + 1}"' for k in range(len(c)))


# Each takes the coefficients, a remark and labels.
LAYOUTS = {
    "column": lambda c, r, _: f"{c[0]} # {r}\n% {r}\n" + listed(c[1:], "\n"),
    "row": lambda c, r, _: f"// {r}\n{listed(c, ' ')}",
    "csv row": lambda c, r, _: f"# {r}\n{listed(c, ', ')}",
    "heading": lambda c, r, _: "coefficient\n" + listed(c, "\n"),
    "labels": lambda c, _, labels: labelled(c, labels, "{}\t{}"),
    "quoted labels": lambda c, _, labels: (
        "name,value\n" + labelled(c, [label.replace('"', '""') for label in labels], '"{}",{}')
    ),
    "powers": lambda c, *_: "power;value\n" + labelled(c, range(len(c) - 1, -1, -1), "{};{}"),
    "coe": lambda c, r, _: f"; {r}\nradix=10; {r}\ncoefdata=" + listed(c, ",\n") + ";",
    "hex coe": lambda c, r, _: (
        f"Radix = 16;\nCoefficient_Width = 16;\n;{r}\nCoefData = "
        + listed((f"{int(v) % 2**16:04x}" for v in c), ",\n")
        + ";"
    ),
    "market": lambda c, r, _: (
        f"%%MatrixMarket matrix array real general\n%{r}\n{len(c)} 1\n" + listed(c, "\n")
    ),
    "c": lambda c, r, _: f"/* {r}\n{r} */\nfloat h[{len(c)}] = {{ // {r}\n{listed(c, ', ')}\n}};",
    "matlab": lambda c, r, _: f"p =\n\n   1.0e+03 *\n\n  {scaled(c)}\n",
    "matlab list": lambda c, r, _: f"p = [{listed(c, ' ')}]; % {r}",
    "fcf": lambda c, r, _: f"% {r}\n\nNumerator:\n" + listed(c, "\n"),
    "r": lambda c, *_: f"[1] {c[0]}\n[2] {listed(c[1:], ' ')}",
    "r row": lambda c, *_: f'"",{names(c, ",")}\n"1",{listed(c, ",")}',
    "r table": lambda c, *_: '"x"\n' + labelled(c, range(1, 99), '"{}" {}'),
    "pandas": lambda c, *_: ",0\n" + labelled(c, range(99), "{},{}"),
    "series": lambda c, *_: labelled(c, range(99), "{}   {}") + "\ndtype: float64",
    "json": lambda c, r, _: f'{{"name": {json.dumps(r)}, "taps": [{listed(c, ", ")}]}}',
    "json records": lambda c, _, labels: (
        "["
        + ",\n".join(
            f'{{"name": {json.dumps(label)},\n "value": {value}}}'
            for label, value in zip(labels, c, strict=True)
        )
        + "]"
    ),
    "pari": lambda c, *_: f"%1 = [{listed(c, ', ')}]",
    "pari formula": lambda c, *_: f"%1 = {formula(c)}",
    "maple": lambda c, r, _: f"# {r}\np := " + formula(c, "\n") + ";",
    "mathematica": lambda c, r, _: f"(* {r} *)\nOut[1]= {formula(c, power=' x^{}')} == 0",
}
WHOLE = st.integers(-999, 999) | st.integers(-3, 6)


@st.composite
def files(draw, layout, words):
    values = WHOLE if layout == "hex coe" else WHOLE | st.decimals(-99, 99, places=2)
    c = draw(st.lists(values, min_size=2, max_size=6).filter(lambda c: c[0]))
    titles = draw(st.lists(phrases(words) | st.just(""), max_size=2))
    if layout in ("market", "json", "json records"):  # These formats have their own first line.
        titles = []
    labels = draw(st.lists(phrases(words), min_size=len(c), max_size=len(c)))
    return "\n".join([*titles, LAYOUTS[layout](c, draw(phrases(words)), labels)]), c


def outcome(text):
    """The coefficients, or else the words of the warning or the refusal."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        try:
            return as_form(read_stream(io.BytesIO(text.encode()), "p", None, None)).coefficients
        except (UserWarning, ValueError) as report:
            return str(report)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=20, deadline=None, derandomize=True)
@given(data=st.data())
def test_awkward_words_never_change_the_numbers_in_silence(layout, data):
    text, coefficients = data.draw(files(layout, PLAIN_WORDS + AWKWARD_WORDS))
    found = outcome(text)
    assert (
        "line " in found if isinstance(found, str) else found == list(map(Fraction, coefficients))
    )


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=4, deadline=None, derandomize=True)
@given(data=st.data())
def test_plain_words_bring_no_warning(layout, data):
    text, coefficients = data.draw(files(layout, PLAIN_WORDS))
    found = outcome(text)
    assert found == list(map(Fraction, coefficients)) or "may count" in found
