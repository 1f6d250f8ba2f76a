"""The skeletons of a Cauchy matrix whose knots lie evenly spaced on two circles.

The clusters are arcs. A basis that holds against every point beyond the ends of its arc holds for
each rotation of the arc too, so one is found for each pattern of knots, and not for each node.
"""

import math
from dataclasses import dataclass

import numpy as np

from fastevalhss.core.arrays import Array, Floats, Ints
from fastevalhss.hss.skeletons import Knots, Tree, interpolative, nest


@dataclass(frozen=True)
class Circle(Knots):
    """The n points exp((logarithm + 2πi·j)/n), in order."""

    logarithm: complex

    def turns(self) -> Floats:
        """The angles of the points, over 2π."""
        return (self.logarithm.imag / math.tau + np.arange(len(self))) / len(self) % 1


def compress_circles(
    s: Circle, t: Circle, copies: int, tol: float, leaf_size: int, upper_half: bool = False
) -> Tree:
    """As ``skeletons.compress``. With ``upper_half``, the knots below the axis stay outside."""
    m, n = len(s), len(t)
    # This many leaves balance their work against that of the nodes above them.
    leaves = 2 ** max(round(math.log2(np.cbrt(m * n * min(m, n)) / leaf_size)), upper_half)
    steps = (t.turns() - s.turns()[0]) * m
    gap, lift = np.abs(steps - np.rint(steps)).min() / m, (t.logarithm / n - s.logarithm / m).real
    rows, columns = (_arcs(knots.turns(), leaves, upper_half) for knots in (s, t))
    of_rows = _Patterns(m, gap, lift, tol, upper_half)
    of_columns = _Patterns(n, gap, -lift, tol, upper_half)
    return nest(s, t, rows, columns, copies, of_rows, of_columns)


def _arcs(turns: Floats, count: int, upper_half: bool) -> list[Ints]:
    order = np.argsort(turns, kind="stable")
    if upper_half:
        order = order[turns[order] <= 1 / 2]
    cuts = np.arange(1, count // 2 if upper_half else count) / count
    return np.split(order, np.searchsorted(turns[order], cuts))


class _Patterns:
    """The skeletons on a circle of n knots.

    The other circle is exp(``lift``) times as large. Its knots keep ``gap`` turns from these.
    With ``open_root``, some of them lie outside the root.
    """

    def __init__(self, n: int, gap: float, lift: float, tol: float, open_root: bool) -> None:
        self._n, self._gap, self._lift, self._tol = n, gap * n, lift, tol
        self._open_root = open_root
        self._found: dict[bytes, tuple[Ints, Array]] = {}

    def __call__(self, nodes: list[Ints], _others: list[Ints]) -> tuple[list[Ints], list[Array]]:
        kept, bases = [], []
        for members in nodes:
            if not len(members) or (len(nodes) == 1 and not self._open_root):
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
        return chosen[order], np.asfortranarray(basis[:, order])
