"""The one loader of kernels: it finds an entry's machine code, or has it made, and links it."""

import ctypes
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from fastevalhss.core.forks import fork_lock
from fastevalhss.core.native import store
from fastevalhss.core.native.declarations import OBJECTS, OBJECTS_SYMBOL, Entry
from fastevalhss.core.native.fingerprint import fingerprint

if TYPE_CHECKING:
    from fastevalhss.core.native.targets import Target
    from fastevalhss.core.native.worker import Worker

CHECK_BOUNDS = os.environ.get("ABERTH_CHECK_BOUNDS") == "1"
_NOTICE = "aberth: compiling for this machine; the result is kept, so later runs start at once\n"
_METH_VARARGS = 1


class Loaded(NamedTuple):
    function: Callable[..., Any]  # It returns NotImplemented for arrays that it does not take.
    address: int  # Of the plain C function, or 0 if the entry has none.


class _Method(ctypes.Structure):
    """CPython's PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_loaded: dict[Entry, Loaded] = {}
_announced = True


@contextmanager
def compilation_notice(enabled: bool) -> Iterator[None]:
    """Whether the first compilation, on any thread, is announced at a terminal."""
    global _announced
    usual, _announced = _announced, enabled
    try:
        yield
    finally:
        _announced = usual


def load(entry: Entry) -> Loaded:
    with fork_lock:
        if entry not in _loaded:
            _loaded[entry] = _link(entry.name, machine_code(entry))
        return _loaded[entry]


def machine_code(entry: Entry) -> bytes:
    """What came with the package, or else what a cache has, or else new code."""
    from fastevalhss.core.native.targets import runnable_targets

    store.check_not_replaced()
    targets = runnable_targets()
    if not CHECK_BOUNDS and (shipped := store.shipped_directory()):
        for target in targets:
            if code := store.read_code(shipped / shipped_name(entry, target)):
                return code
    name = cache_name(entry, targets[0])
    if code := store.cached_code(name):
        return code
    (code,) = _worker(os.getpid()).compile(entry, targets[:1])
    store.cache_code(name, code)
    return code


def shipped_name(entry: Entry, target: "Target") -> str:
    return f"{target.name}/{entry.name}.bin"


def cache_name(entry: Entry, target: "Target") -> str:
    key = fingerprint(entry, target, CHECK_BOUNDS)
    return f"{entry.name}-{key[:32]}.bin"


@cache
def _worker(_process: int) -> "Worker":
    """One for each process, since a forked child must not share its parent's pipes."""
    from fastevalhss.core.native.worker import Worker

    worker = Worker(CHECK_BOUNDS)
    with suppress(AttributeError, OSError, ValueError):  # There may be no standard error.
        if _announced and sys.stderr.isatty():
            sys.stderr.write(_NOTICE)
    return worker


def _link(name: str, code: bytes) -> Loaded:
    import llvmlite.binding as llvm

    from fastevalhss.core.native.targets import runnable_targets

    llvm.add_symbol(OBJECTS_SYMBOL, ctypes.addressof(_object_table()))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), runnable_targets()[0].machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    method = _Method(name.encode(), engine.get_function_address("from_python"), _METH_VARARGS)
    prototype = ctypes.PYFUNCTYPE(
        ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
    )
    new_function = prototype(("PyCFunction_NewEx", ctypes.pythonapi))
    function = new_function(ctypes.addressof(method), _raise, None)
    # Never freed: another thread may be inside the code as the interpreter ends.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object((engine, method, _object_table())))
    return Loaded(function, engine.get_function_address("from_c"))


@cache
def _object_table() -> Any:
    return (ctypes.c_void_p * len(OBJECTS))(*map(id, OBJECTS))


def _raise(pickled: bytes) -> NoReturn:
    """Numba compiles each ``raise`` into a pickle of the class and its arguments."""
    kind, arguments, _ = pickle.loads(pickled)
    raise kind(*arguments or ())
