"""What is proved about the roots: the result that each stage hands to the next."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from aberth.ball_store import BallStore
from fastevalhss.core import (
    ROUNDOFF,
    Array,
    Bools,
    Complexes,
    Floats,
    Ints,
    entrywise,
    run_chunks,
    taken,
)

if TYPE_CHECKING:
    from flint import acb, arb

_Packed: TypeAlias = tuple[Any, Any]  # A midpoint and a radius, each as (mantissa, exponent).
_STORED_ARRAYS = "centres", "tails", "radii", "clusters", "is_real"
_STRIP, _MOST_STRIPS = 1 << 17, 8  # Each strip of a sort costs a pass over all the points.


@dataclass(frozen=True, eq=False)
class Discs:
    """The true roots pair one to one with the discs |z − (centres + tails)| ≤ radii.

    The k discs of a cluster together hold exactly k roots.

    An entry in ``balls`` is known better than two doubles can say, or lies beyond their range.
    Its ball encloses its root, and the arrays hold that ball rounded outwards, with a zero tail.
    """

    centres: Complexes  # The doubles nearest to the centres.
    tails: Complexes
    radii: Floats
    clusters: Ints  # Labels in range(n), equal within a cluster.
    is_real: Bools  # Proved real; the centre and tail then have no imaginary part.
    balls: BallStore = field(default_factory=BallStore)

    def __post_init__(self) -> None:
        if type(self.balls) is not BallStore:
            object.__setattr__(self, "balls", BallStore(self.balls))

    @classmethod
    def unknown(cls, n: int) -> Discs:
        return cls(
            np.zeros(n, np.complex128),
            np.zeros(n, np.complex128),
            np.full(n, np.inf),
            np.zeros(n, np.int64),
            np.zeros(n, np.bool_),
        )

    @classmethod
    def joined(cls, parts: list[Discs]) -> Discs:
        """The discs of a product, from those of its factors. Each keeps its own clusters."""
        arrays = {
            name: np.concatenate([getattr(x, name) for x in parts]) for name in _STORED_ARRAYS
        }
        whole, first = cls(**arrays, balls=BallStore()), 0
        for part in parts:
            whole.clusters[first : first + part.clusters.size] += first
            whole.balls.update({first + i: ball for i, ball in part.balls.items()})
            first += part.clusters.size
        return whole

    def cluster_sizes(self) -> Ints:
        counts = np.bincount(self.clusters)
        return (
            counts if counts.size == self.clusters.size and counts.all() else counts[self.clusters]
        )

    def within(self, digits: int, threads: int = 1) -> Bools:
        """Which discs are small enough for ``digits``, going by the arrays alone."""
        # A ball is the square around a disc, and python-flint reports that square's half-diagonal.
        tolerance = 0.707 * 10.0 ** -min(digits, 400) * (1 - 8 * ROUNDOFF)

        def are_small(centres: Complexes, radii: Floats) -> Bools:
            return radii <= tolerance * (np.abs(centres) - radii)

        with np.errstate(invalid="ignore", under="ignore"):
            return entrywise(are_small, self.centres, self.radii, threads=threads)

    @np.errstate(under="ignore")
    def without_digits(self) -> Bools:
        """The discs that leave no digit, except about a root that is 0 beside all the others."""
        sizes = np.abs(self.centres)
        vague = ~(self.radii <= 0.1 * sizes)
        if not vague.any():
            return vague
        vague[list(self.balls)] = False  # Their doubles may be 0 or infinite.
        scale = sizes.min(where=~vague, initial=np.inf) if not vague.all() else 1.0
        return vague & ~(sizes + self.radii < 2.0**-20 * scale)

    def settled(self, digits: int) -> Bools:
        """Which entries have a ball of radius at most 10^−digits · |root|.

        Realness and multiplicities are not looked at: discs do not show what is undecided.
        """
        settled = self.within(digits)
        if self.balls:
            settled[self.balls.entries()] = self.balls.settled(digits)
        return settled

    @np.errstate(under="ignore", over="ignore")
    def with_zeros(self, others: Bools) -> Discs:
        """These discs at the places ``others``, and exact zero roots at the remaining places."""
        if others.all():
            return self
        places = np.flatnonzero(others)
        n = others.size
        zeros = np.zeros(n, np.complex128)
        whole = Discs(zeros, zeros.copy(), np.zeros(n), np.full(n, np.argmin(others)), ~others)
        whole.centres[places], whole.tails[places] = self.centres, self.tails
        whole.radii[places], whole.is_real[places] = self.radii, self.is_real
        whole.clusters[places] = places[self.clusters]
        sources = np.where(others, np.cumsum(others) - 1, -1)
        whole = replace(whole, balls=self.balls.selected(sources))
        # A cluster that reaches zero takes the zero roots in.
        reaching = ~(self.radii + np.abs(self.tails) < np.abs(self.centres) * (1 - 4 * ROUNDOFF))
        doubtful = np.flatnonzero(reaching & self.balls.holds(np.arange(reaching.size)))
        reaching[doubtful] = [ball.contains(0) for ball in self.balls.at(doubtful)]
        joined = np.isin(self.clusters, self.clusters[reaching])
        whole.clusters[places[joined]] = np.argmin(others)
        return whole

    def sorting_order(self, threads: int = 1) -> Ints:
        """The order by real and then imaginary part. Balls settle ties between their doubles."""
        order = _sorted_by_strips(self.centres, threads)
        if self.balls:
            equal = self.centres[order[1:]] == self.centres[order[:-1]]
            ties = np.flatnonzero(np.append(equal, False) | np.append(False, equal))
            middles = [(ball.real.mid(), ball.imag.mid()) for ball in self.as_balls(order[ties])]
            order[ties] = order[ties][sorted(range(ties.size), key=middles.__getitem__)]
            return order[np.argsort(self.centres[order], kind="stable")]
        return order

    def reordered(self, order: Ints, threads: int = 1) -> Discs:
        arrays = {name: taken(getattr(self, name), order, threads) for name in _STORED_ARRAYS}
        return Discs(**arrays, balls=self.balls.selected(order))

    def selected(self, rows: Ints) -> Discs:
        """Some of the entries, or copies of them. A cluster keeps those that are chosen."""
        labels = np.unique(self.clusters[rows], return_inverse=True)[1]
        balls = self.balls.selected(rows)
        positions = self.centres[rows], self.tails[rows], self.radii[rows]
        return Discs(*positions, labels, self.is_real[rows], balls)

    def forgetting(self, lost: Bools) -> Discs:
        """These entries become unknown. The result serves only as guesses."""
        centres, tails = (np.where(lost, 0, x) for x in (self.centres, self.tails))
        balls = self.balls.selected(np.where(lost, -1, np.arange(lost.size)))
        radii = np.where(lost, np.inf, self.radii)
        return Discs(centres, tails, radii, self.clusters, self.is_real, balls)

    def as_balls(self, rows: Ints | None = None) -> list[acb]:
        """The ball of each entry, or of those in ``rows``."""
        from flint import acb, arb

        from fastevalhss.core import working_precision

        rows = np.arange(self.centres.size) if rows is None else rows
        held = self.balls.holds(rows)
        known = iter(self.balls.at(rows[held]))

        def ball(i: int) -> acb:
            middle, spread = acb(self.centres[i]) + acb(self.tails[i]), arb(0, self.radii[i])
            return middle + (spread if self.is_real[i] else acb(spread, spread))

        with working_precision(2200):  # Any sum of two doubles is exact.
            pairs = zip(rows.tolist(), held.tolist(), strict=True)
            return [next(known) if is_held else ball(i) for i, is_held in pairs]

    def packed(self) -> dict[str, Any]:
        """Arrays and integers only, since python-flint cannot pickle its balls."""
        arrays = {name: getattr(self, name) for name in _STORED_ARRAYS}
        balls = {i: packed_ball(ball) for i, ball in self.balls.items()}
        return arrays | {"balls": balls}

    @classmethod
    def unpacked(cls, packed: dict[str, Any]) -> Discs:
        balls = {i: unpacked_ball(*parts) for i, parts in packed["balls"].items()}
        return cls(**{name: packed[name] for name in _STORED_ARRAYS}, balls=BallStore(balls))


class Found(NamedTuple):
    """What a search gives, before it is presented as a ``Solution``."""

    discs: Discs
    converged: Bools
    history: list[Any]
    evaluator: str
    obstacle: str = ""  # What kept roots from converging, if that is known.
    bounded: bool = True  # False if the evaluator gave no error bounds.

    def selected(self, rows: Ints) -> Found:
        return self._replace(discs=self.discs.selected(rows), converged=self.converged[rows])


def means(points: Complexes, labels: Ints, sizes: Ints) -> Complexes:
    """The mean of each label's points. Copies of one point give that point."""
    firsts = np.zeros(sizes.size, np.complex128)
    firsts[labels] = points
    if sizes.size == points.size and sizes.all():
        return firsts
    with np.errstate(all="ignore"):
        shares = np.where(points == firsts[labels], 0, points - firsts[labels]) / sizes[labels]
    real, imag = (np.bincount(labels, part, sizes.size) for part in (shares.real, shares.imag))
    firsts.real += real
    firsts.imag += imag
    # The parts of conjugates cancel only to rounding.
    spreads = np.bincount(labels, np.abs(shares.imag), sizes.size)
    firsts.imag[np.abs(firsts.imag) <= sizes * 2.0**-51 * spreads] = 0
    return firsts


