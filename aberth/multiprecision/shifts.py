"""The exact expansion of a polynomial about another origin."""

from flint import acb, fmpz, fmpz_poly

from aberth.multiprecision.polynomial import Expansion
from fastevalhss.core import pulsing


def shifted(p: Expansion, origin: acb) -> Expansion:
    """A positive multiple of p(origin + w), for an exact origin."""
    (a, a_exponent), (b, b_exponent) = origin.real.man_exp(), origin.imag.man_exp()
    places = int(max(-a_exponent, -b_exponent, 0))
    a, b = a << int(a_exponent + places), b << int(b_exponent + places)
    # In y = 2^places·x the origin is a + ib. A quarter turn makes the shift by ib a real one.
    p = _moved(_stretched(p, -places), a)
    return _stretched(_turned(_moved(_turned(p, 1), b), -1), places)


def _moved(p: Expansion, distance: fmpz) -> Expansion:
    return Expansion(*(part(fmpz_poly([distance, 1])) for part in pulsing((p.real, p.imag))))


def _stretched(p: Expansion, exponent: int) -> Expansion:
    """A multiple of p(2^exponent·x)."""
    least = min(exponent * p.degree, 0)
    parts = (
        [a << exponent * k - least for k, a in enumerate(x.coeffs())] for x in (p.real, p.imag)
    )
    return Expansion(*map(fmpz_poly, parts))


def _turned(p: Expansion, sign: int) -> Expansion:
    """p(±i·x)."""
    real, imag = [], []
    for k in range(p.degree + 1):
        a, b = p.real[k], p.imag[k]
        a, b = (-b, a) if sign * k % 2 else (a, b)
        real.append(-a if sign * k & 2 else a)
        imag.append(-b if sign * k & 2 else b)
    return Expansion(fmpz_poly(real), fmpz_poly(imag))
