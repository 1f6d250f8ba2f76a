"""Order each row of roots to lie nearest the row before, so that a column follows one root."""

from concurrent.futures import Future
from threading import Thread
from typing import NamedTuple

import numpy as np

from fastevalhss.core import Complexes, Floats, Ints

_BLOCK_PAIRS = 2**16  # Distances worked out at once.
_QUICK_DEGREE = 500  # Up to here an assignment takes too little time to hold up Ctrl-C.
_GAP = 4.0  # The ratio of moduli that a root is taken never to cross between two rows.


class Trail(NamedTuple):
    """The last row that had any root, still sorted, and the order that it was given."""

    row: Complexes
    order: Ints


def tracked_paths(found: Complexes) -> Complexes:
    """Track along the last axis but one, afresh for each index of the axes before it."""
    if found.ndim == 2:
        return tracked(found)[0]
    result = np.empty_like(found)
    for index in np.ndindex(found.shape[:-2]):
        result[index] = tracked(found[index])[0]
    return result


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
        whole = np.asarray((had & has).all(axis=1))
        bands = _bands(abs(pair)) * whole[:, None]
    if bands.any():
        costs[bands[0][:, :, None] != bands[1][:, None]] = np.inf

    # Where every root has a nearest one to itself, no matching can do better.
    matchings = costs.argmin(axis=2)
    (disputed,) = (~whole | (np.diff(np.sort(matchings)) == 0).any(axis=1)).nonzero()
    for i in disputed:
        if whole[i]:
            matchings[i] = _assignment(costs[i])[1]
            continue
        old, new = np.flatnonzero(had[i]), np.flatnonzero(has[i])
        chosen, partners = _assignment(costs[i][old][:, new])
        single, free = np.ones((2, len(costs[i])), np.bool_)
        single[old[chosen]] = free[new[partners]] = False
        matchings[i, ~single], matchings[i, single] = new[partners], np.flatnonzero(free)
    return matchings


def _bands(moduli: Floats) -> Ints:
    """For the roots of pairs of rows, how many gaps in modulus that both rows share lie below each.

    A root that passes through infinity lands far from where it was, but stays beyond such a gap.
    """
    ordered = np.sort(moduli)
    inner, outer = ordered[..., :-1].max(axis=0), ordered[..., 1:]
    gaps = (outer.min(axis=0) > inner) & (np.sqrt(outer).prod(axis=0) > _GAP * inner)
    by_rank = np.pad(gaps, ((0, 0), (1, 0))).cumsum(axis=1)
    return np.take_along_axis(by_rank[None], moduli.argsort().argsort(), axis=2)


def _assignment(costs: Floats) -> tuple[Ints, Ints]:
    """SciPy's routine cannot be interrupted, so a long one runs in a thread that can be left."""
    from scipy.optimize import linear_sum_assignment

    if len(costs) <= _QUICK_DEGREE:
        return linear_sum_assignment(costs)
    answer: Future[tuple[Ints, Ints]] = Future()

    def assign() -> None:
        try:
            answer.set_result(linear_sum_assignment(costs))
        except Exception as error:
            answer.set_exception(error)

    worker = Thread(target=assign, daemon=True)
    try:
        worker.start()
    except RuntimeError:  # No thread may start once the interpreter is shutting down.
        assign()
    while worker.is_alive():
        worker.join(0.1)  # On Windows, only a wait with a limit sees Ctrl-C.
    return answer.result()
