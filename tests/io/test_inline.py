from fractions import Fraction
from math import comb

import pytest

from aberth.io.inline import parse_inline


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2x^2 - x/3 + .5", [2, Fraction(-1, 3), Fraction(1, 2)]),
        ("x**3", [1, 0, 0, 0]),
        ("-x^2+4", [-1, 0, 4]),
        ("(1+2i)z", ["1+2j", 0]),
        ("+t - -1.5e-3", [1, Fraction(3, 2000)]),
        ("-(x-1)(X+1)", [-1, 0, 1]),
        ("x(x+1)^2", [1, 2, 1, 0]),
        ("2ix - i^2", ["0+2j", 1]),
        ("x-1/2i", [1, "0-1/2j"]),
        ("1/2x + 1/2^2", [Fraction(1, 2), Fraction(1, 4)]),
        ("x/(1+j) + 2^-1", ["1/2-1/2j", Fraction(1, 2)]),
        ("x^2^2", [1, 0, 0, 0, 0]),
        ("x^2x", [1, 0, 0, 0]),
        ("x^{2} = [x + 1]", [1, -1, -1]),
        ("λ² − 2·λ", [1, -2, 0]),
        ("x^2 - x^2 + x^0", [1]),
        ("(x^3+1)^2 (x^2)^0", [1, 0, 0, 2, 0, 0, 1]),
        ("(" * 100 + "x" + ")" * 100, [1, 0]),
        ("(x+1)^500", [comb(500, k) for k in range(501)]),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_formulas(formula, expected):
    assert parse_inline(formula).coefficients == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "column 1: expected a number"),
        ("x^2 +", "column 6: expected a number"),
        ("(x+1", r"column 5: expected an operator or '\)'"),
        ("x2", "column 2: expected an operator"),
        ("1 2", "column 3: expected an operator"),
        ("1,5x", "column 2: .*point"),
        ("x*y", "column 3: 'y' is a second variable"),
        ("sin(x)", "column 1: 'sin' is unknown"),
        ("__import__('os')", "column 3: 'import' is unknown"),
        ("x^1.5", "column 2: an exponent must be a whole number"),
        ("2^x", "column 2: an exponent must be a whole number"),
        ("x^-1", "column 2: dividing by the variable"),
        ("x/(1-1)", "column 2: division by zero"),
        ("x/2i", "column 4: .*add brackets"),
        ("x-x", "all the coefficients are zero"),
        ("x^999999999999", "limit"),
        ("1e999999999999", "limit"),
        ("9^9^9^9", "limit"),
        ("(9^999)^99999", "limit"),
        ("(x+1)^1000000", "limit"),
        ("(" * 10_000 + "x" + ")" * 10_000, "limit"),
        ("1^" * 10_000 + "1", "limit"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_formulas(formula, message):
    with pytest.raises(ValueError, match=message):
        parse_inline(formula)
