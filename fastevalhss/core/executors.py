"""Dask and the executors of the standard library behind one interface. They do the scheduling."""

from __future__ import annotations

import pickle
import sys
import tempfile
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from threading import Thread, current_thread
from time import monotonic
from typing import Any

from fastevalhss.core.heartbeat import pulse
from fastevalhss.core.machine import usable_cores
from fastevalhss.core.parcels import Job, Label, Outcome, Parcel, forget, holds, keep, perform

_TICK = 0.05  # Seconds between two pulses while the workers are busy.
_LARGE_GRAPH, _LARGE_PARCEL = 5e6, 2e6  # Bytes.
_CENSUS = 1.0  # Seconds for which a count of the workers is taken to hold.


class NoWorkersError(Exception):
    """The cluster has lost its last worker."""


class Workers(ABC):
    """An executor for the length of one solve. ``sent`` counts the bytes of the subjects."""

    least_seconds: float  # Less work than this is done sooner on the spot.
    pickler: type[pickle.Pickler] = pickle.Pickler  # For a user's evaluator.
    sent = 0

    @abstractmethod
    def slots(self) -> int:
        """How many jobs can run at once."""

    @abstractmethod
    def attempt(self, parcel: Parcel, jobs: Sequence[Job], retries: int) -> list[Outcome | None]:
        """Run the jobs. Some come back undone if they reach a worker that lacks the parcel."""

    @abstractmethod
    def close(self, session: str) -> None:
        """Tell the workers that their subjects are of no more use, without waiting for them."""

    def offer(self, parcel: Parcel) -> bool:
        """Start to send a parcel, if that is slow, and tell whether jobs need not wait for it."""
        return True


def workers_of(executor: Any) -> Workers:
    if isinstance(executor, Executor):
        return _Pool(executor)
    distributed = sys.modules.get("distributed")  # Whoever has a client has imported it.
    if distributed is None or not isinstance(executor, distributed.Client):
        found = f"the class {executor.__name__}" if isinstance(executor, type) else None
        raise TypeError(
            "executor must be a distributed.Client or a concurrent.futures.Executor, "
            f"not {found or type(executor).__name__}"
        )
    if executor.asynchronous:
        raise TypeError("executor is an asynchronous Client, but solve needs one that blocks")
    if executor.status in ("closing", "closed"):
        raise ValueError("executor is a Client that has been closed")
    return _Cluster(executor)


def _await(pending: Sequence[Future], check: Callable[[], None] = pulse) -> list[Any]:
    """The results, or the first error. ``check`` may end the wait by an exception."""
    while True:
        done, waiting = futures.wait(pending, _TICK, futures.FIRST_EXCEPTION)
        for future in done:
            future.result()
        if not waiting:
            return [future.result() for future in pending]
        check()
        if any(future.cancelled() for future in waiting):  # By shutdown(), which tells no waiter.
            raise futures.CancelledError


class _Pool(Workers):
    """A job cannot choose its worker here, so it says where the parcel is, or takes it along."""

    least_seconds = 0.004

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._folder: tempfile.TemporaryDirectory | None = None
        self._files: dict[Label, Path | None] = {}

    def slots(self) -> int:
        # Executor has no public count. The second name is mpi4py's.
        counts = (getattr(self._executor, name, None) for name in ("_max_workers", "num_workers"))
        return next((count for count in counts if isinstance(count, int)), usable_cores())

    def attempt(self, parcel: Parcel, jobs: Sequence[Job], retries: int) -> list[Outcome | None]:
        if self._owns_this_thread():
            return [perform(job, parcel) for job in jobs]  # Every thread might wait for the others.
        path = self._file(parcel)
        laden = min(self.slots(), len(jobs)) if retries else 0
        self.sent += laden * parcel.nbytes
        pending = []
        try:
            for index, job in enumerate(jobs):
                source = parcel if index < laden else path
                pending.append(self._executor.submit(perform, job, source))
            return _await(pending)
        except BrokenExecutor as error:
            raise type(error)(
                "a worker of the executor died, perhaps for lack of memory or in a crash of the "
                "evaluator, and the pool takes no more work; solve again with a new pool, or with "
                "a Dask cluster, which outlives its workers"
            ) from error
        except futures.CancelledError:
            raise BrokenExecutor("the executor was shut down during the solve") from None
        finally:
            for future in pending:
                future.cancel()

    def _owns_this_thread(self) -> bool:
        if not isinstance(self._executor, futures.ThreadPoolExecutor):
            return False
        with self._executor._shutdown_lock:  # Under it, submit starts a thread and then lists it.
            return current_thread() in self._executor._threads

    def _file(self, parcel: Parcel) -> Path | None:
        """Where the processes of this machine find the parcel; None for others, or a full disk."""
        if parcel.label not in self._files:
            self._files[parcel.label] = None
            if isinstance(self._executor, ProcessPoolExecutor):
                with suppress(OSError):
                    self._folder = self._folder or tempfile.TemporaryDirectory(
                        prefix="aberth-", ignore_cleanup_errors=True
                    )
                    path = Path(self._folder.name, str(parcel.label.number))
                    with path.open("wb") as file:
                        pickle.dump(parcel, file, pickle.HIGHEST_PROTOCOL)
                    self.sent += parcel.nbytes
                    self._files[parcel.label] = path
        return self._files[parcel.label]

    def close(self, session: str) -> None:
        with suppress(RuntimeError):  # It is broken, or shut down.
            for _ in range(2 * self.slots() if self._files else 0):
                self._executor.submit(forget, session)
        if self._folder:
            self._folder.cleanup()


