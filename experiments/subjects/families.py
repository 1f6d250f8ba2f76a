"""Families of polynomials. To add one, write a function here under ``@family``.

It takes the degree and a random generator, and returns what ``aberth.solve`` accepts: as a rule
an array or a list of exact numbers, highest power first.
"""

import inspect
import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_poly, fmpz, fmpz_poly
from numpy.random import Generator
from numpy.typing import NDArray

from experiments.harness import Unavailable, imported

Family = Callable[[int, Generator], Any]
FAMILIES: dict[str, Family] = {}


def family(function: Family) -> Family:
    FAMILIES[function.__name__.replace("_", "-")] = function
    return function


def generator(name: str) -> Family:
    """One of FAMILIES, or a user's module:name, which may leave out the random generator."""
    if ":" not in name:
        if name not in FAMILIES:
            choices = f"{', '.join(FAMILIES)}, or give your own as module:name"
            raise ValueError(f"unknown family {name!r}; choose from {choices}")
        return FAMILIES[name]
    function = imported(name, "family")
    try:
        inspect.signature(function).bind(1, None)
    except (TypeError, ValueError):
        return lambda degree, _: function(degree)
    return function


def polynomial(name: str, degree: int, seed: int) -> Any:
    p = generator(name)(degree, np.random.default_rng(seed))
    if isinstance(p, fmpz_poly | fmpq_poly):  # The peers are given lists.
        return _descending(p.numer() if isinstance(p, fmpq_poly) else p)
    return list(p) if isinstance(p, tuple | np.poly1d) else p


@family
def gaussian(degree: int, rng: Generator) -> Any:
    return rng.standard_normal(degree + 1)


@family
def complex_gaussian(degree: int, rng: Generator) -> Any:
    return gaussian(degree, rng) + 1j * gaussian(degree, rng)


@family
def integers(degree: int, rng: Generator) -> Any:
    """Random integers from −1000 to 1000, none of them zero."""
    return rng.integers(1, 1001, degree + 1) * rng.choice([-1, 1], degree + 1)


@family
def weyl(degree: int, rng: Generator) -> Any:
    """a_k = g_k / √k!, whose roots fill a disc."""
    return _scaled_gaussian(-_log2_factorials(degree) / 2, rng)


@family
def elliptic(degree: int, rng: Generator) -> Any:
    """a_k = g_k · √binom(n, k), whose roots fill the Riemann sphere."""
    logs = _log2_factorials(degree)
    return _scaled_gaussian((logs[-1] - logs - logs[::-1]) / 2, rng)


@family
def chebyshev_series(degree: int, rng: Generator) -> Any:
    return np.polynomial.Chebyshev(gaussian(degree, rng))


@family
def legendre_series(degree: int, rng: Generator) -> Any:
    return np.polynomial.Legendre(gaussian(degree, rng))


@family
def bessel_series(degree: int, rng: Generator) -> Any:
    """The Chebyshev interpolant of J₀(w(x + 1)), where w + 12·w^(1/3) + 10 is the degree."""
    from scipy.fft import dct
    from scipy.special import j0

    w = max((w for w in range(degree) if int(w + 12 * w ** (1 / 3) + 10) <= degree), default=1)
    coefficients = dct(j0(w * (np.cos(np.pi * np.arange(degree + 1) / degree) + 1)), 1) / degree
    coefficients[[0, -1]] /= 2
    return np.polynomial.Chebyshev(coefficients)


@family
def fir_filter(degree: int, rng: Generator) -> Any:
    """A low-pass filter. No sine of a whole multiple of π falls on the end taps at this cut-off."""
    from scipy.signal import firwin

    return firwin(degree + 1, 0.31417)


@family
def signal(degree: int, rng: Generator) -> Any:
    """A plucked string: decaying harmonics of 220 Hz, sampled at 44.1 kHz, over faint noise."""
    t = np.arange(degree + 1) / 44100
    harmonics = (np.exp(-k * t) * np.cos(2 * np.pi * 220 * k * t + k) / k for k in range(1, 9))
    return sum(harmonics) + 1e-3 * gaussian(degree, rng)


@family
def cash_flow(degree: int, rng: Generator) -> Any:
    """A loan repaid in level payments at 0.05% a period; the positive root is 1 + that rate."""
    principal, rate = 1e6, 5e-4
    return np.r_[-principal, np.full(degree, principal * rate / (1 - (1 + rate) ** -degree))]


@family
def ones(degree: int, rng: Generator) -> Any:
    """1 + x + … + x^n."""
    return np.ones(degree + 1)


@family
def unity(degree: int, rng: Generator) -> Any:
    """x^n − 1."""
    return np.r_[1.0, np.zeros(degree - 1), -1.0]


@family
def wilkinson(degree: int, rng: Generator) -> Any:
    """(x − 1)(x − 2)…(x − n)."""
    return _with_whole_roots(range(1, degree + 1))


@family
def chebyshev(degree: int, rng: Generator) -> Any:
    """T_n, written out in powers of x."""
    return _descending(fmpz_poly.chebyshev_t(degree))


@family
def mandelbrot(degree: int, rng: Generator) -> Any:
    """p ← x·p² + 1 from p = 1, cut off at the degree unless that is 2^k − 1."""
    p = fmpz_poly([1])
    while p.degree() < degree:
        p = fmpz_poly([0, 1]) * p * p + 1
    return _descending(p)[-degree - 1 :]


@family
def mignotte(degree: int, rng: Generator) -> Any:
    """x^n − 2(101x − 1)², with two real roots that agree to about n digits."""
    return _descending(fmpz_poly([0, 1]) ** degree - 2 * fmpz_poly([-1, 101]) ** min(degree, 2))


