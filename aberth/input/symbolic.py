"""The form of a SymPy polynomial, expression or equation."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy

from aberth.forms.base import Form
from aberth.input.expansion import Expansion, Value
from fastevalhss.core import InexactError, Rational, Vector, exact_number, gaussians, library_of


def sympy_form(p: Any, from_terms: Callable[[dict[int, Any]], Form]) -> Form:
    """Nothing is rounded. ``from_terms`` makes the form of {power: coefficient}."""
    domain = getattr(getattr(p, "ring", p), "domain", None)
    if domain is not None and domain.is_FiniteField:
        raise TypeError(f"p is a modular polynomial, over {domain}; it has no complex roots")
    if isinstance(p, sympy.Poly) and p.is_univariate:
        return from_terms({power: coefficient for (power,), coefficient in p.terms()})
    if isinstance(p, sympy.Equality):
        expression = sympy.Add(p.lhs, sympy.Mul(-1, p.rhs, evaluate=False), evaluate=False)
    elif hasattr(p, "as_expr"):
        expression = p.as_expr()
    else:
        raise TypeError(f"p is a SymPy {type(p).__name__}, not a polynomial")
    symbols = sorted(expression.free_symbols, key=str)
    if len(symbols) > 1:
        raise ValueError(f"p must have one variable, but it has the symbols {symbols}")
    try:
        return from_terms(_written_out(expression) or _expanded(expression, Expansion()).terms())
    except InexactError:
        from aberth.input.constants import form_of

        return form_of(_without_floats(expression), symbols[0] if symbols else sympy.Dummy())


def form_of_constants(ascending: Sequence[Any], make: Callable[[Vector], Form] | None) -> Form:
    """For coefficients of which some are SymPy's constants. A series has its way to ``make`` it."""
    from aberth.input.constant_series import series_form
    from aberth.input.constants import as_sympy, form_of_list, plain_constants

    constants = [_is_constant(entry) for entry in ascending]
    numbers = Vector.of([0 if c else entry for c, entry in zip(constants, ascending, strict=True)])
    terms = [
        _without_floats(entry) if is_constant else as_sympy(number)
        for entry, is_constant, number in zip(ascending, constants, gaussians(numbers), strict=True)
    ]
    return series_form(plain_constants(terms), make) if make else form_of_list(terms)


def constants_as_balls(entries: Sequence[Any]) -> list[Any]:
    """For constants among balls, which limit the digits anyway."""
    from aberth.input.constant_balls import ball_of
    from fastevalhss.core import working_precision

    with working_precision(1024):
        return [ball_of(entry) if _is_constant(entry) else entry for entry in entries]


def _is_constant(entry: Any) -> bool:
    return library_of(type(entry)) == "sympy" and getattr(entry, "is_number", False)


def _rational(number: Rational) -> Any:
    ratio = number.fmpq()
    return sympy.Rational(int(ratio.p), int(ratio.q))


def _without_floats(expression: Any) -> Any:
    floats = expression.atoms(sympy.Float)
    return expression.xreplace({x: _rational(exact_number(x).real) for x in floats})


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
    if not (node.is_Number or node is sympy.zoo):
        raise InexactError(f"{node} is not a polynomial with rational coefficients")
    ratio = exact_number(node).real.fmpq()
    above, below = (expansion.number(Rational(int(part))) for part in (ratio.p, ratio.q))
    return expansion.product([above, expansion.inverse(below)])
