"""A series of numpy.polynomial whose coefficients are SymPy's constants."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import sympy
from flint import fmpq, fmpq_poly

from aberth.forms.base import Form
from aberth.forms.enclosed import Irrational
from aberth.forms.majorant import Basis
from aberth.forms.series.families import RECURRENCES
from aberth.input.constant_balls import ball_of
from aberth.input.constants import MAX_TERMS, are_rational, as_sympy
from aberth.input.elimination import MOST_DEGREE
from aberth.input.root_algebra import RootAlgebra
from fastevalhss.core import Gaussian, TooLargeError, Vector, check_exact_bits


def series_form(constants: list[Any], make: Callable[[Vector], Form]) -> Form:
    """The top constant is not 0. ``make`` gives the series of any rational coefficients."""
    if are_rational(constants):
        return make(Vector.of(constants or [0]))
    balls = [partial(ball_of, constant) for constant in constants]
    basis = Basis.of(make(Vector.of([1])))
    assert basis is not None
    in_powers, value = partial(_in_powers, constants, basis), partial(_value, constants, basis)
    return Irrational(balls, make, RootAlgebra(in_powers, value))


def _in_powers(constants: list[Any], basis: Basis) -> list[Any]:
    """The coefficients of 1, x, x², … Each irrational number gets one rational polynomial."""
    terms, count = [constant.as_coefficients_dict() for constant in constants], len(constants)
    if len(set().union(*terms)) * count > MAX_TERMS or count > MOST_DEGREE + 1:
        raise TooLargeError("the series is too large to expand")
    sums: dict[Any, Gaussian] = {}
    for term, polynomial in zip(terms, _functions(basis, count, fmpq_poly([0, 1])), strict=True):
        for number, ratio in term.items():
            part = polynomial * fmpq(int(ratio.p), int(ratio.q))
            sums[number] = sums[number] + part if number in sums else part
    return [
        sympy.Add(*(c * as_sympy(Gaussian(p.real[k], p.imag[k])) for c, p in sums.items()))
        for k in range(count)
    ]


def _value(constants: list[Any], basis: Basis, x: fmpq) -> Any:
    pairs = zip(constants, _functions(basis, len(constants), fmpq_poly([x])), strict=True)
    return sympy.Add(*(c * as_sympy(Gaussian(p.real[0], p.imag[0])) for c, p in pairs))


def _functions(basis: Basis, count: int, x: fmpq_poly) -> Iterator[Gaussian]:
    """φ_0, φ_1, …, at ``x``."""
    centre, scale = basis.variable.exact()
    bits = count.bit_length() + centre.bits() + scale.bits() + x[0].height_bits()
    check_exact_bits(count**2 * bits)
    t = (Gaussian(x, fmpq_poly()) - centre) * scale
    before, current = t * 0, Gaussian(fmpq_poly([1]), fmpq_poly())
    for k in range(count):
        yield current
        a, b, c, d = RECURRENCES[basis.family](k)
        before, current = current, (t * current * a + current * b - before * c) * fmpq(1, d)