@family
def fibonacci(degree: int, rng: Generator) -> Any:
    """F ← x·F + F_before, from 0 and 1. The roots are on the imaginary axis."""
    halves = [(int(fmpz.bin_uiui(degree - k, k)), 0) for k in range(degree // 2 + 1)]
    return [a for pair in halves for a in pair][: degree + 1]


@family
def partition(degree: int, rng: Generator) -> Any:
    """a_k is the number of partitions of k."""
    return [int(fmpz(k).partitions_p()) for k in range(degree, -1, -1)]


@family
def exponential(degree: int, rng: Generator) -> Any:
    """n! times the Taylor series of e^x, cut off at the degree."""
    return list(accumulate(range(degree, 0, -1), operator.mul, initial=1))


@family
def laguerre(degree: int, rng: Generator) -> Any:
    """The monic multiple of L_n."""
    coefficients = [1]
    for k in range(degree, 0, -1):
        coefficients.append(-coefficients[-1] * k * k // (degree - k + 1))
    return coefficients


@family
def hermite(degree: int, rng: Generator) -> Any:
    """The physicists' H_n."""
    coefficients = [2**degree]
    for k in range(degree, 1, -2):
        coefficients += [0, -coefficients[-1] * k * (k - 1) // (2 * (degree - k + 2))]
    return coefficients + [0] * (degree % 2)


@family
def square(degree: int, rng: Generator) -> Any:
    """Random roots in conjugate pairs, which fill the square with corners ±1 ± i."""
    scale = 2**14
    heights, places = np.divmod(rng.choice(2 * scale**2, degree // 2, replace=False), 2 * scale)
    return _with_pairs(places - scale + 1j * (heights + 1), scale, degree)


@family
def arc(degree: int, rng: Generator) -> Any:
    """Roots evenly spaced on the unit circle, at the angles 0.3 to 1.7, and their conjugates."""
    scale = 2**20
    return _with_pairs(
        np.round(scale * np.exp(1j * np.linspace(0.3, 1.7, degree // 2))), scale, degree
    )


@family
def cantor(degree: int, rng: Generator) -> Any:
    """The roots are 1 more than the first numbers that have no digit 1 in base 3."""
    return _with_whole_roots(1 + 2 * int(f"{k:b}", 3) for k in range(degree))


@family
def scales(degree: int, rng: Generator) -> Any:
    """Whole roots, nearly in geometric progression from 2^12 to 2^36."""
    return _with_whole_roots(math.floor(2 ** (12 + 24 * k / degree)) + k for k in range(degree))


def _with_whole_roots(roots: Iterable[int]) -> list[int]:
    return _descending(product([fmpz_poly([-root, 1]) for root in roots]))


def _with_pairs(upper: NDArray[np.complex128], scale: int, degree: int) -> list[int]:
    """The roots are ``upper``/``scale``, their conjugates, and 1 if the degree is odd."""
    parts = [(int(z.real), int(z.imag)) for z in upper]
    factors = [fmpz_poly([a * a + b * b, -2 * a * scale, scale**2]) for a, b in parts]
    return _descending(product([*factors, fmpz_poly([-1, 1]) ** (degree % 2)]))


def product(factors: list[Any]) -> Any:
    """By halves, which is far faster than one factor at a time."""
    half = len(factors) // 2
    return product(factors[:half]) * product(factors[half:]) if half else factors[0]


def doubles(p: Any) -> NDArray[Any]:
    """The coefficients rounded to doubles, highest power first, for a peer that takes no more."""
    if isinstance(p, np.ndarray):
        return p.astype(np.result_type(p, float))
    exact = fractions(p)
    if not all(2.0**-1022 <= abs(part) < 2.0**1023 for pair in exact for part in pair if part):
        raise Unavailable("the coefficients are beyond the range of doubles")
    real, imag = np.array(exact, float).T
    return real + 1j * imag if imag.any() else real


def fractions(p: Any) -> list[tuple[Fraction, Fraction]]:
    """The exact real and imaginary part of each coefficient, highest power first."""
    if not isinstance(p, np.ndarray | list):
        raise Unavailable(f"the peers are not given a {type(p).__name__} series")
    numbers = p.tolist() if isinstance(p, np.ndarray) else p
    try:
        return [
            (_fraction(getattr(a, "real", a)), _fraction(getattr(a, "imag", 0))) for a in numbers
        ]
    except (TypeError, ValueError) as error:
        raise Unavailable(f"the peers are not given such coefficients: {error}") from None


def _fraction(number: Any) -> Fraction:
    if isinstance(number, arb):
        mantissa, exponent = number.man_exp()
        return int(mantissa) * Fraction(2) ** int(exponent)
    return (
        Fraction(int(number.numerator), int(number.denominator))
        if isinstance(number, fmpz | fmpq)
        else Fraction(number)
    )


def _descending(p: fmpz_poly) -> list[int]:
    return [int(a) for a in reversed(p.coeffs())]


def _log2_factorials(degree: int) -> NDArray[np.float64]:
    return np.r_[0, np.cumsum(np.log2(np.arange(1, degree + 1)))]


def _scaled_gaussian(log2_scales: NDArray[np.float64], rng: Generator) -> list[arb]:
    """g_k · 2**log2_scales[k] as exact balls, since doubles lack the range; highest power first."""
    fractional, whole = np.modf(log2_scales)
    mantissas, exponents = np.frexp(rng.standard_normal(whole.size) * 2**fractional)
    pairs = zip(mantissas * 2**53, exponents + whole - 53, strict=True)
    return [arb((int(mantissa), int(exponent))) for mantissa, exponent in pairs][::-1]
