"""How far the ladder climbs before it gives up on a root."""

MAX_DIGITS = 1_000_000
MAX_PRECISION = 2**24  # The bits of one evaluation.
MAX_PAIRS = 2**37  # Roots that are regenerated together, times the degree.
MAX_EVALUATION_BITS = 2**36  # The degree times the precision, for one evaluation at one point.


class BeyondLimitsError(ArithmeticError):
    """The work in hand is past a limit. Its roots keep the discs they had."""
