"""Evaluators whose points go to the workers of the solve's executor, if it has one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from aberth.forms.base import BallEvaluator
from fastevalhss.core import Array, Complexes, Evaluation, Ints, checked, current_session
from fastevalhss.evaluation import NAMED

if TYPE_CHECKING:
    from flint import acb

# The client's seconds for sending one point and fetching its results.
_DOUBLE_POSTAGE, _BALL_POSTAGE, _BIT_POSTAGE = 3e-7, 3e-5, 2e-9


def _stays_whole(evaluator: Any) -> bool:
    """True for ``HSS`` and its kin, whose bits depend on which points come together.

    In more precision they spread their own work, and cut it where that leaves no trace.
    """
    return type(evaluator) in NAMED.values()


class SpreadEvaluator:
    """A user's evaluator in doubles. Its results are still to be checked."""

    def __init__(self, inner: Any) -> None:
        self.inner, self.degree = inner, getattr(inner, "degree", 0)
        self.real = bool(getattr(inner, "real", False))

    def evaluate(self, z: Complexes) -> Evaluation:
        if (session := current_session()) is None or _stays_whole(self.inner):
            return self.inner.evaluate(z)
        session.admit(self.inner)
        pieces = session.run(
            _evaluated, self.inner, z.size, lambda some: (z[some],), "doubles", _DOUBLE_POSTAGE
        )
        order = _undealt(pieces)
        columns = zip(*(parts for _, parts in pieces), strict=True)
        return Evaluation(*(np.concatenate(column)[order] for column in columns))


def _evaluated(evaluator: Any, z: Complexes) -> list[Array]:
    """Copies of the fields, since an evaluator may use its arrays again for the next piece."""
    result = evaluator.evaluate(z)
    bounds = (getattr(result, name, None) for name in ("error", "derivative_error"))
    parts: list[Any] = [
        *(getattr(result, name, None) for name in ("value", "derivative")),
        *(np.inf if bound is None else bound for bound in bounds),
        getattr(result, "exponent", 0),
    ]
    if any(part is None or np.shape(part) not in ((), z.shape) for part in parts):
        checked(result, z.size)  # This says what is wrong with the result.
    return [np.broadcast_to(part, z.shape).copy() for part in parts]


@dataclass(eq=False)
class SpreadBalls(BallEvaluator):
    """Ball arithmetic of ours."""

    inner: BallEvaluator

    def leading(self) -> acb:
        return self.inner.leading()

    def values(self, points: Sequence[acb]) -> list[acb]:
        return spread_balls(_values, self.inner, points)[0]

    def derivatives(self, points: Sequence[acb]) -> list[acb]:
        return spread_balls(_derivatives, self.inner, points)[0]


def _values(evaluator: BallEvaluator, points: Sequence[acb], bits: int) -> list[list[acb]]:
    from fastevalhss.core import working_precision

    with working_precision(bits):
        return [evaluator.values(points)]


def _derivatives(evaluator: BallEvaluator, points: Sequence[acb], bits: int) -> list[list[acb]]:
    from fastevalhss.core import working_precision

    with working_precision(bits):
        return [evaluator.derivatives(points)]


def spread_balls(
    task: Callable[[Any, Sequence[acb], int], Sequence[list[acb]]],
    evaluator: Any,
    points: Sequence[acb],
    is_users: bool = False,
) -> Sequence[list[acb]]:
    """``task(evaluator, points, bits)`` at the present precision: lists with a ball a point."""
    from flint import ctx

    bits = ctx.prec
    if (session := current_session()) is None or _stays_whole(evaluator):
        return task(evaluator, points, bits)
    if is_users:
        session.admit(evaluator)

    def arguments(some: Ints) -> tuple[list[acb], int]:
        return [points[i] for i in some.tolist()], bits

    kind, postage = (task, bits.bit_length()), _BALL_POSTAGE + _BIT_POSTAGE * bits
    pieces = session.run(task, evaluator, len(points), arguments, kind, postage)
    order = _undealt(pieces).tolist()
    columns = zip(*(lists for _, lists in pieces), strict=True)
    joined = ([ball for balls in column for ball in balls] for column in columns)
    return [[balls[i] for i in order] for balls in joined]


def _undealt(pieces: Sequence[tuple[Ints, Any]]) -> Ints:
    """Where each point's result stands, once those of the pieces are joined."""
    return np.argsort(np.concatenate([some for some, _ in pieces]), kind="stable")
