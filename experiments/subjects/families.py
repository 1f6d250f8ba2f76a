"""Families of polynomials. To add one, write a function here under ``@family``.

It takes the degree and a random generator, and returns what ``aberth.solve`` accepts: as a rule
an array or a list of exact numbers, highest power first.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpz, fmpz_poly
from numpy.random import Generator
from numpy.typing import NDArray

from experiments.harness import Unavailable

Family = Callable[[int, Generator], Any]
FAMILIES: dict[str, Family] = {}


def family(function: Family) -> Family:
    FAMILIES[function.__name__.replace("_", "-")] = function
    return function


def polynomial(name: str, degree: int, seed: int) -> Any:
    return FAMILIES[name](degree, np.random.default_rng(seed))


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
    return _descending(product([fmpz_poly([-root, 1]) for root in range(1, degree + 1)]))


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
def partition(degree: int, rng: Generator) -> Any:
    """a_k is the number of partitions of k."""
    return [int(fmpz(k).partitions_p()) for k in range(degree, -1, -1)]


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
    return [(_fraction(a.real), _fraction(a.imag)) for a in numbers]


def _fraction(number: Any) -> Fraction:
    if isinstance(number, arb):
        mantissa, exponent = number.man_exp()
        return int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(number)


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
