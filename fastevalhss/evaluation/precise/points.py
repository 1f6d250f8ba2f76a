"""A user's points, kept exactly, and rounded afresh for each precision."""

from typing import Any

import numpy as np
from flint import acb, arb

from fastevalhss.core.arrays import Bools, Floats, Ints
from fastevalhss.core.entries import entries_of
from fastevalhss.core.numbers import Exact, exact_number
from fastevalhss.core.vector import Vector
from fastevalhss.evaluation.precise.conversions import limbs_of_balls, limbs_of_vector
from fastevalhss.evaluation.precise.limb_balls import LimbBalls


class ExactPoints:
    """python-flint's numbers stay as they are, and may have radii. Others become a ``Vector``."""

    def __init__(self, z: Any) -> None:
        entries = entries_of([z] if isinstance(z, str) else z, "z")
        self._balls: dict[int, acb] = {}
        if isinstance(entries, list):
            self._balls = {
                i: x if type(x) is acb else acb(x)
                for i, x in enumerate(entries)
                if isinstance(x, acb | arb)
            }
            for i, ball in self._balls.items():
                if not ball.is_finite():
                    raise ValueError(f"the point z[{i}] is {ball}; z must be finite")
                entries[i] = 0.0
        try:
            self._vector = Vector.of(entries, "z")
        except (TypeError, ValueError) as error:
            if not hasattr(error, "reason"):
                raise
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind("the point z[{index}]: {reason}".format_map(vars(error))) from None

    def __len__(self) -> int:
        return len(self._vector)

    def exact(self, index: int) -> Exact | None:
        if (ball := self._balls.get(index)) is None:
            return self._vector[index : index + 1].exact()[0]
        return exact_number(ball) if ball.is_exact() else None

    def accuracies(self, chosen: Ints) -> Floats:
        """The bits to which each point is known."""
        balls = map(self._balls.get, chosen.tolist())
        bits = (np.inf if b is None else max(b.rel_accuracy_bits(), 0) for b in balls)
        return np.fromiter(bits, np.float64, chosen.size)  # An exact ball has 2^63 − 1.

    def balls(self, chosen: Ints) -> list[acb]:
        """Enclosures at python-flint's current precision."""
        if len(self._balls) == len(self):
            return [self._balls[i] for i in chosen.tolist()]
        return list(map(self._balls.get, chosen.tolist(), self._vector[chosen].balls()))

    def limbs(self, chosen: Ints, count: int) -> LimbBalls:
        if len(self._balls) == len(self):
            return limbs_of_balls(self.balls(chosen), count)
        limbs = limbs_of_vector(self._vector[chosen], count)
        if self._balls and (places := np.flatnonzero(np.isin(chosen, list(self._balls)))).size:
            limbs[places] = limbs_of_balls(self.balls(chosen[places]), count)
        return limbs

    def real(self, chosen: Ints) -> Bools:
        vector = self._vector[chosen]
        if vector.is_double:
            real = vector.values.imag == 0
        else:
            real = np.array([not number.imag.numerator for number in vector.exact()], np.bool_)
        if self._balls:
            balls = map(self._balls.get, chosen.tolist())
            real &= np.array([b is None or b.imag.is_zero() for b in balls], np.bool_)
        return real
