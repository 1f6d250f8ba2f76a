"""The roots in a region, or their number, by the cheapest path that proves them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from aberth.discs import Found
from aberth.forms.base import Form
from aberth.input.coercion import as_form
from aberth.lowdegree.records import INSIDE, ON, OUTSIDE, UNDECIDED
from aberth.regions.borders import conditions
from aberth.regions.membership import Locator
from aberth.regions.selection import locate_all
from aberth.regions.shapes import WHOLE_LINE, Count, Interval, Region, checked_region
from aberth.regions.short_cuts import some_roots
from fastevalhss.core import Ints, TooLargeError, log2

FindAll: TypeAlias = Callable[[Form, int | None], Found]


def roots_in(
    form: Form,
    region: Any,
    digits: int | None,
    threads: int,
    find_all: FindAll,
    refine: bool = True,
    plain: bool = True,
) -> tuple[Found, Ints]:
    """The roots that are not proved to be outside, and which of them are undecided.

    ``plain`` is False if the user steers or watches the sweeps, which are then on all the roots.
    """
    found, places = search(form, checked_region(region), digits, threads, find_all, refine, plain)
    (kept,) = (places != OUTSIDE).nonzero()
    if kept.size < places.size:
        found, places = found.selected(kept), places[kept]
    return found, (places == UNDECIDED).nonzero()[0]


def count_in(form: Form, region: Region, threads: int, find_all: FindAll) -> Count:
    found, places = search(form, region, 15, threads, find_all, True, True)
    if (undecided := np.flatnonzero(places == UNDECIDED)).size:
        raise ValueError(describe(form, found, undecided, region))
    inside, on = (int(np.count_nonzero(places == place)) for place in (INSIDE, ON))
    return Count(inside, on, form.degree - inside - on)


def describe(form: Form, found: Found, undecided: Ints, region: Region) -> str:
    """Why the roots ``undecided`` have no place."""
    root, radius = found.discs.centres[undecided[0]], found.discs.radii[undecided[0]]
    others = f" (and {undecided.size - 1} more)" if undecided.size > 1 else ""
    cause = "the proof is beyond the limits" if form.has_exact else "p is not known exactly"
    if form.is_uncertain:
        cause = "the bounds of the coefficients leave it room on either side"
    elif not form.is_direct:
        cause = "the algebra on these coefficients cannot tell"
    return (
        f"cannot decide whether the root {root:.15g} ± {radius:.1g}{others} lies in {region}: "
        f"it may be on the border, and {cause}"
    )


def search(
    form: Form,
    region: Region,
    digits: int | None,
    threads: int,
    find_all: FindAll,
    refine: bool,
    plain: bool,
) -> tuple[Found, Ints]:
    """Some roots and their places. Every root that is left out is proved to be outside."""
    if plain and isinstance(region, Interval) and form.has_exact and not form.real:
        with suppress(TooLargeError):
            exact = form.exact()  # A real root is a root of both parts.
            form = as_form(exact.real.gcd(exact.imag))
    if plain and form.has_exact and (result := _by_short_cut(form, region, digits or 15, threads)):
        return result
    solve_to = partial(find_all, form)
    found, (places,) = locate_all(form, solve_to, digits, [conditions(region)], threads, refine)
    return found, places


def _by_short_cut(
    form: Form, region: Region, digits: int, threads: int
) -> tuple[Found, Ints] | None:
    core = form.without_zero_roots()
    if not core.degree or (some := some_roots(core, region, digits, threads)) is None:
        return None
    discs, clearances, method = some
    if zeros := form.degree - core.degree:
        clearances = np.append(np.minimum(clearances, log2(discs.centres) - 1), [-np.inf] * zeros)
        discs = discs.with_zeros(np.arange(clearances.size) < discs.centres.size)
    if not discs.is_real.all():
        from aberth.proof.tidying import without_noise

        # A centre moves by a few roundings at most, which is far less than its clearance.
        discs, clearances = without_noise(discs, digits, threads), clearances - 0.5
    if zeros or method != "laguerre":
        order = discs.sorting_order()
        discs, clearances = discs.reordered(order), clearances[order]
    found = Found(discs, np.ones(clearances.size, np.bool_), [], method)
    if region == WHOLE_LINE:  # The short cuts for an interval find only real roots.
        return found, np.full(clearances.size, INSIDE)
    locator = Locator(form, discs, threads, clearances=clearances)
    places = locator.places(conditions(region))
    # A disc may be too wide for Newton's method, beside its clearance. A full solve narrows it.
    return None if (places == UNDECIDED).any() and not locator.is_blind else (found, places)
