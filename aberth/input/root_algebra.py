"""Proofs about one root of a polynomial with SymPy's constants: docs/theory/irrational.md."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy
from flint import acb, acb_poly, ctx, fmpq, fmpq_mpoly, fmpq_poly

from aberth.forms.inexact import Mirror
from aberth.input.constant_balls import ball_of
from aberth.input.elimination import factors_of_multiple
from fastevalhss.core import (
    BeyondLimitsError,
    Gaussian,
    check_exact_bits,
    interruptible,
    working_precision,
)

_ZERO_BITS = 2**13  # A constant that still may be 0 at this precision needs algebra.
_REAL_AXIS: Mirror = [(Gaussian(fmpq(0), fmpq(0)), Gaussian(fmpq(1), fmpq(0)))]


def is_zero(constant: Any) -> bool:
    for bits in 128, _ZERO_BITS:
        with working_precision(bits):
            if (ball := ball_of(constant)).is_zero() or (ball.is_finite() and not ball.contains(0)):
                return ball.is_zero()
    if not ball.is_finite():
        raise ValueError(f"the constant {constant} is not finite, or divides by what may be 0")
    root = RootAlgebra(lambda: [-constant, sympy.S.One]).only_root(ball, _ZERO_BITS)
    if root is None or (root.contains(0) and not root.is_zero()):
        raise ValueError(
            f"the constant {constant} cannot be told from zero at {_ZERO_BITS:,} bits; simplify it"
        )
    return root.is_zero()


class RootAlgebra:
    """An ``Algebra``, from the coefficients of 1, x, x², …, which are found only if needed."""

    def __init__(
        self, coefficients: Callable[[], Sequence[Any]], value: Callable[[fmpq], Any] | None = None
    ) -> None:
        self._coefficients, self._value = coefficients, value or self._sum_of_powers

    def vanishes_at(self, x: fmpq) -> bool:
        with suppress(ValueError):
            return is_zero(self._value(x))
        return False

    def _sum_of_powers(self, x: fmpq) -> Any:
        constants, point = self._coefficients(), sympy.Rational(int(x.p), int(x.q))
        terms = [(k, c) for k, c in enumerate(constants if x else constants[:1]) if c != 0]
        check_exact_bits(len(terms) * len(constants) * x.height_bits())
        return sympy.Add(*(c * point**k for k, c in terms))

    def only_root(self, ball: acb, bits: int) -> acb | None:
        with working_precision(self._precision(ball) + bits):
            if (factor := self._factor_at(ball)) is None:
                return None
            if factor.balls()[0].is_zero() and ball.contains(0):
                return acb(0)
            # Newton's step for balls. It may take a few to reach its pace.
            for _ in range(2 * bits.bit_length() + 16):
                p, middle = factor.balls(), ball.mid()
                better = middle - p(middle) / _over(p.derivative(), ball)
                if not better.rad() < ball.rad():
                    break
                ball = better
                if ball.rel_accuracy_bits() > bits + 64:
                    break
            return acb(ball.real) if factor.is_fixed(_REAL_AXIS, ball) else ball

    def root_is_on(self, mirror: Mirror, ball: acb) -> bool:
        with working_precision(self._precision(ball)):
            factor = self._factor_at(ball)
            return factor is not None and factor.is_fixed(mirror, ball)

    @cached_property
    def _factors(self) -> list[_Factor]:
        """None at all if the algebra is out of reach."""
        with suppress(ValueError, BeyondLimitsError), interruptible():
            factors, constants = factors_of_multiple(self._coefficients())
            return [_Factor(factor, constants) for factor in factors]
        return []

    def _precision(self, ball: acb) -> int:
        loss = max((factor.bits for factor in self._factors), default=0)
        return 256 * ((ball.bits() + 2 * loss) // 256 + 2)

    def _factor_at(self, ball: acb) -> _Factor | None:
        """The one that may be 0 in ``ball``, if it takes no value twice there."""
        factors = [factor for factor in self._factors if factor.balls()(ball).contains(0)]
        if len(factors) > 1:
            factors = [factor for factor in factors if _over(factor.balls(), ball).contains(0)]
        return factors[0] if len(factors) == 1 and factors[0].is_one_to_one(ball) else None


class _Factor:
    """A sum of products of constants, each times a rational polynomial in x."""

    def __init__(self, formal: fmpq_mpoly, constants: list[Any]) -> None:
        self._degree = int(formal.degrees()[-1])
        self._parts: dict[tuple[tuple[Any, int], ...], fmpq_poly] = {}
        for (*powers, k), number in formal.to_dict().items():
            product = tuple((c, int(e)) for c, e in zip(constants, powers, strict=True) if e)
            self._parts.setdefault(product, fmpq_poly())[int(k)] = number
        self.bits = max(int(c.height_bits()) for c in formal.coeffs()) + self._degree
        self._balls: dict[int, acb_poly] = {}
        self._symmetric: dict[Any, bool] = {}

    def balls(self) -> acb_poly:
        """At python-flint's precision."""
        if ctx.prec not in self._balls:
            known = {c: ball_of(c) for product in self._parts for c, _ in product}
            total = acb_poly()
            for product, part in self._parts.items():
                total += acb_poly(part) * math.prod((known[c] ** e for c, e in product), start=1)
            self._balls = {ctx.prec: total}
        return self._balls[ctx.prec]

    def is_one_to_one(self, ball: acb) -> bool:
        slopes = _over(self.balls().derivative(), ball)
        return slopes.is_finite() and not slopes.contains(0)

    def is_fixed(self, mirror: Mirror, ball: acb) -> bool:
        """Whether the mirror image of its root in ``ball`` is a root too, and so the same one."""
        if not all(c.imag.is_zero() for c in self.balls().coeffs()):
            return False
        if (key := tuple(mirror)) not in self._symmetric:
            self._symmetric[key] = self._is_symmetric(mirror)
        if not self._symmetric[key]:
            return False
        above, below = (
            (acb_poly(p.real) + acb_poly(p.imag) * acb(0, 1))(ball) for p in _as_ratio(mirror)
        )
        return self.is_one_to_one(ball.union((above / below).conjugate()))

    def _is_symmetric(self, mirror: Mirror) -> bool:
        """Whether the map multiplies every part by one and the same number."""
        (above, below), ratios = _as_ratio(mirror), set()
        for part in self._parts.values():
            image, power = above * 0, Gaussian(fmpq_poly([1]), fmpq_poly())
            for k in range(self._degree, -1, -1):
                image, power = image * above + power * part[k], power * below
            top = part.degree()
            ratio = Gaussian(image.real[top] / part[top], image.imag[top] / part[top])
            if (image.real, image.imag) != (part * ratio.real, part * ratio.imag):
                return False
            ratios.add(ratio)
        return len(ratios) == 1


def _as_ratio(mirror: Mirror) -> tuple[Gaussian, Gaussian]:
    above, below = Gaussian(fmpq_poly([0, 1]), fmpq_poly()), Gaussian(fmpq_poly([1]), fmpq_poly())
    for a, b in reversed(mirror):
        above, below = below, below * a + above * b  # Turned over, for the next map.
    return below, above


def _over(p: acb_poly, ball: acb) -> acb:
    """Its values. Where terms cancel, Taylor's series overstates them less than Horner's rule."""
    if (values := p(ball)).rel_accuracy_bits() > 4:
        return values
    return p(acb_poly([ball.mid(), 1]))(ball - ball.mid())
