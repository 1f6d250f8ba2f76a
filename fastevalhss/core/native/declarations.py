"""What the source says about compiled code, in a form that needs no Numba."""

from collections.abc import Callable, Mapping, Sequence
from functools import update_wrapper
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from fastevalhss.core.arrays import Array, Bools, Complexes, Floats, Ints

LANES = 8
WIDE = 16  # For float32, and for recurrences that need two registers in flight to hide latency.

# Machine code knows these objects by their addresses, which the loader puts in a table.
OBJECTS: list[object] = [np.ndarray, bytes, complex, tuple, NotImplemented]
OBJECTS += map(np.dtype, ["?", "i1", "i4", "i8", "f8", "c16"])
OBJECTS_SYMBOL = "fastevalhss_objects"

_DTYPES: dict[Any, type] = {Bools: bool, Complexes: complex, Floats: float, Ints: np.int64}


class Address:
    """The annotation of a bare pointer, for which Python passes bytes or a contiguous array."""


class ArrayOf(NamedTuple):
    """An aligned array in C order."""

    dtype: np.dtype[Any]
    ndim: int


class Primitive:
    """An operation that only compiled code has. ``intrinsics`` defines it, under the same name."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *_: Any) -> Any:
        raise TypeError(f"{self.name} can be called only inside a kernel")


class Routine:
    """A function that compiled code can call. Python runs its source, which may lack primitives."""

    def __init__(self, function: Callable[..., Any], inlined: bool) -> None:
        self.function, self.inlined = function, inlined
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def __reduce__(self) -> str:
        return self.function.__name__


class Entry(NamedTuple):
    """A kernel with one type for each parameter: the unit that is compiled, stored and loaded.

    A type is an ``ArrayOf``, ``Address``, bool, int, float or complex, or a named tuple of numbers.
    """

    routine: Routine
    name: str
    types: tuple[Any, ...]


def annotations_of(function: Any) -> dict[str, Any]:
    """Those of its parameters, or of the fields of a named tuple."""
    return {name: kind for name, kind in get_type_hints(function).items() if name != "return"}


def entries(routine: Routine, ndims: Mapping[str, int], dtypes: Sequence[Any]) -> list[Entry]:
    """One entry for each of ``dtypes``, which stand for the annotation ``Array``."""
    function = routine.function
    annotations = annotations_of(function)
    name = f"{function.__module__}.{function.__name__}"
    if len(annotations) != function.__code__.co_argcount or not ndims.keys() <= annotations.keys():
        raise TypeError(f"the signature of {name} does not match its parameters")

    def entry(dtype: Any) -> Entry:
        known = {**_DTYPES, Array: dtype}
        types = (
            ArrayOf(np.dtype(known[kind]), ndims.get(parameter, 1)) if kind in known else kind
            for parameter, kind in annotations.items()
        )
        return Entry(
            routine, f"{name}-{np.dtype(dtype).kind}{np.dtype(dtype).itemsize}", tuple(types)
        )

    return [entry(dtype) for dtype in dtypes]
