"""The roots in a region by way of all the roots, which is always right."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from aberth.discs import Found
from aberth.forms.base import Form
from aberth.lowdegree.records import UNDECIDED
from aberth.regions.borders import Border, Condition
from aberth.regions.membership import Locator
from fastevalhss.core import MAX_DIGITS, IntegerPolynomial, Ints, overdue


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
    earlier: tuple[Found, list[Ints]] | None = None
    while True:
        found = solve_to(digits)
        settled = bool(found.converged.all())
        if earlier and not settled and overdue():
            return earlier
        is_exact = form.has_exact or not (form.is_direct or form.is_uncertain)
        single = settled and is_exact and digits is not None
        locator = Locator(form, found.discs, threads, single, factors=factors)
        places = [locator.places(conditions, refine) for conditions in questions]
        if not any((each == UNDECIDED).any() for each in places):
            return found, places
        more = 15 if digits is None else 4 * digits
        worthwhile = more <= MAX_DIGITS and locator.may_settle(more * math.log2(10))
        if not (refine and form.any_precision and (settled or digits is None) and worthwhile):
            return found, places
        digits, earlier = more, (found, places)
