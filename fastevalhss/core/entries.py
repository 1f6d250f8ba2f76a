"""The entries of a user's container, read in bulk where they are of one kind."""

from collections.abc import Iterable
from itertools import chain, islice, repeat
from operator import attrgetter
from typing import Any

import numpy as np

from fastevalhss.core.arrays import Array
from fastevalhss.core.limits import MAX_DEGREE, check_degree
from fastevalhss.core.numbers import ZERO, Exact, Rational, exact_number, library_of

_BULK = 1000  # Fewer entries are read one by one.
_BULK_EXPONENT = 1 << 23  # Far inside the limit on exponents.


def entries_of(source: Any, name: str) -> Any:
    """A list or a 1-D array, with no entry converted. A lone number is a list of one."""
    if isinstance(source, str | bytes | bytearray):
        raise TypeError(f"{name} must be a sequence of numbers, not text: {source[:40]!r}")
    if isinstance(source, set | frozenset):
        raise TypeError(f"{name} must be a sequence of numbers, but a set has no order")
    if library_of(type(source)) and hasattr(source, "tolist") and hasattr(source, "transpose"):
        source = _row_or_column(np.array(source.tolist(), object))
    if hasattr(source, "__array__"):
        return _array_entries(source, name)
    if hasattr(source, "__len__"):
        check_degree(len(source) - 1)
        return list(source)
    if not isinstance(source, Iterable):
        return [source]
    entries = list(islice(source, MAX_DEGREE + 2))  # An iterator may never end.
    check_degree(len(entries) - 1)
    return entries


def _row_or_column(matrix: Array) -> Array:
    """mpmath, SymPy and python-flint hold a vector as a matrix."""
    return matrix.ravel() if 1 in matrix.shape else matrix


def _array_entries(source: Any, name: str) -> Any:
    if hasattr(source, "mask") and np.ma.is_masked(source):
        raise ValueError(f"coefficient {name}[{np.ma.getmaskarray(source).argmax()}] is masked")
    array = np.atleast_1d(np.asarray(source))
    if array.ndim != 1:
        raise ValueError(f"{name} must be 1-D, but its shape is {array.shape}")
    if array.dtype.kind not in "biufcOUST":
        raise TypeError(f"{name} must hold numbers, but its dtype is {array.dtype}")
    check_degree(array.size - 1)
    if array.dtype.kind == "S":
        array = np.char.decode(array, "latin-1")
    return array if array.dtype.kind in "biufc" else array.tolist()


def binary_floats(entries: Any) -> Array | None:
    """Many exact ``arb``, ``arf`` or ``mpf`` as ``Exact``. None leaves them to the usual reader."""
    kind = type(entries[0]) if len(entries) >= _BULK else object
    if not library_of(kind) or set(map(type, entries)) != {kind}:
        return None
    if kind.__name__ == "mpf":
        signs, sizes, powers, _ = zip(*map(attrgetter("_mpf_"), entries), strict=True)
        if any(power for size, power in zip(sizes, powers, strict=True) if not size):
            return None  # An infinity or a NaN.
        mantissas = [
            -int(size) if sign else int(size) for sign, size in zip(signs, sizes, strict=True)
        ]
        twos = list(powers)
    elif kind.__name__ in ("arb", "arf") and all(map(attrgetter("is_finite")(kind), entries)):
        try:
            parts = list(map(int, chain.from_iterable(map(attrgetter("man_exp")(kind), entries))))
        except ValueError:  # A ball with a radius.
            return None
        mantissas, twos = parts[::2], parts[1::2]
    else:
        return None
    if max(max(map(abs, twos)), max(map(int.bit_length, mantissas))) > _BULK_EXPONENT:
        return None
    reals = map(tuple.__new__, repeat(Rational), zip(mantissas, repeat(1), twos, repeat(0)))
    numbers = map(tuple.__new__, repeat(Exact), zip(reals, repeat(ZERO)))
    return np.fromiter(numbers, object, len(entries))


def nearest_to_texts(entries: Any) -> Array | None:
    """The doubles nearest to many plain decimal strings, if each is in the normal range or 0."""
    if len(entries) < _BULK or type(entries[0]) is not str:
        return None
    try:
        joined = "".join(entries)
        if not joined.isascii() or "_" in joined:
            return None
        kind = complex if "j" in joined else float
        nearest = np.fromiter(map(kind, entries), kind, len(entries))
        sizes = np.maximum(np.abs(nearest.real), np.abs(nearest.imag))
        lost = any(map(exact_number, {entries[k] for k in np.flatnonzero(sizes < 2.0**-900)}))
    except (TypeError, ValueError):
        return None
    if lost or not np.isfinite(sizes).all() or (kind is complex and not nearest.imag.any()):
        return None
    return nearest
