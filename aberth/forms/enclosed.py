"""Polynomials whose coefficients are exact, but irrational or too long to write down."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol

from flint import acb, fmpq

from aberth.forms.base import Form
from aberth.forms.inexact import Indirect, Mirror, with_radii
from fastevalhss.core import (
    MAX_PRECISION,
    GivenCoefficients,
    TooLargeError,
    Vector,
    working_precision,
)

_BITS = 256  # Of every coefficient of a midpoint, at the least.


class Algebra(Protocol):
    """Exact work on one polynomial. False and None mean that there is no proof."""

    def vanishes_at(self, x: fmpq) -> bool: ...

    def only_root(self, ball: acb, bits: int) -> acb | None:
        """For a ball that holds a root: that root to ``bits``, if it holds no other."""

    def root_is_on(self, mirror: Mirror, ball: acb) -> bool:
        """Whether the root in ``ball`` is its own mirror image."""


class Enclosed(Indirect):
    """An exact polynomial that is solved by way of narrower and narrower families.

    ``make`` gives the form of rational coefficients in its basis.
    """

    algebra: Algebra | None = None

    def __init__(self, make: Callable[[Vector], Form]) -> None:
        self._make = make
        self._family = self._enclosed(_BITS)
        self.degree, self.real = self._family.degree, self._family.real

    @abstractmethod
    def balls(self, bits: int) -> list[acb]:
        """The coefficients, each to ``bits`` or exactly 0."""

    def enclosed(self, bits: int) -> Form:
        """A family that holds it, about a rational midpoint."""
        return self._enclosed(bits) if bits > _BITS else self._family

    def rational(self) -> Form | None:
        """The same polynomial with exact coefficients, as a last resort."""
        return None

    def with_rational_midpoint(self) -> Form:
        return self._family

    def _enclosed(self, bits: int) -> Form:
        given = GivenCoefficients.of(self.balls(bits), True)
        return with_radii(self._make(given.exact), given.log_radii, given.rounded.real)


class Irrational(Enclosed):
    """Each of its ``constants`` encloses a number at python-flint's precision, and 0 exactly."""

    algebra: Algebra

    def __init__(
        self,
        constants: Sequence[Callable[[], acb]],
        make: Callable[[Vector], Form],
        algebra: Algebra,
    ) -> None:
        self._constants, self.algebra = constants, algebra
        super().__init__(make)

    def balls(self, bits: int) -> list[acb]:
        return [_sharp(constant, bits) for constant in self._constants]

    def root_is_on(self, mirror: Mirror, ball: acb) -> bool:
        return self.algebra.root_is_on(mirror, ball)

    def vanishes_at(self, x: fmpq) -> bool:
        """False also where the algebra cannot tell."""
        return self.algebra.vanishes_at(x)


def _sharp(constant: Callable[[], acb], bits: int) -> acb:
    """A ball with ``bits`` correct bits, whatever cancels."""
    precision = bits + 32
    while precision <= 2 * MAX_PRECISION:
        with working_precision(precision):
            if (ball := constant()).rel_accuracy_bits() >= bits:
                return ball
        precision *= 2
    raise TooLargeError("a coefficient cannot be evaluated within the limit of precision")
