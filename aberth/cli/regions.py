"""The command's search sets, in terms of the regions."""

from __future__ import annotations

import math
from argparse import Namespace
from functools import partial

import numpy as np

from aberth.cli.formats import Findings
from aberth.forms.base import Form
from aberth.lowdegree.records import INSIDE, ON, OUTSIDE, UNDECIDED
from aberth.regions.borders import IMAGINARY_AXIS, Condition, conditions
from aberth.regions.search import FindAll, search
from aberth.regions.selection import locate_all
from aberth.regions.shapes import SIDES, Box, Disc, HalfPlane, Interval, Region
from aberth.solution import solution_of

# Each of mpsolve's sets is the roots that have one place in a region.
_SETS: dict[str, tuple[Region | None, int]] = {
    "all": (None, INSIDE),
    "inside": (Disc(), INSIDE),
    "outside": (Disc(), OUTSIDE),
    "real": (Interval(), INSIDE),
    "imaginary": (Box(complex(0, -math.inf), complex(0, math.inf)), ON),
    **{side: (HalfPlane(side), INSIDE) for side in SIDES},
}


def select(
    form: Form, find_all: FindAll, digits: int | None, threads: int, options: Namespace
) -> Findings:
    """Solve, and say of each root whether it is in the set that the flags name."""
    region, wanted = (options.region, INSIDE) if options.region else _SETS[options.set]
    detect = options.detect in ("imaginary", "both")
    refine = digits is not None and options.max_sweeps is None
    if region and wanted != OUTSIDE and not (detect or options.plot):
        plain = options.evaluator == "auto" and options.start is options.max_sweeps is None
        plain &= options.time_limit == math.inf
        found, places = search(form, region, digits, threads, find_all, refine, plain)
        imaginary = places == (ON if options.set == "imaginary" else -1)
    else:
        axis = [Condition(IMAGINARY_AXIS, 1)] if detect or options.set == "imaginary" else []
        questions = [conditions(region) if region else [], axis]
        solve_to = partial(find_all, form)
        found, (places, sides) = locate_all(form, solve_to, digits, questions, threads, refine)
        imaginary = sides == ON
    on = places == ON
    return Findings(
        solution_of(found.discs, found.converged, found.history, found.evaluator),
        degree=form.degree,
        inside=(places == wanted) | (on & bool(options.region)),
        uncertain=places == UNDECIDED,
        on=0 if wanted == ON else int(np.count_nonzero(on)),
        closed=bool(options.region),
        imaginary=imaginary,
        rough=~found.converged | options.double | form.is_uncertain,
    )
