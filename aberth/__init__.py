"""All the roots of a polynomial, with proved error bounds, in near-linear time."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fastevalhss.core import lazy_names

if TYPE_CHECKING:
    from aberth.api.load import load
    from aberth.api.regions import count, real_roots
    from aberth.api.roots import roots
    from aberth.api.solve import solve
    from aberth.forms.recurrence.public import Recurrence
    from aberth.forms.secular.form import Secular
    from aberth.input.uncertain import Uncertain
    from aberth.io import read
    from aberth.regions.shapes import Box, Count, Disc, HalfPlane, Interval
    from aberth.solution import ConvergenceWarning, Solution

__version__ = "0.2.0"
__all__ = [
    "Box",
    "ConvergenceWarning",
    "Count",
    "Disc",
    "HalfPlane",
    "Interval",
    "Recurrence",
    "Secular",
    "Solution",
    "Uncertain",
    "count",
    "load",
    "read",
    "real_roots",
    "roots",
    "solve",
]

_find, __dir__ = lazy_names(
    __name__,
    {
        "api.load": "load",
        "api.regions": "count real_roots",
        "api.solve": "solve",
        "api.roots": "roots",
        "forms.recurrence.public": "Recurrence",
        "forms.secular.form": "Secular",
        "input.uncertain": "Uncertain",
        "io": "read",
        "regions.shapes": "Box Count Disc HalfPlane Interval",
        "solution": "ConvergenceWarning Solution",
    },
)


def __getattr__(name: str) -> Any:
    # The module jax needs an extra, so it is not in __all__.
    return import_module("aberth.jax") if name == "jax" else _find(name)
