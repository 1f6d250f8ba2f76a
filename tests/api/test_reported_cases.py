"""Small inputs on which other root finders have failed their users."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from specimens import rational
from verdict import check, flint_roots

import aberth

# fmt: off
SUBNORMAL_LEADING = [
    1.31330705996e-313, 3.0250999925830644e-301, 5.181109526684202e-289, 6.598046841695288e-277,
    6.247663037257521e-265, 4.398751059674556e-253, 2.3027710094332358e-241, 8.9635842466507e-230,
    2.594312203662265e-218, 5.5830607698467935e-207, 8.933714184717185e-196,
    1.0629218520017728e-184, 9.40329800153533e-174, 6.185412194820791e-163, 3.025287656351802e-152,
    1.1002067043497954e-141, 2.975030903184424e-131, 5.981612264648119e-121, 8.942410813633967e-111,
    9.940324436696353e-101, 8.215917766849926e-91, 5.049183923330891e-81, 2.307256511391144e-71,
    7.839351765181418e-62, 1.980496171163247e-52, 3.72029556454364e-43, 5.196255107180617e-34,
    5.396511003637871e-25, 4.1672087103345505e-16, 2.3926932267015667e-07, -3000.0,
]
WILKINSON = [
    1, -210, 20615, -1256850, 53327946, -1672280820, 40171771630, -756111184500, 11310276995381,
    -135585182899530, 1307535010540395, -10142299865511450, 63030812099294896, -311333643161390640,
    1206647803780373360, -3599979517947607200, 8037811822645051776, -12870931245150988800,
    13803759753640704000, -8752948036761600000, 2432902008176640000,
]
# fmt: on
CASES = {
    "a huge root beside two tiny real ones": [0.05, -5e15, -0.2, 0.5],
    "a subnormal leading coefficient": SUBNORMAL_LEADING,
    "a wide circle overflows Horner": [1.0, *[0.0] * 9, -1e250],
    "a triple root": [1, -9, 27, -27],
    "roots on the imaginary axis": [1, 2, 1, 2],
    "coefficients in geometric progression": [Fraction(10, (-17) ** k) for k in range(5)],
    "fractions": [Fraction(1, 6), Fraction(1, 3), Fraction(1, 2)],
    "integers past 64 bits": WILKINSON,
    "leading zeros in float32": np.array([0, 0, 2, 3, 4], np.float32),
    "a pure power": [1, 0, 0, 0, 0, 0, 0],
}


def oracle(p):
    return flint_roots(map(rational, (p.tolist() if isinstance(p, np.ndarray) else p)[::-1]))


@pytest.mark.parametrize("p", CASES.values(), ids=CASES)
@pytest.mark.parametrize("digits", [15, 20])
def test_the_roots_are_right(p, digits):
    check(aberth.solve(p, digits=digits), oracle(p), real=True, digits=digits)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("a triple root", [3, 3, 3]),
        ("roots on the imaginary axis", [-2, -1j, 1j]),
        ("integers past 64 bits", list(range(1, 21))),
        ("a pure power", [0] * 6),
    ],
)
def test_exact_roots_come_out_exact(name, expected):
    roots = aberth.roots(CASES[name])
    assert roots.tolist() == expected
    assert np.iscomplexobj(roots) == np.iscomplexobj(expected)


def test_a_root_below_the_range_of_doubles():
    p = [-3.276309880154409e-28, 2.8756624916409617e274, 9.143252377413755e-293]
    with pytest.warns(RuntimeWarning, match="beyond the range"):
        solution = aberth.solve(p)
    assert solution.roots.tolist() == [0, pytest.approx(8.7771382953111709107e301, rel=1e-15)]
    assert abs(solution.balls()[0] / arb("-3.1795290316549873179e-567") - 1) < 2e-15
    check(solution, oracle(p), real=True, digits=15)


def test_a_constant_has_no_roots():
    assert aberth.solve([5]).roots.size == 0


def test_the_zero_polynomial_is_refused():
    with pytest.raises(ValueError, match="zero"):
        aberth.solve([0, 0, 0])
    assert aberth.roots([0, 0, 0]).size == 0


def test_nan_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        aberth.solve([np.nan] * 7)
