"""The terms of a SymPy polynomial, expression or equation."""

from collections import defaultdict
from typing import Any

import sympy

from aberth.forms.limits import check_degree, check_exact_bits
from aberth.forms.numbers import exact_number


def sympy_terms(p: Any) -> dict[int, Any]:
    """Return {power: coefficient}, with nothing rounded."""
    domain = getattr(getattr(p, "ring", p), "domain", None)
    if domain is not None and domain.is_FiniteField:
        raise TypeError(f"p is a modular polynomial, over {domain}; it has no complex roots")
    if isinstance(p, sympy.Poly) and p.is_univariate:
        return {power: coefficient for (power,), coefficient in p.terms()}
    if isinstance(p, sympy.Equality):
        expression = _rational(p.lhs) - _rational(p.rhs)
    elif hasattr(p, "as_expr"):
        expression = _rational(p.as_expr())
    else:
        raise TypeError(f"p is a SymPy {type(p).__name__}, not a polynomial")
    symbols = sorted(expression.free_symbols, key=str)
    if len(symbols) > 1:
        raise ValueError(f"p must have one variable, but it has the symbols {symbols}")
    if not symbols:
        return {0: expression}
    check_degree(_degree_bound(expression, symbols[0]))
    terms: dict[int, Any] = defaultdict(int)
    for term in sympy.Add.make_args(sympy.expand(expression)):
        coefficient, power = term.as_coeff_exponent(symbols[0])
        terms[int(power)] += coefficient
    return terms


def _rational(expression: Any) -> Any:
    """Replace each Float by its binary value, so that expanding rounds nothing."""
    floats = expression.atoms(sympy.Float)
    for number in floats:
        exact_number(number)  # Refuses an exponent beyond the limit before it is expanded.
    return expression.xreplace({number: sympy.Rational(number) for number in floats})


def _degree_bound(expression: Any, x: Any) -> int:
    """Found without expanding, which could exhaust the memory."""
    if not expression.has(x):
        return 0
    if expression == x:
        return 1
    if expression.is_Add or expression.is_Mul:
        degrees = [_degree_bound(argument, x) for argument in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    if expression.is_Pow and expression.exp.is_Integer and expression.exp >= 0:
        if expression.base != x:
            check_exact_bits(min(int(expression.exp), 2**40) ** 2)  # The binomial coefficients.
        return _degree_bound(expression.base, x) * int(expression.exp)
    raise ValueError(f"p is not a polynomial in {x}: it holds {expression}")
