"""The form of a polynomial, or of a ratio of two, that has SymPy's constants as coefficients."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy

from aberth.forms.base import Form, ZeroPolynomialError
from aberth.forms.enclosed import Irrational
from aberth.forms.monomial import Monomial
from aberth.input.constant_balls import ball_of
from aberth.input.root_algebra import RootAlgebra, is_zero
from fastevalhss.core import Gaussian, TooLargeError, check_degree, working_precision

_FIELD_DEGREE = 32  # The largest number field in which SymPy cancels a ratio,
_ALGEBRA_SIZE = 400  # and the most that this times the polynomial's degree may be.
MAX_TERMS = 20_000


def as_sympy(number: Gaussian) -> Any:
    real, imag = (sympy.Rational(int(x.p), int(x.q)) for x in (number.real, number.imag))
    return real + sympy.I * imag


def _generators(node: Any) -> set[Any]:
    """The symbols and constants in which ``node`` is a polynomial with rational coefficients."""
    if node.is_Add or node.is_Mul:
        return set().union(*map(_generators, node.args))
    if node.is_Pow and node.exp.is_Integer and node.exp >= 0:
        return _generators(node.base)
    return set() if node.is_Rational else {node}


def _field(generators: set[Any]) -> tuple[int, list[Any]]:
    """A bound of the degree of the field of the radicals among them, and the other constants."""
    radicals, others = set(), []
    for generator in sorted(generators, key=sympy.default_sort_key):
        nodes = list(sympy.preorder_traversal(generator))
        if all(map(_is_radical, nodes)):
            radicals |= {x for x in nodes if not (x.is_Add or x.is_Mul or x.is_Rational)}
        elif not generator.is_Symbol:
            others.append(generator)
    # A product of square roots of primes adds nothing to the field of those roots.
    squares = {x for x in radicals if x.is_Pow and x.base.is_Integer and x.exp.q == 2}
    primes = {q for x in squares for q in sympy.factorint(x.base, limit=1000)}
    degree = math.prod(x.exp.q if x.is_Pow else 2 for x in radicals - squares)
    return degree * 2 ** min(len(primes), len(squares)), others


def _is_radical(node: Any) -> bool:
    plain = node.is_Add or node.is_Mul or node.is_Rational or node in (sympy.I, sympy.GoldenRatio)
    return bool(plain or (node.is_Pow and node.exp.is_Rational))


def _size(node: Any) -> tuple[int, dict[Any, int]]:
    """Bounds of the number of terms of the expansion, and of its degree in each generator."""
    if node.is_Add or node.is_Mul:
        counts, parts = zip(*map(_size, node.args), strict=True)
        count, degrees = (sum if node.is_Add else math.prod)(counts), dict[Any, int]()
        for generator, degree in (item for part in parts for item in part.items()):
            known = degrees.get(generator, 0)
            degrees[generator] = max(known, degree) if node.is_Add else known + degree
    elif node.is_Pow and node.exp.is_Integer and node.exp >= 0:
        (count, degrees), power = _size(node.base), int(node.exp)
        # The digits of the coefficients grow with the power, and count as terms.
        count = math.comb(count - 1 + power, power) if power <= 1000 else count**64
        degrees = {generator: degree * power for generator, degree in degrees.items()}
        if power > 1000 and count > 1:
            return count * MAX_TERMS, dict.fromkeys(degrees, MAX_TERMS)
    else:
        return 1, {} if node.is_Rational else {node: 1}
    return min(count, math.prod(degree + 1 for degree in degrees.values())), degrees


def coefficients_in(expression: Any, x: Any) -> list[Any]:
    """The constants that multiply 1, x, x², …, up to the last that is not 0; each 0 is plain."""
    if culprits := sorted((g for g in _generators(expression) - {x} if g.free_symbols), key=str):
        raise ValueError(f"p is not a polynomial in {x}, or a ratio of two: it holds {culprits[0]}")
    count, degrees = _size(expression)
    if count > MAX_TERMS + len(expression.args):
        raise TooLargeError(f"the formula is too large: it may expand to over {MAX_TERMS:,} terms")
    check_degree(degrees.get(x, 0))
    sums: dict[int, list[Any]] = {}
    for term in sympy.Add.make_args(expression):
        for k, constant in _multiplied_out(term, x):
            sums.setdefault(k, []).append(constant)
    totals = {k: sympy.Add(*terms) for k, terms in sums.items()}
    totals = {k: total for k, total in totals.items() if not is_zero(total)}
    return [totals.get(k, sympy.S.Zero) for k in range(max(totals, default=-1) + 1)]


def _multiplied_out(term: Any, x: Any) -> Iterator[tuple[int, Any]]:
    """Powers of x, each with a product of constants."""
    constant, rest = term.as_independent(x, as_Add=False)
    base, power = rest.as_base_exp()
    if not term.has(sympy.Add) and (rest == 1 or base == x):
        yield int(power) * (base == x), constant
        return
    generators = [x, *sorted(_generators(term) - {x}, key=sympy.default_sort_key)]
    names = [sympy.Dummy() for _ in generators]
    formal = term.xreplace(dict(zip(generators, names, strict=True)))
    for (k, *powers), number in sympy.ring(names, sympy.QQ)[0].from_expr(formal).items():
        factors = (node**power for node, power in zip(generators[1:], powers, strict=True))
        yield k, sympy.Mul(sympy.QQ.to_sympy(number), *factors)


def plain_constants(ascending: list[Any]) -> list[Any]:
    """Each multiplied out, up to the last that is not 0; each 0 is plain."""
    x = sympy.Dummy()
    return coefficients_in(_in_powers(ascending, x), x)


def _in_powers(constants: list[Any], x: Any) -> Any:
    return sympy.Add(*(constant * x**k for k, constant in enumerate(constants)))


def form_of_list(ascending: list[Any]) -> Form:
    return _form(plain_constants(ascending))


def form_of(expression: Any, x: Any) -> Form:
    """A polynomial or a ratio of two, with no floats. A ratio is put in its lowest terms."""
    above, below = expression.as_numer_denom()
    if not below.has(x):
        return _form(coefficients_in(expression, x))
    top, bottom = coefficients_in(above, x), coefficients_in(below, x)
    if not bottom:
        raise ValueError("division by zero: the denominator of p is 0")
    if top and not _are_coprime(top, bottom):
        if (pair := _over_field([top, bottom], x)) is not None:
            (a, b), restore = pair
            top, bottom = (restore(part) for part in a.cofactors(b)[1:])
        if not (pair and (are_rational(top + bottom) or _are_coprime(top, bottom))):
            raise ValueError("cannot tell whether a zero of p is also a pole; cancel it first")
    return _form(top)


def are_rational(constants: list[Any]) -> bool:
    return all(_generators(constant) <= {sympy.I} for constant in constants)


def _are_coprime(top: list[Any], bottom: list[Any]) -> bool:
    """True only if balls prove that Sylvester's determinant is not 0."""
    from flint import acb_mat

    m, n = len(top) - 1, len(bottom) - 1
    if not (m and n) or m + n > 200:
        return not (m and n)
    with working_precision(1024):
        a, b = ([ball_of(constant) for constant in part] for part in (top, bottom))
        rows = [[0] * k + a + [0] * (n - 1 - k) for k in range(n)]
        rows += [[0] * k + b + [0] * (m - 1 - k) for k in range(m)]
        return not acb_mat(rows).det().contains(0)


def _over_field(polynomials: list[list[Any]], x: Any) -> tuple[list[Any], Any] | None:
    """As SymPy's polynomials, with other constants than radicals as variables; and the way back."""
    constants = [constant for polynomial in polynomials for constant in polynomial]
    degree, others = _field(set().union(*map(_generators, constants)))
    size = degree * len(constants) * 4 ** len(others)
    if degree > _FIELD_DEGREE or size > _ALGEBRA_SIZE * (1 if degree > 1 or others else 10):
        return None
    names = {other: sympy.Dummy() for other in others}
    sums = [_in_powers([c.xreplace(names) for c in p], x) for p in polynomials]
    formal = sympy.parallel_poly_from_expr(sums, x, *names.values(), extension=True)[0]
    back = {name: other for other, name in names.items()}
    return formal, lambda poly: coefficients_in(poly.as_expr().xreplace(back), x)


def _form(constants: list[Any]) -> Form:
    if not constants:
        raise ZeroPolynomialError("all the coefficients are zero, so every number is a root")
    if are_rational(constants):
        return Monomial(constants)
    balls = [partial(ball_of, constant) for constant in constants]
    return Irrational(balls, Monomial, RootAlgebra(constants.copy))
