"""What the user asked for, and the single measurements into which an experiment divides it."""

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, TypeAlias

Row: TypeAlias = dict[str, Any]  # One line of the CSV file: numbers and strings by column.


class Unavailable(Exception):
    """A peer is not installed, or does not take this input."""


def imported(name: str, kind: str) -> Callable[..., Any]:
    """A user's callable, from module:name. ``kind`` is what an error calls it."""
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise ValueError(f"cannot import the {kind} {name!r} as module:name: {error}") from None
    if not callable(found):
        raise ValueError(f"the {kind} {name!r} is not callable; give it as module:name")
    return found


@dataclass(frozen=True)
class Settings:
    """The options of the command line. An empty sequence or None leaves the choice open."""

    quick: bool = False
    families: Sequence[str] = ()
    degrees: Sequence[int] = ()
    seed: int = 0
    out: Path = Path("results")
    evaluators: Sequence[str] = ()  # The user's own, each as module:name.
    methods: Sequence[str] = ()
    only: Sequence[str] = ()
    folder: Path | None = None
    digits: int = 15
    time_limit: float | None = None
    fresh: bool = False
    own_families: Sequence[str] = ()  # The user's own, each as module:name.

    def family_names(self, usual: Sequence[str]) -> list[str]:
        """The user's own families, then those that were chosen, or else the usual ones."""
        return list(dict.fromkeys([*self.own_families, *(self.families or usual)]))

    def sizes(self, *, quick: Sequence[int], full: Sequence[int]) -> list[int]:
        """The degrees or matrix sizes to run, rising: the user's, or else one of the defaults."""
        return sorted(self.degrees or (quick if self.quick else full))

    def digit_steps(self) -> list[int]:
        """From 15 up to ``digits``, about doubling."""
        halves = [self.digits >> k for k in range(20) if self.digits >> k > 20]
        return sorted({min(15, self.digits), *halves, self.digits})

    def selects(self, name: str) -> bool:
        """Whether ``--only`` lets a figure or a file through."""
        return not self.only or any(fnmatchcase(name, pattern) for pattern in self.only)


@dataclass(frozen=True)
class Case:
    """The call ``measure(**labels)``, made in the worker process, which returns a row or a list.

    ``measure`` is a function at the top level of a module. The labels become columns too.
    """

    measure: Callable[..., Row | list[Row]]
    labels: Row
    # The label that is the size. A case is skipped when the smaller ones show that its
    # ``seconds`` would be over the time limit.
    grows: str | None = None
    limit: float | None = None  # Seconds for one timed call, in place of the usual limit.
    context: Row = field(default_factory=dict)  # More arguments, which are not recorded.

    def name(self, without: str | None = None) -> str:
        labels = (f"{key}={value}" for key, value in self.labels.items() if key != without)
        return " ".join([self.measure.__name__, *labels])
