"""The one place where Numba's compiler options are set."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba

from fastevalhss.core.scratch import private_directory

Function = TypeVar("Function", bound=Callable[..., Any])

# The numpy error model drops the test of each divisor for zero. No fastmath: the error bounds
# count every rounding as written, so kernels ask for fused operations by name (simd.fma).
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}
# Kernels cannot allocate. In return, passing an array to a helper costs no atomic reference count.
_OPTIONS["_nrt"] = False


def jit(function: Function) -> Function:
    """Compile a kernel that Python calls: lazily, and cached on disk where that is possible."""
    kernel = numba.njit(**_OPTIONS)(function)
    try:
        kernel.enable_caching()
    except RuntimeError:  # Numba can write to none of its usual places.
        if directory := private_directory():
            # Numba reads this setting only as caching is enabled.
            usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(directory)
            with suppress(RuntimeError):
                kernel.enable_caching()
            numba.config.CACHE_DIR = usual
    return kernel


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Calling it from Python crashes."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
