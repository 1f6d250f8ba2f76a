"""Which roots lie in a region, decided by proof: docs/theory/regions.md."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.lowdegree.records import INSIDE, ON, OUTSIDE, UNDECIDED
from aberth.regions.borders import REAL_AXIS, Border, Circle, Condition, rational
from aberth.regions.clearances import log_clearances
from fastevalhss.core import (
    MAX_PRECISION,
    ROUNDOFF,
    BeyondLimitsError,
    Bools,
    Floats,
    IntegerPolynomial,
    Ints,
    TooLargeError,
    log2,
)

if TYPE_CHECKING:
    from flint import acb

_FEW = 16  # So few roots take less time to refine than the mirror factor takes to find.
_ALGEBRA_DEGREE = 500  # Below it, the mirror factor is the quicker for any number of roots.
_FIRST_BITS = 192
_BLIND_BITS = 4096  # Where exact algebra is out of reach, refinement gives up here.
_BALL_TERMS = 2**18  # Roots times degree, up to which balls are quicker than a compiled evaluator.


class Locator:
    """The sides of borders on which the roots in ``discs`` lie.

    ``single`` says that each cluster is one root, perhaps a multiple one. ``clearances`` are the
    logarithms of ``log_clearances``; without them, ``discs`` must hold all the roots. ``factors``
    keeps the mirror factors from one locator to the next, with None for one that is out of reach.
    """

    def __init__(
        self,
        form: Form,
        discs: Discs,
        threads: int,
        single: bool = False,
        clearances: Floats | None = None,
        factors: dict[Border, IntegerPolynomial | None] | None = None,
    ) -> None:
        self._form, self._discs, self._threads = form, discs, threads
        self._single, self._given = single, clearances
        self._factors = {} if factors is None else factors

    def places(self, conditions: Sequence[Condition], refine: bool = True) -> Ints:
        """INSIDE, ON, OUTSIDE or UNDECIDED for each root."""
        n = self._discs.centres.size
        signs = [self._clear_signs(border) for border, _ in conditions]
        outside, on, undecided = np.zeros((3, n), np.bool_)
        for (_, side), found in zip(conditions, signs, strict=True):
            outside |= found * side < 0 if side else np.abs(found) == 1
        for (border, side), found in zip(conditions, signs, strict=True):
            if (rows := np.flatnonzero(np.isnan(found) & ~outside)).size:
                found[rows] = self._close_signs(border, rows, refine)
                outside |= found * side < 0 if side else np.abs(found) == 1
            on |= (found == 0) & (side != 0)
            undecided |= np.isnan(found)
        return np.where(outside, OUTSIDE, np.where(undecided, UNDECIDED, np.where(on, ON, INSIDE)))

    @np.errstate(all="ignore")
    def _reaches(self, border: Border) -> tuple[Floats, Floats]:
        """The distances of the centres in doubles, and how far off those of the roots can be."""
        discs = self._discs
        distances, rounding = border.distances(discs.centres)
        return distances, (discs.radii + np.abs(discs.tails) + rounding) * (1 + 8 * ROUNDOFF)

    def _clear_signs(self, border: Border) -> Floats:
        """The signs of the distances that doubles can tell, and NaN for the rest."""
        distances, margins = self._reaches(border)
        signs = np.where(np.abs(distances) > margins, np.sign(distances), np.nan)
        if border == REAL_AXIS:
            signs[self._discs.is_real] = 0
        return signs

    def _close_signs(self, border: Border, rows: Ints, refine: bool) -> Floats:
        """The signs of roots that touch ``border`` as doubles."""
        form, signs = self._form, np.full(rows.size, np.nan)
        clearances = self._clearances(rows)
        if rows.size > _FEW:
            signs[self._on_by_doubles(border, rows, clearances)] = 0
        # A root of high degree that only comes close is told from the border by a Newton step.
        algebra = form.degree < _ALGEBRA_DEGREE or rows.size > _FEW or not refine
        left = np.flatnonzero(np.isnan(signs))
        balls, bits = self._discs.as_balls(rows[left]), _FIRST_BITS // 2
        while left.size:
            signs[left] = [_sign(border, ball) for ball in balls]
            for k, ball in zip(left, balls, strict=True):
                if np.isnan(signs[k]) and algebra and self._is_on(border, ball, clearances[k]):
                    signs[k] = 0
            simple = self._discs.cluster_sizes()[rows[left]] == 1
            going = np.flatnonzero(np.isnan(signs[left]) & (simple | (not algebra)))
            left, balls, bits = left[going], [balls[k] for k in going], 2 * bits
            if not left.size or (algebra and not (refine and self.may_settle(bits))):
                break
            can_polish = form.any_precision and form.is_direct
            if algebra and not can_polish:
                break
            chosen = np.flatnonzero(simple[going]) if can_polish else left[:0]
            better = self._refined([balls[k] for k in chosen], clearances[left[chosen]], bits)
            if better is None and algebra:
                break
            for k, ball in zip(chosen, better or [], strict=False):
                balls[k] = ball
            algebra = True
        return signs

    @property
    def is_blind(self) -> bool:
        """Whether exact algebra is out of reach, so that no root can be shown to be on a border."""
        return None in self._factors.values() or not self._form.has_exact

    def may_settle(self, bits: float) -> bool:
        """Whether it is worth going on to ``bits``."""
        return bits <= (_BLIND_BITS if self.is_blind else MAX_PRECISION // 8)

    def _clearances(self, rows: Ints) -> Floats:
        if self._given is not None:
            return self._given[rows]
        clearances, discs = np.full(rows.size, -np.inf), self._discs
        single = (discs.cluster_sizes()[rows] == 1) | self._single
        single &= (discs.radii[rows] < np.inf) | discs.balls.holds(rows)
        clearances[single] = log_clearances(discs, rows[single], self._threads)
        return clearances

    def _factor(self, border: Border) -> IntegerPolynomial | None:
        if border not in self._factors:
            from aberth.regions.mirror import mirror_factor

            self._factors[border] = None
            if self._form.has_exact or not self._form.is_direct:
                with suppress(TooLargeError):
                    self._factors[border] = mirror_factor(self._form, border)
        return self._factors[border]

    @np.errstate(all="ignore")
    def _on_by_doubles(self, border: Border, rows: Ints, clearances: Floats) -> Bools:
        """What ``_is_on`` proves, for many roots at once."""
        factor = self._factor(border)
        if factor is None or not factor.degree:
            return np.zeros(rows.size, np.bool_)
        distances, margins = (each[rows] for each in self._reaches(border))
        reaches = np.abs(distances) + margins
        on = log2(reaches) + 3 < np.minimum(clearances, _log_radius(border))
        if factor.degree < self._form.degree:
            if rows.size * factor.degree <= _BALL_TERMS and factor.degree * 16 > rows.size:
                return np.zeros(rows.size, np.bool_)
            steps = _newton_steps(factor, self._discs.centres[rows[on]], self._threads)
            on[on] = log2(factor.degree * steps + margins[on]) + 1 < clearances[on]
        return on

    def _is_on(self, border: Border, ball: acb, clearance: float) -> bool:
        """Whether the root's mirror image is a root too, and is too near to be another."""
        from aberth.forms.inexact import Indirect
        from aberth.regions.mirror import mirror_maps
        from fastevalhss.core import log2_size, working_precision

        if isinstance(self._form, Indirect) and self._form.root_is_on(mirror_maps(border), ball):
            return True
        if clearance == -np.inf or (factor := self._factor(border)) is None or not factor.degree:
            return False
        with working_precision(_precision(ball)):
            reach = max(log2_size(border.distance(ball)), log2_size(ball.rad()))
        if not reach + 3 < min(clearance, _log_radius(border)):
            return False
        # The ball's midpoint is within half the clearance of the centre that it was measured from.
        return factor.degree == self._form.degree or _has_root(factor, ball.mid(), clearance - 2)

    def _refined(self, balls: list[acb], clearances: Floats, bits: int) -> list[acb] | None:
        from aberth.regions.polishing import polished

        with suppress(BeyondLimitsError):
            return polished(self._form, balls, clearances, bits) if balls else None
        return None


