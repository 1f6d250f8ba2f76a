"""A file that follows a solve, and from which the same call goes on."""

from __future__ import annotations

import os
from time import monotonic
from typing import Any, Self

import numpy as np

from aberth.discs import Discs
from aberth.forms.base import Form
from aberth.io.errors import reading
from aberth.solution import Solution, members_of, solution_of
from aberth.storage.archive import Archive, write_archive
from aberth.storage.files import check_writable, is_stream, remove_leftovers
from aberth.storage.fingerprint import Fingerprint
from aberth.storage.layout import Part, checkpoint_members, read_checkpoint
from aberth.sweeps.bookmark import Bookmark
from fastevalhss.core import untimed, warn_caller

NOT_WRITTEN = "the checkpoint was not written"
# Between two writes pass so many seconds, times what the last one took, and of the run so far.
_LEAST_WAIT, _WAIT_PER_WRITE, _WAIT_PER_RUN = 0.25, 20, 0.01


class Checkpoint:
    """It has a bookmark for each polynomial that the solve of ``form`` works on.

    Any exception that leaves its block, as Ctrl-C does, has it written first.
    """

    def __init__(self, path: str | os.PathLike[str], form: Form) -> None:
        self._path, self._form = os.fsdecode(path), form
        if is_stream(self._path):
            raise ValueError(f"{self._path}: a checkpoint must be a file, not a pipe or a device")
        check_writable(self._path)
        self._fingerprint = Fingerprint.of(form)
        rational = form.with_rational_midpoint()
        self._midpoint_degree = -1 if rational is form else rational.without_zero_roots().degree
        self._bookmarks: list[tuple[Fingerprint, Bookmark]] = []
        if os.path.exists(self._path):
            with reading(self._path):
                self._read()
        self._path = os.path.realpath(self._path)  # The working folder may change meanwhile.
        remove_leftovers(self._path)
        self._began = monotonic()
        self._due, self._is_behind, self._has_warned = self._began + _LEAST_WAIT, False, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        if self._is_behind:
            self._write(None)

    def bookmark(self, form: Form) -> Bookmark:
        # An irrational p has another midpoint at each precision. They all share its bookmark.
        is_whole = form is self._form or form.degree == self._midpoint_degree
        fingerprint = self._fingerprint if is_whole else Fingerprint.of(form)
        for known, bookmark in self._bookmarks:
            if known.matches(fingerprint):
                return bookmark
        self._bookmarks.append((fingerprint, bookmark := Bookmark(self._moved)))
        return bookmark

    def finish(self, solution: Solution) -> None:
        self._write(solution)
        self._is_behind = False

    def _read(self) -> None:
        fingerprint, parts = read_checkpoint(Archive(self._path))
        if not fingerprint.matches(self._fingerprint):
            raise ValueError("this is the checkpoint of another polynomial; choose another name")
        self._bookmarks = [
            (x.fingerprint, Bookmark(self._moved, x.points, x.guesses)) for x in parts
        ]

    def _moved(self) -> None:
        self._is_behind = True
        if monotonic() >= self._due:
            self._write(None)

    def _write(self, solution: Solution | None) -> None:
        began = monotonic()
        try:
            with untimed():
                parts = [Part(key, x.points, x.guesses()) for key, x in self._bookmarks]
                members = members_of(solution or self._unproved(parts))
                write_archive(self._path, members | checkpoint_members(self._fingerprint, parts))
            self._is_behind = self._has_warned = False
        except (OSError, MemoryError) as error:
            if not self._has_warned:
                self._has_warned, cause = True, getattr(error, "strerror", "out of memory")
                message = f"{NOT_WRITTEN}: {cause}. The last one is kept, and the solve goes on."
                warn_caller(message, RuntimeWarning)
        finally:
            now = monotonic()
            waits = _WAIT_PER_WRITE * (now - began), _WAIT_PER_RUN * (now - self._began)
            self._due = now + max(_LEAST_WAIT, *waits)

    def _unproved(self, parts: list[Part]) -> Solution:
        """The present points with infinite radii, since an interrupt may come amid a proof."""
        discs = Discs.unknown(self._form.degree)
        for _, points, guesses in parts[:1]:
            if (z := points if guesses is None else guesses.centres) is not None:
                discs.centres[: z.size] = z[: self._form.degree]
        return solution_of(discs, np.zeros(self._form.degree, np.bool_), [], "")
