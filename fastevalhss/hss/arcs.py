"""The skeletons of a Cauchy matrix whose knots lie evenly spaced on two circles.

The clusters are arcs. A basis that holds against every point beyond the ends of its arc holds for
each rotation of the arc too, so one is found for each pattern of knots, and not for each node.
"""

import math
from dataclasses import dataclass

import numpy as np

from fastevalhss.core.arrays import Array, Floats, Ints
from fastevalhss.hss.skeletons import Knots, Leaf, Node, interpolative, nest


@dataclass(frozen=True)
class Circle(Knots):
    """The n points exp((logarithm + 2πi·j)/n), in order."""

    logarithm: complex


def compress_circles(
    s: Circle, t: Circle, copies: int, tol: float, leaf_size: int
) -> tuple[list[Leaf], list[list[Node]]]:
    """As ``skeletons.compress``."""
    m, n = len(s), len(t)
    # This many leaves balance their work against that of the nodes above them.
    leaves = 2 ** max(round(math.log2(np.cbrt(m * n * min(m, n)) / leaf_size)), 0)
    ratio = t.logarithm / n - s.logarithm / m  # Of t[0] to s[0], as a logarithm.
    row_turns, column_turns = np.arange(m) / m, (np.arange(n) / n + ratio.imag / math.tau) % 1
    gap = np.abs(column_turns - np.rint(column_turns * m) / m).min()
    rows, columns = _arcs(row_turns, leaves), _arcs(column_turns, leaves)
    sides = _Patterns(m, gap, ratio.real, tol), _Patterns(n, gap, -ratio.real, tol)
    return nest(s, t, rows, columns, copies, *sides)


def _arcs(turns: Floats, count: int) -> list[Ints]:
    order = np.argsort(turns, kind="stable")
    return np.split(order, np.searchsorted(turns[order], np.arange(1, count) / count))


class _Patterns:
    """The skeletons on a circle of n knots.

    The other circle is exp(``lift``) times as large. Its knots keep ``gap`` turns from these.
    """

    def __init__(self, n: int, gap: float, lift: float, tol: float) -> None:
        self._n, self._gap, self._lift, self._tol = n, gap * n, lift, tol
        self._found: dict[bytes, tuple[Ints, Array]] = {}

    def __call__(self, nodes: list[Ints], _others: list[Ints]) -> tuple[list[Ints], list[Array]]:
        kept, bases = [], []
        for members in nodes:
            if len(nodes) == 1 or not len(members):
                chosen, basis = interpolative(np.zeros((len(members), 0), complex), self._tol)
            else:
                steps = (members - members[0]) % self._n
                if (pattern := steps.tobytes()) not in self._found:
                    self._found[pattern] = self._skeleton(steps)
                chosen, basis = self._found[pattern]
            kept.append(members[chosen])
            bases.append(basis)
        return kept, bases

    def _skeleton(self, steps: Ints) -> tuple[Ints, Array]:
        """Stand in for the other circle by points that crowd towards both ends of the arc."""
        near, far = math.log(1 + self._gap), math.log(1 + (self._n - steps[-1]) / 2)
        # Twice the rank that one end brings, by Zolotarev's bound.
        count = 8 + math.ceil(2 * math.log(4 * self._n) * math.log(4 / self._tol) / math.pi**2)
        spread = np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2
        distances = np.expm1(near + (far - near) * spread)
        apart = np.hstack([steps[:, None] + distances, (steps - steps[-1])[:, None] - distances])
        span = 1 / np.expm1(2j * np.pi / self._n * apart - self._lift)  # t/(s − t)
        chosen, basis = interpolative(span / np.abs(span).max(axis=0), self._tol)
        order = np.argsort(chosen)
        return chosen[order], np.ascontiguousarray(basis[:, order])
