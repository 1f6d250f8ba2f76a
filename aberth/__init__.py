"""All the roots of a polynomial, with proved error bounds, in near-linear time."""

from typing import TYPE_CHECKING

from fastevalhss.core import lazy_names

if TYPE_CHECKING:
    from aberth.api.roots import roots
    from aberth.api.solve import real_roots, solve
    from aberth.forms.secular.form import Secular
    from aberth.io import read
    from aberth.solution import ConvergenceWarning, Solution

__version__ = "0.1.0"
__all__ = ["ConvergenceWarning", "Secular", "Solution", "read", "real_roots", "roots", "solve"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "api.solve": "real_roots solve",
        "api.roots": "roots",
        "forms.secular.form": "Secular",
        "io": "read",
        "solution": "ConvergenceWarning Solution",
    },
)
