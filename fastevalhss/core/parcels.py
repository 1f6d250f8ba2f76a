"""What travels to the workers of an executor, and what they do with it.

A *subject* is what is evaluated: a polynomial, or a user's evaluator. Its pickle reaches a worker
once, and stays there under a label. Each job then names the label, and holds only its points.
"""

from __future__ import annotations

import io
import math
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import Context
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic, perf_counter
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, fmpq_poly, fmpz_poly

from fastevalhss.core.arrays import Array

_RADIUS_BITS = 30  # The length of a radius in python-flint.
_ABANDONED = 600.0  # Seconds without a job, after which a subject makes room for a new one.


class Label(NamedTuple):
    session: str
    number: int
    is_users: bool  # A user's evaluator need not be safe in threads, so each gets its own copy.


@dataclass(eq=False)
class Parcel:
    """The pickle of a subject, and then the memory of its arrays, which travels without a copy."""

    label: Label
    frames: list[Array]

    @classmethod
    def of(cls, label: Label, subject: Any, base: type[pickle.Pickler] = pickle.Pickler) -> Parcel:
        buffers: list[pickle.PickleBuffer] = []
        # A user's evaluator may write to its arrays, so no two copies of it can share them.
        data = pickled(subject, base, None if label.is_users else buffers.append)
        frames = [memoryview(data), *(buffer.raw() for buffer in buffers)]
        return cls(label, [np.frombuffer(frame, np.uint8) for frame in frames])

    @property
    def nbytes(self) -> int:
        return sum(frame.size for frame in self.frames)

    def unpickled(self) -> Any:
        # Dask receives the frames end to end, so an array's memory may start at any address.
        data, *buffers = ((x.copy() if x.ctypes.data % 16 else x).data for x in self.frames)
        try:
            return pickle.loads(data, buffers=buffers)
        except Exception as error:
            if self.label.is_users and not isinstance(error, MemoryError):
                raise TypeError(
                    f"a worker cannot unpickle the evaluator ({error!r}); "
                    "its class must be in a module that the workers can import"
                ) from None
            raise


class Job(NamedTuple):
    label: Label
    wanted: frozenset[int]  # The session's subjects that may still be asked for.
    call: bytes  # The pickle of (task, arguments, NumPy's treatment of errors).


Outcome = tuple[bytes, float]  # The pickle of a task's result, and the seconds that it took.


def pickled(
    thing: Any,
    base: type[pickle.Pickler] = pickle.Pickler,
    set_aside: Callable[[pickle.PickleBuffer], None] | None = None,
) -> bytes:
    """A pickle that may hold python-flint's balls and polynomials, to their last bit."""

    class Pickler(base):  # type: ignore[valid-type, misc]
        def reducer_override(self, part: Any) -> Any:
            if reduce := _REDUCERS.get(type(part)):
                return reduce(part)
            return NotImplemented if base is pickle.Pickler else super().reducer_override(part)

    stream = io.BytesIO()
    Pickler(stream, pickle.HIGHEST_PROTOCOL, buffer_callback=set_aside).dump(thing)
    return stream.getvalue()


def _parts(ball: arb) -> tuple[Any, Any]:
    """Arguments from which ``arb`` makes the very same ball."""
    middle, radius = ball.mid(), ball.rad()
    centre = tuple(map(int, middle.man_exp())) if middle.is_finite() else float(middle)
    if not radius.is_finite():
        return centre, math.inf
    mantissa, exponent = map(int, radius.man_exp())
    # It takes the next radius above the one that it is given, so give it half a unit less.
    shift = _RADIUS_BITS + 1 - mantissa.bit_length()
    return centre, ((mantissa << shift) - 1, exponent - shift) if mantissa else None


def _complex_ball(real: tuple[Any, Any], imag: tuple[Any, Any]) -> acb:
    return acb(arb(*real), arb(*imag))


_REDUCERS: dict[type, Any] = {
    arb: lambda x: (arb, _parts(x)),
    acb: lambda z: (_complex_ball, (_parts(z.real), _parts(z.imag))),
    acb_poly: lambda p: (acb_poly, (p.coeffs(),)),
    fmpz_poly: lambda p: (fmpz_poly, (list(map(int, p.coeffs())),)),
    fmpq_poly: lambda p: (fmpq_poly, (p.numer(), p.denom())),
}


@dataclass(eq=False)
class _Held:
    """A subject on a worker."""

    parcel: Parcel
    used: float = field(default_factory=monotonic)
    copies: dict[int, Any] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def opened(self) -> Any:
        is_users = self.parcel.label.is_users
        self.used, owner = monotonic(), threading.get_ident() if is_users else 0
        with self.lock:
            if owner not in self.copies:
                self.copies[owner] = self.parcel.unpickled()
                if not is_users:  # No other copy will be made.
                    self.parcel = Parcel(self.parcel.label, [])
            return self.copies[owner]


_held: dict[Label, _Held] = {}


def holds(label: Label) -> bool:
    return label in _held


def keep(parcel: Parcel) -> None:
    for other, held in _held.copy().items():
        if monotonic() - held.used > _ABANDONED:  # Its client may have been killed.
            _held.pop(other, None)
    _held.setdefault(parcel.label, _Held(parcel))


def forget(session: str, wanted: frozenset[int] = frozenset(), newest: float = math.inf) -> None:
    """Drop the session's subjects up to number ``newest``, but for those that are ``wanted``."""
    for label in _held.copy():
        if label.session == session and label.number <= newest and label.number not in wanted:
            _held.pop(label, None)


def perform(job: Job, source: Parcel | Path | None = None) -> Outcome | None:
    """Do a job. None means that its subject is neither here nor to be had from ``source``."""
    forget(job.label.session, job.wanted, max(job.wanted))
    if source is not None and not holds(job.label):
        with suppress(OSError):
            keep(_read(source) if isinstance(source, Path) else source)
    if (held := _held.get(job.label)) is None:
        return None
    # A forked worker has inherited the caller's context, with its deadline and its executor.
    return Context().run(_timed, job, held)


def _read(path: Path) -> Parcel:
    with path.open("rb") as file:
        return pickle.load(file)


def _timed(job: Job, held: _Held) -> Outcome:
    subject, (task, arguments, errors) = held.opened(), pickle.loads(job.call)
    with np.errstate(**errors):
        began = perf_counter()
        result = task(subject, *arguments)
        seconds = perf_counter() - began
    return pickled(result), seconds
