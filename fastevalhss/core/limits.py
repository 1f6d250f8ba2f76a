"""How large an input and the work on it may be. The checks come before memory is spent."""

from fastevalhss.core.machine import memory_quota, physical_memory, swap_space

MAX_DEGREE = 2**25
MAX_NUMBER_DIGITS = 10_000_000  # The digits of one number that is written out as text.
MAX_EXPONENT = 10_000_000  # Numbers lie within 10^±MAX_EXPONENT, or are 0.
MAX_EXACT_BITS = 2**32  # All the coefficients together, as integers in the monomial basis.
MAX_DIGITS = 1_000_000
MAX_PRECISION = 2**24  # The bits of one evaluation.
MAX_PAIRS = 2**37  # Roots that are regenerated together, times the degree.
MAX_EVALUATION_BITS = 2**36  # The degree times the precision, for one evaluation at one point.
MAX_RESULT_BITS = 2**34  # The points of one call, or the roots, times their precision.
EXPANDED_BITS = 2**29  # Short coefficients that are this large as integers stay as balls.
_LEAST_BYTES_A_ROOT = 200  # The leanest solve that is known, of x^n + i in doubles, takes 290.
_SURE_BYTES = 2**24  # Whatever runs Python has this much, so the system is not asked.


class BeyondLimitsError(ArithmeticError):
    """The work in hand is past a limit. Its roots keep the discs they had."""


class TooLargeError(ValueError):
    """An input, or its exact expansion, is beyond one of the limits."""


def check_degree(degree: int) -> None:
    if degree > MAX_DEGREE:
        shown = f"{degree:,}" if degree < 10**30 else "over 10^30"
        raise TooLargeError(f"the degree is {shown}, and the limit is {MAX_DEGREE:,}")


def check_digits(degree: int, digits: int) -> None:
    if degree * digits > (limit := round(MAX_RESULT_BITS * 0.3, -9)):
        raise TooLargeError(
            f"the degree times the digits is {degree * digits:,}, and the limit is {limit:,.0f}"
        )


def check_memory(degree: int, zero_roots: int = 0) -> None:
    """Refuse at once what the system would otherwise kill, much later and with no message.

    A root at 0 takes no sweeps, but its place in the result still takes 119 bytes.
    """
    if (needed := (degree - zero_roots / 2) * _LEAST_BYTES_A_ROOT) <= _SURE_BYTES:
        return
    memory, owner = min((physical_memory(), "machine has"), (memory_quota(), "container may use"))
    if needed > memory + swap_space():
        raise MemoryError(
            f"degree {degree:,} needs at least {needed / 1e9:.3g} GB, "
            f"and this {owner} {memory / 1e9:.3g} GB"
        )


def check_evaluation(degree: int, points: int, bits: int) -> None:
    for name, size, limit in [
        ("the precision", bits, MAX_PRECISION),
        ("the degree times the precision", degree * bits, MAX_EVALUATION_BITS),
        ("the number of points times the precision", points * bits, MAX_RESULT_BITS),
    ]:
        if size > limit:
            raise TooLargeError(f"{name} would be {size:,} bits, and the limit is {limit:,}")


def check_exact_bits(bits: float) -> None:
    if bits > MAX_EXACT_BITS:
        raise TooLargeError(
            f"the exact coefficients would take {bits / 2**23:,.0f} MB, "
            f"and the limit is {MAX_EXACT_BITS // 2**23:,} MB"
        )
