"""What both packages build on: kernels, SIMD, threads, exact numbers and checks.

``aberth`` may use only the names that are listed here, and the module ``lane_balls``.
"""

from typing import TYPE_CHECKING

import fastevalhss.core.forks  # noqa: F401
from fastevalhss.core.exports import lazy_names

if TYPE_CHECKING:
    from fastevalhss.core.arguments import *
    from fastevalhss.core.arrays import *
    from fastevalhss.core.balls import *
    from fastevalhss.core.blas import *
    from fastevalhss.core.caller import *
    from fastevalhss.core.coefficients import *
    from fastevalhss.core.deadline import *
    from fastevalhss.core.doubled import *
    from fastevalhss.core.entries import *
    from fastevalhss.core.extended import *
    from fastevalhss.core.gaussian import *
    from fastevalhss.core.heartbeat import *
    from fastevalhss.core.helptext import *
    from fastevalhss.core.kernels import *
    from fastevalhss.core.limits import *
    from fastevalhss.core.modular import *
    from fastevalhss.core.numbers import *
    from fastevalhss.core.pieces import *
    from fastevalhss.core.polygon import *
    from fastevalhss.core.precision import *
    from fastevalhss.core.protocol import *
    from fastevalhss.core.results import *
    from fastevalhss.core.rows import *
    from fastevalhss.core.safe_complex import *
    from fastevalhss.core.simd import *
    from fastevalhss.core.spreading import *
    from fastevalhss.core.square_free import *
    from fastevalhss.core.stored import *
    from fastevalhss.core.tally import *
    from fastevalhss.core.threads import *
    from fastevalhss.core.vector import *

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "arguments": "as_axis as_count as_doubles as_finite is_lazy lossless_doubles",
        "arrays": "Array Bools Complexes Floats Ints ROUNDOFF ROUND_UP SLACK TINY WHOLE_LIMIT "
        "exp2 ldexp log2",
        "balls": "HIGH LOW ball_exp2 exact_points exactly head_and_tail log2_size "
        "rounded_midpoints",
        "blas": "serial_blas",
        "caller": "warn_caller",
        "coefficients": "GivenCoefficients",
        "deadline": "has_deadline interruptible overdue time_limited untimed",
        "doubled": "Doubled Pair doubled_plus doubled_times doubled_times_plus modulus scaled "
        "size_exponent taxicab times times_plus two_product two_sum",
        "entries": "entries_of",
        "exports": "lazy_names",
        "extended": "Coefficients Extended ZERO_EXPONENT",
        "gaussian": "Gaussian IntegerPolynomial gaussians pairwise",
        "helptext": "Listed public",
        "kernels": "Address carray compilation_notice free inline jit malloc",
        "limits": "BeyondLimitsError MAX_DEGREE MAX_DIGITS MAX_EVALUATION_BITS "
        "MAX_PAIRS MAX_PRECISION TooLargeError check_degree check_digits "
        "check_exact_bits check_memory",
        "modular": "Lift imaginary_units modular_number modular_parts modular_polynomial",
        "numbers": "Exact InexactError Rational enclosed_number exact_number is_ball library_of "
        "parse_number parse_real",
        "pieces": "each_piece entrywise for_pieces taken",
        "polygon": "hull_by_pieces upper_hull",
        "precision": "working_precision",
        "protocol": "Evaluation Evaluator",
        "heartbeat": "listening pulse pulsing",
        "results": "NotFiniteError checked",
        "rows": "add_pair aligned get load_pair put put_pair",
        "safe_complex": "joined reciprocal",
        "simd": "LANES Lanes any_lane exponent_of floor fma largest load maximum minimum "
        "power_of_two select splat sqrt store total",
        "spreading": "current_session spread_over",
        "square_free": "seems_to_have_multiple_roots square_free_factors",
        "stored": "State Stored",
        "tally": "Tally counted tallying",
        "threads": "run_chunks thread_count",
        "vector": "Vector",
    },
)
