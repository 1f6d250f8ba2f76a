"""Which roots are known as well as ``digits`` promises."""

from __future__ import annotations

from typing import TYPE_CHECKING

from aberth.discs import Discs
from fastevalhss.core.arrays import Bools

if TYPE_CHECKING:
    from flint import acb


def is_settled(discs: Discs, digits: int) -> Bools:
    """Which entries have a ball of radius at most 10^−digits · |root|.

    Realness and multiplicities are not looked at: the discs alone do not show what is undecided.
    """
    settled = discs.within(digits)
    if discs.balls:
        from fastevalhss.core.precision import working_precision

        with working_precision(64):
            settled[list(discs.balls)] = _are_small(list(discs.balls.values()), digits)
    return settled


def _are_small(balls: list[acb], digits: int) -> list[bool]:
    from flint import arb

    scale = arb(10) ** digits
    return [ball.rad() * scale <= ball.abs_lower() for ball in balls]
