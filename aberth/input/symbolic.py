"""The terms of a SymPy polynomial, expression or equation."""

from typing import Any

import sympy

from aberth.input.expansion import Expansion, Value
from fastevalhss.core import Rational, exact_number


def sympy_terms(p: Any) -> dict[int, Any]:
    """Return {power: coefficient}, with nothing rounded."""
    domain = getattr(getattr(p, "ring", p), "domain", None)
    if domain is not None and domain.is_FiniteField:
        raise TypeError(f"p is a modular polynomial, over {domain}; it has no complex roots")
    if isinstance(p, sympy.Poly) and p.is_univariate:
        return {power: coefficient for (power,), coefficient in p.terms()}
    if isinstance(p, sympy.Equality):
        expression = sympy.Add(p.lhs, sympy.Mul(-1, p.rhs, evaluate=False), evaluate=False)
    elif hasattr(p, "as_expr"):
        expression = p.as_expr()
    else:
        raise TypeError(f"p is a SymPy {type(p).__name__}, not a polynomial")
    symbols = sorted(expression.free_symbols, key=str)
    if len(symbols) > 1:
        raise ValueError(f"p must have one variable, but it has the symbols {symbols}")
    return _written_out(expression) or _expanded(expression, Expansion()).terms()


def _written_out(expression: Any) -> dict[int, Any] | None:
    """The terms of a plain sum of number · x^k, which may be of any size."""
    terms: dict[int, Any] = {}
    for term in sympy.Add.make_args(expression):
        coefficient, rest = term.as_coeff_Mul()
        base, power = rest.as_base_exp() if rest.free_symbols else (rest, sympy.S.Zero)
        is_monomial = (base.is_Symbol or base == 1) and power.is_Integer and power >= 0
        if not is_monomial or int(power) in terms:
            return None
        terms[int(power)] = coefficient
    return terms


def _expanded(node: Any, expansion: Expansion) -> Value:
    """SymPy's own expansion rounds where there are floats, and can take hours on nested powers."""
    if node.is_Symbol:
        return expansion.variable
    if node is sympy.I:
        return expansion.unit
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        parts = [_expanded(argument, expansion) for argument in node.args]
        if not node.is_Pow:
            return expansion.total(parts) if node.is_Add else expansion.product(parts)
        if node.exp >= 0 or not node.free_symbols:
            return expansion.power(*parts)
    if node.free_symbols:
        raise ValueError(f"p is not a polynomial in {min(node.free_symbols)}: it holds {node}")
    if not (node.is_Number or node is sympy.zoo):
        raise ValueError(f"{node} is not rational; round it to as many digits as you need")
    ratio = exact_number(node).real.fmpq()
    above, below = (expansion.number(Rational(int(part))) for part in (ratio.p, ratio.q))
    return expansion.product([above, expansion.inverse(below)])
