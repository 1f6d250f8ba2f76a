"""Exact complex arithmetic on rationals and rational polynomials, which python-flint lacks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from fastevalhss.core.heartbeat import pulsing
from fastevalhss.core.limits import check_exact_bits
from fastevalhss.core.numbers import Exact, Rational
from fastevalhss.core.vector import Vector

if TYPE_CHECKING:
    from flint import fmpz_poly

Item = TypeVar("Item")


@dataclass(frozen=True, eq=False)
class IntegerPolynomial:
    """real + i·imag: a constant multiple of a polynomial, with integer coefficients."""

    real: fmpz_poly
    imag: fmpz_poly

    @property
    def degree(self) -> int:
        return max(self.real.degree(), self.imag.degree())

    def over(self, g: IntegerPolynomial) -> IntegerPolynomial | None:
        """A multiple of the quotient by g, or None if that leaves a remainder."""
        divisor, dividend = Gaussian(g.real, g.imag), Gaussian(self.real, self.imag)
        if g.imag:
            divisor, dividend = divisor * divisor.conjugate(), dividend * divisor.conjugate()
        primitive = divisor.real // divisor.real.content()  # Then a quotient is whole.
        (real, rest), (imag, other) = (divmod(x, primitive) for x in (dividend.real, dividend.imag))
        return None if rest or other else IntegerPolynomial(real, imag)


@dataclass(frozen=True, slots=True)
class Gaussian:
    """real + i·imag, where both parts are fmpq or both are fmpq_poly."""

    real: Any
    imag: Any

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __hash__(self) -> int:
        return hash((self.real.p, self.real.q, self.imag.p))  # Hashing an fmpq is slow.

    def __add__(self, other: Gaussian) -> Gaussian:
        return Gaussian(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Gaussian) -> Gaussian:
        return Gaussian(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: Any) -> Gaussian:
        if not isinstance(other, Gaussian):
            return Gaussian(self.real * other, self.imag * other)
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Gaussian(a * c - b * d, a * d + b * c)

    def __truediv__(self, number: Gaussian) -> Gaussian:
        return self * number.conjugate() * (1 / (number.real**2 + number.imag**2))

    def conjugate(self) -> Gaussian:
        return Gaussian(self.real, -self.imag)

    def bits(self) -> int:
        """The size of a number."""
        return max(self.real.height_bits(), self.imag.height_bits())

    def exact(self) -> Exact:
        return Exact(*(Rational(int(part.p), int(part.q)) for part in (self.real, self.imag)))

    def integers(self) -> IntegerPolynomial:
        """A polynomial with its denominators cleared."""
        cleared = self * self.real.denom().lcm(self.imag.denom())
        return IntegerPolynomial(cleared.real.numer(), cleared.imag.numer())


def pairwise(items: list[Item], join: Callable[[Item, Item], Item]) -> Item:
    """Join in a balanced tree: quick for polynomials, and balls lose few bits in it."""
    while len(items) > 1:
        items = [*map(join, pulsing(items[::2]), items[1::2]), *items[len(items) // 2 * 2 :]]
    return items[0]


def gaussians(vector: Vector) -> list[Gaussian]:
    numbers = vector.exact()
    check_exact_bits(sum(abs(part.log2()) for number in numbers for part in number))
    return [Gaussian(number.real.fmpq(), number.imag.fmpq()) for number in numbers]