def _precision(ball: acb) -> int:
    return max(ball.bits(), min(ball.rel_accuracy_bits(), MAX_PRECISION * (ball.rad() > 0))) + 128


def _log_radius(border: Border) -> float:
    if not isinstance(border, Circle):
        return math.inf
    radius = rational(border.radius)
    return radius.p.bit_length() - radius.q.bit_length() - 1


def _sign(border: Border, ball: acb) -> float:
    from fastevalhss.core import working_precision

    # A point cannot be refined, so no rounding may hide its side.
    if ball.is_exact() and all(
        abs(x.man_exp()[1]) <= MAX_PRECISION for x in (ball.real, ball.imag)
    ):
        distance = border.power(ball.real.fmpq(), ball.imag.fmpq())
    else:
        with working_precision(_precision(ball)):
            distance = border.distance(ball)
    return 1 if distance > 0 else -1 if distance < 0 else 0 if distance == 0 else np.nan


def _newton_steps(factor: IntegerPolynomial, z: np.ndarray, threads: int) -> Floats:
    """Upper bounds of |g/g′|."""
    from aberth.input.coercion import from_monomials
    from fastevalhss.core import Exact, Rational

    pairs = ((factor.real[k], factor.imag[k]) for k in range(factor.degree + 1))
    form = from_monomials([Exact(Rational(int(x)), Rational(int(y))) for x, y in pairs])
    evaluator = form.precise_evaluator(threads, 2.0**-44)
    assert evaluator is not None
    at = evaluator.evaluate(z)
    slopes = np.abs(at.derivative) * (1 - 4 * ROUNDOFF) - at.derivative_error
    return np.where(slopes > 0, (np.abs(at.value) + at.error) / slopes, np.inf)


def _has_root(factor: IntegerPolynomial, z: acb, log_radius: float) -> bool:
    """Whether Newton's disc, of radius degree · |g/g′|, proves a root within 2^log_radius of z."""
    from aberth.multiprecision.polynomial import Expansion
    from fastevalhss.core import ball_exp2, working_precision

    g, precision = Expansion(factor.real, factor.imag), z.bits() + 64
    while precision <= MAX_PRECISION:
        with working_precision(precision):
            size = abs(g.values([z])[0]) * g.degree
            bound = abs(g.derivatives([z])[0]) * ball_exp2(log_radius)
            if size <= bound or 2 * size > bound:
                return bool(size <= bound)
        precision *= 2
    return False
