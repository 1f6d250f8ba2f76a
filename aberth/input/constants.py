"""SymPy's constants as balls, and the form of a polynomial that has them as coefficients."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import sympy
from flint import acb, arb

from aberth.forms.base import Form, ZeroPolynomialError
from aberth.forms.irrational import Irrational, Symbolic
from aberth.forms.monomial import Monomial
from fastevalhss.core import TooLargeError, check_degree, exact_number, working_precision

_ZERO_BITS = 2**13  # A constant that still may be 0 at this precision needs algebra.
_FIELD_DEGREE = 32  # The largest number field in which SymPy's algebra is tried,
_ALGEBRA_SIZE = 400  # and the most that this times the polynomial's degree may be.
_MAX_TERMS = 20_000

_NAMED = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sympy.I: lambda: acb(0, 1),
}
# Each has the same name and branch in python-flint.
_FUNCTIONS = {"exp", "log", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "gamma", "erf"}
_REAL_FUNCTIONS = {"asin", "acos", "atan", "asinh", "acosh", "atanh"}


def ball_of(node: Any) -> acb:
    """An enclosure at python-flint's precision."""
    if node.is_Number or node is sympy.zoo:
        return acb(exact_number(node).real.ball())
    if node in _NAMED:
        return acb(_NAMED[node]())
    name = type(node).__name__
    if node.is_Add or node.is_Mul:
        parts = map(ball_of, node.args)
        return sum(parts, acb(0)) if node.is_Add else math.prod(parts, start=acb(1))
    if node.is_Pow:
        return ball_of(node.base) ** (int(node.exp) if node.exp.is_Integer else ball_of(node.exp))
    if name in _FUNCTIONS | _REAL_FUNCTIONS and len(node.args) == 1:
        argument = ball_of(node.args[0])
        if name in _FUNCTIONS:
            return getattr(argument, name)()
        if argument.imag.is_zero():
            return acb(getattr(argument.real, name)())
    raise ValueError(f"the constant {node} cannot be enclosed; round it, with .evalf(digits)")


def is_zero(constant: Any) -> bool:
    if constant.is_Number:
        return not exact_number(constant)
    for bits in 128, _ZERO_BITS:
        with working_precision(bits):
            if (ball := ball_of(constant)).is_finite() and not ball.contains(0):
                return False
    if not ball.is_finite():
        raise ValueError(f"the constant {constant} is not finite, or divides by what may be 0")
    degree, others = _field(_generators(constant))
    if degree <= _FIELD_DEGREE and not others:
        return bool(sympy.minimal_polynomial(constant).is_Symbol)
    raise ValueError(
        f"the constant {constant} cannot be told from zero at {_ZERO_BITS:,} bits; simplify it"
    )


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
            return count * _MAX_TERMS, dict.fromkeys(degrees, _MAX_TERMS)
    else:
        return 1, {} if node.is_Rational else {node: 1}
    return min(count, math.prod(degree + 1 for degree in degrees.values())), degrees


def coefficients_in(expression: Any, x: Any) -> list[Any]:
    """The constants that multiply 1, x, x², …, up to the last that is not 0; each 0 is plain."""
    generators = [x, *sorted(_generators(expression) - {x}, key=sympy.default_sort_key)]
    if culprits := [node for node in generators[1:] if node.free_symbols]:
        raise ValueError(f"p is not a polynomial in {x}, or a ratio of two: it holds {culprits[0]}")
    count, degrees = _size(expression)
    if count > _MAX_TERMS + len(expression.args):
        raise TooLargeError(f"the formula is too large: it may expand to over {_MAX_TERMS:,} terms")
    check_degree(degrees.get(x, 0))
    names = [sympy.Dummy() for _ in generators]
    formal = expression.xreplace(dict(zip(generators, names, strict=True)))
    sums: dict[int, list[Any]] = {}
    for (k, *powers), number in sympy.ring(names, sympy.QQ)[0].from_expr(formal).items():
        factors = (node**power for node, power in zip(generators[1:], powers, strict=True))
        sums.setdefault(k, []).append(sympy.Mul(sympy.QQ.to_sympy(number), *factors))
    totals = {k: sympy.Add(*terms) for k, terms in sums.items()}
    totals = {k: total for k, total in totals.items() if not is_zero(total)}
    return [totals.get(k, sympy.S.Zero) for k in range(max(totals, default=-1) + 1)]


def form_of(expression: Any, x: Any) -> Form:
    """A polynomial or a ratio of two, with no floats. A ratio is put in its lowest terms."""
    above, below = expression.as_numer_denom()
    if not below.has(x):
        return _form(coefficients_in(expression, x), x)
    top, bottom = coefficients_in(above, x), coefficients_in(below, x)
    if not bottom:
        raise ValueError("division by zero: the denominator of p is 0")
    if top and not _are_coprime(top, bottom):
        if (pair := _over_field([top, bottom], x)) is not None:
            (a, b), restore = pair
            top, bottom = (restore(part) for part in a.cofactors(b)[1:])
        if not (pair and (_are_rational(top + bottom) or _are_coprime(top, bottom))):
            raise ValueError("cannot tell whether a zero of p is also a pole; cancel it first")
    return _form(top, x)


def _are_rational(constants: list[Any]) -> bool:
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
    sums = [sympy.Add(*(c.xreplace(names) * x**k for k, c in enumerate(p))) for p in polynomials]
    formal = sympy.parallel_poly_from_expr(sums, x, *names.values(), extension=True)[0]
    back = {name: other for other, name in names.items()}
    return formal, lambda poly: coefficients_in(poly.as_expr().xreplace(back), x)


def _form(constants: list[Any], x: Any) -> Form:
    if not constants:
        raise ZeroPolynomialError("all the coefficients are zero, so every number is a root")
    whole = _unsplit(constants)
    return Symbolic(whole, partial(_split, constants, x)) if type(whole) is Irrational else whole


def _unsplit(constants: list[Any]) -> Form:
    if _are_rational(constants):
        return Monomial(constants)
    return Irrational([partial(ball_of, constant) for constant in constants])


def _split(constants: list[Any], x: Any) -> list[tuple[Form, int]] | None:
    if (pair := _over_field([constants], x)) is None:
        return None
    (formal,), restore = pair
    factors = [(_unsplit(restore(factor)), count) for factor, count in formal.sqf_list()[1]]
    is_whole = sum(factor.degree * count for factor, count in factors) == len(constants) - 1
    return factors if is_whole else None
