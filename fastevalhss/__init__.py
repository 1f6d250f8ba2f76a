"""Near-linear polynomial evaluation and structured matrices, through HSS approximations."""

from typing import TYPE_CHECKING

from fastevalhss.core.exports import lazy_names
from fastevalhss.core.legacy import install_finder as _install_finder

if TYPE_CHECKING:
    from fastevalhss.cauchy.products import from_roots
    from fastevalhss.cauchy.sums import cauchy_sum
    from fastevalhss.core.protocol import Evaluation, Evaluator
    from fastevalhss.evaluation.evaluators import HSS, Horner, OneLevel
    from fastevalhss.evaluation.functions import polyval
    from fastevalhss.hss import HSSMatrix
    from fastevalhss.structured import (
        Cauchy,
        CauchyLike,
        Circulant,
        ConfluentVandermonde,
        Hankel,
        HankelLike,
        Loewner,
        Pick,
        Toeplitz,
        ToeplitzLike,
        Vandermonde,
        VandermondeLike,
        interpolate,
        matmul_toeplitz,
        solve_toeplitz,
    )

__all__ = [
    "HSS",
    "Cauchy",
    "CauchyLike",
    "Circulant",
    "ConfluentVandermonde",
    "Evaluation",
    "Evaluator",
    "HSSMatrix",
    "Hankel",
    "HankelLike",
    "Horner",
    "Loewner",
    "OneLevel",
    "Pick",
    "Toeplitz",
    "ToeplitzLike",
    "Vandermonde",
    "VandermondeLike",
    "cauchy_sum",
    "from_roots",
    "interpolate",
    "matmul_toeplitz",
    "polyval",
    "solve_toeplitz",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "structured": " ".join(__all__),  # Every name that no line below claims.
        "cauchy.sums": "cauchy_sum",
        "evaluation.evaluators": "HSS Horner OneLevel",
        "hss": "HSSMatrix",
        "evaluation.functions": "polyval",
        "cauchy.products": "from_roots",
        "core.protocol": "Evaluation Evaluator",
    },
)

_install_finder()
