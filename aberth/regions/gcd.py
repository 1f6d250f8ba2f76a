"""Common factors of polynomials over the Gaussian integers, by arithmetic modulo primes."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from flint import fmpz_poly, nmod, nmod_poly

from fastevalhss.core import (
    IntegerPolynomial,
    Lift,
    imaginary_units,
    modular_parts,
    modular_polynomial,
)


def guessed_gcds(
    p: IntegerPolynomial, other: Callable[[nmod], nmod_poly | None], real: bool
) -> Iterator[IntegerPolynomial]:
    """Guesses at gcd(p, q), without end. None has too low a degree, and in time one is right.

    ``other(i)`` is the image of q, or None for a prime that will not do.
    """
    n, least, lifts = p.degree, p.degree + 1, (Lift(), Lift())

    def common(i: nmod) -> nmod_poly | None:
        own, q = modular_polynomial(p, i), other(i)
        # With p's top coefficient the gcd is whole, by Gauss's lemma.
        return None if q is None or own.degree() < n else own.gcd(q) * own[n]

    for i in imaginary_units():
        if (first := common(i)) is None:
            continue
        if first.degree() in (0, n):
            yield p if first.degree() else IntegerPolynomial(fmpz_poly([1]), fmpz_poly())
            continue
        second = first if real else common(-i)
        if second is None or not first.degree() == second.degree() <= least:
            continue
        if first.degree() < least:  # The primes before were unlucky.
            least, lifts = first.degree(), (Lift(), Lift())
        unchanged = list(map(Lift.add, lifts, modular_parts(first, second, i)))
        if all(unchanged):
            re, im = (lift.polynomial for lift in lifts)
            content = re.content().gcd(im.content())
            yield IntegerPolynomial(re // content, im // content)


def divides(g: IntegerPolynomial, p: IntegerPolynomial) -> bool:
    return g is p or not g.degree or p.over(g) is not None
