"""SymPy's constants as balls."""

import math
from typing import Any

import sympy
from flint import acb, arb

from fastevalhss.core import exact_number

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
_FUNCTIONS |= {"sec", "csc", "coth", "sech", "csch", "erfc", "zeta", "conjugate"}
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
    if name == "Abs":
        return acb(abs(ball_of(node.args[0])))
    if name in _FUNCTIONS | _REAL_FUNCTIONS and len(node.args) == 1:
        argument = ball_of(node.args[0])
        if name in _FUNCTIONS:
            return getattr(argument, name)()
        if argument.imag.is_zero() and node.is_real is not False:
            return acb(getattr(argument.real, name)())
    raise ValueError(f"the constant {node} cannot be enclosed; round it, with .evalf(digits)")
