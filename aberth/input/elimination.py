"""A multiple of a polynomial that is free of its algebraic constants: docs/theory/irrational.md."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_poly

from fastevalhss.core import TooLargeError, pulse

_MOST_ORDER = 128  # A root of higher order, of 1 or any number, counts as transcendental.
MOST_DEGREE = 1024  # Of what is factored, in any variable.
_MOST_VARIABLES = 32
_MOST_TERMS = 20_000
_MOST_WORK = 2**24  # Of a resultant: its terms and words, times the square of the order.
_CIRCULAR = {"cos": (1, 0), "sin": (0, 1), "sec": (-1, 0), "csc": (0, -1), "tan": (-1, 1)}
_CIRCULAR["cot"] = 1, -1  # The powers of the cosine and the sine.


def factors_of_multiple(coefficients: Sequence[Any]) -> tuple[list[fmpq_mpoly], list[Any]]:
    """Irreducible polynomials, one of which is 0 at each root of Σ coefficients[k] · x^k.

    Their last variable is x, and the others stand for the constants that come with them.
    """
    _require(len(coefficients) <= MOST_DEGREE + 1)
    tower = _Tower(coefficients)
    rewritten = list(map(tower.rewritten, coefficients))
    names = list(tower.symbols.values())[::-1]  # The outermost first.
    *variables, x = (ring := fmpq_mpoly_ctx.get(("y", len(names) + 1), "lex")).gens()
    values = dict(zip(names, variables, strict=True))
    relations = {
        place: _formal(tower.relations[name], values, ring)
        for place, name in enumerate(names)
        if name in tower.relations
    }
    whole = sum(_formal(constant, values, ring) * x**k for k, constant in enumerate(rewritten))
    factors: list[fmpq_mpoly] = []
    for part in _factors(whole):
        for factor in _factors(_eliminated(part, relations)):
            factors += [] if factor in factors else [factor]
    return factors, list(tower.symbols)[::-1]


class _Tower:
    """Symbols for constants. The relation of one holds only itself and those before it."""

    def __init__(self, constants: Sequence[Any]) -> None:
        self.symbols: dict[Any, Any] = {}
        self.relations: dict[Any, Any] = {}
        self._order = 1  # Of the one root of unity that gives all the others.
        nodes = {node for constant in constants for node in sympy.preorder_traversal(constant)}
        turns = {turn for node in nodes for turn in _turns(node)}
        for order in sorted({turn.q for turn in turns}):
            if (joint := math.lcm(self._order, order)) <= _MOST_ORDER:
                self._order = joint

    def rewritten(self, node: Any) -> Any:
        """As a polynomial in the symbols."""
        if node.is_Rational:
            return node
        if node.is_Add or node.is_Mul:
            return node.func(*map(self.rewritten, node.args))
        if node is sympy.GoldenRatio:
            return (1 + self.rewritten(sympy.sqrt(5))) / 2
        if (turns := _turns(node)) and not any(self._order % turn.q for turn in turns):
            return self._on_circle(node, turns)
        base, exponent = node.as_base_exp()
        ratio, rest = exponent.as_coeff_Mul(rational=True)
        if ratio == 1 or ratio.q > _MOST_ORDER:
            return self._symbol(node)
        if base.is_Integer and base > 1 and rest == 1:
            primes = sympy.factorint(base, limit=1000).items()
            return sympy.Mul(*(self._power(sympy.Integer(p), 1, ratio * k) for p, k in primes))
        return self._power(base, rest, ratio)

    def _symbol(self, constant: Any) -> Any:
        _require(len(self.symbols) <= _MOST_VARIABLES)
        return self.symbols.setdefault(constant, sympy.Dummy())

    def _power(self, base: Any, exponent: Any, ratio: Any) -> Any:
        """base^(exponent · ratio), as a whole power of base^(exponent/q)."""
        root = base**exponent
        formal = self.rewritten(root) if exponent == 1 else self._symbol(root)
        if ratio.q > 1:
            below, root = formal, base ** (exponent / sympy.Integer(ratio.q))
            formal = self._symbol(root)
            self.relations.setdefault(formal, formal**ratio.q - below)
        return self._whole_power(root, formal, ratio.p)

    def _whole_power(self, constant: Any, formal: Any, power: int) -> Any:
        if power >= 0:
            return formal**power
        inverse = self._symbol(sympy.Pow(constant, -1, evaluate=False))
        self.relations.setdefault(inverse, inverse * formal - 1)
        return inverse**-power

    def _on_circle(self, node: Any, turns: list[Any]) -> Any:
        n = self._order
        unit = self._symbol(sympy.exp(2 * sympy.pi * sympy.I / n, evaluate=False))
        terms = enumerate(fmpz_poly.cyclotomic(n).coeffs())
        self.relations.setdefault(unit, sympy.Add(*(int(c) * unit**k for k, c in terms)))
        if (powers := _CIRCULAR.get(type(node).__name__)) is None:
            return unit ** (turns[0] * n % n)
        cosines = iter((unit ** (turn * n % n) + unit ** (-turn * n % n)) / 2 for turn in turns)
        return sympy.Mul(
            *(
                self._whole_power(function(*node.args), next(cosines), power)
                for function, power in zip((sympy.cos, sympy.sin), powers, strict=True)
                if power
            )
        )


def _turns(node: Any) -> list[Any]:
    """The angle of a root of unity, or those of a circular function's cosines, in whole turns."""
    if node is sympy.I:
        return [sympy.Rational(1, 4)]
    if node.is_Pow and node.base == -1:
        turns = [node.exp / 2]
    elif isinstance(node, sympy.exp):
        turns = [node.exp / (2 * sympy.pi * sympy.I)]
    elif powers := _CIRCULAR.get(type(node).__name__):
        turn = node.args[0] / (2 * sympy.pi)
        both = zip((turn, sympy.Rational(1, 4) - turn), powers, strict=True)
        turns = [angle for angle, power in both if power]
    else:
        return []
    return turns if turns[0].is_Rational else []


