"""The balls of some of the roots. Many are held as arrays of limbs, and made only when asked."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, MutableMapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastevalhss.core import Bools, Floats, Ints

if TYPE_CHECKING:
    from flint import acb

    from fastevalhss.evaluation import LimbBalls

_FEW = 256  # Up to so many entries are looked up sooner one by one.


class _Compact(NamedTuple):
    """Rising entries, the ball of each, and which balls have no imaginary part."""

    entries: Ints
    limbs: LimbBalls
    real: Bools

    def taken(self, chosen: Ints | Bools) -> _Compact:
        return _Compact(self.entries[chosen], self.limbs[chosen], self.real[chosen])


class BallStore(MutableMapping[int, "acb"]):
    """A ball for each of some entries. One look-up in limbs is slow: ``at`` takes many at once."""

    def __init__(self, balls: Mapping[int, acb] | None = None) -> None:
        self._objects = dict(balls or {})
        self._compact: _Compact | None = None

    def __len__(self) -> int:
        return len(self._objects) + (self._compact.entries.size if self._compact else 0)

    def __iter__(self) -> Iterator[int]:
        return iter(self.entries().tolist())

    def __contains__(self, entry: object) -> bool:
        return entry in self._objects or bool(self._compact and self._rows(np.array([entry])) >= 0)

    def __getitem__(self, entry: int) -> acb:
        return self._objects[entry] if entry in self._objects else self.at(np.array([entry]))[0]

    def __setitem__(self, entry: int, ball: acb) -> None:
        if self._compact:
            self.discard(np.array([entry]))
        self._objects[entry] = ball

    def __delitem__(self, entry: int) -> None:
        if entry not in self:
            raise KeyError(entry)
        self.discard(np.array([entry]))

    def values(self) -> Any:
        return self.at(self.entries())

    def items(self) -> Any:
        return list(zip(self, self.values(), strict=True))

    def entries(self) -> Ints:
        objects = np.fromiter(self._objects, np.int64, len(self._objects))
        return np.append(objects, self._compact.entries) if self._compact else objects

    def holds(self, entries: Ints) -> Bools:
        if self._compact or entries.size > _FEW:
            return np.isin(entries, self.entries()) if self else np.zeros(entries.size, np.bool_)
        return np.array([entry in self._objects for entry in entries.tolist()], np.bool_)

    def at(self, entries: Ints) -> list[acb]:
        if not self._compact:
            return [self._objects[entry] for entry in entries.tolist()]
        from fastevalhss.evaluation import balls_of_limbs

        rows = self._rows(entries)
        made = iter(balls_of_limbs(*self._compact.taken(rows[rows >= 0])[1:]))
        pairs = zip(entries.tolist(), rows.tolist(), strict=True)
        return [self._objects[entry] if row < 0 else next(made) for entry, row in pairs]

    def in_limbs(self, entries: Ints, count: int) -> LimbBalls:
        """The balls of ``entries``, with ``count`` limbs."""
        from fastevalhss.evaluation import LimbBalls, limbs_of_balls

        rows, balls = self._rows(entries), LimbBalls.unknown(entries.size, count)
        if self._compact:
            balls[rows >= 0] = self._compact.limbs[rows[rows >= 0]]
        if (rows < 0).any():
            balls[rows < 0] = limbs_of_balls(self.at(entries[rows < 0]), count)
        return balls

    def parted(self) -> tuple[dict[int, acb], _Compact | None]:
        """The balls that are held as objects, and the others."""
        return self._objects, self._compact

    def take(self, other: BallStore, entries: Ints) -> None:
        """Copy the balls that ``other`` has for ``entries``."""
        self._put_all(entries, other.selected(entries))

    def put(self, entries: Ints, balls: list[acb]) -> None:
        self.discard(entries)
        self._objects.update(zip(entries.tolist(), balls, strict=True))

    def put_limbs(self, entries: Ints, limbs: LimbBalls, real: Bools) -> None:
        self.discard(entries)
        if old := self._compact:
            entries, real = np.append(old.entries, entries), np.append(old.real, real)
            limbs = limbs.joined([old.limbs, limbs])
        if entries.size:
            self._compact = _Compact(entries, limbs, real).taken(np.argsort(entries))

    def discard(self, entries: Ints) -> None:
        for entry in entries.tolist() if self._objects else []:
            self._objects.pop(entry, None)
        if self._compact and (rows := self._rows(entries)).max(initial=-1) >= 0:
            kept = np.delete(np.arange(self._compact.entries.size), rows[rows >= 0])
            self._compact = self._compact.taken(kept) if kept.size else None

    def selected(self, sources: Ints) -> BallStore:
        """Entry i gets the ball of ``sources[i]``, if that has one."""
        pairs = enumerate(sources.tolist() if self._objects else [])
        store = BallStore({new: self._objects[old] for new, old in pairs if old in self._objects})
        if self._compact and (held := np.flatnonzero((rows := self._rows(sources)) >= 0)).size:
            store._compact = self._compact.taken(rows[held])._replace(entries=held)
        return store

    def copy_conjugates(self, sources: Ints, targets: Ints) -> None:
        chosen = self.selected(sources)
        chosen._objects = {i: ball.conjugate(exact=True) for i, ball in chosen._objects.items()}
        if compact := chosen._compact:
            chosen._compact = compact._replace(limbs=compact.limbs.conjugate())
        self._put_all(targets, chosen)

    def _put_all(self, targets: Ints, balls: BallStore) -> None:
        """Entry ``targets[i]`` gets the ball of entry i, if that has one."""
        self.put(targets[list(balls._objects)], list(balls._objects.values()))
        if compact := balls._compact:
            self.put_limbs(targets[compact.entries], compact.limbs, compact.real)

    def around(self, entries: Ints, log_radii: Floats, real: Bools) -> BallStore:
        """Balls about the exact numbers of ``entries``. The two arrays cover every entry."""
        from flint import acb, arb

        from fastevalhss.core import ball_exp2, working_precision

        store, rows = BallStore(), self._rows(entries)
        with working_precision(64):
            for entry in entries[rows < 0].tolist():
                centre, radius = self._objects[entry], ball_exp2(log_radii[entry])
                imag = 0 if real[entry] else arb(centre.imag, radius)
                store[entry] = acb(arb(centre.real, radius), imag)
        if self._compact and rows.max(initial=-1) >= 0:
            held, limbs, _ = self._compact.taken(np.sort(rows[rows >= 0]))
            store._compact = _Compact(held, limbs.widened(log_radii[held]), real[held])
        return store

    def settled(self, digits: int) -> Bools:
        """For each of ``entries()``, whether its radius is at most 10^−digits of its root."""
        from flint import arb

        from fastevalhss.core import working_precision

        with working_precision(64):
            scale = arb(10) ** digits
            narrow = [ball.rad() * scale <= ball.abs_lower() for ball in self._objects.values()]
        if not self._compact:
            return np.array(narrow, np.bool_)
        # A ball is the square around a disc whose radius was rounded up by an eighth of a bit.
        limit = -max(digits * math.log2(10) + 0.65, 8)
        return np.append(np.array(narrow, np.bool_), self._compact.limbs.log_spreads() <= limit)

    def _rows(self, entries: Ints) -> Ints:
        """Each entry's place among the limbs, or −1."""
        if not self._compact:
            return np.full(entries.size, -1)
        held = self._compact.entries
        rows = np.minimum(np.searchsorted(held, entries), held.size - 1)
        return np.where(held[rows] == entries, rows, -1)
