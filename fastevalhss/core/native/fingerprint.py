"""Digests that change whenever machine code would."""

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from fastevalhss.core.native.declarations import Entry, Primitive, Routine, annotations_of

ROOT = Path(__file__).parents[3]
PACKAGES = "aberth", "fastevalhss"
_COMPILER = "compiler", "declarations", "intrinsics", "targets", "wrapper"


def source_files() -> list[Path]:
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return sorted(files, key=Path.as_posix)


def sources_digest() -> str:
    """Of both packages, whole. It is the same on every machine."""
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in source_files())).hexdigest()


def fingerprint(entry: Entry, *settings: object) -> str:
    """Of the kernel as it was imported, with every helper and constant that it reaches."""
    digest = hashlib.sha256(_compiler_digest())
    for part in _parts((settings, entry.types, entry.routine), (), {}):
        digest.update(f"{part}\0".encode())
    return digest.hexdigest()


@cache
def _compiler_digest() -> bytes:
    sources = [Path(__file__).with_name(f"{name}.py").read_bytes() for name in _COMPILER]
    interpreter = f"{sys.implementation.cache_tag} {object.__basicsize__}".encode()
    return hashlib.sha256(b"\0".join([interpreter, *sources])).digest()


def _parts(value: Any, names: tuple[str, ...], seen: dict[int, int]) -> Iterator[object]:
    """What the compiler reads of ``value``. Of a module, at most the attributes ``names``."""
    if isinstance(value, Routine) and id(value) in seen:
        yield seen[id(value)]
    elif isinstance(value, Routine):
        seen[id(value)] = len(seen)
        function: Any = value.function
        names = tuple(_names(function.__code__))
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        used = [function.__globals__.get(name) for name in names]
        yield value.inlined
        yield from _parts((function.__code__, function.__defaults__, *cells, *used), names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] in PACKAGES:
            yield from _parts(tuple(getattr(value, name, None) for name in names), (), seen)
    elif isinstance(value, CodeType):
        yield value.co_code.hex(), value.co_names, value.co_varnames[: value.co_argcount]
        yield from _parts(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _parts(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes().hex()
    elif isinstance(value, Primitive):
        yield value.name
    elif callable(value):  # Another library's function, or a class.
        yield getattr(value, "__name__", None)
        yield dict(getattr(value, "__members__", {}))  # Of an enumeration.
        if hasattr(value, "_fields"):
            yield annotations_of(value)
    else:
        yield repr(value)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
