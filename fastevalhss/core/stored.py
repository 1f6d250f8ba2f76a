"""Pickling by the data that define an object, so that its private parts are free to change."""

from functools import cached_property
from typing import Any, ClassVar, Self

from fastevalhss.core.migrations import State, is_ours, migrated

__all__ = ["State", "Stored"]


class Stored:
    """A pickle holds (format, defining data, other attributes). Loading builds the object anew.

    A class that changes what ``_state`` returns raises its ``_FORMAT``, and adds the step from
    the last format to ``migrations``.
    """

    _FORMAT: ClassVar[int] = 1

    def _state(self) -> State:
        """The defining data: the arguments of the constructor beside it, or of ``_restore``."""
        raise NotImplementedError

    def _restore(self, **state: Any) -> None:
        owner: Any = next(cls for cls in type(self).__mro__ if "_state" in vars(cls))
        owner.__init__(self, **state)

    def __getstate__(self) -> tuple[int, State, State]:
        state = self._state()
        attributes: Any = super().__getstate__()
        return self._FORMAT, state, self._others(attributes or {}, state)

    def __setstate__(self, stored: Any) -> None:
        # Format 0, of version 0.1.0, is the bare dictionary of attributes.
        number, state, attributes = (0, stored, stored) if isinstance(stored, dict) else stored
        state = migrated(type(self), state, number, self._FORMAT)
        self._restore(**state)
        for name, value in self._others(attributes, state).items():
            vars(self).setdefault(name, value)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def _others(self, attributes: State, state: State) -> State:
        """The attributes that may be a user's: public ones, and private ones of a subclass."""
        cls = type(self)
        names = [
            name for name in attributes if not isinstance(getattr(cls, name, None), cached_property)
        ]
        if is_ours(cls):
            names = [name for name in names if not name.startswith("_") and name not in state]
        return {name: attributes[name] for name in names}
