"""The factor of a polynomial that holds its roots on a border: docs/theory/regions.md.

It is the gcd of p and its mirror image. Arithmetic modulo primes finds it, and exact arithmetic
checks it.
"""

from __future__ import annotations

from functools import partial

from flint import fmpq, fmpq_poly, fmpz_poly, nmod, nmod_poly

from aberth.forms.base import Form
from aberth.forms.inexact import Mirror
from aberth.regions.borders import Border, Circle, Line, rational
from aberth.regions.gcd import divides, guessed_gcds
from fastevalhss.core import Gaussian, IntegerPolynomial, check_exact_bits, modular_polynomial

_ZERO, _ONE = Gaussian(fmpq(0), fmpq(0)), Gaussian(fmpq(1), fmpq(0))


def mirror_factor(form: Form, border: Border) -> IntegerPolynomial:
    """A factor that is its own mirror image, and vanishes at every root on ``border``."""
    if isinstance(border, Line) and border.end:
        at = rational(border.at)
        factor = [-at.p, at.q] if form.vanishes_at(at) else [1]
        return IntegerPolynomial(fmpz_poly(factor), fmpz_poly())
    p, maps = form.exact(), mirror_maps(border)
    real = not p.imag and not any(a.imag for a, _ in maps)
    guesses = guessed_gcds(p, partial(_modular_image, p, maps), real)
    return next(g for g in guesses if _is_symmetric(g, border) and divides(g, p))


def mirror_maps(border: Border) -> Mirror:
    if isinstance(border, Circle):
        centre = Gaussian(rational(border.x), rational(border.y))
        return [(centre.conjugate(), _ONE * rational(border.radius) ** 2), (centre * -1, _ONE)]
    twice = 2 * rational(border.at)
    return [(_ONE * twice, _ONE * -1) if border.vertical else (Gaussian(fmpq(0), -twice), _ONE)]


def _modular_image(p: IntegerPolynomial, maps: Mirror, i: nmod) -> nmod_poly | None:
    prime, image = i.modulus(), modular_polynomial(p, -i)
    for place, (a, b) in enumerate(maps):
        if not (a.real.q * a.imag.q * b.real.p * b.real.q) % prime:
            return None
        image = image.reverse(p.degree) if place else image
        if (a, b) != (_ZERO, _ONE):
            line = [nmod(a.real, prime) + i * nmod(a.imag, prime), nmod(b.real, prime)]
            image = image.compose(nmod_poly(line, prime))
    return image


def _is_symmetric(g: IntegerPolynomial, border: Border) -> bool:
    n, image = g.degree, Gaussian(fmpq_poly(g.real), fmpq_poly(-g.imag))
    for place, (a, b) in enumerate(mirror_maps(border)):
        if place:
            image = Gaussian(_reversed(image.real, n), _reversed(image.imag, n))
        if (a, b) != (_ZERO, _ONE):
            check_exact_bits(n * n * ((a.bits() if a else 0) + b.bits() - 1) // 2)
            image = _composed(image, a, b, n)
    own = Gaussian(fmpq_poly(g.real), fmpq_poly(g.imag))
    tops = [Gaussian(each.real[n], each.imag[n]) for each in (own, image)]
    return bool(tops[1]) and own * tops[1] == image * tops[0]


def _reversed(p: fmpq_poly, degree: int) -> fmpq_poly:
    if p.is_zero():
        return p
    short, stride = p.numer().deflation()  # Spares x^n − 1 a list of its zeros.
    whole = fmpz_poly(short.coeffs()[::-1]).inflate(stride)
    return fmpq_poly(whole.left_shift(degree - p.degree()), p.denom())


def _composed(p: Gaussian, a: Gaussian, b: Gaussian, degree: int) -> Gaussian:
    """p(a + bz), for real b."""
    line = Gaussian(fmpq_poly([a.real, b.real]), fmpq_poly([a.imag]))
    if not a.imag:
        return Gaussian(p.real(line.real), p.imag(line.real))
    terms = [Gaussian(fmpq_poly([p.real[k]]), fmpq_poly([p.imag[k]])) for k in range(degree + 1)]
    while len(terms) > 1:
        terms += [line * 0] * (len(terms) % 2)
        terms = [low + high * line for low, high in zip(terms[::2], terms[1::2], strict=True)]
        line = line * line if len(terms) > 1 else line
    return terms[0]
