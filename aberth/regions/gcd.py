"""Common factors of polynomials over the Gaussian integers, by arithmetic modulo primes."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from flint import fmpz, fmpz_poly, nmod, nmod_poly

from fastevalhss.core import Gaussian, IntegerPolynomial, split_primes


def modular(p: IntegerPolynomial, i: nmod) -> nmod_poly:
    """p modulo a prime, in which ``i`` is a square root of −1."""
    return nmod_poly(p.real, i.modulus()) + nmod_poly(p.imag, i.modulus()) * i


def guessed_gcds(
    p: IntegerPolynomial, other: Callable[[nmod], nmod_poly | None], real: bool
) -> Iterator[IntegerPolynomial]:
    """Guesses at gcd(p, q), without end. None has too low a degree, and in time one is right.

    ``other(i)`` is q as ``modular`` would give it, or None for a prime that will not do.
    """
    n, least, modulus, lifted = p.degree, p.degree + 1, fmpz(1), [fmpz_poly(), fmpz_poly()]

    def common(i: nmod) -> nmod_poly | None:
        own, q = modular(p, i), other(i)
        # With p's top coefficient the gcd is whole, by Gauss's lemma.
        return None if q is None or own.degree() < n else own.gcd(q) * own[n]

    for prime in split_primes():
        i = nmod(-1, prime).sqrt()
        if (first := common(i)) is None:
            continue
        if first.degree() in (0, n):
            yield p if first.degree() else IntegerPolynomial(fmpz_poly([1]), fmpz_poly())
            continue
        second = first if real else common(-i)
        if second is None or not first.degree() == second.degree() <= least:
            continue
        if first.degree() < least:  # The primes before were unlucky.
            least, modulus, lifted = first.degree(), fmpz(1), [fmpz_poly(), fmpz_poly()]
        images = (first + second) * (1 / nmod(2, prime)), (first - second) * (1 / (2 * i))
        inverse, half, is_stable = 1 / nmod(modulus, prime), prime // 2, True
        for k, image in enumerate(images):
            step = ((image - nmod_poly(lifted[k], prime)) * inverse).coeffs()
            lifted[k] += modulus * fmpz_poly([(int(c) + half) % prime - half for c in step])
            is_stable &= not step
        modulus *= prime
        if is_stable:
            content = lifted[0].content().gcd(lifted[1].content())
            yield IntegerPolynomial(lifted[0] // content, lifted[1] // content)


def divides(g: IntegerPolynomial, p: IntegerPolynomial) -> bool:
    if g is p or not g.degree:
        return True
    divisor, dividend = Gaussian(g.real, g.imag), Gaussian(p.real, p.imag)
    if g.imag:
        divisor, dividend = divisor * divisor.conjugate(), dividend * divisor.conjugate()
    primitive = divisor.real // divisor.real.content()
    return not (dividend.real % primitive or dividend.imag % primitive)
