"""Cauchy sums and products, over points and poles anywhere in the plane.

``aberth`` may use only the names that are listed here.
"""

from typing import TYPE_CHECKING

from fastevalhss.core.exports import lazy_names

if TYPE_CHECKING:
    from fastevalhss.cauchy.doubled_sum import *
    from fastevalhss.cauchy.expansions import *
    from fastevalhss.cauchy.pairs import *
    from fastevalhss.cauchy.plan import *
    from fastevalhss.cauchy.search import *
    from fastevalhss.cauchy.tree import *

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "doubled_sum": "DoubledSum",
        "expansions": "Multipoles",
        "pairs": "Pairs TooManyPairs",
        "plan": "CauchyPlan",
        "search": "DiscTree box_offsets gap",
        "tree": "LEAF RADIUS Tree",
    },
)