def _formal(node: Any, values: dict[Any, fmpq_mpoly], ring: Any) -> fmpq_mpoly:
    if node.is_Rational:
        return ring.constant(fmpq(int(node.p), int(node.q)))
    if node.is_Symbol:
        return values[node]
    if node.is_Pow:
        base, power = _formal(node.base, values, ring), int(node.exp)
        _require(power <= MOST_DEGREE and math.comb(len(base) + power, power) <= _MOST_TERMS)
        return base**power
    result, *others = (_formal(argument, values, ring) for argument in node.args)
    for other in others:
        _require(node.is_Add or len(result) * len(other) <= _MOST_TERMS)
        result = result + other if node.is_Add else result * other
    return result


def _eliminated(p: fmpq_mpoly, relations: dict[int, fmpq_mpoly]) -> fmpq_mpoly:
    """Each step keeps the zeros of ``p``. If one is too large, ``p`` comes back as it is."""
    result = p
    for place, relation in relations.items():
        pulse()
        if result.degrees()[place] < 1:
            continue
        order = int(relation.degrees()[place])
        own, others = int(result.degrees()[place]), list(map(int, relation.degrees()))
        degrees = [order * int(d) + own * e for d, e in zip(result.degrees(), others, strict=True)]
        del degrees[place]
        terms = math.prod(degree + 1 for degree in degrees)
        if order <= 2:
            terms = min(terms, len(result) ** order * len(relation) ** own)
        words = 1 + order * (_height(result) + _height(relation)) // 64
        if max(degrees) > MOST_DEGREE or terms * words * order**2 > _MOST_WORK:
            return p
        result = result.resultant(relation, place)
        for later, reducer in relations.items():
            result = result % reducer if later > place else result
        if result.is_zero() or len(result) > _MOST_TERMS:
            return p
    return result


def _height(p: fmpq_mpoly) -> int:
    return max(int(c.height_bits()) for c in p.coeffs())


def _factors(p: fmpq_mpoly) -> list[fmpq_mpoly]:
    pulse()
    _require(0 < len(p) <= _MOST_TERMS and max(p.degrees()) <= MOST_DEGREE)
    return [factor / factor.leading_coefficient() for factor, _ in p.factor()[1]]


def _require(is_small: bool) -> None:
    if not is_small:
        raise TooLargeError("the algebra on these constants is beyond the limits")