class _Cluster(Workers):
    """A parcel goes straight into the memory of each worker that lacks it.

    As a future it would be lost with its last holder, and Dask's memory manager would drop the
    other copies between rounds. As a plugin it would stay on the scheduler if the client died.
    """

    least_seconds = 0.04

    def __init__(self, client: Any) -> None:
        import cloudpickle

        self.pickler = cloudpickle.Pickler  # It takes lambdas, and classes from a notebook.
        self._client, self._slots, self._counted = client, 0, -_CENSUS
        self._supplies: dict[Label, Future] = {}
        self._finished: list[Any] = []

    def slots(self) -> int:
        if monotonic() - self._counted > _CENSUS:
            with self._failures():
                self._slots = sum(_await([_in_thread(self._client.nthreads)])[0].values())
            self._counted = monotonic()
        return self._slots

    def attempt(self, parcel: Parcel, jobs: Sequence[Job], retries: int) -> list[Outcome | None]:
        if retries:
            self._supplies.pop(parcel.label, None)
        self.offer(parcel)
        with self._failures():
            _await([self._supplies[parcel.label]], self._check)
        pending: list[Any] = []
        try:
            with self._failures():
                pending = self._submit(jobs)
                # Dask spaces its messages, so freeing the last round first would hold up this one.
                self._finished = pending
                return _await([_in_thread(self._client.gather, pending)], self._check)[0]
        except BaseException:
            for future in pending:  # This cancels those that have not run.
                future.release()
            raise

    def _submit(self, jobs: Sequence[Job]) -> list[Any]:
        import dask

        sealed = [pickle.dumps(job) for job in jobs]  # Dask looks for keys and tasks in a tuple.
        # Its warning of a large graph is about data that are used again, which points are not.
        quiet = {"distributed.admin.large-graph-warning-threshold": 2**62}
        with dask.config.set(quiet) if sum(map(len, sealed)) > _LARGE_GRAPH else nullcontext():
            return self._client.map(_unsealed, sealed, key=f"aberth-{uuid.uuid4().hex}", pure=False)

    def offer(self, parcel: Parcel) -> bool:
        if parcel.label not in self._supplies:
            self._supplies[parcel.label] = _in_thread(self._supply, parcel)
        return self._supplies[parcel.label].done()

    def _supply(self, parcel: Parcel) -> None:
        answers = self._on_workers(holds, parcel.label)
        lacking = [address for address, held in answers.items() if not held]
        self.sent += parcel.nbytes * len(lacking)
        if parcel.nbytes > _LARGE_PARCEL:
            lacking = [address for address in lacking if not self._scattered(parcel, address)]
        if lacking:
            self._on_workers(keep, parcel, workers=lacking)

    def _scattered(self, parcel: Parcel, address: str) -> bool:
        """Unlike ``Client.run``, this makes no copies on the way. False if it has not arrived.

        Dask's own broadcast would race with its memory manager, which drops spare copies.
        """
        try:
            [future] = self._client.scatter([parcel], workers=[address], hash=False, timeout=1)
        except Exception:  # The worker may have left. Any other fault shows again in ``run``.
            return False
        return bool(self._on_workers(_adopt, future.key, workers=[address]).get(address))

    def _on_workers(self, function: Any, *arguments: Any, workers: Any = None) -> dict[str, Any]:
        """The answers of the workers that are still alive."""
        answers = self._client.run(function, *arguments, workers=workers, on_error="return")
        for address, answer in answers.items():
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise BrokenExecutor(
                    f"the worker {address} cannot take the polynomial ({answer!r}); the workers "
                    "and the scheduler need the same version of aberth as the client"
                )
        return {worker: x for worker, x in answers.items() if not isinstance(x, Exception)}

    def _check(self) -> None:
        pulse()
        if not self.slots():
            raise NoWorkersError

    @contextmanager
    def _failures(self) -> Iterator[None]:
        """Say what it means for the solve when Dask gives up."""
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker as error:
            raise BrokenExecutor(
                "one piece of the work killed every worker that tried it, perhaps for lack of "
                "memory or in a crash of the evaluator"
            ) from error
        except Exception as error:
            if isinstance(error, futures.CancelledError) or self._client.status != "running":
                raise BrokenExecutor(
                    f"the Dask client has lost its scheduler, or its work was cancelled: {error}"
                ) from error
            raise

    def close(self, session: str) -> None:
        def tell() -> None:
            futures.wait(self._supplies.values())
            self._client.run(forget, session, on_error="ignore")

        self._finished = []
        if self._supplies and self._client.status == "running":
            futures.wait([_in_thread(tell)], _TICK)


def _adopt(key: str, dask_worker: Any) -> bool:
    if (parcel := dask_worker.data.get(key)) is not None:
        keep(parcel)
    return parcel is not None


def _unsealed(job: bytes) -> Outcome | None:
    return perform(pickle.loads(job))


def _in_thread(blocking: Callable[..., Any], *arguments: Any) -> Future:
    """Unlike a pool's thread, this one does not hold up the interpreter's exit."""
    future: Future = Future()

    def run() -> None:
        try:
            future.set_result(blocking(*arguments))
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, name="aberth-dask", daemon=True).start()
    return future
