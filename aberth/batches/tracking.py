"""Order each row of roots to lie nearest the row before, so that a column follows one root."""

from typing import NamedTuple

import numpy as np

from fastevalhss.core import Complexes, Ints

_BLOCK_PAIRS = 2**16  # Distances worked out at once.


class Trail(NamedTuple):
    """The last row that had any root, still sorted, and the order that it was given."""

    row: Complexes
    order: Ints


def tracked(found: Complexes, trail: Trail | None = None) -> tuple[Complexes, Trail | None]:
    """Reorder sorted rows, going on from ``trail``; return them, and the trail they leave.

    Rows are matched as sorted and the matchings then composed, so that ties fall the same way
    wherever a batch is cut into chunks.
    """
    result, degree = found.copy(), found.shape[1]
    usable = np.flatnonzero(np.isfinite(found).any(axis=1))
    if not usable.size:
        return result, trail
    if trail is None:
        trail, usable = Trail(found[usable[0]], np.arange(degree)), usable[1:]
    step = max(_BLOCK_PAIRS // degree**2, 1)
    for start in range(0, usable.size, step):
        block = usable[start : start + step]
        rows = found[block]
        matchings = _matchings(np.vstack([trail.row, rows[:-1]]), rows)
        changes = (matchings != np.arange(degree)).any(axis=1)
        history = [trail.order]
        for matching in matchings[changes]:
            history.append(matching[history[-1]])
        result[block] = np.take_along_axis(rows, np.array(history)[changes.cumsum()], axis=1)
        trail = Trail(rows[-1], history[-1])
    return result, trail


def _matchings(before: Complexes, after: Complexes) -> Ints:
    """For each root of each row of ``before``, the index of its partner in ``after``."""
    had, has = np.isfinite(before), np.isfinite(after)
    pair = np.where([had, has], [before, after], 0)
    with np.errstate(under="ignore"):
        _, exponents = np.frexp(abs(pair.view(np.float64)).max(axis=(0, 2))[:, None])
        pair = np.ldexp(pair.view(np.float64), 480 - exponents).view(np.complex128)  # For squares.
        costs = (pair[0].real[:, :, None] - pair[1].real[:, None]) ** 2
        costs += (pair[0].imag[:, :, None] - pair[1].imag[:, None]) ** 2

    # Where every root has a nearest one to itself, no matching can do better.
    matchings = costs.argmin(axis=2)
    whole = np.asarray((had & has).all(axis=1))
    (disputed,) = (~whole | (np.diff(np.sort(matchings)) == 0).any(axis=1)).nonzero()
    if disputed.size:
        from scipy.optimize import linear_sum_assignment
    for i in disputed:
        if whole[i]:
            matchings[i] = linear_sum_assignment(costs[i])[1]
            continue
        old, new = np.flatnonzero(had[i]), np.flatnonzero(has[i])
        chosen, partners = linear_sum_assignment(costs[i][old][:, new])
        single, free = np.ones((2, len(costs[i])), np.bool_)
        single[old[chosen]] = free[new[partners]] = False
        matchings[i, ~single], matchings[i, single] = new[partners], np.flatnonzero(free)
    return matchings
