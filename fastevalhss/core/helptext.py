"""What ``help()`` shows of a public name: its arguments and members, and no internals."""

import inspect
from abc import ABCMeta
from types import FunctionType
from typing import Any, TypeVar

_Public = TypeVar("_Public")


def public(thing: _Public) -> _Public:
    """Show the signatures of a function or class without annotations and private parameters.

    The docstring gives the types in words, and type checkers still see them. A function also
    names its package as its home. A class keeps its module, where ``inspect`` finds its source.
    """
    if isinstance(thing, type):
        for member in vars(thing).values():
            if isinstance(member, FunctionType) and member.__module__ == thing.__module__:
                _shorten_signature(member)
    else:
        _shorten_signature(thing)
        thing.__module__ = thing.__module__.partition(".")[0]
    return thing


def _shorten_signature(function: Any) -> None:
    parameters = inspect.signature(function).parameters.values()
    function.__signature__ = inspect.Signature(
        [each.replace(annotation=each.empty) for each in parameters if each.name[0] != "_"]
    )


class Listed(ABCMeta):
    """A metaclass: ``help()`` shows only the members that the class names in ``_listed``."""

    def __dir__(cls) -> list[str]:
        return list(vars(cls).get("_listed", super().__dir__()))
