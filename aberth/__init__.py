"""All the roots of a polynomial, with proved error bounds, in near-linear time."""

from typing import TYPE_CHECKING

from fastevalhss.lazy import lazy_names

if TYPE_CHECKING:
    from aberth.api import real_roots, solve
    from aberth.everyday import roots
    from aberth.forms.secular import Secular
    from aberth.io import read
    from aberth.solution import ConvergenceWarning, Solution

__version__ = "0.1.0"
__all__ = ["ConvergenceWarning", "Secular", "Solution", "read", "real_roots", "roots", "solve"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "api": ["real_roots", "solve"],
        "everyday": ["roots"],
        "forms.secular": ["Secular"],
        "io": ["read"],
        "solution": ["ConvergenceWarning", "Solution"],
    },
)
