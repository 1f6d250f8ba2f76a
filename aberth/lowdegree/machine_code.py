"""Compile each low-degree kernel once, and from then on load it without importing Numba.

Importing Numba and loading a kernel from its own cache take several times as long as importing
NumPy, which would be nearly all the time of a short script or of the command.
"""

import hashlib
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from ctypes import CFUNCTYPE, c_ssize_t, c_void_p
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from fastevalhss.core import private_directory

_HERE = Path(__file__).parent
# The module of each entry point, and the others here that its code comes from.
_MODULES = {
    "solve_rows": ("kernel", "iteration", "proof", "table", "values"),
    "solve_series": ("series_kernel",),
    "split_rows": ("squarefree",),
}
_SOURCES = [
    *(_HERE / f"{name}.py" for name in ("memory", "records")),
    *(
        _HERE.parents[1] / "fastevalhss/core" / f"{name}.py"
        for name in ("doubled", "kernels", "rows", "simd")
    ),
    Path(__file__),
]
SIGNATURE = "intp(voidptr, intp, intp, voidptr, intp)"
_PROTOTYPE = CFUNCTYPE(c_ssize_t, c_void_p, c_ssize_t, c_ssize_t, c_void_p, c_ssize_t)
_DIGEST_SIZE = hashlib.sha256().digest_size
_first_call = threading.Lock()


def load_kernel(entry: str) -> Any:
    """Return an entry point as a C function, which runs without the GIL."""
    with _first_call:
        return _load(entry)


@cache
def _load(entry: str) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, processor = llvm.get_process_triple(), (llvm.get_host_cpu_name(), _processor_features())
    machine = llvm.Target.from_triple(triple).create_target_machine(*processor, opt=3, jit=True)

    recipe = hashlib.sha256(repr((triple, processor, llvmlite.__version__)).encode())
    for source in _SOURCES + [_HERE / f"{name}.py" for name in _MODULES[entry]]:
        recipe.update(source.read_bytes())
    name = f"{entry}-{recipe.hexdigest()[:24]}.bin"
    code = _cached(name, lambda: machine.emit_object(_compile(entry)))

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    function: Any = _PROTOTYPE(engine.get_function_address(entry))
    function.engine = engine  # The code lives as long as its engine.
    return function


def _processor_features() -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system.
        return ""


def _cached(name: str, make: Callable[[], bytes]) -> bytes:
    """The code from the first cache that has it or will take it, or else just for this process."""
    code = None
    for directory in _cache_directories():
        if stored := _read(directory / name):
            return stored
        if _is_writable(directory):
            code = code or make()
            if _write(directory / name, code):
                break
    return code or make()


def _cache_directories() -> Iterator[Path]:
    """The places that the other kernels' cache would try, in the same order."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "aberth")
    yield _HERE / "__pycache__"
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    personal = Path(os.environ.get(variable) or os.path.expanduser("~/.cache"), "aberth")
    if personal.is_absolute():
        yield personal
    if private := private_directory():
        yield private


def _is_writable(directory: Path) -> bool:
    with suppress(OSError):
        directory.mkdir(parents=True, exist_ok=True)
    return os.path.isdir(directory) and os.access(directory, os.W_OK)


def _read(path: Path) -> bytes | None:
    """The code in a cache file, unless the file is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, code = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return code if hashlib.sha256(code).digest() == digest else None


def _write(path: Path, code: bytes) -> bool:
    """Write a cache file whole or not at all, so that first runs can overlap."""
    draft = path.with_suffix(f".{os.urandom(8).hex()}")
    try:
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


def python_function(entry: str) -> Any:
    return getattr(import_module(f"aberth.lowdegree.{_MODULES[entry][0]}"), entry)


def _compile(entry: str) -> Any:
    """The kernel as an LLVM module that needs nothing of Numba to run."""
    import numba

    compiled = numba.cfunc(SIGNATURE, error_model="numpy", fastmath=False)(python_function(entry))
    # Numba's routines only report exceptions and free arrays; the kernel raises and makes none.
    numbas_routine = re.compile(r"^declare (.* @(numba|NRT)_.*)$", re.MULTILINE)
    source = numbas_routine.sub(r"define internal \1 { unreachable }", compiled.inspect_llvm())
    module = llvm.parse_assembly(source)
    module.get_function(compiled.native_name).name = entry
    return module
