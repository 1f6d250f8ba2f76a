"""The roots in a region by way of all the roots, which is always right."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from aberth.discs import Found
from aberth.forms.base import Form
from aberth.regions.borders import Border, Condition
from aberth.regions.membership import UNDECIDED, Locator
from fastevalhss.core import MAX_DIGITS, IntegerPolynomial, Ints, TooLargeError


def locate_all(
    form: Form,
    solve_to: Callable[[int | None], Found],
    digits: int | None,
    questions: Sequence[Sequence[Condition]],
    threads: int,
    refine: bool = True,
) -> tuple[Found, list[Ints]]:
    """All the roots, and their places in each region of ``questions``.

    With ``refine``, a root that ``digits`` leave undecided is given more.
    """
    factors: dict[Border, IntegerPolynomial | None] = {}
    while True:
        found = solve_to(digits)
        settled = form.has_exact and bool(found.converged.all())
        single = partial(_clusters_are_roots, form, found, settled and digits is not None)
        locator = Locator(form, found.discs, threads, cache(single), factors=factors)
        places = [locator.places(conditions, refine) for conditions in questions]
        if not any((each == UNDECIDED).any() for each in places):
            return found, places
        more = 15 if digits is None else 4 * digits
        worthwhile = more <= MAX_DIGITS and locator.may_settle(more * math.log2(10))
        if not (refine and form.has_exact and (settled or digits is None) and worthwhile):
            return found, places
        digits = more


def _clusters_are_roots(form: Form, found: Found, settled: bool) -> bool:
    """Whether each cluster is one multiple root."""
    if form.real or not settled:
        return settled
    from aberth.regions.gcd import distinct_roots

    try:
        return distinct_roots(form.exact()) == np.unique(found.discs.clusters).size
    except TooLargeError:
        return False
