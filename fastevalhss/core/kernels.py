"""The decorators that mark compiled code, and the calling of kernels: docs/kernels.md."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from fastevalhss.core.native import loader
from fastevalhss.core.native.declarations import Address as Address
from fastevalhss.core.native.declarations import ArrayOf, Entry, Primitive, Routine, entries
from fastevalhss.core.native.loader import compilation_notice as compilation_notice

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels cannot make arrays. One that takes addresses views them, and C's memory, as arrays.
carray, malloc, free = Primitive("carray"), Primitive("malloc"), Primitive("free")


class Kernel(Routine):
    """A routine that Python calls. Its machine code is loaded by the first call."""

    def __init__(self, function: Any, ndims: dict[str, int], dtypes: Sequence[Any]) -> None:
        super().__init__(function, inlined=False)
        self._ndims, self._dtypes = ndims, dtypes
        self._loaded: list[Callable[..., Any]] = []

    def __call__(self, *arguments: Any) -> Any:
        for function in self._loaded:
            if (result := function(*arguments)) is not NotImplemented:
                return result
        return self._call_slowly(arguments)

    @cached_property
    def entries(self) -> list[Entry]:
        return entries(self, self._ndims, self._dtypes)

    @property
    def address(self) -> int:
        """That of the kernel as a C function, if it takes only integers and addresses."""
        return loader.load(self.entries[0]).address

    def _call_slowly(self, arguments: tuple[Any, ...]) -> Any:
        """For the first call of an entry, and for arrays that are not laid out as it needs."""
        entry = next((entry for entry in self.entries if _takes(entry, arguments)), None)
        if entry is None:
            given = ", ".join(map(_described, arguments))
            raise TypeError(f"the kernel {self.function.__name__} does not take ({given})")
        if (function := loader.load(entry).function) not in self._loaded:
            self._loaded.append(function)
        conformed, copies = list(arguments), []
        for place, (kind, value) in enumerate(zip(entry.types, arguments, strict=True)):
            if isinstance(kind, ArrayOf):
                conformed[place] = array = np.require(value, kind.dtype, ["C", "A"]).view(
                    kind.dtype
                )
                if value.flags.writeable and not np.may_share_memory(array, value):
                    copies.append((value, array, array.copy()))
        result = function(*conformed)
        for value, array, before in copies:
            # Only what changed goes back, since other threads may be filling other parts.
            whole = f"V{array.itemsize}"
            np.copyto(value, array, where=array.view(whole) != before.view(whole))
        return result


def _takes(entry: Entry, arguments: tuple[Any, ...]) -> bool:
    return len(arguments) == len(entry.types) and all(map(_is_a, entry.types, arguments))


def _is_a(kind: Any, value: Any) -> bool:
    is_array = isinstance(value, np.ndarray)
    if isinstance(kind, ArrayOf):
        return (
            is_array and value.ndim == kind.ndim and np.can_cast(value.dtype, kind.dtype, "equiv")
        )
    if kind is Address:
        return type(value) is bytes or (
            is_array and value.flags.c_contiguous and value.flags.aligned
        )
    if hasattr(kind, "_fields"):
        return isinstance(value, kind)
    return True  # The entry converts numbers itself.


def _described(value: Any) -> str:
    return (
        f"{value.ndim}-D {value.dtype}" if isinstance(value, np.ndarray) else type(value).__name__
    )


def jit(*, dtypes: Sequence[Any] = (float,), **ndims: int) -> Callable[[Function], Function]:
    """Mark a kernel: a function that Python calls, and that runs compiled, without the GIL.

    Its annotations are its signature. An array has one dimension, unless ``ndims`` names it.
    The kernel is compiled for each of ``dtypes``, which stand for the annotation ``Array``.
    """

    def mark(function: Function) -> Function:
        return cast(Function, Kernel(function, ndims, dtypes))

    return mark


def inline(function: Function) -> Function:
    """Mark a helper that is compiled into each place that calls it."""
    return cast(Function, Routine(function, inlined=True))


def subroutine(function: Function) -> Function:
    """Mark a helper that is too large to repeat at each call."""
    return cast(Function, Routine(function, inlined=False))
