"""The roots in a region, or their number, by the cheapest path that proves them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from aberth.discs import Found
from aberth.forms.base import Form
from aberth.input.coercion import as_form
from aberth.regions.borders import conditions
from aberth.regions.membership import INSIDE, ON, OUTSIDE, UNDECIDED
from aberth.regions.selection import locate_all
from aberth.regions.shapes import Count, Interval, Region, checked_region
from fastevalhss.core import Ints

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
    kept = np.flatnonzero(places != OUTSIDE)
    return found.selected(kept), np.flatnonzero(places[kept] == UNDECIDED)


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
        exact = form.exact()  # A real root is a root of both parts.
        form = as_form(exact.real.gcd(exact.imag))
    solve_to = partial(find_all, form)
    found, (places,) = locate_all(form, solve_to, digits, [conditions(region)], threads, refine)
    return found, places
