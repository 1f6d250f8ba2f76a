"""Any input gives a result or an error that points at its place, and results are the right ones."""

import io
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aberth.forms.base import ZeroPolynomialError
from aberth.input.coercion import as_form
from aberth.io import read_stream
from aberth.io.inline import parse_inline

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
quick = settings(max_examples=200, deadline=None, derandomize=True)

NUMBERS = ["0", "1", "2", "3", "-7", "1.5", "1e3", "1/2", "000", "1e99999999999", "nan", "2i", "٣"]
MARKS = [*" \n\n\t,,;.+-/\"'()[]{}#!%=:|^*", "\r\n", "\u00a0", "\x0c", "²"]
POL_WORDS = ["Degree=2;", "Real;", "Sparse;", "Secular;", "Chebyshev;", "dri ", "scq ", "uri ", " "]
TEXT_WORDS = [
    "re",
    "im",
    "power",
    "value",
    "title",
    "j",
    "D",
    "sep=",
    "...",
    "```",
    "x^",
    "c(",
    "[1] ",
]
PLACED = r"line \d+: |empty|zero|UTF|gzip|npy|array|column \d+: "


def soups(*words):
    return st.lists(st.sampled_from([*NUMBERS, *MARKS, *words]), max_size=25).map("".join)


def check_result_or_clear_error(parse, *arguments):
    try:
        p = parse(*arguments)
    except ValueError as error:
        assert re.search(PLACED, str(error))
        return
    try:
        assert as_form(p).degree >= 0
    except ZeroPolynomialError as error:
        assert "zero" in str(error)


def read(data, name="p", decimal=None, columns=None):
    return read_stream(io.BytesIO(data), name, decimal, columns)


@quick
@given(st.sampled_from(["", *POL_WORDS]), soups(*POL_WORDS * 2))
def test_pol_soup(opening, text):
    check_result_or_clear_error(read, (opening + text).encode(), "p.pol")


@quick
@given(
    soups(*TEXT_WORDS) | st.text(),
    st.sampled_from([None, None, "comma", "point"]),
    st.sampled_from([None, None, "re", "power,re", "im,skip,re"]),
)
def test_text_soup(text, decimal, columns):
    check_result_or_clear_error(read, text.encode(), "p", decimal, columns)


@quick
@given(soups("x", "x", "i", "y", "**") | st.text())
def test_formula_soup(text):
    check_result_or_clear_error(parse_inline, text)


@quick
@given(st.integers(0, 127), st.binary(max_size=4))
def test_damaged_npy(position, patch):
    stream = io.BytesIO()
    np.save(stream, np.ones(3))
    data = stream.getvalue()
    check_result_or_clear_error(
        read, data[:position] + patch + data[position + len(patch) :], ".npy"
    )


decimals = st.decimals(-9999, 9999, places=3).map(lambda value: value.normalize())


@pytest.mark.filterwarnings("error::UserWarning")
@quick
@given(
    st.lists(decimals.filter(bool), min_size=2, max_size=5),
    st.sampled_from(["\n", " ", "\t", ";", ",", ", ", "\r\n", " ; "]),
    st.sampled_from(["", "Taps\n", "# taps\n\n"]),
    st.booleans(),
)
def test_saved_numbers_are_never_misread(values, separator, title, has_decimal_commas):
    cells = [f"{value:f}" for value in values]
    if has_decimal_commas and "," not in separator:
        cells = [cell.replace(".", ",") for cell in cells]
    try:
        numbers = read((title + separator.join(cells)).encode())
    except (ValueError, UserWarning) as doubt:
        assert has_decimal_commas and "decimal comma" in str(doubt)
    else:
        assert as_form(numbers).coefficients == list(map(Fraction, values))


def _operations(operands):
    def binary(sign, left, right):
        value = {"+": left[1] + right[1], "-": left[1] - right[1]}.get(sign, left[1] * right[1])
        return f"({left[0]}){sign}({right[0]})", value

    return st.builds(binary, st.sampled_from(["+", "-", "*", ""]), operands, operands) | st.builds(
        lambda base, k, d: (f"-({base[0]})^{k}/{d}", -(base[1] ** k) / d),
        operands,
        st.integers(0, 3),
        st.integers(1, 9),
    )


POINT = Fraction(22, 7)
leaves = st.just(("x", POINT)) | decimals.map(lambda value: (f"{value:f}", Fraction(value)))


@quick
@given(st.recursive(leaves, _operations, max_leaves=6))
def test_formulas_agree_with_fractions_at_a_point(case):
    formula, value = case
    try:
        coefficients = parse_inline(formula).coefficients
    except ZeroPolynomialError:
        coefficients = []
    assert sum(Fraction(c) * POINT**k for k, c in enumerate(coefficients[::-1])) == value