def packed_ball(ball: acb) -> tuple[_Packed, _Packed]:
    return _packed(ball.real), _packed(ball.imag)


def unpacked_ball(real: _Packed, imag: _Packed) -> acb:
    from flint import acb

    return acb(_unpacked(*real), _unpacked(*imag))


def _packed(part: arb) -> _Packed:
    middle = tuple(map(int, part.mid().man_exp()))
    return middle, tuple(map(int, part.rad().man_exp())) if part.is_finite() else np.inf


def _unpacked(middle: Any, radius: Any) -> arb:
    from flint import arb

    if radius != np.inf and radius[0]:
        # python-flint may round a radius up even if it fits. One just below rounds to the same.
        part = arb(middle, ((radius[0] << 40) - 1, radius[1] - 40))
        if part.rad().man_exp() == radius:
            return part
    return arb(middle, radius)


def _sorted(z: Complexes) -> Ints:
    order = z.real.argsort()  # NumPy sorts complex numbers slowly, unless nearly in order.
    return order[z[order].argsort(kind="stable")]


def _sorted_by_strips(z: Complexes, threads: int) -> Ints:
    """The same, in upright strips that hold about as many points each, for threads to share."""
    if (count := min(z.size // _STRIP, _MOST_STRIPS)) < 2:
        return _sorted(z)
    sample = np.sort(z.real[:: z.size // 1024])
    edges = sample[np.arange(1, count) * sample.size // count]

    def strips_of(some: Complexes) -> Array:
        x, strips = some.real.copy(), np.zeros(some.size, np.uint8)
        for edge in edges[~np.isnan(edges)]:
            strips += ~(x < edge)
        return strips

    strips, orders = entrywise(strips_of, z, threads=threads), {}

    def sort(strip: int, _: int) -> None:
        members = np.flatnonzero(strips == strip)
        orders[strip] = members[_sorted(z[members])]

    run_chunks(sort, count, 1, threads)
    return np.concatenate([orders[strip] for strip in range(count)])
