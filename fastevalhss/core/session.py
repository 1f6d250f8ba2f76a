"""One solve's use of an executor: which work is worth sending, and in what pieces.

A *round* is one call of a task for many items, such as points. The task must give each item a
result that does not depend on the others, so that the pieces leave no trace in the bits.
"""

from __future__ import annotations

import itertools
import math
import pickle
import uuid
import weakref
from collections.abc import Callable, Hashable
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np

from fastevalhss.core.arrays import Ints
from fastevalhss.core.caller import warn_caller
from fastevalhss.core.deadline import overdue
from fastevalhss.core.executors import NoWorkersError, workers_of
from fastevalhss.core.heartbeat import listening
from fastevalhss.core.parcels import Job, Label, Outcome, Parcel, pickled
from fastevalhss.core.precision import precision_released
from fastevalhss.core.tally import Round, note_round

Task: TypeAlias = Callable[..., Any]  # A module's function of the subject and a piece's arguments.
Arguments: TypeAlias = Callable[[Ints], tuple]  # Those of the piece that holds some of the items.
Pieces: TypeAlias = list[tuple[Ints, Any]]  # The items of each piece, and its result.

_LONGEST_PIECE = 1.0  # Seconds. A piece that has begun runs on after the solve is stopped.
_MOST_WAVES = 4  # Pieces for each worker, unless they would be longer than that.
_WORTH_WAITING = 8  # A round this many times the least waits for its subject to arrive.
_TRIAL_GROWTH = 8
_MOST_RETRIES = 8  # Attempts in a row in which every job meets a worker without the subject.
_GRACE = 0.25  # Seconds that the workers get, past a time limit, beyond what the client would take.


class _LateError(Exception):
    """The time is up, and the workers are slower than the client would have been."""


@dataclass(eq=False)
class _Subject:
    reference: Callable[[], Any]
    parcel: Parcel | None = None
    spent: float = 0.0  # The seconds of all its rounds so far.
    stays: bool = False  # It cannot be pickled.
    paces: dict[Hashable, float] = field(default_factory=dict)  # Seconds an item, by kind of round.


