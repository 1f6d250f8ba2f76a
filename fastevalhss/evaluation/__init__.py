"""The evaluators of polynomials, and their machinery.

``aberth`` may use only the names that are listed here.
"""

from typing import TYPE_CHECKING

from fastevalhss.core.exports import lazy_names

if TYPE_CHECKING:
    from fastevalhss.evaluation.compensated import *
    from fastevalhss.evaluation.evaluators import *
    from fastevalhss.evaluation.knot_values import *
    from fastevalhss.evaluation.limbs import *
    from fastevalhss.evaluation.names import *
    from fastevalhss.evaluation.precise.conversions import *
    from fastevalhss.evaluation.precise.limb_balls import *
    from fastevalhss.evaluation.precise.plain import *
    from fastevalhss.evaluation.precise.polynomial import *

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "compensated": "Compensated",
        "evaluators": "HSS Horner NAMED OneLevel SweepingHSS",
        "knot_values": "fill_values",
        "limbs": "LimbHorner shortened",
        "names": "METHODS",
        "precise.conversions": "balls_of_limbs limbs_of_balls limbs_of_vector",
        "precise.limb_balls": "LimbBalls",
        "precise.plain": "IntegerSums TermSums",
        "precise.polynomial": "PrecisePolynomial",
    },
)
