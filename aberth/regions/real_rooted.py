"""Polynomials whose roots are all real and simple: Laguerre's method, one root after another.

Such roots are ill-conditioned in the powers of x, so the values come from ball arithmetic, while
the points stay doubles. Each root is predicted from the ones before.
"""

from __future__ import annotations

import math

import numpy as np
from flint import arb, ctx, fmpq, fmpz_poly

from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.regions.cells import UnresolvedError
from aberth.regions.proving import newton_discs, to_digits
from fastevalhss.core import (
    ROUNDOFF,
    TINY,
    Floats,
    IntegerPolynomial,
    log2,
    seems_to_have_multiple_roots,
    working_precision,
)

# The mean steps for a root, beyond which regeneration is quicker: up to a degree, and above it.
_STEPS, _IRREGULAR_DEGREE, _REGULAR_STEPS = 8, 64, 1.25
_SHORT = 256  # A guess that is a multiple of 1/256 is tried exactly, which is cheap.
_CLOSE = 2.0**-40  # A step this short, for its point, is the last.
_MOST_BITS = 2**13


def suits_laguerre(p: fmpz_poly) -> bool:
    """Whether Newton's inequalities hold, as they must for real roots, and p is square-free.

    Roots that each outgrow the last by half are well-conditioned, and the sweeps are quicker.
    """
    n, a = p.degree(), p.coeffs()
    if all(2 * a[k] ** 2 >= 3 * abs(a[k - 1] * a[k + 1]) for k in range(1, n)):
        return False
    if not all(
        a[k] ** 2 * (k * (n - k)) >= a[k - 1] * a[k + 1] * ((k + 1) * (n - k + 1))
        for k in range(1, n)
    ):
        return False
    return not seems_to_have_multiple_roots(IntegerPolynomial(p, fmpz_poly()))


@np.errstate(all="ignore")
def real_rooted(form: Form, p: fmpz_poly, digits: int) -> tuple[Discs, Floats]:
    """The discs of all the roots, and log2 of their clearances. ``p`` is the form, expanded."""
    n = p.degree()
    with working_precision(128):
        try:
            found = _march(p)
        except (ArithmeticError, ValueError):  # A root is not real, or is beyond doubles.
            raise UnresolvedError from None
    x, steps, errors = np.array(sorted(found)).T
    # Each of Newton's discs holds a root, and they are disjoint.
    reaches = (np.abs(steps) + errors) * (1.001 * n)
    gaps = np.diff(x) * 0.999 - reaches[1:] - reaches[:-1]
    clearances = np.minimum(np.append(gaps, abs(x[-1])), np.append(abs(x[0]), gaps))
    discs = newton_discs(x + 0j, steps + 0j, errors, clearances, n, True)
    if not (discs.radii < np.inf).all():
        raise UnresolvedError
    log_clearances = log2(clearances) - 1
    return to_digits(form, discs, log_clearances, digits), log_clearances


def _march(p: fmpz_poly) -> list[tuple[float, float, float]]:
    """For each root, from the left: a point, p/p′ there, and the error of that."""
    laguerre, found, hits = _Laguerre(p), [], 0
    roots = laguerre.roots
    for _ in range(p.degree()):
        guess = _extrapolated(roots[-4:])
        if (guess * _SHORT).is_integer() and not p(fmpq(*guess.as_integer_ratio())):
            roots.append(guess)
            found.append((guess, 0.0, 0.0))
            continue
        found.append(laguerre.next_root(guess if hits > 1 else laguerre.safe_start()))
        is_hit = len(roots) > 2 and 8 * abs(roots[-1] - guess) < roots[-1] - roots[-2]
        hits = hits + 1 if is_hit else 0
    return found


def _extrapolated(last: list[float]) -> float:
    if len(last) < 4:
        return 2 * last[-1] - last[-2] if len(last) > 1 else math.nan
    cubic, gap = 4 * last[3] - 6 * last[2] + 4 * last[1] - last[0], last[3] - last[2]
    return cubic if gap / 2 < cubic - last[3] < 2 * gap else last[3] + gap


class _Laguerre:
    """Laguerre's method on p with ``roots`` divided out. It never passes a root."""

    def __init__(self, p: fmpz_poly) -> None:
        self._p, self._slope, self._degree = p, p.derivative(), p.degree()
        self._bend = self._slope.derivative()
        self.roots: list[float] = []
        self._steps_left = 5.0 * self._degree.bit_length()

    def safe_start(self) -> float:
        """A point to the left of every root that is still to find."""
        p, n = self._p, self._degree
        if not self.roots:  # By the Laguerre–Samuelson inequality.
            variance = arb((n - 1) * p[n - 1] ** 2 - 2 * n * p[n] * p[n - 2]) / (n * p[n]) ** 2
            start = float(-arb(p[n - 1]) / (n * p[n]) - ((n - 1) * variance).sqrt())
            return 0.0 if start < 0 and all(p[k] * p[k + 1] < 0 for k in range(n)) else start
        x = self.roots[-1]  # Newton's step from the last root.
        curvature = float(self._bend(arb(x)) / self._ratio(x)[2]) / 2
        return x - 1 / (curvature - sum(1 / (x - root) for root in self.roots[:-1]))

    def next_root(self, x: float) -> tuple[float, float, float]:
        left = self._degree - len(self.roots)
        self._steps_left += _STEPS if self._degree <= _IRREGULAR_DEGREE else _REGULAR_STEPS
        while self._steps_left >= 1:
            self._steps_left -= 1
            step, error, derivative = self._ratio(x)
            if abs(step) <= _CLOSE * abs(x):
                self.roots.append(x - step)
                return x, step, error
            inverses = [1 / (x - root) for root in self.roots]
            first = 1 / step - sum(inverses)
            curvature = float(self._bend(arb(x)) / derivative)
            second = (1 / step - curvature) / step - math.hypot(*inverses) ** 2
            spread = (left - 1) * (left * second - first * first)
            if spread < -0.01 * left * first * first:
                break
            spread = math.sqrt(max(spread, 0))
            # The sign of p tells whether an even number of the remaining roots are to the left.
            signs = step < 0, derivative < 0, self._p[self._degree] < 0
            is_before = (sum(signs) + left + sum(map(x.__lt__, self.roots))) % 2 == 0
            x -= left / (first - spread if is_before and first < spread else first + spread)
        raise UnresolvedError

    def _ratio(self, x: float) -> tuple[float, float, arb]:
        """p/p′, its error, and p′. The precision rises as it must, and stays for the next call."""
        point = arb(x)
        while math.isfinite(x) and ctx.prec <= _MOST_BITS:
            derivative = self._slope(point)
            ratio = self._p(point) / derivative
            step, error = float(ratio), float(ratio.rad())
            if error <= 2.0**-64 * max(abs(x), abs(step)) < math.inf:
                return step, error + 4 * ROUNDOFF * abs(step) + TINY, derivative
            if derivative.is_zero():
                break
            ctx.prec += 64 + ctx.prec // 512 * 64
        raise UnresolvedError