class Session:
    def __init__(self, executor: Any) -> None:
        self._workers, self._name = workers_of(executor), uuid.uuid4().hex
        self._subjects: dict[int, _Subject] = {}
        self._numbers, self._has_warned, self._noted = itertools.count(), False, 0
        self._is_late = False

    def close(self) -> None:
        self._workers.close(self._name)

    def admit(self, evaluator: Any) -> None:
        """Pickle a user's evaluator now, so that a fault shows however small the work is."""
        if (record := self._record(evaluator)).parcel is None:
            try:
                record.parcel = self._parcel(evaluator, is_users=True)
            except (pickle.PickleError, AttributeError, TypeError, ValueError, RuntimeError) as why:
                raise TypeError(
                    f"the evaluator {type(evaluator).__name__} cannot be pickled, so it cannot be "
                    f"sent to the executor's workers: {why}"
                ) from why

    def spread(
        self,
        task: Task,
        subject: Any,
        size: int,
        arguments: Arguments,
        seconds: float,
        setup: float = 0.0,
    ) -> Pieces | None:
        """A round that would take about ``seconds`` here. None leaves it to the caller.

        ``setup`` is the seconds that each further piece may add.
        """
        done = self._spread(task, subject, np.arange(size), arguments, seconds, setup)
        return done and done[0]

    def run(
        self,
        task: Task,
        subject: Any,
        size: int,
        arguments: Arguments,
        kind: Hashable,
        postage: float,
    ) -> Pieces:
        """A round whose cost is learnt by the clock, from the earlier ones of its ``kind``.

        ``postage`` is the seconds that it takes to send one item and fetch its result.
        """
        paces, least = self._record(subject).paces, self._workers.least_seconds
        items, pieces, trial = np.arange(size), [], 2

        def here(chosen: Ints) -> float:
            began = perf_counter()
            pieces.append((chosen, task(subject, *arguments(chosen))))
            return perf_counter() - began

        while kind not in paces and items.size > 2 * trial:
            if (seconds := here(items[:trial])) > least / 4:
                paces[kind] = seconds / trial
            items, trial = items[trial:], trial * _TRIAL_GROWTH
        pace = paces.get(kind, 0.0)
        if pace > 3 * postage and (
            done := self._spread(task, subject, items, arguments, pace * items.size)
        ):
            pieces, seconds = pieces + done[0], done[1]
        else:
            seconds = here(items)
        # A short round may be mostly the cost of the call itself.
        newest = seconds / max(items.size, 1)
        paces[kind] = newest if seconds > least else min(newest, paces.get(kind, math.inf))
        return pieces

    def _spread(
        self,
        task: Task,
        subject: Any,
        items: Ints,
        arguments: Arguments,
        seconds: float,
        setup: float = 0.0,
    ) -> tuple[Pieces, float] | None:
        """The pieces and the workers' seconds, unless the round is better done here."""
        record, least, began = self._record(subject), self._workers.least_seconds, perf_counter()

        def check_time() -> None:
            """For work that must be finished even so. Other work is stopped by its own listener."""
            if overdue() and perf_counter() - began > seconds + _GRACE:
                raise _LateError

        record.spent += seconds
        if self._is_late or record.spent < least or (parcel := self._parcel_of(record)) is None:
            return None
        # The subject travels while the short rounds, which mostly come first, are done here.
        is_ready = self._workers.offer(parcel)
        if items.size < 2 or seconds < least * (1 if is_ready else _WORTH_WAITING):
            return None
        try:
            with listening(check_time):
                count = min(self._piece_count(seconds, setup, parcel.label.is_users), items.size)
                # Neighbours cost alike, so dealing them out in turn makes the pieces equal.
                shares = [items[first::count] for first in range(count)]
                jobs = self._jobs(parcel, task, [arguments(share) for share in shares])
                with precision_released():  # The workers may be threads of this process.
                    outcomes = self._outcomes(parcel, jobs)
        except _LateError:
            self._is_late = True
            return None
        except NoWorkersError:
            if not self._has_warned:
                self._has_warned = True
                message = "the cluster has no workers, so the client works alone until some join"
                warn_caller(message, UserWarning)
            return None
        results, times = zip(*outcomes, strict=True)
        pieces = list(zip(shares, map(pickle.loads, results), strict=True))
        traffic = sum(len(job.call) for job in jobs) + sum(map(len, results))
        sent, self._noted = self._workers.sent - self._noted, self._workers.sent
        note_round(Round(count, traffic, sent, perf_counter() - began, sum(times)))
        return pieces, sum(times)

    def _piece_count(self, seconds: float, setup: float, is_users: bool) -> int:
        if not (slots := self._workers.slots()):
            raise NoWorkersError
        least = self._workers.least_seconds
        # Each piece costs the scheduler some time, and the last wave leaves some workers idle.
        slots = min(slots, math.ceil(4 * seconds / least))
        waves = min(
            max(round(math.sqrt(seconds / slots / (2 * least + 4 * setup))), 1), _MOST_WAVES
        )
        if is_users:  # It may spend most of its time on the call, whatever the points.
            return slots * waves
        return slots * max(waves, math.ceil(seconds / slots / max(_LONGEST_PIECE, 8 * setup)))

    def _jobs(self, parcel: Parcel, task: Task, pieces: list[tuple]) -> list[Job]:
        self._subjects = {k: s for k, s in self._subjects.items() if s.reference() is not None}
        wanted = frozenset(s.parcel.label.number for s in self._subjects.values() if s.parcel)
        # A handler that NumPy would call or log to is not on the workers.
        errors = {k: "warn" if how in ("call", "log") else how for k, how in np.geterr().items()}
        return [Job(parcel.label, wanted, pickled((task, piece, errors))) for piece in pieces]

    def _outcomes(self, parcel: Parcel, jobs: list[Job]) -> list[Outcome]:
        outcomes: dict[int, Outcome] = {}
        retries = 0
        while undone := [index for index in range(len(jobs)) if index not in outcomes]:
            if retries > _MOST_RETRIES:
                raise BrokenExecutor("the executor's workers keep losing the polynomial")
            answers = self._workers.attempt(parcel, [jobs[index] for index in undone], retries)
            outcomes |= {index: x for index, x in zip(undone, answers, strict=True) if x}
            retries = 1 if any(answers) else retries + 1
        return [outcomes[index] for index in range(len(jobs))]

    def _record(self, subject: Any) -> _Subject:
        record = self._subjects.get(id(subject))
        if record is None or record.reference() is not subject:
            try:
                record = _Subject(weakref.ref(subject))
            except TypeError:  # Its class has slots.
                record = _Subject(lambda: subject)
            self._subjects[id(subject)] = record
        return record

    def _parcel_of(self, record: _Subject) -> Parcel | None:
        if record.parcel is None and not record.stays:
            try:
                record.parcel = self._parcel(record.reference(), is_users=False)
            except (pickle.PickleError, AttributeError, TypeError):
                record.stays = True
        return record.parcel

    def _parcel(self, subject: Any, is_users: bool) -> Parcel:
        label = Label(self._name, next(self._numbers), is_users)
        return Parcel.of(label, subject, self._workers.pickler if is_users else pickle.Pickler)
